//! Logarithms and powers without branches or tables, so that loops over them vectorise.
//!
//! They use only correctly rounded operations, so every processor gives the same bits.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

const MANTISSA: u64 = (1 << 52) - 1;
const TWO_TO_52: f64 = (1u64 << 52) as f64;

/// log2((1 + s)/(1 − s)) = s·Σ ATANH[k]·s^2k
const ATANH: [f64; 10] = {
    let mut series = [0.0; 10];
    let mut k = 0;
    while k < series.len() {
        series[k] = 2.0 / LN_2 / (2 * k + 1) as f64;
        k += 1;
    }
    series
};

/// 2^x = Σ EXP2[k]·x^k
const EXP2: [f64; 14] = {
    let mut series = [1.0; 14];
    let mut k = 1;
    while k < series.len() {
        series[k] = series[k - 1] * LN_2 / k as f64;
        k += 1;
    }
    series
};

/// Even and odd terms are summed apart, which halves the chain of dependent operations.
#[inline(always)]
fn polynomial<const N: usize>(series: &[f64; N], x: f64) -> f64 {
    let square = x * x;
    let (mut even, mut odd) = (series[N - 2], series[N - 1]);
    for pair in (0..N / 2 - 1).rev() {
        even = even.mul_add(square, series[2 * pair]);
        odd = odd.mul_add(square, series[2 * pair + 1]);
    }
    odd.mul_add(x, even)
}

/// For positive, normal `x`.
#[inline(always)]
pub fn log2(x: f64) -> f64 {
    let low = FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits().wrapping_add(1f64.to_bits() - low);
    let exponent = f64::from_bits((bits >> 52) | TWO_TO_52.to_bits()) - (TWO_TO_52 + 1023.0);
    let mantissa = f64::from_bits((bits & MANTISSA) + low);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    s.mul_add(polynomial(&ATANH, s * s), exponent)
}

/// For a result that is normal.
#[inline(always)]
pub fn exp2(y: f64) -> f64 {
    let rounded = y + 1.5 * TWO_TO_52;
    let fraction = y - (rounded - 1.5 * TWO_TO_52);
    f64::from_bits(polynomial(&EXP2, fraction).to_bits().wrapping_add(rounded.to_bits() << 52))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_standard_library_to_rounding() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let x = 10f64.powf(rng.f64() * 24.0 - 12.0);
            assert!((log2(x) - x.log2()).abs() <= 4e-16 * x.log2().abs().max(1.0), "log2({x})");
            for exponent in [0.852, -0.9] {
                assert!((exp2(exponent * log2(x)) / x.powf(exponent) - 1.0).abs() < 1e-14, "{x}^{exponent}");
            }
        }
    }
}
