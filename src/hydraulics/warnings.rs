//! Finds what deserves a second look in a solution, and puts it in words.

use super::device::Device;
use super::reach::Reach;
use super::simd::largest_of;
use super::solution::{Warning, WarningKind};
use super::solver::{MAX_ITERATIONS, Solver};
use super::switching::{HULL_NODES, MOST_IN_HULL, Stop};
use super::terms::Kind;
use super::tolerance;
use crate::network::{LinkKind, LinkStatus};
use crate::text::{agree, first_of, number};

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

impl Solver<'_> {
    pub fn concerns(&self) -> Vec<Concern> {
        if self.stop.is_some() {
            return vec![Concern { kind: WarningKind::SolverLimit, first: 0, count: 1 }];
        }
        let mut concerns: Vec<Concern> = self.negative_pressure().into_iter().collect();
        for device in
            self.state.devices.list.iter().filter(|device| device.branch < self.state.model.link_count)
        {
            let Some(kind) = self.concern_at(device) else { continue };
            match concerns.iter_mut().find(|concern| concern.kind == kind) {
                Some(concern) => concern.count += 1,
                None => concerns.push(Concern { kind, first: device.branch, count: 1 }),
            }
        }
        concerns
    }

    pub(super) fn concerns_about(&self, reach: &[Reach]) -> impl Iterator<Item = Concern> {
        let kinds = [(WarningKind::CutOff, Reach::CutOff), (WarningKind::HeadsNotUnique, Reach::Loose)];
        kinds.into_iter().filter_map(move |(kind, mark)| {
            Concern::of(kind, (0..reach.len()).filter(|&node| reach[node] == mark))
        })
    }

    fn negative_pressure(&self) -> Option<Concern> {
        let state = &self.state;
        let pressure = |node: usize| state.point.head[node] - state.model.elevation[node];
        if largest_of(state.elevations(), state.heads(), |elevation, head| elevation - head)
            <= tolerance::CHECK_HEAD
        {
            return None;
        }
        let nodes = state.heads().iter().zip(state.elevations()).enumerate();
        let low = nodes
            .filter(|&(_, (head, elevation))| head - elevation < -tolerance::CHECK_HEAD)
            .map(|(node, _)| node);
        let drawing = low.filter(|&node| state.demand[node] > 0.0 && !self.is_floating(node));
        let (first, count) = drawing
            .map(|node| (node, 1))
            .reduce(|a, b| (if pressure(b.0) < pressure(a.0) { b.0 } else { a.0 }, a.1 + 1))?;
        Some(Concern { kind: WarningKind::NegativePressure, first, count })
    }

    fn concern_at(&self, device: &Device) -> Option<WarningKind> {
        let (state, status) = (&self.state, device.term.status);
        match device.kind {
            Kind::Shut if state.is_stalled(device.branch) => Some(WarningKind::PumpStalled),
            Kind::Fcv { flow }
                if status == LinkStatus::Open
                    && state.point.flow[device.branch] < flow - tolerance::CHECK_FLOW =>
            {
                Some(WarningKind::FlowSettingNotReached)
            }
            Kind::OneWay
                if device.can_switch()
                    && matches!(state.network.links[device.branch].kind, LinkKind::Pump(_)) =>
            {
                match status {
                    LinkStatus::Closed => Some(WarningKind::PumpCannotLift),
                    _ => (state.model.head_drop(device.branch, &state.point.head) > tolerance::CHECK_HEAD)
                        .then_some(WarningKind::PumpBeyondCurve),
                }
            }
            _ => None,
        }
    }

    pub fn describe(&self, &Concern { kind, first, count }: &Concern) -> Warning {
        let (network, units) = (self.state.network, self.state.network.units());
        let nodes = || first_of(&network.nodes[first].id, count, "node");
        let links = |noun: &str| format!("{noun} {}", first_of(&network.links[first].id, count, noun));
        let is = agree(count, "is", "are");
        let message = match kind {
            WarningKind::NegativePressure => {
                let lowest = (self.state.point.head[first] - self.state.model.elevation[first])
                    * units.pressure_per_foot();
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
            WarningKind::ControlsConflict | WarningKind::SolverLimit => {
                self.stop.map_or_else(String::new, tell_stop)
            }
        };
        Warning { kind, message }
    }
}

fn tell_stop(stop: Stop) -> String {
    match stop {
        Stop::Singular => "the equations could not be solved in double precision: look for extreme diameters, lengths or demands".to_owned(),
        Stop::TooManyDevices(count) => {
            format!("the hull method takes at most {MOST_IN_HULL} switching devices, and this network has {count}: use --method auto")
        }
        Stop::TooManyNodes => format!("a hull MILP reached its limit of {HULL_NODES} branch-and-bound nodes: use --method auto"),
        Stop::TooManyIterations => format!("the laws still did not hold after {MAX_ITERATIONS} iterations"),
    }
}
