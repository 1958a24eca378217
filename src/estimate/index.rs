//! The single-index model: return = α + β × market + residual, by least squares for each asset.
//! The market's variance is taken over T − 1 and each residual's over T − 2.

use super::history::{History, mean};
use crate::model::linalg::{add_scaled, dot};
use crate::{Error, Result, RiskModel};

pub(super) fn fit(history: &History, means: &[f64]) -> Result<RiskModel> {
    let (assets, periods) = (history.assets().len(), history.periods());
    let mut market = match history.market() {
        Some(series) => series.to_vec(),
        None => history.portfolio_returns((0..assets).map(|asset| (asset, 1.0 / assets as f64))),
    };
    let market_mean = mean(&market);
    market.iter_mut().for_each(|value| *value -= market_mean);
    let market_squares = dot(&market, &market);
    // A return is a ratio less 1, so steady growth still varies by the rounding of 1 + return.
    let rounding = 4.0 * f64::EPSILON * (1.0 + market_mean.abs());
    if market_squares <= periods as f64 * rounding * rounding {
        let name = super::Estimator::Index.market(history).unwrap_or_default();
        return Err(Error::Input(format!(
            "the market ({name}) does not vary, so no beta can be estimated: name another with --index"
        )));
    }

    let (mut betas, mut residual_variance) = (Vec::with_capacity(assets), Vec::with_capacity(assets));
    let mut residuals = Vec::with_capacity(periods);
    for (series, mean) in history.series().zip(means) {
        residuals.clear();
        residuals.extend(series.iter().map(|value| value - mean));
        let beta = dot(&residuals, &market) / market_squares;
        // Summing the residuals' own squares cannot go negative, as a difference of sums could.
        add_scaled(&mut residuals, -beta, &market);
        betas.push(beta);
        residual_variance.push(dot(&residuals, &residuals) / (periods - 2) as f64);
    }
    let factor_variance = vec![market_squares / (periods - 1) as f64];
    RiskModel::named_factor(Some(history.assets().to_vec()), betas, factor_variance, residual_variance)
}
