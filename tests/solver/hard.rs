//! Subset-sum-like instances, large enough to reach the core methods, against enumeration in integers.

use fewfolio::{Problem, RiskModel, Settings, Status};
use proptest::prelude::*;

use crate::cases::{self, Random, config};

/// Integer loadings and residual variances.
pub struct Integers {
    pub loadings: Vec<f64>,
    pub residual: Vec<f64>,
}

impl Integers {
    /// Kinds: neutral, partition, parity, collinear, and parity spoiled by one asset.
    pub fn draw(random: &mut Random, kind: usize, n: usize, range: i64) -> Self {
        let mut numbers = |least, most| (0..n).map(|_| random.integer(least, most)).collect::<Vec<_>>();
        let (signed, small) = (numbers(-range, range), numbers(1, 1000));
        let (loadings, residual) = match kind {
            0 => (signed, small),
            1 => (signed, vec![0.0; n]),
            2 => (signed.iter().map(|x| 4.0 * x + 1.0).collect(), vec![1.0; n]),
            3 => {
                let even: Vec<f64> = numbers(1, range.min(100_000)).iter().map(|x| 2.0 * x).collect();
                let target = even[..n / 2].iter().sum::<f64>() + 1.0;
                let most = even.iter().copied().fold(0.0, f64::max);
                let residual = even.iter().map(|x| 2.0 * target * (most - x) + 1.0).collect();
                (even, residual)
            }
            _ => (
                signed.iter().enumerate().map(|(i, x)| 16.0 * x + if i == 0 { 2.0 } else { 1.0 }).collect(),
                vec![1.0; n],
            ),
        };
        Self { loadings, residual }
    }

    pub fn model(&self, scale: f64) -> RiskModel {
        RiskModel::single_factor(
            self.loadings.clone(),
            scale,
            self.residual.iter().map(|d| d * scale).collect(),
        )
        .unwrap()
    }

    pub fn value(&self, assets: &[usize]) -> i128 {
        let sum = |values: &[f64]| assets.iter().map(|&i| values[i] as i128).sum::<i128>();
        sum(&self.loadings).pow(2) + sum(&self.residual)
    }

    fn least(&self, from: usize, k: usize, exposure: i128, cost: i128) -> i128 {
        if k == 0 {
            return exposure * exposure + cost;
        }
        let with = |i: usize| {
            self.least(i + 1, k - 1, exposure + self.loadings[i] as i128, cost + self.residual[i] as i128)
        };
        (from..=self.loadings.len() - k).map(with).min().unwrap()
    }
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn the_core_methods_are_exact(n in 12..=20usize, kind in 0..5usize, seed: u64) {
        let random = &mut Random(seed);
        let range = random.pick(&[20, 1000, 1_000_000, 1_000_000_000_000]);
        let instance = Integers::draw(random, kind, n, range);
        let k = n / 2 - random.pick(&[0, 0, 1, 3]);
        // A small limit splits the tables into chunks, fills the queue, or turns the core methods away.
        let settings = cases::settings(random).gap(0.0).memory_limit(random.pick(&[1 << 30, 1 << 30, 1 << 15, 0]));
        let model = instance.model(random.pick(&[1.0, 0.5f64.powi(40)]));
        // A certificate has no rule for the core methods, so for most of these it proves only a range.
        crate::certified::check_portfolio(&model, &Problem::new(k), &settings.clone().node_limit(300));
        let solution = fewfolio::solve(&model, &Problem::new(k), &settings).unwrap();
        prop_assert_eq!((solution.status, solution.gap), (Status::Optimal, 0.0));
        prop_assert_eq!(instance.value(&solution.assets), instance.least(0, k, 0, 0));
    }
}

/// The node limit stands in for a clock: a tree alone needs far more on each of these.
fn proves(model: &RiskModel, k: usize, gap: f64) -> Vec<usize> {
    let solution =
        fewfolio::solve(model, &Problem::new(k), &Settings::default().gap(gap).node_limit(100_000)).unwrap();
    assert_eq!(solution.status, Status::Optimal, "{solution:?}");
    solution.assets
}

#[test]
fn a_common_divisor_proves_the_optimum_at_any_scale() {
    let instance = Integers::draw(&mut Random(7), 2, 120, 500);
    for scale in [1.0, 1e12, 1e-12] {
        assert_eq!(instance.value(&proves(&instance.model(scale), 42, 0.0)), 46);
    }
    let decimals = instance.loadings.iter().map(|loading| loading / 1000.0).collect();
    let rounded = RiskModel::single_factor(decimals, 1.0, vec![1e-6; 120]).unwrap();
    assert_eq!(instance.value(&proves(&rounded, 42, 1e-9)), 46);
}

#[test]
fn the_dp_proves_what_no_divisor_does() {
    // Exposures are 8 or 9 modulo 16, so at least 7 in size.
    let instance = Integers::draw(&mut Random(7), 4, 80, 20);
    assert_eq!(instance.value(&proves(&instance.model(1.0), 24, 0.0)), 49 + 24);
}

#[test]
fn collinear_costs_beyond_53_bits_are_settled_exactly() {
    let instance = Integers::draw(&mut Random(1), 3, 10_000, 50_000);
    let exposure = |assets: &[usize]| assets.iter().map(|&i| instance.loadings[i]).sum::<f64>();
    let target = exposure(&Vec::from_iter(0..5000)) + 1.0;
    assert_eq!((exposure(&proves(&instance.model(1.0), 5000, 0.0)) - target).abs(), 1.0);
}

#[test]
fn many_duplicates_need_no_search() {
    let loadings = (0..3000).map(|i| [0.3, -0.7, 1.1][i % 3]).collect();
    let model = RiskModel::single_factor(loadings, 0.3, vec![0.01; 3000]).unwrap();
    let exposure: f64 = proves(&model, 31, 0.0).iter().map(|&i| model.loadings().unwrap()[i]).sum();
    assert!((exposure.abs() - 0.1).abs() < 1e-9, "{exposure}");
}
