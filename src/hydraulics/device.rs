//! A branch that can switch, the term that it is in, and the term that a point calls for.

use super::model::{Model, NONE, Point};
use super::terms::{Equation, Gate, Inequality, Kind, Quantity, Term, Terms};
use super::tolerance;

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

/// The values at one device that its rows are about.
#[derive(Debug, Clone, Copy, Default)]
pub struct Reading {
    pub flow: f64,
    pub loss: f64,
    pub heads: [f64; 2],
}

impl Reading {
    pub fn new(model: &Model, point: &Point, branch: usize, loss: f64) -> Self {
        Self { flow: point.flow[branch], loss, heads: model.ends(branch).map(|end| point.head[end]) }
    }

    #[inline]
    pub fn of(&self, quantity: Quantity) -> f64 {
        let [inlet, outlet] = self.heads;
        match quantity {
            Quantity::Flow => self.flow,
            Quantity::Excess => inlet - outlet - self.loss,
            Quantity::Drop => inlet - outlet,
            Quantity::InletHead => inlet,
            Quantity::OutletHead => outlet,
        }
    }

    /// Positive where the inequality is violated.
    #[inline]
    pub fn overshoot(&self, row: &Inequality) -> f64 {
        row.sign * (self.of(row.boundary.quantity) - row.boundary.value)
    }
}

/// A reading, and the direction in which it would run off without limit.
///
/// That is how a zone that lacks water shows which valve must open: its heads fall for ever.
#[derive(Debug, Clone, Copy)]
pub struct Trend {
    pub now: Reading,
    pub drift: Reading,
    /// How far a bound on flow may be passed, given the rounding in `now`.
    pub flow_tolerance: f64,
}

/// How far an inequality is violated. Any drift outweighs any amount.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Violation {
    drift: f64,
    amount: f64,
}

impl Violation {
    /// How long the drift takes to reach the boundary, if it is the cause. Negative if it is already past.
    pub fn onset(self) -> Option<f64> {
        (self.drift > 0.0).then(|| -self.amount / self.drift)
    }
}

impl Trend {
    #[inline]
    fn violation(&self, row: &Inequality) -> Option<Violation> {
        let drift = row.sign * self.drift.of(row.boundary.quantity);
        let amount = self.now.overshoot(row);
        let allowed = if row.boundary.quantity == Quantity::Flow {
            self.flow_tolerance
        } else {
            tolerance::SWITCH_HEAD
        };
        if drift.abs() > 1e-9 {
            (drift > 0.0).then_some(Violation { drift, amount })
        } else {
            (amount > allowed).then_some(Violation { drift: 0.0, amount })
        }
    }

    #[inline]
    fn first_violation(&self, term: &Term) -> Option<(Violation, Equation)> {
        term.inequalities.iter().find_map(|row| Some((self.violation(row)?, row.boundary)))
    }

    /// Of the terms with this equation, the one that is violated least.
    fn best_with(&self, terms: &Terms, equation: Equation) -> Option<usize> {
        let violation = |&i: &usize| self.first_violation(&terms[i]).map(|(violation, _)| violation);
        let candidates = (0..terms.len()).filter(|&i| terms[i].equation == equation);
        candidates.reduce(|best, i| if violation(&i) < violation(&best) { i } else { best })
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Device {
    pub branch: usize,
    pub kind: Kind,
    pub gate: Gate,
    /// The position of `term` among the device's terms.
    pub choice: usize,
    pub term: Term,
    pub line: Line,
    /// When it last switched, counted in switches of any device.
    pub switched_at: u64,
}

impl Device {
    pub fn terms(&self) -> Terms {
        self.kind.terms(self.gate)
    }

    pub fn can_switch(&self) -> bool {
        !self.term.inequalities.is_empty()
    }

    pub fn can_flow(&self, direction: f64) -> bool {
        self.terms().iter().any(|term| term.can_flow(direction))
    }

    /// The term to move to and why, or `None` if the present one holds.
    ///
    /// A term with the same equation is no switch, and comes without a violation.
    #[inline]
    pub fn next_term(&self, trend: &Trend) -> Option<(usize, Option<Violation>)> {
        trend.first_violation(&self.term)?;
        let terms = self.terms();
        let sibling = trend.best_with(&terms, self.term.equation)?;
        match trend.first_violation(&terms[sibling]) {
            None => Some((sibling, None)),
            Some((violation, boundary)) => Some((trend.best_with(&terms, boundary)?, Some(violation))),
        }
    }
}

/// Every branch that is not, or has not always been, a plain two-way link.
#[derive(Debug, Clone)]
pub struct Devices {
    pub list: Vec<Device>,
    index: Vec<u32>,
    switches: u64,
    /// The branches whose equation changed since the zones were last found.
    pub changed: Vec<usize>,
}

impl Devices {
    pub fn new(branches: usize) -> Self {
        Self { list: Vec::new(), index: vec![NONE; branches], switches: 0, changed: Vec::new() }
    }

    pub fn on(&self, branch: usize) -> Option<&Device> {
        self.list.get(self.index[branch] as usize)
    }

    /// How many switches there have been.
    pub fn switches(&self) -> u64 {
        self.switches
    }

    /// The position in `list` of the device on `branch`.
    pub fn index_of(&self, branch: usize) -> usize {
        self.index[branch] as usize
    }

    /// Makes `branch` a device of this kind. It stays in a term like its last one, if it has any.
    pub fn install(&mut self, branch: usize, kind: Kind, gate: Gate) {
        if self.on(branch).map_or((Kind::TwoWay, Gate::Both), |device| (device.kind, device.gate))
            == (kind, gate)
        {
            return;
        }
        if self.index[branch] == NONE {
            self.index[branch] = self.list.len() as u32;
            let term = Kind::Shut.terms(gate).remove(0);
            self.list.push(Device {
                branch,
                kind: Kind::Shut,
                gate,
                choice: 0,
                term,
                line: Line::default(),
                switched_at: 0,
            });
            self.changed.push(branch);
        }
        let index = self.index[branch] as usize;
        let device = &mut self.list[index];
        let is_like = |term: &Term| {
            term.status == device.term.status && term.equation.quantity == device.term.equation.quantity
        };
        let choice = kind.terms(gate).iter().position(is_like).filter(|_| device.kind != Kind::Shut);
        (device.kind, device.gate) = (kind, gate);
        self.choose(index, choice.unwrap_or(0));
    }

    /// Puts a device in one of its terms, and tells whether that changed its equation.
    pub fn choose(&mut self, index: usize, choice: usize) -> bool {
        let device = &mut self.list[index];
        let term = device.terms().swap_remove(choice);
        let is_switch = term.equation != device.term.equation;
        if term.equation.quantity != device.term.equation.quantity {
            self.switches += 1;
            device.switched_at = self.switches;
            self.changed.push(device.branch);
        }
        (device.choice, device.term) = (choice, term);
        is_switch
    }
}
