//! Model files. One that is read must come back the same after it is written.

#![no_main]

use fewfolio::io::{Kind, ReadOptions, parse_model, write_model};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let options = ReadOptions::default().kind(Kind::Model);
    let Ok(input) = parse_model(bytes, &options) else { return };
    let mut written = Vec::new();
    write_model(&input.model, &mut written).unwrap();
    assert_eq!(parse_model(&written, &options).unwrap().model, input.model);
});
