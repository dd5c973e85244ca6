//! Adds many values into fewer places, on several threads where there are enough of them.

use crate::hydraulics::chunks;
use crate::hydraulics::tuning::PARALLEL_FROM;

/// Either way, each place takes its values in the order in which they were listed.
#[derive(Debug)]
pub enum Sums {
    /// Each pair is a value's position and its place.
    Scattered(Vec<[u32; 2]>),
    /// The positions of each place's values, so that no two threads write to one place.
    Gathered { starts: Vec<u32>, positions: Vec<u32> },
}

impl Sums {
    pub fn new(pairs: Vec<[u32; 2]>, place_count: usize) -> Self {
        if pairs.len() < PARALLEL_FROM { Self::Scattered(pairs) } else { Self::gathered(&pairs, place_count) }
    }

    fn gathered(pairs: &[[u32; 2]], place_count: usize) -> Self {
        let (mut starts, mut positions) = (vec![0; place_count + 1], vec![0; pairs.len()]);
        pairs.iter().for_each(|&[_, place]| starts[place as usize] += 1);
        (0..place_count).for_each(|place| starts[place + 1] += starts[place]);
        for &[position, place] in pairs.iter().rev() {
            starts[place as usize] -= 1;
            positions[starts[place as usize] as usize] = position;
        }
        Self::Gathered { starts, positions }
    }

    /// Sets each place to the sum of its values.
    pub fn fill(&self, values: &[f64], places: &mut [f64]) {
        match self {
            Self::Scattered(pairs) => {
                places.fill(0.0);
                pairs
                    .iter()
                    .for_each(|&[position, place]| places[place as usize] += values[position as usize]);
            }
            Self::Gathered { starts, positions } => chunks::for_each(places, |first, places| {
                for (place, bounds) in places.iter_mut().zip(starts[first..].windows(2)) {
                    let own = &positions[bounds[0] as usize..bounds[1] as usize];
                    *place = own.iter().fold(0.0, |sum, &position| sum + values[position as usize]);
                }
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_give_the_same_bits() {
        let (mut random, count) = (fastrand::Rng::with_seed(1), PARALLEL_FROM + 1);
        let values: Vec<f64> = (0..1000).map(|_| random.f64()).collect();
        let pairs: Vec<_> =
            (0..3 * count).map(|_| [random.u32(..1000), random.u32(..count as u32)]).collect();
        let [gathered, scattered] = [Sums::gathered(&pairs, count), Sums::Scattered(pairs)].map(|sums| {
            let mut places = vec![f64::NAN; count];
            sums.fill(&values, &mut places);
            places
        });
        assert_eq!(gathered, scattered);
    }
}
