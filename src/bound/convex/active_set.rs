//! A primal active-set method for: minimise xᵀGx + cᵀx + Σ φᵢ(xᵢ) with Σx fixed.
//!
//! G is positive semidefinite and may be singular. Each φᵢ is convex: linear up to a knee, then
//! quadratic. The *basis* is a set of variables inside a piece whose Hessian is definite on the plane,
//! kept as the Cholesky factor of G + diag + ρ11ᵀ. A variable that would make it singular instead
//! moves along the flat direction until something reaches the end of its piece.
//!
//! With rules there are more equations than the sum, each with a slack variable: see `coupling`.

use super::coupling::Coupling;
use super::shape::Shape;
use super::triangle::Triangle;
use crate::bound::Stop;
use crate::model::linalg::vectorised;
use crate::model::linalg::{add_four, add_scaled, dot};

/// A pivot this small, relative to its diagonal entry, counts as 0.
const SINGULAR: f64 = 1e-12;
/// A reduced cost this small, relative to the gradient, counts as 0.
const OPTIMAL: f64 = 1e-13;
/// How many times its own size the price may be above the dearest variable that is in use.
const MOST_MARKUP: f64 = 16.0;
/// With rules, a part of a step this small, relative to the largest, stops nothing: the basis could not spare it.
const NEGLIGIBLE: f64 = 1e-11;

/// The share of a node's gap that its bound may give up for an early end.
pub(super) const LOOSE: f64 = 0.05;
/// A smaller basis is solved exactly, in about the time that it takes to ask.
const WORTH_CHECKING: usize = 16;

/// Writes one row of G.
pub(crate) type Rows<'a> = &'a mut dyn FnMut(usize, &mut [f64]);

#[derive(Clone, Copy)]
struct Member {
    variable: usize,
    curved: bool,
}

#[derive(Default)]
pub(crate) struct ActiveSet {
    /// A feasible point, which `solve` improves.
    pub x: Vec<f64>,
    /// 2Gx + c, kept up to date.
    pub gradient: Vec<f64>,
    pub shapes: Vec<Shape>,
    /// The multiplier of the sum, after `solve`.
    pub price: f64,
    pub coupling: Coupling,
    /// How far the value may rise from the start before the node is closed. Where that is known, and there are no
    /// rules, a solve ends once more precision would change little.
    pub headroom: Option<f64>,
    /// x and the gradient at that start.
    origin: (Vec<f64>, Vec<f64>),
    /// With rules: the gradient less what the multipliers charge.
    reduced: Vec<f64>,
    /// Rows of G, computed when their variable first moves.
    rows: Vec<f64>,
    row_start: Vec<usize>,
    basis: Vec<Member>,
    factor: Triangle,
    penalty: f64,
    /// φ's one-sided derivatives, or ±∞ for a variable that cannot enter in that direction.
    rising: Vec<f64>,
    falling: Vec<f64>,
    step: Vec<f64>,
    /// Without rules: U⁻ᵀ1, which follows the factor U.
    ones: Vec<f64>,
}

impl ActiveSet {
    /// Forgets the variables. `penalty` > 0 is about the size of G's smaller diagonal entries.
    pub fn clear(&mut self, penalty: f64) {
        self.x.clear();
        self.gradient.clear();
        self.shapes.clear();
        self.rows.clear();
        self.row_start.clear();
        self.basis.clear();
        self.coupling.multipliers.clear();
        (self.penalty, self.headroom) = (penalty, None);
    }

    /// Sets the headroom, from the present point. Every φ must be linear.
    pub fn aim(&mut self, headroom: f64) {
        self.headroom = Some(headroom);
        self.origin.0.clone_from(&self.x);
        self.origin.1.clone_from(&self.gradient);
    }

    /// Whether the price's bound uses up the headroom, or the value leaves some that the bound is nearly as far from.
    #[inline(always)]
    fn is_near_enough(&self) -> bool {
        let Some(mut room) = self.headroom else { return false };
        let mut slack = 0.0;
        let (now, then) = (self.x.iter().zip(&self.gradient), self.origin.0.iter().zip(&self.origin.1));
        for (((x, gradient), (from, before)), shape) in now.zip(then).zip(&self.shapes) {
            let reduced = gradient + shape.slope - self.price;
            room -= (x - from) * (reduced + (before - gradient) / 2.0);
            slack += reduced * (x - if reduced > 0.0 { shape.low } else { shape.high });
        }
        slack < -room || slack < LOOSE * room
    }

    /// Returns whether the optimum was reached. The shapes may be changed between calls.
    pub fn solve(&mut self, rows: Rows, stop: Stop) -> bool {
        if !self.coupling.is_used() {
            return vectorised(
                #[inline(always)]
                || self.iterate::<false>(rows, stop),
            );
        }
        let converged = vectorised(
            #[inline(always)]
            || self.iterate::<true>(rows, stop),
        );
        for (x, shape) in self.x.iter_mut().zip(&self.shapes) {
            *x = [shape.low, shape.knee, shape.high]
                .into_iter()
                .find(|end| (end - *x).abs() <= self.coupling.noise)
                .unwrap_or(*x);
        }
        // No bound may rest on a number that has overflowed.
        let is_sound = self.coupling.multipliers.iter().all(|multiplier| multiplier.abs() < 1e250);
        if !is_sound {
            self.coupling.multipliers.fill(0.0);
        }
        self.price = self.coupling.multipliers[0];
        converged && is_sound
    }

    #[inline(always)]
    fn iterate<const RULED: bool>(&mut self, rows: Rows, stop: Stop) -> bool {
        let n = self.x.len();
        self.row_start.resize(n, usize::MAX);
        self.rising.resize(n, 0.0);
        self.falling.resize(n, 0.0);
        if !self.resume::<RULED>(rows) && !self.begin::<RULED>(rows, stop) {
            return false;
        }
        let (mut stationary, mut mended) = (false, false);
        for iteration in 1..20 * n + 50 {
            if iteration % 16 == 0 && stop() {
                break;
            }
            if !stationary && self.basis.len() > usize::from(!RULED) {
                let moves = self.newton_direction::<RULED>(false);
                stationary = !moves
                    || self.advance::<RULED>(1.0).map(|(blocker, _)| self.leave::<RULED>(blocker)).is_none();
                continue;
            }
            let Some((member, sign)) = self.most_violated::<RULED>() else {
                if RULED && !std::mem::replace(&mut mended, true) && self.coupling.measure_drift(&self.x) {
                    stationary = false;
                    continue;
                }
                // A lone member at a limit would pin the price to one end of its range.
                if let [Member { variable, .. }] = self.basis[..]
                    && !RULED
                    && [self.shapes[variable].low, self.shapes[variable].high].contains(&self.x[variable])
                {
                    self.leave::<RULED>(0);
                    self.most_violated::<RULED>();
                }
                return true;
            };
            if !RULED && self.basis.len() >= WORTH_CHECKING && self.is_near_enough() {
                return true;
            }
            match self.enter::<RULED>(member, rows) {
                None => {
                    stationary = !RULED && self.basis.len() == 1;
                    if !stationary {
                        self.newton_direction::<RULED>(true);
                        if self.step[self.basis.len() - 1] * sign <= 0.0 {
                            // The violation was rounding noise.
                            return true;
                        }
                        stationary = self
                            .advance::<RULED>(1.0)
                            .map(|(blocker, _)| self.leave::<RULED>(blocker))
                            .is_none();
                    }
                }
                Some(pivot) if self.slide::<RULED>(member, sign, pivot, rows) => stationary = false,
                Some(_) => return true,
            }
        }
        false
    }

    /// Finds a basis for the point. False if stopped.
    #[inline(always)]
    fn begin<const RULED: bool>(&mut self, rows: Rows, stop: Stop) -> bool {
        let n = self.x.len();
        self.basis.clear();
        self.factor.clear();
        self.ones.clear();
        let amounts = if RULED { self.coupling.amounts } else { n };
        if RULED {
            self.coupling.clear_basis();
            for variable in amounts..n {
                let (x, shape) = (self.x[variable], self.shapes[variable]);
                self.enter::<RULED>(
                    Member { variable, curved: x > shape.knee || (x == shape.knee && shape.slope < 0.0) },
                    rows,
                );
            }
        }
        for variable in 0..amounts {
            self.release(variable);
            let (x, shape) = (self.x[variable], self.shapes[variable]);
            if shape.low < x && x < shape.high && x != shape.knee {
                self.enter::<RULED>(Member { variable, curved: x > shape.knee }, rows);
                if self.basis.len() % 64 == 63 && stop() {
                    return false;
                }
            }
        }
        if RULED && self.basis.len() == n - amounts {
            let variable = (0..amounts).find(|&i| self.x[i] > self.shapes[i].low).unwrap_or(0);
            self.enter::<RULED>(
                Member { variable, curved: self.x[variable] > self.shapes[variable].knee },
                rows,
            );
        }
        true
    }

    /// Keeps the last solve's basis, with its members in the pieces where the new shapes have them. False if there
    /// is none, or if that makes it singular.
    #[inline(always)]
    fn resume<const RULED: bool>(&mut self, rows: Rows) -> bool {
        if self.basis.is_empty() {
            return false;
        }
        let amounts = if RULED { self.coupling.amounts } else { self.x.len() };
        let piece = |set: &Self, variable: usize| Member {
            variable,
            curved: set.x[variable] > set.shapes[variable].knee,
        };
        for place in (0..self.basis.len()).rev() {
            let Member { variable, curved } = self.basis[place];
            let (low, high) = self.shapes[variable].ends(curved);
            if variable < amounts && !(low..=high).contains(&self.x[variable]) {
                self.leave::<RULED>(place);
                if self.enter::<RULED>(piece(self, variable), rows).is_some() {
                    return false;
                }
            }
        }
        (0..self.x.len()).for_each(|variable| self.release(variable));
        for member in &self.basis {
            (self.rising[member.variable], self.falling[member.variable]) =
                (f64::INFINITY, f64::NEG_INFINITY);
        }
        for variable in 0..amounts {
            let (x, shape) = (self.x[variable], self.shapes[variable]);
            if shape.low < x && x != shape.knee && self.rising[variable].is_finite() {
                self.enter::<RULED>(piece(self, variable), rows);
            }
        }
        true
    }

    #[inline(always)]
    fn release(&mut self, variable: usize) {
        self.rising[variable] = self.shapes[variable].rising(self.x[variable]);
        self.falling[variable] = self.shapes[variable].falling(self.x[variable]);
    }

    #[inline(always)]
    fn slope(&self, member: Member) -> f64 {
        let i = member.variable;
        self.gradient[i] + self.shapes[i].derivative(self.x[i], member.curved)
    }

    #[inline(always)]
    fn reduced_slope(&self, member: Member) -> f64 {
        let i = member.variable;
        self.reduced[i] + self.shapes[i].derivative(self.x[i], member.curved)
    }

    /// Sets the price, and finds the variable that gains most against it, with its direction.
    #[inline(always)]
    fn most_violated<const RULED: bool>(&mut self) -> Option<(Member, f64)> {
        if RULED {
            self.coupling.reduce(&self.gradient, &mut self.reduced);
        }
        let gradient = if RULED { &self.reduced } else { &self.gradient };
        let cheapest = least(gradient, &self.rising, 1.0);
        let dearest = -least(gradient, &self.falling, -1.0);
        self.price = match self.basis.first() {
            _ if RULED => 0.0,
            Some(&member) => self.slope(member),
            // Any price between the two will do, and one far above a cash-like asset's would cost its bound digits.
            None if cheapest.is_finite() && dearest.is_finite() => {
                cheapest.midpoint(dearest).min(dearest + MOST_MARKUP * dearest.abs())
            }
            None => [cheapest, dearest, 0.0].into_iter().find(|price| price.is_finite())?,
        };
        let rises = self.price - cheapest >= dearest - self.price;
        let (value, derivatives) = if rises { (cheapest, &self.rising) } else { (dearest, &self.falling) };
        let violation = if rises { self.price - value } else { value - self.price };
        let charges = || {
            self.penalty + self.coupling.multipliers.iter().map(|multiplier| multiplier.abs()).sum::<f64>()
        };
        if violation <= OPTIMAL * if RULED { charges() } else { self.price.abs() } {
            return None;
        }
        let variable = gradient.iter().zip(derivatives).position(|(g, d)| g + d == value)?;
        if violation <= OPTIMAL * self.gradient[variable].abs() {
            return None;
        }
        let (x, knee) = (self.x[variable], self.shapes[variable].knee);
        Some((Member { variable, curved: x > knee || (rises && x == knee) }, if rises { 1.0 } else { -1.0 }))
    }

    /// Adds a variable to the basis. If that would make it singular, returns the pivot instead, and
    /// leaves the half-solved column in `step`.
    #[inline(always)]
    fn enter<const RULED: bool>(&mut self, member: Member, rows: Rows) -> Option<f64> {
        let (n, variable) = (self.x.len(), member.variable);
        if self.row_start[variable] == usize::MAX {
            self.row_start[variable] = self.rows.len();
            self.rows.resize(self.rows.len() + n, 0.0);
            let amounts = if RULED { self.coupling.amounts } else { n };
            if variable < amounts {
                rows(variable, &mut self.rows[self.row_start[variable]..][..amounts]);
            }
        }
        let row = &self.rows[self.row_start[variable]..][..n];
        let mut penalty = if RULED { 0.0 } else { self.penalty };
        self.step.clear();
        self.step.extend(self.basis.iter().map(|other| row[other.variable] + penalty));
        if RULED {
            let basis = self.basis.iter().map(|other| other.variable);
            penalty = self.coupling.penalise(variable, basis, self.penalty, &mut self.step);
        }
        self.factor.solve_transposed(&mut self.step);
        let own = if member.curved { self.shapes[variable].curvature } else { 0.0 };
        let diagonal = row[variable].max(0.0) + own + penalty;
        let pivot = diagonal - dot(&self.step, &self.step);
        if pivot <= SINGULAR * diagonal {
            return Some(pivot);
        }
        self.factor.push(&self.step, pivot.sqrt());
        if RULED {
            self.coupling.push(variable, &self.step, pivot.sqrt());
        } else {
            self.ones.push((1.0 - dot(&self.step, &self.ones)) / pivot.sqrt());
        }
        self.basis.push(member);
        (self.rising[variable], self.falling[variable]) = (f64::INFINITY, f64::NEG_INFINITY);
        None
    }

    #[inline(always)]
    fn leave<const RULED: bool>(&mut self, place: usize) {
        self.factor.remove(place, |row, cosine, sine| {
            if RULED {
                self.coupling.rotate(row, cosine, sine);
            } else {
                let (a, b) = (self.ones[row], self.ones[row + 1]);
                (self.ones[row], self.ones[row + 1]) = (cosine * a + sine * b, cosine * b - sine * a);
            }
        });
        if RULED {
            self.coupling.pop();
        } else {
            self.ones.pop();
        }
        let member = self.basis.remove(place);
        self.release(member.variable);
    }

    /// Sets `step` to the move to the minimum over the basis, and says whether there is any. `is_priced` says that
    /// nothing has moved since `most_violated`.
    #[inline(always)]
    fn newton_direction<const RULED: bool>(&mut self, is_priced: bool) -> bool {
        if RULED {
            if !is_priced {
                self.coupling.reduce(&self.gradient, &mut self.reduced);
            }
            let mut step = std::mem::take(&mut self.step);
            step.clear();
            step.extend(self.basis.iter().map(|&member| -self.reduced_slope(member) / 2.0));
            self.factor.solve_transposed(&mut step);
            let moves = self.coupling.project(&mut step);
            self.factor.solve(&mut step);
            self.step = step;
            return moves;
        }
        let (mut step, first) = (std::mem::take(&mut self.step), self.slope(self.basis[0]));
        step.clear();
        step.extend(self.basis.iter().map(|&member| (first - self.slope(member)) / 2.0));
        self.factor.solve_transposed(&mut step);
        let multiplier = dot(&self.ones, &step) / dot(&self.ones, &self.ones);
        add_scaled(&mut step, -multiplier, &self.ones);
        self.factor.solve(&mut step);
        balance(&mut step, 0.0);
        self.step = step;
        true
    }

    /// Moves `member`, which `enter` refused, along its flat direction. False if that gains nothing.
    #[inline(always)]
    fn slide<const RULED: bool>(&mut self, member: Member, sign: f64, pivot: f64, rows: Rows) -> bool {
        self.factor.solve(&mut self.step);
        self.step.iter_mut().for_each(|step| *step *= -sign);
        if !RULED {
            balance(&mut self.step, -sign);
        }
        self.step.push(sign);
        self.basis.push(member);
        let slope: f64 = self
            .basis
            .iter()
            .zip(&self.step)
            .map(|(&member, step)| {
                step * if RULED { self.reduced_slope(member) } else { self.slope(member) - self.price }
            })
            .sum();
        let blocker = (slope < 0.0)
            .then(|| self.advance::<RULED>(if pivot > 0.0 { -slope / (2.0 * pivot) } else { f64::MAX }));
        self.basis.pop();
        self.release(member.variable);
        if let Some(Some((place, _))) =
            blocker.filter(|blocker| blocker.is_some_and(|(place, _)| place < self.basis.len()))
        {
            self.leave::<RULED>(place);
            self.enter::<RULED>(member, rows);
        }
        blocker.is_some()
    }

    /// Moves the basis by up to `length` × `step`. Returns the member that stopped it short, if any.
    #[inline(always)]
    fn advance<const RULED: bool>(&mut self, mut length: f64) -> Option<(usize, f64)> {
        let (mut blocker, mut reach) = (None, length);
        let largest = || self.step.iter().fold(0.0, |most: f64, step| most.max(step.abs()));
        let (negligible, noise) = if RULED {
            ((NEGLIGIBLE * largest()).max(self.coupling.noise), self.coupling.noise / 8.0)
        } else {
            (0.0, 0.0)
        };
        for (place, (member, &step)) in self.basis.iter().zip(&self.step).enumerate() {
            let (low, high) = self.shapes[member.variable].ends(member.curved);
            let end = if step > 0.0 { high } else { low };
            let room = (end - self.x[member.variable]).abs();
            // Among ties, the noise favours the largest step, which leaves the best basis.
            if room + noise < reach * step.abs() && step.abs() > negligible {
                (length, reach, blocker) =
                    (room / step.abs(), (room + noise) / step.abs(), Some((place, end)));
            }
        }
        let (n, mut moved, mut count) = (self.x.len(), [(0.0, &[][..]); 4], 0);
        for (place, (member, &step)) in self.basis.iter().zip(&self.step).enumerate() {
            let (low, high) = self.shapes[member.variable].ends(member.curved);
            let old = self.x[member.variable];
            let new = blocker
                .filter(|blocker| blocker.0 == place)
                .map_or((old + length * step).max(low).min(high), |blocker| blocker.1);
            self.x[member.variable] = new;
            if RULED && (new == old || member.variable >= self.coupling.amounts) {
                continue;
            }
            moved[count] = (2.0 * (new - old), &self.rows[self.row_start[member.variable]..][..n]);
            count = (count + 1) % 4;
            if count == 0 {
                add_four(&mut self.gradient, moved);
            }
        }
        moved[..count].iter().for_each(|&(scale, row)| add_scaled(&mut self.gradient, scale, row));
        blocker
    }
}

/// Shifts `values` to sum to `total`, which they did but for rounding.
#[inline(always)]
fn balance(values: &mut [f64], total: f64) {
    let excess = (values.iter().sum::<f64>() - total) / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= excess);
}

/// The least of sign × (a + b).
#[inline(always)]
fn least(a: &[f64], b: &[f64], sign: f64) -> f64 {
    let lesser = |least: f64, value: f64| if value < least { value } else { least };
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut lanes = [f64::INFINITY; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            lanes[lane] = lesser(lanes[lane], sign * (a[lane] + b[lane]));
        }
    }
    a_rest.iter().zip(b_rest).map(|(a, b)| sign * (a + b)).chain(lanes).fold(f64::INFINITY, lesser)
}
