//! Seeded random problems, drawn to hit ties, zeros, duplicates and extreme scales.

use fewfolio::{Count, Problem, RiskModel, Rule, Settings, Solution};
use proptest::test_runner::{Config, RngSeed};

/// `PROPTEST_CASES` asks for a longer run.
pub fn config(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |text| text.parse().unwrap());
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ z >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        z ^ z >> 31
    }

    pub fn below(&mut self, end: usize) -> usize {
        (self.next() % end as u64) as usize
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn integer(&mut self, least: i64, most: i64) -> f64 {
        (least + (self.next() % (most - least + 1) as u64) as i64) as f64
    }

    pub fn real(&mut self, least: f64, most: f64) -> f64 {
        least + (most - least) * (self.next() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    /// A number of one of six styles, at most about 2 in size unless it is an integer.
    pub fn number(&mut self, style: usize) -> f64 {
        match style {
            0 => self.real(0.2, 1.8),
            1 => self.real(-1.0, 1.0),
            2 => self.integer(-3, 3),
            3 => self.integer(-10, 20) / 10.0,
            4 => self.pick(&[0.0, 0.0, 0.3, 1.0]),
            _ => self.pick(&[0.7, -0.7, 0.1]) * (1.0 + self.integer(0, 3) * f64::EPSILON),
        }
    }

    /// `n` rows of loadings and residual variances, some of them repeated.
    pub fn assets(&mut self, n: usize, factors: usize) -> (Vec<f64>, Vec<f64>) {
        let (loading_style, residual_style, repeats) = (self.below(6), self.below(7), self.one_in(3));
        let (mut loadings, mut residual) = (Vec::new(), Vec::new());
        for asset in 0..n {
            if repeats && asset > 0 && self.one_in(2) {
                let original = self.below(asset);
                loadings.extend_from_within(original * factors..(original + 1) * factors);
                residual.push(residual[original]);
            } else {
                loadings.extend((0..factors).map(|_| self.number(loading_style)));
                residual.push(if residual_style == 6 { 0.0 } else { self.number(residual_style).abs() });
            }
        }
        (loadings, residual)
    }

    /// R Rᵀ for a random R of `rank` columns.
    pub fn gram(&mut self, side: usize, rank: usize) -> Vec<f64> {
        let style = self.pick(&[0, 1, 2]);
        let root: Vec<f64> = (0..side * rank).map(|_| self.number(style)).collect();
        let entry =
            |at: usize| (0..rank).map(|l| root[at / side * rank + l] * root[at % side * rank + l]).sum();
        (0..side * side).map(entry).collect()
    }
}

#[derive(Debug)]
pub struct Case {
    pub model: RiskModel,
    pub k: usize,
    pub at_most: bool,
    pub include: Vec<usize>,
    pub exclude: Vec<usize>,
    pub risk_tolerance: f64,
}

impl Case {
    /// A model of `factors` factors, or a dense one if that is 0, and a feasible request.
    pub fn draw(random: &mut Random, n: usize, factors: usize) -> Self {
        let scale = random.pick(&[1.0, 1.0, 1e12, 1e-12]);
        let scaled = |values: Vec<f64>| values.into_iter().map(|value| value * scale).collect::<Vec<_>>();
        let (loadings, residual) = random.assets(n, factors.max(1));
        let model = if factors == 0 {
            let rank = 1 + random.below(n + 2);
            let mut matrix = random.gram(n, rank);
            if random.one_in(4) {
                matrix = (0..n * n).map(|at| loadings[at / n] * loadings[at % n]).collect();
            }
            (0..n).for_each(|i| matrix[i * (n + 1)] += residual[i]);
            RiskModel::dense(scaled(matrix))
        } else {
            let rank = 1 + random.below(factors + 1);
            let mut covariance = random.gram(factors, rank);
            if random.one_in(2) {
                let mut entry =
                    |at| if at % (factors + 1) == 0 { random.pick(&[1.0, 1.0, 0.03, 7.0, 0.0]) } else { 0.0 };
                covariance = (0..factors * factors).map(&mut entry).collect();
            }
            RiskModel::factor(loadings, scaled(covariance), scaled(residual))
        };
        let style = random.below(6);
        let model =
            model.unwrap().with_expected_return((0..n).map(|_| random.number(style)).collect()).unwrap();
        let (any, half) = (1 + random.below(n), n.div_ceil(2));
        let k = random.pick(&[1, n, any, any, any, half, half, half]);
        let (mut include, mut exclude) = (Vec::new(), Vec::new());
        for asset in 0..if random.one_in(3) { n } else { 0 } {
            match random.below(7) {
                0 if include.len() < k => include.push(asset),
                1 if n - exclude.len() > k => exclude.push(asset),
                _ => {}
            }
        }
        let risk_tolerance = scale * random.pick(&[0.0, 0.0, 0.0, 0.1, 1.0]);
        Self { model, k, at_most: random.one_in(4), include, exclude, risk_tolerance }
    }

    pub fn problem(&self) -> Problem {
        let names = |assets: &[usize]| assets.iter().map(|&asset| self.model.name(asset)).collect::<Vec<_>>();
        Problem::new(self.k)
            .count(if self.at_most { Count::AtMost } else { Count::Exactly })
            .include(names(&self.include))
            .exclude(names(&self.exclude))
            .risk_tolerance(self.risk_tolerance)
    }

    /// Every set of assets that the request allows.
    pub fn supports(&self) -> impl Iterator<Item = Vec<usize>> {
        subsets(self.model.asset_count()).filter(|assets| self.allows(assets))
    }

    pub fn allows(&self, assets: &[usize]) -> bool {
        (assets.len() == self.k || (self.at_most && (1..self.k).contains(&assets.len())))
            && assets.is_sorted_by(|a, b| a < b)
            && self.include.iter().all(|asset| assets.contains(asset))
            && !self.exclude.iter().any(|asset| assets.contains(asset))
    }
}

/// The non-empty subsets of 0..n.
pub fn subsets(n: usize) -> impl Iterator<Item = Vec<usize>> {
    (1u32..1 << n).map(move |bits| (0..n).filter(|i| bits >> i & 1 == 1).collect())
}

/// One or two threads, with each pruning rule on or off.
pub fn settings(random: &mut Random) -> Settings {
    let rules = [Rule::Bound, Rule::Fixing, Rule::Dominance, Rule::Core];
    let base = Settings::default().threads(random.pick(&[1, 2]));
    rules
        .into_iter()
        .fold(base, |settings, rule| if random.one_in(4) { settings.disable(rule) } else { settings })
}

/// Every property test solves through this.
pub fn solve(model: &RiskModel, problem: &Problem, settings: &Settings) -> Solution {
    crate::certified::check_portfolio(model, problem, settings);
    fewfolio::solve(model, problem, settings).unwrap()
}
