//! What a change in the model does to the equations at an answer, for each unit of the model's own.
//!
//! A link's law is differenced at its present flow. That needs no solve, and no second statement of any law.

use std::sync::Arc;

use super::Solver;
pub use super::linear::tangent::{Cause, Effect, Tangent};
use super::problem::{DemandLaw, Kind, Operation, Problem, Quantity};
use crate::network::{Friction, LinkKind};

/// The share by which a number is moved either way. It leaves about ten digits of a law's derivative.
const NUDGE: f64 = 1e-5;

/// A number of a link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Property {
    Roughness,
    Diameter,
    /// A valve's present setting, or a pump's speed.
    Setting,
}

impl Solver {
    /// The equations at the last answer, unless they are singular.
    pub fn tangent<'p>(&self, problem: &'p Problem) -> Option<Tangent<'p>> {
        Tangent::new(problem, self.iterate.clone(), &self.step.plans()).ok()
    }
}

impl Property {
    /// Changes it in the problem, and gives what it was. `None` if the link has no such number.
    fn change(self, problem: &mut Problem, link: usize, new: impl Fn(f64) -> f64) -> Option<f64> {
        if self == Self::Setting {
            let old = problem.operation(link);
            problem.operate(link, Operation { setting: new(old.setting), ..old });
            return Some(old.setting);
        }
        let number = match (self, &mut Arc::make_mut(&mut problem.network).links[link].kind) {
            (Self::Diameter, LinkKind::Pipe(pipe)) => &mut pipe.diameter,
            (Self::Diameter, LinkKind::Valve(valve)) => &mut valve.diameter,
            (_, LinkKind::Pipe(pipe)) => match &mut pipe.friction {
                Friction::Roughness(roughness) => roughness,
                Friction::Resistance(_) => return None,
            },
            _ => return None,
        };
        let old = std::mem::replace(number, new(*number));
        problem.restate_link(link);
        Some(old)
    }
}

impl Tangent<'_> {
    /// More demand at a junction, at this instant. Pressure-driven demand is met only in part.
    pub fn of_demand(&self, node: usize) -> Cause {
        let (problem, point) = (self.problem, &self.iterate.answer.point);
        let units = problem.network.units();
        let device = problem.structure.demand_branch(node).and_then(|branch| problem.device_on(branch));
        let share = match (problem.demand_law(), device.map(|device| (device.kind, device.branch))) {
            (_, Some((Kind::Demand { full }, branch))) => point.flow[branch] / full,
            (DemandLaw::PressureDriven { minimum, required, exponent }, _) if problem.demand[node] >= 0.0 => {
                let pressure = (point.head[node] - problem.elevations()[node]) * units.pressure_per_foot();
                let share = (pressure - minimum) / (required - minimum);
                if share > 0.0 { share.min(1.0).powf(exponent) } else { 0.0 }
            }
            _ => 1.0,
        };
        Cause { inflows: vec![(node, -share / units.flow_per_cfs())], ..Cause::default() }
    }

    /// A rise of this property in each of these links.
    pub fn of_links(&self, property: Property, links: &[usize]) -> Vec<Cause> {
        let mut scratch = self.problem.clone();
        links.iter().map(|&link| self.of_link(&mut scratch, property, link)).collect()
    }

    fn of_link(&self, scratch: &mut Problem, property: Property, link: usize) -> Cause {
        let mut cause = Cause::default();
        let Some(value) = property.change(scratch, link, |value| value) else { return cause };
        // At 0 some valves change their kind, so the derivative is that from above.
        let [low, high] =
            if value == 0.0 { [1e-7, 2e-7] } else { [1.0 - NUDGE, 1.0 + NUDGE].map(|share| share * value) };
        let structure = &*self.problem.structure;
        for branch in structure.branches_of(link) {
            let device = self.iterate.on(self.problem, branch);
            if device.is_some_and(|device| device.kind == Kind::Shut) {
                continue;
            }
            let quantity = device.map_or(Quantity::Excess, |device| device.term.equation.quantity);
            let [below, above] = [low, high].map(|nudged| {
                property.change(scratch, link, |_| nudged);
                let stated = scratch.device_on(branch).map_or(Some(0.0), |stated| {
                    let term = *stated.terms().get(device.map_or(0, |device| device.choice))?;
                    (term.equation.quantity == quantity).then_some(term.equation.value)
                });
                let loss = || scratch.laws.loss(branch, self.iterate.answer.point.flow[branch]);
                stated.unwrap_or(f64::NAN) + if quantity == Quantity::Excess { loss() } else { 0.0 }
            });
            let slope = (above - below) / (high - low);
            match quantity {
                _ if slope == 0.0 => {}
                Quantity::Excess | Quantity::Drop => {
                    cause.flows.push((branch, -self.conductance[branch] * slope))
                }
                Quantity::Flow | Quantity::Stored => cause.flows.push((branch, slope)),
                Quantity::InletHead => cause.rises.push((structure.ends(branch)[0], slope)),
                Quantity::OutletHead => cause.rises.push((structure.ends(branch)[1], slope)),
            }
        }
        property.change(scratch, link, |_| value);
        cause
    }

    /// In cfs.
    pub fn typical_flow(&self, link: usize) -> f64 {
        self.problem.laws.typical_flow(link)
    }
}

/// What only calibration asks for.
impl Tangent<'_> {
    /// The step to the leaks and emitters of a network that differs only in their sizes.
    pub fn of_leaks(&self, other: &crate::Network) -> Cause {
        use super::problem::{Outflow, Structure};
        let size = |outflow: &Outflow| match *outflow {
            Outflow::Demand => 1.0,
            Outflow::Emitter { coefficient, .. } | Outflow::Leak { coefficient, .. } => coefficient,
        };
        let (own, other) = (&*self.problem.structure, Structure::new(other, self.problem.demand_law()));
        let flows = own.outflow_branches().zip(own.outflows.iter().zip(&other.outflows)).map(
            |(branch, (now, then))| {
                (branch, self.iterate.answer.point.flow[branch] * (size(then) / size(now) - 1.0))
            },
        );
        Cause { flows: flows.collect(), ..Cause::default() }
    }

    /// The start of shutting a link. It is nothing for a valve that holds a head.
    pub fn of_throttling(&self, link: usize) -> Cause {
        let branches = self.problem.structure.branches_of(link);
        let flows = branches.map(|branch| (branch, -self.iterate.answer.point.flow[branch]));
        Cause { flows: flows.collect(), ..Cause::default() }
    }
}
