//! A split M = convex + diagonal + excess, with excess ≥ 0.
//!
//! A diagonal is bounded asset by asset and the excess can be dropped, so the convex rest gives a bound.
//! The best split is the dual of the doubly non-negative relaxation: minimise ⟨M, X⟩ over
//! Y = [X, s x; s xᵀ, s²] that is in the *cone* (semidefinite, with Y(1, −K/s) = 0) and in the *box*
//! (X ≥ 0, and each asset's `own` entries as a portfolio has them).
//!
//! Douglas-Rachford splitting keeps one matrix T. With Y the box's nearest point to T, a step adds to T a
//! multiple of cone(2Y − T − cost) − Y. The box's multipliers Y − T are the diagonal and the excess.
//! The result is a proposal, which `dense` verifies, so single precision and an inexact cone will do.

mod own;
mod start;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use self::own::{Own, Tolls};
use super::dense::Shift;
use super::matrix::Matrix;
use crate::model::linalg::crew::Crew;
use crate::model::linalg::least::least_by_products;
use crate::model::linalg::product::mirror;
use crate::model::linalg::single::{BAND, Table};
use crate::model::linalg::subspace::Subspace;
use crate::model::linalg::vectorised;
use crate::model::linalg::{add_scaled, dot};

/// The multiple of a step that is taken. Any under 2 converges.
const OVERSHOOT: f64 = 1.7;
/// An asset's stretch is this power of its variance over a relevant asset's.
const STRETCH: f64 = 0.35;
/// s, over the root of the total.
const CORNER: f64 = 0.6;
/// The share of its spare diagonal that an asset which is not held gives up, so that those which are give up less.
const SPENT: f64 = 0.5;
/// The least eigenvalue is sought until it falls by less than this share, and then doubted by this share and this much.
const SETTLED: f64 = 1e-3;
const DOUBT: (f64, f64) = (0.02, 1e-4);

/// Minimise xᵀ`matrix`x + `linear`·x over the amounts x of `assets` (ascending), which sum to `total`.
pub(crate) struct Task<'a> {
    pub matrix: &'a Matrix<'a>,
    pub assets: &'a [u32],
    pub linear: Vec<f64>,
    /// The assets held at equal weights, whose terms are in `linear`.
    pub constant: &'a [u32],
    /// About the number of assets that are held, so that an amount is near 1.
    pub total: f64,
    pub rules: Vec<Rule>,
    /// `None` for equal weights.
    pub free: Option<Free>,
    /// The best point of a relaxation whose diagonal was `ridge`. New assets start from there.
    pub start: Vec<f64>,
    pub ridge: Vec<f64>,
    /// The unit of cost, which sets how fast the multipliers move beside the point.
    pub scale: f64,
    /// Each asset's variance over a relevant asset's, and at least 1.
    pub volatile: Vec<f64>,
}

/// A row on the amounts, as (place, coefficient), with a guess at its multiplier.
pub(crate) struct Rule {
    pub terms: Vec<(usize, f64)>,
    pub ends: [f64; 2],
    pub multiplier: f64,
}

/// What free weights must meet.
pub(crate) struct Free {
    pub fewest: usize,
    pub most: usize,
    pub ranges: Vec<Range>,
}

/// The limits on one asset's amount if it is held, and what holding it costs in units of the scale.
pub(crate) struct Range {
    pub least: f64,
    pub most: f64,
    pub held: bool,
    pub toll: f64,
}

/// The iteration's state. As a warm start it outlives the fixing of assets and a change of the costs.
///
/// T is kept with each row and column times its asset's *stretch*, and the cost divided by it. So volatile
/// assets, which are never chosen, do not slow the others' convergence.
#[derive(Clone, Default, Deserialize, Serialize)]
pub(crate) struct Lifting {
    assets: Vec<u32>,
    /// The last is the border's, s.
    stretch: Vec<f64>,
    /// T, with the border as its last row and column.
    iterate: Table,
    /// Y's own entries, not stretched.
    own: Vec<Own>,
    tolls: Tolls,
    basis: Table,
    #[serde(skip)]
    preconditioner: Option<Arc<Table>>,
    scale: f64,
    /// The diagonal that it proposes and the doubt of that, stretched and in units of the scale.
    diagonal: Vec<f64>,
    doubt: f64,
}

/// A split whose diagonal may still be a little too high.
pub(crate) struct Proposal {
    pub shift: Shift,
    /// By how much, as far as is known.
    pub doubt: Vec<f64>,
}

impl Lifting {
    /// Takes `steps` steps from this state. `None` if stopped, or if the numbers overflow.
    pub fn refined(&self, task: &Task, steps: usize, crew: Crew) -> Option<Self> {
        let (n, places, stop) = (task.assets.len(), self.places(task.assets), crew.stop);
        let mut next = Self::blank(task, self.tolls.restarted(task));
        let cost = next.cost(task);
        (!stop()).then_some(())?;
        next.resume(self, task, &places, &cost);
        let mut reflected = Table::zeros(n + 1, n + 1);
        next.step(task, None, &cost, &mut reflected, crew);

        let mut normal: Vec<f64> = next.stretch.iter().map(|stretch| 1.0 / stretch).collect();
        normal[n] *= -task.total;
        let mut subspace = Subspace::new(next.guess(self, &places), &normal);
        subspace.preconditioner = self.preconditioner.clone().filter(|_| next.is_like(self));
        if subspace.preconditioner.is_none() {
            subspace.precondition(&next.slack(&cost), crew)?;
            subspace.follow(&reflected, crew)?;
        }
        for _ in 0..steps {
            let root = subspace.follow(&reflected, crew)?;
            next.step(task, Some(&root), &cost, &mut reflected, crew);
            (!stop()).then_some(())?;
        }
        (next.basis, next.preconditioner) = (subspace.basis, subspace.preconditioner);
        drop(reflected);
        next.settle(cost, crew);
        (!stop()).then_some(next)
    }

    pub fn covers(&self, asset: u32) -> bool {
        self.assets.binary_search(&asset).is_ok()
    }

    pub fn size(&self) -> usize {
        self.assets.len()
    }

    /// The assets that the lifted point holds, with their amounts.
    pub fn point(&self) -> impl Iterator<Item = (u32, f64)> {
        self.assets.iter().zip(&self.own).map(|(&asset, own)| (asset, own.amount)).filter(|held| held.1 > 0.0)
    }

    fn places(&self, assets: &[u32]) -> Vec<Option<usize>> {
        assets.iter().map(|asset| self.assets.binary_search(asset).ok()).collect()
    }

    fn is_like(&self, other: &Self) -> bool {
        (&self.assets, &self.stretch, self.scale) == (&other.assets, &other.stretch, other.scale)
    }

    fn blank(task: &Task, tolls: Tolls) -> Self {
        let corner = (CORNER * task.total.sqrt()).max(1.0);
        let stretch = task.volatile.iter().map(|volatile| volatile.powf(STRETCH)).chain([corner]).collect();
        Self { assets: task.assets.to_vec(), stretch, tolls, scale: task.scale, ..Self::default() }
    }

    fn cost(&self, task: &Task) -> Table {
        let n = self.assets.len();
        let (mut cost, shrink) =
            (Table::zeros(n + 1, n + 1), Vec::from_iter(self.stretch.iter().map(|s| 1.0 / s)));
        let unit = 1.0 / task.scale;
        for (i, &asset) in self.assets.iter().enumerate() {
            let (entries, row) = (task.matrix.row(asset), cost.row_mut(i));
            for ((to, &other), theirs) in row.iter_mut().zip(&self.assets).zip(&shrink) {
                *to = (entries[other as usize] * unit * (shrink[i] * theirs)) as f32;
            }
            row[n] = (task.linear[i] / 2.0 * unit * shrink[i] * shrink[n]) as f32;
            cost.row_mut(n)[i] = cost.row(i)[n];
        }
        cost
    }

    /// An asset's own entries of T, not stretched.
    fn wanted(&self, i: usize) -> Own {
        let (n, row) = (self.assets.len(), self.iterate.row(i));
        let (edge, square) = (self.stretch[i] * self.stretch[n], self.stretch[i].powi(2));
        let stiffness = (2.0 * edge * edge, square * square);
        Own { amount: f64::from(row[n]) / edge, square: f64::from(row[i]) / square, stiffness, spare: 0.0 }
    }

    /// Y's own entries, as (row, column, value).
    fn own_entries(&self) -> Vec<(usize, usize, f32)> {
        let (n, stretch) = (self.assets.len(), &self.stretch);
        let entries = |(i, own): (usize, &Own)| {
            let edge = (stretch[i] * stretch[n] * own.amount) as f32;
            [(i, i, (stretch[i].powi(2) * own.square) as f32), (i, n, edge), (n, i, edge)]
        };
        self.own.iter().enumerate().flat_map(entries).chain([(n, n, stretch[n].powi(2) as f32)]).collect()
    }

    /// The cost less the multipliers Y − T. At the optimum it is semidefinite.
    fn slack(&self, cost: &Table) -> Table {
        let mut slack = Table::zeros(cost.rows, cost.rows);
        for ((to, cost), entry) in slack.all_mut().iter_mut().zip(cost.all()).zip(self.iterate.all()) {
            *to = cost + entry.min(0.0);
        }
        for (i, j, lifted) in self.own_entries() {
            slack.row_mut(i)[j] = cost.row(i)[j] + self.iterate.row(i)[j] - lifted;
        }
        slack
    }

    /// Moves T towards the cone's point `root` × `root`ᵀ, finds Y, and sets `reflected` to 2Y − T − cost.
    fn step(&mut self, task: &Task, root: Option<&Table>, cost: &Table, reflected: &mut Table, crew: Crew) {
        let (side, stride) = (cost.rows, cost.stride());
        let length = if root.is_some() { OVERSHOOT as f32 } else { 0.0 };
        // The pass below takes Y for T's positive part, which these entries are not.
        let mend =
            |(i, j, lifted): (usize, usize, f32)| (i, j, length * (self.iterate.row(i)[j].max(0.0) - lifted));
        let mends: Vec<_> = self.own_entries().into_iter().map(mend).collect();
        let factors = root.map(|root| (root, root.transposed()));
        let bands = self
            .iterate
            .all_mut()
            .chunks_mut(BAND * stride)
            .zip(reflected.all_mut().chunks_mut(BAND * stride));
        let work = side * side * root.map_or(1, |root| root.columns);
        crew.share(work, bands.enumerate(), |(band, (iterate, reflected))| {
            if let Some((root, across)) = &factors {
                root.rows_times(band * BAND, across, reflected);
            }
            vectorised(
                #[inline(always)]
                || {
                    for ((entry, cone), cost) in
                        iterate.iter_mut().zip(reflected).zip(&cost.all()[band * BAND * stride..])
                    {
                        *entry += length * (*cone - if *entry > 0.0 { *entry } else { 0.0 });
                        *cone = entry.abs() - cost;
                    }
                },
            );
        });
        mends.into_iter().for_each(|(i, j, change)| self.iterate.row_mut(i)[j] += change);
        self.own = (0..side - 1).map(|i| self.wanted(i)).collect();
        self.tolls.project(task, &mut self.own);
        for (i, j, lifted) in self.own_entries() {
            reflected.row_mut(i)[j] = 2.0 * lifted - self.iterate.row(i)[j] - cost.row(i)[j];
        }
    }

    /// Sets the diagonal. The multipliers are not yet feasible; the least eigenvalue of what they leave mends that.
    fn settle(&mut self, mut rest: Table, crew: Crew) {
        let (n, stretch) = (self.assets.len(), &self.stretch);
        let mut diagonal = Vec::with_capacity(n);
        for i in 0..n {
            let (row, rest) = (self.iterate.row(i), rest.row_mut(i));
            let spent = SPENT * self.own[i].spare / stretch[i].powi(2);
            let own = (stretch[i].powi(2) * self.own[i].square - spent) as f32 - row[i];
            let left = rest[i] - own;
            rest[..n].iter_mut().zip(row).for_each(|(rest, entry)| *rest += entry.min(0.0));
            rest[i] = left;
            diagonal.push(f64::from(own));
        }
        let plane: Vec<f64> = stretch[..n].iter().map(|stretch| 1.0 / stretch).collect();
        let across = |mut vector: Vec<f64>| {
            let along = dot(&vector, &plane) / dot(&plane, &plane);
            add_scaled(&mut vector, -along, &plane);
            vector
        };
        let times = |vector: &[f64]| {
            let single: Vec<f32> = across(vector.to_vec()).iter().map(|&entry| entry as f32).collect();
            across(rest.apply(&single, crew)[..n].iter().map(|&entry| entry.into()).collect())
        };
        let (least, fall) =
            least_by_products(n, times, |least, fall| fall <= -SETTLED * least || (crew.stop)());
        self.doubt = fall + DOUBT.0 * least.abs() + DOUBT.1;
        self.diagonal = diagonal.iter().map(|own| own + least).collect();
    }

    /// `None` if it is not finite.
    pub fn proposal(&self) -> Option<Proposal> {
        let (n, stretch) = (self.assets.len(), &self.stretch);
        let mut excess = vec![0.0; n * n];
        for (i, excess) in excess.chunks_exact_mut(n).enumerate() {
            for ((to, entry), other) in excess[..i].iter_mut().zip(self.iterate.row(i)).zip(stretch) {
                *to = f64::from((-entry).max(0.0)) * self.scale * (stretch[i] * other);
            }
        }
        mirror(&mut excess, n);
        let unit = |i: usize| self.scale * stretch[i].powi(2);
        let diagonal: Vec<f64> = (0..n).map(|i| self.diagonal[i] * unit(i)).collect();
        let doubt: Vec<f64> = (0..n).map(|i| self.doubt * unit(i)).collect();
        let finite = diagonal.iter().chain(&excess).chain(&doubt).all(|value| value.is_finite());
        finite.then(|| Proposal { shift: Shift { assets: self.assets.clone(), diagonal, excess }, doubt })
    }
}
