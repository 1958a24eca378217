//! The convex forms of a full matrix, from the cheapest to the strongest.

use crate::bound::convex::Convex;
use crate::bound::dense::{DenseForm, Shift};
use crate::bound::lifting::Proposal;
use crate::bound::matrix::Matrix;
use crate::bound::mixed::Dense;
use crate::bound::{Node, Sizes};
use crate::model::linalg::least::least_by_products;
use crate::model::linalg::product::apply;
use crate::model::objective::Objective;
use crate::model::problem::Request;
use crate::search::context::Context;

/// A covariance is semidefinite up to the rounding that it was accepted with.
const ANY_DEFECT: f64 = 1e30;
/// The defect at which a proposed diagonal is turned down.
const SMALL_DEFECT: f64 = 1e-12;
/// How many times its doubt a proposed diagonal is lowered by, at each try.
const MARGINS: [f64; 4] = [1.0, 5.0, 25.0, 400.0];
/// Up to this limit on free weights, a negative diagonal costs less as its secant than as more excess.
const MOST_FOR_SECANT: f64 = 0.5;
/// A least eigenvalue under this share of a typical variance is not worth a form.
const LEAST_RIDGE: f64 = 0.05;
/// The accuracy of the least eigenvalue, relative to itself or to what it leaves of the least variance.
const RIDGE_ACCURACY: f64 = 1e-4;

/// What the plan for one range of sizes works with.
pub(super) struct Plan<'a> {
    pub context: &'a Context<'a>,
    pub request: &'a Request,
    pub matrix: &'a Matrix<'a>,
    pub sizes: Sizes,
}

impl<'a> Plan<'a> {
    fn convex(&self, shift: Shift, tolerance: f64) -> Option<Dense<'a>> {
        let context = self.context;
        let total = if context.objective.has_free_weights() { 1.0 } else { self.sizes.most as f64 };
        let form = context.with_crew(shift.assets.len(), |crew| {
            DenseForm::new(self.matrix, shift, total, tolerance, crew)
        })?;
        let mut convex = Convex::new(form, context.objective, self.request, self.sizes);
        if !context.settings.certify {
            convex.charge_least_weights();
        }
        Some(convex)
    }

    /// Enters a form in the proof, before it bounds any node.
    pub fn published(&self, mut convex: Dense<'a>) -> Dense<'a> {
        convex.form.publish(self.context.settings.certify.then_some(|split| self.context.add_split(split)));
        convex
    }

    /// The form that needs no search: a factor model's own diagonal, none for a covariance, and for a
    /// graph the least of a few uniform ones that makes it convex.
    pub fn plain(&self, node: &Node) -> Option<Dense<'a>> {
        let objective = self.context.objective;
        let with = |shift: f64, tolerance: f64| {
            let assets = node.all();
            let own =
                |&asset: &u32| objective.factors().map_or(shift, |factors| factors.residual[asset as usize]);
            let diagonal = assets.iter().map(own).collect();
            Some(self.published(self.convex(Shift { assets, diagonal, excess: Vec::new() }, tolerance)?))
        };
        if let Objective::Portfolio { .. } = objective {
            return with(0.0, ANY_DEFECT);
        }
        let largest = self.matrix.scale.iter().fold(0.0, |most: f64, scale| most.max(scale * scale));
        let shifts =
            (-6..40).map(|power| -largest * 2f64.powi(power)).take_while(|_| !self.context.should_stop());
        std::iter::once(0.0).chain(shifts).find_map(|shift| with(shift, SMALL_DEFECT))
    }

    /// A covariance with its least eigenvalue as the diagonal, if that is much beside a `typical` variance.
    /// This finds the ridge of a shrunk covariance, whoever estimated it.
    pub fn ridged(&self, node: &Node, typical: f64) -> Option<Dense<'a>> {
        let context = self.context;
        if !matches!(context.objective, Objective::Portfolio { .. }) || context.objective.factors().is_some()
        {
            return None;
        }
        let (assets, enough) = (node.all(), LEAST_RIDGE * typical);
        let part = self.matrix.part(&assets);
        let calmest = part.iter().step_by(assets.len() + 1).copied().fold(f64::INFINITY, f64::min);
        let accuracy = |least: f64| RIDGE_ACCURACY * (calmest - least).max(RIDGE_ACCURACY * least).min(least);
        let is_enough =
            |least: f64, fall: f64| least < enough || fall <= accuracy(least) || context.should_stop();
        let (least, fall) = least_by_products(assets.len(), |vector| apply(&part, vector), is_enough);
        drop(part);
        let (n, doubt) = (assets.len(), fall + accuracy(least));
        let shift = Shift { assets, diagonal: vec![least; n], excess: Vec::new() };
        let proposal = (least >= enough).then(|| Proposal { shift, doubt: vec![doubt; n] })?;
        Some(self.published(self.verified(&proposal, &[], typical)?))
    }

    /// The form of a proposal, whose diagonal is lowered until a Cholesky factor verifies it. The `constant`
    /// assets, which are held at equal weights, are added to it.
    pub fn verified(&self, proposal: &Proposal, constant: &[u32], scale: f64) -> Option<Dense<'a>> {
        MARGINS.iter().take_while(|_| !self.context.should_stop()).find_map(|margin| {
            let mut shift = proposal.shift.with_more(constant);
            // A constant's diagonal changes no bound, so it may be as low as convexity needs, and a
            // margin on the others keeps that within reach.
            let (varying, sunk) = shift.diagonal.split_at_mut(proposal.doubt.len());
            for (diagonal, doubt) in varying.iter_mut().zip(&proposal.doubt) {
                *diagonal -= margin * doubt + if constant.is_empty() { 0.0 } else { 1e-3 * scale };
            }
            for (diagonal, &asset) in sunk.iter_mut().zip(constant) {
                *diagonal = -256.0 * margin * margin * (scale + self.matrix.scale[asset as usize].powi(2));
            }
            if !self.context.objective.has_free_weights() {
                return self.convex(shift, SMALL_DEFECT);
            }
            let Request { rules, max_weight, .. } = self.request;
            let most = |asset: u32| rules.limits.get(asset as usize).map_or(*max_weight, |range| range.1);
            if self.context.settings.certify
                || shift.assets.iter().any(|&asset| most(asset) > MOST_FOR_SECANT)
            {
                shift.raise_diagonal();
            }
            let mut convex = self.convex(shift, SMALL_DEFECT)?;
            convex.form.straighten(most);
            Some(convex)
        })
    }

    /// How far `bound` is below what would close a node.
    pub fn gap(&self, bound: f64) -> f64 {
        let context = self.context;
        context.incumbent.thresholds(context.objective.scale(self.sizes.most), context.quantum()).target
            - bound
    }
}
