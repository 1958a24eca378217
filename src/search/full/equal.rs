//! The plan for equal weights, and for a graph with every edge.
//!
//! Holding an asset has a known cost, so probing drops most of them after each split, and the next round is
//! cheaper. Each tree uses the convex bound, the edge bound, or one above the other.

use std::sync::atomic::{AtomicBool, Ordering};

use super::descent;
use super::forms::Plan;
use super::rounds::{QUICK_TO_LIFT, Rounds, patience};
use crate::bound::Node;
use crate::bound::edges::Edges;
use crate::bound::mixed::{Below, Dense, Mixed};
use crate::error::Result;
use crate::model::solution::Bound;
use crate::search::attempt::{Attempt, Effort};
use crate::search::doubt;

/// Sorted lists of neighbours for more assets than this cost more than the edge bound saves.
const MOST_LISTED: usize = 1500;
/// The edge bound takes the nodes with at most this many assets left to choose.
const FEW: usize = 2;
/// The edge bound is several times cheaper and gains faster with depth, so it leads with this many times the gap.
const EDGE_ADVANTAGE: u64 = 4;
/// The tabu search's patience before the last tree.
const LAST_PATIENCE: usize = 500;
/// The tree after a round takes about this share of the round's time, or all of it where the edge bound leads.
const TREE_SHARE: f64 = 0.15;
/// The rounds end when they leave this share of the gap.
const STALL: f64 = 0.9;

/// `by_edges` is set to whether the last tree rested on the edge bound alone.
pub(super) fn search<'a>(
    plan: &Plan<'a>,
    attempt: &mut Attempt,
    effort: Effort,
    by_edges: &AtomicBool,
) -> Result<()> {
    let (context, node) = (plan.context, &attempt.task.node);
    context.quantum();
    let small = plan.request.rules.rows.is_empty()
        && plan.sizes.most - node.held.len() <= FEW
        && node.free.len() <= MOST_LISTED;
    if small {
        by_edges.store(true, Ordering::Relaxed);
        let Some(edges) = edges(plan, node) else { return Ok(()) };
        attempt.tighten(context, &edges);
        attempt.root_bound = attempt.task.bound;
        if effort == Effort::Full {
            attempt.improve(context, &edges, 0);
            attempt.finish(context, &edges)?;
        }
        return Ok(());
    }

    let Some(mut form) = plan.plain(node) else { return Ok(()) };
    let patience = if effort == Effort::Full { patience(node) } else { 0 };
    adopt(plan, &form, attempt, patience);
    if effort == Effort::Root {
        return Ok(());
    }
    if let Some((rounds, form)) = Rounds::inherited(plan, &form, attempt, Below::Nothing) {
        return finish(plan, attempt, &form, &rounds, by_edges);
    }
    let mut rounds = Rounds::new(plan, &form, attempt);
    if attempt.is_open(context)
        && attempt.task.node.free.len() > QUICK_TO_LIFT
        && let Some(ridged) = plan.ridged(&attempt.task.node, rounds.typical.spread)
    {
        form = ridged;
        adopt(plan, &form, attempt, patience);
    }
    let grow = |form: &Dense<'a>, attempt: &mut Attempt, rounds: &Rounds| {
        let (cost, n) = (rounds.cost(plan, &attempt.task.node), attempt.task.node.free.len());
        let budget = 8 + (TREE_SHARE * cost as f64) as u64;
        // Sorting the lists of neighbours takes about a node for each.
        let edges =
            (n <= QUICK_TO_LIFT || budget > n as u64).then(|| Listed::new(plan, attempt, by_edges)).flatten();
        let budget =
            if edges.as_ref().is_some_and(|edges| edges.lead) { cost * EDGE_ADVANTAGE } else { budget };
        attempt.branch(context, &Mixed { convex: form, below: below(plan, edges.as_ref()) }, budget);
    };
    grow(&form, attempt, &rounds);
    doubt::settle(context, attempt);
    if attempt.is_open(context) {
        attempt.probe(context, &form);
    }
    while attempt.is_open(context) && !rounds.have_stalled(STALL) {
        if let Some(better) = rounds.improve(plan, attempt, &form, Below::Nothing) {
            form = better;
            grow(&form, attempt, &rounds);
        }
    }
    attempt.improve(context, &form, LAST_PATIENCE);
    finish(plan, attempt, &form, &rounds, by_edges)
}

fn finish<'a>(
    plan: &Plan<'a>,
    attempt: &mut Attempt,
    form: &Dense<'a>,
    rounds: &Rounds,
    by_edges: &AtomicBool,
) -> Result<()> {
    let context = plan.context;
    let edges = Listed::new(plan, attempt, by_edges);
    let below = below(plan, edges.as_ref());
    if edges.as_ref().is_some_and(|edges| edges.lead) {
        attempt.branch(context, &Mixed { convex: form, below }, u64::MAX);
    } else {
        descent::finish(plan, attempt, form, below, rounds);
    }
    attempt.conclude(context)
}

fn adopt(plan: &Plan, convex: &Dense, attempt: &mut Attempt, patience: usize) {
    attempt.tighten(plan.context, convex);
    attempt.improve(plan.context, convex, patience);
    attempt.root_bound = attempt.task.bound;
}

fn edges<'a>(plan: &Plan<'a>, node: &Node) -> Option<Edges<'a>> {
    let context = plan.context;
    Edges::new(plan.matrix, context.objective, plan.sizes, &node.free, &|| context.should_stop())
}

/// The edge bound for what is left of the root.
struct Listed<'a> {
    edges: Edges<'a>,
    /// It is likely to be quicker than the convex bound at every node.
    lead: bool,
}

impl<'a> Listed<'a> {
    /// `None` where it would not pay. It knows nothing of rules.
    fn new(plan: &Plan<'a>, attempt: &Attempt, by_edges: &AtomicBool) -> Option<Self> {
        let (context, node) = (plan.context, &attempt.task.node);
        let pays =
            attempt.is_open(context) && node.free.len() <= MOST_LISTED && plan.request.rules.rows.is_empty();
        let edges = pays.then(|| edges(plan, node))??;
        let ratio =
            plan.gap(context.bound_of(&edges, plan.sizes, &mut node.clone())) / plan.gap(attempt.task.bound);
        let lead = context.settings.bound != Some(Bound::Dense) && ratio < EDGE_ADVANTAGE as f64;
        by_edges.store(lead, Ordering::Relaxed);
        Some(Self { edges, lead })
    }
}

fn below<'b, 'a>(plan: &Plan, listed: Option<&'b Listed<'a>>) -> Below<'b, 'a> {
    listed.map_or(Below::Nothing, |Listed { edges, lead }| Below::Edges {
        edges,
        few: if *lead { plan.sizes.most } else { FEW },
    })
}
