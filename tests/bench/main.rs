//! `export`, `reproduce`, `--report` and `completions`. That other solvers agree with the exported files
//! is tested in `tests/solvers`.

#![cfg(feature = "cli")]

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code, reason = "the command's own tests use the rest")]
#[path = "../cli/run.rs"]
mod run;

mod completions;
mod export;
mod report;
mod reproduce;
