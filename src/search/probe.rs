//! Probing: holds each free asset of the root in turn, and drops it if that node's bound reaches the
//! incumbent. Unlike a reduced cost, this sees the asset's own variance.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::context::Context;
use crate::bound::selection::Selection;
use crate::bound::{Node, Relaxation, Relaxed, Sizes};
use crate::model::proof::Step;

/// Fewer probes than this end before a thread has started.
const PARALLEL_PROBES: usize = 150;
/// So many probes go from the worst score down, and end when this many in a row have dropped nothing.
const MOST_FAILURES: usize = 30;

/// Drops assets from `root`, which has at least two left to choose. Returns the steps that justify
/// it, if a proof is wanted.
pub(crate) fn probe<R: Relaxation>(
    context: &Context,
    relaxation: &R,
    sizes: Sizes,
    root: &mut Node,
) -> Vec<Step> {
    let target =
        context.incumbent.thresholds(context.objective.scale(sizes.most), context.known_quantum()).target;
    let (next, dropped, start) = (AtomicUsize::new(0), Mutex::new(Vec::new()), &*root);
    let (mut order, failures) = (Vec::from_iter(0..start.free.len()), AtomicUsize::new(0));
    let is_long = order.len() >= PARALLEL_PROBES;
    if is_long {
        let mut out = Relaxed::default();
        relaxation.relax(&mut start.clone(), f64::MIN, &mut Default::default(), &mut out, &|| {
            context.should_stop()
        });
        order.sort_by(|&a, &b| out.scores[b].total_cmp(&out.scores[a]));
    }
    let goes_on =
        || !(context.should_stop() || (is_long && failures.load(Ordering::Relaxed) >= MOST_FAILURES));
    let work = || {
        let (mut scratch, mut out, mut keys) = (R::Scratch::default(), Relaxed::default(), Vec::new());
        while let Some(&at) = order.get(next.fetch_add(1, Ordering::Relaxed)).filter(|_| goes_on()) {
            let asset = start.free[at];
            let mut node = start.clone();
            node.held.push(node.free.remove(at));
            out.clear();
            relaxation.relax(&mut node, target, &mut scratch, &mut out, &|| context.should_stop());
            if Selection::new(out.constant, &out.scores, sizes.after(node.held.len()), &mut keys).bound
                >= target
            {
                let dual = context.settings.certify.then(|| Arc::new(relaxation.dual(&node, &scratch)));
                dropped.lock().unwrap_or_else(PoisonError::into_inner).push((asset, dual));
                failures.store(0, Ordering::Relaxed);
            } else {
                failures.fetch_add(1, Ordering::Relaxed);
            }
        }
    };
    if is_long {
        context.on_all_threads(&work)
    } else {
        work()
    }

    let mut dropped = dropped.into_inner().unwrap_or_else(PoisonError::into_inner);
    dropped.sort_unstable_by_key(|probe| probe.0);
    root.free.retain(|asset| dropped.binary_search_by_key(asset, |probe| probe.0).is_err());
    let steps = |(asset, dual): (u32, Option<_>)| {
        dual.map(|dual| [Step::Branch { asset, twins: Vec::new() }, Step::Bound { dual }])
    };
    dropped.into_iter().filter_map(steps).flatten().collect()
}
