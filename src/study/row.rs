//! What a study returns. Every value is in the model's own units.

use std::cmp::Ordering;
use std::sync::Arc;

use super::{Appraisal, IsolationValve, Segment, Stuck};
use crate::simulation::{Extreme, QualitySummary};
use crate::{Diagnosis, Network, Outcome, Warning};

/// The answer to one case.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The id of the junction, link, segment or isolation valve, or the scenario's name.
    pub id: String,
    /// The verdict of the residual check on the state that the figures come from. It is about its own case, so
    /// what goes short in the sound network too does not make it infeasible, unless the case is a scenario.
    pub outcome: Outcome,
    /// The figures.
    pub finding: Finding,
    /// Who goes short because of this case and why, if the outcome is infeasible.
    pub diagnosis: Vec<Diagnosis>,
    /// Shared among the rows.
    pub(crate) sound_diagnosis: Option<Arc<[Diagnosis]>>,
    pub(crate) sound_warnings: Arc<[Warning]>,
}

/// The figures of a row, by the kind of its case.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Finding {
    /// Of a fire flow case.
    FireFlow(FireFlow),
    /// Of an outage.
    Outage(Impact),
    /// Of a stuck valve.
    StuckValve(Stuck, Impact),
    /// Of a scenario.
    Scenario(ScenarioResult),
    /// Of a hydrant's curve, from no flow to the most.
    HydrantCurve(Vec<CurvePoint>),
    /// Of a segment that is shut off.
    Shutdown(Shutdown),
    /// Of an isolation valve that does not close.
    FailureToClose(FailureToClose),
}

/// A node or link, by id. The two can share an id.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Element {
    /// A node.
    Node(String),
    /// A link.
    Link(String),
}

/// How much a junction can give.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FireFlow {
    /// The largest extra flow that keeps the pressures up.
    pub available_flow: f64,
    /// The junction whose pressure would fall too low, or the link that can pass no more.
    pub limited_by: Option<Element>,
    /// The junction's pressure without the extra flow. `None` if it is cut off.
    pub static_pressure: Option<f64>,
    /// Its pressure with the available flow.
    pub residual_pressure: Option<f64>,
    /// Whether that is at least the required flow, if one was given.
    pub passes: Option<bool>,
    /// That required flow.
    pub required_flow: Option<f64>,
    /// Whether `limited_by` is a pipe at the velocity limit.
    pub is_limited_by_velocity: bool,
}

/// One checked state of a hydrant.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The extra flow.
    pub flow: f64,
    /// The junction's pressure. `None` if it is cut off.
    pub pressure: Option<f64>,
    /// The lowest pressure at a customer that is not cut off.
    pub lowest_pressure: Option<Extreme>,
    /// At the last point: the junction whose pressure would fall too low, or the link that can pass no more.
    pub limited_by: Option<Element>,
}

/// What shutting off a segment does.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Shutdown {
    /// The segment, with the valves to close.
    pub segment: Arc<Segment>,
    /// The demand lost at its own nodes.
    pub lost_inside: f64,
    /// The demand lost elsewhere.
    pub lost_beyond: f64,
    /// In the whole network.
    pub impact: Impact,
}

/// What an isolation valve that stays open adds to a shutdown, on the side where it adds more.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FailureToClose {
    /// The valve.
    pub valve: IsolationValve,
    /// The segment that was to be shut off.
    pub segment: String,
    /// The segment that has to be shut off with it.
    pub also_shut: String,
    /// How much more demand is lost.
    pub demand_added: f64,
    /// How much more volume is lost, if the outage lasts.
    pub volume_added: Option<f64>,
    /// Of shutting off both.
    pub impact: Impact,
}

/// What an outage does while it lasts. Times are seconds from its start.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Lasting {
    /// How much less is served than by the sound network, in m³ or ft³.
    pub volume_lost: f64,
    /// The first step at which less is served.
    pub first_loss: Option<u64>,
    /// The tanks that run out sooner than in the sound network, the earliest first.
    pub empty_tanks: Vec<EmptyTank>,
    /// The worst figures of any step.
    pub worst: Worst,
}

/// Each figure of an [`Impact`] at its worst step, against the sound network at the same time.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Worst {
    /// The most demand that is lost at once.
    pub demand_lost: Peak<f64>,
    /// The most customers at once that lose the minimum pressure.
    pub junctions_below: Peak<usize>,
    /// The lowest pressure at a customer that is not cut off.
    pub lowest_pressure: Option<Extreme>,
    /// The largest fall of pressure at any junction that is not cut off.
    pub pressure_drop: Option<Extreme>,
    /// The largest rise.
    pub pressure_rise: Option<Extreme>,
    /// The largest flow through the link against its direction.
    pub backflow: Peak<f64>,
}

/// The most that a figure reaches.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Peak<T> {
    /// That figure.
    pub value: T,
    /// When it is first reached, unless it is 0.
    pub time: Option<u64>,
}

/// A tank that falls to its minimum level.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EmptyTank {
    /// Its id.
    pub id: String,
    /// The seconds from the start of the outage.
    pub time: u64,
}

/// What the failure of a link does, against the network with the link sound.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Impact {
    /// How much less demand is served. Negative if more is.
    pub demand_lost: f64,
    /// The customers that had the minimum pressure, and no longer do.
    pub junctions_below: usize,
    /// The lowest pressure at a customer that is not cut off.
    pub lowest_pressure: Option<Extreme>,
    /// The largest fall of pressure at any junction that is not cut off.
    pub pressure_drop: Option<Extreme>,
    /// The largest rise.
    pub pressure_rise: Option<Extreme>,
    /// The flow through the link against its direction.
    pub backflow: f64,
    /// If the outage lasts. The other figures are of its first instant.
    pub lasting: Option<Lasting>,
}

impl Impact {
    pub(super) fn volume_lost(&self) -> Option<f64> {
        self.lasting.as_ref().map(|lasting| lasting.volume_lost)
    }

    /// The demand lost, the customers that are low, the drop and the rise, at their worst.
    fn sizes(&self) -> [f64; 4] {
        let size = |extreme: &Option<Extreme>| extreme.as_ref().map_or(0.0, |extreme| extreme.value.abs());
        let (lost, low, drop, rise) = match self.lasting.as_ref().map(|lasting| &lasting.worst) {
            Some(worst) => (
                worst.demand_lost.value,
                worst.junctions_below.value,
                &worst.pressure_drop,
                &worst.pressure_rise,
            ),
            None => (self.demand_lost, self.junctions_below, &self.pressure_drop, &self.pressure_rise),
        };
        [lost, low as f64, size(drop), size(rise)]
    }
}

/// How a variant does, at the worst of its steps.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ScenarioResult {
    /// The lowest pressure at a customer that is not cut off.
    pub lowest_pressure: Option<Extreme>,
    /// The highest pressure at any junction.
    pub highest_pressure: Option<Extreme>,
    /// The customers that are ever below the minimum pressure.
    pub junctions_below: usize,
    /// The most that junctions get at once, which a shortfall is no part of.
    pub peak_demand: f64,
    /// The most demand that goes unserved at once, or that low pressure holds back.
    pub peak_shortfall: f64,
    /// The cost of the pumps' energy, per 24 hours.
    pub cost_per_day: f64,
    /// The water quality, if the settings ask for it.
    pub quality: Option<QualitySummary>,
    /// Its totals, and how it fares by the settings' criteria.
    pub appraisal: Appraisal,
    /// For each node, if the settings ask for them.
    pub(crate) lowest_by_node: Vec<f64>,
    pub(crate) own_layout: Option<(Arc<Network>, Vec<f64>)>,
}

impl ScenarioResult {
    /// Each node's lowest pressure: −∞ if it is ever without a supply, and NaN at a tank or reservoir. Empty
    /// unless the settings keep pressures.
    pub fn lowest_by_node(&self) -> &[f64] {
        &self.lowest_by_node
    }

    /// The scenario's network and the lowest pressure at each of its nodes, if the settings keep pressures and it
    /// adds, removes or moves an element. [`lowest_by_node`](Self::lowest_by_node) has only the study's nodes.
    pub fn own_layout(&self) -> Option<(&Network, &[f64])> {
        self.own_layout.as_ref().map(|(network, pressures)| (&**network, &pressures[..]))
    }
}

impl Row {
    /// Who goes short in the sound network and why, if they do in this case too. It is the same for all such rows.
    pub fn sound_diagnosis(&self) -> &[Diagnosis] {
        self.sound_diagnosis.as_deref().unwrap_or_default()
    }

    pub(crate) fn appraisal(&self) -> Option<&Appraisal> {
        if let Finding::Scenario(result) = &self.finding { Some(&result.appraisal) } else { None }
    }

    pub(crate) fn impact(&self) -> Option<&Impact> {
        match &self.finding {
            Finding::Outage(impact)
            | Finding::StuckValve(_, impact)
            | Finding::Shutdown(Shutdown { impact, .. })
            | Finding::FailureToClose(FailureToClose { impact, .. }) => Some(impact),
            _ => None,
        }
    }

    /// Orders rows of one kind from the worst to the best.
    pub(crate) fn rank(&self, other: &Self) -> Ordering {
        self.badness().partial_cmp(&other.badness()).unwrap_or(Ordering::Equal).reverse()
    }

    fn badness(&self) -> (bool, f64, [f64; 3]) {
        let figures = match &self.finding {
            Finding::FireFlow(fire) => {
                [-fire.available_flow, -fire.static_pressure.unwrap_or(f64::NEG_INFINITY), 0.0]
            }
            Finding::HydrantCurve(points) => [-points.last().map_or(0.0, |point| point.flow), 0.0, 0.0],
            Finding::FailureToClose(failure) => {
                let [_, low, drop, _] = failure.impact.sizes();
                [failure.demand_added, low, drop]
            }
            Finding::Outage(impact)
            | Finding::StuckValve(_, impact)
            | Finding::Shutdown(Shutdown { impact, .. }) => {
                let [lost, low, drop, rise] = impact.sizes();
                [lost, low, drop.max(rise)]
            }
            Finding::Scenario(result) => [
                result.peak_shortfall,
                (result.junctions_below + result.appraisal.failure_count()) as f64,
                -result.lowest_pressure.as_ref().map_or(f64::NEG_INFINITY, |low| low.value),
            ],
        };
        let first = match &self.finding {
            Finding::FireFlow(fire) => (fire.passes == Some(false)).then_some(1.0),
            Finding::FailureToClose(failure) => failure.volume_added,
            _ => self.impact().and_then(Impact::volume_lost),
        };
        (
            self.outcome == Outcome::NotConverged,
            first.filter(|first| !first.is_nan()).unwrap_or(0.0),
            figures.map(|figure| if figure.is_nan() { f64::INFINITY } else { figure }),
        )
    }
}
