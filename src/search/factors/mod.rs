//! The plan for several factors, or for free weights on a factor model: bound the root, improve the
//! incumbent, fix again, and grow the tree.

use super::attempt::{Attempt, Effort};
use super::context::Context;
use super::settings::Method;
use super::{doubt, exchange, halves};
use crate::bound::convex::Convex;
use crate::bound::factor::FactorForm;
use crate::bound::rows::Rows;
use crate::bound::{Node, Relaxation, Relaxed, Sizes, WarmStart};
use crate::error::Result;
use crate::model::objective::Objective;
use crate::model::problem::{Request, Weights};
use crate::model::rules::Measure;

/// Market data ends well within this many nodes, and so never pays for a tabu search.
const FIRST_TREE: u64 = 200;

pub(crate) fn attempt(
    context: &Context,
    form: &FactorForm,
    request: &Request,
    sizes: Sizes,
    effort: Effort,
) -> Result<Attempt> {
    let convex = Convex::new(form, context.objective, request, sizes);
    let mut attempt = Attempt::whole(context, request, sizes);
    if context.objective.has_free_weights() {
        let mut start = equal_start(context, form, request, sizes, &attempt.task.node);
        start.multiplier = convex.natural_toll(start.point.iter().copied());
        attempt.task.node.start = start;
    }
    attempt.tighten(context, &convex);
    attempt.root_bound = attempt.task.bound;
    // A swap search costs K times the survivors, which pays only if there are more than a tree settles at once.
    // Under rules the first tree finds a portfolio sooner.
    if context.settings.method == Method::Swap
        || (attempt.task.node.free.len() > 24 && request.rules.is_empty())
    {
        attempt.improve(context, &convex, 0);
    }
    if context.settings.method == Method::Swap && context.objective.has_free_weights() {
        exchange::improve(context, &convex, &attempt.task.node, &context.incumbent.assets(), 0);
    }
    if effort == Effort::Full {
        // A part of a shared search is known to be long.
        if context.part().is_none() {
            attempt.branch(context, &convex, FIRST_TREE);
        }
        if attempt.is_open(context) {
            context.quantum();
            attempt.improve(context, &convex, 200);
            attempt.tighten(context, &convex);
        }
        doubt::settle(context, &mut attempt);
        if attempt.is_open(context) {
            let form = form.tabulated(&attempt.task.node.all());
            let mut convex = Convex::new(&form, context.objective, request, sizes);
            if !halves::divide(context, request, &mut convex, &mut attempt) {
                attempt.finish(context, &convex)?;
            }
        }
    }
    Ok(attempt)
}

/// The equal-weight relaxation finds about the right assets with a basis of only a few, and so far
/// sooner than the free-weight one would.
fn equal_start(
    context: &Context,
    form: &FactorForm,
    request: &Request,
    sizes: Sizes,
    root: &Node,
) -> WarmStart {
    let size = sizes.to_start_with().min(root.held.len() + root.free.len());
    let Objective::Portfolio { model, .. } = context.objective else { return WarmStart::default() };
    let objective = Objective::weighted(model, request, Weights::Equal);
    if size <= root.held.len()
        || Rows::new(&objective, Sizes::exactly(size)).is_some_and(|rows| rows.is_empty())
    {
        return WarmStart::default();
    }
    let (equal, mut node) = (Convex::new(form, objective, request, Sizes::exactly(size)), root.clone());
    let mut out = Relaxed::default();
    equal.relax(&mut node, f64::MIN, &mut Default::default(), &mut out, &|| context.should_stop());
    let (mut start, total) = (node.start, size as f64);
    start.point.iter_mut().for_each(|holding| holding.1 = (holding.1 / total).min(request.max_weight));
    for (row, multiplier) in &mut start.multipliers {
        *multiplier /=
            if request.rules.rows[*row as usize].measure == Measure::Count { total * total } else { total };
    }
    if out.constant.is_infinite() {
        start.multipliers.clear();
    }
    start
}
