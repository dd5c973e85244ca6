//! Closes a constant-power pump that can move no water, since no finite head then meets its law.

use super::laws::{Law, STALLED_FLOW};
use super::state::State;

/// Each iteration without flow offers eight times the gain. A pump is closed after this many...
const PATIENCE: usize = 6;
/// ...or sooner, once the gain in ft is beyond any real pump's.
const ABSURD_GAIN: f64 = 3000.0;
/// An idle pump's line is so steep that, beside still pipes at their full conductance, it would be rounded away.
const CONDUCTANCE_WHILE_IDLE: f64 = 100.0;

/// Each constant-power pump, and for how many iterations it has moved no water.
pub struct Stalls(Vec<(usize, usize)>);

impl Stalls {
    pub fn new(state: &State) -> Self {
        let has_constant_power =
            |&branch: &usize| matches!(state.laws.curved(branch), Some(Law::ConstantPower { .. }));
        Self(
            state
                .devices
                .list
                .iter()
                .map(|device| device.branch)
                .filter(has_constant_power)
                .map(|pump| (pump, 0))
                .collect(),
        )
    }

    /// Gives the pumps that the last solve closed another chance.
    pub fn reset(&mut self, state: &mut State) {
        self.0.iter_mut().for_each(|(_, idle)| *idle = 0);
        state.laws.most_conductance = None;
        std::mem::take(&mut state.stalled).into_iter().for_each(|pump| state.install_link(pump));
    }

    /// Tells whether any running pump moves no water at the state's point.
    pub fn watch(&mut self, state: &mut State) -> bool {
        for (pump, idle) in &mut self.0 {
            let is_running = state.devices.on(*pump).is_some_and(|device| device.can_switch());
            *idle = if is_running && state.point.flow[*pump] <= STALLED_FLOW { *idle + 1 } else { 0 };
            if *idle >= PATIENCE
                || *idle >= 3 && -state.model.head_drop(*pump, &state.point.head) > ABSURD_GAIN
            {
                state.stalled.push(*pump);
                state.install_link(*pump);
            }
        }
        let is_any_idle = self.0.iter().any(|&(_, idle)| idle > 0);
        state.laws.most_conductance = is_any_idle.then_some(CONDUCTANCE_WHILE_IDLE);
        is_any_idle
    }
}
