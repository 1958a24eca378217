//! The solver, against brute force and against known answers.

mod cases;
#[path = "../common/mod.rs"]
mod common;
mod equal;
mod hard;
mod limits;
mod oracle;
mod reference;
