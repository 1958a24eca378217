//! Best-swap descent for one factor.
//!
//! With both sides ordered by loading, the matrix of swaps is Monge: the best asset to bring in
//! rises with the loading of the asset taken out. So divide and conquer finds the best swap in
//! O(N log K), with no K × N scan.

use crate::bound::hull::Hull;
use crate::bound::{Node, Stop};

/// Improves `portfolio` (ascending, and one of `node`'s) until no swap of free assets helps.
/// Only an even sample of `most` outsiders is looked at.
pub(crate) fn descend(hull: &Hull, node: &Node, portfolio: &[u32], most: usize, stop: Stop) -> Vec<u32> {
    let loading = |asset: &u32| hull.loadings[*asset as usize];
    let (mut inside, mut outside): (Vec<u32>, Vec<u32>) =
        node.free.iter().partition(|asset| portfolio.binary_search(asset).is_ok());
    if outside.len() > most {
        outside = outside.iter().copied().step_by(outside.len().div_ceil(most)).collect();
    }
    let value = |inside: &[u32]| hull.objective.value(&[&node.held, inside].concat(), &[]).objective;
    let mut current = value(&inside);
    while !stop() {
        // After the first time only one asset is out of place, which a stable sort mends in a pass.
        for side in [&mut inside, &mut outside] {
            side.sort_by(|a, b| loading(a).total_cmp(&loading(b)));
        }
        let exposure = node.held.iter().chain(&inside).map(loading).sum();
        let Some((leaving, entering)) = best_swap(hull, exposure, &inside, &outside) else { break };
        std::mem::swap(&mut inside[leaving], &mut outside[entering]);
        let next = value(&inside);
        if next >= current {
            inside[leaving] = outside[entering];
            break;
        }
        current = next;
    }
    inside.extend(&node.held);
    inside
}

/// The positions of the swap that lowers the value most, if any does.
fn best_swap(hull: &Hull, exposure: f64, inside: &[u32], outside: &[u32]) -> Option<(usize, usize)> {
    let change = |leaving: usize, entering: usize| {
        let (j, i) = (inside[leaving] as usize, outside[entering] as usize);
        let shift = hull.loadings[i] - hull.loadings[j];
        hull.costs[i] - hull.costs[j] + hull.variance * shift * (2.0 * exposure + shift)
    };
    let (mut best, mut least) = (None, 0.0);
    let mut blocks = vec![(0..inside.len(), 0..outside.len())];
    while let Some((rows, columns)) = blocks.pop() {
        let row = rows.start.midpoint(rows.end);
        let changes =
            columns.clone().filter(|_| !rows.is_empty()).map(|column| (change(row, column), column));
        let Some((change, column)) = changes.min_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
        if change < least {
            (best, least) = (Some((row, column)), change);
        }
        blocks.push((rows.start..row, columns.start..column + 1));
        blocks.push((row + 1..rows.end, column..columns.end));
    }
    best
}
