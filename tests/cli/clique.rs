//! `fewfolio clique`, and the flags that choose a path for `solve`.

use serde_json::json;

use crate::run::{figure, piped, solve_sample, words};

const DIMACS: &str = "p edge 4 4\ne 1 2 2\ne 1 3 2\ne 2 3 -1\ne 3 4 2.5\n";

#[test]
fn vertices_keep_the_numbers_of_their_file() {
    let dimacs = piped(DIMACS, &words("clique - --json")).result();
    assert_eq!((&dimacs["vertices"], figure(&dimacs, "weight")), (&json!([1, 2, 3]), 3.0));
    assert_eq!((&dimacs["status"], figure(&dimacs, "upper_bound")), (&json!("optimal"), 3.0));
    let mdplib = piped("3 2\n0 1 1\n0 2 5\n1 2 2\n", &words("clique - --json")).result();
    assert_eq!((&mdplib["vertices"], &mdplib["k"]), (&json!([0, 2]), &json!(2)));
}

#[test]
fn each_k_gets_its_own_rows() {
    let table = piped(DIMACS, &words("clique - -k 2,3 --csv")).exits(0).out;
    let starts: Vec<&str> = table.lines().map(|line| &line[..3]).collect();
    assert_eq!(starts, ["k,v", "2,3", "2,4", "3,1", "3,2", "3,3"]);
    piped(DIMACS, &words("clique - -k 0")).fails(1, "K is 0");
}

#[test]
fn every_path_gives_the_same_portfolio_and_says_its_name() {
    let solve = |flags: &str| solve_sample(&format!("-k 6 --risk pca:3 --gap 0 --json {flags}")).result();
    let natural = solve("");
    assert_eq!(natural["bound"], "factor");
    for bound in ["dense", "clique"] {
        let forced = solve(&format!("--bound {bound}"));
        assert_eq!((&forced["bound"], &forced["assets"]), (&json!(bound), &natural["assets"]));
    }
    solve_sample("-k 6 --risk pca:3 --bound hull").fails(1, "needs one factor and equal weights");
}

#[test]
fn free_weights_keep_their_limits() {
    let flags =
        "-k 6 --weights free --count exactly --min-weight 0.1 --max-weight 0.2 --include BANK1 --json";
    let result = solve_sample(flags).result();
    let weights: Vec<f64> = serde_json::from_value(result["weights"].clone()).unwrap();
    assert!(weights.len() == 6 && weights.iter().all(|weight| (0.1..=0.2).contains(weight)));
    assert!(result["assets"].as_array().unwrap().contains(&json!("BANK1")));
}
