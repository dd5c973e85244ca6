//! Closes a constant-power pump that can move no water, since no finite head then meets its law.

use crate::hydraulics::linear::Iterate;
use crate::hydraulics::problem::{Device, Kind, Passage, Problem};
use crate::hydraulics::tuning::STALLED_FLOW;
use crate::hydraulics::verify::Flaw;

#[derive(Debug, Clone, Copy)]
struct Pump {
    device: usize,
    /// For how many iterations it has moved no water.
    idle: usize,
    /// For how many it must be idle before it is closed.
    patience: usize,
}

/// The constant-power pumps that are meant to run.
#[derive(Debug, Default)]
pub struct Stalls(Vec<Pump>);

impl Stalls {
    pub fn reset(&mut self, problem: &Problem) {
        let runs = |device: &Device| {
            device.kind == Kind::OneWay && problem.has_constant_power(device.branch) && device.can_flow(1.0)
        };
        let pumps = problem.devices.iter().enumerate().filter(|(_, device)| runs(device));
        self.0.clear();
        self.0.extend(pumps.map(|(device, _)| Pump { device, idle: 0, patience: 1 }));
    }

    /// Closes the idle pumps whose water has no way to go, and tells whether any is still idle.
    ///
    /// One that has a way, and moves over `stalled_flow`, is only held back by a hairline pipe.
    pub fn watch(&mut self, problem: &Problem, iterate: &mut Iterate, stalled_flow: f64) -> bool {
        for pump in &mut self.0 {
            let device = *iterate.devices[pump.device];
            let flow = iterate.answer.point.flow[device.branch];
            let has_a_way = || Passage::is_open_to_pump(iterate.view(problem), device.branch);
            let is_idle =
                device.kind != Kind::Shut && flow <= STALLED_FLOW && (flow <= stalled_flow || !has_a_way());
            pump.idle = if is_idle { pump.idle + 1 } else { 0 };
            if pump.idle >= pump.patience && !has_a_way() {
                iterate.restate(problem, pump.device, Device { kind: Kind::Shut, ..device });
            }
        }
        self.0.iter().any(|pump| pump.idle > 0)
    }

    /// Gives each pump that the verifier found wrongly closed a longer try.
    pub fn reopen(&mut self, problem: &Problem, iterate: &mut Iterate, flaws: &[Flaw]) {
        for pump in
            self.0.iter_mut().filter(|pump| flaws.contains(&Flaw::Pump(problem.devices[pump.device].branch)))
        {
            pump.patience *= 2;
            iterate.restate(problem, pump.device, problem.devices[pump.device]);
        }
    }
}
