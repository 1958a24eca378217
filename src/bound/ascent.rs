//! Maximises the single-factor bound over its scalar dual point λ.
//!
//! With v the factor variance, L(λ) = −vλ² + min over K-sets of (cost + 2vλ × exposure) is concave.
//! Each evaluation finds a vertex of the hull of K-sums, whose exposure says on which side of λ the
//! maximum lies. The next λ is the maximum of the two vertices that bracket it, which ends, exactly,
//! on an edge of the hull. Lines that cannot be chosen anywhere in the bracket are discarded.

use super::Stop;
use super::scan::{Lines, Selector};

/// Each step about halves the vertices in the bracket; this only guards against cycling on noise.
const MOST_STEPS: usize = 100;

/// The sum of `count` assets.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vertex {
    /// Includes the held assets'.
    pub exposure: f64,
    pub cost: f64,
    /// Positions among the lines given. Empty if no such vertex was met.
    pub members: Vec<u32>,
}

/// The lines that are still in play, with their positions among those given.
#[derive(Default)]
struct Pool {
    loadings: Vec<f64>,
    costs: Vec<f64>,
    positions: Vec<u32>,
}

/// What is asked: `count` ≥ 1 of the lines, beside assets whose loadings sum to `held_exposure`.
#[derive(Clone, Copy)]
pub(crate) struct Choice<'a> {
    pub lines: Lines<'a>,
    pub count: usize,
    pub held_exposure: f64,
    pub factor_variance: f64,
}

#[derive(Default)]
pub(crate) struct Ascent {
    /// The ends of the hull's edge: the one with the greater exposure, then the lesser.
    pub ends: [Vertex; 2],
    /// The greatest score chosen at the final λ.
    pub threshold: f64,
    selector: Selector,
    pool: Pool,
    spare: Pool,
}

impl Ascent {
    /// Returns the best λ that at most `steps` evaluations, from `start`, lead to.
    pub fn maximise(&mut self, choice: Choice, start: f64, steps: usize, stop: Stop) -> f64 {
        let variance = choice.factor_variance;
        self.ends.iter_mut().for_each(|end| end.members.clear());
        self.pool.positions.clear();
        let (mut point, mut low, mut high) = (start, f64::NEG_INFINITY, f64::INFINITY);
        for step in 1..=steps.min(MOST_STEPS) {
            let slope = 2.0 * variance * point;
            let lines = self.pool.lines_or(choice.lines);
            let (mut exposure, mut cost, mut size) = (choice.held_exposure, 0.0, 0.0);
            self.threshold = f64::NEG_INFINITY;
            for line in self.selector.lowest(lines, slope, choice.count) {
                let rise = slope * lines.loadings[line];
                exposure += lines.loadings[line];
                cost += lines.costs[line];
                size += lines.costs[line].abs() + rise.abs();
                self.threshold = self.threshold.max(lines.costs[line] + rise);
            }
            let no_lower = |end: &Vertex| {
                !end.members.is_empty()
                    && (end.cost - cost) + slope * (end.exposure - exposure) <= 1e-14 * size
            };
            if self.ends.iter().any(no_lower) {
                break;
            }
            let end = &mut self.ends[usize::from(exposure < point)];
            (end.exposure, end.cost) = (exposure, cost);
            end.members.clear();
            let position = |line: usize| self.pool.positions.get(line).copied().unwrap_or(line as u32);
            end.members.extend(self.selector.chosen().map(position));
            (low, high) = (low.max(point.min(exposure)), high.min(point.max(exposure)));

            let next = match &self.ends {
                [above, below] if above.members.is_empty() || below.members.is_empty() => exposure,
                [above, below] => {
                    (below.cost - above.cost) / (2.0 * variance * (above.exposure - below.exposure))
                }
            };
            let next = next.max(low).min(high);
            if next == point
                || variance == 0.0
                || step == steps.min(MOST_STEPS)
                || (lines.len() > 1 << 14 && stop())
            {
                break;
            }
            point = next;
            self.discard(choice, [2.0 * variance * low, 2.0 * variance * high]);
        }
        point
    }

    /// The greatest score of the set last chosen is convex in the slope, so a line above it at both
    /// ends of the bracket is above it throughout.
    fn discard(&mut self, choice: Choice, slopes: [f64; 2]) {
        let lines = self.pool.lines_or(choice.lines);
        if lines.len() < 2 * choice.count + 32 {
            return;
        }
        let ceiling =
            |slope| self.selector.chosen().map(|line| lines.score(line, slope)).fold(f64::MIN, f64::max);
        let ceilings = slopes.map(ceiling);
        let stays = |loading: f64, cost: f64| {
            (cost + slopes[0] * loading <= ceilings[0]) | (cost + slopes[1] * loading <= ceilings[1])
        };
        // Copying costs more than it saves until a sample shows that few lines stay.
        let sample = (0..lines.len()).step_by(lines.len() / 32);
        if sample.filter(|&line| stays(lines.loadings[line], lines.costs[line])).count() > 8 {
            return;
        }
        let Pool { loadings, costs, positions } = &mut self.spare;
        positions.clear();
        positions.reserve(lines.len().min(512));
        lines.filter(stays, |line| positions.push(line as u32));
        loadings.clear();
        loadings.extend(positions.iter().map(|&line| lines.loadings[line as usize]));
        costs.clear();
        costs.extend(positions.iter().map(|&line| lines.costs[line as usize]));
        if !self.pool.positions.is_empty() {
            positions.iter_mut().for_each(|line| *line = self.pool.positions[*line as usize]);
        }
        std::mem::swap(&mut self.pool, &mut self.spare);
    }

    /// The end of the edge with the lesser value, and that value without the held assets' costs.
    pub fn better_end(&self, factor_variance: f64) -> (&Vertex, f64) {
        let value = |end: &Vertex| match end.members.len() {
            0 => f64::INFINITY,
            _ => factor_variance * end.exposure * end.exposure + end.cost,
        };
        let [above, below] = &self.ends;
        if value(above) <= value(below) { (above, value(above)) } else { (below, value(below)) }
    }
}

impl Pool {
    fn lines_or<'a>(&'a self, all: Lines<'a>) -> Lines<'a> {
        if self.positions.is_empty() { all } else { Lines { loadings: &self.loadings, costs: &self.costs } }
    }
}
