//! GeoJSON: hullflow's own self-contained form, and the layers that other programs write.
//!
//! One reader takes both. They differ in where the settings come from (the `hullflow` member, or a
//! companion and the user's options), in their property names, and in their units.

mod amend;
mod columns;
mod crs;
mod fields;
mod geometry;
mod header;
mod layer;
mod links;
mod listed;
mod merge;
mod nodes;
mod number;
mod overrides;
mod quality;
mod scale;
mod unjoined;
mod usage;
mod values;
mod write;

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

pub use merge::Lists;
pub(super) use write::write;
pub(crate) use write::{Properties, whole_header, write_collection};

use super::draft::{Draft, Namespace};
use super::inp::{Companion, Omissions};

use super::source::Source;
use super::{Dialect, ReadOptions};
use crate::network::{FlowUnit, Friction, Id, LinkKind, Network};
use crate::spelling::Advice;
use crate::text::{agree, count_of, listing};
use columns::{Columns, Values};
use fields::Kind;
use geometry::Map;
use header::Header;
use layer::{Keys, Layer, Record};
use listed::ListedFields;
use overrides::Stated;
use scale::Scale;
use unjoined::Drawing;
use usage::Usage;

/// Turns features into nodes and links.
struct Reader<'a> {
    draft: &'a mut Draft,
    options: &'a ReadOptions,
    columns: &'a Columns,
    dialect: Dialect,
    scale: Scale,
    map: Map,
    /// `Some` if no file supplies patterns and curves.
    missing: Option<Missing>,
    ignored_patterns: BTreeSet<Id>,
    /// Patterns that features state in place, by their text.
    inline_patterns: HashMap<String, usize>,
    /// Every id in the layers, if some feature needs one made up.
    stated_ids: HashSet<Id>,
    ids_made: usize,
    listed: ListedFields,
    usage: Usage,
    drawing: Drawing,
}

/// Names that nothing defines, gathered for a single message.
#[derive(Default)]
struct Missing {
    patterns: BTreeSet<Id>,
    curves: BTreeSet<Id>,
    /// The columns that name those curves, in quotes.
    curve_columns: BTreeSet<String>,
}

/// Reads the layers in `sources`, the last of which is the companion if `options` name one. The features come
/// after the nodes and links of `base`.
pub(super) fn read(draft: &mut Draft, sources: &[Source], options: &ReadOptions, base: Option<&Network>) {
    let count = sources.len() - usize::from(options.companion.is_some());
    let mut keys = Keys::default();
    let parsed =
        sources[..count].iter().enumerate().map(|(at, source)| Layer::parse(draft, at, source, &mut keys));
    let layers: Vec<_> = parsed.flatten().collect();
    if draft.has_errors() {
        return;
    }
    draft.go_to_model();
    let dialect = options.dialect.unwrap_or_else(|| fields::recognise(&keys));
    let columns = Columns::new(draft, keys, dialect, options);
    let Ok(header) = Header::read(draft, &layers, options) else { return };
    let companion = sources.get(count).map(|source| Companion::read_settings(draft, count, &source.text));
    draft.go_to_model();
    if let Some(crs) = crs::common(draft, &layers, options) {
        draft.network.crs = Some(crs);
    }
    let is_alone = header.is_none() && companion.is_none();
    if is_alone {
        let settings = &mut draft.network.options;
        settings.flow_unit = options.units.unwrap_or(FlowUnit::Lps);
        settings.pressure_unit = settings.flow_unit.default_pressure();
    }
    draft.network.options.formula = options.formula.unwrap_or(draft.network.options.formula);

    base.into_iter().for_each(|base| amend::carry_over(draft, base));

    let quality = companion.as_ref().map(Companion::quality);
    let drawing = Drawing::new(draft);
    let mut reader = Reader {
        scale: Scale::new(draft, dialect, quality, options),
        map: Map::new(draft.network.crs.as_deref(), options),
        missing: is_alone.then(Missing::default),
        draft,
        options,
        columns: &columns,
        dialect,
        ignored_patterns: BTreeSet::new(),
        inline_patterns: HashMap::default(),
        stated_ids: HashSet::default(),
        ids_made: 0,
        listed: ListedFields::default(),
        usage: Usage::default(),
        drawing,
    };
    reader.read_features(&layers);
    reader.report_gaps();
    // A model's own export states how it is joined, and may be drawn anyhow.
    let is_drawn = header.is_none() && matches!(dialect, Dialect::Gis | Dialect::Gusnet);
    if is_drawn || reader.map.has_snapped() {
        reader.drawing.report_tees(reader.draft, &reader.map);
        reader.drawing.report_bypasses(reader.draft, &reader.map);
    }
    if header.is_none() || reader.map.has_snapped() {
        reader.drawing.report_stray_ends(reader.draft, &reader.map);
    }
    reader.draft.go_to_model();
    if header.is_none() {
        reader.describe();
    }
    if !reader.draft.has_errors() {
        reader.usage.report(reader.draft, &columns, &reader.scale);
    }
    columns.report_unused(draft);
    header.into_iter().for_each(|header| header.read_operations(draft, base));
    if let Some(companion) = companion {
        let stated = Stated::of(&draft.network);
        companion.read_operations(draft, omissions(dialect));
        draft.go_to_file(count);
        stated.report_changes(draft);
    }
}

fn omissions(dialect: Dialect) -> Omissions {
    match dialect {
        Dialect::Wntr => Omissions::LaterDemands,
        Dialect::EpanetToGis => Omissions::OtherSections,
        Dialect::Gusnet | Dialect::Gis => Omissions::None,
    }
}

impl<'a> Reader<'a> {
    fn read_features(&mut self, layers: &'a [Layer]) {
        let records =
            || layers.iter().flat_map(|layer| layer.records.iter().map(move |record| (layer, record)));
        let stated_id = |(_, record)| self.columns.values(record, None).stated_id();
        if records().any(|pair| stated_id(pair).is_none()) {
            self.stated_ids = records().filter_map(stated_id).collect();
        }
        let mut links = Vec::new();
        for (layer, record) in records() {
            self.draft.return_to(record.origin);
            let values = self.columns.values(record, None);
            match self.kind_of(&values, layer.kind) {
                Some(kind @ (Kind::Junction | Kind::Reservoir | Kind::Tank)) => {
                    self.feature(record, kind, Self::node)
                }
                Some(kind) => {
                    self.drawing.add_device(&values, kind, &self.map);
                    links.push((record, kind));
                }
                None => {
                    let id = values.stated_id().unwrap_or_default();
                    self.draft.broken.extend([(Namespace::Node, id.clone()), (Namespace::Link, id)]);
                }
            }
        }
        if self.draft.network.nodes.is_empty() && !self.draft.has_errors() {
            self.draft.go_to_model();
            return self
                .draft
                .error_with("there are no nodes", "give all of the layers together, or their folder");
        }
        for (record, kind) in links {
            self.draft.return_to(record.origin);
            self.feature(record, kind, Self::link);
        }
        self.drawing.report_devices(self.draft);
        self.draft.go_to_model();
        self.map.report_snapping(self.draft);
        self.map.report_measuring(self.draft);
    }

    fn feature(&mut self, record: &'a Record, kind: Kind, read: fn(&mut Self, &Values, Kind)) {
        let values = self.columns.values(record, Some(kind));
        read(self, &values, kind);
        self.usage.close(self.columns, &values, kind);
    }

    /// Names all that layers without a companion lack, in one error.
    fn report_gaps(&mut self) {
        if !self.ignored_patterns.is_empty() {
            let ids = listing(self.ignored_patterns.iter());
            self.draft.warn(format!("these patterns are not supplied, and are left out: {ids}"));
        }
        let Some(missing) = self.missing.as_ref().filter(|_| !self.draft.network.nodes.is_empty()) else {
            return;
        };
        let has_roughness = self.draft.network.links.iter().any(
            |link| matches!(&link.kind, LinkKind::Pipe(pipe) if matches!(pipe.friction, Friction::Roughness(_))),
        );
        let mut gaps = Vec::new();
        if self.options.units.is_none() && self.dialect != Dialect::Wntr {
            let wntr = Advice::Dialect(Dialect::Wntr);
            gaps.push(("their units".into(), format!("{} (or {wntr} for base SI units)", Advice::Units)));
        }
        if self.options.formula.is_none() && has_roughness {
            gaps.push(("the head-loss formula".into(), Advice::Headloss.to_string()));
        }
        if !missing.patterns.is_empty() {
            gaps.push((
                format!("the patterns {}", listing(missing.patterns.iter())),
                Advice::IgnoreMissingPatterns.to_string(),
            ));
        }
        let (mut lacks, options): (Vec<String>, Vec<String>) = gaps.into_iter().unzip();
        let mut hint = format!("give an .inp file that has them with {}", Advice::Companion);
        if !missing.curves.is_empty() {
            let [curves, columns] = [listing(missing.curves.iter()), listing(missing.curve_columns.iter())];
            let noun = agree(missing.curve_columns.len(), "column", "columns");
            lacks.push(format!("the curves {curves}, named in the {noun} {columns}"));
            hint += &format!("; if a column means something else, give {}", Advice::Skip("COLUMN"));
        } else {
            hint += &format!(", or give {}", options.join(" and "));
        }
        if !lacks.is_empty() {
            self.draft.error_with(format!("the layers lack {}", lacks.join("; ")), hint);
        }
    }

    /// Says how layers that do not describe themselves were understood.
    fn describe(&mut self) {
        let network = &self.draft.network;
        let flow = self.options.units.unwrap_or(network.options.flow_unit).keyword();
        let dialect = match self.dialect {
            Dialect::Wntr => "WNTR's export, in base SI units".into(),
            Dialect::Gusnet => format!("Gusnet layers, in {flow} units"),
            Dialect::EpanetToGis => format!("epanet-to-gis output, in {flow} units"),
            Dialect::Gis => format!("GIS layers, in {flow} units"),
        };
        let whose = if self.options.units.is_none() && self.dialect != Dialect::Wntr {
            " like the companion"
        } else {
            ""
        };
        let (nodes, links) = (network.nodes.len(), network.links.len());
        let rest = if self.missing.is_some() { ", with no controls and a duration of 0" } else { "" };
        if !self.draft.has_errors() {
            let (nodes, links) = (count_of(nodes, "node"), count_of(links, "link"));
            self.draft.note(format!("read {nodes} and {links} as {dialect}{whose}{rest}"));
            if self.dialect == Dialect::Wntr && self.missing.is_some() {
                self.draft.note(format!(
                    "this export holds only each junction's first demand; {} adds any others, and leakage",
                    Advice::Companion
                ));
            }
            self.usage.report_guesses(self.draft);
        }
    }
}
