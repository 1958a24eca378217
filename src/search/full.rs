//! The plan for a full matrix: a dense covariance or a graph.
//!
//! The plain matrix gives a first bound, which with a good incumbent fixes many assets. Fewer assets
//! allow a larger diagonal, which fixes more, and so on. The tree then uses the convex bound, the edge
//! bound, or one above the other.

use std::cell::{Cell, OnceCell};

use super::attempt::{Attempt, Effort};
use super::context::Context;
use super::sweep::sweep;
use crate::bound::convex::{Convex, Form};
use crate::bound::dense::DenseForm;
use crate::bound::edges::Edges;
use crate::bound::matrix::Matrix;
use crate::bound::mixed::Mixed;
use crate::bound::selection::Selection;
use crate::bound::{Node, Relaxation, Relaxed, Sizes, shift};
use crate::model::objective::Objective;
use crate::model::problem::Request;
use crate::{Bound, Result};

/// A Newton step for the diagonal of more assets than this would delay a time limit.
const MOST_SHIFTED: usize = 700;
/// Sorted lists of neighbours for more assets than this cost more than the edge bound saves.
const MOST_LISTED: usize = 1500;
/// A covariance is semidefinite up to the rounding that it was accepted with.
const ANY_DEFECT: f64 = 1e30;
/// The defect at which a proposed diagonal is turned down.
const SMALL_DEFECT: f64 = 1e-12;

struct Plan<'a> {
    context: &'a Context<'a>,
    request: &'a Request,
    matrix: OnceCell<Option<Matrix<'a>>>,
    /// Whether some tree rested on the edge bound alone.
    by_edges: Cell<bool>,
}

/// Covers `ranges`. Unless it was forced, `bound` becomes the one that was used.
pub(crate) fn sweep_all(
    context: &Context,
    request: &Request,
    ranges: &[Sizes],
    bound: &mut Bound,
) -> Result<Vec<Attempt>> {
    let plan = Plan { context, request, matrix: OnceCell::new(), by_edges: Cell::new(false) };
    let attempts = sweep(context, ranges, |sizes, effort| plan.attempt(sizes, effort));
    *bound = context.settings.bound.unwrap_or(if plan.by_edges.get() { Bound::Clique } else { Bound::Dense });
    attempts
}

impl<'a> Plan<'a> {
    fn attempt(&self, sizes: Sizes, effort: Effort) -> Result<Attempt> {
        let (context, stop) = (self.context, &|| self.context.should_stop());
        let mut attempt = Attempt::whole(context, self.request, sizes);
        attempt.seed(context, self.request);
        let Some(matrix) = self.matrix.get_or_init(|| Matrix::new(&context.objective, stop)) else {
            return Ok(attempt);
        };
        let equal = !context.objective.has_free_weights();
        if equal {
            context.quantum();
        }
        let edges = |node: &Node| {
            Edges::new(matrix, context.objective, sizes, &node.free, !context.settings.certify, stop)
        };
        let small = equal
            && sizes.most - attempt.task.node.held.len() <= 2
            && attempt.task.node.free.len() <= MOST_LISTED;
        self.by_edges.set(small || !matrix.complete);
        if self.by_edges.get() {
            let Some(edges) = edges(&attempt.task.node) else { return Ok(attempt) };
            attempt.tighten(context, &edges);
            attempt.root_bound = attempt.task.bound;
            if effort == Effort::Full {
                attempt.improve(context, &edges, if small { 0 } else { 500 });
                attempt.finish(context, &edges)?;
            }
            return Ok(attempt);
        }

        let Some(mut convex) = self.plain(matrix, &attempt) else { return Ok(attempt) };
        attempt.tighten(context, &convex);
        attempt.improve(
            context,
            &convex,
            if effort == Effort::Full { crate::knob("PAT", 30.0) as usize } else { 0 },
        );
        attempt.root_bound = attempt.task.bound;
        if effort == Effort::Root {
            return Ok(attempt);
        }
        // A tree first gets about the time that a better diagonal would take.
        let n = attempt.task.node.free.len().min(MOST_SHIFTED) as u64;
        attempt.branch(context, &convex, 8 + n * n / crate::knob("T0", 300.0) as u64);
        let mut shifted = usize::MAX / 8;
        while attempt.is_open(context) && attempt.task.node.free.len() <= MOST_SHIFTED.min(shifted * 7 / 8) {
            shifted = attempt.task.node.free.len();
            let Some(better) = self.shifted(matrix, &convex, &attempt) else { break };
            convex = better;
            attempt.tighten(context, &convex);
            attempt.root_bound = attempt.task.bound;
        }
        let listed = equal && attempt.is_open(context) && attempt.task.node.free.len() <= MOST_LISTED;
        match listed.then(|| edges(&attempt.task.node)).flatten() {
            Some(edges) => {
                let few = self.few(&edges, &attempt);
                self.by_edges.set(few == sizes.most);
                let mixed = Mixed { convex: &convex, edges: &edges, few };
                attempt.branch(context, &mixed, 500);
                attempt.improve(context, &mixed, 2000);
                attempt.finish(context, &mixed)?;
            }
            None => attempt.finish(context, &convex)?,
        }
        Ok(attempt)
    }

    fn convex(
        &self,
        matrix: &Matrix,
        shifts: Vec<(u32, f64)>,
        sizes: Sizes,
        tolerance: f64,
    ) -> Option<Convex<'a, DenseForm>> {
        let context = self.context;
        let total = if context.objective.has_free_weights() { 1.0 } else { sizes.most as f64 };
        let mut form = DenseForm::new(matrix, shifts, total, tolerance, &|| context.should_stop())?;
        form.publish(context.settings.certify.then_some(|split| context.add_split(split)));
        Some(Convex::new(form, context.objective, self.request, sizes))
    }

    /// The form that needs no search: a factor model's own diagonal, none for a covariance, and for a
    /// graph the least of a few uniform ones that makes it convex.
    fn plain(&self, matrix: &Matrix, attempt: &Attempt) -> Option<Convex<'a, DenseForm>> {
        let (objective, Node { held, free, .. }) = (self.context.objective, &attempt.task.node);
        let with = |shift: f64, tolerance: f64| {
            let own =
                |asset: u32| objective.factors().map_or(shift, |factors| factors.residual[asset as usize]);
            self.convex(
                matrix,
                held.iter().chain(free).map(|&asset| (asset, own(asset))).collect(),
                attempt.sizes,
                tolerance,
            )
        };
        if let Objective::Portfolio { .. } = objective {
            return with(0.0, ANY_DEFECT);
        }
        let largest = matrix.scale.iter().fold(0.0, |most: f64, scale| most.max(scale * scale));
        let shifts =
            (-6..40).map(|power| -largest * 2f64.powi(power)).take_while(|_| !self.context.should_stop());
        std::iter::once(0.0).chain(shifts).find_map(|shift| with(shift, SMALL_DEFECT))
    }

    /// A form with a diagonal chosen for what is left of the root.
    fn shifted(
        &self,
        matrix: &Matrix,
        current: &Convex<DenseForm>,
        attempt: &Attempt,
    ) -> Option<Convex<'a, DenseForm>> {
        let (context, stop) = (self.context, &|| self.context.should_stop());
        let (Node { held, free, start }, sizes) = (&attempt.task.node, attempt.sizes);
        let part = |assets: &[u32]| {
            assets.iter().flat_map(|&i| assets.iter().map(move |&j| matrix.at(i, j))).collect::<Vec<f64>>()
        };
        if context.objective.has_free_weights() {
            let assets = [&held[..], free].concat();
            let weight = |asset: u32| {
                start.point.iter().find(|holding| holding.0 == asset).map_or(0.0, |holding| holding.1)
            };
            let importance: Vec<f64> = assets
                .iter()
                .map(|&asset| weight(asset).powf(crate::knob("POW", 1.0)) + crate::knob("FLOOR", 0.003))
                .collect();
            let diagonal = shift::for_free_weights(&part(&assets), &importance, stop)?;
            return self.convex(matrix, assets.into_iter().zip(diagonal).collect(), sizes, SMALL_DEFECT);
        }
        // The held assets become linear terms of the free ones, and a constant.
        let to_held = |asset: u32| held.iter().map(|&other| matrix.at(asset, other)).sum::<f64>();
        let own = |asset: u32| context.objective.linear(asset as usize, sizes.most);
        let constant: f64 = held.iter().map(|&asset| to_held(asset) + own(asset)).sum();
        let linear: Vec<f64> = free.iter().map(|&asset| 2.0 * to_held(asset) + own(asset)).collect();
        let mut folded = part(free);
        folded.iter_mut().step_by(free.len() + 1).zip(&linear).for_each(|(entry, linear)| *entry += linear);
        let begin: Vec<f64> =
            free.iter().zip(&linear).map(|(&asset, linear)| current.form.diagonal(asset) + linear).collect();
        let target =
            context.incumbent.thresholds(context.objective.scale(sizes.most), context.quantum()).target;
        let diagonal = shift::for_equal_weights(
            &folded,
            &begin,
            sizes.most - held.len(),
            target - constant,
            target - attempt.task.bound,
            stop,
        )?;
        let shifts =
            free.iter().zip(diagonal).zip(&linear).map(|((&asset, shift), linear)| (asset, shift - linear));
        // A held asset's diagonal changes no bound, so it may be as low as convexity needs.
        (0..if held.is_empty() { 1 } else { 6 }).find_map(|tries| {
            let sunk = held
                .iter()
                .map(|&asset| (asset, -16f64.powi(tries + 1) * matrix.scale[asset as usize].powi(2)));
            self.convex(matrix, shifts.clone().chain(sunk).collect(), sizes, SMALL_DEFECT)
        })
    }

    /// How many assets may be left to choose for a node to get the edge bound. It is some twenty
    /// times cheaper and gains faster with depth, so it is worth using even with a larger gap.
    fn few(&self, edges: &Edges, attempt: &Attempt) -> usize {
        let (context, sizes) = (self.context, attempt.sizes);
        let (mut node, mut out) = (attempt.task.node.clone(), Relaxed::default());
        edges.relax(&mut node, f64::MIN, &mut Default::default(), &mut out, &|| false);
        let bound =
            Selection::new(out.constant, &out.scores, sizes.after(node.held.len()), &mut Vec::new()).bound;
        let target =
            context.incumbent.thresholds(context.objective.scale(sizes.most), context.quantum()).target;
        let ratio = (target - bound) / (target - attempt.task.bound);
        if crate::knob("V", 0.0) > 0.0 {
            eprintln!("ratio {ratio} at {}", context.seconds());
        }
        if crate::knob("FEW", -1.0) >= 0.0 {
            return crate::knob("FEW", 0.0) as usize;
        }
        match context.settings.bound {
            Some(Bound::Dense) => 2,
            _ if ratio < 3.0 => sizes.most,
            _ => 2,
        }
    }
}
