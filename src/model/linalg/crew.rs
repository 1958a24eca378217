//! The threads that share long arithmetic. The parts do not depend on their number, so neither does a result.

use std::sync::{Mutex, PoisonError};

/// Fewer multiplications than this, in single precision, end before another thread has joined.
const SHARED_WORK: usize = 500_000;

/// Who does long work, and when to give it up. What was given up is rubbish, so a caller asks `stop` afterwards.
#[derive(Clone, Copy)]
pub(crate) struct Crew<'a> {
    /// Runs its argument once on each thread that may be used.
    pub threads: &'a dyn Fn(&(dyn Fn() + Sync)),
    /// Once it is true, it stays so.
    pub stop: &'a (dyn Fn() -> bool + Sync),
}

impl Crew<'_> {
    /// The caller's thread, which never gives up.
    pub const ALONE: Self = Self { threads: &|work| work(), stop: &|| false };

    /// Does `work` on each of `parts`, which together take about `multiplications`.
    pub fn share<T>(
        self,
        multiplications: usize,
        parts: impl Iterator<Item = T> + Send,
        work: impl Fn(T) + Sync,
    ) {
        if multiplications < SHARED_WORK {
            return parts.for_each(work);
        }
        let (parts, stop) = (Mutex::new(parts), self.stop);
        let next = || parts.lock().unwrap_or_else(PoisonError::into_inner).next();
        (self.threads)(&|| std::iter::from_fn(next).take_while(|_| !stop()).for_each(&work));
    }
}
