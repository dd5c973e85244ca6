//! Values outside what real networks have, which mostly means a wrong unit or a slip.

use std::f64::consts::FRAC_PI_4;
use std::ops::RangeInclusive;

use super::{Finding, Subject};
use crate::formats::Severity;
use crate::network::growth::{Growth, Owner};
use crate::network::{
    Analysis, Curve, Formula, Friction, Link, LinkKind, METRES_PER_FOOT, Network, NodeKind, SourceKind, Tank,
    Trigger, Units, ValveKind,
};
use crate::text::{composed, count_of, did_you_mean, excerpt, number};

/// In metres, from below the Dead Sea to above any town.
const ELEVATIONS: RangeInclusive<f64> = -500.0..=6000.0;
/// In metres.
const DIAMETERS: RangeInclusive<f64> = 0.005..=10.0;
const MAX_LENGTH: f64 = 100_000.0;
/// In metres of water.
const PRESSURES: RangeInclusive<f64> = 0.0..=400.0;
/// The fewest seconds in which a tank's widest pipe should fill it, at 1 m/s.
const LEAST_FILL_TIME: f64 = 10.0;
/// Of a chemical, per day.
const MAX_GROWTH: f64 = 0.1;

struct Inspection<'a> {
    network: &'a Network,
    units: Units,
    findings: Vec<Finding>,
}

pub(super) fn inspect(network: &Network) -> Vec<Finding> {
    let mut inspection = Inspection { network, units: network.units(), findings: Vec::new() };
    inspection.options();
    inspection.nodes();
    inspection.tank_sizes();
    inspection.twin_ids(network.node_ids(), Subject::Node);
    inspection.twin_ids(network.link_ids(), Subject::Link);
    network.links.iter().enumerate().for_each(|(index, link)| inspection.link(Subject::Link(index), link));
    inspection.controls();
    inspection.quality();
    inspection.findings
}

/// All that can follow from the sizes of these links.
pub(super) fn inspect_sizes(network: &Network, links: &[usize]) -> Vec<Finding> {
    let mut inspection = Inspection { network, units: network.units(), findings: Vec::new() };
    let mut ends = links.iter().flat_map(|&link| [network.links[link].from, network.links[link].to]);
    if ends.any(|end| !network.nodes[end].is_junction()) {
        inspection.tank_sizes();
    }
    links.iter().for_each(|&link| inspection.size(Subject::Link(link), &network.links[link]));
    inspection.findings
}

/// What `check` says of the size of this link, or else of the first link that it doubts, and how many more there are.
pub(crate) fn doubtful_sizes(network: &Network, suspect: Option<usize>) -> Option<String> {
    let mut inspection = Inspection { network, units: network.units(), findings: Vec::new() };
    let mut doubted = Vec::new();
    for (index, link) in network.links.iter().enumerate() {
        inspection.size(Subject::Link(index), link);
        doubted.extend(inspection.findings.drain(..).next().map(|finding| (index, finding)));
    }
    let (index, finding) = doubted.iter().find(|(index, _)| Some(*index) == suspect).or(doubted.first())?;
    let link = &network.links[*index];
    let others = match doubted.len() - 1 {
        0 => String::new(),
        more => format!(", and the sizes of {} are too", count_of(more, "more link")),
    };
    Some(format!(
        "at {} {}, {} ({}){others}",
        link.kind_name(),
        excerpt(&link.id),
        finding.message,
        finding.hint
    ))
}

/// A NaN was reported when it was read, and is not outside.
fn is_outside(value: f64, range: RangeInclusive<f64>) -> bool {
    value < *range.start() || value > *range.end()
}

impl Inspection<'_> {
    fn doubt(&mut self, subject: Subject, value: String, hint: impl Into<String>) {
        self.findings.push(Finding::warning(subject, format!("{value} is implausible"), hint));
    }

    fn metres(&self, length: f64) -> f64 {
        length / self.units.length_per_foot() * METRES_PER_FOOT
    }

    fn unit_hint(&self, things: &str, symbol: &str) -> String {
        let symbol = if symbol == "in" { "inches" } else { symbol };
        format!("with flows in {}, {things} are in {symbol}", self.units.flow.keyword())
    }

    fn quality(&mut self) {
        let Network { quality, nodes, .. } = self.network;
        if quality.analysis != Some(Analysis::Chemical) {
            return;
        }
        // A coefficient's unit depends on its order, so rates are compared at the model's own concentration.
        let doses = nodes
            .iter()
            .filter_map(|node| node.source.as_ref())
            .filter(|source| source.kind != SourceKind::Mass);
        let stated = nodes.iter().map(|node| node.initial_quality).chain(doses.map(|source| source.strength));
        let usual = stated.filter(|&value| value > 0.0).reduce(f64::max).unwrap_or(1.0);
        for Growth { owner, coefficient, bulk_order } in self.network.unlimited_growth() {
            let k = number(coefficient);
            // The share by which it grows in a day is k Cⁿ⁻¹, and below order 0 it is k / (L + C).
            let value = match bulk_order {
                None => format!("growth at the wall, with a coefficient of {k} and no limit,"),
                Some(order @ 0.0..) if coefficient * usual.powf(order - 1.0) <= MAX_GROWTH => continue,
                Some(..0.0) if coefficient / (quality.limiting_potential + usual) <= MAX_GROWTH => continue,
                Some(1.0) => format!("growth at {k} per day with no limit"),
                Some(order) => format!("growth of order {order} at {k} per day with no limit"),
            };
            let subject = match owner {
                Owner::Network => Subject::Network,
                Owner::Pipe(link) => Subject::Link(link),
                Owner::Tank(node) => Subject::Node(node),
            };
            self.doubt(subject, value, "a coefficient of decay is negative");
        }
        for (index, node) in nodes.iter().enumerate() {
            let sets_inflow = node
                .source
                .as_ref()
                .is_some_and(|source| source.kind == SourceKind::Concentration && source.strength > 0.0);
            if sets_inflow && node.is_junction() && !self.network.is_source(node) {
                let hint = "to dose the water that passes, use SETPOINT, FLOWPACED or MASS";
                let message = "its CONCEN source does nothing, as it has no negative demand";
                self.findings.push(Finding::warning(Subject::Node(index), message, hint));
            }
        }
    }

    fn options(&mut self) {
        let Network { options, patterns, .. } = self.network;
        if is_outside(options.specific_gravity, 0.5..=2.0) {
            self.doubt(
                Subject::Network,
                format!("specific gravity {}", options.specific_gravity),
                "water's is 1",
            );
        }
        // Editors write "1" whether or not there is such a pattern.
        if let Some(id) = options.default_pattern.as_ref().filter(|&id| id != "1")
            && self.network.default_pattern().is_none()
        {
            let hint = did_you_mean(id, patterns.iter().map(|pattern| pattern.id.as_str()));
            let message = format!("the default pattern \"{}\" does not exist", excerpt(id));
            let hint = hint.unwrap_or_else(|| "demands that name no pattern stay constant".into());
            self.findings.push(Finding::warning(Subject::DefaultPattern, message, hint));
        }
    }

    fn nodes(&mut self) {
        let symbol = self.units.length_symbol();
        for (index, node) in self.network.nodes.iter().enumerate() {
            if is_outside(self.metres(node.elevation), ELEVATIONS) {
                let hint = self.unit_hint("elevations", symbol) + "; a GIS may write -9999 for no data";
                self.doubt(Subject::Node(index), format!("elevation {} {symbol}", node.elevation), hint);
            }
            let NodeKind::Tank(tank) = &node.kind else { continue };
            if self.metres(tank.max_level) > 200.0 {
                let value = format!("maximum level {} {symbol}", tank.max_level);
                self.doubt(Subject::Node(index), value, "levels are measured from the tank's elevation");
            }
            if tank.volume_curve.is_none() && self.metres(tank.diameter) > 500.0 {
                let hint = self.unit_hint("tank diameters", symbol);
                self.doubt(Subject::Node(index), format!("diameter {} {symbol}", tank.diameter), hint);
            }
            if tank.volume_curve.is_some() && tank.diameter == 0.0 {
                let message = "its diameter of 0 fixes its level, despite its volume curve";
                self.findings.push(Finding::warning(
                    Subject::Node(index),
                    message,
                    "give it any diameter above 0",
                ));
            }
        }
    }

    /// In m³, between its limits.
    fn room(&self, tank: &Tank) -> f64 {
        let volume = match tank.volume_curve.map(|curve| &self.network.curves[curve]) {
            Some(curve) if curve.points.is_empty() => f64::NAN,
            Some(curve) => curve.clamped(tank.max_level) - curve.clamped(tank.min_level),
            None => FRAC_PI_4 * tank.diameter.powi(2) * (tank.max_level - tank.min_level),
        };
        volume * self.metres(1.0).powi(3)
    }

    /// Whether a volume curve is of a shaft taller than any tank, and would be of a tank if turned round.
    fn looks_swapped(&self, curve: &Curve) -> bool {
        let [(x0, y0), .., (x1, y1)] = curve.points[..] else { return false };
        self.metres(x1 - x0) > 20.0 && y1 - y0 < x1 - x0 && self.metres(y1 - y0) <= 200.0
    }

    fn tank_sizes(&mut self) {
        let network = self.network;
        let mut widest: Vec<Option<&Link>> = vec![None; network.nodes.len()];
        for link in network.links.iter().filter(|link| matches!(link.kind, LinkKind::Pipe(_))) {
            for end in [link.from, link.to] {
                widest[end] = widest[end].filter(|known| known.diameter() >= link.diameter()).or(Some(link));
            }
        }
        for (index, (node, pipe)) in network.nodes.iter().zip(widest).enumerate() {
            let NodeKind::Tank(tank) = &node.kind else { continue };
            let (subject, curve) =
                (Subject::Node(index), tank.volume_curve.map(|curve| &network.curves[curve]));
            let bore = pipe.and_then(Link::diameter).map_or(0.0, |diameter| self.bore(diameter));
            let seconds = self.room(tank) / (FRAC_PI_4 * bore * bore);
            if let Some(curve) = curve.filter(|curve| self.looks_swapped(curve)) {
                let message =
                    format!("volume curve {} seems to have its columns swapped", excerpt(&curve.id));
                let hint = "give the level as x and the volume as y";
                self.findings.push(Finding::warning(subject, message, hint).caused_by("swapped"));
            } else if let Some(pipe) = pipe
                && tank.diameter > 0.0
                && (0.0..LEAST_FILL_TIME).contains(&seconds)
            {
                let message = format!(
                    "it is too small for its pipes: at 1 m/s, pipe {} would fill it in {} s",
                    excerpt(&pipe.id),
                    number(seconds)
                );
                let hint = self.unit_hint("tank diameters and levels", self.units.length_symbol());
                self.findings.push(Finding::warning(subject, message, hint).caused_by("small tank"));
            }
        }
    }

    fn twin_ids<'i>(&mut self, ids: impl Iterator<Item = &'i str>, subject: fn(usize) -> Subject) {
        let mut seen = foldhash::HashSet::default();
        for (index, _) in ids.enumerate().filter(|(_, id)| !id.is_ascii() && !seen.insert(composed(id))) {
            let message = "its id differs from another only in how its accents are encoded";
            self.findings.push(Finding::warning(subject(index), message, "rename one of the two"));
        }
    }

    /// In metres.
    fn bore(&self, diameter: f64) -> f64 {
        diameter / self.units.diameter_per_foot() * METRES_PER_FOOT
    }

    fn valve_curve(&mut self, subject: Subject, link: &Link) {
        if let Some(curve) = self.network.falling_loss(link) {
            let message = format!("the loss on its curve {} falls as the flow rises", excerpt(&curve.id));
            let hint = "make the curve rise or stay level; until then the model is not solved";
            let finding = Finding::warning(subject, message, hint).caused_by("falling loss");
            self.findings.push(Finding { severity: Severity::Error, ..finding });
        } else if let Some(ValveKind::Pcv { curve: Some(curve) }) = link.valve_kind()
            && self.network.curves[curve].falls()
        {
            let message = "its curve has it pass less as it opens further";
            self.findings.push(Finding::warning(
                subject,
                message,
                "give percent open as x, and percent of capacity as y",
            ));
        }
    }

    fn link(&mut self, subject: Subject, link: &Link) {
        self.valve_curve(subject, link);
        self.size(subject, link);
        match &link.kind {
            LinkKind::Pump(pump) if pump.speed > 2.0 => {
                self.doubt(
                    subject,
                    format!("speed {}", pump.speed),
                    "a speed is relative: 1 is the curve's own",
                );
            }
            LinkKind::Valve(valve) => self.setting(subject, valve.kind, valve.setting),
            LinkKind::Pipe(_) | LinkKind::Pump(_) => {}
        }
    }

    fn size(&mut self, subject: Subject, link: &Link) {
        let units = self.units;
        let diameter = link.diameter().filter(|&diameter| diameter > 0.0).unwrap_or(f64::NAN);
        let bore = self.bore(diameter);
        // A huge diameter is the usual way to give a valve no loss of its own.
        let is_idiom = matches!(link.kind, LinkKind::Valve(_)) && bore > *DIAMETERS.end();
        if is_outside(bore, DIAMETERS) && !is_idiom {
            let symbol = units.diameter_symbol();
            self.doubt(
                subject,
                format!("diameter {} {symbol}", number(diameter)),
                self.unit_hint("diameters", symbol),
            );
        }
        let LinkKind::Pipe(pipe) = &link.kind else { return };
        if self.metres(pipe.length) > MAX_LENGTH {
            let symbol = units.length_symbol();
            self.doubt(
                subject,
                format!("length {} {symbol}", pipe.length),
                self.unit_hint("lengths", symbol),
            );
        }
        if let Friction::Roughness(roughness @ f64::MIN_POSITIVE..) = pipe.friction {
            self.roughness(subject, roughness);
        }
    }

    fn roughness(&mut self, subject: Subject, roughness: f64) {
        let formula = self.network.options.formula;
        let (range, usual) = match formula {
            Formula::HazenWilliams => (20.0..=200.0, "a C factor, usually 80 to 150"),
            Formula::DarcyWeisbach => (0.0..=60.0, "in mm or thousandths of a foot, usually below 5"),
            Formula::ChezyManning => (0.005..=0.1, "Manning's n, usually 0.009 to 0.02"),
        };
        if is_outside(roughness, range) {
            let hint = format!("under {}, the roughness is {usual}", formula.keyword());
            self.doubt(subject, format!("roughness {roughness}"), hint);
        }
    }

    fn setting(&mut self, subject: Subject, kind: ValveKind, setting: f64) {
        let (value, range, meaning) = match kind {
            ValveKind::Prv | ValveKind::Psv | ValveKind::Pbv => {
                let metres = setting / self.units.pressure_per_foot() * METRES_PER_FOOT;
                (metres, PRESSURES, format!("a pressure in {}, not a head", self.units.pressure.symbol()))
            }
            ValveKind::Fcv => (setting, 0.0..=f64::MAX, "a flow from its first node to its second".into()),
            ValveKind::Tcv => (setting, 0.0..=f64::MAX, "a loss coefficient".into()),
            ValveKind::Pcv { .. } => (setting, 0.0..=100.0, "the percentage that it is open".into()),
            ValveKind::Gpv { .. } => return,
        };
        if is_outside(value, range) {
            self.doubt(subject, format!("setting {setting}"), format!("its setting is {meaning}"));
        }
    }

    fn controls(&mut self) {
        for (index, control) in
            self.network.controls.iter().enumerate().filter(|(_, control)| control.is_enabled)
        {
            let Trigger::Node { node, value, .. } = control.trigger else { continue };
            let id = excerpt(&self.network.nodes[node].id);
            let (cause, message, hint) = match &self.network.nodes[node].kind {
                NodeKind::Tank(tank) if is_outside(value, tank.min_level..=tank.max_level) => (
                    "level out of range",
                    format!("tank {id} never has level {value}"),
                    format!(
                        "its levels are {} to {}, measured from its elevation",
                        tank.min_level, tank.max_level
                    ),
                ),
                NodeKind::Reservoir { .. } => (
                    "level of a reservoir",
                    format!("node {id} is a reservoir, so this control always acts"),
                    "test a tank or a junction, or use a rule".into(),
                ),
                _ => continue,
            };
            self.findings.push(Finding::warning(Subject::Control(index), message, hint).caused_by(cause));
        }
    }
}
