//! The results of many nodes or links, in a third of the memory. A run hands them from one core to another.

use super::solution::{LinkResult, NodeResult};
use crate::network::LinkStatus;

/// A result of which, as a rule, only three values say anything.
pub trait Packable: Copy + PartialEq {
    fn values(&self) -> [f64; 3];
    fn usual(values: [f64; 3]) -> Self;
}

impl Packable for NodeResult {
    fn values(&self) -> [f64; 3] {
        [self.head.unwrap_or(f64::NAN), self.pressure.unwrap_or(f64::NAN), self.demand]
    }

    fn usual([head, pressure, demand]: [f64; 3]) -> Self {
        let (head, pressure) = (Some(head), Some(pressure));
        Self { head, pressure, demand, unserved: 0.0, deficit: 0.0, head_is_unique: true, quality: None }
    }
}

impl Packable for LinkResult {
    fn values(&self) -> [f64; 3] {
        [self.flow, self.velocity, self.headloss]
    }

    fn usual([flow, velocity, headloss]: [f64; 3]) -> Self {
        Self { flow, velocity, headloss, status: LinkStatus::Open, margin: None, quality: None }
    }
}

#[derive(Debug)]
pub struct Packed<R> {
    /// Of every result.
    pub values: Vec<[f64; 3]>,
    /// The results that have more to say, by rising position.
    pub unusual: Vec<(usize, R)>,
}

impl<R> Default for Packed<R> {
    fn default() -> Self {
        Self { values: Vec::new(), unusual: Vec::new() }
    }
}

impl<R: Packable> Packed<R> {
    /// Replaces all with the results of these elements. `whole` is asked only where `usual` gives no values.
    #[inline]
    pub fn refill(
        &mut self,
        elements: impl Iterator<Item = usize>,
        usual: impl Fn(usize) -> Option<[f64; 3]>,
        whole: impl Fn(usize) -> R,
    ) {
        self.values.clear();
        self.unusual.clear();
        self.values.extend(elements.enumerate().map(|(position, element)| {
            usual(element).unwrap_or_else(|| {
                let result = whole(element);
                self.unusual.extend((result != R::usual(result.values())).then_some((position, result)));
                result.values()
            })
        }));
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = R> {
        let mut unusual = self.unusual.iter().peekable();
        self.values.iter().enumerate().map(move |(position, &values)| {
            unusual.next_if(|other| other.0 == position).map_or_else(|| R::usual(values), |other| other.1)
        })
    }
}
