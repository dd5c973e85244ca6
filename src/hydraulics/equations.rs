//! The linear equations of one choice of terms, with the nodes that active valves hold.
//!
//! A PRV's flow is whatever keeps its outlet at the setting, which would make the matrix unsymmetric.
//! So held nodes are pinned in the symmetric matrix, and the valves' flows come from a small system
//! of their own.

use super::linear::{Gmres, Matrix, PIN, Singular};
use super::model::Model;
use super::zones::{Hold, Zones};

/// The imbalance in cfs that may be left at a valve's other end.
const HOLD_TOLERANCE: f64 = 1e-10;

pub struct Equations {
    matrix: Matrix,
    gmres: Gmres,
    spare: Vec<f64>,
    /// For each hold, the extra water that its valve brings to its node.
    pub delivery: Vec<f64>,
}

/// What the equations are made of.
#[derive(Clone, Copy)]
pub struct System<'a> {
    pub model: &'a Model,
    pub zones: &'a Zones,
    pub conductance: &'a [f64],
}

impl System<'_> {
    /// Solves with the held nodes pinned, and finds the water that each of those then lacks.
    fn solve_pinned(
        self,
        matrix: &mut Matrix,
        values: &mut [f64],
        rise: impl Fn(&Hold) -> f64,
        lack: &mut [f64],
    ) {
        for (hold, lack) in self.zones.holds.iter().zip(&mut *lack) {
            *lack = -std::mem::replace(&mut values[hold.node], PIN * rise(hold));
        }
        self.model.plan.solve_core(matrix, values);
        for (hold, lack) in self.zones.holds.iter().zip(lack) {
            let outflow = |(branch, other): (usize, usize)| {
                self.conductance[branch] * (values[hold.node] - values[other])
            };
            *lack += self.model.neighbours(hold.node).map(outflow).sum::<f64>();
        }
    }

    fn draw(self, deliveries: &[f64], values: &mut [f64]) {
        self.model.plan.core_nodes().for_each(|node| values[node] = 0.0);
        self.zones.holds.iter().zip(deliveries).for_each(|(hold, delivery)| values[hold.other] -= delivery);
    }
}

impl Equations {
    pub fn new(model: &Model) -> Self {
        Self {
            matrix: model.plan.matrix(),
            gmres: Gmres::default(),
            spare: vec![0.0; model.node_count()],
            delivery: Vec::new(),
        }
    }

    pub fn factorize(&mut self, system: System) -> Result<(), Singular> {
        system.model.plan.factorize(system.conductance, system.zones.pinned(), &mut self.matrix)
    }

    /// Turns each node's surplus inflow into its rise of head, given the `rise` at each held node.
    pub fn solve(&mut self, system: System, values: &mut [f64], rise: impl Fn(&Hold) -> f64) {
        system.model.plan.reduce(&self.matrix, values);
        self.solve_core(system, values, rise);
        system.model.plan.restore(&self.matrix, values);
    }

    /// Held nodes and their neighbours are all in the core, so the valves' system needs nothing else.
    fn solve_core(&mut self, system: System, values: &mut [f64], rise: impl Fn(&Hold) -> f64) {
        let Self { matrix, gmres, spare, delivery } = self;
        let holds = &system.zones.holds;
        delivery.resize(holds.len(), 0.0);
        system.solve_pinned(matrix, values, rise, delivery);
        if holds
            .iter()
            .zip(&*delivery)
            .all(|(hold, lack)| lack.abs() <= HOLD_TOLERANCE || system.model.is_fixed[hold.other])
        {
            return;
        }
        let weights = gmres.solve(delivery, HOLD_TOLERANCE, |deliveries, net| {
            system.draw(deliveries, spare);
            system.solve_pinned(matrix, spare, |_| 0.0, net);
            net.iter_mut().zip(deliveries).for_each(|(net, delivery)| *net = delivery - *net);
        });
        // Where no valve feeds another, the one solve that GMRES made is already the answer.
        let weight = if let [only] = *weights {
            only
        } else {
            system.draw(delivery, spare);
            system.model.plan.solve_core(matrix, spare);
            1.0
        };
        system.model.plan.core_nodes().for_each(|node| values[node] += weight * spare[node]);
    }
}
