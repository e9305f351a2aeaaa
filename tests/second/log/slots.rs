//! "Slots": which of a site's choices a token takes.

use super::forms::Form;
use super::model::{Forecast, Model};
use super::sites::{Habit, Piece};
use crate::adaptive::{mix, top};
use crate::notation::{Result, bits, exists, must, size};
use crate::range::RangeDecoder;

impl Model {
    pub(super) fn slot(&mut self, decoder: &mut RangeDecoder, forecast: Forecast) -> Result<u64> {
        let site = &self.sites.all[self.sites.present];
        let Habit {
            last,
            before_last,
            streak,
            ..
        } = site.habit;
        let (count, family) = (site.choices.len() as u64, site.family);
        let family_length = self.sites.families[family].len() as u64;
        let (line, sure) = (self.line, u64::from(forecast.is_sure));
        let hint = forecast.expected.and_then(|expected| {
            if expected.site == self.sites.present {
                return Some(expected.slot);
            }
            (0..count.min(9)).find(|&slot| site.choices[size(slot)].piece == expected.piece)
        });

        let steady = (count == 1 || streak.length >= self.grade.pick(64, 4, 16))
            && hint.is_none_or(|hint| hint == last);
        let x = u64::from(count == 1) << 2 | u64::from(hint.is_some()) << 1 | sure;
        if steady && self.is_last_slot[streak.with(x)].decode(decoder) {
            return Ok(last);
        }

        let here = mix(1, self.sites.present as u64);
        let key = top(mix(here, line.value), self.guesses);
        let keyed = self.slots[key];
        let near = |x: u64| x.min(9);
        let denied = u64::from(steady) | sure << 1;
        let mut guess = match (hint, forecast.expected) {
            (Some(hint), _) => near(hint),
            (None, Some(_)) => 15,
            (None, None) => 14,
        };
        guess |= bits(self.echo.length).min(5) << 4 | denied << 8;
        guess |= u64::from(hint == Some(keyed)) << 12
            | u64::from(hint == Some(last)) << 13
            | u64::from(keyed == last) << 14;
        let contexts = [
            mix(here ^ 1, guess),
            mix(here ^ 2, line.subject ^ line.before ^ denied),
            here,
            mix(here ^ 3, line.template),
            mix(here ^ 4, line.template ^ line.before),
            mix(here ^ 5, line.value),
            mix(here ^ 6, line.subject),
            mix(here ^ 7, last),
            mix(2, guess),
            mix(
                3,
                near(last) | near(before_last) << 4 | denied << 8 | streak.size() << 12,
            ),
            mix(
                4,
                count.min(10) | bits(family_length).min(3) << 4 | near(keyed) << 8,
            ),
        ];
        let contexts = self.grade.contexts(&contexts, &[0, 4, 7, 8, 9, 10]);

        let slot = match self.predictor.symbol(decoder, &contexts) {
            s @ 0..=8 => s,
            9 => match hint {
                Some(hint) => hint,
                None => {
                    self.add(exists(forecast.expected, "symbol 9 has an expected token")?.piece)?
                }
            },
            10 => keyed,
            11 => last,
            12 => {
                let contexts = [mix(here ^ 8, 0), mix(here ^ 9, last), mix(5, 0)];
                self.predictor.number(decoder, &contexts).saturating_add(9)
            }
            13 => {
                let places = size(self.small(decoder, 13, 0));
                let piece = self.sites.families[family].iter().nth_back(places);
                self.add(*exists(piece, "a piece of the family exists")?)?
            }
            14 => {
                let piece = size(self.small(decoder, 14, 0));
                must(piece < self.pieces.len(), "a numbered piece exists")?;
                self.add(piece)?
            }
            _ => {
                self.take_piece(decoder)?;
                self.add(self.pieces.len() - 1)?
            }
        };
        must(
            size(slot) < self.sites.present().choices.len(),
            "a slot is one of the site's",
        )?;
        self.slots[key] = slot;
        Ok(slot)
    }

    fn small(&mut self, decoder: &mut RangeDecoder, w: u64, kind: u64) -> u64 {
        let f = self.sites.present().family as u64;
        let contexts = [mix(w, kind), mix(w, (f + 1) << 4 | kind), mix(5, 0)];
        self.predictor.number(decoder, &contexts)
    }

    fn add(&mut self, piece: usize) -> Result<u64> {
        let Piece { place, form } = &self.pieces[piece];
        self.sites
            .add(piece, &self.text.bytes[place.clone()], *form)
    }

    fn take_piece(&mut self, decoder: &mut RangeDecoder) -> Result<()> {
        let site = self.sites.present();
        let last_choice = site.choices.get(size(site.habit.last));
        let source = last_choice.map(|choice| self.pieces[choice.piece].place.start);
        let (place, kind) = self.text.take(decoder, source)?;
        let (scale, style) = match kind {
            0 | 4 | 5 => (0, 0),
            _ => (self.small(decoder, 6, kind), self.small(decoder, 7, kind)),
        };
        let form = Form { kind, scale, style };
        must(form.is_in_range(), "a scale and a style are in range")?;
        self.pieces.push(Piece { place, form });
        Ok(())
    }
}
