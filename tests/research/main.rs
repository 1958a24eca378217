//! The generators, the reduction, the analysis and the counterexamples.

mod analysis;
#[cfg(feature = "cli")]
mod command;
#[path = "../common/mod.rs"]
mod common;
mod counterexamples;
mod generate;
#[cfg(feature = "cli")]
#[allow(dead_code, reason = "each test binary uses its own part")]
#[path = "../cli/run.rs"]
mod run;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Every set of `k` of `n` positions.
fn subsets(n: usize, k: usize) -> impl Iterator<Item = Vec<usize>> {
    let masks = (0u32..1 << n).filter(move |mask| mask.count_ones() as usize == k);
    masks.map(move |mask| (0..n).filter(|at| mask >> at & 1 == 1).collect())
}

fn total(values: &[f64], set: &[usize]) -> f64 {
    set.iter().map(|&at| values[at]).sum()
}
