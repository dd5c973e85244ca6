//! Results that are in hand, to be written or drawn later without solving again.

pub(super) mod codec;
mod instant;
mod recorder;
mod state;

use std::sync::Arc;

use self::codec::record;
use self::instant::Instant;
pub use self::recorder::Recorder;
pub use self::state::State;
use super::fields::Measured;
use super::quality::share_name;
use super::selection::Selection;
use super::{Error, Field, FieldTable};
use crate::hydraulics::{Packable, Packed};
use crate::quality::WaterQuality;
use crate::simulation::{At, Event, RunSummary, Step};
use crate::{LinkResult, Network, NodeResult};

/// A run that is in hand. Files, charts and the report can be made of it, as of the run itself.
///
/// ```
/// use hullflow::network::Edit;
/// use hullflow::output::{Export, Format, Recorder};
/// use hullflow::simulation::Run;
/// use hullflow::{Engine, Method, Network};
///
/// let mut run = Run::new(Engine::new(Network::read("networks/town.inp")?, Method::Auto));
/// let mut recorder = Recorder::new(&run);
/// while run.advance() {
///     recorder.record(&run);
///     if run.time() == 6 * 3600 {
///         run.apply(&[Edit::OutOfService("PU1".into())])?;
///     }
/// }
/// let recording = recorder.recording(&run);
/// Export::new(Format::Csv).recording(&recording, std::io::sink())?;
/// assert_eq!(recording.state(7 * 3600)?.solution().link("PU1").unwrap().flow, 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Recording {
    network: Arc<Network>,
    tape: Tape,
    summary: RunSummary,
}

/// What is gathered step by step.
#[derive(Debug, Clone, Default)]
struct Tape {
    /// The elements that are kept, unless all are.
    part: Option<Selection>,
    entries: Vec<Entry>,
    events: Vec<Event>,
    /// Whether steps between report times were let go.
    lacks_steps: bool,
}

#[derive(Debug, Clone)]
struct Entry {
    instant: Arc<Instant>,
    is_report_time: bool,
    /// Whether only charts need it.
    is_spare: bool,
    /// How many events there had been by then.
    events_end: usize,
}

record!(Tape { part, entries, events, lacks_steps });
record!(Entry { instant, is_report_time, is_spare, events_end });
record!(Selection { nodes, links });

impl Recording {
    /// The network as it was at the first step.
    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    /// The run's totals.
    pub fn summary(&self) -> &RunSummary {
        &self.summary
    }

    /// Every change of a valve, pump or tank.
    pub fn events(&self) -> &[Event] {
        &self.tape.events
    }

    /// The report times, which the rows of its tables are of.
    pub fn times(&self) -> Vec<u64> {
        self.reported().map(|instant| instant.time).collect()
    }

    /// The names of the tables of nodes, and of those of links: the [`Field`]s, and then any water quality.
    pub fn table_names(&self) -> [Vec<String>; 2] {
        let mut nodes = Vec::from_iter(NodeResult::fields().map(|field| field.name().to_owned()));
        let mut links = Vec::from_iter(LinkResult::fields().map(|field| field.name().to_owned()));
        if let Some(quality) = self.first_quality() {
            [&mut nodes, &mut links].into_iter().for_each(|names| names.push("quality".into()));
            nodes.extend(quality.shares.iter().map(|share| share_name(&self.network, share.0)));
        }
        [nodes, links]
    }

    /// The values of this name at the nodes that are kept, at each report time.
    pub fn node_table(&self, name: &str) -> Option<FieldTable> {
        if name == "quality" {
            return self.quality_table(name, |quality| &quality.nodes);
        }
        self.field_table(name, |instant| &instant.nodes).or_else(|| {
            let shares = &self.first_quality()?.shares;
            let nth = shares.iter().position(|share| share_name(&self.network, share.0) == name)?;
            self.quality_table(name, |quality| &quality.shares[nth].1)
        })
    }

    /// The values of this name in the links that are kept, at each report time.
    pub fn link_table(&self, name: &str) -> Option<FieldTable> {
        if name == "quality" {
            return self.quality_table(name, |quality| &quality.links);
        }
        self.field_table(name, |instant| &instant.links)
    }

    /// The time of an instant. A peak is the greatest within this run.
    pub fn time_of(&self, at: At) -> u64 {
        at.time_within(&self.network, Some(self.end()))
    }

    /// The step at this time.
    pub fn state(&self, time: u64) -> Result<State, Error> {
        self.require_whole("the state of an instant")?;
        let entries = &self.tape.entries;
        match entries.binary_search_by_key(&time, |entry| entry.instant.time) {
            Ok(at) => {
                Ok(State { network: Arc::clone(&self.network), instant: Arc::clone(&entries[at].instant) })
            }
            Err(next) => {
                let near = entries.iter().take(next + 1).skip(next.saturating_sub(1));
                let near = Vec::from_iter(near.map(|entry| self.network.times.tell(entry.instant.time)))
                    .join(" and ");
                let advice = if near.is_empty() { near } else { format!(", but has {near}") };
                Err(Error::Invalid(format!(
                    "the run kept no step at {}{advice}",
                    self.network.times.tell(time)
                )))
            }
        }
    }

    /// All but its network, for another process that runs the same version of hullflow.
    pub fn to_bytes(&self) -> Vec<u8> {
        codec::seal("recording", &self.network, &(self.tape.clone(), self.summary.clone()))
    }

    /// Takes what [`to_bytes`](Self::to_bytes) gave, and a copy of the network.
    pub fn from_bytes(bytes: &[u8], mut network: Network) -> Result<Self, Error> {
        let (tape, summary) = codec::open("recording", &mut network, bytes)?;
        Ok(Self { network: network.into(), tape, summary })
    }

    /// The steps again, or only those at report times. Elements that were not kept have no values.
    pub(super) fn steps(&self, only_report_times: bool) -> impl Iterator<Item = Step<'_>> {
        let mut events_start = 0;
        let entries =
            self.tape.entries.iter().filter(move |entry| entry.is_report_time || !only_report_times);
        entries.map(move |Entry { instant, is_report_time, events_end, .. }| Step {
            time: instant.time,
            is_report_time: *is_report_time,
            solution: match &self.tape.part {
                None => instant.solution(&self.network),
                Some(selection) => instant.padded_solution(&self.network, selection),
            },
            events: self.tape.events[std::mem::replace(&mut events_start, *events_end)..*events_end].to_vec(),
        })
    }

    /// The time of its last step.
    pub(super) fn end(&self) -> u64 {
        self.tape.entries.last().map_or(0, |entry| entry.instant.time)
    }

    /// What the reader of a chart must know if steps were let go.
    #[cfg(feature = "plots")]
    pub(super) fn gap_remark(&self) -> Option<&'static str> {
        self.tape
            .lacks_steps
            .then_some("The charts leave out the steps between report times, which were not kept.")
    }

    pub(super) fn require_whole(&self, purpose: &str) -> Result<(), Error> {
        match self.tape.part {
            None => Ok(()),
            Some(_) => Err(Error::Invalid(format!(
                "{purpose} needs every node and link, and this run kept only some"
            ))),
        }
    }

    /// The elements with these ids, if they were kept. Without ids, all that were.
    pub(super) fn selection(&self, nodes: &[String], links: &[String]) -> Result<Selection, Error> {
        let Some(kept) = &self.tape.part else { return Selection::of(&self.network, nodes, links) };
        if nodes.is_empty() && links.is_empty() {
            return Ok(kept.clone());
        }
        let wanted = Selection::named(&self.network, nodes, links)?;
        let absent = |wanted: &[usize], kept: &[usize]| {
            let kept = std::collections::BTreeSet::from_iter(kept);
            wanted.iter().copied().find(|position| !kept.contains(position))
        };
        let node = absent(&wanted.nodes, &kept.nodes).map(|node| ("node", &self.network.nodes[node].id));
        let link = absent(&wanted.links, &kept.links).map(|link| ("link", &self.network.links[link].id));
        match node.or(link) {
            Some((kind, id)) => Err(Error::Invalid(format!("this run did not keep {kind} \"{id}\""))),
            None => Ok(wanted),
        }
    }

    fn reported(&self) -> impl Iterator<Item = &Instant> {
        self.tape.entries.iter().filter(|entry| entry.is_report_time).map(|entry| &*entry.instant)
    }

    fn first_quality(&self) -> Option<&WaterQuality> {
        self.tape.entries.first()?.instant.quality.as_ref()
    }

    fn field_table<R: Packable + Measured>(
        &self,
        name: &str,
        part: fn(&Instant) -> &Packed<R>,
    ) -> Option<FieldTable> {
        let read = R::reader(Field::named(name).filter(|field| field.holders().are_nodes() == R::IS_NODE)?);
        let rows = self.reported().map(|instant| part(instant).iter().map(|result| read(&result)).collect());
        Some(FieldTable { name: name.into(), rows: rows.collect() })
    }

    fn quality_table(&self, name: &str, row: impl Fn(&WaterQuality) -> &Vec<f64>) -> Option<FieldTable> {
        self.first_quality()?;
        let rows = self.reported().map(|instant| instant.quality.as_ref().map(&row).cloned());
        Some(FieldTable { name: name.into(), rows: rows.collect::<Option<_>>()? })
    }
}
