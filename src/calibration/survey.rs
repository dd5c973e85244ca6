//! A set of readings, and what a model gives in their places.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Settings, Sigma};
use crate::formats::readings::{Gauge, Measure, Series};
use crate::hydraulics::causes::Effect;
use crate::network::{LITRES_PER_CUBIC_FOOT, METRES_PER_FOOT, Network, Seconds};
use crate::simulation::Run;
use crate::{Cancel, Engine, Method, Outcome, Snapshot, Stepping};

/// The usual error of a pressure, head or level in ft, and of a flow as a share and at least in cfs.
const HEAD_ERROR: f64 = 0.1 / METRES_PER_FOOT;
const FLOW_SHARE: f64 = 0.02;
const LEAST_FLOW_ERROR: f64 = 0.05 / LITRES_PER_CUBIC_FOOT;

#[derive(Debug, Clone, Copy)]
pub struct Reading {
    pub gauge: Gauge,
    pub time: Seconds,
    pub value: f64,
    pub sigma: f64,
}

#[derive(Debug, Clone)]
pub struct Survey {
    /// Gauge after gauge, each in order of time.
    pub readings: Vec<Reading>,
    /// The positions of the readings of each instant.
    schedule: BTreeMap<Seconds, Vec<usize>>,
    method: Method,
    stepping: Stepping,
    demand_factor: f64,
    pub(super) cancel: Cancel,
}

/// What a model gives for each reading. NaN where a gauge is cut off.
#[derive(Debug, Clone)]
pub struct Computed {
    pub values: Vec<f64>,
    /// The worst of the run.
    pub outcome: Outcome,
}

pub fn root_mean_square(values: impl Iterator<Item = f64>) -> f64 {
    let (count, sum) =
        values.fold((0.0_f64, 0.0_f64), |(count, sum), value| (count + 1.0, sum + value * value));
    (sum / count).sqrt()
}

/// The lower one of an even count, and 0 of none.
pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len().saturating_sub(1) / 2).copied().unwrap_or(0.0)
}

impl Survey {
    pub fn new(network: &Network, all: &[Series], settings: &Settings) -> Self {
        let &Settings { ref sigmas, method, stepping, demand_factor, .. } = settings;
        let mut readings = Vec::new();
        for &Series { gauge, ref points } in all {
            let (size, scale) =
                (root_mean_square(points.iter().map(|point| point.1)), gauge.measure.scale(network));
            let least =
                if gauge.measure == Measure::Flow { LEAST_FLOW_ERROR } else { 0.01 * HEAD_ERROR } * scale;
            let sigma = match sigmas.iter().rfind(|stated| stated.0 == gauge.measure).map(|stated| stated.1) {
                Some(Sigma::Amount(amount)) => amount,
                Some(Sigma::Share(share)) => (share * size).max(least),
                None if gauge.measure == Measure::Flow => (FLOW_SHARE * size).max(least),
                None => HEAD_ERROR * scale,
            };
            readings.extend(points.iter().map(|&(time, value)| Reading { gauge, time, value, sigma }));
        }
        let mut schedule = BTreeMap::<_, Vec<_>>::new();
        readings
            .iter()
            .enumerate()
            .for_each(|(index, reading)| schedule.entry(reading.time).or_default().push(index));
        Self { readings, schedule, method, stepping, demand_factor, cancel: Cancel::default() }
    }

    /// The time of the last reading.
    pub fn end(&self) -> Seconds {
        self.schedule.keys().next_back().copied().unwrap_or(0)
    }

    /// The readings of each gauge, and the values that go with them.
    pub fn by_gauge<'s>(&'s self, mut values: &'s [f64]) -> impl Iterator<Item = (&'s [Reading], &'s [f64])> {
        self.readings.chunk_by(|a, b| a.gauge == b.gauge).map(move |readings| {
            let own;
            (own, values) = values.split_at(readings.len());
            (readings, own)
        })
    }

    pub(super) fn engine(&self, network: impl Into<Arc<Network>>) -> Engine {
        let mut engine = Engine::new(network, self.method).with_stepping(self.stepping);
        engine.replace_demand_factor(self.demand_factor);
        engine.set_cancel(self.cancel.clone());
        engine
    }

    pub fn compare(&self, network: &Network) -> Computed {
        self.walk(self.engine(network.clone()), |_, _| ())
    }

    /// Runs to each instant that has readings, and shows `visit` the engine and their positions.
    pub(super) fn walk(&self, engine: Engine, mut visit: impl FnMut(&Engine, &[usize])) -> Computed {
        let mut run = Run::new(engine).with_duration(self.end());
        let mut values = vec![f64::NAN; self.readings.len()];
        run.advance();
        for (&time, due) in &self.schedule {
            run = run.with_duration(time);
            while run.advance() {}
            let snapshot = run.snapshot();
            due.iter().for_each(|&index| values[index] = read(&snapshot, self.readings[index].gauge));
            visit(run.engine(), due);
        }
        Computed { values, outcome: run.summary().outcome }
    }

    /// Each reading less its computed value, in standard deviations.
    pub(super) fn residuals<'s>(&'s self, values: &'s [f64]) -> impl Iterator<Item = f64> {
        self.readings.iter().zip(values).map(|(reading, value)| (reading.value - value) / reading.sigma)
    }

    /// A reading in the solver's terms, and its standard deviations in one of the solver's units.
    pub(super) fn effect(&self, network: &Network, index: usize) -> (Effect, f64) {
        let Reading { gauge: Gauge { measure, position }, sigma, .. } = self.readings[index];
        let effect = if measure == Measure::Flow { Effect::Flow(position) } else { Effect::Head(position) };
        (effect, measure.scale(network) / sigma)
    }
}

fn read(snapshot: &Snapshot, Gauge { measure, position }: Gauge) -> f64 {
    let (explainer, network) = (snapshot.engine.explainer(), snapshot.engine.network());
    let head = || explainer.head(position, snapshot.reaches());
    let value = match measure {
        Measure::Pressure => explainer.pressure(position, snapshot.reaches()),
        Measure::Head => head(),
        Measure::Level => head().map(|head| head - network.nodes[position].elevation),
        Measure::Flow => Some(explainer.flow(position)),
    };
    value.unwrap_or(f64::NAN)
}
