//! Algorithms 1 and 2 of the paper, as printed, for one factor and equal weights.
//!
//! The printed test for a swap admits ties, on which it would never end; here a swap must improve.
//! Included assets are never removed.

use crate::bound::hull::Hull;
use crate::bound::{Node, Stop};

/// Starts from the lowest loadings. Then takes out the asset that contributes most, and puts the
/// best outsider in its place, until that no longer helps. Returns the free assets chosen.
pub(crate) fn algorithm1(hull: &Hull, root: &Node, stop: Stop) -> Vec<u32> {
    let loading = |asset: u32| hull.loadings[asset as usize];
    let count = hull.size - root.held.len();
    let mut assets = root.free.clone();
    if (1..assets.len()).contains(&count) {
        assets.select_nth_unstable_by(count, |&a, &b| loading(a).total_cmp(&loading(b)).then(a.cmp(&b)));
    }
    let (chosen, outside) = assets.split_at_mut(count);
    while !stop() {
        let exposure: f64 = root.held.iter().chain(&*chosen).map(|&asset| loading(asset)).sum();
        let Some(leaving) = greatest(hull, chosen, |asset| contribution(hull, asset, exposure)) else {
            break;
        };
        let rest = exposure - loading(chosen[leaving]);
        let with = |asset: u32| hull.costs[asset as usize] + hull.variance * (rest + loading(asset)).powi(2);
        let Some(entering) = greatest(hull, outside, |asset| -with(asset)) else { break };
        let (old, new) = (with(chosen[leaving]), with(outside[entering]));
        let gross: f64 = root.held.iter().chain(&*chosen).map(|&asset| loading(asset).abs()).sum();
        if new >= old - 4.0 * f64::EPSILON * (old.abs() + hull.variance * gross * exposure.abs()) {
            break;
        }
        std::mem::swap(&mut chosen[leaving], &mut outside[entering]);
    }
    assets.truncate(count);
    assets
}

/// Removes the asset that contributes most, for as long as the smaller portfolio is better.
pub(crate) fn algorithm2(hull: &Hull, held: &[u32], chosen: &mut Vec<u32>, stop: Stop) {
    let value = |chosen: &[u32]| {
        let value = hull.objective.value(&[held, chosen].concat(), &[]);
        value.objective / value.scale
    };
    while held.len() + chosen.len() > 1 && !stop() {
        let exposure: f64 = held.iter().chain(&*chosen).map(|&asset| hull.loadings[asset as usize]).sum();
        let Some(leaving) = greatest(hull, chosen, |asset| contribution(hull, asset, exposure)) else {
            break;
        };
        let before = value(chosen);
        let asset = chosen.swap_remove(leaving);
        if value(chosen) >= before {
            chosen.push(asset);
            break;
        }
    }
}

fn contribution(hull: &Hull, asset: u32, exposure: f64) -> f64 {
    let loading = hull.loadings[asset as usize];
    hull.costs[asset as usize] + hull.variance * loading * (2.0 * exposure - loading)
}

/// The position of the greatest key. A tie goes to the asset that comes first in the paper's order.
fn greatest(hull: &Hull, assets: &[u32], key: impl Fn(u32) -> f64) -> Option<usize> {
    let rank = |asset: u32| (-key(asset), hull.loadings[asset as usize], asset);
    let ranked = assets.iter().map(|&asset| rank(asset)).enumerate();
    ranked.reduce(|best, next| if next.1 < best.1 { next } else { best }).map(|(at, _)| at)
}
