//! The residual check, which alone gives the verdict.
//!
//! It takes heads, flows and the reported terms, and holds them against the exact laws of the whole
//! network. It uses nothing that Newton's method computed.

use super::device::Reading;
use super::model::Model;
use super::simd::{at_least, largest_of};
use super::state::State;
use super::terms::Quantity;
use super::tolerance;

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
    fn note_largest(&mut self, values: &[f64], size: impl Fn(f64) -> f64, place: fn(usize) -> Place) {
        let size = |value: f64| if value.is_nan() { f64::INFINITY } else { size(value) };
        let largest = largest_of(values, values, |value, _| size(value));
        if largest > self.size {
            let index = values.iter().position(|&value| size(value) == largest);
            self.note(largest, index.map_or(Place::Nowhere, place));
        }
    }

    #[inline]
    fn note(&mut self, size: f64, place: Place) {
        if size > self.size || size.is_nan() {
            *self = Self { size: if size.is_nan() { f64::INFINITY } else { size }, place };
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Findings {
    pub head: Worst,
    pub flow: Worst,
}

impl Findings {
    pub fn passes(&self) -> bool {
        self.head.size <= tolerance::CHECK_HEAD && self.flow.size <= tolerance::CHECK_FLOW
    }

    pub fn include(&mut self, other: &Self) {
        self.head.note(other.head.size, other.head.place);
        self.flow.note(other.flow.size, other.flow.place);
    }

    fn note(&mut self, quantity: Quantity, size: f64, branch: usize) {
        let worst = if quantity == Quantity::Flow { &mut self.flow } else { &mut self.head };
        worst.note(size, Place::Branch(branch));
    }
}

pub struct Checker {
    loss: Vec<f64>,
    scratch: Vec<f64>,
    surplus: Vec<f64>,
}

impl Checker {
    pub fn new(model: &Model) -> Self {
        Self {
            loss: vec![0.0; model.ends.len()],
            scratch: vec![0.0; model.ends.len()],
            surplus: vec![0.0; model.node_count()],
        }
    }

    pub fn check(&mut self, state: &State) -> Findings {
        let (model, point) = (&*state.model, &state.point);
        let mut findings = Findings::default();
        state.laws.losses(&point.flow, &mut self.loss, &mut self.scratch);
        for device in &state.devices.list {
            let (branch, equation) = (device.branch, device.term.equation);
            let reading = Reading::new(model, point, branch, self.loss[branch]);
            findings.note(equation.quantity, (reading.of(equation.quantity) - equation.value).abs(), branch);
            device
                .term
                .inequalities
                .iter()
                .for_each(|row| findings.note(row.boundary.quantity, reading.overshoot(row), branch));
            // Its term has been checked in place of its open law.
            self.loss[branch] = reading.of(Quantity::Drop);
        }

        let surplus = &mut self.surplus[..];
        surplus
            .iter_mut()
            .zip(&state.unserved)
            .zip(&state.demand)
            .for_each(|((surplus, unserved), demand)| *surplus = unserved - demand);
        // `loss` becomes what is left of each law's residual once rounding is allowed for.
        for ((&[from, to], flow), loss) in model.ends.iter().zip(&point.flow).zip(&mut self.loss) {
            let (inlet, outlet) = (point.head[from as usize], point.head[to as usize]);
            *loss =
                (inlet - outlet - *loss).abs() - tolerance::ROUNDING * at_least(inlet.abs(), outlet.abs());
            surplus[from as usize] -= flow;
            surplus[to as usize] += flow;
        }
        model.plan.fixed_nodes().iter().for_each(|&node| surplus[node as usize] = 0.0);
        findings.head.note_largest(&self.loss, |residual| residual, Place::Branch);
        findings.flow.note_largest(surplus, f64::abs, Place::Node);
        findings
    }
}
