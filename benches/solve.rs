//! `cargo bench -- FILTER` times `solve` in a warm process. The groups that read the benchmark
//! instances are skipped where `FEWFOLIO_DATA` is absent.

#[path = "../tests/common/mod.rs"]
mod common;

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use fewfolio::io::{ReadOptions, read_model};
use fewfolio::{Problem, RiskModel, Settings, Status};

fn time(criterion: &mut Criterion, name: &str, model: &RiskModel, problem: &Problem, settings: &Settings) {
    criterion.bench_function(name, |bencher| {
        bencher
            .iter(|| assert_eq!(fewfolio::solve(model, problem, settings).unwrap().status, Status::Optimal));
    });
}

/// Every row of the known optima, named `weights/risk/file/K`, and the hard instances at gap 0.
fn reference(criterion: &mut Criterion) {
    let Some(shared) = common::shared() else { return };
    for (table, gap) in [("optima.csv", 1e-9), ("hard.csv", 0.0)] {
        let rows = common::reference(&shared, table);
        for same in rows.chunk_by(|a, b| (&a["file"], a.get("risk")) == (&b["file"], b.get("risk"))) {
            let (file, risk) = (&same[0]["file"], same[0].get("risk").map_or("given", String::as_str));
            let options = risk
                .parse()
                .map_or_else(|_| ReadOptions::default(), |risk| ReadOptions::default().risk(risk));
            let model = read_model(shared.join(file), &options).unwrap().model;
            for row in same {
                let weights = row.get("weights").map_or("equal", String::as_str);
                let problem = Problem::new(row["k"].parse().unwrap()).weights(weights.parse().unwrap());
                let name = format!("{weights}/{risk}/{file}/{}", row["k"]);
                time(criterion, &name, &model, &problem, &Settings::default().threads(1).gap(gap));
            }
        }
    }
}

/// Betas around 1 and residual deviations around 4%, from an evenly spread sequence.
fn market(n: usize) -> RiskModel {
    let uniform = |i: usize, step: f64| ((i + 1) as f64 * step).fract();
    let normal = |i, a: f64, b: f64| {
        (-2.0 * uniform(i, a.sqrt()).ln()).sqrt() * (std::f64::consts::TAU * uniform(i, b.sqrt())).cos()
    };
    let betas = (0..n).map(|i| 1.0 + 0.4 * normal(i, 2.0, 3.0)).collect();
    let residual = (0..n).map(|i| (0.04 * (0.4 * normal(i, 5.0, 7.0)).exp()).powi(2)).collect();
    RiskModel::single_factor(betas, 6e-4, residual).unwrap()
}

fn scaling(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("market");
    for n in [100_000, 300_000, 1_000_000] {
        let model = market(n);
        group.throughput(Throughput::Elements(n as u64));
        group.bench_function(BenchmarkId::from_parameter(n), |bencher| {
            bencher.iter(|| {
                fewfolio::solve(&model, &Problem::new(100), &Settings::default().threads(1)).unwrap()
            });
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_millis(400));
    targets = reference, scaling
}
criterion_main!(benches);
