//! Tables of variants: the same properties with other values in each row, and full results for each.
//!
//! Every variant is solved from the same start, so none depends on the others, or on the number of threads.
//!
//! ```
//! use hullflow::network::Part;
//! use hullflow::variants::{Request, Variants};
//! use hullflow::{Engine, Method, Network};
//!
//! let town = Network::read("networks/town.inp")?;
//! let (main, market) = (town.find_link("P1").unwrap(), town.find_node("Market").unwrap());
//! let mut variants = Variants::new(vec!["relined".into(), "furred".into()]);
//! variants.set_numbers(Part::Links, "roughness", vec![main], vec![140.0, 70.0])?;
//! let mut request = Request::default();
//! request.keep.fields = Some(vec!["pressure".into()]);
//! let results = variants.solve(Engine::new(town, Method::Auto), &request, || ())?;
//! let pressures = &results.tables.nodes[0].rows;
//! assert!(pressures[0][market] > pressures[1][market]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod export;
mod solve;
mod table;

pub use solve::{Request, Results, Verdict};

use crate::network::{Edit, EditError, Network, Part, Value};
use crate::{Unsolvable, output};

/// Named variants of a network. Properties are set in the order in which they were given.
#[derive(Debug, Clone, PartialEq)]
pub struct Variants {
    names: Vec<String>,
    tables: Vec<Table>,
}

/// One property of some elements.
#[derive(Debug, Clone, PartialEq)]
struct Table {
    part: Part,
    property: String,
    positions: Vec<usize>,
    cells: Cells,
}

/// A row for each variant, one after another.
#[derive(Debug, Clone, PartialEq)]
enum Cells {
    Numbers(Vec<f64>),
    Values(Vec<Value>),
}

/// Why variants were not solved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A table does not have one value for each variant and element.
    #[error("the table of {property} needs {needed} values, and has {given}")]
    #[non_exhaustive]
    Shape {
        /// The property that it is of.
        property: String,
        /// Variants times elements.
        needed: usize,
        /// How many it has.
        given: usize,
    },
    /// A table is of notes, which no result depends on.
    #[error("a {0} changes no result, so variants cannot set it")]
    NoEffect(String),
    /// The first variant whose values are refused.
    #[error("variant {name}: {cause}")]
    #[non_exhaustive]
    Refused {
        /// The variant's name.
        name: String,
        /// What is wrong with it.
        cause: EditError,
    },
    /// The network cannot be run for so long, or at all.
    #[error(transparent)]
    Unsolvable(#[from] Unsolvable),
    /// A result that is to be kept does not exist.
    #[error(transparent)]
    Keep(#[from] output::Error),
    /// The engine was cancelled.
    #[error("the variants were cancelled")]
    Cancelled,
}

impl Variants {
    /// Variants that change nothing yet.
    pub fn new(names: Vec<String>) -> Self {
        Self { names, tables: Vec::new() }
    }

    /// The variants' names, in order.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Has the variants set a numeric [property](crate::network::Property) of the elements at these positions.
    /// `values` has a row for each variant, one after another. NaN leaves an element as it is.
    pub fn set_numbers(
        &mut self,
        part: Part,
        property: &str,
        positions: Vec<usize>,
        values: Vec<f64>,
    ) -> Result<(), Error> {
        self.add(
            values.len(),
            Table { part, property: property.into(), positions, cells: Cells::Numbers(values) },
        )
    }

    /// The same for any property. [`Value::Absent`] leaves an element as it is, and a link's `status` may also be
    /// `out of service`.
    pub fn set_values(
        &mut self,
        part: Part,
        property: &str,
        positions: Vec<usize>,
        values: Vec<Value>,
    ) -> Result<(), Error> {
        self.add(
            values.len(),
            Table { part, property: property.into(), positions, cells: Cells::Values(values) },
        )
    }

    fn add(&mut self, given: usize, table: Table) -> Result<(), Error> {
        if ["tag", "comment"].contains(&table.property.as_str()) {
            return Err(Error::NoEffect(table.property));
        }
        let needed = self.names.len().saturating_mul(table.positions.len());
        if given != needed {
            return Err(Error::Shape { property: table.property, needed, given });
        }
        self.tables.push(table);
        Ok(())
    }

    /// The edits that make the variant at this position out of `network`.
    fn edits(&self, variant: usize, network: &Network) -> Result<Vec<Edit>, EditError> {
        let mut edits = Vec::with_capacity(self.tables.len());
        for &Table { part, ref property, ref positions, ref cells } in &self.tables {
            let row = variant * positions.len()..(variant + 1) * positions.len();
            match cells {
                Cells::Numbers(numbers) => {
                    let mut changes = Vec::with_capacity(positions.len());
                    let all = positions.iter().copied().zip(numbers[row].iter().copied());
                    changes.extend(all.filter(|(_, number)| !number.is_nan()));
                    edits.push(Edit::SetNumbers(part, property.clone(), changes));
                }
                Cells::Values(values) => {
                    for (&position, value) in
                        positions.iter().zip(&values[row]).filter(|pair| pair.1.trimmed() != Value::Absent)
                    {
                        let id = network.id_at(part.into(), network.expect_position(part, position)?);
                        edits.push(match (part, property.as_str()) {
                            (Part::Links, "status") => Edit::status(id, &value.to_string())?,
                            _ => Edit::Set(part, id.into(), property.clone(), value.clone()),
                        });
                    }
                }
            }
        }
        Ok(edits)
    }
}
