//! A share of one search: some of its nodes, searched for a slice of time, perhaps on another machine.
//!
//! Invariant: if a portfolio of the parts given beats those known, a best one lies in a part that is handed
//! back. So the parts that are open or closed at any moment bound the whole problem, and a lost share can
//! simply be done again. Each part is the root of an ordinary plan, whose trees only dive, so that what is
//! open at the end is a short stack. A full matrix's part carries its split, as a proposal that is verified again.
#![cfg_attr(not(feature = "python"), allow(dead_code, reason = "only Python has executors"))]

mod run;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::attempt::{Attempt, Effort};
use super::context::Context;
use super::gains::Gains;
use super::visit::Task;
use crate::bound::{Node, Sizes};
use crate::error::Result;
use crate::model::problem::{Request, Weights};
use crate::model::solution::Status;

/// A last tree runs this many times as long as it took to prepare, which each of its parts must do again.
const PAYBACK: f64 = 4.0;
/// The seconds that a part may take to reach its last tree. They double each time that it does not.
const PATIENCE: f64 = 30.0;

/// Ascending assets, and their weights if these are free.
pub(crate) type Holdings = (Vec<u32>, Vec<f64>);

/// The state of a full matrix's lifting, as JSON.
pub(crate) type Split = Option<Arc<str>>;

/// A node of the search.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    /// In the objective's units.
    pub bound: f64,
    pub sizes: Sizes,
    /// `None` for all the portfolios of these sizes.
    pub node: Option<Node>,
    pub split: Split,
    /// How often it came back undivided.
    pub tries: u8,
    /// It needs no more search, and only its bound still counts.
    pub closed: bool,
}

impl Part {
    /// The parts that a search starts with. Equal weights depend on the size, so each size is one.
    pub fn roots(request: &Request, bound: f64) -> Vec<Self> {
        let root = |sizes| Self { bound, sizes, node: None, split: None, tries: 0, closed: false };
        match request.weights {
            Weights::Equal => (request.fewest..=request.most).rev().map(Sizes::exactly).map(root).collect(),
            Weights::Free => vec![root(Sizes { fewest: request.fewest, most: request.most })],
        }
    }

    /// Branching can hold too many assets or leave too few, which no plan expects of its root.
    fn is_empty(&self) -> bool {
        self.node.as_ref().is_some_and(|Node { held, free, .. }| {
            held.len() > self.sizes.most || held.len() + free.len() < self.sizes.fewest
        })
    }
}

/// What a share hands back.
pub(crate) struct Yield {
    pub parts: Vec<Part>,
    /// With its objective, if it beats the portfolios that were known.
    pub better: Option<(f64, Holdings)>,
    pub nodes: u64,
}

/// What one tree left open.
struct Remainder {
    root: Node,
    open: Vec<(Task, Split)>,
    within_gap: f64,
    is_last: bool,
}

pub(crate) struct Share {
    parts: Vec<Part>,
    known: Vec<Holdings>,
    slice: f64,
    /// How many more parts would be welcome, at least 1.
    pub wanted: usize,
    /// What this worker's trees have learned.
    pub gains: Arc<Mutex<Gains>>,
    /// The limit that has ended the whole search already.
    stopped: Option<Status>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The part being searched, and when it was begun.
    node: Option<Node>,
    split: Split,
    begun: f64,
    /// When to give it up: at the latest, and while in a last tree.
    latest: Option<f64>,
    sooner: Option<f64>,
    remainders: Vec<Remainder>,
    done: Option<Yield>,
}

impl Share {
    pub fn new(parts: Vec<Part>, known: Vec<Holdings>, slice: f64, stopped: Option<Status>) -> Self {
        Self { parts, known, slice, wanted: 1, gains: Arc::default(), stopped, state: Mutex::default() }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The node being searched, unless it is all the portfolios of its sizes.
    pub(super) fn node(&self) -> Option<Node> {
        self.lock().node.clone()
    }

    pub(super) fn split(&self) -> Split {
        self.lock().split.clone()
    }

    /// The request with that node's assets included and excluded, for a plan that makes its own root.
    pub(super) fn narrow(&self, request: &Request, assets: usize) -> Option<Request> {
        let node = self.node()?;
        let all = node.all();
        let exclude = (0..assets as u32).filter(|asset| all.binary_search(asset).is_err()).collect();
        Some(Request { include: node.held, exclude, ..request.clone() })
    }

    /// When a search that is prepared now should end. One that `passes_on` a new split has nothing to pay back.
    pub(super) fn deadline(&self, context: &Context, passes_on: bool) -> f64 {
        let state = self.lock();
        let preparation =
            if passes_on && state.split.is_none() { 0.0 } else { context.seconds() - state.begun };
        self.slice.max(context.seconds() + PAYBACK * preparation)
    }

    /// A tree with this `budget` begins. Only a last one is cut short, so that no preparation is lost.
    pub(super) fn enter(&self, context: &Context, budget: u64) {
        let sooner = (budget == u64::MAX).then(|| self.deadline(context, false));
        self.lock().sooner = sooner;
    }

    /// A search below `root` ends, with these nodes `open`.
    pub(super) fn leave(&self, root: &Node, open: Vec<(Task, Split)>, within_gap: f64) {
        let mut state = self.lock();
        let is_last = state.sooner.take().is_some();
        // A tree that never branched leaves only its root.
        if open.iter().any(|(task, _)| task.node.free.len() < root.free.len()) {
            state.remainders.push(Remainder { root: root.clone(), open, within_gap, is_last });
        }
    }

    /// Takes the place of the sweep over the sizes. It returns an attempt for each part that is handed back.
    pub(super) fn sweep(
        &self,
        context: &Context,
        mut attempt: impl FnMut(Sizes, Effort) -> Result<Attempt>,
    ) -> Result<Vec<Attempt>> {
        let Context { incumbent, objective, .. } = context;
        for (assets, weights) in &self.known {
            incumbent.offer(assets, weights);
        }
        let (version, mut parts) = (incumbent.version(), Vec::new());
        if let Some(status) = self.stopped {
            context.stop(status);
        }
        // The parts' bounds may rest on it.
        context.quantum();
        for part in self.parts.iter().filter(|part| !part.is_empty()) {
            let scale = objective.scale(part.sizes.most);
            let has_time = || context.nodes() == 0 || context.seconds() < self.slice;
            if part.closed || below(part.bound * scale, scale) >= cutoff(context, scale) {
                parts.push(Part { node: None, split: None, closed: true, ..*part });
            } else if context.admits_node() && has_time() {
                let begun = context.seconds();
                let latest = Some(begun + self.slice + PATIENCE * f64::from(part.tries).exp2());
                *self.lock() = State {
                    node: part.node.clone(),
                    split: part.split.clone(),
                    begun,
                    latest,
                    ..State::default()
                };
                context.count_nodes(1);
                let first = || attempt(part.sizes, Effort::Full);
                let attempt = Attempt::vacant(context, part.sizes).map_or_else(first, Ok)?;
                parts.extend(self.left_of(context, part, attempt));
            } else {
                parts.push(part.clone());
            }
        }
        parts.retain(|part| part.bound < f64::INFINITY);
        let attempts = parts.iter().map(|part| stand_in(context, part)).collect();
        let best = incumbent.best().filter(|_| incumbent.version() != version);
        let better = best.map(|best| (best.value.objective / best.value.scale, (best.assets, best.weights)));
        self.lock().done = Some(Yield { parts, better, nodes: context.nodes() });
        Ok(attempts)
    }

    /// The parts that stand for `part` after `attempt`.
    fn left_of(&self, context: &Context, part: &Part, attempt: Attempt) -> Vec<Part> {
        let scale = context.objective.scale(part.sizes.most);
        let target = context.incumbent.thresholds(scale, context.quantum()).target;
        let unscaled = |bound: f64| if bound < target { below(bound / scale, scale) } else { f64::INFINITY };
        let known = unscaled(attempt.outcome.bound).max(part.bound);
        let closed = |bound: f64| Part {
            bound: unscaled(bound).max(known),
            node: None,
            split: None,
            closed: true,
            ..*part
        };
        if attempt.outcome.finished {
            return vec![closed(attempt.outcome.bound)];
        }
        if let Some(halves) = attempt.halves {
            return halves.map(|sizes| Part { bound: known, sizes, ..part.clone() }).into();
        }
        let open = |(Task { mut node, bound, .. }, split): (Task, Split), tries| {
            node.held.sort_unstable();
            Part {
                bound: unscaled(bound).max(known),
                node: Some(node),
                split: split.or_else(|| part.split.clone()),
                tries,
                ..*part
            }
        };
        // Branching would undo the work of the core methods, which are exponential in half the assets only.
        let has_core = context.objective.factors().is_some_and(|factors| factors.count == 1)
            && !context.objective.has_free_weights();
        let covers =
            |tree: &Remainder| (tree.is_last || !has_core) && contains(&tree.root, &attempt.task.node);
        let remainder = std::mem::take(&mut self.lock().remainders).into_iter().rfind(covers);
        // Whatever the plan closed outside that tree was within the gap.
        let elsewhere = cutoff(context, scale);
        match remainder {
            Some(tree) => {
                let rest = closed(tree.within_gap.min(elsewhere));
                tree.open.into_iter().map(|task| open(task, part.tries)).chain([rest]).collect()
            }
            None => vec![open((attempt.task, None), part.tries.saturating_add(1)), closed(elsewhere)],
        }
    }
}

fn cutoff(context: &Context, scale: f64) -> f64 {
    context.incumbent.thresholds(scale, context.quantum()).cutoff
}

/// A `bound` that was multiplied or divided by `scale`, less its rounding.
fn below(bound: f64, scale: f64) -> f64 {
    if scale == 1.0 || bound == 0.0 { bound } else { bound.next_down() }.max(f64::MIN)
}

fn stand_in(context: &Context, part: &Part) -> Attempt {
    let scale = context.objective.scale(part.sizes.most);
    let task = Task::new(Node::default(), below(part.bound * scale, scale));
    let mut attempt = Attempt::new(context, part.sizes, task, Vec::new());
    attempt.outcome.finished = part.closed;
    attempt
}

/// Whether every portfolio of `inner` is one of `outer`.
fn contains(outer: &Node, inner: &Node) -> bool {
    let allowed = outer.all();
    outer.held.iter().all(|asset| inner.held.contains(asset))
        && inner.all().iter().all(|asset| allowed.binary_search(asset).is_ok())
}
