//! The colours of a map of differences.

use super::geometry::Sorted;
use super::palette::Colour;
use super::scale::{Class, Scale, one_two_five};
use crate::text::number;

/// A difference that is only the solver's tolerance.
pub const NO_CHANGE: f64 = 1e-3;

/// Classes that mirror each other about 0: red for a fall, and blue for a rise.
pub fn diverging(changes: &[f64]) -> Scale {
    let sizes = Sorted::new(changes.iter().map(|change| change.abs()).filter(|&size| size > NO_CHANGE));
    let high = one_two_five(1.5 * sizes.at(0.9).max(100.0 * NO_CHANGE));
    let (middle, low) = (one_two_five(0.55 * high), one_two_five(0.11 * high));
    let limits = vec![-high, -middle, -low, low, middle, high];
    let class = |index: usize| {
        let label = match index {
            0 => format!("under {}", number(-high)),
            6 => format!("{} or more", number(high)),
            _ => format!("{} to {}", number(limits[index - 1]), number(limits[index])),
        };
        let rank = index as f64 / 6.0;
        Class {
            label,
            colour: Colour(colorous::RED_BLUE.eval_continuous(0.08 + 0.84 * rank).as_array()),
            rank,
        }
    };
    Scale { classes: (0..=6).map(class).collect(), limits }
}
