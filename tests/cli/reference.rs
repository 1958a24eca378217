//! The known answers with rules and with tracking, asked for as the tables spell them.

use crate::common::{Row, reference, shared};
use crate::run::{Run, command, figure};

/// The words of a command line whose quotes are single.
fn arguments(line: &str) -> Vec<&str> {
    let words = |(at, part)| if at % 2 == 1 { vec![part] } else { str::split_whitespace(part).collect() };
    line.split('\'').enumerate().flat_map(words).collect()
}

/// Solves each `wanted` row to within its published range, and returns how many there were.
fn check(table: &str, wanted: impl Fn(&Row) -> bool, gap: f64, tolerance: f64) -> Option<usize> {
    let shared = shared()?;
    let rows: Vec<Row> = reference(&shared, table).into_iter().filter(wanted).collect();
    for row in &rows {
        let mut solve = command(&["solve", "--json", "--threads", "1", "--gap", &gap.to_string()]);
        let result =
            Run::from(solve.args(arguments(&row["arguments"])).current_dir(&shared).output().unwrap())
                .result();
        let [lower, upper] = ["lower", "upper"].map(|end| row[end].parse::<f64>().unwrap());
        assert_eq!(result["status"], "optimal", "{row:?}");
        assert!(
            (lower * (1.0 - 1e-5)..=upper * (1.0 + tolerance)).contains(&figure(&result, "objective")),
            "{row:?}: {result}"
        );
    }
    Some(rows.len())
}

#[test]
fn every_mandate_has_its_known_optimum() {
    assert!(check("rules.csv", |_| true, 1e-9, 1e-7).is_none_or(|count| count >= 40));
}

#[test]
fn every_tracking_problem_has_its_known_optimum() {
    assert!(check("tracking.csv", |_| true, 1e-9, 1e-7).is_none_or(|count| count >= 17));
}

/// The published upper bound of pard200_c is 1.4e-4 below its certified optimum. Lowering its least return by a
/// solver's usual tolerance of 1e-6 gains 2.9e-4.
#[test]
fn every_buy_in_instance_is_within_its_published_bounds() {
    assert!(check("buyin.csv", |_| true, 1e-4, 3e-4).is_none_or(|count| count == 30));
}
