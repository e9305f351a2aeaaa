//! Finding text that every match of a pattern must hold.
//!
//! A wrong answer here would hide matches, so only syntax whose meaning is certain is read. Anything
//! else gives no answer, and grep then sees every line. Of a sequence, one required part is enough,
//! and the longest is taken. Of alternatives, each must have one.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Basic,
    Extended,
    Fixed,
    Perl,
}

/// With more, grep is quicker at finding the lines.
const MOST_LITERALS: usize = 64;
/// Groups within more groups are not read, which bounds the stack.
const DEEPEST: usize = 32;

/// Literals of which each matching line holds one. With `ignores_case` they are ASCII, since other
/// letters have their cases from the locale.
pub fn required(patterns: &[u8], dialect: Dialect, ignores_case: bool) -> Option<Vec<String>> {
    let mut literals = Vec::new();
    for pattern in str::from_utf8(patterns).ok()?.split('\n') {
        let mut reader = Reader {
            rest: pattern,
            dialect,
            ignores_case,
        };
        literals.extend(reader.alternatives(0)??);
        if literals.len() > MOST_LITERALS {
            return None;
        }
    }
    Some(literals)
}

/// Literals of which a match holds one, if there are such.
type Required = Option<Vec<String>>;

enum Token {
    Literal(char),
    /// It matches something else, or several things.
    Class,
    /// It matches no text, and dialects disagree on what repeating it means.
    Anchor,
    Repeat {
        is_optional: bool,
    },
    /// What a lookaround holds is not required.
    Open {
        is_lookaround: bool,
    },
    Close,
    Bar,
    End,
}

/// Each method gives `None` for syntax that it is not sure of.
#[derive(Clone, Copy)]
struct Reader<'a> {
    rest: &'a str,
    dialect: Dialect,
    ignores_case: bool,
}

impl Reader<'_> {
    fn alternatives(&mut self, depth: usize) -> Option<Required> {
        let mut all = Some(Vec::new());
        loop {
            let (required, end) = self.sequence(depth)?;
            all = all.zip(required).map(|(mut all, more)| {
                all.extend(more);
                all
            });
            match end {
                Token::Bar => {}
                Token::Close if depth > 0 => return Some(all),
                Token::End if depth == 0 => return Some(all),
                _ => return None,
            }
        }
    }

    /// Returns the token that ends it too.
    fn sequence(&mut self, depth: usize) -> Option<(Required, Token)> {
        let (mut parts, mut run) = (Vec::<Vec<String>>::new(), String::new());
        let end = loop {
            match self.token()? {
                Token::Literal(letter) if letter.is_ascii() || !self.ignores_case => {
                    let repeat = self.repeats()?;
                    run.extend((repeat != Some(true)).then_some(letter));
                    if repeat.is_none() {
                        continue;
                    }
                }
                Token::Literal(_) | Token::Class => drop(self.repeats()?),
                Token::Anchor => {}
                Token::Open { is_lookaround } if depth < DEEPEST => {
                    let inner = self.alternatives(depth + 1)?;
                    let is_optional = self.repeats()? == Some(true);
                    parts.extend(inner.filter(|_| !is_optional && !is_lookaround));
                }
                Token::Open { .. } | Token::Repeat { .. } => return None,
                end => break end,
            }
            parts.push(vec![std::mem::take(&mut run)]);
        };
        parts.push(vec![run]);
        let shortest = |part: &Vec<String>| part.iter().map(String::len).min();
        let best = parts.into_iter().max_by_key(shortest);
        Some((best.filter(|part| shortest(part) > Some(0)), end))
    }

    /// Takes the repetitions that come next, if any do, and tells whether they allow none at all.
    fn repeats(&mut self) -> Option<Option<bool>> {
        let (mut found, mut ahead) = (None, *self);
        while let Token::Repeat { is_optional } = ahead.token()? {
            (found, *self) = (Some(is_optional || found == Some(true)), ahead);
        }
        Some(found)
    }

    fn next(&mut self) -> Option<char> {
        let first = self.rest.chars().next()?;
        self.rest = &self.rest[first.len_utf8()..];
        Some(first)
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest
            .strip_prefix(text)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn token(&mut self) -> Option<Token> {
        let Some(first) = self.next() else {
            return Some(Token::End);
        };
        match first {
            _ if self.dialect == Dialect::Fixed => Some(Token::Literal(first)),
            '\\' => self.escape(),
            '[' => self.bracket().map(|()| Token::Class),
            '.' => Some(Token::Class),
            '^' | '$' => Some(Token::Anchor),
            '*' => Some(Token::Repeat { is_optional: true }),
            '+' | '?' | '|' | '(' | ')' | '{' | '}' if self.dialect != Dialect::Basic => {
                self.operator(first)
            }
            _ => Some(Token::Literal(first)),
        }
    }

    /// For the signs that need a backslash in the basic dialect, and none in the others.
    fn operator(&mut self, sign: char) -> Option<Token> {
        Some(match sign {
            '+' | '?' => Token::Repeat {
                is_optional: sign == '?',
            },
            '|' => Token::Bar,
            ')' => Token::Close,
            // Any other `(?` or `(*` is then a repetition of nothing, which is not read.
            '(' if self.dialect == Dialect::Perl => Token::Open {
                is_lookaround: !self.eat("?:")
                    && ["?=", "?!", "?<=", "?<!"]
                        .iter()
                        .any(|start| self.eat(start)),
            },
            '(' => Token::Open {
                is_lookaround: false,
            },
            '{' => {
                let close = if self.dialect == Dialect::Basic {
                    "\\}"
                } else {
                    "}"
                };
                let (bounds, rest) = self.rest.split_once(close)?;
                let (least, most) = bounds.split_once(',').unwrap_or((bounds, ""));
                let mut digits = least.bytes().chain(most.bytes());
                digits
                    .all(|byte| byte.is_ascii_digit())
                    .then(|| self.rest = rest)?;
                Token::Repeat {
                    is_optional: least.bytes().all(|digit| digit == b'0'),
                }
            }
            _ => return None,
        })
    }

    fn escape(&mut self) -> Option<Token> {
        let (sign, is_perl) = (self.next()?, self.dialect == Dialect::Perl);
        match sign {
            '+' | '?' | '|' | '(' | ')' | '{' | '}' if self.dialect == Dialect::Basic => {
                self.operator(sign)
            }
            'w' | 'W' | 's' | 'S' => Some(Token::Class),
            'b' | 'B' => Some(Token::Anchor),
            'd' | 'D' | 'h' | 'H' | 't' | 'r' if is_perl => Some(Token::Class),
            'A' | 'z' | 'Z' | 'K' if is_perl => Some(Token::Anchor),
            '1'..='9' if !is_perl => Some(Token::Class),
            '<' | '>' | '`' | '\'' if !is_perl => Some(Token::Anchor),
            _ => (sign.is_ascii_punctuation() || sign == ' ').then_some(Token::Literal(sign)),
        }
    }

    /// Passes the rest of a bracket expression. A `]` at its start is a member.
    fn bracket(&mut self) -> Option<()> {
        self.eat("^");
        self.eat("]");
        loop {
            match self.next()? {
                ']' => return Some(()),
                '[' if self.eat(":") => {
                    let (name, rest) = self.rest.split_once(":]")?;
                    name.bytes()
                        .all(|byte| byte.is_ascii_lowercase())
                        .then(|| self.rest = rest)?;
                }
                '[' if self.rest.starts_with(['.', '=']) => return None,
                '\\' if self.dialect == Dialect::Perl => _ = self.escape()?,
                _ => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Dialect::*;
    use super::*;

    #[test]
    fn what_every_match_holds_is_found() {
        for (dialect, pattern, due) in [
            (Fixed, "a.*[\nb", "a.*[ b"),
            (Basic, "a+(b|c)?{", "a+(b|c)?{"),
            (Basic, r"^10\.0\.[0-9]*\.7$", "10.0."),
            (Basic, r"errors*\|\(fail\)\1\{2\}", "error fail"),
            (Extended, "a(timeout|refused)+bc", "timeout refused"),
            (Extended, "a(timeout|refused)?bc", "bc"),
            (Extended, "a(timeout|.)bc", "bc"),
            (Extended, "abc+?d", "ab"),
            (Extended, "abc{2}d|xyz{00,2}", "abc xy"),
            (Extended, r"[]abcdef[:alpha:]\]xy", "xy"),
            (Extended, r"\<größe?\>", "größ"),
            (Perl, r"[\]abcdef]xy", "xy"),
            (Perl, r"(?<!lengthy)(?:user)=\K\d+", "user"),
        ] {
            let found = required(pattern.as_bytes(), dialect, false);
            assert_eq!(
                found.map(|all| all.join(" ")).as_deref(),
                Some(due),
                "{pattern}"
            );
        }
        assert_eq!(
            required("abſolute".as_bytes(), Fixed, true).unwrap(),
            ["olute"]
        );
    }

    #[test]
    fn doubt_gives_no_answer() {
        let deep = format!("{}abc{}", "(".repeat(100_000), ")".repeat(100_000));
        for (dialect, patterns) in [
            (Fixed, &["", "abc\n", &"a\n".repeat(100)][..]),
            (
                Basic,
                &[
                    "a*",
                    "*abc",
                    r"abc\|",
                    r"abc\",
                    r"abc\(",
                    r"abc\d",
                    "abc[",
                    "abc[[.].]]",
                ],
            ),
            (
                Extended,
                &["abc|.", "abc)", "abc{x", "^*abc", "(?:abc)", "abc}", &deep],
            ),
            (
                Perl,
                &[
                    "(?i)abc",
                    "abc(*ACCEPT)d",
                    r"\Qabc",
                    r"abc\x41",
                    r"abc\101",
                    r"[\Q]\E]abc",
                ],
            ),
        ] {
            for pattern in patterns {
                assert_eq!(
                    required(pattern.as_bytes(), dialect, false),
                    None,
                    "{pattern:.40}"
                );
            }
        }
        assert_eq!(required(b"abc\xff*", Basic, false), None);
    }
}
