//! OR-Library files.

#![no_main]

use fewfolio::io::{Kind, ReadOptions, parse_model};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = parse_model(bytes, &ReadOptions::default().kind(Kind::Orlib));
});
