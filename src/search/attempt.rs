//! One go at one range of sizes: the root, then whatever trees are grown from it.

use super::context::Context;
use super::probe::probe;
use super::settings::Rule;
use super::tree;
use super::tree::Outcome;
use super::visit::{Task, Verdict, Visitor};
use crate::bound::floor::floor;
use crate::bound::rows::Rows;
use crate::bound::{Node, Relaxation, Sizes};
use crate::error::{Error, Result};
use crate::heuristic::tabu;
use crate::model::derived::allows_equal_weight;
use crate::model::objective::Objective;
use crate::model::problem::{Request, WEIGHT_SLACK, Weights};
use crate::model::proof::Step;
use crate::model::solution::Status;

/// The most nodes that a certificate may have: a file of about 50 MB for one factor.
pub(crate) const MOST_PROOF_NODES: u64 = 250_000;

/// The side that drops an asset counts as the easier if its gap is under this share of the other's.
const EASIER: f64 = 0.8;

/// How far to go.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    /// The root's bound and a good portfolio, with no branching.
    Root,
    Full,
}

pub(crate) struct Attempt {
    pub sizes: Sizes,
    /// What fixing has left of the root.
    pub task: Task,
    pub root_bound: f64,
    /// The fixings that lead to `task`.
    steps: Vec<Step>,
    /// The best that is known about `task`.
    pub outcome: Outcome,
    /// The sizes, larger first, that are to be searched apart in its place.
    pub halves: Option<[Sizes; 2]>,
    /// The incumbent that assets were last fixed against.
    version: u64,
}

impl Attempt {
    /// Starts from `task`, to which `steps` lead.
    pub fn new(context: &Context, sizes: Sizes, task: Task, steps: Vec<Step>) -> Self {
        let outcome = Outcome::open(&task, context.settings.certify);
        Self { sizes, root_bound: task.bound, task, steps, outcome, halves: None, version: 0 }
    }

    /// Starts from all the portfolios of these sizes.
    pub fn whole(context: &Context, request: &Request, sizes: Sizes) -> Self {
        let mut node = context.part().unwrap_or_else(|| Node::whole(request, context.objective.size()));
        if !request.rules.limits.is_empty() {
            node.free.retain(|&asset| can_hold(request, asset, sizes));
        }
        Self::new(
            context,
            sizes,
            Task::new(node, floor(&context.objective, sizes.most, context.settings.certify)),
            Vec::new(),
        )
    }

    /// The finished attempt for sizes that the rules leave no portfolio of, where arithmetic alone shows it.
    pub fn vacant(context: &Context, sizes: Sizes) -> Option<Self> {
        let Objective::Portfolio { request, .. } = context.objective else { return None };
        let rows = Rows::new(&context.objective, sizes)?;
        let mut attempt = Self::whole(context, request, sizes);
        let Node { held, free, .. } = &attempt.task.node;
        if !rows.is_empty()
            && held.len() + free.len() >= sizes.fewest
            && held.iter().all(|&asset| can_hold(request, asset, sizes))
        {
            return None;
        }
        (attempt.root_bound, attempt.outcome.bound, attempt.outcome.finished) =
            (f64::INFINITY, f64::INFINITY, true);
        Some(attempt)
    }

    /// Tries for an incumbent, which only rules can prevent, for a plan that a limit may stop before its first bound.
    pub fn seed(&self, context: &Context, request: &Request) {
        let Context { objective, incumbent, .. } = context;
        let node = &self.task.node;
        if !objective.has_free_weights() {
            incumbent.offer(
                &tabu::search(objective, node, self.sizes, &incumbent.assets(), 0, &|| context.should_stop()),
                &[],
            );
            return;
        }
        let mut calmest = node.free.clone();
        calmest.sort_by(|&a, &b| objective.own(a as usize).total_cmp(&objective.own(b as usize)));
        let mut assets: Vec<u32> = node.held.iter().copied().chain(calmest).take(request.most).collect();
        assets.sort_unstable();
        let weight = (1.0 / assets.len() as f64).clamp(request.min_weight, request.max_weight);
        incumbent.offer(&assets, &vec![weight; assets.len()]);
    }

    /// Runs a tabu search from the incumbent on what is left of the root, and fixes again if it helps.
    pub fn improve<R: Relaxation>(&mut self, context: &Context, relaxation: &R, patience: usize) {
        let (Context { objective, incumbent, .. }, node) = (context, &self.task.node);
        // A part of a shared search comes with a good incumbent, and is too small to pay for another look.
        let is_needless = || context.part().is_some() && incumbent.value().is_some();
        if self.outcome.finished || objective.has_free_weights() || context.should_stop() || is_needless() {
            return;
        }
        self.report(context);
        let found = tabu::search(objective, node, self.sizes, &incumbent.assets(), patience, &|| {
            context.should_stop()
        });
        incumbent.offer(&found, &[]);
        if self.version != incumbent.version() {
            self.tighten(context, relaxation);
        }
    }

    /// Bounds the root and fixes what it can, without branching. This is done whatever the limits.
    pub fn tighten<R: Relaxation>(&mut self, context: &Context, relaxation: &R) {
        if self.outcome.finished {
            return;
        }
        self.report(context);
        let mut visitor = Visitor::new(context, relaxation, self.sizes);
        let verdict = visitor.visit(&mut self.task);
        self.steps.append(&mut visitor.steps);
        self.version = context.incumbent.version();
        self.outcome = match verdict {
            Verdict::Closed => Outcome { bound: f64::INFINITY, finished: true, steps: Vec::new() },
            Verdict::WithinGap => Outcome { bound: self.task.bound, finished: true, steps: Vec::new() },
            // An earlier tree's bound still holds, but its proof no longer fits the node.
            Verdict::Branch(_) if self.outcome.bound > self.task.bound && !context.settings.certify => return,
            Verdict::Branch(_) => Outcome::open(&self.task, context.settings.certify),
        };
    }

    /// Branches once, and returns both sides bounded, the easier first; or else closes the node. It records no proof.
    pub fn sides<R: Relaxation>(&mut self, context: &Context, relaxation: &R) -> Option<[Self; 2]> {
        let (mut visitor, mut held) = (Visitor::new(context, relaxation, self.sizes), self.task.clone());
        context.count_nodes(1);
        let verdict = visitor.visit(&mut held);
        let Verdict::Branch(asset) = verdict else {
            let bound = if matches!(verdict, Verdict::Closed) { f64::INFINITY } else { held.bound };
            self.outcome = Outcome { bound, finished: true, steps: Vec::new() };
            return None;
        };
        let dropped = visitor.split(&mut held, asset);
        let mut sides = [held, dropped].map(|task| Self::new(context, self.sizes, task, Vec::new()));
        sides.iter_mut().for_each(|side| side.tighten(context, relaxation));
        let target = context.incumbent.thresholds(context.objective.scale(self.sizes.most), 0.0).target;
        let [held, dropped] = [&sides[0].outcome, &sides[1].outcome];
        if !held.finished && (dropped.finished || target - dropped.bound < EASIER * (target - held.bound)) {
            sides.reverse();
        }
        Some(sides)
    }

    /// Drops the assets that probing rules out. It needs equal weights, where holding an asset has a cost.
    pub fn probe<R: Relaxation>(&mut self, context: &Context, relaxation: &R) {
        let node = &mut self.task.node;
        let applies = !context.objective.has_free_weights() && self.sizes.most - node.held.len() > 1;
        if applies && context.settings.uses(Rule::Fixing) && !self.outcome.finished {
            self.steps.extend(probe(context, relaxation, self.sizes, node));
            self.tighten(context, relaxation);
        }
    }

    /// Whether there is still something to search for, and time to do it.
    pub fn is_open(&self, context: &Context) -> bool {
        !self.outcome.finished && context.admits_node()
    }

    /// Grows a tree of at most `budget` nodes, and keeps what it shows unless more is known already. Returns its nodes.
    pub fn branch<R: Relaxation>(&mut self, context: &Context, relaxation: &R, budget: u64) -> u64 {
        if !self.is_open(context) {
            return 0;
        }
        let budget = if context.settings.certify { budget.min(MOST_PROOF_NODES) } else { budget };
        let (outcome, nodes) = tree::search(context, relaxation, self.sizes, &self.task, budget);
        self.outcome.improve(outcome);
        nodes
    }

    /// Grows the last tree, which only a limit or the size of a certificate can stop.
    pub fn finish<R: Relaxation>(&mut self, context: &Context, relaxation: &R) -> Result<()> {
        self.branch(context, relaxation, u64::MAX);
        self.conclude(context)
    }

    /// To be called after the last tree.
    pub fn conclude(&self, context: &Context) -> Result<()> {
        if self.is_open(context) { too_large_to_certify(context) } else { Ok(()) }
    }

    /// Trees report for themselves. This shows the progress of a search that is long at its root.
    fn report(&self, context: &Context) {
        context.report(self.root_bound / context.objective.scale(self.sizes.most));
    }

    pub fn into_steps(mut self) -> Vec<Step> {
        self.steps.append(&mut self.outcome.steps);
        self.steps
    }
}

/// Whether an asset's own limits allow it a weight.
fn can_hold(request: &Request, asset: u32, sizes: Sizes) -> bool {
    request.rules.limits.get(asset as usize).is_none_or(|&range| match request.weights {
        Weights::Equal => allows_equal_weight(range, sizes.most, WEIGHT_SLACK),
        Weights::Free => range.0 <= range.1,
    })
}

/// A caller who set a limit accepts a range, so gets the one reached. Any other is refused.
pub(crate) fn too_large_to_certify(context: &Context) -> Result<()> {
    if context.settings.time_limit.is_none() && context.settings.node_limit.is_none() {
        return Err(Error::TooLarge(format!(
            "this instance needs a certificate of more than {MOST_PROOF_NODES} nodes, which is the limit: solve it \
             without `certificate`, or certify a range with a larger `gap` or a `node_limit`"
        )));
    }
    context.stop(Status::NodeLimit);
    Ok(())
}
