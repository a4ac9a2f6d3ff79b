//! One pool of threads for stations and proofs alike.

use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::job::Job;
use crate::source::Problem;

/// Parsers recurse as deep as their nesting limits allow. Untouched stack costs no memory.
const STACK_BYTES: usize = 64 << 20;

pub struct Pool(ThreadPool);

impl Pool {
    /// With one thread for each core unless told otherwise.
    pub fn new(threads: Option<usize>) -> Result<Self, Problem> {
        let builder = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0));
        builder.stack_size(STACK_BYTES).build().map(Self).map_err(|error| {
            Problem::error(format!("cannot start threads: {error}")).hint("ask for fewer with -j")
        })
    }

    /// Does one piece of `work`, whose proofs may use all the threads.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.0.install(work)
    }

    /// Does `work` for each job, and answers in the order of the jobs.
    ///
    /// Each thread takes one station at a time, and helps with the proofs of the others when none is
    /// left. Stations are not rayon tasks: a thread that waits inside a proof would steal one, and
    /// so hold two models and a lock out of order. A station's configurations run one after another,
    /// so that each finds the proofs of those before it whatever the number of threads.
    pub fn for_each<T: Send>(&self, jobs: &[Job], work: impl Fn(&Job) -> T + Sync) -> Vec<T> {
        let stations: Vec<_> = jobs.chunk_by(|one, next| one.station == next.station).collect();
        let next = AtomicUsize::new(0);
        // No thread may start proofs that another could steal before it has begun its own loop.
        let all_ready = Barrier::new(self.0.current_num_threads());
        let done = self.0.broadcast(|_| {
            all_ready.wait();
            let claims = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            let claimed = claims.take_while(|&index| index < stations.len());
            let results = claimed.map(|index| (index, stations[index].iter().map(&work).collect()));
            results.collect::<Vec<(usize, Vec<T>)>>()
        });
        let mut done: Vec<_> = done.into_iter().flatten().collect();
        done.sort_by_key(|&(index, _)| index);
        done.into_iter().flat_map(|(_, results)| results).collect()
    }
}
