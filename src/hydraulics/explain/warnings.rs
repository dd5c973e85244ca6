//! Finds what deserves a second look in a solution, and puts it in words.

use super::Explainer;
use super::reach::{Reach, Reaches};
use super::solution::{Warning, WarningKind};
use crate::hydraulics::choose::Stop;
use crate::hydraulics::linear::Chosen;
use crate::hydraulics::problem::{Kind, Law};
use crate::hydraulics::simd::largest_of;
use crate::hydraulics::tuning::{CHECK_FLOW, CHECK_HEAD, MAX_ITERATIONS, MOST_IN_HULL};
use crate::network::{LinkStatus, Network};
use crate::spelling::Advice;
use crate::text::{agree, first_of, first_of_kind, number};

/// A warning before it is put in words, which a long run seldom does.
#[derive(Debug, Clone)]
pub struct Concern {
    pub kind: WarningKind,
    /// Its nodes or links, of which there is at least one. The first is named.
    pub elements: Vec<usize>,
    /// How bad it is, if its words give a figure.
    pub size: Option<f64>,
}

impl Concern {
    fn of(kind: WarningKind, elements: impl IntoIterator<Item = usize>) -> Option<Self> {
        Some(Self { kind, elements: Vec::from_iter(elements), size: None })
            .filter(|own| !own.elements.is_empty())
    }
}

impl Explainer<'_> {
    pub fn concerns(self, reaches: &Reaches) -> Vec<Concern> {
        if self.stop.is_some() {
            return Vec::from_iter(Concern::of(WarningKind::SolverLimit, [0]));
        }
        let mut concerns: Vec<Concern> = self.negative_pressure().into_iter().collect();
        for device in &self.terms.devices {
            let Some(link) = self.problem.structure.link_of(device.branch) else { continue };
            let Some(kind) = self.concern_at(link, device) else { continue };
            match concerns.iter_mut().find(|concern| concern.kind == kind) {
                Some(concern) => concern.elements.push(link),
                None => concerns.extend(Concern::of(kind, [link])),
            }
        }
        concerns.extend(Concern::of(WarningKind::CutOff, reaches.nodes_that_are(Reach::CutOff)));
        concerns.extend(Concern::of(WarningKind::HeadsNotUnique, reaches.nodes_that_are(Reach::Loose)));
        let has_failed = self.log.iter().any(|record| record.milp_failures > 0);
        concerns.extend(Concern::of(WarningKind::MilpFailed, has_failed.then_some(0)));
        concerns
    }

    fn negative_pressure(self) -> Option<Concern> {
        let (heads, elevations) = (self.view.heads(), self.problem.elevations());
        if largest_of(elevations, heads, |elevation, head| elevation - head) <= CHECK_HEAD {
            return None;
        }
        let nodes = heads.iter().zip(elevations).enumerate();
        let low =
            nodes.filter(|&(_, (head, elevation))| head - elevation < -CHECK_HEAD).map(|(node, _)| node);
        let drawing = low.filter(|&node| self.problem.demand[node] > 0.0 && !self.is_floating(node));
        let mut concern = Concern::of(WarningKind::NegativePressure, drawing)?;
        let pressure = |place: &usize| self.pressure_head(concern.elements[*place]);
        let lowest = (0..concern.elements.len()).min_by(|a, b| pressure(a).total_cmp(&pressure(b)))?;
        concern.size = Some(-pressure(&lowest));
        concern.elements.swap(0, lowest);
        Some(concern)
    }

    pub(super) fn concern_at(self, link: usize, device: &Chosen) -> Option<WarningKind> {
        let (status, flow) = (device.term.status, self.view.answer.point.flow[device.branch]);
        // A link that a full or empty tank throttles is not at fault itself.
        let is_own_doing =
            || self.view.carrier(link) == device.branch && !self.view.is_throttled(device.branch);
        let kind = match device.kind {
            Kind::Shut if self.view.is_stalled(link) => WarningKind::PumpStalled,
            Kind::Fcv { flow: set } if status == LinkStatus::Open && flow < set - CHECK_FLOW => {
                WarningKind::FlowSettingNotReached
            }
            Kind::OneWay if device.can_switch() && self.problem.network.links[link].is_pump() => {
                match self.problem.laws.curved(device.branch) {
                    _ if status == LinkStatus::Closed => WarningKind::PumpCannotLift,
                    _ if self.view.head_drop(link) > CHECK_HEAD => WarningKind::PumpBeyondCurve,
                    Some(Law::Segments(points))
                        if flow > CHECK_FLOW
                            && (flow < points[0].0 - CHECK_FLOW
                                || flow > points[points.len() - 1].0 + CHECK_FLOW) =>
                    {
                        WarningKind::PumpOffCurve
                    }
                    _ => return None,
                }
            }
            _ => return None,
        };
        is_own_doing().then_some(kind)
    }

    /// The full tanks that take only part of what would flow in. It matters in a run, where EPANET's do not.
    pub fn throttling_tanks(self) -> Option<Concern> {
        let (structure, point) = (&self.problem.structure, &self.view.answer.point);
        let throttles = |&port: &usize| {
            self.device_on(port)
                .is_some_and(|on| on.kind == Kind::FullTank && on.term.status == LinkStatus::Active)
                && point.flow[port] > CHECK_FLOW
                && structure.head_drop(port, &point.head) > CHECK_HEAD
        };
        let tanks = structure.port_branches().filter(throttles).filter_map(|port| structure.tank_of(port));
        Concern::of(WarningKind::TankThrottles, tanks)
    }

    pub fn describe(self, concern: &Concern) -> Warning {
        let (kind, first, count) = (concern.kind, concern.elements[0], concern.elements.len());
        let (network, units) = (&self.problem.network, self.problem.network.units());
        let nodes =
            || first_of_kind(network.nodes[first].kind_name(), &network.nodes[first].id, count, "node");
        let links = |noun: &str| format!("{noun} {}", first_of(&network.links[first].id, count, noun));
        let is = agree(count, "is", "are");
        let message = match kind {
            WarningKind::NegativePressure => {
                let lowest = self.pressure_head(first) * units.pressure_per_foot();
                format!(
                    "{} {} water at negative pressure, down to {} {}",
                    nodes(),
                    agree(count, "draws", "draw"),
                    number(lowest),
                    units.pressure.symbol()
                )
            }
            WarningKind::CutOff => format!(
                "{} {is} cut off from every source, and {} no head",
                nodes(),
                agree(count, "has", "have")
            ),
            WarningKind::HeadsNotUnique => format!(
                "the head at {} is not unique: valves that are shut or limit the flow leave it free",
                nodes()
            ),
            WarningKind::PumpStalled => {
                format!("constant-power {} can move no water, and {is} closed", links("pump"))
            }
            WarningKind::PumpCannotLift => {
                format!("{} {is} closed: the lift is above the shut-off head", links("pump"))
            }
            WarningKind::PumpBeyondCurve => {
                format!("{} {is} beyond the end of the curve, and losing head", links("pump"))
            }
            WarningKind::FlowSettingNotReached => {
                format!("{} {is} wide open, below the set flow", links("FCV"))
            }
            WarningKind::PumpOffCurve => {
                format!("{} {is} at a flow outside the points of the curve, which is extended", links("pump"))
            }
            WarningKind::TankThrottles => format!(
                "tank {} {is} full and {} inflow, as a float valve does, so any pump upstream runs on. \
                 EPANET shuts and opens the inlet by turns: for that, use {}",
                first_of(&network.nodes[first].id, count, "tank"),
                agree(count, "throttles its", "throttle their"),
                Advice::LikeEpanet
            ),
            WarningKind::MilpFailed => {
                "switching alone found the valve states where HiGHS failed on a MILP".to_owned()
            }
            _ => self.stop.map_or_else(String::new, |stop| tell_stop(network, stop)),
        };
        Warning { kind, message }
    }
}

fn tell_stop(network: &Network, stop: &Stop) -> String {
    match stop {
        Stop::FallingLoss(link) => format!(
            "the head loss of GPV {} falls as its flow rises, which no solve can follow",
            network.links[*link].id
        ),
        Stop::Singular => {
            "the equations could not be solved: look for extreme diameters, lengths or demands".to_owned()
        }
        Stop::TooManyDevices(count) => {
            format!(
                "the hull method takes at most {MOST_IN_HULL} devices that act on each other, and this network has {count}: use {}",
                Advice::MethodAuto
            )
        }
        Stop::Milp(error) => format!("a hull MILP has no answer, as {error}: use {}", Advice::MethodAuto),
        Stop::TooManyIterations => format!("the laws still did not hold after {MAX_ITERATIONS} iterations"),
        Stop::Cancelled => "the solve was cancelled".to_owned(),
    }
}
