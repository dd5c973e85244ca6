//! Where the solver stands: the answer so far, and the term that each device is in.

use super::roster::Roster;
use crate::hydraulics::problem::{Answer, Device, Gate, Kind, Outcome, Point, Problem, Term, View};

/// A law's straight-line stand-in: `loss` at `flow`, rising by 1/`conductance`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Line {
    pub flow: f64,
    pub loss: f64,
    pub conductance: f64,
}

impl Line {
    pub fn loss_at(&self, flow: f64) -> f64 {
        self.loss + (flow - self.flow) / self.conductance
    }
}

/// A device, and the term that it is in.
#[derive(Debug, Clone, Copy)]
pub struct Chosen {
    /// As the problem states it, unless the solver has shut a pump that can move no water.
    device: Device,
    /// The position of `term` among the device's terms.
    pub choice: usize,
    pub term: Term,
    pub line: Line,
    /// When it last switched, counted in switches of any device.
    pub switched_at: u64,
    /// See [`Roster`].
    pub(super) is_resting: bool,
}

impl std::ops::Deref for Chosen {
    type Target = Device;

    fn deref(&self) -> &Device {
        &self.device
    }
}

impl Chosen {
    pub fn can_switch(&self) -> bool {
        !self.term.inequalities.is_empty()
    }
}

/// Cloning it gives a warm start.
#[derive(Debug, Clone)]
pub struct Iterate {
    pub answer: Answer,
    /// In the order of the problem's devices.
    pub devices: Vec<Chosen>,
    /// Drawn up anew for each solve.
    pub(super) roster: Roster,
    switches: u64,
    /// The branches whose equation changed since the zones were last found.
    pub(super) changed: Vec<usize>,
    /// For each link that has twins, whether they carry its flow.
    is_detoured: Vec<bool>,
}

impl Iterate {
    pub fn new(problem: &Problem) -> Self {
        let structure = &*problem.structure;
        Self {
            answer: Answer {
                outcome: Outcome::NotConverged,
                point: Point::at_rest(structure),
                unserved: vec![0.0; structure.node_count()],
                status: Vec::new(),
            },
            devices: Vec::new(),
            roster: Roster::default(),
            switches: 0,
            changed: Vec::new(),
            is_detoured: vec![false; structure.twinned.len()],
        }
    }

    /// As `clone_from`, in the memory that it has.
    pub fn copy_from(&mut self, other: &Self) {
        let Self {
            answer: Answer { outcome, point, unserved, status },
            devices,
            roster: _,
            switches,
            changed,
            is_detoured,
        } = other;
        (self.answer.outcome, self.switches) = (*outcome, *switches);
        self.answer.point.copy_from(point);
        self.answer.unserved.clone_from(unserved);
        self.answer.status.clone_from(status);
        self.devices.clone_from(devices);
        self.changed.clone_from(changed);
        self.is_detoured.clone_from(is_detoured);
    }

    pub fn view<'a>(&'a self, problem: &'a Problem) -> View<'a> {
        View { problem, answer: &self.answer }
    }

    #[inline]
    pub fn on(&self, problem: &Problem, branch: usize) -> Option<&Chosen> {
        self.devices.get(problem.device_index(branch)?)
    }

    /// How many switches there have been.
    pub fn switches(&self) -> u64 {
        self.switches
    }

    /// Takes up all that has changed in the problem, and keeps what it can of the last answer.
    pub fn follow(&mut self, problem: &Problem) {
        let (structure, point) = (&*problem.structure, &mut self.answer.point);
        problem
            .anchors()
            .nodes
            .iter()
            .for_each(|&node| point.head[node as usize] = problem.given_head[node as usize]);
        for (&link, was_detoured) in structure.twinned.iter().zip(&mut self.is_detoured) {
            let detour = problem.detour(link);
            if std::mem::replace(was_detoured, detour.is_some()) != detour.is_some() {
                let flow: f64 =
                    structure.branches_of(link).map(|branch| std::mem::take(&mut point.flow[branch])).sum();
                point.flow[detour.map_or(link, |twins| twins[usize::from(flow < 0.0)])] = flow;
            }
        }
        self.roster.clear(problem);
        for (index, stated) in problem.devices.iter().enumerate() {
            if index == self.devices.len() {
                let device = Device { kind: Kind::Shut, gate: Gate::Both, ..*stated };
                let term = device.terms().remove(0);
                self.devices.push(Chosen {
                    device,
                    choice: 0,
                    term,
                    line: Line::default(),
                    switched_at: 0,
                    is_resting: false,
                });
                self.answer.status.push(term.status);
                self.changed.push(device.branch);
            }
            if self.devices[index].device != *stated {
                self.devices[index].is_resting = false;
                self.restate(problem, index, *stated);
            }
            self.roster.add(
                problem,
                index,
                &mut self.devices[index],
                &mut self.answer.point.flow[stated.branch],
            );
        }
    }

    /// Makes a device of another kind. It stays in a term like its last one, if it has any.
    pub fn restate(&mut self, problem: &Problem, index: usize, device: Device) {
        let (chosen, flow) = (&mut self.devices[index], &mut self.answer.point.flow[device.branch]);
        let is_pump = || {
            problem.structure.link_of(device.branch).is_some_and(|link| problem.network.links[link].is_pump())
        };
        match device.kind {
            Kind::Demand { full } => *flow = flow.min(full),
            Kind::OneWay if chosen.kind == Kind::Shut && *flow == 0.0 && is_pump() => {
                *flow = problem.laws.typical_flow(device.branch)
            }
            _ => {}
        }
        let is_like = |term: &Term| {
            term.status == chosen.term.status && term.equation.quantity == chosen.term.equation.quantity
        };
        let choice = device.kind.with_terms(device.gate, |terms| terms.iter().position(is_like));
        let choice = choice.filter(|_| chosen.kind != Kind::Shut).unwrap_or(0);
        chosen.device = device;
        self.choose(index, choice);
    }

    /// Puts a device in one of its terms, and tells whether that changed its equation.
    pub fn choose(&mut self, index: usize, choice: usize) -> bool {
        let device = &mut self.devices[index];
        let term = device.kind.with_terms(device.gate, |terms| terms[choice]);
        let is_switch = term.equation != device.term.equation;
        if std::mem::take(&mut device.is_resting) {
            self.roster.wake(index);
        }
        if term.equation.quantity != device.term.equation.quantity {
            self.switches += 1;
            device.switched_at = self.switches;
            self.changed.push(device.branch);
        }
        (device.choice, device.term, self.answer.status[index]) = (choice, term, term.status);
        is_switch
    }

    /// Goes back to no flow, with every free head at its node's elevation.
    pub fn forget_point(&mut self, problem: &Problem) {
        self.answer.point = Point::at_rest(&problem.structure);
        problem
            .anchors()
            .nodes
            .iter()
            .for_each(|&node| self.answer.point.head[node as usize] = problem.given_head[node as usize]);
    }
}
