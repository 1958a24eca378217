//! The one branch-and-bound tree, for every relaxation.
//!
//! A thread takes the open node with the least bound, dives below it for a while, and hands back
//! what is left. When the queue is full it keeps diving, so memory stays bounded. Other threads
//! start only once the search has proved long enough to pay for them.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::context::Context;
use super::queue::Queue;
use super::visit::{Task, Verdict, Visitor};
use crate::bound::{Relaxation, Sizes};
use crate::model::proof::Step;

/// Nodes in one dive: short at first, for a good order, and then long, so that threads seldom meet.
const DIVE: std::ops::RangeInclusive<u64> = 256..=4096;
/// Seconds of search before the other threads start.
const ALONE: f64 = 1e-3;

/// What a search of one range of sizes achieved, in scaled units.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    /// The least bound of the nodes left open or closed within the gap; infinite if there are none.
    pub bound: f64,
    /// No node is left open.
    pub finished: bool,
    /// The proof of `bound`, if one is wanted.
    pub steps: Vec<Step>,
}

impl Outcome {
    /// The outcome of not branching on `task`.
    pub fn open(task: &Task, certify: bool) -> Self {
        Self {
            bound: task.bound,
            finished: false,
            steps: Vec::from_iter(certify.then(|| task.closing_step())),
        }
    }

    /// The better of two outcomes for the same node.
    pub fn improve(&mut self, other: Self) {
        if other.finished || (!self.finished && other.bound > self.bound) {
            *self = other;
        }
    }
}

/// One node's part of the proof. A branch's sides have the ids `children` and `children + 1`.
struct Record {
    id: usize,
    steps: Vec<Step>,
    children: Option<usize>,
}

struct State<'a> {
    queue: Queue<'a>,
    /// For each thread that has joined, the least bound of the nodes that it holds.
    diving: Vec<f64>,
    within_gap: f64,
    records: Vec<Record>,
}

struct Tree<'a, R> {
    context: &'a Context<'a>,
    relaxation: &'a R,
    sizes: Sizes,
    is_alone: bool,
    budget: u64,
    /// The nodes of the dives that have ended, and the allowance of the others.
    claimed: AtomicU64,
    state: Mutex<State<'a>>,
    changed: Condvar,
    hungry: AtomicUsize,
    halted: AtomicBool,
    ids: AtomicUsize,
}

/// Searches below `root` until it is closed, a limit is met, or about `budget` nodes are spent. Also returns its nodes.
pub(crate) fn search<R: Relaxation>(
    context: &Context,
    relaxation: &R,
    sizes: Sizes,
    root: &Task,
    budget: u64,
) -> (Outcome, u64) {
    let share = context.settings.share.as_deref();
    if let Some(share) = share {
        share.enter(context, budget);
    }
    // A share only dives, so that it has few nodes to hand back.
    let mut queue = Queue::new(&root.node.free, share.map_or(context.settings.memory_limit, |_| 0));
    queue.push(Task { id: 0, ..root.clone() });
    let state = State { queue, diving: Vec::new(), within_gap: f64::INFINITY, records: Vec::new() };
    let is_alone = context.is_alone();
    let tree = Tree {
        context,
        relaxation,
        sizes,
        is_alone,
        budget,
        claimed: AtomicU64::new(0),
        state: Mutex::new(state),
        changed: Condvar::new(),
        hungry: AtomicUsize::new(0),
        halted: AtomicBool::new(false),
        ids: AtomicUsize::new(1),
    };
    tree.work((!is_alone).then(|| context.seconds() + ALONE));
    if !tree.halted.load(Relaxed) && !tree.lock().queue.is_empty() {
        context.on_all_threads(&|| tree.work(None));
    }
    let State { mut queue, within_gap, mut records, .. } =
        tree.state.into_inner().unwrap_or_else(PoisonError::into_inner);
    let (bound, finished) = (within_gap.min(queue.least_bound()), queue.is_empty());
    if let Some(share) = share {
        share.leave(&root.node, std::iter::from_fn(|| Some((queue.pop()?, None))).collect(), within_gap);
    }
    if context.settings.certify {
        let open = |task: Task| Record { id: task.id, steps: vec![task.closing_step()], children: None };
        records.extend(queue.into_tasks().map(open));
    }
    (Outcome { bound, finished, steps: preorder(records) }, tree.claimed.into_inner())
}

impl<'a, R: Relaxation> Tree<'a, R> {
    fn lock(&self) -> MutexGuard<'_, State<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Works until nothing is left, or until the time `leave_at`.
    fn work(&self, leave_at: Option<f64>) {
        let _guard = HaltOnPanic(self);
        let mut visitor = Visitor::new(self.context, self.relaxation, self.sizes);
        let learned = || {
            Some(self.context.settings.share.as_ref()?.gains.lock().unwrap_or_else(PoisonError::into_inner))
        };
        visitor.gains = learned().map(|gains| gains.clone()).unwrap_or_default();
        let (mut stack, mut records) = (Vec::<Task>::new(), Vec::new());
        let mut state = self.lock();
        let me = state.diving.len();
        state.diving.push(f64::INFINITY);
        let mut leaving = false;
        while !leaving && !self.halted.load(Relaxed) {
            if stack.is_empty() {
                stack.extend(state.queue.pop());
            }
            if stack.is_empty() {
                if state.diving.iter().all(|&bound| bound == f64::INFINITY) {
                    break;
                }
                self.hungry.fetch_add(1, Relaxed);
                state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
                self.hungry.fetch_sub(1, Relaxed);
                continue;
            }
            state.diving[me] = stack.iter().map(|task| task.bound).fold(f64::MAX, f64::min);
            let bound =
                state.diving.iter().fold(state.within_gap.min(state.queue.least_bound()), |a, &b| a.min(b));
            drop(state);
            self.context.report(bound / self.context.objective.scale(self.sizes.most));

            let within_gap = self.dive(&mut visitor, &mut stack, &mut records, leave_at);

            leaving = leave_at.is_some_and(|time| self.context.seconds() >= time);
            state = self.lock();
            state.within_gap = state.within_gap.min(within_gap);
            if leaving || !state.queue.is_full() {
                stack.drain(..).for_each(|task| state.queue.push(task));
            } else if self.hungry.load(Relaxed) > 0 && stack.len() > 1 {
                state.queue.push(stack.remove(0));
            }
            if stack.is_empty() {
                state.diving[me] = f64::INFINITY;
            }
            if self.hungry.load(Relaxed) > 0 {
                self.changed.notify_all();
            }
        }
        stack.drain(..).for_each(|task| state.queue.push(task));
        state.diving[me] = f64::INFINITY;
        state.records.append(&mut records);
        if let Some(mut gains) = learned() {
            *gains = visitor.gains;
        }
        if leave_at.is_none() {
            self.changed.notify_all();
        }
    }

    /// Depth first, the held side before the dropped one. Returns the least bound closed within the gap.
    fn dive(
        &self,
        visitor: &mut Visitor<R>,
        stack: &mut Vec<Task>,
        records: &mut Vec<Record>,
        leave_at: Option<f64>,
    ) -> f64 {
        let context = self.context;
        // A shared count would cost the threads a cache miss at every node.
        let counts_each = context.settings.node_limit.is_some();
        let length = (context.nodes() / 64).clamp(*DIVE.start(), *DIVE.end());
        // Once other threads have joined, none takes more than a part of what is left.
        let left = self.budget.saturating_sub(self.claimed.load(Relaxed));
        let allowance = length.min(if leave_at.is_some() || self.is_alone { left } else { left.div_ceil(4) });
        self.claimed.fetch_add(allowance, Relaxed);
        let (mut within_gap, mut nodes) = (f64::INFINITY, 0);
        while let Some(mut task) = stack.pop() {
            if allowance == 0 || !context.admits_node() {
                self.halted.store(true, Relaxed);
                stack.push(task);
                break;
            }
            nodes += 1;
            if counts_each {
                context.count_nodes(1);
            }
            let (id, mut children) = (task.id, None);
            match visitor.visit(&mut task) {
                Verdict::Closed => {}
                Verdict::WithinGap => within_gap = within_gap.min(task.bound),
                Verdict::Branch(asset) => {
                    let mut dropped = visitor.split(&mut task, asset);
                    if context.settings.certify {
                        let first = self.ids.fetch_add(2, Relaxed);
                        (children, task.id, dropped.id) = (Some(first), first, first + 1);
                    }
                    stack.extend([dropped, task]);
                }
            }
            if context.settings.certify {
                records.push(Record { id, steps: std::mem::take(&mut visitor.steps), children });
            }
            let share = stack.len() > 2 && self.hungry.load(Relaxed) > 0;
            if nodes == allowance || share || leave_at.is_some_and(|time| context.seconds() >= time) {
                break;
            }
        }
        self.claimed.fetch_sub(allowance - nodes, Relaxed);
        if !counts_each {
            context.count_nodes(nodes);
        }
        within_gap
    }
}

/// Wakes the other threads if this one panics, so that a bug is reported and does not hang.
struct HaltOnPanic<'t, 'a, R>(&'t Tree<'a, R>);

impl<R> Drop for HaltOnPanic<'_, '_, R> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let _state = self.0.state.lock();
            self.0.halted.store(true, Relaxed);
            self.0.changed.notify_all();
        }
    }
}

fn preorder(mut records: Vec<Record>) -> Vec<Step> {
    records.sort_unstable_by_key(|record| record.id);
    let (mut steps, mut pending) = (Vec::new(), Vec::from_iter(records.first().map(|root| root.id)));
    while let Some(id) = pending.pop() {
        steps.append(&mut records[id].steps);
        pending.extend(records[id].children.into_iter().flat_map(|first| [first + 1, first]));
    }
    steps
}
