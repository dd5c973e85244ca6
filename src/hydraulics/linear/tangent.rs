//! The equations factored at an answer, for derivatives: forwards for one cause, transposed for one effect.
//!
//! With held nodes pinned the matrix is symmetric. All that is not is the small system of what the valves
//! deliver, so that alone is transposed.

use std::sync::Arc;

use super::gmres::Gmres;
use super::iterate::Iterate;
use super::plan::{Matrix, Plan, Plans, Singular};
use super::zones::{Zones, conducts};
use crate::hydraulics::problem::{Least, Problem, Quantity};
use crate::hydraulics::tuning::{FIXED_DROP_CONDUCTANCE, HOLD_TOLERANCE};

/// Stands in for no flow, at which a solve follows a pipe's chord and not its tangent.
const TRICKLE: f64 = 1e-30;
/// A share of a flow below this is rounding.
const NO_SHARE: f64 = 1e-6;

/// A small change of the equations, in ft and cfs.
#[derive(Debug, Clone, Default)]
pub struct Cause {
    /// Water that is put in at nodes.
    pub inflows: Vec<(usize, f64)>,
    /// What branches would carry more if no head moved.
    pub flows: Vec<(usize, f64)>,
    /// Of held heads.
    pub rises: Vec<(usize, f64)>,
}

/// What is watched: a node's head, or a link's flow.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Head(usize),
    Flow(usize),
}

pub struct Tangent<'p> {
    pub(in crate::hydraulics) problem: &'p Problem,
    pub(in crate::hydraulics) iterate: Iterate,
    pub(in crate::hydraulics) conductance: Vec<f64>,
    zones: Zones,
    plan: Arc<Plan>,
    matrix: Matrix,
    gmres: Gmres,
    /// Two holds, and the share of what the second delivers that it takes from the first one's node.
    coupling: Vec<(usize, usize, f64)>,
    /// The share of extra water at each node that would end in a floating zone. Empty if there is none.
    stranded: Vec<f64>,
}

impl<'p> Tangent<'p> {
    pub(in crate::hydraulics) fn new(
        problem: &'p Problem,
        mut iterate: Iterate,
        plans: &Plans,
    ) -> Result<Self, Singular> {
        let (structure, mut point) = (&*problem.structure, iterate.answer.point.clone());
        point.flow.iter_mut().filter(|flow| flow.abs() < TRICKLE).for_each(|flow| *flow = TRICKLE);
        let (mut loss, mut conductance) = (vec![0.0; point.flow.len()], vec![0.0; point.flow.len()]);
        problem.laws.linearise(
            &point.flow,
            |branch| structure.head_drop(branch, &point.head),
            problem.laws.curved_branches(),
            Least::DOUBLE,
            &mut loss,
            &mut conductance,
        );
        for device in &iterate.devices {
            match device.term.equation.quantity {
                Quantity::Excess => {}
                Quantity::Drop => conductance[device.branch] = FIXED_DROP_CONDUCTANCE,
                _ => conductance[device.branch] = 0.0,
            }
        }
        let (mut zones, plan) = (Zones::new(structure.node_count()), plans.of(problem));
        zones.update(problem, &mut iterate, &conductance);
        let mut matrix = plan.matrix();
        plan.factorize(&conductance, zones.pinned(), &mut matrix, &mut vec![0.0; structure.node_count()])?;
        let (gmres, coupling, stranded) = Default::default();
        let mut tangent =
            Self { problem, iterate, conductance, zones, plan, matrix, gmres, coupling, stranded };
        tangent.couple_holds();
        tangent.find_stranded();
        Ok(tangent)
    }

    fn couple_holds(&mut self) {
        for drawing in 0..self.zones.holds.len() {
            let mut inflow = self.zeros();
            inflow[self.zones.holds[drawing].other] = -1.0;
            let rise = self.solve_pinned(inflow.clone());
            let shares = self.lacks(&inflow, &rise).into_iter().enumerate().filter(|share| share.1 != 0.0);
            self.coupling.extend(shares.map(|(drawn, share)| (drawn, drawing, share)));
        }
    }

    fn find_stranded(&mut self) {
        if !self.zones.floating.is_empty() {
            let mut weights = self.zeros();
            self.zones.floating.iter().for_each(|zone| self.add_outflows(zone.anchor, -1.0, &mut weights));
            let anchored = |node| self.zones.floating.iter().any(|zone| zone.anchor == node);
            let drawn = self.zones.holds.iter().map(|hold| -f64::from(anchored(hold.other))).collect();
            self.stranded = self.solve_transposed(weights, drawn);
            self.zones.floating.iter().for_each(|zone| self.stranded[zone.anchor] = 1.0);
        }
    }

    /// What one cause does to each effect.
    pub fn column(&mut self, cause: &Cause, effects: &[Effect]) -> Vec<f64> {
        if self.is_stranded(cause) {
            return vec![f64::NAN; effects.len()];
        }
        let mut inflow = self.zeros();
        self.each_inflow(cause, |node, amount| inflow[node] += amount);
        let mut rise = self.solve_pinned(inflow.clone());
        let mut delivery = self.lacks(&inflow, &rise);
        if self.solve_holds(&mut delivery, |drawn, drawing| (drawn, drawing)) {
            self.zones.holds.iter().zip(&delivery).for_each(|(hold, amount)| inflow[hold.other] -= amount);
            rise = self.solve_pinned(inflow);
        }
        cause.rises.iter().for_each(|&(node, amount)| rise[node] += amount);
        let structure = &*self.problem.structure;
        let mut flow = vec![0.0; self.conductance.len()];
        cause.flows.iter().for_each(|&(branch, amount)| flow[branch] += amount);
        (self.zones.holds.iter().zip(&delivery))
            .for_each(|(hold, amount)| flow[hold.branch] += hold.towards * amount);
        let flow_in =
            |branch: usize| flow[branch] + self.conductance[branch] * structure.head_drop(branch, &rise);
        let read = |&effect: &Effect| match effect {
            Effect::Head(node) if self.zones.zone_of(node).is_some() => f64::NAN,
            Effect::Head(node) => rise[node],
            Effect::Flow(link) => structure.branches_of(link).map(flow_in).sum(),
        };
        effects.iter().map(read).collect()
    }

    /// What each cause does to one effect.
    pub fn row(&mut self, effect: Effect, causes: &[Cause]) -> Vec<f64> {
        let structure = &*self.problem.structure;
        let (mut weights, mut by_hold, mut branches) =
            (self.zeros(), vec![0.0; self.zones.holds.len()], Vec::new());
        match effect {
            Effect::Head(node) if self.zones.zone_of(node).is_some() => return vec![f64::NAN; causes.len()],
            Effect::Head(node) => weights[node] = 1.0,
            Effect::Flow(link) => branches.extend(structure.branches_of(link)),
        }
        for &branch in &branches {
            let [from, to] = structure.ends(branch);
            weights[from] += self.conductance[branch];
            weights[to] -= self.conductance[branch];
            let own = self.zones.holds.iter().zip(&mut by_hold).filter(|(hold, _)| hold.branch == branch);
            own.for_each(|(hold, weight)| *weight = hold.towards);
        }
        let worth = self.solve_transposed(weights.clone(), by_hold);
        let read = |cause: &Cause| {
            let mut sum = if self.is_stranded(cause) { f64::NAN } else { 0.0 };
            self.each_inflow(cause, |node, amount| sum += worth[node] * amount);
            cause.rises.iter().for_each(|&(node, amount)| sum += weights[node] * amount);
            cause.flows.iter().filter(|flow| branches.contains(&flow.0)).for_each(|flow| sum += flow.1);
            sum
        };
        causes.iter().map(read).collect()
    }

    /// What a unit of inflow at each node adds to a weighted sum of heads and deliveries.
    fn solve_transposed(&mut self, mut weights: Vec<f64>, mut by_hold: Vec<f64>) -> Vec<f64> {
        let mut worth = self.solve_pinned(weights.clone());
        self.zones.holds.iter().zip(&mut by_hold).for_each(|(hold, weight)| *weight -= worth[hold.other]);
        if self.solve_holds(&mut by_hold, |drawn, drawing| (drawing, drawn)) {
            (self.zones.holds.iter().zip(&by_hold))
                .for_each(|(hold, &weight)| self.add_outflows(hold.node, weight, &mut weights));
            worth = self.solve_pinned(weights);
            self.zones.holds.iter().zip(&by_hold).for_each(|(hold, weight)| worth[hold.node] = -weight);
        }
        worth
    }

    /// Solves the valves' own system, with each share where `place` puts it. False if the answer is all 0.
    fn solve_holds(&mut self, values: &mut [f64], place: fn(usize, usize) -> (usize, usize)) -> bool {
        let largest = values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        if largest > 0.0 && !self.coupling.is_empty() {
            values.iter_mut().for_each(|value| *value /= largest);
            self.gmres.solve(values, HOLD_TOLERANCE, |given, net| {
                net.copy_from_slice(given);
                for &(drawn, drawing, share) in &self.coupling {
                    let (row, column) = place(drawn, drawing);
                    net[row] -= share * given[column];
                }
            });
            values.iter_mut().for_each(|value| *value *= largest);
        }
        largest > 0.0
    }

    /// Turns inflows into rises of head, with none at fixed and pinned nodes.
    fn solve_pinned(&mut self, mut values: Vec<f64>) -> Vec<f64> {
        self.plan.reduce(&self.matrix, &mut values);
        self.plan.solve_core(&mut self.matrix, &mut values);
        self.plan.restore(&self.matrix, &mut values);
        self.zones.pinned().for_each(|node| values[node] = 0.0);
        values
    }

    /// The water that each held node lacks.
    fn lacks(&self, inflow: &[f64], rise: &[f64]) -> Vec<f64> {
        let lack = |node: usize| {
            let arrivals = self.problem.structure.neighbours(node);
            -inflow[node]
                - arrivals.map(|(branch, other)| self.conductance[branch] * rise[other]).sum::<f64>()
        };
        self.zones.holds.iter().map(|hold| lack(hold.node)).collect()
    }

    /// Adds what leaves every node when the head at this one alone rises.
    fn add_outflows(&self, node: usize, rise: f64, outflows: &mut [f64]) {
        for (branch, other) in self.problem.structure.neighbours(node) {
            outflows[node] += self.conductance[branch] * rise;
            outflows[other] -= self.conductance[branch] * rise;
        }
    }

    /// The cause as water that is put in at nodes.
    fn each_inflow(&self, cause: &Cause, mut add: impl FnMut(usize, f64)) {
        let structure = &*self.problem.structure;
        cause.inflows.iter().for_each(|&(node, amount)| add(node, amount));
        for &(branch, amount) in &cause.flows {
            let [from, to] = structure.ends(branch);
            add(from, -amount);
            add(to, amount);
        }
        for &(node, rise) in &cause.rises {
            for (branch, other) in structure.neighbours(node).filter(|way| conducts(&self.conductance, way.0))
            {
                add(node, -self.conductance[branch] * rise);
                add(other, self.conductance[branch] * rise);
            }
        }
    }

    /// Whether the cause leaves water over, or short, in a zone that can pass on none.
    fn is_stranded(&self, cause: &Cause) -> bool {
        let (mut net, mut gross) = (0.0_f64, 0.0);
        if !self.stranded.is_empty() {
            self.each_inflow(cause, |node, amount| {
                net += self.stranded[node] * amount;
                gross += amount.abs();
            });
        }
        net.abs() > NO_SHARE * gross
    }

    fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.problem.structure.node_count()]
    }
}
