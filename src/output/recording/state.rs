//! One solved instant that is in hand.

use std::sync::Arc;

use super::codec;
use super::instant::Instant;
use crate::output::Error;
use crate::{Network, Snapshot, Solution};

/// A [`Solution`] that borrows nothing. It shares its network, which later edits do not reach.
#[derive(Debug, Clone)]
pub struct State {
    pub(super) network: Arc<Network>,
    pub(super) instant: Arc<Instant>,
}

impl State {
    /// Keeps a solution that holds at `time` seconds into a run. If `shared` is not the very network that the
    /// solution is of, that one is copied.
    pub fn new(solution: Solution, time: u64, shared: &Arc<Network>) -> Self {
        let is_same = std::ptr::eq(solution.network, &**shared);
        let network = if is_same { Arc::clone(shared) } else { Arc::new(solution.network.clone()) };
        Self { network, instant: Instant::whole(solution, time).into() }
    }

    /// Keeps an engine's last solve.
    pub fn of(snapshot: &Snapshot) -> Self {
        Self::new(snapshot.solution(), snapshot.time(), snapshot.engine.network())
    }

    /// The network as it was when it was solved.
    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    /// The seconds since the start.
    pub fn time(&self) -> u64 {
        self.instant.time
    }

    /// Every result, to read, write or draw.
    pub fn solution(&self) -> Solution<'_> {
        self.instant.solution(&self.network)
    }

    /// All but its network, for another process that runs the same version of hullflow.
    pub fn to_bytes(&self) -> Vec<u8> {
        codec::seal("state", &self.network, &*self.instant)
    }

    /// Takes what [`to_bytes`](Self::to_bytes) gave, and a copy of the network.
    pub fn from_bytes(bytes: &[u8], mut network: Network) -> Result<Self, Error> {
        let instant = codec::open("state", &mut network, bytes)?;
        Ok(Self { network: network.into(), instant })
    }
}
