//! What a study returns. Every value is in the model's own units.

use std::cmp::Ordering;

use super::Stuck;
use crate::simulation::Extreme;
use crate::{Diagnosis, Outcome};

/// The answer to one case.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The id of the junction or link, or the scenario's name.
    pub id: String,
    /// The verdict of the residual check on the state that the figures come from.
    pub outcome: Outcome,
    /// The figures.
    pub finding: Finding,
    /// Who goes short and why, if the outcome is infeasible.
    pub diagnosis: Vec<Diagnosis>,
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
}

/// What the failure of a link does, against the network with the link sound.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Impact {
    /// How much less demand is served. Negative if more is.
    pub demand_lost: f64,
    /// The demand junctions that had the minimum pressure, and no longer do.
    pub junctions_below: usize,
    /// The lowest pressure at a demand junction that still has a supply.
    pub lowest_pressure: Option<Extreme>,
    /// The largest fall of pressure at any junction that still has a supply.
    pub pressure_drop: Option<Extreme>,
    /// The largest rise.
    pub pressure_rise: Option<Extreme>,
    /// The flow through the link against its direction.
    pub backflow: f64,
}

/// How a variant does, at the worst of its steps.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ScenarioResult {
    /// The lowest pressure at a demand junction that has a supply.
    pub lowest_pressure: Option<Extreme>,
    /// The highest pressure at any junction.
    pub highest_pressure: Option<Extreme>,
    /// The demand junctions that are ever below the minimum pressure.
    pub junctions_below: usize,
    /// The most that junctions draw at once.
    pub peak_demand: f64,
    /// The most demand that goes unserved at once, or that low pressure holds back.
    pub peak_shortfall: f64,
    /// The cost of the pumps' energy, per 24 hours.
    pub cost_per_day: f64,
    /// For each node, if the settings ask for them.
    pub(crate) lowest_by_node: Vec<f64>,
}

impl Row {
    /// Orders rows of one kind from the worst to the best.
    pub(crate) fn rank(&self, other: &Self) -> Ordering {
        self.badness().partial_cmp(&other.badness()).unwrap_or(Ordering::Equal).reverse()
    }

    fn badness(&self) -> (bool, [f64; 3]) {
        let size = |extreme: &Option<Extreme>| extreme.as_ref().map_or(0.0, |extreme| extreme.value.abs());
        let figures = match &self.finding {
            Finding::FireFlow(fire) => {
                [-fire.available_flow, -fire.static_pressure.unwrap_or(f64::NEG_INFINITY), 0.0]
            }
            Finding::Outage(impact) | Finding::StuckValve(_, impact) => [
                impact.demand_lost,
                impact.junctions_below as f64,
                size(&impact.pressure_drop).max(size(&impact.pressure_rise)),
            ],
            Finding::Scenario(result) => [
                result.peak_shortfall,
                result.junctions_below as f64,
                -result.lowest_pressure.as_ref().map_or(f64::NEG_INFINITY, |low| low.value),
            ],
        };
        (
            self.outcome == Outcome::NotConverged,
            figures.map(|figure| if figure.is_nan() { f64::INFINITY } else { figure }),
        )
    }
}
