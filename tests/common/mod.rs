//! Finds the benchmark instances and their known answers, which are not part of the repository.

// Each test binary uses its own part of this module.
#![allow(dead_code)]

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};

/// One row of a table of known answers, by column name.
pub type Row = HashMap<String, String>;

/// The folder named by `FEWFOLIO_DATA` (default `../shared`). Where it is absent, says that the
/// test is skipped and returns `None`, or fails if `FEWFOLIO_REQUIRE_DATA` is set.
#[allow(clippy::explicit_write, reason = "the harness hides what `eprintln!` writes in a test that passes")]
pub fn shared() -> Option<PathBuf> {
    let named = std::env::var_os("FEWFOLIO_DATA").unwrap_or_else(|| "../shared".into());
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(named);
    if folder.join("reference").is_dir() {
        return Some(folder);
    }
    let absent = format!("no benchmark data in {} (set FEWFOLIO_DATA)", folder.display());
    assert!(std::env::var_os("FEWFOLIO_REQUIRE_DATA").is_none(), "{absent}");

    let test = std::thread::current();
    writeln!(std::io::stderr(), "skipped {}: {absent}", test.name().unwrap_or("a test")).unwrap();
    None
}

/// The rows of `reference/<table>`, such as `optima.csv`, in the folder that [`shared`] found.
pub fn reference(shared: &Path, table: &str) -> Vec<Row> {
    let mut reader = csv::Reader::from_path(shared.join("reference").join(table)).unwrap();
    let rows: Vec<Row> = reader.deserialize().map(Result::unwrap).collect();
    assert!(!rows.is_empty(), "{table} has no rows");
    rows
}

/// Asserts that `found` is within the relative `tolerance` of `expected`.
#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found:e} is not {expected:e}");
}
