//! The linear equations of one choice of terms, with the nodes that active valves hold.
//!
//! A PRV's flow is whatever keeps its outlet at the setting, which would make the matrix unsymmetric.
//! So held nodes are pinned in the symmetric matrix, and the valves' flows come from a small system
//! of their own.

use std::sync::Arc;

use super::gmres::Gmres;
use super::plan::{Matrix, PIN, Plan, Singular};
use super::zones::{Hold, Zones};
use crate::hydraulics::problem::Problem;
use crate::hydraulics::tuning::{HOLD_TOLERANCE, KEPT_VECTORS};

pub struct Equations {
    plan: Arc<Plan>,
    matrix: Matrix,
    gmres: Gmres,
    spare: Vec<f64>,
    /// The core's rises for the first vectors of GMRES, end to end.
    rises: Vec<f64>,
    /// For each hold, the extra water that its valve brings to its node.
    pub delivery: Vec<f64>,
}

/// What the equations are made of.
#[derive(Clone, Copy)]
pub struct System<'a> {
    pub problem: &'a Problem,
    pub zones: &'a Zones,
    pub conductance: &'a [f64],
}

impl System<'_> {
    /// Solves with the held nodes pinned, and finds the water that each of those then lacks.
    fn solve_pinned(
        self,
        plan: &Plan,
        matrix: &mut Matrix,
        values: &mut [f64],
        rise: impl Fn(&Hold) -> f64,
        lack: &mut [f64],
    ) {
        for (hold, lack) in self.zones.holds.iter().zip(&mut *lack) {
            *lack = -std::mem::replace(&mut values[hold.node], PIN * rise(hold));
        }
        plan.solve_core(matrix, values);
        for (hold, lack) in self.zones.holds.iter().zip(lack) {
            let outflow = |(branch, other): (usize, usize)| {
                self.conductance[branch] * (values[hold.node] - values[other])
            };
            *lack += self.problem.structure.neighbours(hold.node).map(outflow).sum::<f64>();
        }
    }

    fn draw(self, plan: &Plan, deliveries: &[f64], values: &mut [f64]) {
        plan.core_nodes().for_each(|node| values[node] = 0.0);
        self.zones.holds.iter().zip(deliveries).for_each(|(hold, delivery)| values[hold.other] -= delivery);
    }
}

impl Equations {
    pub fn new(plan: Arc<Plan>, node_count: usize) -> Self {
        Self {
            matrix: plan.matrix(),
            gmres: Gmres::default(),
            spare: vec![0.0; node_count],
            rises: Vec::new(),
            delivery: Vec::new(),
            plan,
        }
    }

    /// It also [reduces](Self::reduce) the values.
    pub fn factorize(&mut self, system: System, values: &mut [f64]) -> Result<(), Singular> {
        self.plan.factorize(system.conductance, system.zones.pinned(), &mut self.matrix, values)
    }

    /// Readies each node's surplus inflow for [`solve`](Self::solve).
    pub fn reduce(&self, values: &mut [f64]) {
        self.plan.reduce(&self.matrix, values);
    }

    /// Turns the reduced inflows into each node's rise of head, given the `rise` at each held node.
    pub fn solve(&mut self, system: System, values: &mut [f64], rise: impl Fn(&Hold) -> f64) {
        self.solve_core(system, values, rise);
        self.plan.restore(&self.matrix, values);
    }

    /// Held nodes and their neighbours are all in the core, so the valves' system needs nothing else.
    fn solve_core(&mut self, system: System, values: &mut [f64], rise: impl Fn(&Hold) -> f64) {
        let Self { plan, matrix, gmres, spare, rises, delivery } = self;
        let holds = &system.zones.holds;
        delivery.resize(holds.len(), 0.0);
        system.solve_pinned(plan, matrix, values, rise, delivery);
        if holds
            .iter()
            .zip(&*delivery)
            .all(|(hold, lack)| lack.abs() <= HOLD_TOLERANCE || system.problem.anchors().is_fixed[hold.other])
        {
            return;
        }
        rises.clear();
        let core = plan.core_nodes().len();
        let weights = gmres.solve(delivery, HOLD_TOLERANCE, |deliveries, net| {
            system.draw(plan, deliveries, spare);
            system.solve_pinned(plan, matrix, spare, |_| 0.0, net);
            net.iter_mut().zip(deliveries).for_each(|(net, delivery)| *net = delivery - *net);
            if rises.len() < KEPT_VECTORS * core {
                rises.extend(plan.core_nodes().map(|node| spare[node]));
            }
        });
        if weights.len() > KEPT_VECTORS {
            system.draw(plan, delivery, spare);
            plan.solve_core(matrix, spare);
            return plan.core_nodes().for_each(|node| values[node] += spare[node]);
        }
        for (index, weight) in weights.iter().enumerate() {
            plan.core_nodes()
                .zip(&rises[index * core..])
                .for_each(|(node, rise)| values[node] += weight * rise);
        }
    }
}
