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
use crate::bound::dense::{DenseForm, Shift};
use crate::bound::edges::Edges;
use crate::bound::lifting::{self, Lifting};
use crate::bound::matrix::Matrix;
use crate::bound::mixed::Mixed;
use crate::bound::selection::Selection;
use crate::bound::{Node, Relaxation, Relaxed, Sizes, diagonal};
use crate::model::linalg::dot;
use crate::model::objective::Objective;
use crate::model::problem::Request;
use crate::{Bound, Result};

/// A Newton step for the diagonal of more assets than this would delay a time limit.
const MOST_SHIFTED: usize = 700;
/// A step of lifting takes about this long, times the cube of the number of assets.
const SECONDS_PER_CUBE: f64 = 3e-10;
/// A step on more assets than this would leave Ctrl-C unanswered for too long.
const MOST_LIFTED: usize = 1500;
const MOST_SPLITS: usize = 7;
/// Sorted lists of neighbours for more assets than this cost more than the edge bound saves.
const MOST_LISTED: usize = 1500;
/// A covariance is semidefinite up to the rounding that it was accepted with.
const ANY_DEFECT: f64 = 1e30;
/// The defect at which a proposed diagonal is turned down.
const SMALL_DEFECT: f64 = 1e-12;

type Dense<'a> = Convex<'a, DenseForm>;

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
        self.publish(&mut convex);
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
        if equal {
            self.finish_equal(matrix, convex, &mut attempt)
        } else {
            self.finish_free(matrix, convex, &mut attempt)
        }?;
        Ok(attempt)
    }

    /// Trees and better splits take turns, with about the same time each, until a split gains little.
    fn finish_equal(&self, matrix: &Matrix, mut convex: Dense<'a>, attempt: &mut Attempt) -> Result<()> {
        let context = self.context;
        let (mut lifting, mut steps) = (Lifting::default(), crate::knob("STEPS", 10.0) as usize);
        let typical = Typical::of(&convex, &context.objective, &attempt.task.node);
        let (mut best, mut fresh) = (f64::MIN, true);
        for _ in 0..MOST_SPLITS {
            let n = attempt.task.node.free.len();
            if fresh {
                self.grow(
                    matrix,
                    &convex,
                    attempt,
                    (8 + steps * n.min(120).pow(2) / crate::knob("T0", 500.0) as usize) as u64,
                );
            }
            if !attempt.is_open(context) || !self.has_time_to_lift(n, steps) {
                break;
            }
            let Some(mut better) = self.lifted(matrix, &mut lifting, steps, typical, attempt) else { break };
            let bound = self.bound_of(&better, attempt);
            let stalled = self.gap(attempt, bound) > 0.9 * self.gap(attempt, best);
            if crate::knob("V", 0.0) > 0.0 {
                eprintln!(
                    "n {n} steps {steps} gap {:e} left {:e} nodes {} at {}",
                    self.gap(attempt, attempt.task.bound),
                    self.gap(attempt, bound),
                    context.nodes(),
                    context.seconds()
                );
            }
            (best, fresh) = (best.max(bound), bound > attempt.task.bound);
            if fresh {
                self.publish(&mut better);
                convex = better;
                attempt.tighten(context, &convex);
                attempt.improve(context, &convex, 100);
                attempt.root_bound = attempt.task.bound;
            }
            if attempt.task.node.free.len() * 4 >= n * 3 {
                if stalled {
                    break;
                }
                steps += steps / 2;
            }
        }
        self.grow(matrix, &convex, attempt, u64::MAX);
        attempt.conclude(context)
    }

    fn finish_free(&self, matrix: &Matrix, mut convex: Dense<'a>, attempt: &mut Attempt) -> Result<()> {
        let (context, n) = (self.context, attempt.task.node.free.len());
        if n <= MOST_SHIFTED {
            // A tree first gets about the time that a better diagonal would take.
            attempt.branch(context, &convex, 8 + (n * n) as u64 / crate::knob("T1", 100.0) as u64);
            if let Some(mut better) =
                attempt.is_open(context).then(|| self.shifted(matrix, attempt)).flatten()
            {
                self.publish(&mut better);
                convex = better;
                attempt.tighten(context, &convex);
            }
        }
        attempt.finish(context, &convex)
    }

    /// Grows a tree on the convex bound, with the edge bound where that is likely to be quicker.
    fn grow(&self, matrix: &Matrix, convex: &Dense, attempt: &mut Attempt, budget: u64) {
        let (context, sizes, free) = (self.context, attempt.sizes, &attempt.task.node.free);
        // Sorting the lists of neighbours takes about a node for each.
        let listed = attempt.is_open(context) && free.len() <= MOST_LISTED && budget > free.len() as u64 / 4;
        let edges = listed
            .then(|| Edges::new(matrix, context.objective, sizes, free, false, &|| context.should_stop()));
        let Some(edges) = edges.flatten() else { return attempt.branch(context, convex, budget) };
        // The edge bound is several times cheaper and gains faster with depth, so it may have a larger gap.
        let ratio = self.gap(attempt, self.bound_of(&edges, attempt)) / self.gap(attempt, attempt.task.bound);
        if crate::knob("V", 0.0) > 0.0 {
            eprintln!("ratio {ratio} at {}", context.seconds());
        }
        let alone = context.settings.bound != Some(Bound::Dense) && ratio < crate::knob("RATIO", 3.0);
        self.by_edges.set(alone);
        let mixed = Mixed {
            convex,
            edges: &edges,
            few: if alone { sizes.most } else { crate::knob("FEW", 2.0) as usize },
        };
        if budget == u64::MAX {
            attempt.improve(context, &mixed, 1000);
        }
        attempt.branch(context, &mixed, if alone { budget.saturating_mul(4) } else { budget });
    }

    /// What `relaxation` gives at the root, without acting on it.
    fn bound_of<R: Relaxation>(&self, relaxation: &R, attempt: &Attempt) -> f64 {
        let (mut node, mut out) = (attempt.task.node.clone(), Relaxed::default());
        relaxation
            .relax(&mut node, f64::MIN, &mut Default::default(), &mut out, &|| self.context.should_stop());
        Selection::new(out.constant, &out.scores, attempt.sizes.after(node.held.len()), &mut Vec::new()).bound
    }

    fn gap(&self, attempt: &Attempt, bound: f64) -> f64 {
        let context = self.context;
        context.incumbent.thresholds(context.objective.scale(attempt.sizes.most), context.quantum()).target
            - bound
    }

    /// An eigendecomposition cannot be cut short, so a long one starts only well before a time limit.
    fn has_time_to_lift(&self, n: usize, steps: usize) -> bool {
        let seconds = SECONDS_PER_CUBE * (n as f64).powi(3);
        let left =
            self.context.settings.time_limit.map_or(f64::INFINITY, |limit| limit - self.context.seconds());
        seconds < 0.05 || (n <= MOST_LIFTED && 2.0 * seconds * steps as f64 <= left)
    }

    fn convex(&self, matrix: &Matrix, shift: Shift, sizes: Sizes, tolerance: f64) -> Option<Dense<'a>> {
        let context = self.context;
        let total = if context.objective.has_free_weights() { 1.0 } else { sizes.most as f64 };
        let form = DenseForm::new(matrix, shift, total, tolerance, &|| context.should_stop())?;
        Some(Convex::new(form, context.objective, self.request, sizes))
    }

    fn publish(&self, convex: &mut Dense) {
        convex.form.publish(self.context.settings.certify.then_some(|split| self.context.add_split(split)));
    }

    /// The form that needs no search: a factor model's own diagonal, none for a covariance, and for a
    /// graph the least of a few uniform ones that makes it convex.
    fn plain(&self, matrix: &Matrix, attempt: &Attempt) -> Option<Dense<'a>> {
        let (objective, Node { held, free, .. }) = (self.context.objective, &attempt.task.node);
        let with = |shift: f64, tolerance: f64| {
            let assets = [&held[..], free].concat();
            let own =
                |&asset: &u32| objective.factors().map_or(shift, |factors| factors.residual[asset as usize]);
            let diagonal = assets.iter().map(own).collect();
            self.convex(matrix, Shift { assets, diagonal, excess: Vec::new() }, attempt.sizes, tolerance)
        };
        if let Objective::Portfolio { .. } = objective {
            return with(0.0, ANY_DEFECT);
        }
        let largest = matrix.scale.iter().fold(0.0, |most: f64, scale| most.max(scale * scale));
        let shifts =
            (-6..40).map(|power| -largest * 2f64.powi(power)).take_while(|_| !self.context.should_stop());
        std::iter::once(0.0).chain(shifts).find_map(|shift| with(shift, SMALL_DEFECT))
    }

    /// For free weights: a form whose diagonal favours the assets that the relaxation holds.
    fn shifted(&self, matrix: &Matrix, attempt: &Attempt) -> Option<Dense<'a>> {
        let Node { held, free, start } = &attempt.task.node;
        let assets = [&held[..], free].concat();
        let weight = |asset: u32| {
            start.point.iter().find(|holding| holding.0 == asset).map_or(0.0, |holding| holding.1)
        };
        let importance: Vec<f64> = assets
            .iter()
            .map(|&asset| weight(asset).powf(crate::knob("POW", 1.0)) + crate::knob("FLOOR", 0.003))
            .collect();
        let diagonal = diagonal::choose(&matrix.part(&assets), &importance, &|| self.context.should_stop())?;
        self.convex(matrix, Shift { assets, diagonal, excess: Vec::new() }, attempt.sizes, SMALL_DEFECT)
    }

    /// For equal weights: a form from more steps of `lifting` on what is left of the root.
    fn lifted(
        &self,
        matrix: &Matrix,
        lifting: &mut Lifting,
        steps: usize,
        typical: Typical,
        attempt: &Attempt,
    ) -> Option<Dense<'a>> {
        let (context, sizes, Node { held, free, .. }) = (self.context, attempt.sizes, &attempt.task.node);
        // The held assets become linear terms of the free ones.
        let linear = |&asset: &u32| {
            2.0 * held.iter().map(|&other| matrix.at(asset, other)).sum::<f64>()
                + context.objective.linear(asset as usize, sizes.most)
        };
        let (linear, mut folded): (Vec<f64>, _) = (free.iter().map(linear).collect(), matrix.part(free));
        folded.iter_mut().step_by(free.len() + 1).zip(&linear).for_each(|(entry, linear)| *entry += linear);
        let scale = typical.spread;
        let stretch = |&asset: &u32| {
            (context.objective.own(asset as usize) / typical.variance.max(scale)).clamp(1.0, 1e8).sqrt()
        };
        let stretch: Vec<f64> = free.iter().map(stretch).collect();
        let task = lifting::Task {
            assets: free,
            matrix: &folded,
            count: sizes.most - held.len(),
            scale,
            stretch: &stretch,
        };
        let proposal = lifting.refine(&task, steps, &|| context.should_stop())?;

        let assets = [&free[..], held].concat();
        let mut excess = vec![0.0; assets.len().pow(2)];
        for (row, known) in
            excess.chunks_exact_mut(assets.len()).zip(proposal.excess.chunks_exact(free.len()))
        {
            row[..free.len()].copy_from_slice(known);
        }
        // A held asset's diagonal changes no bound, so it may be as low as convexity needs, and a
        // margin on the others keeps that within reach.
        let margin = if held.is_empty() { 0.0 } else { 1e-3 * scale };
        (1..=if held.is_empty() { 1 } else { 5 }).find_map(|tries| {
            let sunk =
                held.iter().map(|&asset| -16f64.powi(tries) * (scale + matrix.scale[asset as usize].powi(2)));
            let diagonal = proposal
                .diagonal
                .iter()
                .zip(&linear)
                .map(|(shift, linear)| shift - linear - margin)
                .chain(sunk)
                .collect();
            self.convex(
                matrix,
                Shift { assets: assets.clone(), diagonal, excess: excess.clone() },
                sizes,
                SMALL_DEFECT,
            )
        })
    }
}

/// The assets that the relaxation holds, on average.
#[derive(Clone, Copy)]
struct Typical {
    variance: f64,
    /// The part of it that they do not share.
    spread: f64,
}

impl Typical {
    fn of(convex: &Dense, objective: &Objective, node: &Node) -> Self {
        let (assets, amounts): (Vec<u32>, Vec<f64>) = node.start.point.iter().copied().unzip();
        let (total, mut row) = (amounts.iter().sum::<f64>(), vec![0.0; assets.len()]);
        let (mut variance, mut spread) = (0.0, 0.0);
        for (at, (&asset, amount)) in assets.iter().zip(&amounts).enumerate() {
            convex.form.row(asset, &assets, &mut row);
            variance += amount / total * objective.own(asset as usize);
            spread += amount / total
                * (row[at] - dot(&row, &amounts) / total + convex.form.diagonal(asset).max(0.0));
        }
        Self { variance, spread: spread.max(f64::MIN_POSITIVE) }
    }
}
