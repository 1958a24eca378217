//! Before a long search that has no portfolio yet: is there one at all?
//!
//! Without their risk, all the assets of a group are twins. So a search for any portfolio goes through the counts
//! of each group, where the search for the best would go through the assets.

use super::attempt::Attempt;
use super::conflict;
use super::context::Context;
use crate::error::Error;
use crate::model::objective::Objective;
use crate::model::problem::Request;
use crate::model::rules::{Measure, Row};

/// The nodes of one question.
const NODES: u64 = 200_000;

/// Looks for a first incumbent, and closes `attempt` if the whole request is shown to have none.
pub(super) fn settle(context: &Context, attempt: &mut Attempt) {
    let Objective::Portfolio { request, .. } = context.objective else { return };
    let is_due = attempt.is_open(context) && context.incumbent.value().is_none();
    if !is_due || request.rules.is_empty() || context.settings.is_inquiry || context.part().is_some() {
        return;
    }
    if *context.is_infeasible.get_or_init(|| is_infeasible(context, request)) {
        (attempt.outcome.bound, attempt.outcome.finished) = (f64::INFINITY, true);
    }
}

fn is_infeasible(context: &Context, request: &Request) -> bool {
    let is_refuted = |request: &Request| {
        let left =
            context.settings.node_limit.map_or(NODES, |limit| limit.saturating_sub(context.nodes()) / 2);
        let settings = context.settings.for_inquiry().node_limit(left.min(NODES));
        match conflict::any(context.objective.size(), request, &settings, context.start) {
            Ok(None) => return true,
            Ok(Some(found)) => {
                let assets: Vec<u32> = found.assets.iter().map(|&asset| asset as u32).collect();
                let weights = if context.objective.has_free_weights() { &found.weights[..] } else { &[] };
                context.incumbent.offer(&assets, weights);
                context.count_nodes(found.nodes);
            }
            Err(Error::Stopped { nodes, .. }) => context.count_nodes(nodes),
            Err(_) => {}
        }
        false
    };
    // A rule on a score or a return would tell the twins apart.
    let mut groups = request.clone();
    groups.rules.rows.retain(|row: &Row| row.measure == Measure::Count || row.is_share());
    let is_apart = (1..request.rules.rows.len()).contains(&groups.rules.rows.len());
    (is_apart && is_refuted(&groups)) || (context.incumbent.value().is_none() && is_refuted(request))
}
