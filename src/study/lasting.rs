//! An outage that lasts, against the sound network over the same hours.

use super::{EmptyTank, Lasting};
use crate::engine::{Engine, Limit};
use crate::simulation::Run;
use crate::{Diagnosis, Outcome};

/// A shortfall counts as a loss once it passes the sound network's by this flow in cfs, and by this share.
const NO_LOSS: f64 = 1e-5;
const NO_LOSS_SHARE: f64 = 0.01;

/// How a run went. Times are from its start.
pub struct Course {
    /// In cfs, from each step until the next.
    shortfalls: Vec<(u64, f64)>,
    /// Each tank's node and when it first ran out, the earliest first.
    emptied: Vec<(usize, u64)>,
    pub outcome: Outcome,
    pub diagnosis: Vec<Diagnosis>,
}

impl Course {
    pub fn of(engine: &Engine, seconds: u64) -> Self {
        let start = engine.time();
        let mut run = Run::new(engine.clone()).with_duration(start + seconds);
        let (mut shortfalls, mut emptied) = (Vec::new(), Vec::<(usize, u64)>::new());
        while run.advance() {
            let time = run.time() - start;
            shortfalls.push((time, run.engine().view().shortfall()));
            for tank in run.engine().tanks().iter().filter(|tank| tank.limit == Some(Limit::Bottom)) {
                if emptied.iter().all(|known| known.0 != tank.node) {
                    emptied.push((tank.node, time));
                }
            }
        }
        let summary = run.summary();
        let diagnosis = summary.diagnosis.into_iter().map(|span| span.what).collect();
        Self { shortfalls, emptied, outcome: summary.outcome, diagnosis }
    }

    /// In ft³.
    fn volume_short(&self) -> f64 {
        self.shortfalls.windows(2).map(|pair| pair[0].1 * (pair[1].0 - pair[0].0) as f64).sum()
    }

    /// The larger at the steps on either side, since two runs step at different times.
    fn shortfall_near(&self, time: u64) -> f64 {
        let next = self.shortfalls.partition_point(|step| step.0 <= time);
        let before = self.shortfalls[next - 1];
        let after = self.shortfalls.get(next).filter(|_| before.0 < time);
        after.map_or(before.1, |after| after.1.max(before.1))
    }

    pub fn against(&self, sound: &Self, engine: &Engine) -> Lasting {
        let (network, seconds) = (engine.network(), self.shortfalls.last().map_or(0, |step| step.0));
        let lost = self.volume_short() - sound.volume_short();
        let is_loss =
            |step: &&(u64, f64)| step.1 > (1.0 + NO_LOSS_SHARE) * sound.shortfall_near(step.0) + NO_LOSS;
        let is_early =
            |tank: &&(usize, u64)| !sound.emptied.iter().any(|usual| usual.0 == tank.0 && usual.1 <= tank.1);
        let tank = |&(node, time): &(usize, u64)| EmptyTank { id: network.nodes[node].id.to_string(), time };
        Lasting {
            volume_lost: if lost.abs() > NO_LOSS * seconds as f64 {
                lost * network.units().volume_per_cubic_foot()
            } else {
                0.0
            },
            first_loss: self.shortfalls.iter().find(is_loss).map(|step| step.0),
            empty_tanks: self.emptied.iter().filter(is_early).map(tank).collect(),
        }
    }
}
