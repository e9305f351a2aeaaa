//! The last steps for a new file: syncing it, giving it its name, and removing its input.
//!
//! 1. The data is synced, so that no name ever stands for a file that a power cut would shorten.
//! 2. The file gets its name, which may be that of an older one.
//! 3. The folder is synced.
//! 4. The input is compared with what was read, and removed.
//!
//! A sync takes as long as compressing hundreds of small files, so files take each step together.
//! If the process ends between any two, every input is still there or its output is on the disk.

use crate::command::args::{Args, Syncing};
use crate::command::message::blame;
use crate::command::removal::Removal;
use crate::command::replace::Replacement;
use crate::command::sys;
use std::collections::HashMap;
use std::io;
use std::path::PathBuf;

/// For fewer files, syncing each is quicker than waiting for all that others have written.
const LEAST_SHARED: usize = 8;

/// A new file that is written and sealed.
pub struct Commit {
    file: Replacement,
    removal: Option<Removal>,
    syncs_data: bool,
    syncs_name: bool,
    /// The first failure, after which no more steps are taken.
    result: io::Result<()>,
}

impl Commit {
    pub fn new(args: &Args, file: Replacement, removal: Option<Removal>) -> Self {
        let syncs_name = match args.syncing {
            Syncing::Never => false,
            Syncing::WhereNeeded => removal.is_some(),
            Syncing::Always => true,
        };
        Self {
            syncs_data: syncs_name || file.replaces && args.syncing != Syncing::Never,
            syncs_name,
            file,
            removal,
            result: Ok(()),
        }
    }

    /// Whether it gains from the company of others.
    pub fn syncs(&self) -> bool {
        self.syncs_data
    }

    /// The bytes on the disk that may be freed when it is done.
    pub fn held_back(&self) -> u64 {
        self.removal.as_ref().map_or(0, Removal::length)
    }

    pub fn alone(self) -> io::Result<()> {
        together(vec![self]).into_iter().collect()
    }

    fn step(&mut self, step: impl FnOnce(&mut Self) -> io::Result<()>) {
        if self.result.is_ok() {
            self.result = step(self);
        }
    }

    fn blamed(&self, result: io::Result<()>) -> io::Result<()> {
        result.map_err(|error| blame(self.file.target(), error))
    }

    fn place(&mut self) -> io::Result<()> {
        match &self.removal {
            // An older file must not make way for one that is already out of date.
            Some(removal) if self.file.replaces => removal.check_content()?,
            Some(removal) => removal.check_stamps()?,
            None => {}
        }
        self.file.place(self.syncs_data)
    }

    fn remove_input(&mut self) -> io::Result<()> {
        let Some(removal) = self.removal.as_ref().filter(|input| !input.is_replaced) else {
            return Ok(());
        };
        removal.check_content().inspect_err(|_| {
            // If the input is gone or is another file by now, the output may be its only copy.
            if removal.is_still_there() {
                self.file.withdraw();
            }
        })?;
        removal.remove()
    }
}

/// Takes all through the steps, and returns what became of each.
pub fn together(mut commits: Vec<Commit>) -> Vec<io::Result<()>> {
    let is_many = commits.iter().filter(|commit| commit.syncs_data).count() >= LEAST_SHARED;
    let disk_of = |commit: &Commit| is_many.then(|| sys::shared_disk(commit.file.file()))?;
    let disks: Vec<_> = commits.iter().map(disk_of).collect();
    sync_data(&mut commits, &disks);
    commits
        .iter_mut()
        .for_each(|commit| commit.step(Commit::place));
    sync_names(&mut commits, &disks);
    let finish = |mut commit: Commit| {
        commit.step(Commit::remove_input);
        commit.result
    };
    commits.into_iter().map(finish).collect()
}

/// Remembers which file systems have been synced as a whole, and whether that worked.
#[derive(Default)]
struct SyncedDisks(HashMap<u64, bool>);

impl SyncedDisks {
    /// False if the file must be synced on its own. After a failure that shows whose it was.
    fn sync(&mut self, disk: Option<u64>, commit: &Commit) -> bool {
        let sync = || sys::sync_disk(commit.file.file()).is_ok();
        disk.is_some_and(|disk| *self.0.entry(disk).or_insert_with(sync))
    }
}

fn sync_data(commits: &mut [Commit], disks: &[Option<u64>]) {
    for (commit, disk) in commits.iter().zip(disks).skip(1) {
        if commit.syncs_data && disk.is_none() {
            sys::start_writing(commit.file.file());
        }
    }
    let mut synced = SyncedDisks::default();
    for (commit, &disk) in commits
        .iter_mut()
        .zip(disks)
        .filter(|(commit, _)| commit.syncs_data)
    {
        let finish = if synced.sync(disk, commit) {
            sys::was_written
        } else {
            sys::sync_file
        };
        commit.step(|commit| commit.blamed(finish(commit.file.file())));
    }
}

fn sync_names(commits: &mut [Commit], disks: &[Option<u64>]) {
    let (mut synced, mut folders) = (SyncedDisks::default(), Vec::<PathBuf>::new());
    for (commit, &disk) in commits
        .iter_mut()
        .zip(disks)
        .filter(|(commit, _)| commit.syncs_name)
    {
        commit.step(|commit| {
            if synced.sync(disk, commit) {
                return Ok(());
            }
            let (file, folder) = (commit.file.file(), commit.file.folder());
            // Its count of links and its owner are new since the last sync.
            commit.blamed(sys::sync_file(file))?;
            if !folders.iter().any(|done| done == folder) {
                commit.blamed(sys::sync_folder(folder, file))?;
                folders.push(folder.to_owned());
            }
            Ok(())
        });
    }
}
