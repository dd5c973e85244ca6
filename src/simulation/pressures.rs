//! The lowest and highest pressure of a run, among some of its nodes.

use super::summary::Extreme;
use super::tally::{Record, extreme};
use crate::engine::Engine;
use crate::hydraulics::simd::largest_of;
use crate::hydraulics::{Reach, Reaches};
use crate::network::{Network, Node};

#[derive(Debug, Clone)]
pub struct PressureRange {
    counts: fn(&Node) -> bool,
    /// In ft. NaN at the nodes that do not count.
    elevations: Vec<f64>,
    lowest: Record,
    highest: Record,
}

impl PressureRange {
    /// It must [`follow`](Self::follow) an engine before it records.
    pub fn among(counts: fn(&Node) -> bool) -> Self {
        Self {
            counts,
            elevations: Vec::new(),
            lowest: (f64::INFINITY, 0, 0),
            highest: (f64::NEG_INFINITY, 0, 0),
        }
    }

    /// Takes up changes to the model.
    pub fn follow(&mut self, engine: &Engine) {
        let nodes = engine.network().nodes.iter().zip(engine.elevations());
        self.elevations =
            nodes.map(|(node, &elevation)| if (self.counts)(node) { elevation } else { f64::NAN }).collect();
    }

    pub fn record(&mut self, engine: &Engine, reaches: &Reaches) {
        let (explainer, time) = (engine.explainer(), engine.time());
        let (heads, datum) = (explainer.view.heads(), &self.elevations);
        let [lowest, highest] = [-1.0, 1.0]
            .map(|sign| sign * largest_of(heads, datum, |head, elevation| sign * (head - elevation)));
        if lowest >= self.lowest.0 && highest <= self.highest.0 {
            return;
        }
        let has_pressure = |node: usize| !explainer.is_floating(node) && reaches.at(node) != Reach::CutOff;
        for (node, (head, elevation)) in heads.iter().zip(datum).enumerate() {
            let pressure = head - elevation;
            if pressure < self.lowest.0 && has_pressure(node) {
                self.lowest = (pressure, node, time);
            }
            if pressure > self.highest.0 && has_pressure(node) {
                self.highest = (pressure, node, time);
            }
        }
    }

    /// The lowest and the highest.
    pub fn extremes(&self, network: &Network) -> [Option<Extreme>; 2] {
        [self.lowest, self.highest]
            .map(|record| extreme(network, record, network.units().pressure_per_foot()))
    }
}
