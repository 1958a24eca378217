//! With free weights, a toll on each held asset stands in for the limit on their number, and one more for each
//! rule on a count. They are searched for around the active-set method.

use super::RelaxedPoint;
use crate::bound::Stop;
use crate::bound::convex::bundle::{self, Plane, Toll};
use crate::bound::convex::{Convex, Form};
use crate::bound::rows::Rows;
use crate::model::linalg::dot;

const MOST_TOLLS: usize = 24;
/// How far the count of a fractional point may be off. The bound loses only about the square of it, in tolls over K.
const COUNT_SLACK: f64 = 0.3;
/// The share of that slack where least weights fix the shares, so that the bound loses in proportion.
const LEAST_GIVE: f64 = 0.05;
/// A toll that has grown this many times, with the count still wrong, belongs to a node with no portfolio.
const MOST_OUTWARD: usize = 13;
/// Several tolls are good enough when they promise less than this share of the gap, or of the bound.
const OF_GAP: f64 = 0.01;
const OF_BOUND: std::ops::RangeInclusive<f64> = 1e-12..=2e-5;

impl RelaxedPoint {
    /// Returns whether the last solve converged, and whether the tolls stayed finite.
    pub(super) fn search_tolls<F: Form>(
        &mut self,
        convex: &Convex<F>,
        toll: &mut f64,
        target: f64,
        stop: Stop,
    ) -> (bool, bool) {
        match convex.rows.as_ref().filter(|_| !self.ruling.tolled.is_empty()) {
            Some(rows) => self
                .search_several(convex, rows, toll, target, stop)
                .map_or((false, true), |finite| (true, finite)),
            None => self.search_toll(convex, toll, stop),
        }
    }

    /// Starts each tolled row from the `first` on where it would have the right count if no price moved.
    pub(super) fn guess_tolls<F: Form>(&mut self, convex: &Convex<F>, rows: &Rows, first: usize, toll: f64) {
        let mut members = vec![Vec::new(); self.ruling.tolled.len()];
        for (at, &asset) in self.assets.iter().enumerate() {
            let places =
                rows.index.of(asset).iter().filter_map(|entry| self.ruling.toll_place(rows, entry.0));
            places.for_each(|place| members[place].push(at));
        }
        for (&row, members) in self.ruling.tolled.iter().zip(&members).skip(first) {
            let score = |&at: &usize| match self.assets[at] {
                _ if at < self.held => f64::NEG_INFINITY,
                asset => convex.score(
                    asset,
                    convex.form.diagonal(asset),
                    self.prices[at],
                    self.budget,
                    self.tolls[at] + toll,
                ),
            };
            let mut scores: Vec<f64> = members.iter().map(score).collect();
            scores.sort_by(f64::total_cmp);
            let ([low, high], liked) =
                (rows.ends[row as usize].safe, scores.partition_point(|&score| score < 0.0) as f64);
            let count = liked.min(high).max(low) as usize;
            let around = &scores[count.saturating_sub(1).min(scores.len())..(count + 1).min(scores.len())];
            let guess = -around.iter().sum::<f64>() / around.len() as f64;
            if guess.is_finite() && guess * (liked - count as f64) > 0.0 {
                self.ruling.multipliers[row as usize] = guess;
                members.iter().for_each(|&at| self.tolls[at] += guess);
            }
        }
    }

    fn search_several<F: Form>(
        &mut self,
        convex: &Convex<F>,
        rows: &Rows,
        toll: &mut f64,
        target: f64,
        stop: Stop,
    ) -> Option<bool> {
        let (origin, slopes) = (self.program.x.clone(), self.program.gradient.clone());
        let value = self.plain.1 + dot(&origin, &slopes);
        let most = convex.sizes.most as f64;
        let unit =
            convex.natural_toll(self.holdings()).max(0.01 * value.abs() / most).max(f64::MIN_POSITIVE.sqrt());
        let counted = self.ruling.tolled.iter().map(|&row| rows.ends[row as usize].safe);
        let tolls: Vec<Toll> = std::iter::once([convex.sizes.fewest as f64, most])
            .chain(counted)
            .map(|[low, high]| Toll {
                // Only an asset with a least weight can be made to count.
                ends: [if convex.has_limits() && low > 0.0 { low } else { f64::NEG_INFINITY }, high],
                stride: unit / (2.0 + 2.0 * high.min(most)),
            })
            .collect();
        let mut centre: Vec<f64> = std::iter::once(*toll)
            .chain(self.ruling.tolled.iter().map(|&row| self.ruling.multipliers[row as usize]))
            .collect();
        centre
            .iter_mut()
            .zip(&tolls)
            .filter(|(_, toll)| toll.ends[0].is_infinite())
            .for_each(|(u, _)| *u = u.max(0.0));
        let enough = |bound: f64| {
            (OF_GAP * (target - bound).abs())
                .clamp(OF_BOUND.start() * bound.abs(), OF_BOUND.end() * bound.abs())
        };
        let finite = bundle::maximise(&tolls, &mut centre, enough, |at| {
            self.ruling
                .tolled
                .iter()
                .zip(&at[1..])
                .for_each(|(&row, &own)| self.ruling.multipliers[row as usize] = own);
            for (&place, &asset) in self.working.iter().zip(&self.working_assets) {
                self.tolls[place] = self.ruling.charge(rows, asset, 0.0).1;
            }
            self.solve_at(convex, at[0], stop).then_some(())?;
            let program = &self.program;
            let mut plane =
                Plane { cost: value + self.ruling.penalty(rows, program), counts: vec![0.0; at.len()] };
            for (i, (&place, &asset)) in self.working.iter().zip(&self.working_assets).enumerate() {
                let x = program.x[i];
                plane.cost += (x - origin[i]) * slopes[i].midpoint(program.gradient[i]);
                if place < self.held || x > 0.0 {
                    let share = if place < self.held { 1.0 } else { (x / program.shapes[i].knee).min(1.0) };
                    plane.cost += program.shapes[i].curvature * x * x / share;
                    plane.counts[0] += share;
                    let counts =
                        rows.index.of(asset).iter().filter_map(|entry| self.ruling.toll_place(rows, entry.0));
                    counts.for_each(|count| plane.counts[count + 1] += share);
                }
            }
            plane.cost.is_finite().then_some(plane)
        });
        *toll = centre[0];
        finite
    }

    /// The assets that the working point holds, counting fractions, and how much of that is fractions.
    fn count(&self) -> (f64, f64) {
        let shares = self.working.iter().zip(&self.program.x).zip(&self.program.shapes);
        let shares = shares
            .filter(|((at, x), _)| **at >= self.held && **x > 0.0)
            .map(|((_, x), shape)| (x / shape.knee).min(1.0));
        shares.fold((self.held as f64, 0.0), |(count, fractions), share| {
            (count + share, fractions + share.min(1.0 - share))
        })
    }

    /// How readily the count follows the toll, up to 1. A share whose knee is at a limit does not.
    fn give<F: Form>(&self, convex: &Convex<F>) -> f64 {
        let shares = self.working_assets.iter().zip(&self.program.x).zip(&self.program.shapes);
        let loose = shares.filter(|((asset, x), shape)| {
            **x > 0.0 && **x < shape.knee && convex.range(**asset).0 < shape.knee
        });
        loose.map(|((_, x), shape)| x / shape.knee).sum::<f64>().clamp(LEAST_GIVE, 1.0)
    }

    /// The count if the toll were just above 0. It leaps there, as an asset with no diagonal moves its knee to the top.
    fn count_at_least_toll(&self) -> f64 {
        let free = self
            .working
            .iter()
            .zip(&self.program.x)
            .zip(&self.program.shapes)
            .filter(|((at, x), _)| **at >= self.held && **x > 0.0);
        let shares = free.map(|((_, x), shape)| {
            (x / if shape.curvature > 0.0 { shape.knee } else { shape.high }).min(1.0)
        });
        self.held as f64 + shares.sum::<f64>()
    }

    /// The count falls as the toll rises. It must be the most allowed if the toll is positive, and
    /// the fewest if it is negative. The search is on the toll's signed root, in which it is nearly linear.
    fn search_toll<F: Form>(&mut self, convex: &Convex<F>, toll: &mut f64, stop: Stop) -> (bool, bool) {
        let (most, fewest) =
            (convex.sizes.most as f64, if convex.has_limits() { convex.sizes.fewest as f64 } else { 0.0 });
        let undecided = || self.working.iter().filter(|&&at| at >= self.held);
        // Without a diagonal or limits, a toll charges every portfolio the same.
        let useless =
            !convex.has_limits() && undecided().all(|&at| convex.form.diagonal(self.assets[at]) == 0.0);
        let mut root = if useless { 0.0 } else { toll.abs().sqrt().copysign(*toll) };
        // (root, excess count) on each side of the answer: too many, then too few.
        let mut sides: [Option<(f64, f64)>; 2] = [None; 2];
        let (mut stride, mut last_side) = (1.06f64, usize::MAX);
        for tries in 0..MOST_TOLLS {
            *toll = root * root.abs();
            let converged = self.solve_at(convex, *toll, stop);
            let (count, fractions) = self.count();
            let excess = count
                - if root == 0.0 {
                    count.clamp(fewest, most)
                } else if root > 0.0 {
                    most
                } else {
                    fewest
                };
            // A fractional point will be branched on, and needs no precision.
            if !converged
                || useless
                || excess.abs() <= 1e-9 + COUNT_SLACK * fractions.min(1.0) * self.give(convex)
                || (root == 0.0 && excess > 0.0 && self.count_at_least_toll() <= most)
            {
                return (converged, true);
            }
            let side = usize::from(excess < 0.0);
            if let Some((_, other)) = sides[1 - side].as_mut().filter(|_| side == last_side) {
                *other /= 2.0;
            }
            (sides[side], last_side) = (Some((root, excess)), side);
            if convex.rows.is_some() && tries >= MOST_OUTWARD && sides.contains(&None) {
                return (true, false);
            }
            let outward = (excess > 0.0) == (root > 0.0);
            root = match sides {
                [Some((low, over)), Some((high, under))] => low + (high - low) * over / (over - under),
                _ if root == 0.0 => {
                    let level = self.program.price.abs() / (most * most);
                    convex
                        .natural_toll(self.holdings())
                        .max(1e-3 * level)
                        .max(f64::MIN_POSITIVE)
                        .sqrt()
                        .copysign(excess)
                }
                _ if outward => root * stride,
                _ if fractions == 0.0 || tries >= 5 => 0.0,
                _ => root / stride,
            };
            stride = (stride * stride * stride).min(4.0);
        }
        (true, true)
    }
}
