//! What a steady solve returns. Every value is in the model's own units.

use crate::hydraulics::{Duty, Iteration, Method, Outcome, Service};
use crate::network::{LinkStatus, Network, Node};

/// The results at one node.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct NodeResult {
    /// `None` where the node is cut off from every source.
    pub head: Option<f64>,
    /// `None` where the head is.
    pub pressure: Option<f64>,
    /// What leaves the network here, emitters and leaks included. At a tank or reservoir, the net inflow.
    pub demand: f64,
    /// Fixed demand that could not be met. Negative for a fixed inflow that has no way out.
    pub unserved: f64,
    /// Demand that the pressure-driven model holds back.
    pub deficit: f64,
    /// False where other heads would satisfy the laws as well, as between two shut valves.
    pub head_is_unique: bool,
    /// The [water's quality](crate::quality), if that was asked for.
    pub quality: Option<f64>,
    /// The height of a tank's water above its bottom. `None` at other nodes.
    pub level: Option<f64>,
}

/// The results in one link.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LinkResult {
    /// Positive from the link's first node to its second.
    pub flow: f64,
    /// Never negative, and 0 in a pump.
    pub velocity: f64,
    /// The head lost over the whole link: never negative, but minus the gain in a pump. 0 if closed.
    pub headloss: f64,
    /// The state that the link is in.
    pub status: LinkStatus,
    /// How far a device that can switch is from doing so.
    pub margin: Option<Margin>,
    /// The mean [quality](crate::quality) of its water, if that was asked for.
    pub quality: Option<f64>,
    /// A pipe's head loss per 1000 units of its length. `None` in other links, and in a pipe of no length.
    pub gradient: Option<f64>,
}

/// The change that would take a device to its nearest other state.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Margin {
    /// Never negative.
    pub amount: f64,
    /// What `amount` measures.
    pub kind: MarginKind,
    /// The state that the device would switch to.
    pub next: LinkStatus,
}

/// What a [`Margin`] measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum MarginKind {
    /// A change of flow.
    Flow,
    /// A change of head.
    Head,
}

/// A group of nodes that goes short, and why.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Diagnosis {
    /// The nodes that go short, the worst first.
    pub nodes: Vec<String>,
    /// The links that block them.
    pub links: Vec<String>,
    /// The demand that is not served. Negative for trapped inflow.
    pub shortfall: f64,
    /// The cause, in words.
    pub message: String,
}

/// Something about a result that deserves a second look.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Warning {
    /// What sort of thing it is.
    pub kind: WarningKind,
    /// The warning, in words.
    pub message: String,
}

/// The subject of a [`Warning`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// Demand is drawn at a pressure below zero.
    NegativePressure,
    /// Nodes have no head, because no source reaches them.
    CutOff,
    /// Heads are one choice among many.
    HeadsNotUnique,
    /// A constant-power pump was closed, because it can move no water.
    PumpStalled,
    /// A pump is closed by the head against it.
    PumpCannotLift,
    /// A pump passes more than its curve allows, and loses head.
    PumpBeyondCurve,
    /// An FCV is wide open below its setting.
    FlowSettingNotReached,
    /// Controls on junction pressures undo each other.
    ControlsConflict,
    /// The solver reached one of its limits, or was cancelled.
    SolverLimit,
    /// A pump passes less than the first flow of its curve, or more than the last, and follows the curve extended.
    PumpOffCurve,
    /// HiGHS failed on a MILP, so switching had to do without it.
    MilpFailed,
    /// Some of EPANET's time steps were unsound, and better ones were taken.
    StepsRefined,
    /// A rule's order was obeyed where EPANET drops it.
    RuleObeyed,
    /// A control or speed pattern undoes what a rule has just ordered.
    RuleOverruled,
    /// A pressure is absurd, or sizes are that may have kept the model from being solved. It names the likely cause.
    Implausible,
    /// In a run, a full tank takes only as much as leaves it, where EPANET shuts its inlet.
    TankThrottles,
    /// Under EPANET's steps, a tank met its limit too soon to end a step, so that water was lost or made.
    LimitOvershot,
    /// In a study, low pressure holds back demand in the sound network already.
    DemandHeldBack,
    /// In a run of a day or more, no water ever leaves a tank.
    TankNeverDrains,
}

impl WarningKind {
    /// The name in result files, such as `negative_pressure`.
    pub fn name(self) -> &'static str {
        match self {
            Self::NegativePressure => "negative_pressure",
            Self::CutOff => "cut_off",
            Self::HeadsNotUnique => "heads_not_unique",
            Self::PumpStalled => "pump_stalled",
            Self::PumpCannotLift => "pump_cannot_lift",
            Self::PumpBeyondCurve => "pump_beyond_curve",
            Self::FlowSettingNotReached => "flow_setting_not_reached",
            Self::ControlsConflict => "controls_conflict",
            Self::SolverLimit => "solver_limit",
            Self::PumpOffCurve => "pump_off_curve",
            Self::MilpFailed => "milp_failed",
            Self::StepsRefined => "steps_refined",
            Self::RuleObeyed => "rule_obeyed",
            Self::RuleOverruled => "rule_overruled",
            Self::Implausible => "implausible",
            Self::TankThrottles => "tank_throttles",
            Self::LimitOvershot => "limit_overshot",
            Self::DemandHeldBack => "demand_held_back",
            Self::TankNeverDrains => "tank_never_drains",
        }
    }
}

/// The worst violations that the verifier found.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Residuals {
    /// Of any law or inequality on heads.
    pub head: Residual,
    /// Of any node balance, or equation or inequality on flows.
    pub flow: Residual,
}

/// One violation.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Residual {
    /// Never negative.
    pub size: f64,
    /// The element, in words: `pipe P7`. Empty if the size is 0.
    pub place: String,
}

/// One checked steady state.
#[derive(Debug, Clone)]
pub struct Solution<'a> {
    pub(crate) network: &'a Network,
    pub(crate) outcome: Outcome,
    pub(crate) method: Method,
    pub(crate) demand_factor: f64,
    /// In cfs.
    pub(crate) service: Service,
    /// In the order of the network's nodes.
    pub(crate) nodes: Vec<NodeResult>,
    /// In the order of the network's links.
    pub(crate) links: Vec<LinkResult>,
    pub(crate) duties: Vec<Duty>,
    pub(crate) diagnosis: Vec<Diagnosis>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) residuals: Residuals,
    pub(crate) iterations: Vec<Iteration>,
    pub(crate) quality: Option<crate::quality::WaterQuality>,
    pub(crate) criteria: Vec<crate::criteria::Assessment>,
    /// Only if there are criteria.
    pub(crate) marks: Option<crate::criteria::Marks>,
}

impl<'a> Solution<'a> {
    /// The verdict of the verifier.
    pub fn outcome(&self) -> Outcome {
        self.outcome
    }

    /// The results at the node with this id.
    pub fn node(&self, id: &str) -> Option<&NodeResult> {
        self.network.find_node(id).map(|i| &self.nodes[i])
    }

    /// The results in the link with this id.
    pub fn link(&self, id: &str) -> Option<&LinkResult> {
        self.network.find_link(id).map(|i| &self.links[i])
    }

    /// Every node's id and results.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = (&'a str, &NodeResult)> {
        self.network.node_ids().zip(&self.nodes)
    }

    /// Every link's id and results.
    pub fn links(&self) -> impl ExactSizeIterator<Item = (&'a str, &LinkResult)> {
        self.network.link_ids().zip(&self.links)
    }

    /// The results at every node, by position.
    pub fn node_results(&self) -> &[NodeResult] {
        &self.nodes
    }

    /// The results in every link, by position.
    pub fn link_results(&self) -> &[LinkResult] {
        &self.links
    }

    /// The network that it is of.
    pub fn network(&self) -> &'a Network {
        self.network
    }

    /// The lowest and the highest pressure of any customer that has one, each after its id. A customer is a
    /// junction with a base demand above 0.
    pub fn customer_pressures(&self) -> Option<[(&'a str, f64); 2]> {
        self.pressure_range(Node::is_customer)
    }

    pub(crate) fn pressure_range(&self, counts: fn(&Node) -> bool) -> Option<[(&'a str, f64); 2]> {
        let nodes = self.network.nodes.iter().zip(&self.nodes).filter(|(node, _)| counts(node));
        let pressures = nodes.filter_map(|(node, result)| Some((node.id.as_str(), result.pressure?)));
        let lowest = pressures.clone().min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some([lowest, pressures.max_by(|a, b| a.1.total_cmp(&b.1))?])
    }

    /// What the network's demands were [multiplied by](crate::Engine::set_demand_factor).
    pub fn demand_factor(&self) -> f64 {
        self.demand_factor
    }

    /// Who goes short and why. Empty unless the outcome is infeasible.
    pub fn diagnosis(&self) -> &[Diagnosis] {
        &self.diagnosis
    }

    /// What deserves a second look.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The worst violations of the laws.
    pub fn residuals(&self) -> &Residuals {
        &self.residuals
    }

    /// The solver's progress.
    pub fn iterations(&self) -> &[Iteration] {
        &self.iterations
    }
}
