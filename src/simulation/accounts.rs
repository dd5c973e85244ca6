//! All that follows from a run's flows and never acts on them: totals, energy, water quality and criteria.

use super::energy::Meters;
use super::sample::Sample;
use super::summary::{QualitySummary, RunSummary};
use super::tally::{Tally, extreme};
use super::totals::Totals;
use crate::criteria::Judge;
use crate::engine::Engine;
use crate::network::HOUR;
use crate::quality::{Flows, Transport};

#[derive(Debug)]
pub struct Accounts {
    pub tally: Tally,
    meters: Meters,
    pub transport: Option<Box<Transport>>,
    pub judge: Option<Box<Judge>>,
}

impl Accounts {
    pub fn new(engine: &Engine) -> Self {
        let mut meters = Meters::default();
        meters.follow(engine.network());
        Self { tally: Tally::new(engine), meters, transport: None, judge: None }
    }

    /// Takes up changes to the model.
    pub fn follow(&mut self, engine: &Engine) {
        self.tally.follow(engine);
        self.meters.follow(engine.network());
        self.transport.iter().for_each(|transport| transport.follow(engine));
        self.judge.iter().for_each(|judge| judge.follow(engine));
    }

    /// Enters the instant that the engine has solved, and gives its sample.
    pub fn enter(&mut self, engine: &Engine) -> Sample {
        let sample = self.sample(engine);
        self.tally.count(&sample);
        self.tally.record(engine);
        self.judge.iter_mut().for_each(|judge| judge.enter(engine, self.transport.as_deref()));
        sample
    }

    fn moves_water(&self) -> bool {
        self.transport.is_some() || self.judge.as_ref().is_some_and(|judge| judge.moves_water())
    }

    /// Reads what they need of the solve that the engine has just made.
    pub fn sample(&self, engine: &Engine) -> Sample {
        Sample {
            flows: self.moves_water().then(|| Flows::of(engine.view())),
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
        if self.moves_water() {
            let parts = step.iter().filter_map(|&(sample, seconds)| Some((sample.flows.as_ref()?, seconds)));
            let (flows, seconds) = Flows::mean(parts);
            self.judge.iter().for_each(|judge| judge.advance(&flows, seconds));
            if let Some(transport) = &self.transport {
                transport.advance(flows, seconds);
            }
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
        let solved = (present != Present::Unsolved).then(|| engine.time());
        let criteria =
            self.judge.as_ref().map(|judge| judge.of_run(engine, self.transport.as_deref(), solved));
        RunSummary {
            quality,
            criteria: criteria.unwrap_or_default(),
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
