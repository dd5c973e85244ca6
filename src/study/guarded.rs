//! What a fire is held to. That depends on the state before it, since a limit that is broken already is dropped.

use super::base::Base;
use super::start::Start;
use super::{Settings, StudyError};
use crate::Network;
use crate::hydraulics::{Cancel, DemandLaw};

#[derive(Debug, Clone)]
pub(crate) struct Guarded {
    /// By node: the least pressure head in ft that a fire may leave, or −∞.
    pub floors: Vec<f64>,
    /// The pipes that are held to the velocity limit, in rising order.
    pub pipes: Vec<usize>,
}

impl Guarded {
    pub fn of(network: &Network, settings: &Settings, cancel: &Cancel) -> Result<Self, StudyError> {
        let base = Base::new(&Start::new(network, settings, &[], cancel)?, DemandLaw::of(network));
        let pipes = base.flow_limits.iter().map(|limit| limit.0).collect();
        Ok(Self { floors: base.fire_floors.pressures, pipes })
    }
}
