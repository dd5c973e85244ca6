//! All that follows from a run's flows and never acts on them: totals, energy and water quality.

use super::energy::Meters;
use super::sample::Sample;
use super::summary::{QualitySummary, RunSummary};
use super::tally::{Tally, extreme};
use super::totals::Totals;
use crate::engine::Engine;
use crate::network::HOUR;
use crate::quality::{Flows, Transport};

#[derive(Debug)]
pub struct Accounts {
    pub tally: Tally,
    meters: Meters,
    pub transport: Option<Box<Transport>>,
}

impl Accounts {
    pub fn new(engine: &Engine) -> Self {
        let mut meters = Meters::default();
        meters.follow(engine.network());
        Self { tally: Tally::new(engine), meters, transport: None }
    }

    /// Takes up changes to the model.
    pub fn follow(&mut self, engine: &Engine) {
        self.tally.follow(engine);
        self.meters.follow(engine.network());
        self.transport.iter().for_each(|transport| transport.follow(engine));
    }

    /// Reads what they need of the solve that the engine has just made.
    pub fn sample(&self, engine: &Engine) -> Sample {
        Sample {
            flows: self.transport.as_ref().map(|_| Flows::of(engine.view())),
            ..Sample::of(engine, &self.meters)
        }
    }

    /// Books a step, whose mean flows are those of these solves, each weighted by so many seconds.
    ///
    /// It needs no engine, so the same steps give the same volumes, energy and quality again.
    pub fn book(&mut self, step: &[(&Sample, f64)]) {
        for &(sample, seconds) in step {
            self.tally.add_volumes(&sample.rates, seconds);
            self.meters.charge(&sample.pumps, seconds);
        }
        if let Some(transport) = &self.transport {
            let parts = step.iter().filter_map(|&(sample, seconds)| Some((sample.flows.as_ref()?, seconds)));
            let (flows, seconds) = Flows::mean(parts);
            transport.advance(flows, seconds);
        }
    }

    /// A summary without events and the error of levels.
    pub fn summary(&self, engine: &Engine, present: Present) -> RunSummary {
        let (network, mut tally, mut meters) = (engine.network(), self.tally.clone(), self.meters.clone());
        if present != Present::Unsolved {
            let sample = Sample::of(engine, &meters);
            tally.count(&sample);
            tally.record(engine);
            if present == Present::WholeRun {
                meters.charge(&sample.pumps, HOUR as f64);
            }
        }
        let quality = self.transport.as_ref().map(|transport| {
            let water = transport.water();
            let [lowest, highest] = water.range.map(|record| extreme(network, record, 1.0));
            QualitySummary { analysis: transport.analysis, lowest, highest, mass: water.balance() }
        });
        RunSummary {
            quality,
            pumps: meters.totals(network),
            demand_charge: meters.demand_charge(network),
            totals: match present {
                Present::WholeRun => Totals::at_present(engine),
                _ => Totals::of_run(engine, &meters, &tally.volumes),
            },
            ..tally.summary(engine)
        }
    }
}

/// How the engine's present instant, which is not yet in the accounts, counts in a summary.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Present {
    Unsolved,
    Solved,
    /// It is all of a run without duration, and has its energy counted for one hour.
    WholeRun,
}
