//! What a time step does with an engine: it solves at other tank levels, and moves the tanks and the time on.
//!
//! Slices are in the order of [`Engine::tanks`], and values in ft, ft³ and cfs.

use super::{Engine, Storage};
use crate::hydraulics::{Limits, Outcome};
use crate::network::Seconds;

/// What the network does, to first order, if the tanks' levels change.
#[derive(Debug, Default)]
pub struct TankResponse {
    /// The change of each tank's net inflow.
    pub inflow_changes: Vec<f64>,
    /// Whether some device would switch on the way, so that those may be far out.
    pub switches: bool,
}

/// What an implicit step does to one tank.
#[derive(Debug, Clone, Copy)]
pub struct Gain {
    pub volume: f64,
    /// The part of that which comes out of its residue.
    pub paid: f64,
    /// Its net inflow at the step's end.
    pub inflow: f64,
}

/// The tanks' side of the volume balance. Only differences mean anything.
#[derive(Debug, Clone, Copy)]
pub struct WaterHeld {
    /// Less what edits have put in.
    pub stored: f64,
    pub spilled: f64,
}

impl Engine {
    /// Those that have a size, in the order of their nodes.
    pub(crate) fn tanks(&self) -> &[Storage] {
        &self.plant.tanks
    }

    pub(crate) fn water_held(&self) -> WaterHeld {
        WaterHeld { stored: self.plant.stored() - self.plant.added, spilled: self.plant.spilled }
    }

    /// Has full and empty tanks pass water on, if they were shut only for time 0. Tells whether that calls for
    /// another solve.
    pub(crate) fn release_limits(&mut self) -> bool {
        let is_released =
            self.problem.limits() == Limits::Shut && self.policy().limits == Limits::PassThrough;
        if is_released {
            self.problem.set_limits(Limits::PassThrough);
        }
        is_released && self.problem.has_a_choice_of_limits()
    }

    /// Solves at the tanks' present levels, with no control acting.
    pub(crate) fn solve_without_controls(&mut self) -> Outcome {
        self.plant.pose_tanks(&mut self.problem);
        self.solver.log.clear();
        let outcome = self.solve_problem();
        self.read_tank_inflows();
        outcome
    }

    /// Each tank's net inflow by a whole solve at the levels of `tanks`, if that converges. It takes the place of
    /// the last answer, and leaves the engine's own tanks as they are.
    pub(crate) fn inflows_at(&mut self, tanks: &[Storage]) -> Option<Vec<f64>> {
        tanks.iter().for_each(|tank| self.problem.set_head(tank.node, tank.head()));
        (self.solve_problem() != Outcome::NotConverged)
            .then(|| tanks.iter().map(|tank| self.view().outflow(tank.node)).collect())
    }

    /// Solves an implicit stage, in which tank i has the volume Vᵢ + `head_start(i)` + `seconds`·Qᵢ. V is its
    /// present volume, and Q the net inflow that the solve finds.
    pub(crate) fn solve_stage(&mut self, seconds: f64, head_start: impl Fn(usize) -> f64) -> Outcome {
        for (index, tank) in self.plant.tanks.iter().enumerate() {
            let (head, lines) = tank.head_by_inflow(head_start(index), seconds);
            self.problem.set_head(tank.node, head);
            self.problem.set_fill(tank.node, tank.fill());
            self.problem.free_tank(tank.node, lines);
        }
        self.solver.log.clear();
        self.solve_problem()
    }

    /// Solves again while some tank is so near a limit that it would pass it within the next second.
    pub(crate) fn settle_tanks(&mut self) {
        let policy = self.policy();
        for _ in 0..=2 * self.plant.tanks.len() {
            if !self.plant.tanks.iter_mut().fold(false, |any, tank| tank.settle_if_due(policy) | any) {
                break;
            }
            self.plant.pose_tanks(&mut self.problem);
            self.solve_within_limits();
        }
    }

    pub(super) fn read_tank_inflows(&mut self) {
        let view = self.solver.view(&self.problem);
        self.plant.tanks.iter_mut().for_each(|tank| tank.inflow = view.outflow(tank.node));
    }

    /// By one more solve with the last factor, which leaves the answer as it is. A device counts as switching
    /// once it passes a bound on its flow by `flow_tolerance`.
    pub(crate) fn respond_to_levels(&mut self, level_changes: &[f64], flow_tolerance: f64) -> TankResponse {
        let nodes = self.plant.tanks.iter().map(|tank| tank.node);
        let head_changes = Vec::from_iter(nodes.clone().zip(level_changes.iter().copied()));
        let (response, iterate) = self.solver.respond(&self.problem, &[], &head_changes);
        TankResponse {
            inflow_changes: nodes.map(|node| response.stored(node)).collect(),
            switches: response.switches_any(iterate, flow_tolerance),
        }
    }

    /// Has the next solve start from where the last [response](Self::respond_to_levels) leads.
    pub(crate) fn start_from_response(&mut self) {
        self.solver.start_from_response(&self.problem);
    }

    /// How each level of the last stage changes, to first order, if these flows are poured into the tanks.
    pub(crate) fn respond_to_inflows(&mut self, inflows: impl Iterator<Item = f64>) -> Vec<f64> {
        let nodes = self.plant.tanks.iter().map(|tank| tank.node);
        let (response, _) =
            self.solver.respond(&self.problem, &Vec::from_iter(nodes.clone().zip(inflows)), &[]);
        nodes.map(|node| response.head[node]).collect()
    }

    /// Ends an explicit step, which leaves the tanks so.
    pub(crate) fn move_tanks_to(&mut self, tanks: Vec<Storage>, spilled: f64) {
        self.plant.tanks = tanks;
        self.plant.spilled += spilled;
    }

    /// Lets the tanks' present inflows run for this long.
    pub(crate) fn run_tanks_for(&mut self, seconds: f64) {
        self.plant.spilled += self.plant.tanks.iter_mut().map(|tank| tank.run_for(seconds)).sum::<f64>();
    }

    /// Readies the tanks for implicit steps: see [`Storage::put_on_limit`].
    pub(crate) fn put_tanks_on_limits(&mut self) {
        self.plant.tanks.iter_mut().for_each(Storage::put_on_limit);
    }

    /// Ends an implicit step, and tells whether a tank has come to a limit.
    pub(crate) fn fill_tanks(&mut self, gains: impl Iterator<Item = Gain>) -> bool {
        let mut has_met_limit = false;
        for (tank, gain) in self.plant.tanks.iter_mut().zip(gains) {
            let before = tank.limit;
            tank.inflow = gain.inflow;
            self.plant.spilled += tank.gain_exactly(gain.volume, gain.paid);
            has_met_limit |= tank.limit.is_some() && tank.limit != before;
        }
        has_met_limit
    }

    /// Comes to a later instant, once the tanks have been moved there. It is not yet solved.
    pub(crate) fn arrive_at(&mut self, time: Seconds) {
        self.plant.time = time;
    }
}
