//! Branching on the number of assets, for free weights with least weights.
//!
//! The least weights of a portfolio must fit in the budget, as in a knapsack. The relaxation fills it with a
//! fraction of one more asset, and a branch on that asset only passes the fraction to the next. Bounding
//! "at most m assets" and "more than m" apart removes it at once.

use super::attempt::Attempt;
use super::context::Context;
use crate::bound::Sizes;
use crate::bound::convex::{Convex, Form};
use crate::model::problem::Request;

/// Each half is searched from the start, so the shares of the gap that they leave must multiply to at most this.
const MOST_LEFT: f64 = 0.5;

/// Sets `attempt.halves` if that pays, and says whether it did. `convex` has bounded the attempt, and is left as it was.
pub(super) fn divide<F: Form>(
    context: &Context,
    request: &Request,
    convex: &mut Convex<F>,
    attempt: &mut Attempt,
) -> bool {
    let (whole, node) = (attempt.sizes, &attempt.task.node);
    if whole != (Sizes { fewest: request.fewest, most: request.most }) || !attempt.is_open(context) {
        return false;
    }
    let Some(count) = convex.slack_count(node).map(|count| count as usize) else { return false };
    if count < whole.fewest.max(node.held.len()) || count >= whole.most.min(node.held.len() + node.free.len())
    {
        return false;
    }
    let target = context.incumbent.thresholds(1.0, 0.0).target;
    let halves = [Sizes { fewest: count + 1, ..whole }, Sizes { most: count, ..whole }];
    let left = halves.map(|half| {
        convex.sizes = half;
        ((target - context.bound_of(convex, half, &mut node.clone())) / (target - attempt.task.bound))
            .clamp(0.0, 1.0)
    });
    // Without an incumbent this is not a number.
    let pays = left[0] * left[1] <= MOST_LEFT;
    (convex.sizes, attempt.halves) = (whole, pays.then_some(halves));
    pays
}
