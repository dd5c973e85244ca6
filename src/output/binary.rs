//! Results as EPANET's binary output file: a prologue, a record for each report time, and an epilogue.

use std::io::{self, Seek, SeekFrom, Write};

use super::Error;
use super::frame::Frame;
use super::scratch::Scratch;
use crate::hydraulics::{Duty, Packable};
use crate::network::{
    Analysis, FlowUnit, Formula, Friction, GRAVITY, Link, LinkKind, LinkStatus, Network, Node, NodeKind,
    PressureUnit, ValveKind,
};
use crate::simulation::{PumpEnergy, RunSummary};
use crate::{LinkResult, NodeResult, WarningKind};

const MAGIC: i32 = 516_114_521;
const VERSION: i32 = 20_012;
/// In bytes, without the zero that ends it.
pub const LONGEST_ID: usize = 31;
pub const NO_SHARES: &str = "a .out file cannot hold shares; write them as .csv, .json or .geojson";
/// The words that are gathered for one write.
const BUFFER: usize = 1 << 16;

/// Four bytes of the file.
type Word = [u8; 4];

fn real(value: f64) -> Word {
    // Past the range of the format, the cast would give infinity.
    (value as f32).clamp(f32::MIN, f32::MAX).to_le_bytes()
}

fn count(value: usize) -> Word {
    (value as i32).to_le_bytes()
}

/// The prologue holds the run's energy and length, so it is known last.
enum Records<W> {
    /// They wait, and follow the prologue into the writer.
    Waiting(Scratch),
    /// They go straight to the writer, whose blank prologue is filled in later.
    InPlace { start: u64, seek: fn(&mut W, SeekFrom) -> io::Result<u64> },
}

/// What turns a link's results into the file's.
struct LinkScale {
    /// From the whole head loss.
    headloss: f64,
    /// From the whole head loss over the square of the velocity.
    friction: f64,
}

pub struct Binary<'a, W> {
    network: &'a Network,
    out: W,
    records: Records<W>,
    /// The network's nodes in the file's order, which is EPANET's.
    order: Vec<usize>,
    /// Likewise its links.
    link_order: Vec<usize>,
    /// Whether that differs from the network's own order.
    has_moved_links: bool,
    scales: Vec<LinkScale>,
    roughness: Vec<Word>,
    words: Vec<Word>,
    /// The first and last report times.
    span: Option<(u64, u64)>,
    periods: usize,
    analysis: Option<Analysis>,
}

impl<'a, W: Write> Binary<'a, W> {
    pub fn new(network: &'a Network, out: W) -> Self {
        let units = network.units();
        let (order, link_order) = (network.epanet_node_order(), network.epanet_link_order());
        let scale = |link: &Link| match &link.kind {
            LinkKind::Pipe(pipe) if pipe.length > 0.0 => LinkScale {
                headloss: 1000.0 / pipe.length,
                friction: 2.0 * GRAVITY * units.length_per_foot().powi(2) * pipe.diameter
                    / (units.diameter_per_foot() * pipe.length),
            },
            _ => LinkScale { headloss: 1.0, friction: 0.0 },
        };
        let roughness = |link: &Link| match &link.kind {
            LinkKind::Pipe(pipe) => match pipe.friction {
                // EPANET gives feet in place of thousandths of a foot or a metre.
                Friction::Roughness(roughness) if network.options.formula == Formula::DarcyWeisbach => {
                    real(roughness / (1000.0 * units.length_per_foot()))
                }
                Friction::Roughness(roughness) => real(roughness),
                Friction::Resistance(_) => real(0.0),
            },
            _ => real(0.0),
        };
        Self {
            network,
            out,
            records: Records::Waiting(Scratch::new()),
            order,
            has_moved_links: !link_order.is_sorted(),
            link_order,
            scales: network.links.iter().map(scale).collect(),
            roughness: network.links.iter().map(roughness).collect(),
            words: Vec::new(),
            span: None,
            periods: 0,
            analysis: None,
        }
    }

    /// Does without the temporary file, if the writer turns out to be able to seek.
    pub fn write_in_place(&mut self) -> Result<(), Error>
    where
        W: Seek,
    {
        if let Ok(start) = self.out.stream_position() {
            let blank = self.prologue(None)?;
            self.out.write_all(blank.as_flattened())?;
            self.records = Records::InPlace { start, seek: W::seek };
        }
        Ok(())
    }

    /// The frame must hold every node and link.
    pub fn push(&mut self, frame: &Frame) -> io::Result<()> {
        self.span = Some((self.span.map_or(frame.time, |span| span.0), frame.time));
        self.periods += 1;
        let (words, links) = (&mut self.words, &frame.links.values);
        let quality = &frame.quality;
        self.analysis = quality.analysis;
        let or_blank = |words: &mut Vec<Word>, values: &[f64], length: usize| {
            words.extend(values.iter().copied().map(real));
            words.resize(words.len() + length - values.len(), real(0.0));
        };

        let nodes = || self.order.iter().map(|&node| NodeResult::usual(frame.nodes.values[node]));
        words.extend(nodes().map(|node| real(node.demand)));
        words.extend(nodes().map(|node| real(node.head.unwrap_or(f64::NAN))));
        words.extend(nodes().map(|node| real(node.pressure.unwrap_or(f64::NAN))));
        let ordered = quality
            .nodes
            .first()
            .map(|(_, values)| Vec::from_iter(self.order.iter().map(|&node| values[node])));
        or_blank(words, &ordered.unwrap_or_default(), frame.nodes.len());

        let first_of_links = words.len();
        let usual = || links.iter().map(|&values| LinkResult::usual(values));
        let scaled = || usual().zip(&self.scales);
        words.extend(usual().map(|link| real(link.flow)));
        words.extend(usual().map(|link| real(link.velocity)));
        words.extend(scaled().map(|(link, scale)| real(link.headloss * scale.headloss)));
        or_blank(words, quality.links.first().map_or(&[], |column| &column.1), links.len());
        let statuses = words.len();
        words.resize(statuses + links.len(), real(status_code(LinkStatus::Open)));
        for (link, result) in &frame.links.unusual {
            words[statuses + link] = real(status_code(result.status));
        }
        words.extend_from_slice(&self.roughness);
        for duty in &frame.duties {
            if let Some(code) = special_status_code(duty) {
                words[statuses + duty.link] = real(code);
            }
            let is_gpv = matches!(self.network.links[duty.link].valve_kind(), Some(ValveKind::Gpv { .. }));
            if let Some(setting) = duty.setting.filter(|_| !is_gpv) {
                words[statuses + links.len() + duty.link] = real(setting);
            }
        }
        or_blank(words, &quality.reaction_rates, links.len());
        words.extend(scaled().map(|(link, scale)| real(friction_factor(link, scale))));
        if self.has_moved_links {
            for array in words.split_off(first_of_links).chunks_exact(links.len()) {
                words.extend(self.link_order.iter().map(|&link| array[link]));
            }
        }
        if words.len() < BUFFER { Ok(()) } else { self.write_words() }
    }

    fn write_words(&mut self) -> io::Result<()> {
        match &mut self.records {
            Records::Waiting(file) => file.write_all(self.words.as_flattened())?,
            Records::InPlace { .. } => self.out.write_all(self.words.as_flattened())?,
        }
        self.words.clear();
        Ok(())
    }

    /// Without a summary, the pumps' energy is given as 0.
    pub fn finish(mut self, summary: Option<&RunSummary>, has_warning: bool) -> Result<W, Error> {
        self.words.extend([real(0.0); 4]); // Rates of reaction.
        self.words.extend([count(self.periods), count(has_warning.into()), MAGIC.to_le_bytes()]);
        self.write_words()?;
        let (prologue, mut out) = (self.prologue(summary)?, self.out);
        match self.records {
            Records::Waiting(mut file) => {
                out.write_all(prologue.as_flattened())?;
                file.rewind()?;
                io::copy(&mut io::BufReader::with_capacity(4 * BUFFER, file), &mut out)?;
            }
            Records::InPlace { start, seek } => {
                let end = seek(&mut out, SeekFrom::Current(0))?;
                seek(&mut out, SeekFrom::Start(start))?;
                out.write_all(prologue.as_flattened())?;
                seek(&mut out, SeekFrom::Start(end))?;
            }
        }
        Ok(out)
    }

    fn prologue(&self, summary: Option<&RunSummary>) -> Result<Vec<Word>, Error> {
        let network = self.network;
        let links = Vec::from_iter(self.link_order.iter().map(|&link| &network.links[link]));
        let nodes = || self.order.iter().map(|&node| &network.nodes[node]);
        let junctions = nodes().filter(|node| node.is_junction()).count();
        let pumps = || links.iter().enumerate().filter(|(_, link)| link.is_pump());
        let valves = links.iter().filter(|link| link.valve_kind().is_some()).count();
        let mut place = vec![0; self.order.len()];
        self.order.iter().zip(1..).for_each(|(&node, at)| place[node] = at);

        let mut words = vec![MAGIC.to_le_bytes(), VERSION.to_le_bytes()];
        words.extend([place.len(), place.len() - junctions, links.len(), pumps().count(), valves].map(count));
        let (chemical, mass_unit) = (network.quality.chemical.as_str(), network.quality.unit.as_str());
        let (kind, traced, name, unit) = match self.analysis {
            None => (0, 0, chemical, ""),
            Some(Analysis::Chemical) => (1, 0, chemical, mass_unit),
            Some(Analysis::Age) => (2, 0, "AGE", "hrs"),
            Some(Analysis::Trace(node)) => (3, place.get(node).copied().unwrap_or(0), "% from", "% from"),
            Some(Analysis::Shares) => return Err(Error::Invalid(NO_SHARES.into())),
        };
        words.extend([kind, traced].map(count));
        let units = network.units();
        let flow = FlowUnit::ALL.iter().position(|&unit| unit == units.flow);
        let pressure = PressureUnit::ALL.iter().position(|&unit| unit == units.pressure);
        words.extend([flow.unwrap_or(0), pressure.unwrap_or(0), 0].map(count));
        let (first, last) = self.span.unwrap_or_default();
        for seconds in [first, network.times.report_step(), last] {
            let refusal = |_| Error::Invalid("a .out file cannot hold times beyond 68 years".into());
            words.push(i32::try_from(seconds).map_err(refusal)?.to_le_bytes());
        }
        (0..3).for_each(|line| push_text(&mut words, network.title.get(line).map_or("", |line| line), 80));
        // The names of the input file and the report file come first.

        [("", 260), ("", 260), (name, 32), (unit, 32)]
            .into_iter()
            .for_each(|(text, size)| push_text(&mut words, text, size));

        for (node, at) in nodes().zip(1..) {
            push_id(&mut words, &node.id, at, |id| network.find_node(id).is_some());
        }
        for (link, at) in links.iter().zip(1..) {
            push_id(&mut words, &link.id, at, |id| network.find_link(id).is_some());
        }
        words.extend(links.iter().map(|link| count(place[link.from])));
        words.extend(links.iter().map(|link| count(place[link.to])));
        words.extend(links.iter().map(|link| count(type_code(link))));
        words.extend((junctions + 1..=place.len()).map(count));
        words.extend(nodes().skip(junctions).map(|node| real(cross_section(network, node))));
        words.extend(nodes().map(|node| real(node.elevation)));
        let length = |link: &Link| if let LinkKind::Pipe(pipe) = &link.kind { pipe.length } else { 0.0 };
        words.extend(links.iter().map(|link| real(length(link))));
        words.extend(links.iter().map(|link| real(link.diameter().unwrap_or(0.0))));

        let idle = PumpEnergy::default();
        // The summary has the pumps in the network's order.
        let summed = Vec::from_iter((0..links.len()).filter(|&link| network.links[link].is_pump()));
        for (index, _) in pumps() {
            let nth = summed.partition_point(|&link| link < self.link_order[index]);
            let used = summary.and_then(|summary| summary.pumps.get(nth)).unwrap_or(&idle);
            let PumpEnergy {
                utilization, efficiency, kwh_per_volume, mean_kw, peak_kw, cost_per_day, ..
            } = *used;
            words.push(count(index + 1));
            words.extend([utilization, efficiency, kwh_per_volume, mean_kw, peak_kw, cost_per_day].map(real));
        }
        words.push(real(summary.map_or(0.0, |summary| summary.demand_charge)));
        Ok(words)
    }
}

/// The start of a text, in at most this many bytes.
fn cut(text: &str, most: usize) -> &str {
    (0..=most.min(text.len())).rev().find_map(|end| text.get(..end)).unwrap_or_default()
}

fn push_text(words: &mut Vec<Word>, text: &str, size: usize) {
    let (start, text) = (words.len(), cut(text, size - 1));
    words.resize(start + size / 4, [0; 4]);
    words[start..].as_flattened_mut()[..text.len()].copy_from_slice(text.as_bytes());
}

/// An id that is too long ends in its place in the file instead, so that no two are alike.
fn push_id(words: &mut Vec<Word>, id: &str, place: usize, is_taken: impl Fn(&str) -> bool) {
    if id.len() <= LONGEST_ID {
        return push_text(words, id, LONGEST_ID + 1);
    }
    let end = format!("~{place}");
    let mut names = (0..=LONGEST_ID - end.len()).rev().map(|kept| format!("{}{end}", cut(id, kept)));
    push_text(words, &names.find(|name| !is_taken(name)).unwrap_or_default(), LONGEST_ID + 1);
}

fn type_code(link: &Link) -> usize {
    match &link.kind {
        LinkKind::Pipe(pipe) => usize::from(!pipe.has_check_valve),
        LinkKind::Pump(_) => 2,
        LinkKind::Valve(valve) => match valve.kind {
            ValveKind::Prv => 3,
            ValveKind::Psv => 4,
            ValveKind::Pbv => 5,
            ValveKind::Fcv => 6,
            ValveKind::Tcv => 7,
            ValveKind::Gpv { .. } => 8,
            ValveKind::Pcv { .. } => 9,
        },
    }
}

/// In ft², whatever the units. With a volume curve, the mean over that curve.
fn cross_section(network: &Network, node: &Node) -> f64 {
    let NodeKind::Tank(tank) = &node.kind else { return 0.0 };
    let area = match tank.volume_curve.map(|curve| &network.curves[curve].points[..]) {
        Some([(bottom, least), .., (top, most)]) => (most - least) / (top - bottom),
        _ => std::f64::consts::FRAC_PI_4 * tank.diameter.powi(2),
    };
    area / network.units().length_per_foot().powi(2)
}

fn status_code(status: LinkStatus) -> f64 {
    match status {
        LinkStatus::Closed => 2.0,
        LinkStatus::Open => 3.0,
        LinkStatus::Active => 4.0,
    }
}

fn special_status_code(duty: &Duty) -> Option<f64> {
    match duty.concern {
        _ if duty.is_shut_by_a_tank => Some(1.0),
        Some(WarningKind::PumpCannotLift) => Some(0.0),
        Some(WarningKind::PumpBeyondCurve) => Some(5.0),
        Some(WarningKind::FlowSettingNotReached) => Some(6.0),
        _ => None,
    }
}

fn friction_factor(LinkResult { velocity, headloss, .. }: LinkResult, scale: &LinkScale) -> f64 {
    if velocity > 0.0 { scale.friction * headloss / velocity.powi(2) } else { 0.0 }
}
