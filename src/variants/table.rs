//! Variants from a CSV table, with a variant in each row and a property of one element in each column.

use std::path::Path;
use std::sync::Arc;

use super::{Cells, Table, Variants};
use crate::formats::Baseline;
use crate::formats::table::sheet::Sheet;
use crate::formats::table::units::name_and_unit;
use crate::network::{Part, Property, Scope, Value, edit};
use crate::study::change::{Given, Named};
use crate::text::{excerpt, listing};
use crate::{Encoding, Network, Problem, ReadError, TableSource};

const NAMES: &str = "variant";
/// A wrong unit would be doubted in every row.
const DOUBTS_SHOWN: usize = 5;

/// One property of one element.
struct Column {
    place: usize,
    part: Part,
    position: usize,
    id: String,
    /// That of its heading, or blank.
    unit: String,
    name: String,
    property: Property,
}

impl Column {
    fn new(network: &Network, place: usize, words: &str, id: &str) -> Result<Self, String> {
        let is_an_id = network.find_node(id.trim()).or(network.find_link(id.trim())).is_some();
        let (id, unit) = if is_an_id { (id.trim(), "") } else { name_and_unit(id.trim()) };
        let (words, unit) = if unit.is_empty() { name_and_unit(words.trim()) } else { (words, unit) };
        let named =
            Named::new(words).ok_or_else(|| format!("no element has a property \"{}\"", excerpt(words)))?;
        let (part, position, property) = named.find(network, id).map_err(|error| error.to_string())?;
        Ok(Self { place, part, position, id: id.into(), unit: unit.into(), name: named.name, property })
    }
}

impl Variants {
    /// Reads a CSV table that has the names in a column `variant`, and columns such as `roughness:P1` or
    /// `tank diameter:T1 (ft)`. A blank cell is no change. Every row is checked against the network.
    ///
    /// The encoding is detected unless it is stated. Also returns remarks on the reading that a user should see.
    pub fn read_table(
        path: impl AsRef<Path>,
        network: &Network,
        encoding: Option<Encoding>,
    ) -> Result<(Self, Vec<String>), ReadError> {
        let path = path.as_ref();
        let fault = |line: usize, message: String| ReadError::from(Problem::at_line(path, line, message));
        let (text, notice) = TableSource::from(path).open(network, encoding)?;
        let is_header = |cells: &[String]| cells.iter().any(|cell| cell.eq_ignore_ascii_case(NAMES));
        let sheet = Sheet::find(path, &text, is_header)?
            .ok_or_else(|| fault(1, format!("no row is a header with the column {NAMES}")))?;

        let header = &sheet.header;
        let names = header.cells.iter().position(|cell| cell.eq_ignore_ascii_case(NAMES)).unwrap_or(0);
        let mut columns = Vec::new();
        let is_an_id = |id: &str| network.find_node(id.trim()).or(network.find_link(id.trim())).is_some();
        let mut seen = foldhash::HashSet::default();
        for (place, title) in header.cells.iter().enumerate().filter(|&(place, _)| place != names) {
            let blame =
                |cause: String| fault(header.number, format!("column \"{}\": {cause}", excerpt(title)));
            match title.split_once(':') {
                Some((words, id)) if Named::new(words).is_some() || is_an_id(id) => {
                    let column = Column::new(network, place, words, id).map_err(blame)?;
                    if !seen.insert((column.part, column.position, column.name.clone())) {
                        return Err(blame("an earlier column sets the same".into()));
                    }
                    columns.push(column);
                }
                _ if title
                    .rsplit_once([' ', '_', '.', '='])
                    .is_some_and(|(words, id)| Named::new(words).is_some() && is_an_id(id)) =>
                {
                    return Err(blame(
                        "put a colon between the property and the id, as in roughness:P1".into(),
                    ));
                }
                _ => {}
            }
        }
        if columns.is_empty() {
            return Err(fault(
                header.number,
                "no column names a property and an id, as roughness:P1 does".into(),
            ));
        }
        if sheet.rows.is_empty() {
            return Err(fault(header.number, "the table has no variants".into()));
        }
        let (unused, doubts) = sheet
            .unread(|place| place == names || columns.binary_search_by_key(&place, |own| own.place).is_ok());
        let unused = (!unused.is_empty())
            .then(|| format!("{}: columns not used: {}", path.display(), listing(unused.iter())));

        let mut known = foldhash::HashSet::default();
        if let Some(row) =
            sheet.rows.iter().find(|row| row.cells[names].is_empty() || !known.insert(&row.cells[names]))
        {
            return Err(fault(row.number, "each variant needs a name of its own".into()));
        }
        let mut variants = Self::new(sheet.rows.iter().map(|row| row.cells[names].clone()).collect());
        let numeric = columns.iter().filter(|column| column.property.is_number()).map(|column| column.place);
        let numbers = sheet.numbers(&Vec::from_iter(numeric));
        for group in columns.chunk_by(|a, b| (a.part, &a.name) == (b.part, &b.name)) {
            let cells = sheet.rows.iter().flat_map(|row| group.iter().map(move |column| (row, column)));
            let values = cells.map(|(row, column)| {
                let given = Given::Spelt {
                    text: &row.cells[column.place],
                    unit: &column.unit,
                    numbers,
                    doubts: &doubts,
                };
                let value = given.new_value(network, &column.id, column.property);
                value.map_err(|cause| {
                    fault(row.number, format!("column \"{}\": {cause}", excerpt(&header.cells[column.place])))
                })
            });
            let cells = if group[0].property.is_number() {
                let number = |value| if let Value::Number(number) = value { number } else { f64::NAN };
                Cells::Numbers(values.map(|value| value.map(number)).collect::<Result<_, _>>()?)
            } else {
                Cells::Values(values.collect::<Result<_, _>>()?)
            };
            let positions = group.iter().map(|column| column.position).collect();
            let table = Table { part: group[0].part, property: group[0].name.clone(), positions, cells };
            let added = variants.add(sheet.rows.len() * group.len(), table);
            added.map_err(|error| fault(header.number, error.to_string()))?;
        }

        let (shared, baseline, mut doubted) = (Arc::new(network.clone()), Baseline::new(network), Vec::new());
        for (variant, row) in sheet.rows.iter().enumerate() {
            let edits = variants.edits(variant, network);
            let mut edited = Arc::clone(&shared);
            let made = edits
                .and_then(|edits| edit(&mut edited, &edits, Scope::Engine, &mut Vec::new()).map(|()| edits));
            let edits = made.map_err(|cause| fault(row.number, cause.to_string()))?;
            if doubted.len() <= DOUBTS_SHOWN {
                let tell = |doubt| {
                    format!(
                        "{}:{}: variant {}: {doubt}",
                        path.display(),
                        row.number,
                        excerpt(&row.cells[names])
                    )
                };
                doubted.extend(baseline.new_doubts_after(&edits, &edited).into_iter().map(tell));
            }
        }
        if doubted.len() > DOUBTS_SHOWN {
            doubted.truncate(DOUBTS_SHOWN);
            doubted.push(format!("{}: there are more doubtful values than these", path.display()));
        }
        let notices = notice.into_iter().chain(unused).chain(doubts.notices(path, network)).chain(doubted);
        Ok((variants, notices.collect()))
    }
}
