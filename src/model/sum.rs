//! Sums that lose nothing to cancellation.

/// A running sum that carries its own rounding error, so that `value` is wrong by about one unit
/// in the last place of the result, not of the largest term.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sum {
    high: f64,
    low: f64,
}

impl Sum {
    #[inline(always)]
    pub fn add(&mut self, term: f64) {
        let total = self.high + term;
        let absorbed = total - self.high;
        self.low += (self.high - (total - absorbed)) + (term - absorbed);
        self.high = total;
    }

    #[inline(always)]
    pub fn value(self) -> f64 {
        self.high + self.low
    }
}

/// The compensated sum of finite `terms`.
#[inline]
pub(crate) fn sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let mut total = Sum::default();
    terms.into_iter().for_each(|term| total.add(term));
    total.value()
}
