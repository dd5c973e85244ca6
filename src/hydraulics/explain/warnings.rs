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
use crate::text::{agree, count_of, first_of, first_of_kind, number};

/// A warning before it is put in words, which a long run does only once.
#[derive(Debug, Clone, Copy)]
pub struct Concern {
    pub kind: WarningKind,
    /// The node or link to name.
    first: usize,
    count: usize,
}

impl Concern {
    fn of(kind: WarningKind, mut elements: impl Iterator<Item = usize>) -> Option<Self> {
        Some(Self { kind, first: elements.next()?, count: 1 + elements.count() })
    }
}

impl Explainer<'_> {
    pub fn concerns(self, reaches: &Reaches) -> Vec<Concern> {
        if self.stop.is_some() {
            return vec![Concern { kind: WarningKind::SolverLimit, first: 0, count: 1 }];
        }
        let mut concerns: Vec<Concern> = self.negative_pressure().into_iter().collect();
        for device in &self.terms.devices {
            let Some(link) = self.problem.structure.link_of(device.branch) else { continue };
            let Some(kind) = self.concern_at(link, device) else { continue };
            match concerns.iter_mut().find(|concern| concern.kind == kind) {
                Some(concern) => concern.count += 1,
                None => concerns.push(Concern { kind, first: link, count: 1 }),
            }
        }
        concerns.extend(Concern::of(WarningKind::CutOff, reaches.nodes_that_are(Reach::CutOff)));
        concerns.extend(Concern::of(WarningKind::HeadsNotUnique, reaches.nodes_that_are(Reach::Loose)));
        concerns.extend(Concern::of(
            WarningKind::MilpFailed,
            self.log.iter().flat_map(|record| 0..record.milp_failures),
        ));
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
        let (first, count) = drawing.map(|node| (node, 1)).reduce(|a, b| {
            (if self.pressure_head(b.0) < self.pressure_head(a.0) { b.0 } else { a.0 }, a.1 + 1)
        })?;
        Some(Concern { kind: WarningKind::NegativePressure, first, count })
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

    pub fn describe(self, &Concern { kind, first, count }: &Concern) -> Warning {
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
            WarningKind::MilpFailed => format!(
                "HiGHS failed on {}, so switching alone found the valve states",
                count_of(count, "MILP")
            ),
            _ => self.stop.map_or_else(String::new, |stop| tell_stop(network, stop)),
        };
        Warning { kind, message }
    }
}

fn tell_stop(network: &Network, stop: &Stop) -> String {
    match stop {
        Stop::FallingLoss(link) => format!("the head loss of GPV {} falls as its flow rises, which no solve can follow", network.links[*link].id),
        Stop::Singular => "the equations could not be solved in double precision: look for extreme diameters, lengths or demands".to_owned(),
        Stop::TooManyDevices(count) => {
            format!("the hull method takes at most {MOST_IN_HULL} devices that act on each other, and this network has {count}: use {}", Advice::MethodAuto)
        }
        Stop::Milp(error) => format!("a hull MILP has no answer, as {error}: use {}", Advice::MethodAuto),
        Stop::TooManyIterations => format!("the laws still did not hold after {MAX_ITERATIONS} iterations"),
        Stop::Cancelled => "the solve was cancelled".to_owned(),
    }
}
