//! The portfolios and solution files that `audit` reads.

#![no_main]

use fewfolio::RiskModel;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let model = RiskModel::single_factor(vec![1.0; 3], 1.0, vec![1.0; 3]).unwrap();
    let _ = fewfolio::audit::parse_portfolios(bytes, &model.with_assets(["A", "B", "C"]).unwrap());
});
