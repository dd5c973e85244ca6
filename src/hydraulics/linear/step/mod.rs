//! One Newton step: linearise every law, then solve for the devices' present terms.
//!
//! At a flow q and a head drop ΔH, a branch with the law f has the conductance g = 1 / f′(q). If each head gets a
//! correction x, the branch's line gives the flow
//!
//! ```text
//! q⁺ = b + g·(x_from − x_to),   where b = q + g·(ΔH − f(q)).
//! ```
//!
//! The balances of the nodes are then A·x = s. A is the Laplacian of the conductances, and s is each node's
//! surplus: its inflow by the base flows b, less its demand.

mod extended;

pub use extended::Precision;

use super::equations::{Equations, System};
use super::iterate::{Chosen, Iterate, Line};
use super::misfit::{Lines, Misfit};
use super::plan::{Plans, Singular};
use super::precise::Precise;
use super::response::Response;
use super::shortage::share_shortage;
use super::trend::Trend;
use super::zones::{Zone, Zones, conducts};
use crate::hydraulics::chunks;
use crate::hydraulics::problem::{BranchState, Point, Problem, Quantity, Span};
use crate::hydraulics::simd::{combine, largest_of};
use crate::hydraulics::tuning::{
    CHECK_FLOW, FIXED_DROP_CONDUCTANCE, FLOW_DRIFT, MIN_SLOPE, PRECISE_SLOPE, ROUNDING, SWITCH_FLOW,
    SWITCH_HEAD,
};

/// What a linear solve does with the demand that is not served.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shortage {
    Share,
    Keep,
}

/// By branch, `loss` is f(q), `conductance` g and `base` b. By node, `surplus` is s and `correction` x.
pub struct NewtonStep {
    loss: Vec<f64>,
    conductance: Vec<f64>,
    base: Vec<f64>,
    /// The conductances of the last factorization, once newer ones have taken their place.
    factored: Vec<f64>,
    is_factored: bool,
    surplus: Vec<f64>,
    correction: Vec<f64>,
    pub zones: Zones,
    plans: Plans,
    span: Span,
    equations: Equations,
    /// Those of the other span, if it has been solved.
    other_equations: Option<Equations>,
    /// The solution of the linear equations.
    pub trial: Point,
    /// The devices whose flow would run off without limit, and in which direction.
    flow_drifts: Vec<(usize, f64)>,
    has_drift: bool,
    /// Whether a zone's lean counts as drift. A demand a hair above a valve's limit makes it throttle, and then
    /// leaves a zone that seems balanced, whose heads may have the valve open again.
    pub heeds_leans: bool,
    /// How far rounding may have moved a drop, at the point of the lines.
    rounding: f64,
    /// How far rounding may have moved a flow of `trial`.
    flow_tolerance: f64,
    /// In extended precision. `base` is then the flow at which the drop is `loss`.
    precise: Option<Precise>,
}

impl NewtonStep {
    pub fn new(problem: &Problem, plans: Plans) -> Self {
        let (nodes, branches) = (problem.structure.node_count(), problem.structure.ends.len());
        Self {
            loss: vec![0.0; branches],
            conductance: vec![0.0; branches],
            base: vec![0.0; branches],
            factored: vec![0.0; branches],
            is_factored: false,
            surplus: vec![0.0; nodes],
            correction: vec![0.0; nodes],
            zones: Zones::new(nodes),
            span: problem.span,
            equations: Equations::new(plans.of(problem), nodes),
            other_equations: None,
            plans,
            trial: Point { head: vec![0.0; nodes], flow: vec![0.0; branches] },
            flow_drifts: Vec::new(),
            has_drift: false,
            heeds_leans: false,
            rounding: 0.0,
            flow_tolerance: 0.0,
            precise: None,
        }
    }

    pub fn plans(&self) -> Plans {
        self.plans.clone()
    }

    /// Takes up a change of the problem's span.
    pub fn follow(&mut self, problem: &Problem) {
        if std::mem::replace(&mut self.span, problem.span) != problem.span {
            let next = self.other_equations.take();
            let next = next.unwrap_or_else(|| Equations::new(self.plans.of(problem), self.correction.len()));
            self.other_equations = Some(std::mem::replace(&mut self.equations, next));
            self.zones.forget();
        }
    }

    /// Linearises at the iterate's point. The misfit comes with it, since b needs the same residuals ΔH − f(q).
    pub fn linearise(&mut self, problem: &Problem, iterate: &mut Iterate) -> Misfit {
        if std::mem::take(&mut self.is_factored) {
            std::mem::swap(&mut self.conductance, &mut self.factored);
        }
        let (structure, Iterate { answer, devices, roster, .. }) = (&*problem.structure, iterate);
        let point = &mut answer.point;
        for device in roster.awake().map(|index| &devices[index]) {
            if device.term.equation.quantity == Quantity::Flow {
                point.flow[device.branch] = device.term.equation.value;
            }
        }
        let curved = roster.plain_curves().chain(roster.awake().map(|index| devices[index].branch));
        let drop = |branch| extended::head_drop(self.precise.as_ref(), structure, branch, &point.head);
        problem.laws.linearise(
            &point.flow,
            drop,
            curved,
            self.least(),
            &mut self.loss,
            &mut self.conductance,
        );
        if self.precise.is_some() {
            self.follow_secants(problem, point);
        }
        for index in roster.awake() {
            let (branch, device) = (devices[index].branch, &mut devices[index]);
            (device.line.flow, device.line.loss, device.line.conductance) =
                (point.flow[branch], self.loss[branch], self.conductance[branch]);
            (self.loss[branch], self.conductance[branch]) = term_line(device, self.precise.as_ref());
        }
        if self.precise.is_some() {
            return self.measure_precisely(structure, point);
        }
        let rounding = ROUNDING * largest_of(&point.head, &point.head, |head, _| head.abs());
        self.rounding = rounding;
        let measure = |first: usize, base: &mut [f64]| {
            structure.head_drops(first, &point.head, base);
            let [flow, loss, conductance] =
                [&point.flow, &self.loss, &self.conductance].map(|all| &all[first..]);
            Misfit::measure(Lines { flow, loss, conductance }, base, rounding)
        };
        chunks::map(&mut self.base, measure, Misfit::merge)
    }

    /// Puts a device in another term, and tells whether that changed its equation.
    pub fn choose(&mut self, problem: &Problem, iterate: &mut Iterate, index: usize, choice: usize) -> bool {
        let is_switch = iterate.choose(index, choice);
        let device = &iterate.devices[index];
        let (loss, conductance) = term_line(device, self.precise.as_ref());
        let flow = match device.term.equation.quantity {
            Quantity::Flow => device.term.equation.value,
            _ => device.line.flow,
        };
        self.set_line(problem, iterate, device.branch, Line { flow, loss, conductance });
        is_switch
    }

    /// Puts a plain conductance in a device's place, until its term is chosen again.
    pub fn stand_in(&mut self, problem: &Problem, iterate: &Iterate, index: usize, conductance: f64) {
        let device = &iterate.devices[index];
        let line = Line { flow: 0.0, loss: device.line.loss_at(0.0), conductance };
        self.set_line(problem, iterate, device.branch, line);
        self.zones.forget();
    }

    fn set_line(&mut self, problem: &Problem, iterate: &Iterate, branch: usize, line: Line) {
        (self.loss[branch], self.conductance[branch], self.base[branch]) =
            (line.loss, line.conductance, line.flow);
        if self.precise.is_none() && line.conductance != 0.0 {
            let drop = problem.structure.head_drop(branch, &iterate.answer.point.head);
            self.base[branch] += line.conductance * (drop - line.loss);
        }
    }

    pub fn factorize(&mut self, problem: &Problem) -> Result<(), Singular> {
        self.is_factored = true;
        let system = System { problem, zones: &self.zones, conductance: &self.conductance };
        self.equations.factorize(system, &mut self.surplus)
    }

    pub fn find_zones(&mut self, problem: &Problem, iterate: &mut Iterate, shortage: Shortage) {
        if self.zones.update(problem, iterate, &self.conductance) && shortage == Shortage::Share {
            iterate.answer.unserved.fill(0.0);
        }
    }

    /// Finds `trial`.
    pub fn solve(
        &mut self,
        problem: &Problem,
        iterate: &mut Iterate,
        shortage: Shortage,
    ) -> Result<(), Singular> {
        self.find_zones(problem, iterate, shortage);
        self.zones.overruled.iter().for_each(|hold| self.base[hold.branch] = 0.0);
        if self.precise.is_some() {
            return self.solve_precisely(problem, iterate, shortage);
        }
        self.find_surplus(problem, iterate);
        self.factorize(problem)?;
        self.find_trial(problem, iterate);
        if shortage == Shortage::Share
            && share_shortage(problem, &mut self.zones, &self.trial, &mut iterate.answer.unserved)
        {
            self.find_surplus(problem, iterate);
            self.equations.reduce(&mut self.surplus);
            self.find_trial(problem, iterate);
        }
        self.find_flow_drifts(problem, iterate);
        // Rounding moves a flow by ε·|x|·g, and g is up to 1 / MIN_SLOPE in a still pipe. Later steps have a small x.
        let largest_correction =
            largest_of(&self.correction, &self.correction, |correction, _| correction.abs());
        // In the store of a tank that its port holds, it is ε·|H|·g, by the rounding of the head itself.
        let stores =
            self.zones.holds.iter().filter_map(|hold| Some((problem.structure.store(hold.node)?, hold.node)));
        let blur: f64 = stores
            .map(|(store, tank)| self.conductance[store] * ROUNDING * self.trial.head[tank].abs())
            .sum();
        self.flow_tolerance =
            SWITCH_FLOW + ROUNDING * largest_correction / MIN_SLOPE + blur.min(0.5 * CHECK_FLOW);
        Ok(())
    }

    fn find_surplus(&mut self, problem: &Problem, iterate: &Iterate) {
        combine(&mut self.surplus, &iterate.answer.unserved, &problem.demand, |unserved, demand| {
            unserved - demand
        });
        problem.structure.add_inflows(&self.base, &mut self.surplus);
    }

    /// The surplus must have been reduced.
    fn find_trial(&mut self, problem: &Problem, iterate: &Iterate) {
        let (ends, point, surplus) = (&problem.structure.ends, &iterate.answer.point, &mut self.surplus[..]);
        let system = System { problem, zones: &self.zones, conductance: &self.conductance };
        self.equations.solve(system, surplus, |hold| hold.correction(problem, iterate, &point.head));
        std::mem::swap(&mut self.surplus, &mut self.correction);

        let correction = &self.correction[..];
        combine(&mut self.trial.head, &point.head, correction, |head, correction| head + correction);
        chunks::for_each(&mut self.trial.flow, |first, flow| {
            let lines = self.base[first..].iter().zip(&self.conductance[first..]);
            for ((flow, &[from, to]), (base, conductance)) in flow.iter_mut().zip(&ends[first..]).zip(lines) {
                *flow = base + conductance * (correction[from as usize] - correction[to as usize]);
            }
        });
        for (hold, delivery) in self.zones.holds.iter().zip(&self.equations.delivery) {
            self.trial.flow[hold.branch] += hold.towards * delivery;
        }
    }

    fn find_flow_drifts(&mut self, problem: &Problem, iterate: &Iterate) {
        let zones = &self.zones;
        self.flow_drifts.clear();
        for hold in &zones.overruled {
            let direction =
                if hold.towards * hold.correction(problem, iterate, &self.trial.head) > SWITCH_HEAD {
                    1.0
                } else {
                    -1.0
                };
            self.flow_drifts.push((hold.branch, direction * FLOW_DRIFT));
        }
        // A drifting zone that has a pipe to a held node draws on that node's valve without limit.
        for (index, zone) in zones.floating.iter().enumerate().filter(|(_, zone)| zone.drift != 0.0) {
            let open = zones
                .border(&problem.structure, index)
                .filter(|&(branch, ..)| conducts(&self.conductance, branch));
            let draw = zone.drift.signum() * FLOW_DRIFT;
            for (inner, hold) in open.filter_map(|(_, inner, outer)| Some((inner, zones.hold_at(outer)?))) {
                self.flow_drifts.push((hold.branch, -hold.towards * draw));
                // A port has no bound on its flow. It is the twins at the tank's other port that must stop it.
                if problem.structure.tank_of(hold.branch).is_some() {
                    let twins = problem
                        .structure
                        .neighbours(inner)
                        .filter(|&(twin, _)| conducts(&self.conductance, twin));
                    self.flow_drifts
                        .extend(twins.map(|(twin, _)| (twin, problem.structure.towards(twin, inner) * draw)));
                }
            }
        }
        let drifts = |zone: &Zone| zone.drift != 0.0 || self.heeds_leans && zone.lean != 0.0;
        self.has_drift = !self.flow_drifts.is_empty() || zones.floating.iter().any(drifts);
    }

    /// Where `trial` leaves a device, as the ray `now` + t·`drift` for t → ∞.
    ///
    /// Singular equations have no finite solution, only a direction in which it runs off. The heads of a zone
    /// that lacks water fall without limit, and the flow of a valve that cannot hold its node grows without limit.
    /// A term holds only if its inequalities hold far out on that ray. `drift` is 0 for regular equations.
    #[inline]
    pub fn trend(&self, problem: &Problem, device: &Chosen) -> Trend {
        let (structure, branch) = (&*problem.structure, device.branch);
        let mut now = self.trial.reading(structure, branch, device.line.loss_at(self.trial.flow[branch]));
        if let Some(precise) = &self.precise {
            now.drop = precise.drop(structure, branch, &self.trial.head);
        }
        let mut trend = Trend::steady(now, self.flow_tolerance);
        if self.has_drift {
            let flow = self.flow_drifts.iter().find(|drift| drift.0 == branch).map_or(0.0, |drift| drift.1);
            let lean = |end| if self.heeds_leans { self.zones.lean_at(end) } else { 0.0 };
            let mut heads = structure.ends(branch).map(|end| self.zones.drift_at(end) + lean(end));
            let is_overruled = || self.zones.overruled.iter().any(|hold| hold.branch == branch);
            if structure.tank_of(branch).is_some() && (flow > 0.0 || is_overruled()) {
                // A port throttles while H₁ − H₂ ≥ 0, so this direction violates that term and opens the port. It
                // must open if a zone draws without limit on its full tank, or presses on its empty one. So must
                // one port of a tank without room, while the other throttles.
                heads = [-FLOW_DRIFT, 0.0];
            }
            // A line's loss rises with its flow, and only the sign of that counts.
            trend.drift = BranchState { flow, loss: flow, ..BranchState::between(heads) };
        }
        trend
    }

    /// How the last linear solution moves if water is put in at some nodes, and some given heads change.
    pub fn respond<'s>(
        &'s mut self,
        problem: &'s Problem,
        inflows: &[(usize, f64)],
        head_changes: &[(usize, f64)],
    ) -> Response<'s> {
        let conductance = if self.is_factored { &self.conductance } else { &self.factored };
        self.surplus.fill(0.0);
        inflows.iter().for_each(|&(node, inflow)| self.surplus[node] += inflow);
        for &(node, change) in head_changes {
            problem
                .structure
                .neighbours(node)
                .for_each(|(branch, other)| self.surplus[other] += conductance[branch] * change);
        }
        let system = System { problem, zones: &self.zones, conductance };
        self.equations.reduce(&mut self.surplus);
        self.equations.solve(system, &mut self.surplus, |_| 0.0);
        std::mem::swap(&mut self.surplus, &mut self.correction);
        head_changes.iter().for_each(|&(node, change)| self.correction[node] = change);
        self.last_response(problem)
    }

    pub fn last_response<'s>(&'s self, problem: &'s Problem) -> Response<'s> {
        let conductance = if self.is_factored { &self.conductance } else { &self.factored };
        let system = System { problem, zones: &self.zones, conductance };
        Response { system, head: &self.correction, delivery: &self.equations.delivery }
    }

    /// Moves `trial` by this many times the last response.
    pub fn follow_response(&mut self, problem: &Problem, times: f64) {
        let mut trial = std::mem::take(&mut self.trial);
        self.last_response(problem).add_to(&mut trial, times);
        self.trial = trial;
    }

    /// Lists, in rising order, the devices whose term `trial` may violate.
    pub fn list_doubtful(&self, iterate: &Iterate, list: &mut Vec<usize>) {
        list.clear();
        if self.has_drift {
            list.extend(0..iterate.devices.len());
        } else {
            list.extend(iterate.roster.awake().chain(iterate.roster.disturbed(&self.trial.head)));
            list.sort_unstable();
            list.dedup();
        }
    }
}

/// The loss and conductance with which the device's term enters the equations.
fn term_line(device: &Chosen, precise: Option<&Precise>) -> (f64, f64) {
    let equation = device.term.equation;
    match equation.quantity {
        Quantity::Excess => (device.line.loss + equation.value, device.line.conductance),
        Quantity::Drop => (equation.value, precise.map_or(FIXED_DROP_CONDUCTANCE, |_| 1.0 / PRECISE_SLOPE)),
        Quantity::Flow | Quantity::InletHead | Quantity::OutletHead | Quantity::Stored => (0.0, 0.0),
    }
}
