//! The benchmark instances, solved and then checked.

use fewfolio::io::{ReadOptions, read_model};
use fewfolio::{Error, Problem, RiskModel, Settings};

use crate::common::{assert_close, reference, shared};
use crate::{certify, check};

#[test]
fn every_factor_model_and_port_file_is_certified() {
    let Some(shared) = shared() else { return };
    let mut rows = reference(&shared, "optima.csv");
    rows.retain(|row| row["risk"] != "sample");
    rows.sort_by_key(|row| (row["file"].clone(), row["risk"].clone()));
    for same in rows.chunk_by(|a, b| (&a["file"], &a["risk"]) == (&b["file"], &b["risk"])) {
        let options = match &same[0]["risk"][..] {
            "given" => ReadOptions::default(),
            risk => ReadOptions::default().risk(risk.parse().unwrap()),
        };
        let model = read_model(shared.join(&same[0]["file"]), &options).unwrap().model;
        for row in same {
            let problem = Problem::new(row["k"].parse().unwrap()).weights(row["weights"].parse().unwrap());
            let verdict = check(&certify(&model, &problem, &Settings::default()));
            let range = verdict.range.unwrap_or_else(|| panic!("{row:?}: {:?}", verdict.reason));
            assert_close(range.objective, row["variance"].parse().unwrap(), 2e-9);
            assert!(range.gap <= 1e-9, "{row:?}: {range:?}");
        }
    }
}

#[test]
fn hard_instances_are_certified_exactly_or_refused() {
    let Some(shared) = shared() else { return };
    for row in reference(&shared, "hard.csv") {
        let model: RiskModel = read_model(shared.join(&row["file"]), &ReadOptions::default()).unwrap().model;
        let (k, settings) = (row["k"].parse().unwrap(), Settings::default().gap(0.0));
        if ["neutral-1e4", "collinear", "parity"].iter().any(|name| row["file"].contains(name)) {
            let range = check(&certify(&model, &Problem::new(k), &settings)).range.unwrap();
            assert!(range.exact && range.gap == 0.0, "{row:?}: {range:?}");
            assert_close(range.objective * (k * k) as f64, row["k2_variance"].parse().unwrap(), 1e-15);
        } else if row["file"].contains("neutral-1e9") {
            let refusal = fewfolio::solve(&model, &Problem::new(k), &settings.certify(true)).unwrap_err();
            assert!(matches!(refusal, Error::TooLarge(_)), "{refusal}");
        }
    }
}
