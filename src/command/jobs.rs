//! Converting many inputs: short files side by side, and with their syncs shared.

use crate::command::args::{Args, Mode};
use crate::command::commit::{self, Commit};
use crate::command::convert::{Converted, Job, Summary, convert};
use crate::command::destination::Destination;
use crate::command::outcome::{self, Failure, Outcome};
use crate::command::sys;
use dcz::parallel::Pipeline;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};
use std::time::{Duration, Instant};
use std::{io, thread};

/// Shorter files cannot keep all workers busy. An archive holds several times its length.
const SHORT_ORIGINAL: u64 = 8 << 20;
const SHORT_ARCHIVE: u64 = 1 << 20;
/// Each file that is open takes some memory outside the pipeline's account, and so does its thread.
const MEMORY_PER_LANE: u64 = 128 << 20;
/// An input, an output, and two for passing needs.
const DESCRIPTORS_PER_LANE: usize = 4;
/// The standard streams, and what the caller may have left open.
const SPARE_DESCRIPTORS: usize = 16;

/// Files wait for a shared sync until there are so many, their inputs take so much of the disk, or
/// the first has waited so long.
const MOST_WAITING: usize = 1000;
const MOST_HELD_BACK: u64 = 64 << 20;
const LONGEST_WAIT: Duration = Duration::from_secs(2);

/// Returns whether all went well. What did not has been reported.
pub fn run(args: &Args, pipeline: &Pipeline, memory: u64, jobs: &[Job]) -> bool {
    let short = if args.mode == Mode::Compress {
        SHORT_ORIGINAL
    } else {
        SHORT_ARCHIVE
    };
    let is_short = |job: &Job| {
        job.destination == Destination::Beside
            && job.entry.length.is_some_and(|length| length < short)
    };
    // Half of the descriptors are for the files at work, and half for two batches that wait.
    let descriptors = sys::most_open_files().saturating_sub(SPARE_DESCRIPTORS) / 2;
    let most_lanes = (descriptors / DESCRIPTORS_PER_LANE)
        .min((memory / MEMORY_PER_LANE).try_into().unwrap_or(usize::MAX));
    let run = Run {
        args,
        pipeline,
        most_waiting: (descriptors / 2).min(MOST_WAITING),
        waiting: Mutex::default(),
        committing: Mutex::default(),
        working: RwLock::default(),
        succeeded: AtomicBool::new(true),
    };
    for group in jobs.chunk_by(|a, b| is_short(a) && is_short(b)) {
        let next = AtomicUsize::new(0);
        let work = || {
            while let Some(job) = group.get(next.fetch_add(1, Relaxed)) {
                run.take(job, group.len() > 1);
            }
        };
        let lanes = if group.len() > 1 {
            pipeline.threads()
        } else {
            1
        };
        thread::scope(|scope| {
            for _ in 1..lanes.min(most_lanes).min(group.len()) {
                // Without a helper the work only takes longer.
                let _ = thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
        run.commit_waiting();
    }
    run.succeeded.into_inner()
}

struct Run<'a> {
    args: &'a Args,
    pipeline: &'a Pipeline,
    most_waiting: usize,
    waiting: Mutex<Batch<'a>>,
    /// Held while a batch is committed, so that at most one more can gather.
    committing: Mutex<()>,
    /// Shared by the jobs at work, and taken alone by one that is tried again.
    working: RwLock<()>,
    succeeded: AtomicBool,
}

#[derive(Default)]
struct Batch<'a> {
    commits: Vec<Commit>,
    jobs: Vec<(&'a Job, Summary)>,
    held_back: u64,
    since: Option<Instant>,
}

impl<'a> Run<'a> {
    /// Only short files have company, and nothing is lost by starting one of those again.
    fn take(&self, job: &'a Job, has_company: bool) {
        let shared = self.working.read().unwrap_or_else(PoisonError::into_inner);
        match convert(self.args, self.pipeline, job) {
            Err(Failure::Error(error))
                if has_company && may_be_crowded_out(&error) && !self.args.recover =>
            {
                drop(shared);
                let _alone = self.working.write().unwrap_or_else(PoisonError::into_inner);
                self.commit_waiting();
                self.settle(job, convert(self.args, self.pipeline, job));
            }
            converted => self.settle(job, converted),
        }
    }

    fn settle(&self, job: &'a Job, converted: Outcome<Converted>) {
        match converted {
            Ok(Converted {
                commit: Some(commit),
                summary,
            }) if commit.syncs() => self.enlist(job, commit, summary),
            Ok(Converted { commit, summary }) => {
                self.conclude(job, commit.map_or(Ok(()), Commit::alone), summary)
            }
            Err(failure) => self.report(job, Err(failure)),
        }
    }

    fn enlist(&self, job: &'a Job, commit: Commit, summary: Summary) {
        let mut batch = lock(&self.waiting);
        batch.held_back += commit.held_back();
        batch.commits.push(commit);
        batch.jobs.push((job, summary));
        let is_due = batch.commits.len() >= self.most_waiting
            || batch.held_back >= MOST_HELD_BACK
            || batch.since.get_or_insert_with(Instant::now).elapsed() >= LONGEST_WAIT;
        if is_due {
            self.commit(batch);
        }
    }

    fn commit_waiting(&self) {
        self.commit(lock(&self.waiting));
    }

    fn commit(&self, mut waiting: MutexGuard<Batch>) {
        let _committing = lock(&self.committing);
        let Batch { commits, jobs, .. } = std::mem::take(&mut *waiting);
        drop(waiting);
        for ((job, summary), result) in jobs.into_iter().zip(commit::together(commits)) {
            self.conclude(job, result, summary);
        }
    }

    fn conclude(&self, job: &Job, committed: io::Result<()>, summary: Summary) {
        let outcome = committed.map_err(Failure::from);
        self.report(
            job,
            outcome.and_then(|()| summary.conclude(self.args, &job.entry.path)),
        );
    }

    fn report(&self, job: &Job, outcome: Outcome) {
        self.succeeded.fetch_and(
            outcome::report(self.args, &job.entry.path, outcome),
            Relaxed,
        );
    }
}

/// Whether the other files, at work or waiting, may have taken what this one lacked.
fn may_be_crowded_out(error: &io::Error) -> bool {
    use io::ErrorKind::{OutOfMemory, QuotaExceeded, StorageFull};
    matches!(error.kind(), StorageFull | QuotaExceeded | OutOfMemory)
        || sys::lacks_descriptors(crate::command::message::unblamed(error))
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
