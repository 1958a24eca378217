//! Tabu search over supports, for free weights on any model.
//!
//! Without their limits, the best weights after a swap have a closed form. Let H be the inverse of the
//! support's matrix on the plane Σw = 1, aⱼ the support's best copy of an outsider j, sⱼ the variance that
//! the copy misses, and g half the Lagrangian's gradient. Swapping i for a weight t of j changes the
//! objective by at least
//!
//! ```text
//! (wᵢ − aⱼᵢt)²/Hᵢᵢ + 2gⱼt + sⱼt² − 2gᵢwᵢ.
//! ```
//!
//! That values every swap at once, and only the most promising are weighed in earnest.

use crate::bound::{Node, Sizes, Stop};
use crate::model::linalg::add_scaled;
use crate::model::linalg::cholesky::{cholesky, inverse_from_cholesky};
use crate::model::linalg::crew::Crew;
use crate::model::linalg::product::{View, add_product};
use crate::model::linalg::vectorised;
use crate::model::objective::Objective;
use crate::model::problem::WEIGHT_SLACK;

/// The most moves that are weighed in one turn of a tabu search. Only binding limits and rules make it more than one.
const MOST_WEIGHED: usize = 60;
/// The most entries in the table of moves, and the most products that fill it. Beyond them the search is left
/// to the tree.
const MOST_PRODUCTS: usize = 1 << 29;
const MOST_MOVES: usize = 1 << 23;
/// Relative to a variance: what makes a singular support definite, and what counts as no gain.
const NOISE: f64 = 1e-10;

/// Values by asset, or by row.
type Sparse = [(u32, f64)];

/// The best feasible weights on a support.
#[derive(Clone, Debug, Default)]
pub(crate) struct Weighed {
    /// Ascending.
    pub assets: Vec<u32>,
    pub weights: Vec<f64>,
    /// The multipliers of the rules' rows.
    pub multipliers: Vec<(u32, f64)>,
}

pub(crate) struct Exchange<'a> {
    pub objective: &'a Objective<'a>,
    pub node: &'a Node,
    pub sizes: Sizes,
    /// The range of an asset's weight if it is held.
    pub limits: &'a dyn Fn(u32) -> (f64, f64),
    /// What a unit of an asset's weight costs beside its risk, with these multipliers.
    pub linear: &'a dyn Fn(u32, &Sparse) -> f64,
    /// Weighs a support, from these weights. `None` if it has no portfolio.
    pub weigh: &'a mut dyn FnMut(&Sparse) -> Option<Weighed>,
}

/// The node's assets, and the table of moves from one portfolio.
struct Moves {
    assets: Vec<u32>,
    own: Vec<f64>,
    limits: (Vec<f64>, Vec<f64>),
    /// The turn before which each asset stays in or out.
    rests_until: Vec<usize>,
    /// The support's places in `assets`, and its rows of the matrix.
    support: Vec<usize>,
    rows: Vec<f64>,
    /// A row for each asset that may leave, then one for none. A column for each that may enter, then one for none.
    changes: Vec<f64>,
}

impl Exchange<'_> {
    /// Walks from the support `start` until `patience` moves in a row find nothing better, and returns the best
    /// portfolio met. With no patience it is plain descent, and ends where no single move helps.
    pub fn search(&mut self, start: &[(u32, f64)], patience: usize, stop: Stop) -> Option<Weighed> {
        let (mut value, mut here) = self.valued(start)?;
        let (mut best, mut least, mut stale) = (here.clone(), value, 0);
        let assets = self.node.all();
        let entries = here.assets.len().saturating_mul(assets.len());
        if entries > MOST_MOVES || entries * here.assets.len() > MOST_PRODUCTS {
            return Some(best);
        }
        let mut moves = Moves {
            own: assets.iter().map(|&asset| self.objective.own(asset as usize)).collect(),
            limits: assets.iter().map(|&asset| (self.limits)(asset)).unzip(),
            rests_until: assets
                .iter()
                .map(|asset| if self.node.held.contains(asset) { usize::MAX } else { 0 })
                .collect(),
            assets,
            support: Vec::new(),
            rows: Vec::new(),
            changes: Vec::new(),
        };
        for turn in (1..).take_while(|_| !stop()) {
            moves.turn_to(self.objective, &here)?;
            if self.tabulate(&mut moves, &here, turn, least - value).is_none() {
                break;
            }
            let gain = NOISE * value.abs();
            let (ceiling, tries) =
                if patience == 0 { (-gain, usize::MAX) } else { (f64::INFINITY, MOST_WEIGHED) };
            let Some(next) = self.best_move(&mut moves, &here, value, ceiling, tries, stop) else { break };
            // Tenures vary with the turn, so that the walk does not fall into a cycle.
            let (jitter, size) = (turn * 7919 % 13, here.assets.len());
            let outsiders = moves.assets.len() - size;
            for (from, to, rest) in [
                (&here, &next.1, 2 + (3 + jitter).min(outsiders / 2)),
                (&next.1, &here, 1 + (jitter / 3).min(size / 2)),
            ] {
                for asset in
                    from.assets.iter().filter(|asset| patience > 0 && to.assets.binary_search(asset).is_err())
                {
                    let until = &mut moves.rests_until[moves.assets.binary_search(asset).ok()?];
                    *until = (*until).max(turn + rest);
                }
            }
            (value, here) = next;
            if value < least - gain {
                (best, least, stale) = (here.clone(), value, 0);
            } else if stale == patience {
                break;
            } else {
                stale += 1;
            }
        }
        Some(best)
    }

    fn valued(&mut self, support: &[(u32, f64)]) -> Option<(f64, Weighed)> {
        let weighed = (self.weigh)(support)?;
        Some((self.objective.value(&weighed.assets, &weighed.weights).objective, weighed))
    }

    /// Fills the table with the least that each move may change. A resting asset moves only if the change
    /// may be under `record`. `None` if the support's matrix is indefinite.
    fn tabulate(&self, moves: &mut Moves, here: &Weighed, turn: usize, record: f64) -> Option<()> {
        let Moves { assets, own, limits: (lows, highs), rests_until, support, rows, changes } = moves;
        let (n, size) = (assets.len(), support.len());
        let mut slopes: Vec<f64> =
            assets.iter().map(|&asset| (self.linear)(asset, &here.multipliers) / 2.0).collect();
        rows.chunks_exact(n)
            .zip(&here.weights)
            .for_each(|(row, &weight)| add_scaled(&mut slopes, weight, row));
        // The budget's multiplier is the slope of the asset that is furthest from its limits.
        let room = |(&at, &weight): (&usize, &f64)| ((weight - lows[at]).min(highs[at] - weight), slopes[at]);
        let level = support.iter().zip(&here.weights).map(room).max_by(|a, b| a.0.total_cmp(&b.0))?.1;
        slopes.iter_mut().for_each(|slope| *slope -= level);

        let plane = support.iter().map(|&at| own[at]).sum::<f64>() / size as f64 + f64::MIN_POSITIVE.sqrt();
        let mut lower: Vec<f64> =
            rows.chunks_exact(n).flat_map(|row| support.iter().map(|&at| row[at] + plane)).collect();
        lower.iter_mut().step_by(size + 1).for_each(|entry| *entry *= 1.0 + NOISE);
        cholesky(&mut lower, size, Crew::ALONE).then_some(())?;
        let mut inverse = inverse_from_cholesky(&lower, size);
        let sums: Vec<f64> = inverse.chunks_exact(size).map(|row| row.iter().sum()).collect();
        let total: f64 = sums.iter().sum();
        // The support's own least-variance weights.
        let calmest: Vec<f64> = sums.iter().map(|sum| sum / total).collect();
        inverse.chunks_exact_mut(size).zip(&sums).for_each(|(row, sum)| add_scaled(row, -sum, &calmest));

        changes.clear();
        calmest.iter().chain([&0.0]).for_each(|&weight| changes.extend(std::iter::repeat_n(weight, n + 1)));
        add_product(changes, n + 1, 1.0, View::new(&inverse, size), View::new(rows, n).transposed());
        let mut missed: Vec<f64> = own.iter().map(|own| own + 1.0 / total - plane).collect();
        let mut bars: Vec<f64> =
            rests_until.iter().map(|&until| if until > turn { record } else { f64::MAX }).collect();
        support.iter().for_each(|&at| bars[at] = f64::NEG_INFINITY);
        let unspoken = 1.0 + WEIGHT_SLACK - support.iter().map(|&at| lows[at]).sum::<f64>();
        vectorised(
            #[inline(always)]
            || {
                for ((copies, row), weight) in
                    changes.chunks_exact(n + 1).zip(rows.chunks_exact(n)).zip(&calmest)
                {
                    for ((missed, copy), entry) in missed.iter_mut().zip(copies).zip(row) {
                        *missed -= entry * (copy + weight);
                    }
                }
                let larger = |a: f64, b: f64| if a > b { a } else { b };
                missed.iter_mut().for_each(|missed| *missed = larger(*missed, NOISE * plane));
                for (place, row) in changes.chunks_exact_mut(n + 1).enumerate() {
                    let (weight, stiffness, refund, bar) = match support.get(place) {
                        Some(&at) => {
                            let (weight, until) = (here.weights[place], rests_until[at]);
                            let bar = if until == usize::MAX {
                                f64::NEG_INFINITY
                            } else if until > turn {
                                record
                            } else {
                                f64::MAX
                            };
                            (
                                weight,
                                1.0 / inverse[place * (size + 1)].max(NOISE / plane),
                                2.0 * slopes[at] * weight,
                                bar,
                            )
                        }
                        None => {
                            (0.0, 0.0, 0.0, if size < self.sizes.most { f64::MAX } else { f64::NEG_INFINITY })
                        }
                    };
                    // The least weights must fit in the budget.
                    let room = unspoken + support.get(place).map_or(0.0, |&at| lows[at]);
                    let (slopes, missed, bars, lows, highs) =
                        (&slopes[..n], &missed[..n], &bars[..n], &lows[..n], &highs[..n]);
                    for (j, entry) in row[..n].iter_mut().enumerate() {
                        let copy = *entry;
                        let best =
                            (copy * weight * stiffness - slopes[j]) / (missed[j] + copy * copy * stiffness);
                        let t = -larger(-larger(best, lows[j]), -highs[j]);
                        let change = (weight - copy * t).powi(2) * stiffness
                            + t * (2.0 * slopes[j] + missed[j] * t)
                            - refund;
                        *entry = if (change < bars[j]) & (change < bar) & (t > 0.0) & (lows[j] <= room) {
                            change
                        } else {
                            f64::INFINITY
                        };
                    }
                    let change = weight * weight * stiffness - refund;
                    let allowed = place < size && size > self.sizes.fewest && change < bar;
                    row[n] = if allowed { change } else { f64::INFINITY };
                }
            },
        );
        Some(())
    }

    /// Weighs up to `tries` moves, while they may change `value` by less than `ceiling` and than the best so far.
    fn best_move(
        &mut self,
        moves: &mut Moves,
        here: &Weighed,
        value: f64,
        mut ceiling: f64,
        tries: usize,
        stop: Stop,
    ) -> Option<(f64, Weighed)> {
        let width = moves.assets.len() + 1;
        let least = |row: &[f64]| {
            let mut lanes = [f64::INFINITY; 8];
            for part in row.chunks(8) {
                lanes
                    .iter_mut()
                    .zip(part)
                    .for_each(|(lane, &entry)| *lane = if entry < *lane { entry } else { *lane });
            }
            lanes.into_iter().fold(f64::INFINITY, f64::min)
        };
        let (mut leasts, mut best): (Vec<f64>, _) =
            (moves.changes.chunks_exact(width).map(least).collect(), None);
        // Moves that break a rule are not counted for a while, as they may be most.
        for tried in (0..tries.saturating_mul(8)).take_while(|tried| tried % 16 != 15 || !stop()) {
            let (place, &change) = leasts.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1))?;
            if change >= ceiling - 1e3 * NOISE * value.abs() * f64::from(best.is_some())
                || (tried >= tries && best.is_some())
            {
                break;
            }
            let row = &mut moves.changes[place * width..][..width];
            let entering = row.iter().position(|&entry| entry == change)?;
            row[entering] = f64::INFINITY;
            leasts[place] = least(row);
            let mut support: Vec<(u32, f64)> =
                here.assets.iter().copied().zip(here.weights.iter().copied()).collect();
            let weight = if place < support.len() { support.remove(place).1 } else { 0.0 };
            support.extend(moves.assets.get(entering).map(|&asset| (asset, weight)));
            if let Some(next) =
                self.valued(&support).filter(|next| next.0 - value < ceiling && next.1.assets != here.assets)
            {
                (ceiling, best) = (next.0 - value, Some(next));
            }
        }
        best
    }
}

impl Moves {
    /// Finds the rows of a new support. `None` if it is not within the node.
    fn turn_to(&mut self, objective: &Objective, here: &Weighed) -> Option<()> {
        let n = self.assets.len();
        let support = here
            .assets
            .iter()
            .map(|asset| self.assets.binary_search(asset).ok())
            .collect::<Option<Vec<_>>>()?;
        let mut rows = Vec::with_capacity(support.len() * n);
        for (place, at) in support.iter().enumerate() {
            if let Ok(known) = self.support.binary_search(at) {
                rows.extend_from_slice(&self.rows[known * n..][..n]);
            } else {
                rows.resize((place + 1) * n, 0.0);
                objective.row(self.assets[*at] as usize, &self.assets, &mut rows[place * n..]);
            }
        }
        (self.support, self.rows) = (support, rows);
        Some(())
    }
}
