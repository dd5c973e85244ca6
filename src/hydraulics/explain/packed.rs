//! The results of many nodes or links, in a third of the memory. A run hands them from one core to another,
//! and a recording keeps them.

use std::fmt::Debug;

/// A result of which, as a rule, only a few values say anything.
pub trait Packable: Copy + PartialEq {
    type Values: Copy + Debug;

    fn values(&self) -> Self::Values;
    /// The result that has nothing more to say.
    fn usual(values: Self::Values) -> Self;
}

#[derive(Debug)]
pub struct Packed<R: Packable> {
    /// Of every result.
    pub values: Vec<R::Values>,
    /// The results that have more to say, by rising position.
    pub unusual: Vec<(usize, R)>,
}

impl<R: Packable> Default for Packed<R> {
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
        usual: impl Fn(usize) -> Option<R::Values>,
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

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.values) + self.unusual.capacity() * size_of::<(usize, R)>()
    }

    pub fn iter(&self) -> impl Iterator<Item = R> {
        let mut unusual = self.unusual.iter().peekable();
        self.values.iter().enumerate().map(move |(position, &values)| {
            unusual.next_if(|other| other.0 == position).map_or_else(|| R::usual(values), |other| other.1)
        })
    }
}
