//! How EPANET's rules see links, and which of their orders it acts on.

use super::rules::BAND;
use crate::engine::Engine;
use crate::network::{Action, Formula, Friction, LinkKind, LinkStatus, Mode, Network, Pipe, ValveKind};

pub fn status(engine: &Engine, index: usize) -> LinkStatus {
    let (link, history) = (&engine.network().links[index], engine.history(index));
    let is_following = engine.operation(index).mode == Mode::Normal;
    match (engine.view().status(index), link.valve_kind(), &link.kind) {
        // A pump that is stated with a speed of 0 counts as open until something sets it.
        (_, _, LinkKind::Pump(pump))
            if pump.speed == 0.0 && link.mode != Mode::Closed && history.is_none() =>
        {
            LinkStatus::Open
        }
        (LinkStatus::Closed, ..) => LinkStatus::Closed,
        // These valves keep the status that they were last given, and a rule's setting gives none.
        (_, Some(ValveKind::Tcv | ValveKind::Pcv { .. } | ValveKind::Pbv), _) if is_following => {
            if history.is_some_and(|history| history.was_freed_by_rule) {
                LinkStatus::Open
            } else {
                LinkStatus::Active
            }
        }
        (status, ..) => status,
    }
}

/// Its roughness, in ft for Darcy-Weisbach.
pub fn setting_of_pipe(network: &Network, pipe: &Pipe) -> Option<f64> {
    let Friction::Roughness(roughness) = pipe.friction else { return None };
    let is_a_height = network.options.formula == Formula::DarcyWeisbach;
    Some(if is_a_height { roughness / (1000.0 * network.units().length_per_foot()) } else { roughness })
}

/// EPANET goes by a link's present state, and not by what it was last told.
pub fn acts_on(engine: &Engine, index: usize, action: Action) -> bool {
    let (link, units) = (&engine.network().links[index], engine.network().units());
    let is_closed = status(engine, index) == LinkStatus::Closed;
    match (action, &link.kind) {
        (Action::Activate, _) => false,
        (Action::Open, _) => is_closed,
        (Action::Close, _) => !is_closed,
        (Action::Set(value), LinkKind::Pipe(_)) => is_closed == (value > 0.0),
        (Action::Set(value), _) => {
            // It compares settings in ft and cfs.
            let scale = match link.valve_kind() {
                Some(ValveKind::Fcv) => units.flow_per_cfs(),
                Some(ValveKind::Prv | ValveKind::Psv | ValveKind::Pbv) => units.pressure_per_foot(),
                _ => 1.0,
            };
            let operation = engine.operation(index);
            !link.is_pump() && operation.mode != Mode::Normal
                || (operation.setting - value).abs() > BAND * scale
        }
    }
}
