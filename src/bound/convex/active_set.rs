//! A primal active-set method for: minimise xᵀGx + cᵀx + Σ φᵢ(xᵢ) with Σx fixed.
//!
//! G is positive semidefinite and may be singular. Each φᵢ is convex: linear up to a knee, then
//! quadratic. The *basis* is a set of variables inside a piece whose Hessian is definite on the plane,
//! kept as the Cholesky factor of G + diag + ρ11ᵀ. A variable that would make it singular instead
//! moves along the flat direction until something reaches the end of its piece.

use pulp::Arch;

use super::triangle::Triangle;
use crate::bound::Stop;
use crate::model::linalg::{add_scaled, dot};

/// A pivot this small, relative to its diagonal entry, counts as 0.
const SINGULAR: f64 = 1e-12;
/// A reduced cost this small, relative to the gradient, counts as 0.
const OPTIMAL: f64 = 1e-13;

/// φ has the derivative `slope` from `low` to `knee`, and 2 × `curvature` × x from there to `high`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shape {
    pub low: f64,
    pub knee: f64,
    pub high: f64,
    pub slope: f64,
    pub curvature: f64,
}

impl Shape {
    /// The derivative to the right of x; +∞ at the top.
    #[inline(always)]
    pub fn rising(&self, x: f64) -> f64 {
        if x >= self.high { f64::INFINITY } else { self.derivative(x, x >= self.knee) }
    }

    /// The derivative to the left of x; −∞ at the bottom.
    #[inline(always)]
    pub fn falling(&self, x: f64) -> f64 {
        if x <= self.low { f64::NEG_INFINITY } else { self.derivative(x, x > self.knee) }
    }

    #[inline(always)]
    fn derivative(&self, x: f64, curved: bool) -> f64 {
        if curved { 2.0 * self.curvature * x } else { self.slope }
    }

    #[inline(always)]
    fn ends(&self, curved: bool) -> (f64, f64) {
        if curved { (self.knee, self.high) } else { (self.low, self.knee) }
    }
}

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
        self.penalty = penalty;
    }

    /// Returns whether the optimum was reached. The shapes may be changed between calls.
    pub fn solve(&mut self, rows: Rows, stop: Stop) -> bool {
        Arch::new().dispatch(
            #[inline(always)]
            || self.iterate(rows, stop),
        )
    }

    #[inline(always)]
    fn iterate(&mut self, rows: Rows, stop: Stop) -> bool {
        let n = self.x.len();
        self.row_start.resize(n, usize::MAX);
        self.rising.resize(n, 0.0);
        self.falling.resize(n, 0.0);
        self.basis.clear();
        self.factor.clear();
        for variable in 0..n {
            self.release(variable);
            let (x, shape) = (self.x[variable], self.shapes[variable]);
            if shape.low < x && x < shape.high && x != shape.knee {
                self.enter(Member { variable, curved: x > shape.knee }, rows);
                if self.basis.len() % 64 == 63 && stop() {
                    return false;
                }
            }
        }
        let mut stationary = false;
        for iteration in 1..20 * n + 50 {
            if iteration % 16 == 0 && stop() {
                break;
            }
            if !stationary && self.basis.len() > 1 {
                self.newton_direction();
                stationary = self.advance(1.0).is_none_or(|(blocker, _)| {
                    self.leave(blocker);
                    false
                });
                continue;
            }
            let Some((member, sign)) = self.most_violated() else { return true };
            match self.enter(member, rows) {
                None => {
                    stationary = self.basis.len() == 1;
                    if !stationary {
                        self.newton_direction();
                        if self.step[self.basis.len() - 1] * sign <= 0.0 {
                            // The violation was rounding noise.
                            return true;
                        }
                        stationary = self.advance(1.0).map(|(blocker, _)| self.leave(blocker)).is_none();
                    }
                }
                Some(pivot) if self.slide(member, sign, pivot, rows) => stationary = false,
                Some(_) => return true,
            }
        }
        false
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

    /// Sets the price, and finds the variable that gains most against it, with its direction.
    #[inline(always)]
    fn most_violated(&mut self) -> Option<(Member, f64)> {
        let cheapest = least(&self.gradient, &self.rising, 1.0);
        let dearest = -least(&self.gradient, &self.falling, -1.0);
        self.price = match self.basis.first() {
            Some(&member) => self.slope(member),
            None if cheapest.is_finite() && dearest.is_finite() => cheapest.midpoint(dearest),
            None => [cheapest, dearest, 0.0].into_iter().find(|price| price.is_finite())?,
        };
        let rises = self.price - cheapest >= dearest - self.price;
        let (value, derivatives) = if rises { (cheapest, &self.rising) } else { (dearest, &self.falling) };
        let violation = if rises { self.price - value } else { value - self.price };
        if violation <= OPTIMAL * self.price.abs() {
            return None;
        }
        let variable = self.gradient.iter().zip(derivatives).position(|(g, d)| g + d == value)?;
        if violation <= OPTIMAL * self.gradient[variable].abs() {
            return None;
        }
        let (x, knee) = (self.x[variable], self.shapes[variable].knee);
        Some((Member { variable, curved: x > knee || (rises && x == knee) }, if rises { 1.0 } else { -1.0 }))
    }

    /// Adds a variable to the basis. If that would make it singular, returns the pivot instead, and
    /// leaves the half-solved column in `step`.
    #[inline(always)]
    fn enter(&mut self, member: Member, rows: Rows) -> Option<f64> {
        let (n, variable) = (self.x.len(), member.variable);
        if self.row_start[variable] == usize::MAX {
            self.row_start[variable] = self.rows.len();
            self.rows.resize(self.rows.len() + n, 0.0);
            rows(variable, &mut self.rows[self.row_start[variable]..]);
        }
        let row = &self.rows[self.row_start[variable]..][..n];
        self.step.clear();
        self.step.extend(self.basis.iter().map(|other| row[other.variable] + self.penalty));
        self.factor.solve_transposed(&mut self.step);
        let own = if member.curved { self.shapes[variable].curvature } else { 0.0 };
        let diagonal = row[variable].max(0.0) + own + self.penalty;
        let pivot = diagonal - dot(&self.step, &self.step);
        if pivot <= SINGULAR * diagonal {
            return Some(pivot);
        }
        self.factor.push(&self.step, pivot.sqrt());
        self.basis.push(member);
        (self.rising[variable], self.falling[variable]) = (f64::INFINITY, f64::NEG_INFINITY);
        None
    }

    #[inline(always)]
    fn leave(&mut self, place: usize) {
        self.factor.remove(place);
        let member = self.basis.remove(place);
        self.release(member.variable);
    }

    /// Sets `step` to the move to the minimum over the basis.
    #[inline(always)]
    fn newton_direction(&mut self) {
        let (mut step, first) = (std::mem::take(&mut self.step), self.slope(self.basis[0]));
        step.clear();
        step.extend(self.basis.iter().map(|&member| (first - self.slope(member)) / 2.0));
        self.ones.clear();
        self.ones.resize(step.len(), 1.0);
        self.factor.solve_transposed_pair(&mut step, &mut self.ones);
        let multiplier = dot(&self.ones, &step) / dot(&self.ones, &self.ones);
        add_scaled(&mut step, -multiplier, &self.ones);
        self.factor.solve(&mut step);
        balance(&mut step, 0.0);
        self.step = step;
    }

    /// Moves `member`, which `enter` refused, along its flat direction. False if that gains nothing.
    #[inline(always)]
    fn slide(&mut self, member: Member, sign: f64, pivot: f64, rows: Rows) -> bool {
        self.factor.solve(&mut self.step);
        self.step.iter_mut().for_each(|step| *step *= -sign);
        balance(&mut self.step, -sign);
        self.step.push(sign);
        self.basis.push(member);
        let slope: f64 = self
            .basis
            .iter()
            .zip(&self.step)
            .map(|(&member, step)| (self.slope(member) - self.price) * step)
            .sum();
        let blocker =
            (slope < 0.0).then(|| self.advance(if pivot > 0.0 { -slope / (2.0 * pivot) } else { f64::MAX }));
        self.basis.pop();
        self.release(member.variable);
        if let Some(Some((place, _))) =
            blocker.filter(|blocker| blocker.is_some_and(|(place, _)| place < self.basis.len()))
        {
            self.leave(place);
            self.enter(member, rows);
        }
        blocker.is_some()
    }

    /// Moves the basis by up to `length` × `step`. Returns the member that stopped it short, if any.
    #[inline(always)]
    fn advance(&mut self, mut length: f64) -> Option<(usize, f64)> {
        let mut blocker = None;
        for (place, (member, &step)) in self.basis.iter().zip(&self.step).enumerate() {
            let (low, high) = self.shapes[member.variable].ends(member.curved);
            let end = if step > 0.0 { high } else { low };
            let room = (end - self.x[member.variable]).abs();
            if room < length * step.abs() {
                (length, blocker) = (room / step.abs(), Some((place, end)));
            }
        }
        let n = self.x.len();
        for (place, (member, &step)) in self.basis.iter().zip(&self.step).enumerate() {
            let (low, high) = self.shapes[member.variable].ends(member.curved);
            let old = self.x[member.variable];
            let new = blocker
                .filter(|blocker| blocker.0 == place)
                .map_or((old + length * step).max(low).min(high), |blocker| blocker.1);
            self.x[member.variable] = new;
            add_scaled(
                &mut self.gradient,
                2.0 * (new - old),
                &self.rows[self.row_start[member.variable]..][..n],
            );
        }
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
