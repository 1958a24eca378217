//! MDPLIB and DIMACS graphs.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = fewfolio::io::parse_graph(bytes);
});
