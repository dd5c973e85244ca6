//! The table of results. Files, terminal tables, plots, the report and Python all take their lists from it.

use super::cell::Cell;
use super::recording::codec::record;
use crate::network::{Link, LinkKind, LinkStatus, METRES_PER_FOOT, Network, NodeKind, Units};
use crate::{LinkResult, MarginKind, NodeResult, Snapshot};

/// In the order of CSV's columns. Readers may count those, so a new row goes last.
/// The columns of water quality stand after the first [`BEFORE_QUALITY`] rows.
const FIELDS: &[Field] = &[
    Field::of_nodes("head", Unit::Length, |node| node.head.unwrap_or(f64::NAN))
        .main("Head", "Head", "head")
        .sliced(|snapshot| snapshot.heads()),
    Field::of_nodes("pressure", Unit::Pressure, |node| node.pressure.unwrap_or(f64::NAN))
        .main("Pressure", "Pressure", "press")
        .sliced(|snapshot| snapshot.pressures()),
    Field::of_nodes("demand", Unit::Flow, |node| node.demand)
        .main("Demand", "Demand", "dem")
        .sliced(|snapshot| snapshot.demands()),
    Field::of_nodes("unserved", Unit::Flow, |node| node.unserved).ranged("unsrv"),
    Field::of_nodes("deficit", Unit::Flow, |node| node.deficit).ranged("defic"),
    Field::of_nodes("head_is_unique", Unit::None, |node| node.head_is_unique.into()).coded(Form::Flag),
    Field::of_links("flow", Unit::Flow, |link| link.flow)
        .main("Flow", "Flow", "flow")
        .sliced(|snapshot| snapshot.flows()),
    Field::of_links("velocity", Unit::Velocity, |link| link.velocity).main("Velocity", "Velocity", "vel"),
    Field::of_links("headloss", Unit::Length, |link| link.headloss).main("Head loss", "Loss", "loss"),
    Field::of_links("status", Unit::None, |link| status_code(link.status)).coded(STATUS),
    Field::of_links("margin", Unit::None, |link| link.margin.map_or(f64::NAN, |margin| margin.amount))
        .only(Holders::Devices),
    Field::of_links("margin_of", Unit::None, |link| {
        link.margin.map_or(f64::NAN, |margin| (margin.kind == MarginKind::Flow).into())
    })
    .coded(Form::Word(&["head", "flow"]))
    .only(Holders::Devices),
    Field::of_links("next_status", Unit::None, |link| {
        link.margin.map_or(f64::NAN, |margin| status_code(margin.next))
    })
    .coded(STATUS)
    .only(Holders::Devices),
    Field::of_nodes("level", Unit::Length, |node| node.level.unwrap_or(f64::NAN))
        .main("Tank level", "Level", "level")
        .only(Holders::Tanks),
    Field::of_links("gradient", Unit::Gradient, |link| link.gradient.unwrap_or(f64::NAN))
        .main("Head-loss gradient", "Gradient", "grad")
        .only(Holders::Pipes),
];

/// How many fields there were when the columns of water quality were added after them.
const BEFORE_QUALITY: usize = 13;

record!(NodeResult { head, pressure, demand, unserved, deficit, head_is_unique, quality, level });
record!(LinkResult { flow, velocity, headloss, status, margin, quality, gradient });

/// What a field measures.
#[derive(Clone, Copy)]
enum Unit {
    None,
    Length,
    Pressure,
    Flow,
    Velocity,
    Gradient,
}

const STATUS: Form = Form::Word(&["open", "closed", "active"]);

fn status_code(status: LinkStatus) -> f64 {
    match status {
        LinkStatus::Open => 0.0,
        LinkStatus::Closed => 1.0,
        LinkStatus::Active => 2.0,
    }
}

/// The kinds of element that have a [`Field`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Holders {
    /// Every node.
    Nodes,
    /// Every link.
    Links,
    /// Pumps, valves, check valves, and the pipes at a tank, which a full or empty tank can shut.
    Devices,
    /// Tanks.
    Tanks,
    /// Pipes, with or without a check valve.
    Pipes,
}

impl Holders {
    /// Whether they are nodes. Otherwise they are links.
    pub fn are_nodes(self) -> bool {
        matches!(self, Self::Nodes | Self::Tanks)
    }

    /// Whether the node or link at this position is one of them.
    #[inline]
    pub fn include(self, network: &Network, position: usize) -> bool {
        match self {
            Self::Nodes => position < network.nodes.len(),
            Self::Links => position < network.links.len(),
            Self::Tanks => {
                network.nodes.get(position).is_some_and(|node| matches!(node.kind, NodeKind::Tank(_)))
            }
            Self::Pipes => network.links.get(position).is_some_and(Link::is_pipe),
            Self::Devices => network.links.get(position).is_some_and(|link| {
                let is_tank = |node: usize| matches!(network.nodes[node].kind, NodeKind::Tank(_));
                let is_plain = matches!(&link.kind, LinkKind::Pipe(pipe) if !pipe.has_check_valve);
                !is_plain || is_tank(link.from) || is_tank(link.to)
            }),
        }
    }
}

/// What the number of a [`Field`] stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// Itself.
    Number,
    /// 1 for true, and 0 for false.
    Flag,
    /// The word at that position. No word needs escaping in JSON or CSV.
    Word(&'static [&'static str]),
}

/// One result of nodes or of links, such as `pressure`. Each is read as a number, NaN where it is absent.
///
/// Water quality is no field, as its columns and their unit depend on the [analysis](crate::quality).
///
/// ```
/// use hullflow::output::Field;
/// use hullflow::{Method, Network};
///
/// let town = Network::read("networks/town.inp")?;
/// let (solution, velocity) = (town.solve(Method::Auto), Field::named("velocity").unwrap());
/// assert_eq!(velocity.unit(town.units()), "m/s");
/// assert!(solution.link_results().iter().all(|link| velocity.in_link(link) >= 0.0));
/// # Ok::<(), hullflow::ReadError>(())
/// ```
pub struct Field {
    name: &'static str,
    unit: Unit,
    holders: Holders,
    form: Form,
    node: fn(&NodeResult) -> f64,
    link: fn(&LinkResult) -> f64,
    /// For legends and for a terminal's narrow columns. Only the main fields have them.
    #[cfg_attr(not(feature = "plots"), allow(dead_code))]
    titles: Option<[&'static str; 2]>,
    /// Its name in five letters, so that `_mean` still fits a Shapefile's ten. A run's GeoJSON gives the
    /// range of the fields that have one.
    pub(super) stem: Option<&'static str>,
    /// A way to all its values that works out no other field.
    pub(super) slice: Option<Slice>,
}

type Slice = for<'s> fn(&'s Snapshot) -> &'s [f64];

impl Field {
    const fn of_nodes(name: &'static str, unit: Unit, node: fn(&NodeResult) -> f64) -> Self {
        let (holders, form) = (Holders::Nodes, Form::Number);
        Self { name, unit, holders, form, node, link: |_| f64::NAN, titles: None, stem: None, slice: None }
    }

    const fn of_links(name: &'static str, unit: Unit, link: fn(&LinkResult) -> f64) -> Self {
        Self { holders: Holders::Links, link, ..Self::of_nodes(name, unit, |_| f64::NAN) }
    }

    /// Has plots, the report and terminal tables show it too.
    const fn main(self, title: &'static str, heading: &'static str, stem: &'static str) -> Self {
        Self { titles: Some([title, heading]), ..self.ranged(stem) }
    }

    const fn ranged(self, stem: &'static str) -> Self {
        Self { stem: Some(stem), ..self }
    }

    const fn coded(self, form: Form) -> Self {
        Self { form, ..self }
    }

    const fn only(self, holders: Holders) -> Self {
        Self { holders, ..self }
    }

    const fn sliced(self, slice: Slice) -> Self {
        Self { slice: Some(slice), ..self }
    }

    /// Every field, in the order of result files. Later releases may add more at the end.
    pub fn all() -> &'static [Self] {
        FIELDS
    }

    /// The fields that stand before any columns of water quality, and those that stand after.
    pub(super) fn around_quality() -> (&'static [Self], &'static [Self]) {
        FIELDS.split_at(BEFORE_QUALITY)
    }

    /// The field of this name.
    pub fn named(name: &str) -> Option<&'static Self> {
        FIELDS.iter().find(|field| field.name == name)
    }

    /// Its name in result files.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The symbol of its unit. Empty for words and flags, and for `margin`, whose unit `margin_of` tells.
    pub fn unit(&self, units: Units) -> &'static str {
        match self.unit {
            Unit::None => "",
            Unit::Length => units.length_symbol(),
            Unit::Pressure => units.pressure.symbol(),
            Unit::Flow => units.flow.symbol(),
            Unit::Velocity => units.velocity_symbol(),
            Unit::Gradient => units.gradient_symbol(),
        }
    }

    /// The size of its [unit](Self::unit) in SI, and the symbol there, if it has a unit. A pressure becomes metres
    /// of head, which is the head less the elevation.
    pub fn in_si(&self, units: Units) -> Option<(f64, &'static str)> {
        let length = METRES_PER_FOOT / units.length_per_foot();
        Some(match self.unit {
            Unit::None => return None,
            Unit::Length => (length, "m"),
            Unit::Pressure => (METRES_PER_FOOT / units.pressure_per_foot(), "m"),
            Unit::Flow => (units.flow.cubic_metres_per_second(), "m³/s"),
            Unit::Velocity => (length, "m/s"),
            Unit::Gradient => (1e-3, "m/m"),
        })
    }

    /// The kinds of element that have it.
    pub fn holders(&self) -> Holders {
        self.holders
    }

    /// What its numbers stand for.
    pub fn form(&self) -> Form {
        self.form
    }

    /// Its value at a node. NaN if it is a field of links.
    #[inline]
    pub fn at_node(&self, node: &NodeResult) -> f64 {
        (self.node)(node)
    }

    /// Its value in a link. NaN if it is a field of nodes.
    #[inline]
    pub fn in_link(&self, link: &LinkResult) -> f64 {
        (self.link)(link)
    }

    #[cfg(feature = "plots")]
    pub(super) fn is_main(&self) -> bool {
        self.titles.is_some()
    }

    #[cfg(feature = "plots")]
    pub(super) fn title(&self) -> &'static str {
        self.titles.map_or(self.name, |[title, _]| title)
    }

    /// With its unit, for a terminal.
    #[cfg(feature = "cli")]
    pub(super) fn heading(&self, units: Units) -> String {
        format!("{} {}", self.titles.map_or(self.name, |[_, heading]| heading), self.unit(units))
    }

    pub(super) fn cell(&self, result: &impl Measured) -> Cell<'static> {
        self.cell_of(Measured::reader(self)(result))
    }

    pub(crate) fn cell_of(&self, value: f64) -> Cell<'static> {
        match self.form {
            _ if !value.is_finite() => Cell::Empty,
            Form::Number => value.into(),
            Form::Flag => Cell::Flag(value > 0.0),
            Form::Word(words) => words[value as usize].into(),
        }
    }
}

impl std::fmt::Debug for Field {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Field").field(&self.name).finish()
    }
}

impl PartialEq for Field {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Field {}

/// The results of a node or of a link, for code that treats both alike.
pub(super) trait Measured: Sized {
    const IS_NODE: bool;

    fn reader(field: &Field) -> fn(&Self) -> f64;

    /// Those that any such element has.
    fn fields() -> impl Iterator<Item = &'static Field> + Clone {
        FIELDS.iter().filter(|field| field.holders.are_nodes() == Self::IS_NODE)
    }

    /// Gives `take` the value of each field that is wanted, which is asked by its row.
    #[inline(always)]
    #[allow(clippy::get_first)]
    fn each_value(&self, is_wanted: impl Fn(usize, &Field) -> bool, mut take: impl FnMut(f64)) {
        // Written out row by row, each reader is known to the compiler, and need not be called through its pointer.
        macro_rules! rows {
            ($($row:literal)*) => {
                const { assert!(FIELDS.len() <= [$($row),*].len()) };
                $(if let Some(field) = FIELDS.get($row)
                    && field.holders.are_nodes() == Self::IS_NODE
                    && is_wanted($row, field)
                {
                    take(Self::reader(field)(self));
                })*
            };
        }
        rows!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31);
    }

    /// Those that the element at this position has.
    fn fields_at(network: &Network, position: usize) -> FieldSet {
        let has = |field: &Field| {
            field.holders.are_nodes() == Self::IS_NODE && field.holders.include(network, position)
        };
        FieldSet(FIELDS.iter().enumerate().map(|(bit, field)| u64::from(has(field)) << bit).sum())
    }
}

impl Measured for NodeResult {
    const IS_NODE: bool = true;

    fn reader(field: &Field) -> fn(&Self) -> f64 {
        field.node
    }
}

impl Measured for LinkResult {
    const IS_NODE: bool = false;

    fn reader(field: &Field) -> fn(&Self) -> f64 {
        field.link
    }
}

/// Some of the fields, as a bit for each row of the table.
#[derive(Clone, Copy)]
pub(super) struct FieldSet(u64);

impl FieldSet {
    #[inline]
    pub fn has(self, row: usize) -> bool {
        self.0 >> row & 1 == 1
    }
}

impl Iterator for FieldSet {
    type Item = &'static Field;

    #[inline]
    fn next(&mut self) -> Option<&'static Field> {
        let field = FIELDS.get(self.0.trailing_zeros() as usize)?;
        self.0 &= self.0 - 1;
        Some(field)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let count = self.0.count_ones() as usize;
        (count, Some(count))
    }
}

impl ExactSizeIterator for FieldSet {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_keeps_to_what_its_readers_assume() {
        assert!(FIELDS.len() < u64::BITS as usize);
        for field in FIELDS {
            assert_eq!(FIELDS.iter().filter(|other| other.name == field.name).count(), 1, "{field:?}");
            assert!(field.stem.is_none_or(|stem| stem.len() <= 5 && field.form == Form::Number), "{field:?}");
        }
        let Form::Word(words) = STATUS else { panic!("a status is a word") };
        assert!(LinkStatus::ALL.iter().all(|&status| words[status_code(status) as usize] == status.name()));
    }
}
