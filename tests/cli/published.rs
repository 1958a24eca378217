//! The paper's figures, from the OR-Library file to the printed result.

use crate::common;
use crate::run::{fewfolio, figure};

#[test]
fn indtrack5_gives_the_published_objective_sd_and_sr() {
    let Some(shared) = common::shared() else { return };
    let file = shared.join("orlib/indtrack5.txt");
    let result = fewfolio(&["solve", file.to_str().unwrap(), "-k", "10", "--json"]).result();
    for (key, published) in
        [("volatility", 0.01766), ("sample_volatility", 0.01833), ("return_risk_ratio", 0.05960)]
    {
        assert!((figure(&result, key) - published).abs() <= 1e-5, "{key} in {result}");
    }
}
