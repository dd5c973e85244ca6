//! Runs loops with the widest vector instructions that this processor has, chosen at run time.

/// How many running sums or maxima a loop keeps, so that they fit one vector and add up alike everywhere.
const LANES: usize = 8;
/// How many items go through several passes together, so that they stay in the nearest cache.
pub const BLOCK: usize = 256;

/// `work`, and all that it calls, must be `#[inline(always)]` to be compiled for those instructions.
#[inline(always)]
pub fn vectorised<T>(work: impl FnMut() -> T) -> T {
    struct Work<F>(F);

    impl<T, F: FnMut() -> T> pulp::WithSimd for Work<F> {
        type Output = T;

        #[inline(always)]
        fn with_simd<S: pulp::Simd>(mut self, _: S) -> T {
            (self.0)()
        }
    }

    pulp::Arch::new().dispatch(Work(work))
}

/// `max` without its care for NaN, which costs extra instructions. A NaN `value` gives `floor`.
#[inline(always)]
pub fn at_least(value: f64, floor: f64) -> f64 {
    if value > floor { value } else { floor }
}

/// Sets each `out[i]` to `of(a[i], b[i])`.
#[inline(always)]
pub fn combine(out: &mut [f64], a: &[f64], b: &[f64], of: impl Fn(f64, f64) -> f64) {
    vectorised(
        #[inline(always)]
        || {
            for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
                *out = of(a, b);
            }
        },
    );
}

/// Folds `term(a[i], b[i])` over all `i` with `combine`, lane by lane, from `start`.
#[inline(always)]
fn fold_pairs(
    a: &[f64],
    b: &[f64],
    start: f64,
    term: impl Fn(f64, f64) -> f64,
    combine: impl Fn(f64, f64) -> f64,
) -> f64 {
    vectorised(
        #[inline(always)]
        || {
            let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b[..a.len()].as_chunks::<LANES>());
            let mut lanes = [start; LANES];
            for (a, b) in a.iter().zip(b) {
                for lane in 0..LANES {
                    lanes[lane] = combine(term(a[lane], b[lane]), lanes[lane]);
                }
            }
            let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b));
            rest.chain(lanes).fold(start, |so_far, value| combine(value, so_far))
        },
    )
}

#[inline(always)]
pub fn sum_of(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    fold_pairs(a, b, 0.0, term, |a, b| a + b)
}

/// The first position at which `test(a[i], b[i])` holds.
#[inline(always)]
pub fn position_of(a: &[f64], b: &[f64], test: impl Fn(f64, f64) -> bool) -> Option<usize> {
    const STRIDE: usize = 4 * LANES;
    let passed = vectorised(
        #[inline(always)]
        || {
            let mut passed = 0;
            for (a, b) in a.as_chunks::<STRIDE>().0.iter().zip(b.as_chunks::<STRIDE>().0) {
                if (0..STRIDE).fold(false, |any, i| any | test(a[i], b[i])) {
                    break;
                }
                passed += STRIDE;
            }
            passed
        },
    );
    (passed..a.len()).find(|&i| test(a[i], b[i]))
}

/// Passes over NaN.
#[inline(always)]
pub fn largest_of(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    fold_pairs(a, b, f64::NEG_INFINITY, term, at_least)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_position_is_found_wherever_it_is() {
        let places: Vec<f64> = (0..100).map(f64::from).collect();
        for first in 0..=100 {
            let found = position_of(&places, &places, |place, _| place >= f64::from(first));
            assert_eq!(found, (first < 100).then_some(first as usize));
        }
    }
}
