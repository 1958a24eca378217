//! A limit or Ctrl-C prints the best portfolio with its bound, and exits with 3.

use serde_json::Value;

use crate::run::{Run, figure, model, piped, words};

/// Balancing 200 betas that share no lattice is subset sum: no search here finishes it.
fn endless() -> String {
    let names: Vec<String> = (1..=200).map(|number| number.to_string()).collect();
    let betas: Vec<f64> = (1..=200).map(|number| f64::from(number * number).sin()).collect();
    model(&names, &betas, &[0.0; 200])
}

#[track_caller]
fn assert_stopped(result: &Value, status: &str) {
    assert_eq!(result["status"], status);
    assert_eq!(result["assets"].as_array().unwrap().len() as f64, figure(result, "k"));
    assert!(figure(result, "lower_bound") <= figure(result, "objective"));
}

#[test]
fn every_k_gets_an_answer_within_a_limit() {
    for (limit, status) in [("--time-limit 0", "time_limit"), ("--node-limit 1", "node_limit")] {
        let line = format!("solve - -k 40,41 --gap 0 --json --disable core {limit}");
        let results = piped(&endless(), &words(&line)).exits(3).results();
        assert_eq!(results.len(), 2);
        results.iter().for_each(|result| assert_stopped(result, status));
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_prints_the_best_portfolio_and_skips_the_other_ks() {
    use std::io::{BufRead, BufReader, Read, Write};
    use std::process::{Command, Stdio};

    let line = "solve - -k 1,40,41 --gap 0 --json --disable core --threads 1 --time-limit 120";
    let mut command = crate::run::command(&words(line));
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(endless().as_bytes()).unwrap();
    // The first result shows that Ctrl-C is being watched for.
    let (mut lines, mut out) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    lines.read_line(&mut out).unwrap();
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    lines.read_to_string(&mut out).unwrap();

    let results = Run { out, ..child.wait_with_output().unwrap().into() }.exits(3).results();
    assert_eq!(results.len(), 2);
    assert_stopped(&results[1], "interrupted");
}
