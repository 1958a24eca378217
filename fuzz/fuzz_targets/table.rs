//! Any file, with everything detected: containers, encodings, layouts, numbers and dates.

#![no_main]

use fewfolio::io::{ReadOptions, parse_model};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(input) = parse_model(bytes, &ReadOptions::default()) {
        assert!(input.notes[0].starts_with("read "));
    }
});
