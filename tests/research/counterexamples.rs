use std::path::Path;

use fewfolio::io::{ReadOptions, read_model};
use fewfolio::{Method, Problem, Settings, Status};

use crate::common::{Row, assert_close};
use crate::{subsets, total};

#[test]
fn each_kept_instance_defeats_its_heuristic() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("data/counterexamples");
    let mut index = csv::Reader::from_path(folder.join("index.csv")).unwrap();
    let rows: Vec<Row> = index.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 8);
    for row in rows {
        let figure = |column: &str| row[column].parse::<f64>().unwrap();
        let model = read_model(folder.join(&row["file"]), &ReadOptions::default()).unwrap().model;
        let (betas, residual) = (model.loadings().unwrap(), model.residual_variance().unwrap());
        let value = |set: &[usize]| total(betas, set).powi(2) + total(residual, set);
        let (n, k) = (betas.len(), figure("k") as usize);
        let solve =
            |method| fewfolio::solve(&model, &Problem::new(k), &Settings::default().method(method)).unwrap();

        let optimum = subsets(n, k).map(|set| value(&set)).fold(f64::MAX, f64::min);
        let method = if row["method"] == "swap" { Method::Swap } else { Method::Algorithm1 };
        let (missed, found) = (solve(method), figure("found"));
        assert_eq!((value(&missed.assets), missed.status), (found, Status::Feasible), "{row:?}");
        assert_eq!((value(&solve(Method::Exact).assets), figure("optimum")), (optimum, optimum));
        assert!(found > optimum);
        assert_close(figure("ratio"), found / optimum, 1e-4);
        assert_eq!(betas.iter().all(|&beta| beta > 0.0), row["file"].contains("positive"));
        if method == Method::Swap {
            let is_swap = |set: &Vec<usize>| set.iter().filter(|at| !missed.assets.contains(at)).count() == 1;
            assert!(subsets(n, k).filter(is_swap).all(|set| value(&set) > found), "{row:?}");
        }
    }
}
