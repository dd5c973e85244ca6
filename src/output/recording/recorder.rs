//! Keeps the steps of a run as they are solved.

use std::sync::Arc;

use super::instant::Instant;
use super::{Entry, Recording, State, Tape};
use crate::output::selection::Selection;
use crate::output::{Error, Keep};
use crate::simulation::Run;
use crate::{Network, Outcome};

/// The memory that steps between report times may take. They are many where a network is large, and nothing
/// else bounds them: a user who sets a long report step expects a small result.
const BETWEEN_BYTES: usize = 32 << 20;

/// Makes a [`Recording`] of a run, steered or not.
///
/// It keeps every report time, in about 24 bytes for each node and link. It also keeps the steps between
/// them, for charts, unless they come to more than 32 MB.
#[derive(Debug)]
pub struct Recorder {
    network: Arc<Network>,
    tape: Tape,
    bytes: usize,
    between_bytes: usize,
    between_limit: usize,
    present: Option<Present>,
}

/// The instant that was given last, which a second solve may replace.
#[derive(Debug, Clone, Copy)]
struct Present {
    time: u64,
    outcome: Outcome,
    outcome_before: Outcome,
    first_event: usize,
}

impl Recorder {
    /// Of all nodes and links.
    pub fn new(run: &Run) -> Self {
        let (network, tape) = (Arc::clone(run.engine().network()), Tape::default());
        Self { network, tape, bytes: 0, between_bytes: 0, between_limit: BETWEEN_BYTES, present: None }
    }

    /// Of the nodes and links that `keep` has. To keep only some fields, use [`FieldTables`](crate::output::FieldTables).
    pub fn of(run: &Run, keep: &Keep) -> Result<Self, Error> {
        let mut recorder = Self::new(run);
        keep.check(&recorder.network)?;
        if keep.fields.is_some() {
            return Err(Error::Invalid("a recording keeps every field".into()));
        }
        if keep.nodes.is_some() || keep.links.is_some() {
            let Selection { nodes, links } = Selection::all(&recorder.network);
            let (nodes, links) = (keep.nodes.clone().unwrap_or(nodes), keep.links.clone().unwrap_or(links));
            recorder.tape.part = Some(Selection { nodes, links });
        }
        Ok(recorder)
    }

    /// Lets the steps between report times take this many bytes instead.
    pub fn with_room_between(self, bytes: usize) -> Self {
        Self { between_limit: bytes, ..self }
    }

    /// Takes the run's present step, which must be solved. It replaces an earlier solve of the same instant.
    pub fn record(&mut self, run: &Run) {
        let (time, outcome) = (run.time(), run.snapshot().outcome());
        let present = match self.present {
            Some(same) if same.time == time => Present { outcome, ..same },
            before => Present {
                time,
                outcome,
                outcome_before: before.map_or(Outcome::Solved, |before| before.outcome),
                first_event: self.tape.events.len(),
            },
        };
        self.present = Some(present);
        if let Some(old) = self.tape.entries.pop_if(|entry| entry.instant.time == time) {
            self.bytes -= old.instant.bytes();
            self.between_bytes -= old.spare_bytes();
        }
        self.tape.events.truncate(present.first_event);
        self.tape.events.extend_from_slice(run.events());

        let is_first = self.tape.entries.is_empty();
        if is_first {
            self.network = Arc::clone(run.engine().network());
        }
        // The report's slider stops at these.
        let is_landmark = is_first || time >= run.duration() || outcome > present.outcome_before;
        let is_spare = !is_landmark && !run.is_report_time();
        if is_spare && self.tape.lacks_steps {
            return;
        }
        let instant = match &self.tape.part {
            None => Instant::whole(run.step().solution, time),
            Some(selection) => Instant::part(run, selection),
        };
        let (is_report_time, events_end) = (run.is_report_time(), self.tape.events.len());
        let entry = Entry { instant: instant.into(), is_report_time, is_spare, events_end };
        self.bytes += entry.instant.bytes();
        self.between_bytes += entry.spare_bytes();
        self.tape.entries.push(entry);
        if self.between_bytes > self.between_limit {
            self.tape.entries.retain(|entry| !entry.is_spare);
            self.tape.lacks_steps = true;
            self.bytes -= std::mem::take(&mut self.between_bytes);
        }
    }

    /// As [`record`](Self::record), and also gives the step's state, which shares its memory if it is kept.
    pub fn record_state(&mut self, run: &Run) -> State {
        self.record(run);
        match self
            .tape
            .entries
            .last()
            .filter(|last| last.instant.time == run.time() && self.tape.part.is_none())
        {
            Some(last) => {
                State { network: Arc::clone(run.engine().network()), instant: Arc::clone(&last.instant) }
            }
            None => State::of(&run.snapshot()),
        }
    }

    /// About the memory that the steps take.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The steps so far, with the run's totals. It shares their memory, and the run may go on.
    pub fn recording(&self, run: &Run) -> Recording {
        Recording { network: Arc::clone(&self.network), tape: self.tape.clone(), summary: run.summary() }
    }
}

impl Entry {
    fn spare_bytes(&self) -> usize {
        if self.is_spare { self.instant.bytes() } else { 0 }
    }
}
