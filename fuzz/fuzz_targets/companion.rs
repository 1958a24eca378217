//! A table, then a form feed, then its index, factors or factor covariance.

#![no_main]

use fewfolio::io::{ReadOptions, parse_model};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.splitn(2, |&byte| byte == 0x0C);
    let (Some(assets), Some(other)) = (parts.next(), parts.next()) else { return };
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, other).unwrap();
    let path = file.path().to_str().unwrap();
    for with in [ReadOptions::index, ReadOptions::factors, ReadOptions::factor_covariance] {
        let _ = parse_model(assets, &with(ReadOptions::default(), path));
    }
});
