//! A comparison's results as tables of values before and after, which every output reads.

use crate::comparison::course::{Gap, LinkTrack, NodeTrack, sense};
use crate::comparison::{Comparison, Fire};
use crate::network::{ElementKind, HOUR, Part};
use crate::output::cell::Cell;
use crate::study::{Element, FireFlow};

pub type Both = [Cell<'static>; 2];

/// A table with a row for each element.
pub struct Sheet<'a> {
    /// In JSON.
    pub key: &'static str,
    /// The first columns, which hold numbers and so have a change.
    pub numbers: &'static [&'static str],
    pub others: &'static [&'static str],
    pub entries: Vec<Entry<'a>>,
}

pub struct Entry<'a> {
    pub part: Part,
    /// In the overlay.
    pub position: usize,
    pub id: &'a str,
    pub kind: &'static str,
    /// One word on what became of it.
    pub state: Option<&'static str>,
    /// The instant of the first column, at which the two are furthest apart.
    pub time: Option<u64>,
    pub values: Vec<Both>,
}

pub fn number(cell: &Cell) -> Option<f64> {
    match *cell {
        Cell::Number(value) => Some(value),
        Cell::Count(count) => Some(count as f64),
        _ => None,
    }
}

/// After less before.
pub fn change([before, after]: &Both) -> Option<f64> {
    Some(number(after)? - number(before)?)
}

impl<'a> Sheet<'a> {
    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.numbers.iter().chain(self.others).copied()
    }

    pub fn get<'e>(&self, entry: &'e Entry, name: &str) -> &'e Both {
        &entry.values[self.names().position(|own| own == name).expect("the column is the sheet's")]
    }

    /// The entries that have a score, the highest first.
    pub fn ranked(&self, score: impl Fn(&Entry) -> Option<f64>) -> Vec<&Entry<'a>> {
        let mut scored = Vec::from_iter(self.entries.iter().filter_map(|entry| Some((score(entry)?, entry))));
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        scored.into_iter().map(|scored| scored.1).collect()
    }

    /// Whether the flag in this column is set before and after.
    pub fn flags(&self, entry: &Entry, name: &str) -> [bool; 2] {
        self.get(entry, name).each_ref().map(|cell| *cell == Cell::Flag(true))
    }
}

pub struct Sheets<'a> {
    pub junctions: Sheet<'a>,
    pub tanks: Sheet<'a>,
    pub links: Sheet<'a>,
    pub fire_flow: Sheet<'a>,
}

impl<'a> Sheets<'a> {
    pub fn all(&self) -> [&Sheet<'a>; 4] {
        [&self.junctions, &self.tanks, &self.links, &self.fire_flow]
    }
}

/// A figure of each whole model.
pub struct Total<'a> {
    pub name: &'static str,
    pub title: String,
    pub unit: &'a str,
    pub values: Both,
}

fn both<T, C: Into<Cell<'static>>>(sides: &[Option<T>; 2], read: impl Fn(&T) -> C) -> Both {
    sides.each_ref().map(|side| side.as_ref().map(&read).into())
}

fn widest(gap: Option<Gap>) -> Both {
    [0, 1].map(|side| gap.map(|gap| gap.values[side]).into())
}

pub fn hours(seconds: u64) -> f64 {
    seconds as f64 / HOUR as f64
}

impl Comparison {
    pub(super) fn sheets(&self) -> Sheets<'_> {
        Sheets {
            junctions: self.junctions(),
            tanks: self.tanks(),
            links: self.links(),
            fire_flow: self.fire_flow(),
        }
    }

    fn entry(
        &self,
        part: Part,
        position: usize,
        is_in: [bool; 2],
        gap: Option<Gap>,
        values: Vec<Both>,
    ) -> Entry<'_> {
        let overlay = self.pair.overlay();
        let (id, kind) = (overlay.id_at(part.into(), position), overlay.kind_at(part, position).name());
        let state = match is_in {
            [false, _] => Some("added"),
            [_, false] => Some("removed"),
            _ => None,
        };
        Entry { part, position, id, kind, state, time: gap.map(|gap| gap.time), values }
    }

    /// The node's position and results in each model in which it is of this kind.
    fn node_tracks(&self, node: usize, kind: ElementKind) -> [Option<(usize, NodeTrack)>; 2] {
        [0, 1].map(|side| {
            let at = self.pair.twins(Part::Nodes)[node][side]?;
            (self.pair.models[side].kind_at(Part::Nodes, at) == kind)
                .then(|| (at, self.courses.sides[side].nodes[at]))
        })
    }

    /// An entry for each node that is of this kind in either model, with its gap and range and then the `rest`.
    fn nodes(
        &self,
        kind: ElementKind,
        rest: impl Fn(usize, &[Option<NodeTrack>; 2]) -> Vec<Both>,
    ) -> Vec<Entry<'_>> {
        let entry = |(node, &gap): (usize, &Option<Gap>)| {
            let tracks = self.node_tracks(node, kind).map(|found| Some(found?.1));
            tracks.iter().flatten().next()?;
            let mut values =
                vec![widest(gap), both(&tracks, |track| track.lowest), both(&tracks, |track| track.highest)];
            values.extend(rest(node, &tracks));
            let entry = self.entry(Part::Nodes, node, tracks.map(|track| track.is_some()), gap, values);
            Some(Entry { kind: kind.name(), ..entry })
        };
        self.courses.node_gaps.iter().enumerate().filter_map(entry).collect()
    }

    pub(super) fn junctions(&self) -> Sheet<'_> {
        let mut entries = self.nodes(ElementKind::Junction, |node, tracks| {
            let places = self.node_tracks(node, ElementKind::Junction);
            let is_customer =
                |side: usize| Some(Cell::Flag(self.pair.models[side].nodes[places[side]?.0].is_customer()));
            vec![
                both(tracks, |track| track.shortfall),
                both(tracks, |track| track.quality),
                both(tracks, |track| (!self.courses.plan.is_instant).then(|| hours(track.seconds_cut_off))),
                [0, 1].map(|side| is_customer(side).into()),
                both(tracks, |track| Cell::Flag(track.is_ever_cut_off)),
            ]
        });
        let losing = foldhash::HashSet::from_iter(self.courses.losing_supply(&self.pair));
        for entry in entries.iter_mut().filter(|entry| losing.contains(&entry.position)) {
            entry.state = Some("cut_off");
        }
        let numbers = &["pressure", "lowest", "highest", "shortfall", "quality", "hours_cut_off"];
        Sheet { key: "junctions", numbers, others: &["customer", "cut_off"], entries }
    }

    fn tanks(&self) -> Sheet<'_> {
        let entries = self.nodes(ElementKind::Tank, |node, tracks| {
            let places = self.node_tracks(node, ElementKind::Tank);
            let empties = |side: usize| {
                let (at, track) = places[side]?;
                let crate::network::NodeKind::Tank(tank) = &self.pair.models[side].nodes[at].kind else {
                    return None;
                };
                Some(Cell::Flag(tank.diameter > 0.0 && track.lowest <= tank.min_level + 1e-3))
            };
            vec![both(tracks, |track| track.last), [0, 1].map(|side| empties(side).into())]
        });
        Sheet { key: "tanks", numbers: &["level", "lowest", "highest", "final"], others: &["empty"], entries }
    }

    fn links(&self) -> Sheet<'_> {
        let courses = &self.courses;
        let entry = |(link, twins): (usize, &[Option<usize>; 2])| {
            let mut tracks = [0, 1].map(|side| Some(courses.sides[side].links[twins[side]?]));
            tracks[0].iter_mut().for_each(|track| track.peak *= sense(&self.pair, link));
            let of_a_run = |read: fn(&LinkTrack) -> Cell<'static>| {
                both(&tracks, |track| (!courses.plan.is_instant).then(|| read(track)))
            };
            let values = vec![
                widest(courses.link_gaps[link]),
                both(&tracks, |track| track.peak),
                of_a_run(|track| hours(track.seconds_closed).into()),
                of_a_run(|track| hours(track.seconds_active).into()),
                of_a_run(|track| Cell::Count(track.switches)),
                both(&tracks, |track| track.status.map(|status| status.name())),
            ];
            let entry =
                self.entry(Part::Links, link, twins.map(|at| at.is_some()), courses.link_gaps[link], values);
            Entry { state: entry.state.or((courses.reversals[link] > 0).then_some("reversed")), ..entry }
        };
        Sheet {
            key: "links",
            numbers: &["flow", "peak_flow", "hours_closed", "hours_active", "switches"],
            others: &["status"],
            entries: self.pair.twins(Part::Links).iter().enumerate().map(entry).collect(),
        }
    }

    fn fire_flow(&self) -> Sheet<'_> {
        let entry = |Fire { node, flows: fires, unguarded }: &Fire| {
            let limit =
                |fire: &FireFlow| fire.limited_by.clone().map(|(Element::Node(id) | Element::Link(id))| id);
            let values = vec![
                both(fires, |fire| fire.available_flow),
                both(fires, |fire| fire.required_flow),
                both(fires, |fire| fire.passes.map(Cell::Flag)),
                both(fires, limit),
                [0, 1].map(|side| fires[side].as_ref().map(|_| Cell::Flag(*unguarded == Some(side))).into()),
            ];
            let is_in = self.node_tracks(*node, ElementKind::Junction).map(|found| found.is_some());
            let state = match fires.each_ref().map(|fire| fire.as_ref()?.passes) {
                _ if is_in.contains(&false) => None,
                [Some(false), Some(true)] if unguarded.is_some() => Some("untested"),
                [Some(false), Some(true)] => Some("cured"),
                [Some(false), Some(false)] => Some("remains"),
                [_, Some(false)] => Some("new"),
                _ => None,
            };
            let entry = self.entry(Part::Nodes, *node, is_in, None, values);
            Entry { kind: ElementKind::Junction.name(), state: state.or(entry.state), ..entry }
        };
        Sheet {
            key: "fire_flow",
            numbers: &["available_flow"],
            others: &["required_flow", "passes", "limited_by", "limit_dropped"],
            entries: self.fires.iter().flat_map(|fires| &fires.hydrants).map(entry).collect(),
        }
    }

    pub(super) fn figures(&self) -> Vec<Total<'_>> {
        let (model, plan) = (self.pair.before(), self.courses.plan);
        let (units, sides) = (model.units(), self.courses.sides.each_ref());
        let (pressure, flow, volume) = (units.pressure.symbol(), units.flow.symbol(), units.volume_symbol());
        let among_customers = |read: fn(&NodeTrack) -> f64, pick: fn(f64, f64) -> f64| {
            [0, 1].map(|side| {
                let nodes = self.pair.models[side].nodes.iter().zip(&sides[side].nodes);
                nodes
                    .filter(|(node, _)| node.is_customer())
                    .map(|(_, track)| read(track))
                    .fold(f64::NAN, pick)
            })
        };
        let totals = self.totals();
        let mut figures = vec![
            (
                "lowest_pressure",
                "Customers' lowest pressure".into(),
                pressure,
                among_customers(|track| track.lowest, f64::min),
            ),
            (
                "highest_pressure",
                "Customers' highest pressure".into(),
                pressure,
                among_customers(|track| track.highest, f64::max),
            ),
            (
                "not_delivered",
                "Demand not delivered".into(),
                if plan.is_instant { flow } else { volume },
                sides.map(|side| side.not_delivered),
            ),
            ("leakage", "Leakage".into(), flow, totals.map(|totals| totals.leakage)),
            ("emitter_flow", "Emitters' flow".into(), flow, totals.map(|totals| totals.emitter_flow)),
            ("kwh_per_day", "Pumps' energy".into(), "kWh/day", totals.map(|totals| totals.kwh_per_day)),
            ("cost_per_day", "Cost of energy".into(), "per day", totals.map(|totals| totals.cost_per_day)),
            (
                "final_storage",
                if plan.is_instant { "Storage" } else { "Final storage" }.into(),
                volume,
                totals.map(|totals| totals.final_storage),
            ),
        ];
        if let Some(analysis) = plan.analyses[0] {
            let (title, unit) = (analysis.title(model), analysis.unit(model));
            let [lowest, highest] =
                [f64::min, f64::max].map(|pick| among_customers(|track| track.quality, pick));
            figures.push(("lowest_quality", format!("{title}, customers' lowest"), unit, lowest));
            figures.push(("highest_quality", format!("{title}, customers' highest"), unit, highest));
        }
        let totals = figures.into_iter().map(|(name, title, unit, values)| Total {
            name,
            title,
            unit,
            values: values.map(Cell::from),
        });
        let values = [0, 1].map(|side| {
            let nodes = self.pair.models[side].nodes.iter().zip(&sides[side].nodes);
            Cell::Count(
                nodes.filter(|(node, track)| node.is_customer() && track.is_ever_cut_off).count() as u64
            )
        });
        let cut_off =
            Total { name: "customers_cut_off", title: "Customers cut off".into(), unit: "", values };
        [cut_off].into_iter().chain(totals).collect()
    }
}
