//! The hull MILP of some devices, with the rest of the network condensed onto them.
//!
//! Each device is replaced by a plain conductance beside a free flow. One solve per device with the
//! faer factor then gives every end head as a linear function of those free flows.

use super::{Chooser, MilpSize};
use crate::disjunctive::linear::{Answer, LinearSystem, MilpError, Row, Search, Sense};
use crate::hydraulics::linear::{Chosen, Iterate, NewtonStep, Shortage, Singular};
use crate::hydraulics::problem::{Equation, Point, Problem, Quantity, Term};
use crate::hydraulics::tuning::{
    FLOW_REACH, HEAD_REACH, MILP_NODES, NO_SLACK, STAND_IN_LOSS, STEEPEST_ROW, WIDENING, WIDENINGS,
};

/// The columns of one device. Flows are in units of the typical flow, and heads are in ft above the
/// solution with stand-ins, which keeps the numbers that HiGHS sees near 1.
#[derive(Debug, Clone, Copy)]
enum Column {
    FreeFlow,
    Flow,
    Drop,
    InletRise,
}

const COLUMNS: usize = 4;

fn column(position: usize, which: Column) -> usize {
    position * COLUMNS + which as usize
}

struct Condensed<'s> {
    problem: &'s Problem,
    iterate: &'s Iterate,
    step: &'s mut NewtonStep,
    doubt: &'s [usize],
    typical_flow: f64,
    /// The tanks whose ports are in doubt. Each has a column for its net inflow, after those of the devices.
    tanks: Vec<usize>,
    /// The zones that float even with stand-ins. Each has a column for its rise, after those of the tanks.
    zones: Vec<usize>,
}

/// How far flows and heads can go, in the units of their columns.
#[derive(Debug, Clone, Copy, Default)]
struct Reach {
    flow: f64,
    head: f64,
}

impl Chooser<'_> {
    /// Leaves stand-ins in the devices' places: the caller must choose their terms again.
    pub(super) fn solve_condensed(
        &mut self,
        doubt: &[usize],
        start: &[usize],
        shortage: Shortage,
    ) -> Result<Result<Answer, MilpError>, Singular> {
        let (problem, structure) = (self.problem, &*self.problem.structure);
        let branches: Vec<usize> = doubt.iter().map(|&index| self.iterate.devices[index].branch).collect();
        let size_of = |&branch: &usize| {
            problem.laws.typical_flow(branch).max(self.iterate.answer.point.flow[branch].abs()).min(1e3)
        };
        let typical_flow = (branches.iter().map(size_of).sum::<f64>() / branches.len() as f64).max(1e-6);
        // A start that has settled must lie within the bounds.
        let mut of_start = Reach::default();
        if shortage == Shortage::Keep {
            self.step.solve(problem, self.iterate, Shortage::Share)?;
            of_start = reach(problem, self.iterate, &self.step.trial, doubt, typical_flow);
        }
        doubt.iter().for_each(|&index| {
            self.step.stand_in(problem, self.iterate, index, typical_flow / STAND_IN_LOSS)
        });
        self.step.solve(problem, self.iterate, shortage)?;
        self.step.zones.forget();
        let of_stand_ins = reach(problem, self.iterate, &self.step.trial, doubt, typical_flow);
        let mut reach =
            Reach { flow: of_start.flow.max(of_stand_ins.flow), head: of_start.head.max(of_stand_ins.head) };

        let tanks = distinct(branches.iter().filter_map(|&branch| structure.tank_of(branch)));
        let zones = distinct(
            branches.iter().filter_map(|&branch| self.step.zones.zone_of(structure.ends(branch)[0])),
        );
        let mut condensed =
            Condensed { problem, iterate: self.iterate, step: self.step, doubt, typical_flow, tanks, zones };
        let mut system = LinearSystem { globals: condensed.network_rows(), ..LinearSystem::default() };
        system.disjunctions = (0..doubt.len()).map(|position| condensed.disjunction(position)).collect();
        let search = Search {
            start: Some(start.to_vec()),
            node_limit: Some(MILP_NODES),
            good_enough: NO_SLACK,
            ..Search::default()
        };
        let mut widenings = 0;
        loop {
            system.bounds = condensed.bounds(reach);
            let answer = (self.milp_solver)(&system, &search).and_then(|found| match found.work.failures {
                0 => Ok(found),
                _ => Err(MilpError::Failure("HiGHS did not finish its search".into())),
            });
            let is_hemmed_in = match &answer {
                Ok(found) => {
                    let counter = if found.work.searches > 0 {
                        &mut self.record.milp_solves
                    } else {
                        &mut self.record.starts_confirmed
                    };
                    *counter += 1;
                    let size = found.size;
                    let size = MilpSize {
                        devices: doubt.len(),
                        binaries: size.binaries,
                        columns: size.columns,
                        rows: size.rows,
                    };
                    self.record.milp = self.record.milp.max(Some(size));
                    let is_on_a_bound = |(value, bounds): (&f64, &(f64, f64))| value.abs() > 0.999 * bounds.1;
                    found.slack > NO_SLACK
                        && found.is_optimal
                        && found.values.iter().zip(&system.bounds).any(is_on_a_bound)
                }
                Err(error @ (MilpError::Infeasible | MilpError::NodeLimit)) => {
                    self.record.milp_solves += 1;
                    *error == MilpError::Infeasible
                }
                Err(_) => {
                    self.record.milp_failures += 1;
                    false
                }
            };
            if !is_hemmed_in || widenings == WIDENINGS {
                return Ok(answer);
            }
            (reach, widenings) =
                (Reach { flow: WIDENING * reach.flow, head: WIDENING * reach.head }, widenings + 1);
        }
    }
}

fn distinct(items: impl Iterator<Item = usize>) -> Vec<usize> {
    items.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

/// Judged by the spread of the network's own flows and heads.
fn reach(problem: &Problem, iterate: &Iterate, trial: &Point, doubt: &[usize], typical_flow: f64) -> Reach {
    let largest = trial
        .flow
        .iter()
        .chain(&iterate.answer.point.flow)
        .fold(0.0, |largest, flow| flow.abs().max(largest));
    let devices = || doubt.iter().map(|&index| &iterate.devices[index]);
    let heads = trial.head[..trial.head.len() - 1]
        .iter()
        .copied()
        .chain(devices().filter_map(|device| device.kind.set_head()));
    let (low, high) = heads.fold((f64::MAX, f64::MIN), |(low, high), head| (low.min(head), high.max(head)));
    let lift = |device: &Chosen| {
        problem.structure.head_drop(device.branch, &trial.head).abs().max(device.line.loss_at(0.0).abs())
    };
    let within = |size: f64, (factor, [least, most]): (f64, [f64; 2])| (factor * size).clamp(least, most);
    Reach {
        flow: within(largest / typical_flow, FLOW_REACH),
        head: within(high - low + devices().map(lift).fold(0.0, f64::max), HEAD_REACH),
    }
}

impl Condensed<'_> {
    fn device(&self, position: usize) -> &Chosen {
        &self.iterate.devices[self.doubt[position]]
    }

    fn tank_column(&self, tank: usize) -> usize {
        self.doubt.len() * COLUMNS + self.tanks.partition_point(|&other| other < tank)
    }

    fn zone_column(&self, node: usize) -> Option<usize> {
        let place = self.zones.binary_search(&self.step.zones.zone_of(node)?).ok()?;
        Some(self.doubt.len() * COLUMNS + self.tanks.len() + place)
    }

    fn bounds(&self, Reach { flow, head }: Reach) -> Vec<(f64, f64)> {
        let devices = self.doubt.iter().flat_map(|_| [f64::INFINITY, flow, head, head]);
        let others = self.tanks.iter().map(|_| flow).chain(self.zones.iter().map(|_| head));
        devices.chain(others).map(|reach| (-reach, reach)).collect()
    }

    /// Each device's flow, drop and inlet head, and each tank's net inflow, in terms of the free flows.
    fn network_rows(&mut self) -> Vec<Row> {
        let (structure, trial, scale) = (&*self.problem.structure, &self.step.trial, self.typical_flow);
        let branches: Vec<usize> =
            (0..self.doubt.len()).map(|position| self.device(position).branch).collect();
        let hard = |coefficients, value| Row { coefficients, sense: Sense::Equal, value, penalty: None };
        let mut rows = Vec::new();
        for (position, &branch) in branches.iter().enumerate() {
            let (at, drop) = (|which| column(position, which), structure.head_drop(branch, &trial.head));
            let beside = vec![
                (at(Column::Flow), 1.0),
                (at(Column::Drop), -1.0 / STAND_IN_LOSS),
                (at(Column::FreeFlow), -1.0),
            ];
            let [inlet, outlet] = structure.ends(branch).map(|end| self.zone_column(end));
            let with_zone = inlet.filter(|_| inlet == outlet).map(|zone| (zone, -1.0));
            rows.push(hard(vec![(at(Column::Drop), 1.0)], drop));
            rows.push(hard([(at(Column::InletRise), 1.0)].into_iter().chain(with_zone).collect(), 0.0));
            rows.push(hard(beside, trial.flow[branch] / scale - drop / STAND_IN_LOSS));
        }
        for &tank in &self.tanks {
            rows.push(hard(
                vec![(self.tank_column(tank), 1.0)],
                structure.stored(tank, |branch| trial.flow[branch]) / scale,
            ));
        }
        for (source, &moved) in branches.iter().enumerate() {
            let ([from, to], free) = (structure.ends(moved), column(source, Column::FreeFlow));
            let response = self.step.respond(self.problem, &[(from, -scale), (to, scale)], &[]);
            for (position, &branch) in branches.iter().enumerate() {
                rows[3 * position].coefficients.push((free, -structure.head_drop(branch, response.head)));
                rows[3 * position + 1].coefficients.push((free, -response.head[structure.ends(branch)[0]]));
            }
            for (row, &tank) in rows[3 * branches.len()..].iter_mut().zip(&self.tanks) {
                let own = structure.stored(tank, |branch| f64::from(branch == moved));
                row.coefficients.push((free, -response.stored(tank) / scale - own));
            }
        }
        rows
    }

    fn disjunction(&self, position: usize) -> Vec<Vec<Row>> {
        let terms = self.device(position).terms();
        let rows_of = |term: &Term| {
            let sense_of = |sign: f64| if sign > 0.0 { Sense::AtMost } else { Sense::AtLeast };
            let inequalities =
                term.inequalities.iter().map(|row| self.row(position, row.boundary, sense_of(row.sign)));
            inequalities.chain([self.row(position, term.equation, Sense::Equal)]).collect()
        };
        terms.iter().map(rows_of).collect()
    }

    fn row(&self, position: usize, Equation { quantity, value }: Equation, sense: Sense) -> Row {
        let device = self.device(position);
        let [flow, drop, rise] =
            [Column::Flow, Column::Drop, Column::InletRise].map(|which| column(position, which));
        let inlet = self.step.trial.head[self.problem.structure.ends(device.branch)[0]];
        let (coefficients, value) = match quantity {
            Quantity::Flow => (vec![(flow, 1.0)], value / self.typical_flow),
            Quantity::Excess => {
                // The row of a steep law is scaled to be one on flow, or its coefficients would swamp all others.
                let slope = self.typical_flow / device.line.conductance;
                let scale = (STEEPEST_ROW / slope).min(1.0);
                (vec![(drop, scale), (flow, -scale * slope)], scale * (value + device.line.loss_at(0.0)))
            }
            Quantity::Drop => (vec![(drop, 1.0)], value),
            Quantity::InletHead => (vec![(rise, 1.0)], value - inlet),
            Quantity::OutletHead => (vec![(rise, 1.0), (drop, -1.0)], value - inlet),
            Quantity::Stored => {
                let tank = self.problem.structure.tank_of(device.branch);
                (Vec::from_iter(tank.map(|tank| (self.tank_column(tank), 1.0))), value / self.typical_flow)
            }
        };
        let penalty = if quantity.is_a_flow() { STAND_IN_LOSS } else { 1.0 };
        Row { coefficients, sense, value, penalty: Some(penalty) }
    }
}
