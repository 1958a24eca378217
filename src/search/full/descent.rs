//! The long search, in which the matrix is split again wherever a tree would be large.
//!
//! A split suits the node that it was found for, and loses more with each branch. So sides are *peeled* off
//! the node one by one: it branches, a small tree closes the easier side, and the rest takes its place.
//! No tree that finishes is ever thrown away. If a side is too large the node gets a better
//! split, and once that gains little, the side is peeled in its turn.
//!
//! The rest waits on a stack while its side is searched, so that another thread may go on with it. Invariant:
//! the jobs on the stack, those that threads hold and those that are finished cover the root.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::forms::Plan;
use super::rounds::Rounds;
use crate::bound::lifting::Lifting;
use crate::bound::mixed::{Below, Dense, Mixed};
use crate::model::solution::Status;
use crate::search::attempt::Attempt;
use crate::search::context::POLL_EVERY;
use crate::search::share::Share;
use crate::search::tree::Outcome;

/// The rounds have stalled when they leave this share of the gap.
const STALL: f64 = 0.9;
/// The sides that are peeled between two rounds take about this many times a round's time.
const PEELS: u64 = 3;

/// Closes what is left of `root`, whose best form so far is `form`, unless a limit comes first.
pub(super) fn finish<'a>(
    plan: &Plan<'a>,
    root: &mut Attempt,
    form: &Dense<'a>,
    below: Below<'_, 'a>,
    rounds: &Rounds,
) {
    let context = plan.context;
    // A proof would have to hold every split.
    if context.settings.certify || !rounds.fit(plan, &root.task.node) {
        root.branch(context, &Mixed { convex: form, below }, u64::MAX);
    }
    if !root.is_open(context) || context.settings.certify {
        return;
    }
    let share = context.settings.share.as_deref();
    let attempt = Attempt::new(context, plan.sizes, root.task.clone(), Vec::new());
    let guide = Guide { form: None, rounds: rounds.deeper(), reach: 1, spent: Arc::default() };
    let state =
        State { stack: vec![Job { attempt, guide, owner: 0 }], held: Vec::new(), closed: f64::INFINITY };
    let until = share.map_or(f64::INFINITY, |share| share.deadline(context, rounds.best.is_some()));
    let descent = Descent { plan, below, form, until, state: Mutex::new(state), changed: Condvar::new() };
    context.in_parts(|| context.on_all_threads(&|| descent.work()));
    if let Some(share) = share {
        descent.hand_back(share, root);
    }
    let state = descent.lock();
    root.outcome.improve(Outcome {
        bound: state.bound(),
        finished: state.stack.is_empty(),
        steps: Vec::new(),
    });
}

struct Job<'a> {
    attempt: Attempt,
    guide: Guide<'a>,
    /// The thread that put it on the stack.
    owner: usize,
}

/// How a node is searched.
#[derive(Clone)]
struct Guide<'a> {
    /// The best form for it, unless that is the root's.
    form: Option<Arc<Dense<'a>>>,
    rounds: Rounds,
    /// How many rounds' time a side's tree may take. It doubles while rounds find nothing.
    reach: u64,
    /// The nodes of the sides since the last round, on any thread. The greatest value asks for a round at once.
    spent: Arc<AtomicU64>,
}

struct State<'a> {
    stack: Vec<Job<'a>>,
    /// For each thread that has joined, the bound of its job, if it has one.
    held: Vec<Option<f64>>,
    /// The least bound of the jobs that are finished.
    closed: f64,
}

impl<'a> State<'a> {
    fn keep(&mut self, job: Job<'a>) {
        if job.attempt.outcome.finished {
            self.closed = self.closed.min(job.attempt.outcome.bound);
        } else {
            self.stack.push(job);
        }
    }

    fn bound(&self) -> f64 {
        let waiting = self.stack.iter().map(|job| job.attempt.outcome.bound);
        waiting.chain(self.held.iter().flatten().copied()).fold(self.closed, f64::min)
    }
}

struct Descent<'b, 'a> {
    plan: &'b Plan<'a>,
    below: Below<'b, 'a>,
    form: &'b Dense<'a>,
    /// When a share's time is over.
    until: f64,
    state: Mutex<State<'a>>,
    changed: Condvar,
}

impl<'a> Descent<'_, 'a> {
    fn lock(&self) -> MutexGuard<'_, State<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self) {
        let (context, _guard) = (self.plan.context, StopOnPanic(self.plan));
        let me = {
            let mut state = self.lock();
            state.held.push(None);
            state.held.len() - 1
        };
        while self.goes_on() {
            let mut state = self.lock();
            let own = state.stack.iter().rposition(|job| job.owner == me);
            // Another thread's oldest job is its largest.
            let Some(at) = own.or((!state.stack.is_empty()).then_some(0)) else {
                if state.held.iter().all(Option::is_none) {
                    break;
                }
                drop(self.changed.wait_timeout(state, POLL_EVERY));
                continue;
            };
            let Job { attempt, guide, .. } = state.stack.remove(at);
            state.held[me] = Some(attempt.outcome.bound);
            let bound = state.bound();
            drop(state);
            context.report_whole(bound / context.objective.scale(self.plan.sizes.most));

            let job = self.close(me, attempt, guide);

            let mut state = self.lock();
            state.keep(job);
            state.held[me] = None;
        }
        self.changed.notify_all();
    }

    fn goes_on(&self) -> bool {
        self.plan.context.admits_node() && self.plan.context.seconds() < self.until
    }

    /// Searches a node, but for the rests that it leaves on the stack, and returns the last side.
    fn close(&self, me: usize, mut attempt: Attempt, mut guide: Guide<'a>) -> Job<'a> {
        let (plan, context) = (self.plan, self.plan.context);
        while !attempt.outcome.finished && self.goes_on() {
            let form = guide.form.clone();
            let bound = Mixed { convex: form.as_deref().unwrap_or(self.form), below: self.below };
            if !guide.rounds.fit(plan, &attempt.task.node) {
                attempt.branch(context, &bound, u64::MAX);
                break;
            }
            let budget = guide.reach.saturating_mul(guide.rounds.cost(plan, &attempt.task.node));
            if guide.spent.load(Relaxed) >= budget.saturating_mul(PEELS) {
                match guide.rounds.improve(plan, &mut attempt, bound.convex, self.below) {
                    Some(better) => {
                        (guide.form, guide.reach) = (Some(Arc::new(better)), (guide.reach / 2).max(1))
                    }
                    None => guide.reach = guide.reach.saturating_mul(2),
                }
                guide.spent = Arc::default();
                continue;
            }
            let Some([mut side, rest]) = attempt.sides(context, &bound) else { break };
            self.lock().stack.push(Job { attempt: rest, guide: guide.clone(), owner: me });
            self.changed.notify_one();
            let nodes = 1 + side.branch(context, &bound, budget);
            let nodes = if side.outcome.finished { nodes } else { u64::MAX };
            _ = guide.spent.fetch_update(Relaxed, Relaxed, |spent| Some(spent.saturating_add(nodes)));
            if side.outcome.finished || guide.rounds.have_stalled(STALL) || !self.take_back(me) {
                (attempt, guide.rounds) = (side, guide.rounds.deeper());
            }
        }
        Job { attempt, guide, owner: me }
    }

    /// Gives `share` what is open, each with its split, after peeling as many more sides as other workers wait for.
    fn hand_back(&self, share: &Share, root: &Attempt) {
        let (context, mut state) = (self.plan.context, self.lock());
        for _ in 0..share.wanted {
            let bounds = state.stack.iter().map(|job| job.attempt.outcome.bound).enumerate();
            let Some((at, _)) = bounds.min_by(|a, b| a.1.total_cmp(&b.1)) else { break };
            let Job { mut attempt, guide, owner } = state.stack.remove(at);
            let bound = Mixed { convex: guide.form.as_deref().unwrap_or(self.form), below: self.below };
            for attempt in attempt.sides(context, &bound).map_or_else(|| vec![attempt], Vec::from) {
                state.keep(Job { attempt, guide: guide.clone(), owner });
            }
        }
        if !state.stack.is_empty() {
            context.stop(Status::Interrupted);
        }
        let mut written = HashMap::new();
        let mut write = |lifting: &Arc<Lifting>| {
            let text = || serde_json::to_string(lifting).ok().map(Arc::from);
            written.entry(Arc::as_ptr(lifting)).or_insert_with(text).clone()
        };
        let open =
            |job: &Job| (job.attempt.task.clone(), job.guide.rounds.best.as_ref().and_then(&mut write));
        share.leave(&root.task.node, state.stack.iter().map(open).collect(), state.closed);
    }

    /// Removes the rest that this thread last left, unless another has taken it. Its older jobs go first, so
    /// then it has none.
    fn take_back(&self, me: usize) -> bool {
        let stack = &mut self.lock().stack;
        stack.iter().rposition(|job| job.owner == me).map(|at| stack.remove(at)).is_some()
    }
}

/// Ends the other threads' wait if this one panics, so that a bug is reported and does not hang.
struct StopOnPanic<'b, 'a>(&'b Plan<'a>);

impl Drop for StopOnPanic<'_, '_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.context.stop(Status::Interrupted);
        }
    }
}
