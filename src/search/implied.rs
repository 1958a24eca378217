//! Limits on single weights that a request implies, and that its relaxation would not find.
//!
//! No asset weighs more than its group may, and each of at most K weighs at least what the others cannot take.
//! Every portfolio of the request meets them, so the optimum stays. A proof has no rule for them.

use std::borrow::Cow;

use crate::model::problem::{Request, Weights};

/// Each implied limit is this much looser, so that it is never the one that binds.
const MARGIN: f64 = 1e-9;
/// A limit tells little unless it is within this factor of an equal weight.
const NEAR: f64 = 2.0;
/// A smaller limit would be mostly margin.
const LEAST: f64 = 1e-6;

pub(super) fn with_limits(request: &Request, assets: usize) -> Cow<'_, Request> {
    let (mut tight, count) = (Cow::Borrowed(request), request.most as f64);
    if request.weights == Weights::Equal {
        return tight;
    }
    let is_telling = |cap: f64| (LEAST..request.max_weight.min(NEAR / count)).contains(&cap);
    for row in request.rules.rows.iter().filter(|row| is_telling(row.high) && row.is_share()) {
        let limits = &mut tight.to_mut().rules.limits;
        limits.resize(assets, (request.min_weight, request.max_weight));
        for &(asset, _) in &row.terms {
            let (min, max) = &mut limits[asset as usize];
            *max = max.min((row.high + MARGIN).max(*min));
        }
    }
    let most = tight.rules.limits.iter().map(|range| range.1).reduce(f64::max).unwrap_or(request.max_weight);
    let least = 1.0 - (count - 1.0) * most - MARGIN;
    if request.most > 1 && least > request.min_weight.max(LEAST) {
        let tight = tight.to_mut();
        tight.min_weight = least.min(request.max_weight);
        tight.rules.limits.iter_mut().for_each(|(min, max)| *min = min.max(least.min(*max)));
    }
    tight
}
