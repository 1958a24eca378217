//! What is printed, and where.

use std::process::Stdio;

use crate::common::assert_close;
use crate::run::{Run, SAMPLE, command, fewfolio, figure, model, piped, solve_sample, words};

#[test]
fn json_has_the_keys_that_scripts_rely_on() {
    let result = solve_sample("-k 5 --json").result();
    let keys = "status k assets weights objective variance volatility lower_bound gap nodes solve_seconds \
                root_bound bound sample_volatility mean_return return_risk_ratio market";
    for key in words(keys) {
        assert!(!result[key].is_null(), "{key}");
    }
    assert_eq!(figure(&result, "volatility"), figure(&result, "variance").sqrt());
}

#[test]
fn sample_figures_are_those_of_the_portfolios_returns() {
    // The pair returns 0.02, 0 and 0.04.
    let returns = "A,B\n0.01,0.03\n0.02,-0.02\n0.03,0.05\n";
    let result = piped(returns, &words("solve - -k 2 --kind returns --json")).result();
    assert_close(figure(&result, "sample_volatility"), 0.02, 1e-12);
    assert_close(figure(&result, "mean_return"), 0.02, 1e-12);
    assert_close(figure(&result, "return_risk_ratio"), 1.0, 1e-12);
    assert_eq!(result["market"], "the assets' mean return");
}

#[test]
fn text_shows_the_holdings_and_the_figures() {
    let text = solve_sample("-k 5").exits(0).out;
    let result = solve_sample("-k 5 --json").result();
    for asset in result["assets"].as_array().unwrap() {
        assert!(text.contains(&format!("{}  20.000%", asset.as_str().unwrap())), "{text}");
    }
    for label in ["K = 5: optimal", "model volatility", "sample volatility", "lower bound", "gap", "time"] {
        assert!(text.contains(label), "{text}");
    }
}

#[test]
fn notes_go_to_standard_error_unless_quiet() {
    assert!(solve_sample("-k 5").err.starts_with("note: read prices of 40 assets over 156 periods"));
    let quiet = solve_sample("-k 5 --quiet");
    assert_eq!(quiet.err, "");
    assert!(quiet.out.starts_with("K = 5: optimal"));
}

#[test]
fn names_stay_text() {
    let file = model(&["=1+1", "a,\"b\"", "\u{1b}[2J"], &[1.0; 3], &[1.0, 2.0, 3.0]);
    let table = piped(&file, &words("solve - -k 1,2 --csv")).exits(0).out;
    let rows: Vec<crate::common::Row> =
        csv::Reader::from_reader(table.as_bytes()).deserialize().map(Result::unwrap).collect();
    let cells: Vec<[&str; 3]> =
        rows.iter().map(|row| ["k", "asset", "weight"].map(|key| &*row[key])).collect();
    assert_eq!(cells, [["1", "'=1+1", "1.0"], ["2", "'=1+1", "0.5"], ["2", "a,\"b\"", "0.5"]]);
    assert!(piped(&file, &words("solve - -k 3")).exits(0).out.contains("\\u{1b}[2J"));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    for line in ["solve -k 1..9", "solve -k 5 --json", "solve -k 5 --csv", "estimate"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = command(&words(line)).args([SAMPLE, "-q"]).stdout(Stdio::from(writer)).output().unwrap();
        assert_eq!(Run::from(output).exits(0).err, "");
    }
}

#[test]
fn help_is_no_error() {
    assert!(fewfolio(&["solve", "--help"]).exits(0).out.contains("--time-limit"));
    assert!(fewfolio(&["--version"]).exits(0).out.contains(env!("CARGO_PKG_VERSION")));
}
