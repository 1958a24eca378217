//! What every part of one solve shares: the incumbent, the limits, the threads and the progress.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, TryRecvError};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread::ThreadId;
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::incumbent::Incumbent;
use super::settings::Settings;
use crate::bound::selection::Selection;
use crate::bound::{self, Node, Relaxation, Sizes};
use crate::model::linalg::crew::Crew;
use crate::model::objective::Objective;
use crate::model::proof::Split;
use crate::model::solution::{Progress, Status};

/// Seconds between two reports of progress.
const REPORT_EVERY: f64 = 0.05;
/// The longest that the caller's thread waits for the others without looking for an interrupt.
pub(crate) const POLL_EVERY: Duration = Duration::from_millis(20);
/// How long it waits for them before it sleeps.
const SPIN: Duration = Duration::from_micros(500);
/// A matrix gets one more thread for each so many rows.
const ROWS_PER_HELPER: usize = 128;
/// The trace is thinned to stay within this many points.
const LONGEST_TRACE: usize = 512;

pub(crate) struct Context<'a> {
    pub objective: Objective<'a>,
    pub settings: &'a Settings,
    pub incumbent: Incumbent<'a>,
    /// The convexifications that the proof refers to.
    splits: Mutex<Vec<Split>>,
    pub start: Instant,
    caller: Option<ThreadId>,
    polled_at: AtomicU64,
    nodes: AtomicU64,
    table_bytes: AtomicU64,
    stopped: OnceLock<Status>,
    quantum: OnceLock<f64>,
    /// What `doubt` found, which is asked once.
    pub is_infeasible: OnceLock<bool>,
    /// The threads beside the caller's, started only when a search turns out to be long.
    pool: OnceLock<Option<ThreadPool>>,
    /// They are at work, so that whatever a thread begins it does alone.
    is_busy: AtomicBool,
    log: Mutex<Log>,
}

struct Log {
    trace: Vec<Progress>,
    last: f64,
    /// The least bound of the sizes of portfolio other than the one being searched.
    elsewhere: f64,
    /// The best bound known for the size being searched.
    here: f64,
    /// That size is searched in parts, whose bounds say nothing of it.
    in_parts: bool,
    /// The best bound of the whole that was reported.
    whole: f64,
}

impl<'a> Context<'a> {
    pub fn new(objective: Objective<'a>, settings: &'a Settings, start: Instant) -> Self {
        Self {
            objective,
            settings,
            incumbent: Incumbent::new(objective, settings),
            splits: Mutex::default(),
            start,
            caller: settings.poll.as_ref().map(|_| std::thread::current().id()),
            polled_at: AtomicU64::new(0),
            nodes: AtomicU64::new(0),
            table_bytes: AtomicU64::new(0),
            stopped: OnceLock::new(),
            quantum: OnceLock::new(),
            is_infeasible: OnceLock::new(),
            pool: OnceLock::new(),
            is_busy: AtomicBool::new(false),
            log: Mutex::new(Log {
                trace: Vec::new(),
                last: 0.0,
                elsewhere: f64::MIN,
                here: f64::MIN,
                in_parts: false,
                whole: f64::MIN,
            }),
        }
    }

    /// The node that this search is confined to, if it is a part of another.
    pub fn part(&self) -> Option<Node> {
        self.settings.share.as_ref()?.node()
    }

    pub fn seconds(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    /// Whether the time is up, the user has interrupted, or the node limit was met.
    #[inline]
    pub fn should_stop(&self) -> bool {
        if self.settings.interrupt.as_ref().is_some_and(|flag| flag.load(Relaxed)) || self.polled() {
            self.stop(Status::Interrupted);
        } else if self.settings.time_limit.is_some_and(|limit| self.seconds() >= limit) {
            self.stop(Status::TimeLimit);
        }
        self.stopped.get().is_some()
    }

    #[inline]
    fn polled(&self) -> bool {
        self.settings.poll.as_ref().is_some_and(|poll| {
            let tick = (self.seconds() / POLL_EVERY.as_secs_f64()) as u64;
            tick > self.polled_at.load(Relaxed) && Some(std::thread::current().id()) == self.caller && {
                self.polled_at.store(tick, Relaxed);
                poll()
            }
        })
    }

    /// Whether one more node may be bounded.
    #[inline]
    pub fn admits_node(&self) -> bool {
        if self.settings.node_limit.is_some_and(|limit| self.nodes() >= limit) {
            self.stop(Status::NodeLimit);
        }
        !self.should_stop()
    }

    pub fn stop(&self, reason: Status) {
        self.stopped.get_or_init(|| reason);
    }

    pub fn stopped(&self) -> Option<Status> {
        self.stopped.get().copied()
    }

    pub fn nodes(&self) -> u64 {
        self.nodes.load(Relaxed)
    }

    pub fn count_nodes(&self, nodes: u64) {
        self.nodes.fetch_add(nodes, Relaxed);
    }

    /// Notes the size of a table that the user asked for.
    pub fn need_table(&self, bytes: f64) {
        self.table_bytes.fetch_max(bytes as u64, Relaxed);
    }

    pub fn largest_table(&self) -> Option<f64> {
        Some(self.table_bytes.load(Relaxed) as f64).filter(|&bytes| bytes > 0.0)
    }

    /// [`Objective::quantum`]. It takes a pass over the data, which an easy solve does without.
    pub fn quantum(&self) -> f64 {
        *self.quantum.get_or_init(|| self.objective.quantum())
    }

    /// The quantum if it has been computed, and otherwise 0.
    pub fn known_quantum(&self) -> f64 {
        self.quantum.get().copied().unwrap_or(0.0)
    }

    fn pool(&self) -> Option<&ThreadPool> {
        let start = || {
            let cores = || std::thread::available_parallelism().map_or(1, usize::from);
            let others = self.settings.threads.unwrap_or_else(cores) - 1;
            (others > 0).then(|| ThreadPoolBuilder::new().num_threads(others).build().ok())?
        };
        self.pool.get_or_init(start).as_ref()
    }

    pub fn threads(&self) -> usize {
        1 + self.pool().map_or(0, ThreadPool::current_num_threads)
    }

    /// Whether [`Self::on_all_threads`] is known to have no other thread to give.
    pub fn is_alone(&self) -> bool {
        self.settings.threads == Some(1) || self.is_busy.load(Relaxed)
    }

    /// Runs `work` once on every idle thread, and on this one.
    pub fn on_all_threads(&self, work: &(dyn Fn() + Sync)) {
        self.with_helpers(usize::MAX, work);
    }

    fn with_helpers(&self, most: usize, work: &(dyn Fn() + Sync)) {
        let Some(pool) = self.pool().filter(|_| !self.is_busy.swap(true, Relaxed)) else { return work() };
        pool.in_place_scope(|scope| {
            let (working, done) = mpsc::channel::<()>();
            for _ in 0..pool.current_num_threads().min(most) {
                let working = working.clone();
                scope.spawn(move |_| {
                    work();
                    drop(working);
                });
            }
            drop(working);
            work();
            let patient_until = Instant::now() + SPIN;
            while done.try_recv() == Err(TryRecvError::Empty) && Instant::now() < patient_until {
                std::thread::yield_now();
            }
            while done.recv_timeout(POLL_EVERY) == Err(RecvTimeoutError::Timeout) {
                self.should_stop();
            }
        });
        self.is_busy.store(false, Relaxed);
    }

    /// Does `work` on a matrix of this `side`. Its steps are too short to wake a thread for, so the others spin.
    pub fn with_crew<R>(&self, side: usize, work: impl FnOnce(Crew) -> R) -> R {
        let alone = Crew { stop: &|| self.should_stop(), ..Crew::ALONE };
        let helpers = if self.is_alone() { 0 } else { side / ROWS_PER_HELPER };
        let Some(pool) = (helpers > 0).then(|| self.pool()).flatten() else { return work(alone) };
        pool.in_place_scope(|scope| {
            let working = Arc::new(());
            for _ in 0..pool.current_num_threads().min(helpers) {
                let watched = Arc::downgrade(&working);
                scope.spawn(move |_| {
                    while watched.strong_count() > 0 {
                        rayon::yield_now();
                        std::thread::yield_now();
                    }
                });
            }
            work(Crew { threads: &|work| self.with_helpers(helpers, work), ..alone })
        })
    }

    /// What `relaxation` gives at `node`, without acting on it.
    pub fn bound_of<R: Relaxation>(&self, relaxation: &R, sizes: Sizes, node: &mut Node) -> f64 {
        let mut out = bound::Relaxed::default();
        relaxation.relax(node, f64::MIN, &mut Default::default(), &mut out, &|| self.should_stop());
        Selection::new(out.constant, &out.scores, sizes.after(node.held.len()), &mut Vec::new()).bound
    }

    /// Turns to another size of portfolio, with the bounds known for it and for all the others.
    pub fn focus(&self, here: f64, elsewhere: f64) {
        let mut log = self.log.lock().unwrap_or_else(PoisonError::into_inner);
        (log.here, log.elsewhere) = (here, elsewhere);
    }

    /// Does `work` on parts of the size being searched. Meanwhile only [`Self::report_whole`] raises its bound.
    pub fn in_parts(&self, work: impl FnOnce()) {
        let log = || self.log.lock().unwrap_or_else(PoisonError::into_inner);
        log().in_parts = true;
        work();
        log().in_parts = false;
    }

    pub fn report_whole(&self, bound: f64) {
        if let Ok(mut log) = self.log.try_lock() {
            log.here = log.here.max(bound);
        }
    }

    /// Notes a bound, in the objective's units, on the size being searched.
    pub fn report(&self, bound: f64) {
        let Ok(mut log) = self.log.try_lock() else { return };
        if !log.in_parts {
            log.here = log.here.max(bound);
        }
        let seconds = self.seconds();
        if seconds < log.last + REPORT_EVERY {
            return;
        }
        let Some(value) = self.incumbent.value() else { return };
        let objective = value.objective / value.scale;
        log.whole = log.whole.max(log.here.min(log.elsewhere));
        let lower_bound = log.whole.min(objective);
        let progress = Progress { seconds, nodes: self.nodes(), objective, lower_bound };
        log.last = seconds;
        if log.trace.len() == LONGEST_TRACE {
            log.trace = log.trace.iter().step_by(2).copied().collect();
        }
        if log.trace.last().is_none_or(|last| seconds - last.seconds >= 2.0 * seconds / LONGEST_TRACE as f64)
        {
            log.trace.push(progress);
        }
        if let Some(observer) = &self.settings.observer {
            observer(&progress);
        }
    }

    /// Keeps a convexification for the proof, and returns its number.
    pub fn add_split(&self, split: Split) -> usize {
        let mut splits = self.splits.lock().unwrap_or_else(PoisonError::into_inner);
        splits.push(split);
        splits.len() - 1
    }

    pub fn take_splits(&self) -> Vec<Split> {
        std::mem::take(&mut self.splits.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn take_trace(&self) -> Vec<Progress> {
        std::mem::take(&mut self.log.lock().unwrap_or_else(PoisonError::into_inner).trace)
    }
}
