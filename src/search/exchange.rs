//! The local search for free weights, on any convex form that leaves nothing out.

use super::context::Context;
use crate::bound::convex::{Convex, Form};
use crate::bound::rows::Rows;
use crate::bound::{Node, Relaxed, WarmStart};
use crate::heuristic::exchange::{Exchange, Weighed};
use crate::model::problem::WEIGHT_SLACK;

/// Offers the best portfolio of `node` that a walk from the assets `start` meets.
pub(super) fn improve<F: Form>(
    context: &Context,
    convex: &Convex<F>,
    node: &Node,
    start: &[u32],
    patience: usize,
) {
    let (objective, sizes, stop) = (&context.objective, convex.sizes, &|| context.should_stop());
    // The least weights must fit in the budget.
    let mut room = 1.0 + WEIGHT_SLACK - node.held.iter().map(|&asset| convex.range(asset).0).sum::<f64>();
    let given = start.iter().filter(|&&asset| {
        let fits = node.free.binary_search(&asset).is_ok() && convex.range(asset).0 <= room;
        room -= if fits { convex.range(asset).0 } else { 0.0 };
        fits
    });
    let support: Vec<(u32, f64)> =
        node.held.iter().chain(given).take(sizes.most).map(|&asset| (asset, 0.0)).collect();
    if support.len() < sizes.fewest || stop() {
        return;
    }
    let (mut scratch, rows) = (Default::default(), Rows::new(objective, sizes));
    let weigh = &mut |support: &[(u32, f64)]| {
        let (near, mut out) =
            (WarmStart { point: support.to_vec(), ..WarmStart::default() }, Relaxed::default());
        let assets = support.iter().map(|holding| holding.0).collect();
        let multipliers = convex.weigh(assets, &near, &mut scratch, &mut out, stop);
        let Relaxed { candidate: assets, weights, .. } = out;
        (assets.len() >= sizes.fewest.max(1) && objective.admits(&assets, &weights)).then_some(Weighed {
            assets,
            weights,
            multipliers,
        })
    };
    let linear = &|asset: u32, multipliers: &[(u32, f64)]| {
        objective.linear(asset as usize, sizes.most)
            + rows.as_ref().map_or(0.0, |rows| rows.charge(asset, multipliers).0)
    };
    let mut exchange =
        Exchange { objective, node, sizes, limits: &|asset| convex.range(asset), linear, weigh };
    if let Some(best) = exchange.search(&support, patience, stop) {
        context.incumbent.offer(&best.assets, &best.weights);
    }
}
