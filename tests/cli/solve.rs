//! The flags of `solve` reach the solver.

use serde_json::{Value, json};

use crate::common::assert_close;
use crate::run::{figure, model, piped, solve_sample, words};

/// A and B hedge each other, and every other portfolio is worse than their variance of 1/4.
fn solve(flags: &str) -> Value {
    let file = model(&["A", "B", "C", "D,E"], &[1.0, -1.0, 0.0, 2.0], &[0.5, 0.5, 3.0, 0.25]);
    let file = file.replacen('{', r#"{"expected_return": [0, 0, 0, 1],"#, 1);
    piped(&file, &words(&format!("solve - --json {flags}"))).result()
}

#[test]
fn the_request_decides_the_portfolio() {
    for (flags, assets, objective) in [
        ("-k 2", json!(["A", "B"]), 0.25),
        ("-k 2 --gap 0 --threads 2 --memory-limit 64M --disable fixing,core", json!(["A", "B"]), 0.25),
        ("-k 3", json!(["A", "B", "C"]), 4.0 / 9.0),
        ("-k 3 --count at-most", json!(["A", "B"]), 0.25),
        ("-k 2 --exclude A", json!(["B", "D,E"]), 1.75 / 4.0),
        ("-k 2 --include A,C", json!(["A", "C"]), 4.5 / 4.0),
        ("-k 2 --include D,E --exclude B", json!(["C", "D,E"]), 7.25 / 4.0),
        ("-k 2 --include \"D,E\",A", json!(["A", "D,E"]), 9.75 / 4.0),
        ("-k 2 --risk-tolerance 1", json!(["B", "D,E"]), 1.75 / 4.0 - 0.5),
    ] {
        let result = solve(flags);
        assert_eq!((&result["status"], &result["assets"]), (&json!("optimal"), &assets), "{flags}");
        assert_close(figure(&result, "objective"), objective, 1e-12);
    }
}

#[test]
fn each_k_gives_a_result_in_the_order_asked() {
    let results = solve_sample("-k 7,2..4 --json").exits(0).results();
    let held: Vec<usize> = results.iter().map(|result| result["assets"].as_array().unwrap().len()).collect();
    assert_eq!(held, [7, 2, 3, 4]);
}

#[test]
fn a_heuristic_comes_with_the_root_bound_and_its_gap() {
    let optimum = figure(&solve_sample("-k 5 --json").result(), "objective");
    for method in ["algorithm1", "algorithm2", "swap"] {
        let result = solve_sample(&format!("-k 5 --json --method {method}")).result();
        let (objective, bound) = (figure(&result, "objective"), figure(&result, "lower_bound"));
        assert!(0.0 < bound && bound <= optimum, "{result}");
        assert_eq!(bound, figure(&result, "root_bound"));
        assert_close(figure(&result, "gap"), (objective - bound) / objective, 1e-9);
    }
}
