//! The plan for several factors, or for free weights on a factor model: bound the root, improve the
//! incumbent, fix again, and grow the tree.

use super::attempt::{Attempt, Effort};
use super::context::Context;
use crate::bound::Sizes;
use crate::bound::convex::Convex;
use crate::bound::factor::FactorForm;
use crate::model::problem::Request;
use crate::{Method, Result};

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
    attempt.tighten(context, &convex);
    attempt.root_bound = attempt.task.bound;
    // A swap search costs K times the survivors, which pays only if there are more than a tree settles at once.
    if context.settings.method == Method::Swap || attempt.task.node.free.len() > 24 {
        attempt.improve(context, &convex, 0);
    }
    if effort == Effort::Full {
        attempt.branch(context, &convex, FIRST_TREE);
        if attempt.is_open(context) {
            context.quantum();
            attempt.improve(context, &convex, 200);
        }
        attempt.finish(context, &convex)?;
    }
    Ok(attempt)
}
