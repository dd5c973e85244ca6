//! The verdict. It sees a problem and a finished answer, and nothing that the solver worked out.
//!
//! It derives each device's terms from the problem, evaluates the exact laws, and proves every claim that
//! rests on a cut: unserved demand, and a constant-power pump that is closed.

mod reported;

pub use reported::{Reported, ReportedLink, ReportedNode};

use super::problem::{Answer, BranchState, Device, Force, Outcome, Passage, Problem, Quantity, Term, View};
use super::simd::{at_least, combine, largest_of, position_of};
use super::tuning::{CHECK_FLOW, CHECK_HEAD, LOSS_ROUNDING, ROUNDING};
use crate::network::LinkStatus;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Place {
    #[default]
    Nowhere,
    Node(usize),
    Branch(usize),
}

/// A violation in ft or cfs. One that is not a number counts as infinite.
#[derive(Debug, Clone, Copy, Default)]
pub struct Worst {
    pub size: f64,
    pub place: Place,
}

impl Worst {
    fn of(misses: &[f64], place: fn(usize) -> Place) -> Self {
        let size = largest_of(misses, misses, |miss, _| size_of(miss));
        let index = position_of(misses, misses, |miss, _| size_of(miss) == size).filter(|_| size > 0.0);
        index.map_or_else(Self::default, |index| Self { size, place: place(index) })
    }

    fn include(&mut self, other: Self) {
        if other.size > self.size {
            *self = other;
        }
    }
}

#[inline(always)]
fn size_of(miss: f64) -> f64 {
    if miss.is_nan() { f64::INFINITY } else { miss }
}

/// The worst violations of the laws.
#[derive(Debug, Clone, Copy, Default)]
pub struct Findings {
    pub head: Worst,
    pub flow: Worst,
}

impl Findings {
    pub fn include(&mut self, other: &Self) {
        self.head.include(other.head);
        self.flow.include(other.flow);
    }
}

/// A claim that does not hold, though it has no size.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Flaw {
    /// The device on this branch has no such state.
    State(usize),
    /// The constant-power pump on this branch is closed, and could move water.
    Pump(usize),
    /// This node's shortfall is no part of its demand.
    Shortfall(usize),
    /// This node goes short, though the other one could relieve it.
    Cut { node: usize, relief: usize },
    /// This node is said to have no head, though a source reaches it.
    Head(usize),
    /// The outcome is not the one that the shortfalls imply.
    Outcome,
}

/// Holds the verdict on the last answer that it was given.
#[derive(Debug, Clone, Default)]
pub struct Verifier {
    pub findings: Findings,
    pub(super) flaws: Vec<Flaw>,
    loss: Vec<f64>,
    /// By branch: how far its law or term is missed in head, once rounding is allowed for.
    branch_head: Vec<f64>,
    /// By device: how far its term is missed in flow.
    device_flow: Vec<f64>,
    /// By node: how far its balance is missed.
    node_flow: Vec<f64>,
    /// The given heads that are missed.
    node_head: Vec<Worst>,
}

impl Verifier {
    pub fn accepts(&self) -> bool {
        self.findings.head.size <= CHECK_HEAD
            && self.findings.flow.size <= CHECK_FLOW
            && self.flaws.is_empty()
    }

    pub(super) fn verify(&mut self, problem: &Problem, answer: &Answer) -> bool {
        self.verify_apart_from(View { problem, answer }, &[], ROUNDING)
    }

    /// The heads of nodes that are `cut_off` are arbitrary, so idle devices and pressure settings are not held to them.
    /// `rounding` is the share of two heads by which their difference may be off.
    fn verify_apart_from(&mut self, view: View, cut_off: &[bool], rounding: f64) -> bool {
        self.flaws.clear();
        self.check_laws(view, rounding);
        self.check_devices(view, cut_off, rounding);
        self.check_nodes(view);
        let (mut head, mut flow) =
            (Worst::of(&self.branch_head, Place::Branch), Worst::of(&self.node_flow, Place::Node));
        self.node_head.iter().for_each(|&miss| head.include(miss));
        let mut at_a_device = Worst::of(&self.device_flow, Place::Branch);
        if let Place::Branch(index) = &mut at_a_device.place {
            *index = view.problem.devices[*index].branch;
        }
        flow.include(at_a_device);
        self.findings = Findings { head, flow };
        self.check_shortfalls(view);
        self.accepts()
    }

    /// Every violation of the last answer that is beyond its tolerance: those in head, and those in flow.
    pub(super) fn violations(&self, problem: &Problem) -> [Vec<Worst>; 2] {
        let at = |place: fn(usize) -> Place| {
            move |(index, &miss): (usize, &f64)| Worst { size: size_of(miss), place: place(index) }
        };
        let heads =
            self.branch_head.iter().enumerate().map(at(Place::Branch)).chain(self.node_head.iter().copied());
        let devices =
            problem.devices.iter().map(|device| device.branch).zip(&self.device_flow).map(at(Place::Branch));
        let flows = self.node_flow.iter().enumerate().map(at(Place::Node)).chain(devices);
        [
            heads.filter(|miss| miss.size > CHECK_HEAD).collect(),
            flows.filter(|miss| miss.size > CHECK_FLOW).collect(),
        ]
    }

    /// Takes every branch to be open.
    fn check_laws(&mut self, View { problem, answer }: View, rounding: f64) {
        let (ends, point) = (&problem.structure.ends, &answer.point);
        self.loss.resize(ends.len(), 0.0);
        self.branch_head.resize(ends.len(), 0.0);
        problem.laws.losses(&point.flow, &mut self.loss, &mut self.branch_head);
        for ((ends, loss), miss) in ends.iter().zip(&self.loss).zip(&mut self.branch_head) {
            let heads = ends.map(|end| point.head[end as usize]);
            *miss =
                (heads[0] - heads[1] - loss).abs() - rounding * larger(heads) - LOSS_ROUNDING * loss.abs();
        }
    }

    /// Holds each device to its terms, in place of its open law.
    fn check_devices(&mut self, view: View, cut_off: &[bool], rounding: f64) {
        let (View { problem, answer }, structure) = (view, &*view.problem.structure);
        self.device_flow.resize(problem.devices.len(), 0.0);
        for (index, device) in problem.devices.iter().enumerate() {
            let (branch, status) = (device.branch, answer.status[index]);
            let reading = answer.point.reading(structure, branch, self.loss[branch]);
            let Some(mut miss) = least_miss(device, status, &reading) else {
                self.flaws.push(Flaw::State(branch));
                (self.branch_head[branch], self.device_flow[index]) = (0.0, 0.0);
                continue;
            };
            if status == LinkStatus::Closed && problem.has_constant_power(branch) && device.can_flow(1.0) {
                // No finite lift shuts such a pump. It may be closed only if its water has no way to go.
                miss.head = 0.0;
                self.flaws.extend(Passage::is_open_to_pump(view, branch).then_some(Flaw::Pump(branch)));
            } else if !cut_off.is_empty() && structure.ends(branch).iter().any(|&end| cut_off[end]) {
                let is_bound = reading.flow.abs() > CHECK_FLOW && device.kind.set_head().is_none();
                miss.head = if is_bound { miss.head } else { 0.0 };
            }
            let blur = rounding * larger(reading.heads) + LOSS_ROUNDING * reading.loss.abs();
            (self.branch_head[branch], self.device_flow[index]) = (miss.head - blur, miss.flow);
        }
    }

    fn check_nodes(&mut self, View { problem, answer }: View) {
        self.node_flow.resize(problem.demand.len(), 0.0);
        let surplus = &mut self.node_flow[..];
        combine(surplus, &answer.unserved, &problem.demand, |unserved, demand| unserved - demand);
        problem.structure.add_inflows(&answer.point.flow, surplus);
        surplus.iter_mut().for_each(|surplus| *surplus = surplus.abs());
        self.node_head.clear();
        for node in problem.anchors().nodes.iter().map(|&node| node as usize) {
            surplus[node] = 0.0;
            let size = size_of((answer.point.head[node] - problem.given_head[node]).abs());
            self.node_head.extend((size > 0.0).then_some(Worst { size, place: Place::Node(node) }));
        }
    }

    fn check_shortfalls(&mut self, view: View) {
        let (unserved, demand) = (&view.answer.unserved, &view.problem.demand);
        let is_short = largest_of(unserved, unserved, |unserved, _| size_of(unserved.abs())) > 0.0;
        if view.answer.outcome != if is_short { Outcome::Infeasible } else { Outcome::Solved } {
            self.flaws.push(Flaw::Outcome);
        }
        if !is_short {
            return;
        }
        let is_part = |node: usize| {
            (demand[node].min(0.0) - CHECK_FLOW..=demand[node].max(0.0) + CHECK_FLOW)
                .contains(&unserved[node])
        };
        self.flaws.extend((0..demand.len()).filter(|&node| !is_part(node)).map(Flaw::Shortfall));
        for (force, sign) in [(Force::Pull, 1.0), (Force::Push, -1.0)] {
            let passage =
                Passage::new(view, force, (0..demand.len()).filter(|&node| sign * unserved[node] > 0.0));
            self.flaws.extend(passage.relief.map(|(relief, node)| Flaw::Cut { node, relief }));
        }
    }
}

#[inline(always)]
fn larger([inlet, outlet]: [f64; 2]) -> f64 {
    at_least(inlet.abs(), outlet.abs())
}

/// How far a term is from holding.
#[derive(Debug, Clone, Copy, Default)]
struct Miss {
    head: f64,
    flow: f64,
}

impl Miss {
    #[inline(always)]
    fn of(term: &Term, reading: &BranchState) -> Self {
        let mut miss = Self::default();
        let mut note = |quantity: Quantity, amount: f64| {
            let worst = if quantity.is_a_flow() { &mut miss.flow } else { &mut miss.head };
            *worst = at_least(size_of(amount), *worst);
        };
        note(term.equation.quantity, (reading.of(term.equation.quantity) - term.equation.value).abs());
        for row in term.inequalities.iter() {
            note(row.boundary.quantity, reading.overshoot(row));
        }
        miss
    }

    #[inline(always)]
    fn in_tolerances(self) -> f64 {
        at_least(self.head * (1.0 / CHECK_HEAD), self.flow * (1.0 / CHECK_FLOW))
    }
}

/// That of the device's best term with this status, if it has any.
#[inline(always)]
fn least_miss(device: &Device, status: LinkStatus, reading: &BranchState) -> Option<Miss> {
    device.kind.with_terms(
        device.gate,
        #[inline(always)]
        |terms| {
            let mut least: Option<Miss> = None;
            for term in terms {
                if term.status == status {
                    let miss = Miss::of(term, reading);
                    least = Some(
                        least.filter(|least| least.in_tolerances() <= miss.in_tolerances()).unwrap_or(miss),
                    );
                }
            }
            least
        },
    )
}
