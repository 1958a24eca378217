//! What happens at one node: bound it, fix assets, and close it or branch.
//!
//! Invariant: if some portfolio beats the incumbent, an optimal one lies in a node that is still
//! open, or in one closed within the gap, whose bound was kept.

use std::sync::Arc;

use super::context::Context;
use super::counts::{Counted, Counts};
use super::gains::{Branching, Gains};
use super::incumbent::Thresholds;
use super::settings::Rule;
use crate::bound::rows::Rows;
use crate::bound::selection::Selection;
use crate::bound::{Node, Relaxation, Relaxed, Sizes};
use crate::model::proof::{Dual, Step};

/// A node with what is known about it.
#[derive(Clone, Debug)]
pub(crate) struct Task {
    pub node: Node,
    pub bound: f64,
    /// The point that gives `bound`, when a proof is wanted.
    pub dual: Option<Arc<Dual>>,
    /// The node's place in the proof.
    pub id: usize,
    /// The branch that made it, until its gain is known.
    pub branching: Option<Branching>,
}

impl Task {
    pub fn new(node: Node, bound: f64) -> Self {
        Self { node, bound, dual: None, id: 0, branching: None }
    }

    /// The step that closes this node with the bound that it has.
    pub fn closing_step(&self) -> Step {
        Step::Bound { dual: self.dual.clone().unwrap_or_else(|| Arc::new(Dual::Floor)) }
    }
}

pub(crate) enum Verdict {
    /// Nothing in the node beats the incumbent.
    Closed,
    /// Closed with the task's bound, which is below the incumbent.
    WithinGap,
    Branch(u32),
}

pub(crate) struct Visitor<'a, R: Relaxation> {
    context: &'a Context<'a>,
    relaxation: &'a R,
    sizes: Sizes,
    pub scratch: R::Scratch,
    counts: Option<Counts<'a>>,
    relaxed: Relaxed,
    pub gains: Gains,
    keys: Vec<i64>,
    thresholds: Thresholds,
    version: u64,
    /// How far an improving portfolio can be above the bound of the last relaxation.
    room: f64,
    /// The steps taken, when a proof is wanted.
    pub steps: Vec<Step>,
}

impl<'a, R: Relaxation> Visitor<'a, R> {
    pub fn new(context: &'a Context<'a>, relaxation: &'a R, sizes: Sizes) -> Self {
        Self {
            context,
            relaxation,
            sizes,
            scratch: R::Scratch::default(),
            counts: Rows::new(&context.objective, sizes).and_then(Counts::new),
            relaxed: Relaxed::default(),
            gains: Gains::default(),
            keys: Vec::new(),
            thresholds: Thresholds { target: f64::INFINITY, cutoff: f64::INFINITY },
            version: 0,
            room: f64::INFINITY,
            steps: Vec::new(),
        }
    }

    pub fn visit(&mut self, task: &mut Task) -> Verdict {
        loop {
            if self.is_leaf(&mut task.node) {
                self.record(|| Step::Evaluate);
                return Verdict::Closed;
            }
            if let Some(verdict) = self.prune(task) {
                return verdict;
            }
            if let Some(counts) = &mut self.counts {
                match counts.apply(&mut task.node, self.context.settings.certify.then_some(&mut self.steps)) {
                    Counted::Unchanged => {}
                    Counted::Narrowed => continue,
                    Counted::Broken => return Verdict::Closed,
                }
            }
            if self.is_pair(&task.node) {
                self.try_both(&mut task.node);
                return Verdict::Closed;
            }
            let free = task.node.free.len();
            let (selection, dual) = self.bound(task);
            let target = self.thresholds().target;
            if task.bound < target && self.context.settings.uses(Rule::Fixing) {
                self.room = target - selection.bound;
                let step =
                    fix(&mut task.node, &self.relaxed.scores, selection.undecided_scores(target), dual);
                self.steps.extend(step);
            }
            let fixed = free - task.node.free.len();
            let Node { held, free, .. } = &task.node;
            let decided = held.len() >= self.sizes.most || held.len() + free.len() <= self.sizes.fewest;
            if fixed > 0 && (decided || free.is_empty() || self.relaxed.sharpens) && !self.relaxed.solved {
                continue;
            }
            if let Some(verdict) = self.prune(task) {
                return verdict;
            }
            let is_free = |asset: &u32| free.binary_search(asset).is_ok();
            let fractions = self.relaxed.fractions.iter().copied().filter(|fraction| is_free(&fraction.0));
            let choice = self.gains.choose(fractions).or(self.relaxed.branch.filter(is_free));
            match choice.or(free.first().copied()).filter(|_| !self.relaxed.solved) {
                Some(asset) => return Verdict::Branch(asset),
                None => {
                    self.record(|| task.closing_step());
                    return Verdict::WithinGap;
                }
            }
        }
    }

    /// Makes the decisions that the count forces. If none are left, and no weights to choose
    /// either, offers the node's portfolio (if it has one) and returns true.
    fn is_leaf(&mut self, node: &mut Node) -> bool {
        let Node { held, free, .. } = node;
        if held.len() > self.sizes.most || held.len() + free.len() < self.sizes.fewest {
            return true;
        }
        if held.len() == self.sizes.most {
            free.clear();
        } else if held.len() + free.len() == self.sizes.fewest {
            held.append(free);
        }
        let single = free.is_empty() && !self.context.objective.has_free_weights();
        if single {
            self.context.incumbent.offer(held, &[]);
        }
        single
    }

    /// The two fractional assets are all that fixing leaves of most single-factor roots. Valuing both
    /// portfolios is cheaper than growing a tree.
    fn is_pair(&self, node: &Node) -> bool {
        node.free.len() == 2
            && self.sizes == Sizes::exactly(node.held.len() + 1)
            && !self.context.objective.has_free_weights()
    }

    fn try_both(&mut self, node: &mut Node) {
        self.record(|| Step::Branch { asset: node.free[0], twins: Vec::new() });
        for &asset in &node.free {
            node.held.push(asset);
            self.context.incumbent.offer(&node.held, &[]);
            node.held.pop();
            self.record(|| Step::Evaluate);
        }
    }

    fn prune(&mut self, task: &Task) -> Option<Verdict> {
        let Thresholds { target, cutoff } = self.thresholds();
        if task.bound < cutoff {
            return None;
        }
        self.record(|| task.closing_step());
        Some(if task.bound >= target { Verdict::Closed } else { Verdict::WithinGap })
    }

    fn bound(&mut self, task: &mut Task) -> (Selection, Option<Arc<Dual>>) {
        let (context, target) = (self.context, self.thresholds().target);
        let out = &mut self.relaxed;
        out.clear();
        self.relaxation.relax(&mut task.node, target, &mut self.scratch, out, &|| context.should_stop());
        if !out.candidate.is_empty() {
            context.incumbent.offer(&out.candidate, &out.weights);
        }
        let wanted = self.sizes.after(task.node.held.len());
        let selection = Selection::new(out.constant, &out.scores, wanted, &mut self.keys);
        let dual =
            context.settings.certify.then(|| Arc::new(self.relaxation.dual(&task.node, &self.scratch)));
        if let Some(branching) = task.branching.take().filter(|_| selection.bound.is_finite()) {
            self.gains.record(branching, selection.bound - task.bound, context.objective.size());
        }
        if selection.bound >= task.bound {
            (task.bound, task.dual) = (selection.bound, dual.clone());
        }
        self.room = target - selection.bound;
        (selection, dual)
    }

    /// Turns `task` into the side that holds `asset`, and returns the side that drops it. An asset
    /// that dominates it is held with it, and one that it dominates is dropped with it.
    pub fn split(&mut self, task: &mut Task, asset: u32) -> Task {
        let settings = self.context.settings;
        task.node.free.retain(|&other| other != asset);
        let mut dropped = task.clone();
        task.node.held.push(asset);
        if let Some(&(_, share)) = self.relaxed.fractions.iter().find(|fraction| fraction.0 == asset) {
            task.branching = Some(Branching { asset, held: true, distance: 1.0 - share as f32 });
            dropped.branching = Some(Branching { asset, held: false, distance: share as f32 });
        }
        let mut twins = Vec::new();
        if settings.uses(Rule::Dominance) {
            let dominance = self.relaxation.dominance(&dropped.node, self.room).filter(|_| !settings.certify);
            if let Some(dominates) = dominance {
                let Node { held, free, .. } = &mut task.node;
                let worse: Vec<u32> = free.iter().copied().filter(|&other| dominates(asset, other)).collect();
                held.extend(free.extract_if(.., |other| dominates(*other, asset)));
                twins = worse;
            } else {
                let is_twin = |other: &u32| self.context.objective.are_twins(asset as usize, *other as usize);
                twins.extend(task.node.free.iter().copied().filter(is_twin));
            }
        }
        if !twins.is_empty() {
            dropped.node.free.retain(|other| twins.binary_search(other).is_err());
        }
        self.record(|| Step::Branch { asset, twins });
        dropped
    }

    fn thresholds(&mut self) -> Thresholds {
        let Context { incumbent, objective, .. } = self.context;
        if self.version != incumbent.version() {
            self.version = incumbent.version();
            self.thresholds =
                incumbent.thresholds(objective.scale(self.sizes.most), self.context.known_quantum());
        }
        self.thresholds
    }

    fn record(&mut self, step: impl FnOnce() -> Step) {
        if self.context.settings.certify {
            self.steps.push(step());
        }
    }
}

/// Holds the free assets whose scores are below the `undecided` range and drops those above it.
/// Given the scores' `dual`, returns the step that justifies it.
pub(crate) fn fix(
    node: &mut Node,
    scores: &[f64],
    undecided: (f64, f64),
    dual: Option<Arc<Dual>>,
) -> Option<Step> {
    let (already_held, mut drop, mut kept) = (node.held.len(), Vec::new(), 0);
    for (at, &score) in scores.iter().enumerate() {
        let asset = node.free[at];
        node.free[kept] = asset;
        if score < undecided.0 {
            node.held.push(asset);
        } else {
            kept += usize::from(score <= undecided.1);
            if dual.is_some() && score > undecided.1 {
                drop.push(asset);
            }
        }
    }
    node.free.truncate(kept);
    let dual = dual.filter(|_| kept < scores.len())?;
    Some(Step::Fix { dual, hold: node.held[already_held..].to_vec(), drop })
}
