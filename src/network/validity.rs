//! The invariants of a [`Network`], stated once for the readers, the builder and edits.
//!
//! A reader has NaN stand for a number that it has already reported, so the tests of single elements let it
//! pass. What comes from a program is first held to the tests in `soundness`.

use super::property::{Access, Element, Range, Row};
use super::{
    Action, Curve, DemandModel, Drive, Link, LinkKind, Measure, Network, Node, NodeKind, Premise, Pump,
    Relation, Tank, Valve, ValveKind,
};
use crate::text::excerpt;

/// No physical quantity comes near this, and products of a few such numbers stay finite.
pub const MAX_MAGNITUDE: f64 = 1e15;
/// People shut a TCV with a loss coefficient such as 1e20.
const MAX_THROTTLE: f64 = 1e100;
/// Smaller dimensions would overflow the head-loss laws.
const MIN_POSITIVE: f64 = 1e-15;

impl Range {
    #[inline]
    pub fn holds(self, value: f64) -> bool {
        let least = match self {
            Self::Any => -MAX_MAGNITUDE,
            Self::NotNegative => 0.0,
            Self::ZeroOrPositive if value == 0.0 => 0.0,
            Self::Positive | Self::ZeroOrPositive => MIN_POSITIVE,
        };
        (least..=MAX_MAGNITUDE).contains(&value)
    }
}

pub struct Fault {
    pub message: String,
    pub hint: Option<&'static str>,
}

/// Gathers the faults of elements that are, or are to be, in `network`.
pub struct Judge<'n> {
    pub(super) network: &'n Network,
    pub faults: Vec<Fault>,
}

impl<'n> Judge<'n> {
    pub fn new(network: &'n Network) -> Self {
        Self { network, faults: Vec::new() }
    }

    pub fn error(&mut self, message: impl Into<String>) {
        self.faults.push(Fault { message: message.into(), hint: None });
    }

    fn error_with(&mut self, message: impl Into<String>, hint: &'static str) {
        self.faults.push(Fault { message: message.into(), hint: Some(hint) });
    }

    #[inline]
    pub fn positive(&mut self, what: &str, value: f64) {
        if value <= 0.0 {
            self.error(format!("{what} must be above zero, not {value}"));
        } else if value < MIN_POSITIVE {
            self.error(format!("{what} {value:e} is below the limit of {MIN_POSITIVE:e}"));
        }
    }

    #[inline]
    pub fn not_negative(&mut self, what: &str, value: f64) {
        if value < 0.0 {
            self.error(format!("{what} must be zero or more, not {value}"));
        }
    }

    #[inline]
    pub fn range(&mut self, what: &str, range: Range, value: f64) {
        match range {
            Range::Any => {}
            Range::ZeroOrPositive if value == 0.0 => {}
            Range::NotNegative => self.not_negative(what, value),
            Range::Positive | Range::ZeroOrPositive => self.positive(what, value),
        }
    }

    #[inline]
    pub(super) fn ranges<E>(&mut self, element: &E, rows: &[Row<E>]) {
        for row in rows {
            if let Access::Number(_, range, place) = &row.access
                && *range != Range::Any
                && let Some(value) = (place.get)(element).filter(|&value| !range.holds(value))
            {
                self.range(row.words, *range, value);
            }
        }
    }

    pub fn node(&mut self, node: &Node) {
        self.id(&node.id);
        self.ranges(node, Node::rows_of(node.into()));
        if let NodeKind::Tank(tank) = &node.kind {
            self.tank(tank);
        }
    }

    pub fn id(&mut self, id: &str) {
        if id.is_empty() {
            self.error("the id is empty");
        } else if id.bytes().any(|byte| byte < b' ') {
            self.error("the id has a tab, line break or other control character");
        } else if id.trim_ascii().len() < id.len() {
            self.error("the id starts or ends with a space, which no file keeps");
        }
    }

    fn tank(&mut self, tank: &Tank) {
        let Tank { initial_level, min_level, max_level, .. } = *tank;
        if tank.diameter == 0.0 {
            // Its head is fixed, so its limits mean nothing.
            self.not_negative("initial level", initial_level);
        } else if initial_level < min_level || initial_level > max_level {
            self.error_with(
                format!("initial level {initial_level} is not between the minimum, {min_level}, and the maximum, {max_level}"),
                "levels are measured from the tank's elevation",
            );
        }
        let Some(curve) = tank.volume_curve.map(|curve| &self.network.curves[curve]) else { return };
        let id = excerpt(&curve.id);
        match curve.points[..] {
            [(lowest, _), .., (highest, _)] if min_level < lowest || max_level > highest => self.error(format!(
                "levels {min_level} to {max_level} reach outside volume curve {id}, which covers {lowest} to {highest}"
            )),
            [(_, least), .., (_, most)] if !curve.falls() && least != most => {}
            _ => self.error(format!("volume curve {id} needs two or more points, with the volume rising and never falling")),
        }
    }

    pub fn link(&mut self, link: &Link) {
        self.id(&link.id);
        if link.from == link.to {
            self.error(format!("both ends are at node {}", excerpt(&self.network.nodes[link.from].id)));
        }
        self.link_values(link);
    }

    /// All but its id and its ends.
    pub fn link_values(&mut self, link: &Link) {
        self.ranges(link, Link::rows_of(link.into()));
        match &link.kind {
            LinkKind::Pipe(_) => {}
            LinkKind::Pump(pump) => self.pump(pump),
            LinkKind::Valve(valve) => self.valve(valve),
        }
    }

    fn pump(&mut self, pump: &Pump) {
        if let Some(pattern) = pump.speed_pattern.map(|pattern| &self.network.patterns[pattern])
            && pattern.factors.iter().any(|&factor| factor < 0.0)
        {
            self.error(format!("speed pattern {} has a negative speed", excerpt(&pattern.id)));
        }
        let Drive::Curve(curve) = pump.drive else { return };
        let curve = &self.network.curves[curve];
        let is_reported = curve.points.is_empty() || curve.points.iter().any(|(x, y)| (x + y).is_nan());
        if !is_reported && curve.pump_shape().is_none() {
            self.error_with(
                format!("curve {} is not a valid pump curve", excerpt(&curve.id)),
                "give flow as x and head as y, with the head falling as the flow rises",
            );
        }
    }

    /// The limit of the setting of a valve of this kind, or of another link.
    pub fn setting(&mut self, kind: Option<ValveKind>, value: f64) {
        let limit = if kind == Some(ValveKind::Tcv) && value > 0.0 { MAX_THROTTLE } else { MAX_MAGNITUDE };
        if value.abs() > limit {
            self.error(format!("setting {value:e} is beyond the limit of {limit:e}"));
        }
    }

    fn valve(&mut self, valve: &Valve) {
        self.setting(Some(valve.kind), valve.setting);
        if let ValveKind::Gpv { curve } = valve.kind
            && self.network.curves[curve].points.len() < 2
        {
            let id = excerpt(&self.network.curves[curve].id);
            self.error(format!("head-loss curve {id} needs two or more points"));
        }
    }

    pub fn curve_points(&mut self, before: (f64, f64), point: (f64, f64)) {
        if point.0 <= before.0 {
            self.error_with(
                format!("x goes from {} to {}", before.0, point.0),
                "list the points with x rising",
            );
        }
    }

    pub fn action(&mut self, link: &Link, action: Action) {
        match (&link.kind, action) {
            _ if link.is_check_valve() => self.error("it cannot be opened, closed or set"),
            (LinkKind::Valve(Valve { kind: ValveKind::Gpv { .. }, .. }), Action::Set(_)) => {
                self.error("it takes no setting")
            }
            (LinkKind::Pipe(_) | LinkKind::Pump(_), Action::Set(value)) if value < 0.0 => {
                self.error("it takes no negative setting")
            }
            (_, Action::Set(value)) => self.setting(link.valve_kind(), value),
            _ => {}
        }
    }

    pub fn control_action(&mut self, action: Action) {
        if action == Action::Activate {
            self.error_with("a control cannot set ACTIVE", "give the valve's setting in its place");
        }
    }

    pub fn premise(&mut self, premise: Premise) {
        match premise {
            Premise::Number { of: Measure::FillTime(node) | Measure::DrainTime(node), .. }
                if self.network.nodes[node].is_junction() =>
            {
                self.error("a junction has no fill time or drain time")
            }
            Premise::Number { of: Measure::Setting(link), value, .. } => {
                self.setting(self.network.links[link].valve_kind(), value)
            }
            Premise::Status { relation, .. } if !matches!(relation, Relation::Equal | Relation::Unequal) => {
                self.error("a status is compared with IS or NOT")
            }
            _ => {}
        }
    }

    /// `required` is the stated pressure at which demand is met in full.
    pub fn pressure_driven_demand(&mut self, required: Option<f64>) {
        let options = &self.network.options;
        if options.demand_model == DemandModel::PressureDriven {
            let minimum = options.minimum_pressure;
            self.positive("the pressure exponent", options.pressure_exponent);
            if let Some(required) = required.filter(|&required| required <= minimum) {
                self.error(format!(
                    "the required pressure, {required}, must be above the minimum, {minimum}"
                ));
            }
        }
    }

    pub fn has_a_source(&mut self) {
        if self.network.nodes.iter().all(Node::is_junction) {
            self.error_with(
                "the network has no reservoir or tank",
                "at least one node must have a known head",
            );
        }
    }

    pub fn has_links(&mut self) {
        if self.network.links.is_empty() {
            self.error("the network has no pipes, pumps or valves");
        }
    }
}

/// The most hydraulic steps that a run may be set to take.
const MAX_STEPS: u64 = 100_000_000;
/// The most times that it may be set to test its rules, which costs far less.
const MAX_RULE_STEPS: u64 = 10 * MAX_STEPS;

/// Why a valid network should not be solved or run.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unsolvable {
    /// It is the default network, to which nothing has been added.
    #[error("the network has no nodes or links")]
    Empty,
    /// The run would not end in any useful time.
    #[error(
        "the run would take {steps} steps of {step} s, and the limit is {limit}; \
         shorten the duration, or lengthen the time step"
    )]
    #[non_exhaustive]
    TooManySteps {
        /// The hydraulic steps, or the tests of the rules.
        steps: u64,
        /// The length of each, in seconds.
        step: u64,
        /// The most that are allowed.
        limit: u64,
    },
    /// A GPV loses less head at a greater flow, so one state of the network can have several answers.
    #[error(
        "GPV {}: the loss on its curve {} falls as the flow rises, so the answer need not be unique; \
         make the curve rise or stay level",
        excerpt(valve),
        excerpt(curve)
    )]
    #[non_exhaustive]
    FallingLoss {
        /// The valve's id.
        valve: String,
        /// The curve's id.
        curve: String,
    },
}

impl Network {
    /// Tests that the network can be solved, and run for `duration` seconds. Every command that solves does
    /// this first, and so should a program that takes its models from users.
    ///
    /// ```
    /// let town = hullflow::Network::read("networks/town.inp")?;
    /// assert!(town.require_solvable(town.times().duration).is_ok());
    /// assert!(town.require_solvable(u64::MAX).is_err());
    /// # Ok::<(), hullflow::ReadError>(())
    /// ```
    pub fn require_solvable(&self, duration: u64) -> Result<(), Unsolvable> {
        if self.links.is_empty() {
            return Err(Unsolvable::Empty);
        }
        if let Some((valve, curve)) =
            self.links.iter().find_map(|link| Some((link, self.falling_loss(link)?)))
        {
            return Err(Unsolvable::FallingLoss { valve: valve.id.to_string(), curve: curve.id.to_string() });
        }
        let of_rules = (!self.rules.is_empty()).then(|| (self.times.rule_step(), MAX_RULE_STEPS));
        let mut clocks = [(self.times.hydraulic_step(), MAX_STEPS)].into_iter().chain(of_rules);
        clocks.try_for_each(|(step, limit)| match duration / step {
            steps if steps > limit => Err(Unsolvable::TooManySteps { steps, step, limit }),
            _ => Ok(()),
        })
    }

    /// The curve of a GPV, if its loss falls anywhere.
    pub(crate) fn falling_loss(&self, link: &Link) -> Option<&Curve> {
        let ValveKind::Gpv { curve } = link.valve_kind()? else { return None };
        Some(&self.curves[curve]).filter(|curve| curve.falls())
    }
}

impl Curve {
    pub(crate) fn falls(&self) -> bool {
        self.points.windows(2).any(|pair| pair[1].1 < pair[0].1)
    }
}
