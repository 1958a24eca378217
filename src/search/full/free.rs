//! The plan for free weights.
//!
//! The plain matrix settles a request whose best weights fall on few assets anyway. Otherwise the bound is as
//! strong as the diagonal that can be taken out: first the least eigenvalue, then what the rounds find.

use super::descent;
use super::forms::Plan;
use super::rounds::{Rounds, patience};
use crate::bound::Node;
use crate::bound::mixed::{Below, Dense, Mixed};
use crate::error::Result;
use crate::search::attempt::{Attempt, Effort};
use crate::search::{doubt, exchange, halves};

/// The nodes of a tree that is tried before any lifting.
const FIRST_TREE: u64 = 40;
/// On the plain matrix it is hopeless, and slow, if the relaxation holds this many times the incumbent's assets.
const MOST_SPREAD: usize = 4;
/// The tree after a round takes about this share of the round's time.
const TREE_SHARE: f64 = 0.15;
/// The rounds end when they leave this share of the gap.
const STALL: f64 = 0.82;

pub(super) fn search<'a>(plan: &Plan<'a>, attempt: &mut Attempt, effort: Effort) -> Result<()> {
    let (context, for_support) = (plan.context, &|node: &Node| plan.plain(node));
    let adopt = |whole: &Dense<'a>, attempt: &mut Attempt| {
        let start = &mut attempt.task.node.start;
        start.multiplier = whole.natural_toll(start.point.iter().copied());
        attempt.tighten(context, &Mixed { convex: whole, below: Below::Whole { whole, for_support } });
        attempt.root_bound = attempt.task.bound;
    };
    let grow = |convex: &Dense<'a>, whole: &Dense<'a>, attempt: &mut Attempt, budget: u64| {
        attempt.branch(context, &Mixed { convex, below: Below::Whole { whole, for_support } }, budget);
    };
    let swap = |whole: &Dense<'a>, attempt: &Attempt, patience: usize| {
        if !attempt.outcome.finished {
            exchange::improve(context, whole, &attempt.task.node, &context.incumbent.assets(), patience);
        }
    };

    let Some(mut whole) = plan.plain(&attempt.task.node) else { return Ok(()) };
    adopt(&whole, attempt);
    let below = Below::Whole { whole: &whole, for_support };
    if let Some((rounds, form)) = Rounds::inherited(plan, &whole, attempt, below) {
        descent::finish(plan, attempt, &form, below, &rounds);
        return Ok(());
    }
    swap(&whole, attempt, 0);
    if effort == Effort::Root {
        return Ok(());
    }
    let held = context.incumbent.assets().len();
    if held == 0 || attempt.task.node.start.point.len() <= MOST_SPREAD * held {
        grow(&whole, &whole, attempt, FIRST_TREE);
    }
    doubt::settle(context, attempt);
    swap(&whole, attempt, patience(&attempt.task.node));
    let mut rounds = Rounds::new(plan, &whole, attempt);
    if attempt.is_open(context)
        && let Some(ridged) = plan.ridged(&attempt.task.node, rounds.typical.spread)
    {
        whole = ridged;
        adopt(&whole, attempt);
        grow(&whole, &whole, attempt, FIRST_TREE);
    }
    if halves::divide(context, plan.request, &mut whole, attempt) {
        return Ok(());
    }
    let (below, mut strong) = (Below::Whole { whole: &whole, for_support }, None);
    while attempt.is_open(context) && !rounds.have_stalled(STALL) {
        if let Some(mut better) = rounds.improve(plan, attempt, strong.as_ref().unwrap_or(&whole), below) {
            if halves::divide(context, plan.request, &mut better, attempt) {
                return Ok(());
            }
            grow(
                &better,
                &whole,
                attempt,
                (TREE_SHARE * rounds.cost(plan, &attempt.task.node) as f64) as u64,
            );
            strong = Some(better);
        }
    }
    descent::finish(plan, attempt, strong.as_ref().unwrap_or(&whole), below, &rounds);
    attempt.conclude(context)
}
