//! What branching on each asset has raised the bound by so far, as a guide to the next branch (pseudo-costs).
//! The relaxation is quadratic, so a gain is taken to grow with the square of the distance that a share moves.

/// The branches of each side that are seen before their gains are trusted.
const ENOUGH: f64 = 20.0;
/// The mean of all assets counts for this many of an asset's own branches.
const PRIOR: f64 = 0.3;
/// A shorter distance says more of rounding than of the asset.
const LEAST_DISTANCE: f64 = 1e-3;

/// The branch that made a node: the asset, whether it was held, and how far its share had to move.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Branching {
    pub asset: u32,
    pub held: bool,
    pub distance: f32,
}

/// The sum of the gains for a unit of distance, and their number: for dropping, then for holding.
type Tally = [(f64, f64); 2];

#[derive(Clone, Default)]
pub(crate) struct Gains {
    /// Kept only once the gains are trusted, so that a short search pays nothing for it.
    by_asset: Vec<Tally>,
    all: Tally,
}

impl Gains {
    fn is_trusted(&self) -> bool {
        self.all[0].1.min(self.all[1].1) >= ENOUGH
    }

    /// `assets` is the number in the model.
    pub fn record(&mut self, branching: Branching, gain: f64, assets: usize) {
        let rate = gain.max(0.0) / f64::from(branching.distance).max(LEAST_DISTANCE).powi(2);
        let add = |tally: &mut Tally| {
            let (sum, count) = &mut tally[usize::from(branching.held)];
            (*sum, *count) = (*sum + rate, *count + 1.0);
        };
        add(&mut self.all);
        if self.is_trusted() {
            self.by_asset.resize(assets, Tally::default());
            add(&mut self.by_asset[branching.asset as usize]);
        }
    }

    /// Of the assets held in part, with their shares, the one whose sides promise the largest product of gains.
    pub fn choose(&self, fractions: impl Iterator<Item = (u32, f64)>) -> Option<u32> {
        if !self.is_trusted() {
            return None;
        }
        let promise = |(asset, share): (u32, f64)| {
            let own = &self.by_asset[asset as usize];
            let rate = |side: usize| {
                (own[side].0 + PRIOR * self.all[side].0 / self.all[side].1) / (own[side].1 + PRIOR)
            };
            (rate(0).sqrt() * share * rate(1).sqrt() * (1.0 - share), asset)
        };
        fractions.map(promise).max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }
}
