//! The hull MILP of some devices, with the rest of the network condensed onto them.
//!
//! Each device is replaced by a plain conductance beside a free flow. One solve per device with the
//! faer factor then gives every end head as a linear function of those free flows.

use super::equations::System;
use super::linear::Singular;
use super::solution::{Iteration, MilpSize};
use super::state::State;
use super::step::Step;
use super::terms::{Equation, Quantity};
use crate::disjunctive::linear::{Answer, LinearSystem, MilpError, Row, Search, Sense};

/// How often a bound that the answer lies on is widened.
const WIDENINGS: usize = 2;
/// The loss in ft of a stand-in conductance at the typical flow.
const STAND_IN_LOSS: f64 = 10.0;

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

struct Condensed<'s, 'a> {
    state: &'s State<'a>,
    step: &'s mut Step,
    doubt: &'s [usize],
    typical_flow: f64,
}

/// Leaves the devices' rows in `step` overwritten: the caller must choose their terms again.
pub fn solve(
    state: &mut State,
    step: &mut Step,
    doubt: &[usize],
    node_limit: u32,
    log: &mut Iteration,
) -> Result<Result<Answer, MilpError>, Singular> {
    let branches: Vec<usize> = doubt.iter().map(|&index| state.devices.list[index].branch).collect();
    let size_of =
        |&branch: &usize| state.laws.typical_flow(branch).max(state.point.flow[branch].abs()).min(1e3);
    let typical_flow = (branches.iter().map(size_of).sum::<f64>() / branches.len() as f64).max(1e-6);
    for &branch in &branches {
        let loss_at_rest = state.devices.on(branch).map_or(0.0, |device| device.line.loss_at(0.0));
        step.conductance[branch] = typical_flow / STAND_IN_LOSS;
        step.base[branch] =
            step.conductance[branch] * (state.model.head_drop(branch, &state.point.head) - loss_at_rest);
    }
    step.zones.forget();
    step.solve(state)?;
    step.zones.forget();

    let mut condensed = Condensed { state, step, doubt, typical_flow };
    let mut system = LinearSystem { globals: condensed.network_rows(), ..LinearSystem::default() };
    system.disjunctions = (0..doubt.len()).map(|position| condensed.disjunction(position)).collect();
    let start = doubt.iter().map(|&index| state.devices.list[index].choice).collect();
    let search = Search { start: Some(start), node_limit: Some(node_limit), ..Search::default() };
    let (mut flow_reach, mut head_reach) = condensed.reach();
    let mut widenings = 0;
    loop {
        let per_device = [f64::INFINITY, flow_reach, head_reach, head_reach];
        system.bounds = doubt.iter().flat_map(|_| per_device.map(|reach| (-reach, reach))).collect();
        let answer = system.solve_hull(&search);
        log.milp_solves += 1;
        let Ok(found) = &answer else { return Ok(answer) };
        let size = MilpSize {
            devices: doubt.len(),
            binaries: found.size.binaries,
            columns: found.size.columns,
            rows: found.size.rows,
        };
        log.milp = log.milp.max(Some(size));
        let is_on_a_bound =
            found.values.iter().zip(&system.bounds).any(|(value, bounds)| value.abs() > 0.999 * bounds.1);
        if found.slack < 1e-6 || !found.is_optimal || !is_on_a_bound || widenings == WIDENINGS {
            return Ok(answer);
        }
        (flow_reach, head_reach, widenings) = (10.0 * flow_reach, 10.0 * head_reach, widenings + 1);
    }
}

impl Condensed<'_, '_> {
    fn branch(&self, position: usize) -> usize {
        self.state.devices.list[self.doubt[position]].branch
    }

    /// How far flows and heads can go, judged by the spread of the network's own.
    fn reach(&self) -> (f64, f64) {
        let (state, trial) = (self.state, &self.step.trial);
        let largest =
            trial.flow.iter().chain(&state.point.flow).fold(0.0, |largest, flow| flow.abs().max(largest));
        let heads = &trial.head[..trial.head.len() - 1];
        let (mut low, mut high) =
            heads.iter().fold((f64::MAX, f64::MIN), |(low, high), &head| (low.min(head), high.max(head)));
        let mut lift: f64 = 0.0;
        for device in self.doubt.iter().map(|&index| &state.devices.list[index]) {
            lift = lift
                .max(state.model.head_drop(device.branch, &trial.head).abs())
                .max(device.line.loss_at(0.0).abs());
            for term in device.terms().iter().filter(|term| term.equation.sets_a_head()) {
                (low, high) = (low.min(term.equation.value), high.max(term.equation.value));
            }
        }
        (
            (3.0 * largest / self.typical_flow).clamp(3.0, 1e4),
            (2.0 * (high - low + lift)).clamp(STAND_IN_LOSS, 1e5),
        )
    }

    /// Each device's flow, drop and inlet head, in terms of the free flows.
    fn network_rows(&mut self) -> Vec<Row> {
        let (model, count) = (&*self.state.model, self.doubt.len());
        let hard = |coefficients, value| Row { coefficients, sense: Sense::Equal, value, penalty: None };
        let mut rows = Vec::new();
        for position in 0..count {
            let (branch, at) = (self.branch(position), |which| column(position, which));
            let (drop, flow) = (
                model.head_drop(branch, &self.step.trial.head),
                self.step.trial.flow[branch] / self.typical_flow,
            );
            let beside = vec![
                (at(Column::Flow), 1.0),
                (at(Column::Drop), -1.0 / STAND_IN_LOSS),
                (at(Column::FreeFlow), -1.0),
            ];
            rows.push(hard(vec![(at(Column::Drop), 1.0)], drop));
            rows.push(hard(vec![(at(Column::InletRise), 1.0)], 0.0));
            rows.push(hard(beside, flow - drop / STAND_IN_LOSS));
        }
        let mut rise = vec![0.0; model.node_count()];
        for source in 0..count {
            let [from, to] = model.ends(self.branch(source));
            rise.fill(0.0);
            (rise[from], rise[to]) = (-self.typical_flow, self.typical_flow);
            let system = System { model, zones: &self.step.zones, conductance: &self.step.conductance };
            self.step.equations.solve(system, &mut rise, |_| 0.0);
            for position in 0..count {
                let (branch, free) = (self.branch(position), column(source, Column::FreeFlow));
                rows[3 * position].coefficients.push((free, -model.head_drop(branch, &rise)));
                rows[3 * position + 1].coefficients.push((free, -rise[model.ends(branch)[0]]));
            }
        }
        rows
    }

    fn disjunction(&self, position: usize) -> Vec<Vec<Row>> {
        let terms = self.state.devices.list[self.doubt[position]].terms();
        let rows_of = |term: &super::terms::Term| {
            let sense_of = |sign: f64| if sign > 0.0 { Sense::AtMost } else { Sense::AtLeast };
            let inequalities =
                term.inequalities.iter().map(|row| self.row(position, row.boundary, sense_of(row.sign)));
            inequalities.chain([self.row(position, term.equation, Sense::Equal)]).collect()
        };
        terms.iter().map(rows_of).collect()
    }

    fn row(&self, position: usize, Equation { quantity, value }: Equation, sense: Sense) -> Row {
        let device = &self.state.devices.list[self.doubt[position]];
        let [flow, drop, rise] =
            [Column::Flow, Column::Drop, Column::InletRise].map(|which| column(position, which));
        let inlet = self.step.trial.head[self.state.model.ends(device.branch)[0]];
        let (coefficients, value) = match quantity {
            Quantity::Flow => (vec![(flow, 1.0)], value / self.typical_flow),
            Quantity::Excess => (
                vec![(drop, 1.0), (flow, -self.typical_flow / device.line.conductance)],
                value + device.line.loss_at(0.0),
            ),
            Quantity::Drop => (vec![(drop, 1.0)], value),
            Quantity::InletHead => (vec![(rise, 1.0)], value - inlet),
            Quantity::OutletHead => (vec![(rise, 1.0), (drop, -1.0)], value - inlet),
        };
        let penalty = if quantity == Quantity::Flow { STAND_IN_LOSS } else { 1.0 };
        Row { coefficients, sense, value, penalty: Some(penalty) }
    }
}
