//! The known answers of the benchmark instances.

use fewfolio::io::{ReadOptions, read_model};
use fewfolio::{Bound, Method, Problem, RiskModel, Settings, Solution, Status};

use crate::cases;
use crate::common::{Row, assert_close, reference, shared};
use crate::hard::Integers;

/// Calls `check` on each wanted row of `table` with its model, and returns how many there were.
fn rows(
    table: &str,
    wanted: impl Fn(&Row) -> bool,
    check: impl Fn(&Row, &RiskModel, Problem),
) -> Option<usize> {
    let shared = shared()?;
    let rows: Vec<Row> = reference(&shared, table).into_iter().filter(wanted).collect();
    for same in rows.chunk_by(|a, b| (&a["file"], a.get("risk")) == (&b["file"], b.get("risk"))) {
        let options = match same[0].get("risk").filter(|risk| *risk != "given") {
            Some(risk) => ReadOptions::default().risk(risk.parse().unwrap()),
            None => ReadOptions::default(),
        };
        let model = read_model(shared.join(&same[0]["file"]), &options).unwrap().model;
        same.iter().for_each(|row| check(row, &model, Problem::new(row["k"].parse().unwrap())));
    }
    Some(rows.len())
}

fn check_optimum(row: &Row, solution: &Solution) {
    assert_eq!(solution.status, Status::Optimal, "{row:?}");
    assert_close(solution.variance, row["variance"].parse().unwrap(), 2e-9);
}

#[test]
fn single_factor_optima() {
    let wanted =
        |row: &Row| row["weights"] == "equal" && (row["risk"] == "index" || row["file"].contains("adhoc"));
    let count = rows("optima.csv", wanted, |row, model, problem| {
        for gap in [1e-9, 0.0] {
            check_optimum(row, &cases::solve(model, &problem, &Settings::default().gap(gap)));
        }
    });
    assert!(count.is_none_or(|count| count >= 26));
}

#[test]
fn every_other_optimum() {
    let wanted =
        |row: &Row| row["weights"] == "free" || !(row["risk"] == "index" || row["file"].contains("adhoc"));
    let count = rows("optima.csv", wanted, |row, model, problem| {
        let problem = problem.weights(row["weights"].parse().unwrap());
        check_optimum(row, &cases::solve(model, &problem, &Settings::default()));
    });
    assert!(count.is_none_or(|count| count >= 92));
}

#[test]
fn the_factor_dense_and_clique_paths_agree() {
    let wanted = |row: &Row| row["weights"] == "equal" && row["file"].contains("indtrack5");
    rows("optima.csv", wanted, |row, model, problem| {
        for bound in [Bound::Factor, Bound::Dense, Bound::Clique] {
            let solution =
                fewfolio::solve(model, &problem, &Settings::default().bound(bound).gap(0.0)).unwrap();
            check_optimum(row, &solution);
            assert_eq!(solution.bound, bound);
        }
    });
}

#[test]
fn the_papers_algorithms() {
    rows(
        "heuristic.csv",
        |_| true,
        |row, model, problem| {
            let run = |method| cases::solve(model, &problem, &Settings::default().method(method));
            assert_close(run(Method::Algorithm1).variance, row["algorithm1_variance"].parse().unwrap(), 2e-9);
            let second = run(Method::Algorithm2);
            assert_close(second.variance, row["algorithm2_variance"].parse().unwrap(), 2e-9);
            assert_eq!(second.assets.len().to_string(), row["algorithm2_held"]);
        },
    );
}

#[test]
fn hard_instances_exactly() {
    rows(
        "hard.csv",
        |_| true,
        |row, model, problem| {
            let solution = fewfolio::solve(model, &problem, &Settings::default().gap(0.0)).unwrap();
            let (loadings, residual) =
                (model.loadings().unwrap().to_vec(), model.residual_variance().unwrap().to_vec());
            assert_eq!((solution.status, solution.gap), (Status::Optimal, 0.0), "{row:?}");
            assert_eq!(
                Integers { loadings, residual }.value(&solution.assets).to_string(),
                row["k2_variance"]
            );
        },
    );
}
