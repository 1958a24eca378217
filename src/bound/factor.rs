//! The convex form of a factor model. No N × N matrix is built, only some rows of one in a long search, and the
//! factors are not rotated.
//!
//! For any exposure y, eᵀFe ≥ 2yᵀFe − yᵀFy. If F is not diagonal it is known to be semidefinite only
//! up to rounding (see `root`), which costs 2T Σ xᵢ reachᵢ² + 2 reach(y)², where T = Σx.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::convex::Form;
use super::root;
use crate::model::linalg::product::times_transpose;
use crate::model::linalg::vectorised;
use crate::model::linalg::{add_scaled, dot};
use crate::model::proof::Dual;
use crate::model::risk::Factors;

/// The most covariances that are kept, in the rows that are asked for first.
const MOST_TABULATED: usize = 1 << 22;

pub(crate) struct FactorForm<'a> {
    factors: &'a Factors,
    /// Both are empty if F is diagonal.
    error: Vec<f64>,
    reach: Vec<f64>,
    /// By asset, its place in the tables; empty if there are none.
    place: Vec<u32>,
    /// By place: the asset, F × loadings, the variance that the factors explain, and a row of such covariances.
    assets: Vec<u32>,
    pulls: Vec<f64>,
    spreads: Vec<f64>,
    rows: Vec<OnceLock<Option<Box<[f64]>>>>,
    tabulated: AtomicUsize,
}

impl<'a> FactorForm<'a> {
    pub fn new(factors: &'a Factors) -> Self {
        let error = root::of_factors(factors).map(|root| root.error).unwrap_or_default();
        let rows = factors.loadings.chunks_exact(factors.count).filter(|_| !error.is_empty());
        Self {
            factors,
            reach: rows.map(|row| root::reach(&error, row)).collect(),
            error,
            place: Vec::new(),
            pulls: Vec::new(),
            spreads: Vec::new(),
            assets: Vec::new(),
            rows: Vec::new(),
            tabulated: AtomicUsize::new(0),
        }
    }

    /// The same form for nodes within `assets`, with their products worked out once.
    pub fn tabulated(&self, assets: &[u32]) -> Self {
        let (factors, m) = (self.factors, self.factors.count);
        let loadings: Vec<f64> =
            assets.iter().flat_map(|&asset| factors.of(asset as usize)).copied().collect();
        let pulls = times_transpose(&loadings, &factors.covariance, m);
        let spreads: Vec<f64> =
            pulls.chunks_exact(m).zip(loadings.chunks_exact(m)).map(|(a, b)| dot(a, b)).collect();
        let rows = assets.iter().map(|_| OnceLock::new()).collect();
        let mut place = vec![u32::MAX; factors.residual.len()];
        assets.iter().zip(0..).for_each(|(&asset, at)| place[asset as usize] = at);
        let (error, reach) = (self.error.clone(), self.reach.clone());
        Self {
            factors,
            error,
            reach,
            place,
            assets: assets.to_vec(),
            pulls,
            spreads,
            rows,
            tabulated: AtomicUsize::new(0),
        }
    }

    /// The covariances that the factors explain, between the asset at this place and `others`.
    fn multiply(&self, at: usize, others: &[u32], row: &mut [f64]) {
        let pull = &self.pulls[at * self.factors.count..][..self.factors.count];
        vectorised(
            #[inline(always)]
            || {
                for (entry, &other) in row.iter_mut().zip(others) {
                    *entry = dot(pull, self.factors.of(other as usize));
                }
            },
        );
    }
}

impl Form for &FactorForm<'_> {
    const LEARNS: bool = true;

    fn price(
        &self,
        point: &[(u32, f64)],
        assets: &[u32],
        tangent: &mut Vec<f64>,
        prices: &mut Vec<f64>,
    ) -> f64 {
        let (factors, m) = (self.factors, self.factors.count);
        tangent.clear();
        tangent.resize(3 * m, 0.0);
        let (exposure, rest) = tangent.split_at_mut(m);
        let (slopes, doubts) = rest.split_at_mut(m);
        for &(asset, amount) in point {
            add_scaled(exposure, amount, factors.of(asset as usize));
        }
        for (factor, row) in factors.covariance.chunks_exact(m).enumerate() {
            let size: f64 =
                row.iter().zip(&*exposure).map(|(entry, exposure)| (entry * exposure).abs()).sum();
            (slopes[factor], doubts[factor]) =
                (2.0 * dot(row, exposure), (2 * m + 8) as f64 * f64::EPSILON * size);
        }
        prices.clear();
        prices.resize(assets.len(), 0.0);
        vectorised(
            #[inline(always)]
            || match m {
                1 => price_all(factors, 1, slopes, doubts, assets, prices),
                4 => price_all(factors, 4, slopes, doubts, assets, prices),
                _ => price_all(factors, m, slopes, doubts, assets, prices),
            },
        );
        if !self.reach.is_empty() {
            let total: f64 = point.iter().map(|holding| holding.1).sum();
            for (price, &asset) in prices.iter_mut().zip(assets) {
                *price -= 2.01 * total * self.reach[asset as usize].powi(2);
            }
        }
        let doubt: f64 = doubts.iter().zip(&*exposure).map(|(doubt, exposure)| doubt * exposure.abs()).sum();
        -dot(slopes, exposure) / 2.0 - doubt - 2.0 * root::reach(&self.error, exposure).powi(2)
    }

    fn row(&self, asset: u32, others: &[u32], row: &mut [f64]) {
        let Some(&at) = self.place.get(asset as usize) else {
            return self.factors.systematic_row(asset as usize, others, row);
        };
        let (at, n) = (at as usize, self.assets.len());
        let whole = || {
            let mut row = vec![0.0; n].into_boxed_slice();
            self.multiply(at, &self.assets, &mut row);
            row
        };
        match self.rows[at]
            .get_or_init(|| (self.tabulated.fetch_add(n, Relaxed) + n <= MOST_TABULATED).then(whole))
        {
            Some(known) => row
                .iter_mut()
                .zip(others)
                .for_each(|(entry, &other)| *entry = known[self.place[other as usize] as usize]),
            None => self.multiply(at, others, row),
        }
    }

    #[inline]
    fn diagonal(&self, asset: u32) -> f64 {
        self.factors.residual[asset as usize]
    }

    fn spread(&self, asset: u32) -> f64 {
        let loadings = self.factors.of(asset as usize);
        self.place
            .get(asset as usize)
            .map_or_else(|| self.factors.product(loadings, loadings), |&at| self.spreads[at as usize])
    }

    /// What the relaxation saves by holding a fraction. Branching on the most fractional asset
    /// instead takes thousands of nodes where this takes ten.
    fn urgency(&self, asset: u32, share: f64) -> f64 {
        share * (1.0 - share) * self.spread(asset)
    }

    fn dual(&self, _: &[(u32, f64)], tangent: &[f64], budget: f64) -> Dual {
        Dual::Factor { exposure: tangent[..self.factors.count].to_vec(), budget, lattice: None }
    }
}

/// Inlined with a constant `m` for the usual numbers of factors.
#[inline(always)]
fn price_all(
    factors: &Factors,
    m: usize,
    slopes: &[f64],
    doubts: &[f64],
    assets: &[u32],
    prices: &mut [f64],
) {
    let term = |slope: f64, doubt: f64, loading: f64| slope * loading - doubt * loading.abs();
    let ((slopes, last_slopes), (doubts, last_doubts)) =
        (slopes[..m].as_chunks::<4>(), doubts[..m].as_chunks::<4>());
    for (price, &asset) in prices.iter_mut().zip(assets) {
        let (loadings, last) = factors.loadings[asset as usize * m..][..m].as_chunks::<4>();
        let mut lanes = [0.0; 4];
        for ((slopes, doubts), loadings) in slopes.iter().zip(doubts).zip(loadings) {
            for lane in 0..4 {
                lanes[lane] += term(slopes[lane], doubts[lane], loadings[lane]);
            }
        }
        *price = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
        for ((&slope, &doubt), &loading) in last_slopes.iter().zip(last_doubts).zip(last) {
            *price += term(slope, doubt, loading);
        }
    }
}
