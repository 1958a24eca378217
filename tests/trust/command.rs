//! `--certificate`, `check` and `audit` as a user runs them.

use serde_json::{Value, json};

use crate::run::{Run, SAMPLE, fewfolio, figure, piped, solve_sample, words};

fn run(line: &str) -> Run {
    fewfolio(&words(line))
}

fn audit_sample(portfolios: &str, flags: &str) -> Run {
    piped(portfolios, &words(&format!("audit {SAMPLE} --portfolio - {flags}")))
}

#[test]
fn a_solve_is_certified_for_each_k() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().display();
    let results =
        solve_sample(&format!("-k 3,5 --risk pca:2 --json --certificate {path}/c.json")).exits(0).results();
    for (k, solved) in [3, 5].into_iter().zip(results) {
        let checked = run(&format!("check {path}/c-k{k}.json --json --model {SAMPLE} --risk pca:2")).result();
        assert_eq!((&checked["valid"], &checked["problem"]["k"]), (&json!(true), &json!(k)));
        assert!((figure(&checked, "objective") / figure(&solved, "objective") - 1.0).abs() < 1e-12);
        assert!(figure(&checked, "gap") <= 1e-9);
    }
    assert!(run(&format!("check {path}/c-k3.json")).exits(0).out.starts_with("valid: "));
    assert!(run(&format!("check {path}/c-k3.json --model {SAMPLE}")).exits(4).out.contains("another model"));

    let text = std::fs::read_to_string(folder.path().join("c-k3.json")).unwrap();
    let refuted = piped(&text.replace("\"k\":3", "\"k\":4"), &["check", "-", "--json"]).exits(4);
    assert_eq!(
        refuted.results(),
        [json!({"valid": false, "reason": "the solution's size is 3, but K is 4"})]
    );
    piped(&text[..200], &["check", "-"]).fails(1, "truncated");
    run("check c.json --risk pca:2").fails(2, "--model");
    run("check nowhere.json").fails(1, "nowhere.json");
    solve_sample("-k 3 --certificate -").fails(2, "name a file");
}

#[test]
fn a_clique_is_certified_in_its_files_numbering() {
    let folder = tempfile::tempdir().unwrap();
    let (path, graph) = (folder.path().join("c.json"), "p edge 4 3\ne 1 2 1\ne 2 3 5\ne 3 4 2\n");
    piped(graph, &words(&format!("clique - --certificate {}", path.display()))).exits(0);
    let certificate: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    assert_eq!(certificate["solution"]["assets"], json!(["2", "3"]));
    let check = format!("check {} --model - --json", path.display());
    assert_eq!(figure(&piped(graph, &words(&check)).result(), "objective"), -5.0);
    assert!(piped(&graph.replace('5', "6"), &words(&check)).exits(4).out.contains("another graph"));
}

#[test]
fn our_own_results_are_optimal() {
    for flags in ["--gap 0", "--weights free --max-weight 0.4", "--count at-most --risk-tolerance 0.1"] {
        for format in ["--json", "--csv"] {
            let results = solve_sample(&format!("-k 3..6 {format} {flags}")).exits(0).out;
            let verdicts = audit_sample(&results, &format!("--json {flags}")).exits(0).results();
            assert_eq!(verdicts.len(), 4);
            assert!(verdicts.iter().all(|verdict| verdict["optimal"] == true && verdict["add"] == json!([])));
        }
    }
}

#[test]
fn a_beaten_portfolio_exits_4_with_its_swaps_and_a_certificate() {
    let folder = tempfile::tempdir().unwrap();
    let (path, best) = (folder.path().join("c.json"), solve_sample("-k 2 --json").result());
    let line = format!("audit {SAMPLE} --portfolio BANK1,BANK2 --json --certificate {}", path.display());
    let verdict = &run(&line).exits(4).results()[0];
    assert_eq!((&verdict["best_objective"], &verdict["best_assets"]), (&best["objective"], &best["assets"]));
    assert_eq!(verdict["optimal"], false);
    run(&format!("check {}", path.display())).exits(0);

    let many = format!("BANK1,BANK2\n{},{}\n", best["assets"][0], best["assets"][1]);
    assert!(audit_sample(&many, "").exits(4).out.starts_with("1 of 2 portfolios optimal"));
    let table = audit_sample(&many, "--csv").exits(4).out;
    assert!(
        table.starts_with("portfolio,k,optimal,")
            && table.contains("\n1,2,false,")
            && table.contains("\n2,2,true,")
    );
}

#[test]
fn an_open_verdict_exits_3() {
    let model = crate::run::model(&["A", "B", "C", "D", "E"], &[0.93, -0.71, 0.37, -0.19, 0.58], &[1e-3; 5]);
    let stopped = piped(&model, &words("audit - --portfolio B,E --node-limit 0 --json")).exits(3);
    assert_eq!(stopped.results()[0]["optimal"], Value::Null);
}

#[test]
fn a_bad_portfolio_is_named() {
    run(&format!("audit {SAMPLE} --portfolio BANK1,NOPE")).fails(1, "no asset called NOPE");
    run(&format!("audit {SAMPLE} --portfolio mine.csv")).fails(1, "no asset or file called mine.csv");
    audit_sample("BANK1,BANK2\nBANK1,BANK1\n", "")
        .fails(1, "portfolio 2: the portfolio names BANK1 more than once");
    audit_sample("BANK1,BANK2", "--method algorithm2").fails(1, "removes assets");
    run("audit - --portfolio -").fails(2, "standard input");
}
