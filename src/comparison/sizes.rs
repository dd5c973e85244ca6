//! The sizes of pipe that can be had, and their prices.

use std::path::Path;

use crate::formats::table::sheet::Sheet;
use crate::formats::table::{Column, Table, units};
use crate::network::property::Quantity;
use crate::text::{excerpt, number};
use crate::{Encoding, Network, ReadError, TableSource};

const DIAMETER: Column = Column::Measured(&["diameter"]);
const COST: Column = Column::Measured(&COST_NAMES);
const COST_NAMES: [&str; 4] = ["cost", "price", "unit cost", "unit price"];

/// Whether two diameters are one size, as 12 in and 305 mm are.
pub(super) fn is_one_size(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-3 * a.max(b)
}

/// The currency and the unit of length, either perhaps blank, in `EUR/m`, `per foot ($)` or `in USD per ft`.
fn currency_and_length(unit: &str, network: &Network) -> (String, String) {
    let spaced = unit.replace(['_', '(', ')', '[', ']', ','], " ").replace('/', " per ");
    let mut words =
        Vec::from_iter(spaced.split_whitespace().filter(|word| !word.eq_ignore_ascii_case("linear")));
    let per = words.iter().position(|word| word.eq_ignore_ascii_case("per"));
    let length = match per {
        Some(per) => words.drain(per..words.len().min(per + 2)).nth(1),
        None => words.pop_if(|word| units::per(word, Quantity::Length, network).is_ok()),
    };
    words.retain(|&word| word != "in");
    (words.join(" "), length.unwrap_or_default().into())
}

/// A table's reader knows no unit such as `per foot`. So this cuts it off the heading, and gives it.
fn take_rate(path: &Path, text: &mut String) -> Result<String, ReadError> {
    let rate = |heading: &str| {
        let words = heading.to_ascii_lowercase().replace('_', " ");
        let rest = COST_NAMES.iter().find_map(|name| words.strip_prefix(name))?;
        (rest.contains('/') || rest.contains(" per ")).then(|| heading[words.len() - rest.len()..].to_owned())
    };
    let is_header = |cells: &[String]| cells.len() > 1 && cells.iter().any(|cell| rate(cell).is_some());
    let Some(Sheet { header, .. }) = Sheet::find(path, text, is_header)? else { return Ok(String::new()) };
    let found = header.cells.iter().find_map(|heading| Some((heading, rate(heading)?)));
    let Some((heading, rate)) = found else { return Ok(String::new()) };
    let start = text.split_inclusive('\n').take(header.number - 1).map(str::len).sum();
    let rest = text.split_off(start);
    text.push_str(&rest.replacen(heading.as_str(), COST.name(), 1));
    Ok(rate)
}

/// Diameters, each with its cost for a unit of length, in a model's units.
#[derive(Debug, Clone, PartialEq)]
pub struct Sizes {
    costs: Vec<(f64, f64)>,
    /// As the table states it, or blank.
    pub(crate) currency: String,
}

impl Sizes {
    /// Reads a CSV table with the columns `diameter` and `cost`. Their headings may state units, as in
    /// `diameter (mm)` and `cost (EUR/m)` or `cost per foot`. Also returns remarks that a user should see.
    pub fn read_table(
        source: impl Into<TableSource>,
        network: &Network,
        encoding: Option<Encoding>,
    ) -> Result<(Self, Vec<String>), ReadError> {
        let source = source.into();
        let (mut text, notice) = source.open(network, encoding)?;
        let rate = take_rate(source.path(), &mut text)?;
        let source = &TableSource::Text { name: source.path().display().to_string(), text };
        // A table knows the unit and the decimal mark of its first measured column alone.
        let table = Table::read(source, network, None, [DIAMETER, COST])?;
        let costs = Table::read(source, network, None, [COST, DIAMETER])?;
        let (mut sizes, mut currency) = (Vec::<(f64, f64)>::new(), String::new());
        for (row, priced) in table.rows.iter().zip(&costs.rows) {
            let fault = |message: String| table.error(row.line, message);
            table.doubts.read(&row.cells[0], &row.unit, Quantity::Diameter, network);
            let diameter = table
                .numbers
                .measured(&row.cells[0], &row.unit, Quantity::Diameter, network)
                .map_err(fault)?;
            let (own, length) =
                currency_and_length(if rate.is_empty() { &priced.unit } else { &rate }, network);
            if currency.is_empty() {
                currency = own;
            } else if !own.is_empty() && own != currency {
                return Err(fault(format!(
                    "the cost is in {}, and others in {}",
                    excerpt(&own),
                    excerpt(&currency)
                )));
            }
            let length = units::per(&length, Quantity::Length, network).map_err(fault)?;
            let cost = costs.numbers.amount(&priced.cells[0]).map_err(fault)? / length;
            if !(diameter > 0.0 && diameter.is_finite()) {
                return Err(fault(format!("the diameter must be above 0, not {diameter}")));
            } else if !(0.0..f64::INFINITY).contains(&cost) {
                return Err(fault(format!("the cost must be 0 or more, not {cost}")));
            } else if let Some(first) = sizes.iter().position(|size| is_one_size(size.0, diameter)) {
                let line = table.rows[first].line;
                return Err(fault(format!("the diameter {} is on line {line} already", number(diameter))));
            }
            sizes.push((diameter, cost));
        }
        if sizes.is_empty() {
            Err(table.error(1, "the table has no sizes"))
        } else {
            Ok((Self { costs: sizes, currency }, notice.into_iter().chain(table.notices(network)).collect()))
        }
    }

    /// What a unit of length costs, if the table has this diameter to within 0.1%.
    pub fn cost(&self, diameter: f64) -> Option<f64> {
        self.costs.iter().find(|size| is_one_size(size.0, diameter)).map(|size| size.1)
    }
}
