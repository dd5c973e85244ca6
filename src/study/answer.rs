//! Tells what a case itself leaves short from what goes short without it.

use std::sync::Arc;

use super::{Finding, Row};
use crate::engine::Engine;
use crate::simulation::Span;
use crate::{Diagnosis, Network, Outcome, Warning};

/// Two solves of the same shortage may differ by this share, and by this flow in cfs.
const SAME_SHORTFALL: f64 = 1e-4;
const ROUNDING: f64 = 1e-7;

/// A case's row, with all that goes short in it.
pub struct Answer {
    pub id: String,
    pub outcome: Outcome,
    pub finding: Finding,
    pub diagnosis: Vec<Span<Diagnosis>>,
}

/// What goes short at the instant that the engine has solved.
pub fn diagnose(engine: &Engine) -> Vec<Span<Diagnosis>> {
    let at_present = |what| Span { start: engine.time(), end: engine.time(), what };
    engine.explainer().diagnose().into_iter().map(at_present).collect()
}

/// What goes short in the sound network.
pub struct Shortages {
    known: Vec<Shortage>,
    all: Arc<[Diagnosis]>,
}

struct Shortage {
    times: std::ops::RangeInclusive<u64>,
    nodes: foldhash::HashSet<String>,
    /// The sign of its shortfall, and the largest size that is still the same shortage.
    sign: f64,
    most: f64,
}

impl Shortages {
    pub fn new(network: &Network, diagnosis: &[Span<Diagnosis>]) -> Self {
        let is_shut = if diagnosis.is_empty() { Vec::new() } else { super::segments::always_shut(network) };
        let shortage = |Span { start, end, what }: &Span<Diagnosis>| {
            // Nodes that are cut off for good get nothing, however much a case has them ask for.
            let is_cut_off =
                what.links.iter().all(|id| network.find_link(id).is_some_and(|link| is_shut[link]));
            let rounding = SAME_SHORTFALL * what.shortfall.abs() + ROUNDING * network.units().flow_per_cfs();
            Shortage {
                times: *start..=*end,
                nodes: what.nodes.iter().cloned().collect(),
                sign: what.shortfall.signum(),
                most: if is_cut_off { f64::INFINITY } else { what.shortfall.abs() + rounding },
            }
        };
        Self {
            known: diagnosis.iter().map(shortage).collect(),
            all: diagnosis.iter().map(|span| span.what.clone()).collect(),
        }
    }

    /// Whether the same nodes are at least as short, for at least as long, in the sound network.
    fn include(&self, Span { start, end, what }: &Span<Diagnosis>) -> bool {
        self.known.iter().any(|known| {
            [start, end].iter().all(|time| known.times.contains(time))
                && known.sign == what.shortfall.signum()
                && what.shortfall.abs() <= known.most
                && what.nodes.iter().all(|node| known.nodes.contains(node))
        })
    }
}

impl Answer {
    /// The row, whose outcome and diagnosis are about its own case.
    pub fn row(self, sound: &Shortages, warnings: &Arc<[Warning]>) -> Row {
        let (shared, own): (Vec<_>, Vec<_>) =
            self.diagnosis.into_iter().partition(|span| sound.include(span));
        // A scenario is a whole network, so all that is short in it counts.
        let is_blameless = !matches!(self.finding, Finding::Scenario(_))
            && self.outcome == Outcome::Infeasible
            && own.is_empty()
            && !shared.is_empty();
        Row {
            id: self.id,
            outcome: if is_blameless { Outcome::Solved } else { self.outcome },
            finding: self.finding,
            diagnosis: own.into_iter().map(|span| span.what).collect(),
            sound_diagnosis: (!shared.is_empty()).then(|| Arc::clone(&sound.all)),
            sound_warnings: Arc::clone(warnings),
        }
    }
}
