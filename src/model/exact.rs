//! Exact arithmetic on `f64`s. Each is an integer times a power of two, and such numbers are closed
//! under addition and multiplication, so nothing here ever rounds.

use std::cmp::Ordering;
use std::iter::Sum;
use std::ops::{Add, Mul, Neg, Sub};

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

/// mantissa × 2^exponent.
#[derive(Clone, Debug, Default)]
pub(crate) struct Exact {
    mantissa: IBig,
    exponent: i64,
}

/// A finite `value` as an odd (or zero) integer and a power of two.
pub(crate) fn decompose(value: f64) -> (i64, i64) {
    debug_assert!(value.is_finite());
    if value == 0.0 {
        return (0, 0);
    }
    let (biased, fraction) = ((value.to_bits() >> 52 & 0x7ff) as i64, (value.to_bits() << 12 >> 12) as i64);
    let (mantissa, exponent) =
        if biased == 0 { (fraction, -1074) } else { (fraction | 1 << 52, biased - 1075) };
    let zeros = i64::from(mantissa.trailing_zeros());
    (if value < 0.0 { -(mantissa >> zeros) } else { mantissa >> zeros }, exponent + zeros)
}

/// The largest power of two that divides all of `values`; infinite if they are all 0.
pub(crate) fn common_power(values: impl IntoIterator<Item = f64>) -> f64 {
    let exponents = values.into_iter().filter(|&value| value != 0.0).map(|value| decompose(value).1);
    exponents.min().map_or(f64::INFINITY, |exponent| (exponent as f64).exp2())
}

impl Exact {
    /// The greatest `f64` that is not above this number.
    pub fn round_down(&self) -> f64 {
        if self.mantissa.is_zero() {
            return 0.0;
        }
        let bits = (&self.mantissa).unsigned_abs().bit_len() as i64;
        let exponent = (self.exponent + bits - 53).max(-1074);
        let mantissa = i64::try_from(self.floor_in_units(exponent)).expect("53 bits fit") as f64;
        // In two halves, since 2^exponent alone may underflow where the product does not.
        let value = mantissa * ((exponent / 2) as f64).exp2() * ((exponent - exponent / 2) as f64).exp2();
        value.min(f64::MAX)
    }

    /// The least `f64` that is not below this number.
    pub fn round_up(&self) -> f64 {
        0.0 - (-self).round_down()
    }

    /// ⌊self / 2^exponent⌋.
    pub fn floor_in_units(&self, exponent: i64) -> IBig {
        match usize::try_from(self.exponent - exponent) {
            Ok(shift) => &self.mantissa << shift,
            Err(_) => &self.mantissa >> (exponent - self.exponent) as usize,
        }
    }

    /// The exponent of the largest power of two that divides this number, unless it is 0.
    pub fn lowest_bit(&self) -> Option<i64> {
        self.mantissa.trailing_zeros().map(|zeros| self.exponent + zeros as i64)
    }

    pub fn abs(&self) -> Self {
        if self.mantissa < IBig::ZERO { -self } else { self.clone() }
    }
}

impl From<f64> for Exact {
    fn from(value: f64) -> Self {
        let (mantissa, exponent) = decompose(value);
        Self { mantissa: mantissa.into(), exponent }
    }
}

impl From<i128> for Exact {
    fn from(value: i128) -> Self {
        Self { mantissa: value.into(), exponent: 0 }
    }
}

impl Neg for &Exact {
    type Output = Exact;
    fn neg(self) -> Exact {
        Exact { mantissa: -&self.mantissa, exponent: self.exponent }
    }
}

impl Add for &Exact {
    type Output = Exact;
    fn add(self, other: Self) -> Exact {
        let (low, high) = if self.exponent <= other.exponent { (self, other) } else { (other, self) };
        Exact { mantissa: high.floor_in_units(low.exponent) + &low.mantissa, exponent: low.exponent }
    }
}

impl Sub for &Exact {
    type Output = Exact;
    fn sub(self, other: Self) -> Exact {
        self + &-other
    }
}

impl Mul for &Exact {
    type Output = Exact;
    fn mul(self, other: Self) -> Exact {
        Exact { mantissa: &self.mantissa * &other.mantissa, exponent: self.exponent + other.exponent }
    }
}

/// Lets either operand be owned, and the right one a finite `f64`.
macro_rules! forward {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator<Exact> for Exact {
            type Output = Exact;
            fn $method(self, other: Exact) -> Exact { (&self).$method(&other) }
        }
        impl $operator<&Exact> for Exact {
            type Output = Exact;
            fn $method(self, other: &Exact) -> Exact { (&self).$method(other) }
        }
        impl $operator<Exact> for &Exact {
            type Output = Exact;
            fn $method(self, other: Exact) -> Exact { self.$method(&other) }
        }
        impl $operator<f64> for Exact {
            type Output = Exact;
            fn $method(self, other: f64) -> Exact { (&self).$method(&Exact::from(other)) }
        }
        impl $operator<f64> for &Exact {
            type Output = Exact;
            fn $method(self, other: f64) -> Exact { self.$method(&Exact::from(other)) }
        }
    )*};
}
forward!(Add add, Sub sub, Mul mul);

impl Sum for Exact {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), |total, term| total + term)
    }
}

impl Sum<f64> for Exact {
    fn sum<I: Iterator<Item = f64>>(terms: I) -> Self {
        terms.map(Self::from).sum()
    }
}

impl Ord for Exact {
    fn cmp(&self, other: &Self) -> Ordering {
        (self - other).mantissa.cmp(&IBig::ZERO)
    }
}

impl PartialOrd for Exact {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Exact {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Exact {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_f64_round_trips() {
        for value in [0.0, 1.0, -0.1, 5e-324, -3e-310, f64::MAX, f64::MIN_POSITIVE, 123456789.125] {
            assert_eq!(Exact::from(value).round_down(), value);
            assert_eq!(Exact::from(value).round_up(), value);
        }
    }

    #[test]
    fn rounding_brackets_an_inexact_sum() {
        for sign in [1.0, -1.0] {
            let total = Exact::from(0.1 * sign) + 0.2 * sign;
            assert_eq!(total.round_down().next_up(), total.round_up());
            assert!(Exact::from(total.round_down()) < total && total < Exact::from(total.round_up()));
        }
        assert_eq!((Exact::from(1e300) + 1e-300 - 1e300).round_down(), 1e-300);
        assert_eq!((Exact::from(1e-300) * 1e-300).round_up(), 5e-324);
    }
}
