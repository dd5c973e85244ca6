//! The linear equations of one choice of terms, with the nodes that active valves hold.
//!
//! A PRV's flow is whatever keeps its outlet at the setting, which would make the matrix unsymmetric. So split the
//! nodes into the free ones F and the held ones H, whose head corrections c are known. Valve k brings an unknown
//! delivery dₖ to its held node, and takes it from its other end, where column k of B has a 1. The balances are
//!
//! ```text
//! ⎡ A_FF   B_F     ⎤ ⎡ x_F ⎤   ⎡ s_F − A_FH·c ⎤
//! ⎣ A_HF   B_H − I ⎦ ⎣  d  ⎦ = ⎣ s_H − A_HH·c ⎦
//! ```
//!
//! Only the symmetric A_FF is factored, as A with the held nodes pinned. Eliminating x_F leaves its Schur
//! complement, a small system with one row for each valve:
//!
//! ```text
//! x⁰ = A_FF⁻¹·(s_F − A_FH·c)           the corrections if no valve delivered
//! r  = A_HF·x⁰ + A_HH·c − s_H          the water that each held node then lacks
//! (I − B_H + A_HF·A_FF⁻¹·B_F)·d = r    by GMRES, at one solve with the factor for each product
//! x_F = x⁰ − A_FF⁻¹·B_F·d
//! ```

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
    /// −A_FF⁻¹·B_F·v at the core's nodes, for the first vectors v of GMRES, end to end.
    responses: Vec<f64>,
    /// d: for each hold, the extra water that its valve brings to its node.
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
    /// Turns the surpluses s in `values` into x⁰, and puts r in `lack`.
    fn solve_pinned(
        self,
        plan: &Plan,
        matrix: &mut Matrix,
        values: &mut [f64],
        correction: impl Fn(&Hold) -> f64,
        lack: &mut [f64],
    ) {
        for (hold, lack) in self.zones.holds.iter().zip(&mut *lack) {
            *lack = -std::mem::replace(&mut values[hold.node], PIN * correction(hold));
        }
        plan.solve_core(matrix, values);
        for (hold, lack) in self.zones.holds.iter().zip(lack) {
            let outflow = |(branch, other): (usize, usize)| {
                self.conductance[branch] * (values[hold.node] - values[other])
            };
            *lack += self.problem.structure.neighbours(hold.node).map(outflow).sum::<f64>();
        }
    }

    /// Puts −B·d in `values`.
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
            responses: Vec::new(),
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

    /// Turns the reduced inflows into each node's head correction, given that of each held node.
    pub fn solve(&mut self, system: System, values: &mut [f64], correction: impl Fn(&Hold) -> f64) {
        self.solve_core(system, values, correction);
        self.plan.restore(&self.matrix, values);
    }

    /// Held nodes and their neighbours are all in the core, so the valves' system needs nothing else.
    fn solve_core(&mut self, system: System, values: &mut [f64], correction: impl Fn(&Hold) -> f64) {
        let Self { plan, matrix, gmres, spare, responses, delivery } = self;
        let holds = &system.zones.holds;
        delivery.resize(holds.len(), 0.0);
        system.solve_pinned(plan, matrix, values, correction, delivery);
        // B has no entry for a valve that draws on a fixed head. If only such valves deliver, d = r.
        if holds
            .iter()
            .zip(&*delivery)
            .all(|(hold, lack)| lack.abs() <= HOLD_TOLERANCE || system.problem.anchors().is_fixed[hold.other])
        {
            return;
        }
        responses.clear();
        let core = plan.core_nodes().len();
        let weights = gmres.solve(delivery, HOLD_TOLERANCE, |deliveries, net| {
            system.draw(plan, deliveries, spare);
            system.solve_pinned(plan, matrix, spare, |_| 0.0, net);
            net.iter_mut().zip(deliveries).for_each(|(net, delivery)| *net = delivery - *net);
            if responses.len() < KEPT_VECTORS * core {
                responses.extend(plan.core_nodes().map(|node| spare[node]));
            }
        });
        // d = Σ weight·v, so the responses that were kept add up to −A_FF⁻¹·B_F·d. Failing those, it takes a solve.
        if weights.len() > KEPT_VECTORS {
            system.draw(plan, delivery, spare);
            plan.solve_core(matrix, spare);
            return plan.core_nodes().for_each(|node| values[node] += spare[node]);
        }
        for (index, weight) in weights.iter().enumerate() {
            plan.core_nodes()
                .zip(&responses[index * core..])
                .for_each(|(node, response)| values[node] += weight * response);
        }
    }
}
