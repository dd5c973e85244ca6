//! A whole study: its usual settings, and its list of cases.

use std::str::FromStr;

use super::{Case, IsolationValve, Scenario, Segments, Settings, Stuck, StudyError};
use crate::criteria::{Criteria, Criterion, Subject};
use crate::formats::words::choice;
use crate::network::{PSI_PER_FOOT, Seconds};
use crate::spelling::Advice;
use crate::{InvalidValue, Network};

/// The question that all the cases of a study ask.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum StudyKind {
    /// The flow available at junctions.
    FireFlow,
    /// Links out of service.
    Outage,
    /// Stuck valves.
    Valves,
    /// Variants of the network.
    Scenarios,
    /// The pressure at hydrants against their flow.
    Hydrants,
    /// Segments that are shut off.
    Segments,
    /// Isolation valves that fail to close.
    IsolationValves,
}

impl StudyKind {
    const NAMES: [(&str, Self); 7] = [
        ("fireflow", Self::FireFlow),
        ("outage", Self::Outage),
        ("valves", Self::Valves),
        ("scenarios", Self::Scenarios),
        ("hydrants", Self::Hydrants),
        ("segments", Self::Segments),
        ("isolation_valves", Self::IsolationValves),
    ];

    /// As in a study's JSON, such as `fireflow` or `isolation_valves`.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }
}

/// From its [name](StudyKind::name).
impl FromStr for StudyKind {
    type Err = InvalidValue;

    fn from_str(word: &str) -> Result<Self, InvalidValue> {
        choice("study", word, &Self::NAMES)
    }
}

/// One kind of question about a whole network, with the defaults that the command and Python have.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Study {
    /// What is asked.
    pub kind: StudyKind,
    /// What the cases share.
    pub settings: Settings,
    /// The junctions, links, segments, isolation valves or scenarios to study, in order. By default all. For fire
    /// flow and curves the default is the settings' hydrants if there are any, and for outages it is the pipes.
    pub ids: Option<Vec<String>>,
    /// What divides the network into segments. By default its TCVs.
    pub valves: Option<Vec<IsolationValve>>,
    /// The variants that a study of scenarios compares.
    pub scenarios: Vec<Scenario>,
}

/// 20 psi, or 14 m, in the network's pressure unit: the usual least pressure in a main.
fn usual_min_pressure(network: &Network) -> f64 {
    (20.0 / PSI_PER_FOOT * network.options.pressure_unit.per_foot(1.0) * 100.0).round() / 100.0
}

/// What to tell a user who asks for alternatives over the model's own duration, if that is 0.
pub fn remark_on_duration(network: &Network) -> Option<String> {
    (network.times.duration == 0).then(|| {
        format!("the model's duration is 0, so only one instant is solved; {} gives a run", Advice::Duration)
    })
}

impl Study {
    /// At time 0, with a minimum pressure of 20 psi in the network's unit. Hydrants' curves go down to 0.
    pub fn new(network: &Network, kind: StudyKind) -> Self {
        let min_pressure = if kind == StudyKind::Hydrants { 0.0 } else { usual_min_pressure(network) };
        Self { kind, settings: Settings::new(min_pressure), ids: None, valves: None, scenarios: Vec::new() }
    }

    /// Has each scenario run for this long, or for the model's duration, with the water quality that the model
    /// asks for.
    pub fn run_over_time(&mut self, network: &Network, duration: Option<Seconds>) {
        self.settings.duration = duration.unwrap_or(network.times.duration);
        self.settings.quality = network.analysis().filter(|_| self.settings.duration > 0);
    }

    /// Holds scenarios to these criteria and to one minimum pressure: the one that is given, or else the
    /// criteria's for all customers, or else the one that the study has, which is then no criterion.
    pub fn hold_to(&mut self, mut criteria: Criteria, min_pressure: Option<f64>) -> Result<(), InvalidValue> {
        if min_pressure.is_some() {
            criteria.set(Criterion::MinPressure, Subject::All, min_pressure)?;
        }
        let settings = &mut self.settings;
        settings.min_pressure = criteria.general(Criterion::MinPressure).unwrap_or(settings.min_pressure);
        settings.criteria = criteria;
        Ok(())
    }

    /// The cases to [`run`](super::run). It also refuses a network that should not be run for as long as they last.
    pub fn cases(&self, network: &Network) -> Result<Vec<Case>, StudyError> {
        let Settings { at, duration, outage_duration, ref hydrants, .. } = self.settings;
        let junctions = || match &self.ids {
            Some(ids) => ids.clone(),
            None if hydrants.is_empty() => {
                Case::all_fire_flows(network).iter().map(|case| case.id().into()).collect()
            }
            None => hydrants.iter().map(|hydrant| hydrant.node.clone()).collect(),
        };
        let both_ways = |id: &String| [Stuck::Open, Stuck::Shut].map(|way| Case::StuckValve(id.clone(), way));
        let cases = match (self.kind, &self.ids) {
            (StudyKind::FireFlow, _) => junctions().into_iter().map(Case::FireFlow).collect(),
            (StudyKind::Hydrants, _) => junctions().into_iter().map(Case::HydrantCurve).collect(),
            (StudyKind::Outage, Some(ids)) => ids.iter().cloned().map(Case::Outage).collect(),
            (StudyKind::Outage, None) => Case::all_outages(network),
            (StudyKind::Valves, Some(ids)) => ids.iter().flat_map(both_ways).collect(),
            (StudyKind::Valves, None) => Case::all_stuck_valves(network),
            (StudyKind::Segments, _) => self.chosen("segment", self.segments(network)?.shutdowns())?,
            (StudyKind::IsolationValves, _) => {
                self.chosen("valve between two segments called", self.segments(network)?.failures_to_close())?
            }
            (StudyKind::Scenarios, _) => {
                self.chosen("scenario", self.scenarios.iter().cloned().map(Case::Scenario).collect())?
            }
        };
        network.require_solvable(at.saturating_add(duration).saturating_add(outage_duration))?;
        Ok(cases)
    }

    fn segments(&self, network: &Network) -> Result<Segments, StudyError> {
        let valves = self.valves.clone().unwrap_or_else(|| IsolationValve::all_tcvs(network));
        match self.valves {
            _ if !valves.is_empty() => Segments::new(network, &valves),
            Some(_) => Err(StudyError::Invalid("there are no isolation valves".into())),
            None => Err(StudyError::Invalid(format!(
                "the model has no TCVs to take as isolation valves; give {}",
                Advice::Valves
            ))),
        }
    }

    /// Those of `all` that the ids name.
    fn chosen(&self, kind: &'static str, all: Vec<Case>) -> Result<Vec<Case>, StudyError> {
        let Some(ids) = &self.ids else { return Ok(all) };
        let by_id: foldhash::HashMap<&str, &Case> = all.iter().map(|case| (case.id(), case)).collect();
        let find = |id: &String| {
            let found = by_id.get(id.as_str()).map(|&case| case.clone());
            found.ok_or_else(|| StudyError::Unknown { kind, id: id.clone() })
        };
        ids.iter().map(find).collect()
    }
}
