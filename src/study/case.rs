//! The questions that a study asks, and their check against the network.

use std::sync::Arc;

use super::shutdown::Members;
use super::{Boundary, Hydrant, Segment};
use crate::criteria::Criteria;
use crate::network::{Analysis, Edit, EditError, Link, LinkKind, Mode};
use crate::{Method, Network, Stepping, Unsolvable};

/// One question about a network. It names elements by id, and gives values in the model's units.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Case {
    /// How much extra flow this junction can give.
    FireFlow(String),
    /// What is lost while this link is out of service.
    Outage(String),
    /// What happens if this check valve or control valve sticks.
    StuckValve(String, Stuck),
    /// How a variant of the network does.
    Scenario(Scenario),
    /// How this junction's pressure falls with the flow that it gives, down to the minimum pressure.
    HydrantCurve(String),
    /// What is lost while this segment is shut off.
    Shutdown(Arc<Segment>),
    /// What more is lost if this valve does not close.
    FailureToClose(Boundary),
}

/// The position that a valve fails in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stuck {
    /// Wide open, in both directions.
    Open,
    /// Closed, in both directions.
    Shut,
}

/// A named variant of a network.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// The id of its row.
    pub name: String,
    /// Applied in order.
    pub edits: Vec<Edit>,
}

/// What all the cases of a study share, in the model's units.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The pressure that customers should keep: the junctions with a base demand.
    pub min_pressure: f64,
    /// For fire flow and hydrants' curves: the pressure that every junction must keep, if it had it before. By
    /// default a vacuum.
    pub system_pressure: Option<f64>,
    /// For outages and stuck valves: the pressure at which a demand is fully served. By default the
    /// model's own if its demands depend on pressure, and otherwise `min_pressure`.
    pub service_pressure: Option<f64>,
    /// For fire flow: the flow that passes.
    pub required_flow: Option<f64>,
    /// For scenarios: the seconds to run for. 0, the default, is one steady state.
    pub duration: u64,
    /// How valve states are chosen.
    pub method: Method,
    /// How tanks and rules are treated.
    pub stepping: Stepping,
    /// Whether scenarios keep each node's lowest pressure, for a map.
    pub keeps_pressures: bool,
    /// For scenarios that run over time: the water quality to follow, from its initial values.
    pub quality: Option<Analysis>,
    /// The seconds for which the model runs as it is, before every case starts from that state.
    pub at: u64,
    /// Multiplies every demand from then on.
    pub demand_factor: f64,
    /// For fire flow: the velocity that no pipe may pass, unless it did before.
    pub max_velocity: Option<f64>,
    /// For fire flow: the junctions that have their own flow to reach, in place of `required_flow`.
    pub hydrants: Vec<Hydrant>,
    /// For outages, stuck valves and segments: the seconds that each lasts. 0, the default, is one instant.
    pub outage_duration: u64,
    /// For scenarios: what each is held to, at every step. `min_pressure` is no part of them.
    pub criteria: Criteria,
}

/// Why a study gave no rows.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum StudyError {
    /// A case names something that the network does not have.
    #[error("the network has no {kind} \"{id}\"")]
    #[non_exhaustive]
    Unknown {
        /// What was expected, such as `junction`.
        kind: &'static str,
        /// The id that was given.
        id: String,
    },
    /// A value is out of range, or does not apply to its element.
    #[error("{0}")]
    Invalid(String),
    /// The network should not be run for as long as the cases last.
    #[error(transparent)]
    Unsolvable(#[from] Unsolvable),
    /// It was cancelled before its end.
    #[error("the study was cancelled")]
    Cancelled,
}

impl From<EditError> for StudyError {
    fn from(error: EditError) -> Self {
        match error {
            EditError::Unknown { kind, id } => Self::Unknown { kind, id },
            other => Self::Invalid(other.to_string()),
        }
    }
}

impl Scenario {
    /// A variant with these changes.
    pub fn new(name: impl Into<String>, edits: Vec<Edit>) -> Self {
        Self { name: name.into(), edits }
    }
}

impl Settings {
    /// The defaults, with this pressure for junctions to keep.
    pub fn new(min_pressure: f64) -> Self {
        Self {
            min_pressure,
            system_pressure: None,
            service_pressure: None,
            required_flow: None,
            duration: 0,
            method: Method::Auto,
            stepping: Stepping::default(),
            keeps_pressures: false,
            quality: None,
            at: 0,
            demand_factor: 1.0,
            max_velocity: None,
            hydrants: Vec::new(),
            outage_duration: 0,
            criteria: Criteria::default(),
        }
    }

    pub(super) fn check(&self) -> Result<(), StudyError> {
        require(self.quality != Some(Analysis::Shares), || {
            "scenarios follow one quality, so not the shares of all sources".into()
        })?;
        require(self.quality.is_none() || self.duration > 0, || {
            "scenarios follow water quality only when they run over time".into()
        })?;
        require(self.min_pressure.is_finite(), || "the minimum pressure must be a number".into())?;
        require(self.system_pressure.is_none_or(f64::is_finite), || {
            "the system pressure must be a number".into()
        })?;
        require(self.service_pressure.is_none_or(is_positive), || {
            "the service pressure must be above 0".into()
        })?;
        require(self.demand_factor.is_finite() && self.demand_factor >= 0.0, || {
            format!("a demand factor cannot be {}", self.demand_factor)
        })?;
        require(self.max_velocity.is_none_or(is_positive), || "the velocity limit must be above 0".into())?;
        require(self.hydrants.iter().all(|hydrant| is_positive(hydrant.required_flow)), || {
            "each hydrant's required flow must be above 0".into()
        })?;
        require(self.required_flow.is_none_or(is_positive), || "the required flow must be above 0".into())
    }
}

fn is_positive(value: f64) -> bool {
    value.is_finite() && value > 0.0
}

fn require(holds: bool, message: impl FnOnce() -> String) -> Result<(), StudyError> {
    if holds { Ok(()) } else { Err(StudyError::Invalid(message())) }
}

/// A case whose ids have been looked up.
pub(super) enum Job<'c> {
    FireFlow { junction: usize },
    HydrantCurve { junction: usize },
    Shutdown(&'c Arc<Segment>, Members),
    FailureToClose(&'c Boundary, [Members; 2]),
    Failure { link: usize, mode: Mode, stuck: Option<Stuck> },
    Scenario { name: &'c str, edits: &'c [Edit] },
}

/// The kinds of case that ask the same of the sound network.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Family {
    Fires,
    Failures,
    Scenarios,
}

/// What decides the state that a case starts from.
#[derive(PartialEq, Eq)]
pub(super) struct Premise<'c> {
    pub family: Family,
    /// The links that a shut isolation valve sits in.
    pub shut: &'c [String],
}

impl Job<'_> {
    pub fn premise(&self) -> Premise<'_> {
        let (family, shut): (_, &[String]) = match self {
            Self::FireFlow { .. } | Self::HydrantCurve { .. } => (Family::Fires, &[]),
            Self::Shutdown(segment, _) => (Family::Failures, &segment.held_shut),
            Self::FailureToClose(boundary, _) => (Family::Failures, &boundary.sides[0].held_shut),
            Self::Failure { .. } => (Family::Failures, &[]),
            Self::Scenario { .. } => (Family::Scenarios, &[]),
        };
        Premise { family, shut }
    }
}

fn is_valve(link: &Link) -> bool {
    link.is_device() && !matches!(link.kind, LinkKind::Pump(_))
}

impl Case {
    /// The id of its junction, link, segment or isolation valve, or the scenario's name.
    pub fn id(&self) -> &str {
        match self {
            Self::FireFlow(id) | Self::Outage(id) | Self::StuckValve(id, _) | Self::HydrantCurve(id) => id,
            Self::Scenario(scenario) => &scenario.name,
            Self::Shutdown(segment) => &segment.id,
            Self::FailureToClose(boundary) => &boundary.valve.id,
        }
    }

    /// A fire flow case for every junction.
    pub fn all_fire_flows(network: &Network) -> Vec<Self> {
        network
            .nodes
            .iter()
            .filter(|node| node.is_junction())
            .map(|node| Self::FireFlow(node.id.to_string()))
            .collect()
    }

    /// An outage case for every pipe, with or without a check valve.
    pub fn all_outages(network: &Network) -> Vec<Self> {
        let pipes = network.links.iter().filter(|link| matches!(link.kind, LinkKind::Pipe(_)));
        pipes.map(|pipe| Self::Outage(pipe.id.to_string())).collect()
    }

    /// Every check valve and control valve, stuck open and stuck shut.
    pub fn all_stuck_valves(network: &Network) -> Vec<Self> {
        let valves = network.links.iter().filter(|link| is_valve(link));
        valves
            .flat_map(|valve| {
                [Stuck::Open, Stuck::Shut].map(|stuck| Self::StuckValve(valve.id.to_string(), stuck))
            })
            .collect()
    }

    pub(super) fn resolve(&self, network: &Network) -> Result<Job<'_>, StudyError> {
        Ok(match self {
            Self::FireFlow(id) => Job::FireFlow { junction: network.expect_node(id, "junction")? },
            Self::HydrantCurve(id) => Job::HydrantCurve { junction: network.expect_node(id, "junction")? },
            Self::Shutdown(segment) => Job::Shutdown(segment, Members::of(segment, network)?),
            Self::FailureToClose(boundary) => {
                let [one, other] = boundary.sides.each_ref().map(|side| Members::of(side, network));
                Job::FailureToClose(boundary, [one?, other?])
            }
            Self::Outage(id) => Job::Failure {
                link: network.expect_link(id, "link", |_| true)?,
                mode: Mode::Closed,
                stuck: None,
            },
            Self::StuckValve(id, stuck) => {
                let mode = if *stuck == Stuck::Open { Mode::FixedOpen } else { Mode::Closed };
                Job::Failure { link: network.expect_link(id, "valve", is_valve)?, mode, stuck: Some(*stuck) }
            }
            Self::Scenario(Scenario { name, edits }) => Job::Scenario { name, edits },
        })
    }
}
