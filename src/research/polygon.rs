//! The convex hull of the sums of K points in the plane, without listing the sums.
//!
//! The sum that is least in a direction takes the K least points. Between two known vertices, the
//! normal of their chord finds another or shows that they are neighbours. Points that are chosen,
//! or not, for every direction in between are set aside, so the work shrinks with the angle.

use std::rc::Rc;

use crate::model::sum::sum;

pub(super) type Point = [f64; 2];

/// A sum of points, with the magnitudes that its rounding error is relative to.
#[derive(Clone, Copy, Default)]
struct Total {
    at: Point,
    size: Point,
}

impl Total {
    fn plus(self, points: &[Point]) -> Self {
        Self {
            at: [0, 1].map(|axis| sum(points.iter().map(|point| point[axis]).chain([self.at[axis]]))),
            size: [0, 1]
                .map(|axis| self.size[axis] + points.iter().map(|point| point[axis].abs()).sum::<f64>()),
        }
    }

    /// Whether this lies outside the anticlockwise chord, by more than rounding.
    fn is_beyond(self, from: Self, to: Self) -> bool {
        let normal = inward(from, to);
        let size = [0, 1].map(|axis| self.size[axis] + from.size[axis] + to.size[axis]);
        let depth = dot(normal, [from.at[0] - self.at[0], from.at[1] - self.at[1]]);
        depth > 4.0 * f64::EPSILON * dot(normal.map(f64::abs), size)
    }
}

/// The sums of `base` and `count` of `points`.
struct Pool {
    base: Total,
    points: Vec<Point>,
    count: usize,
}

/// A sum, and a direction in which it is least.
type Support = (Total, Point);

fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

fn inward(from: Total, to: Total) -> Point {
    [from.at[1] - to.at[1], to.at[0] - from.at[0]]
}

impl Pool {
    /// Moves the points of the least sum to the front.
    fn least(&mut self, direction: Point) -> Support {
        if self.count < self.points.len() {
            self.points
                .select_nth_unstable_by(self.count, |&a, &b| dot(a, direction).total_cmp(&dot(b, direction)));
        }
        (self.base.plus(&self.points[..self.count]), direction)
    }

    /// The pool for the directions between two. The greatest score of the front points is convex in
    /// the direction and the least of the others concave, so it is enough to compare at both ends.
    fn between(&self, ends: [Point; 2]) -> Self {
        let (front, back) = self.points.split_at(self.count);
        let ceiling = ends.map(|end| front.iter().map(|&point| dot(point, end)).fold(f64::MIN, f64::max));
        let floor = ends.map(|end| back.iter().map(|&point| dot(point, end)).fold(f64::MAX, f64::min));
        let (always, mut points): (Vec<Point>, Vec<Point>) =
            front.iter().partition(|&&point| (0..2).all(|end| dot(point, ends[end]) <= floor[end]));
        let count = points.len();
        points.extend(back.iter().filter(|&&point| (0..2).any(|end| dot(point, ends[end]) < ceiling[end])));
        Self { base: self.base.plus(&always), points, count }
    }
}

/// The vertices, anticlockwise from the left, of the hull of the sums of all `held` and `count` of
/// `free`. A vertex within rounding of its neighbours' chord is left out.
pub(super) fn vertices(held: &[Point], free: Vec<Point>, count: usize) -> Vec<Point> {
    let mut all = Pool { base: Total::default().plus(held), points: free, count };
    let axes = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]].map(|direction| all.least(direction));
    let all = Rc::new(all);
    let mut open: Vec<_> = (0..4).rev().map(|at| (axes[at], axes[(at + 1) % 4], all.clone())).collect();
    let mut ring = Vec::new();
    while let Some((from, to, pool)) = open.pop() {
        let mut pool = pool.between([from.1, to.1]);
        let middle = pool.least(inward(from.0, to.0));
        if middle.0.is_beyond(from.0, to.0) {
            let pool = Rc::new(pool);
            open.extend([(middle, to, pool.clone()), (from, middle, pool)]);
        } else {
            ring.push(from.0);
        }
    }
    corners(ring)
}

/// Ties leave repeats and points in the middle of an edge. This is Andrew's monotone chain.
fn corners(mut ring: Vec<Total>) -> Vec<Point> {
    ring.sort_by(|a, b| a.at.partial_cmp(&b.at).unwrap_or(std::cmp::Ordering::Equal));
    ring.dedup_by_key(|total| total.at);
    let chain = |totals: &mut dyn Iterator<Item = &Total>| {
        let mut chain: Vec<Total> = Vec::new();
        for &next in totals {
            while matches!(chain[..], [.., from, last] if !last.is_beyond(from, next)) {
                chain.pop();
            }
            chain.push(next);
        }
        chain.into_iter().map(|total| total.at)
    };
    let (lower, upper) = (chain(&mut ring.iter()), chain(&mut ring.iter().rev()));
    let inner = upper.len().saturating_sub(2);
    lower.chain(upper.skip(1).take(inner)).collect()
}
