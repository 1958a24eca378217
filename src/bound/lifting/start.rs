//! Where the iteration starts: from an earlier state for the assets that it knows, and from a relaxation's best
//! point for the others.

use super::own::Own;
use super::{Lifting, Task};
use crate::model::linalg::crew::Crew;
use crate::model::linalg::dot;
use crate::model::linalg::single::{LINE, Table};

/// With free weights, the share of its reduced cost that an asset first gives up for convexity, and the most.
const SUNK: (f64, f64) = (0.4, 3.0);

impl Lifting {
    /// Sets T from `last` for the assets that it knows, and for the others from the task's start, whose
    /// reduced costs are the border's multipliers.
    pub(super) fn resume(&mut self, last: &Self, task: &Task, places: &[Option<usize>], cost: &Table) {
        let (n, stretch, border) = (self.assets.len(), &self.stretch, last.assets.len());
        let (ridge, rescale) =
            (Vec::from_iter(task.ridge.iter().map(|ridge| ridge / task.scale)), last.scale / task.scale);
        let start: Vec<f32> =
            task.start.iter().chain([&1.0]).zip(stretch).map(|(x, s)| (x * s) as f32).collect();
        let pull = cost.apply(&start, Crew::ALONE);
        let prices: Vec<f64> =
            (0..n).map(|i| 2.0 * (f64::from(pull[i]) * stretch[i] - ridge[i] * task.start[i])).collect();
        let mut charged = prices.clone();
        for rule in &task.rules {
            rule.terms
                .iter()
                .for_each(|&(at, coefficient)| charged[at] += rule.multiplier / task.scale * coefficient);
        }
        let level = dot(&charged, &task.start) / task.total;

        // On the plane a reduced cost can be traded for excess that leaves the asset strictly convex. Otherwise a
        // singular matrix would start at the cone's edge, and the cone's point would have a high rank.
        let sunk = |i: usize| {
            let is_new = task.free.is_some() && places[i].is_none() && task.start[i] == 0.0;
            f64::from(is_new)
                * (SUNK.0 * (charged[i] - level) / task.total).max(0.0).min(SUNK.1 * stretch[i].powi(2))
        };
        let sunk: Vec<f64> = (0..n).map(sunk).collect();
        let ratio =
            |(place, stretch): (&Option<usize>, &f64)| place.map(|at| (at, stretch / last.stretch[at]));
        let known: Vec<Option<(usize, f64)>> = places.iter().zip(stretch).map(ratio).collect();
        self.iterate = Table::zeros(n + 1, n + 1);
        for (i, mine) in known.iter().enumerate() {
            let (row, before) =
                (self.iterate.row_mut(i), mine.map(|(at, ratio)| (last.iterate.row(at), ratio)));
            for (j, (to, theirs)) in row.iter_mut().zip(&known).enumerate() {
                *to = match (before, theirs) {
                    // A positive entry is the point's and a negative one the multiplier's.
                    (Some((row, ratio)), Some((at, other))) if row[*at] > 0.0 => {
                        row[*at] * (ratio * other) as f32
                    }
                    (Some((row, ratio)), Some((at, other))) => row[*at] * (rescale / (ratio * other)) as f32,
                    _ if last.assets.is_empty() && start[i] * start[j] > 0.0 => start[i] * start[j],
                    _ => (-0.5 * (sunk[i] + sunk[j]) / (stretch[i] * stretch[j])) as f32,
                };
            }
        }
        let constant: Vec<usize> = last.places(task.constant).into_iter().flatten().collect();
        for (i, place) in places.iter().enumerate() {
            let (amount, square, price, diagonal) = match *place {
                Some(at) => {
                    let (own, wanted) = (last.own[at], last.wanted(at));
                    let (a, b) = (rescale * own.stiffness.0, rescale * own.stiffness.1);
                    // The excess with an asset that has since become a constant is now a price.
                    let excess =
                        |&held: &usize| f64::from(-last.iterate.row(at)[held]).max(0.0) * last.stretch[held];
                    let excess = 2.0 * rescale * last.stretch[at] * constant.iter().map(excess).sum::<f64>();
                    (
                        own.amount,
                        own.square,
                        a * (own.amount - wanted.amount) + excess,
                        b * (own.square - wanted.square),
                    )
                }
                None => {
                    (task.start[i], task.start[i].powi(2), prices[i] - level - task.total * sunk[i], ridge[i])
                }
            };
            let (a, b) = self.wanted(i).stiffness;
            self.iterate.row_mut(i)[i] = (stretch[i].powi(2) * (square - diagonal / b)) as f32;
            self.iterate.row_mut(i)[n] = (stretch[i] * stretch[n] * (amount - price / a)) as f32;
            self.iterate.row_mut(n)[i] = self.iterate.row(i)[n];
            self.own.push(Own { amount, square, stiffness: (a, b), spare: 0.0 });
        }
        if self.is_like(last) {
            self.iterate.row_mut(n)[n] = last.iterate.row(border)[border];
            return;
        }
        // The corner's multiplier makes the slack 0 at the start, as it is at the best point.
        let sum = task.start.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let point = task.start.iter().map(|x| x * task.total / sum).chain([1.0]).zip(stretch);
        let point: Vec<(usize, f64)> =
            point.map(|(x, s)| x * s).enumerate().filter(|entry| entry.1 > 0.0).collect();
        let corner = stretch[n].powi(2);
        self.iterate.row_mut(n)[n] = corner as f32;
        let slack = &self.slack(cost);
        let value: f64 = point
            .iter()
            .flat_map(|(i, x)| point.iter().map(move |(j, y)| x * y * f64::from(slack.row(*i)[*j])))
            .sum();
        self.iterate.row_mut(n)[n] = (corner - value / corner) as f32;
    }

    /// Vectors near the cone's: those of `last`, or else the point and the assets that it holds most of.
    pub(super) fn guess(&self, last: &Self, places: &[Option<usize>]) -> Table {
        let n = self.assets.len();
        if !last.assets.is_empty() {
            let rows: Vec<_> = places.iter().copied().chain([Some(last.assets.len())]).collect();
            let entry = |i: usize, j: usize| {
                rows[i].map_or(0.0, |at| last.basis.row(at)[j] * (self.stretch[i] / last.stretch[at]) as f32)
            };
            return Table::from_fn(n + 1, last.basis.columns.min(n), entry);
        }
        let mut order = Vec::from_iter(0..n);
        order.sort_by(|&a, &b| self.own[b].amount.total_cmp(&self.own[a].amount));
        Table::from_fn(n + 1, (2 * LINE).min(n), |i, j| match j {
            0 => (self.own.get(i).map_or(1.0, |own| own.amount) * self.stretch[i]) as f32,
            _ => f32::from(i == order[j - 1]),
        })
    }
}
