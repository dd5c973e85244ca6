//! One Newton step: linearise every law, then solve for the devices' present terms.

use super::chunks;
use super::device::{Device, Line, Reading, Trend};
use super::equations::{Equations, System};
use super::floating::share_shortage;
use super::laws::MIN_SLOPE;
use super::linear::Singular;
use super::model::{Model, Point};
use super::simd::{at_least, largest_of, sum_of};
use super::state::State;
use super::terms::Quantity;
use super::tolerance;
use super::zones::Zones;

/// Stands in for a PBV's unlimited conductance. It acts on corrections only, so leaves no error.
const FIXED_DROP_CONDUCTANCE: f64 = 1e6;
/// Outweighs any zone's drift.
const FLOW_DRIFT: f64 = 10.0;

/// How far a point is from the laws.
#[derive(Debug, Clone, Copy, Default)]
pub struct Misfit {
    /// The sum of the residuals in head.
    pub total: f64,
    worst_head: f64,
    /// The largest change of flow that would cure a branch's own residual.
    worst_flow: f64,
    largest_flow: f64,
}

impl Misfit {
    pub fn is_small(&self) -> bool {
        self.worst_head <= tolerance::NEWTON_HEAD
            && self.worst_flow <= tolerance::newton_flow(self.largest_flow)
    }

    fn merge(self, other: Self) -> Self {
        Self {
            total: self.total + other.total,
            worst_head: at_least(other.worst_head, self.worst_head),
            worst_flow: at_least(other.worst_flow, self.worst_flow),
            largest_flow: at_least(other.largest_flow, self.largest_flow),
        }
    }
}

/// Each branch's flow is `base` + `conductance`·(the rise of its head drop).
pub struct Step {
    loss: Vec<f64>,
    pub conductance: Vec<f64>,
    pub base: Vec<f64>,
    rise: Vec<f64>,
    pub zones: Zones,
    pub equations: Equations,
    /// The solution of the linear equations.
    pub trial: Point,
    /// The devices whose flow would run off without limit, and in which direction.
    flow_drifts: Vec<(usize, f64)>,
    has_drift: bool,
    flow_tolerance: f64,
}

impl Step {
    pub fn new(model: &Model) -> Self {
        let (by_node, by_branch) = (|| vec![0.0; model.node_count()], || vec![0.0; model.ends.len()]);
        Self {
            loss: by_branch(),
            conductance: by_branch(),
            base: by_branch(),
            rise: by_node(),
            zones: Zones::new(model.node_count()),
            equations: Equations::new(model),
            trial: Point { head: by_node(), flow: by_branch() },
            flow_drifts: Vec::new(),
            has_drift: false,
            flow_tolerance: 0.0,
        }
    }

    /// Linearises at the state's point, and measures how far that is from the laws.
    pub fn linearise(&mut self, state: &mut State) -> Misfit {
        let State { model, laws, devices, point, .. } = state;
        for device in devices.list.iter().filter(|device| device.term.equation.quantity == Quantity::Flow) {
            point.flow[device.branch] = device.term.equation.value;
        }
        laws.linearise(model, point, &mut self.loss, &mut self.conductance);
        for device in &mut devices.list {
            let branch = device.branch;
            device.line = Line {
                flow: point.flow[branch],
                loss: self.loss[branch],
                conductance: self.conductance[branch],
            };
            (self.loss[branch], self.conductance[branch]) = term_line(device);
        }
        let (loss, conductance) = (&self.loss, &self.conductance);
        let rounding = tolerance::ROUNDING * largest_of(&point.head, &point.head, |head, _| head.abs());
        let fill_base = |first: usize, base: &mut [f64]| {
            let count = base.len();
            let (flow, conductance) = (&point.flow[first..][..count], &conductance[first..][..count]);
            // `base` holds the residuals until they have been measured.
            for ((residual, &[from, to]), loss) in
                base.iter_mut().zip(&model.ends[first..]).zip(&loss[first..])
            {
                *residual = point.head[from as usize] - point.head[to as usize] - loss;
            }
            let size =
                |residual: f64, conductance: f64| if conductance == 0.0 { 0.0 } else { residual.abs() };
            let misfit = Misfit {
                total: sum_of(base, conductance, size),
                worst_head: largest_of(base, conductance, size) - rounding,
                worst_flow: largest_of(base, conductance, |residual, conductance| {
                    conductance * (residual.abs() - rounding)
                }),
                largest_flow: largest_of(flow, flow, |flow, _| flow.abs()),
            };
            base.iter_mut()
                .zip(flow)
                .zip(conductance)
                .for_each(|((base, flow), conductance)| *base = flow + conductance * *base);
            misfit
        };
        chunks::map_merge(&mut self.base, fill_base, Misfit::merge)
    }

    /// Puts a device in another term, and tells whether that changed its equation.
    pub fn choose(&mut self, state: &mut State, index: usize, choice: usize) -> bool {
        let is_switch = state.devices.choose(index, choice);
        let device = &state.devices.list[index];
        let (loss, conductance) = term_line(device);
        self.conductance[device.branch] = conductance;
        self.base[device.branch] = match device.term.equation.quantity {
            Quantity::Flow => device.term.equation.value,
            _ => {
                device.line.flow
                    + conductance * (state.model.head_drop(device.branch, &state.point.head) - loss)
            }
        };
        is_switch
    }

    /// Finds `trial`.
    pub fn solve(&mut self, state: &mut State) -> Result<(), Singular> {
        if self.zones.update(&state.model, &mut state.devices, &self.conductance) {
            state.unserved.fill(0.0);
        }
        self.zones.overruled.iter().for_each(|hold| self.base[hold.branch] = 0.0);
        self.equations.factorize(System {
            model: &state.model,
            zones: &self.zones,
            conductance: &self.conductance,
        })?;
        self.find_trial(state);
        if share_shortage(state, &mut self.zones, &self.trial) {
            self.find_trial(state);
        }
        self.find_flow_drifts(state);
        // A still pipe turns the rounding of a large step in head into a flow. Later steps are small.
        let largest_rise = largest_of(&self.rise, &self.rise, |rise, _| rise.abs());
        self.flow_tolerance = tolerance::SWITCH_FLOW + tolerance::ROUNDING * largest_rise / MIN_SLOPE;
        Ok(())
    }

    fn find_trial(&mut self, state: &State) {
        let (model, rise) = (&*state.model, &mut self.rise[..]);
        rise.iter_mut()
            .zip(&state.unserved)
            .zip(&state.demand)
            .for_each(|((inflow, unserved), demand)| *inflow = unserved - demand);
        for (&[from, to], base) in model.ends.iter().zip(&self.base) {
            rise[from as usize] -= base;
            rise[to as usize] += base;
        }
        let system = System { model, zones: &self.zones, conductance: &self.conductance };
        self.equations.solve(system, rise, |hold| {
            state.devices.list[hold.device].term.equation.value - state.point.head[hold.node]
        });

        self.trial
            .head
            .iter_mut()
            .zip(&state.point.head)
            .zip(&*rise)
            .for_each(|((next, head), rise)| *next = head + rise);
        let fill_flow = |first: usize, flow: &mut [f64]| {
            let lines = self.base[first..].iter().zip(&self.conductance[first..]);
            for ((flow, &[from, to]), (base, conductance)) in
                flow.iter_mut().zip(&model.ends[first..]).zip(lines)
            {
                *flow = base + conductance * (rise[from as usize] - rise[to as usize]);
            }
        };
        chunks::map_merge(&mut self.trial.flow, fill_flow, |(), ()| ());
        for (hold, delivery) in self.zones.holds.iter().zip(&self.equations.delivery) {
            self.trial.flow[hold.branch] += hold.towards * delivery;
        }
    }

    fn find_flow_drifts(&mut self, state: &State) {
        let zones = &self.zones;
        self.flow_drifts.clear();
        for hold in &zones.overruled {
            let wanted = state.devices.list[hold.device].term.equation.value - self.trial.head[hold.node];
            let direction = if hold.towards * wanted > tolerance::SWITCH_HEAD { 1.0 } else { -1.0 };
            self.flow_drifts.push((hold.branch, direction * FLOW_DRIFT));
        }
        // A drifting zone that has a pipe to a held node draws on that node's valve without limit.
        for (index, zone) in zones.floating.iter().enumerate().filter(|(_, zone)| zone.drift != 0.0) {
            let open =
                zones.border(&state.model, index).filter(|&(branch, ..)| self.conductance[branch] > 0.0);
            let holds = open.filter_map(|(_, _, outer)| zones.hold_at(outer));
            self.flow_drifts
                .extend(holds.map(|hold| (hold.branch, -hold.towards * zone.drift.signum() * FLOW_DRIFT)));
        }
        self.has_drift = !self.flow_drifts.is_empty() || zones.floating.iter().any(|zone| zone.drift != 0.0);
    }

    /// Where `trial` leaves a device.
    #[inline]
    pub fn trend(&self, model: &Model, device: &Device) -> Trend {
        let branch = device.branch;
        let now = Reading::new(model, &self.trial, branch, device.line.loss_at(self.trial.flow[branch]));
        if !self.has_drift {
            return Trend { now, drift: Reading::default(), flow_tolerance: self.flow_tolerance };
        }
        let flow = self.flow_drifts.iter().find(|drift| drift.0 == branch).map_or(0.0, |drift| drift.1);
        Trend {
            now,
            flow_tolerance: self.flow_tolerance,
            drift: Reading {
                flow,
                loss: flow,
                heads: model.ends(branch).map(|end| self.zones.drift_at(end)),
            },
        }
    }
}

/// The loss and conductance with which the device's term enters the equations.
fn term_line(device: &Device) -> (f64, f64) {
    let equation = device.term.equation;
    match equation.quantity {
        Quantity::Excess => (device.line.loss + equation.value, device.line.conductance),
        Quantity::Drop => (equation.value, FIXED_DROP_CONDUCTANCE),
        Quantity::Flow | Quantity::InletHead | Quantity::OutletHead => (0.0, 0.0),
    }
}
