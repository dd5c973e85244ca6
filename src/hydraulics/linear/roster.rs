//! Which branches an iteration must look at one by one.
//!
//! With pressure-driven demand there is a device at every node, and nearly all are served in full. Those *rest*:
//! their flow and line are constant, and only their node's head is watched.

use super::iterate::{Chosen, Line};
use crate::hydraulics::problem::{Kind, Law, Least, Problem, Quantity};

#[derive(Debug, Clone, Copy)]
struct Resting {
    device: u32,
    node: u32,
    /// Below this the demand is no longer served in full.
    least_head: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Roster {
    /// The devices that do not rest.
    awake: Vec<u32>,
    /// Those that rested when the solve began.
    resting: Vec<Resting>,
    /// The branches that have a curved law and no device.
    plain_curves: Vec<u32>,
}

impl Roster {
    pub fn clear(&mut self, problem: &Problem) {
        self.awake.clear();
        self.resting.clear();
        self.plain_curves.clear();
        let plain = problem.laws.curved_branches().filter(|&branch| problem.device_index(branch).is_none());
        self.plain_curves.extend(plain.map(|branch| branch as u32));
    }

    /// Lists a device, and lays it to rest at its full `flow` if it can be.
    #[inline]
    pub fn add(&mut self, problem: &Problem, index: usize, device: &mut Chosen, flow: &mut f64) {
        // A demand's law changes only with the demand, and that wakes it.
        if !device.is_resting {
            match resting_line(problem, device) {
                Some(line) => (device.line, device.is_resting) = (line, true),
                None => return self.wake(index),
            }
        }
        *flow = device.line.flow;
        let node = problem.structure.ends[device.branch][0];
        self.resting.push(Resting { device: index as u32, node, least_head: device.line.loss });
    }

    pub fn wake(&mut self, device: usize) {
        self.awake.push(device as u32);
    }

    pub fn awake(&self) -> impl Iterator<Item = usize> {
        self.awake.iter().map(|&device| device as usize)
    }

    pub fn plain_curves(&self) -> impl Iterator<Item = usize> {
        self.plain_curves.iter().map(|&branch| branch as usize)
    }

    /// The devices that rested when the solve began, and that these heads do not serve in full.
    pub fn disturbed(&self, head: &[f64]) -> impl Iterator<Item = usize> {
        let short = self.resting.iter().filter(|resting| head[resting.node as usize] < resting.least_head);
        short.map(|resting| resting.device as usize)
    }
}

/// The line of a demand that is served in full, unless its law is concave, as that line moves with the head.
fn resting_line(problem: &Problem, device: &Chosen) -> Option<Line> {
    let Kind::Demand { full } = device.kind else { return None };
    let law =
        problem.laws.curved(device.branch).filter(|law| matches!(law, Law::Power { exponent: 1.0.., .. }))?;
    let (loss, conductance) = law.line(full, 0.0, Least::DOUBLE);
    (device.term.equation == Quantity::Flow.is(full)).then_some(Line { flow: full, loss, conductance })
}
