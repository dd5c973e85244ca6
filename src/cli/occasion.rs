//! The flags that say when a model is solved, and under how much demand.

use std::sync::Arc;

use super::UsageError;
use super::values::{MethodFlag, run_length};
use crate::simulation::{At, Run};
use crate::{Engine, Network};

#[derive(clap::Args)]
pub(super) struct DemandFlag {
    /// Multiply every demand by this, from the time of any --at on
    #[arg(long, value_name = "X", default_value_t = 1.0, allow_negative_numbers = true)]
    pub demand_factor: f64,
}

impl DemandFlag {
    /// At time 0, with the factor.
    pub fn engine(&self, method: &MethodFlag, network: &Arc<Network>) -> Result<Engine, UsageError> {
        let mut engine = method.engine(network);
        engine.set_demand_factor(self.demand_factor).map_err(|error| UsageError(error.to_string()))?;
        Ok(engine)
    }

    /// A run of this many seconds, all of it with the factor.
    pub fn run(&self, method: &MethodFlag, network: &Arc<Network>, duration: u64) -> Result<Run, UsageError> {
        Ok(Run::new(self.engine(method, network)?).with_duration(duration))
    }
}

#[derive(clap::Args)]
pub(super) struct OccasionFlags {
    /// First run the model until this time: since the start (6:30, 36h, 2d), of day (6pm), or the peak of demand (peak)
    #[arg(long, value_name = "TIME")]
    pub at: Option<At>,
    #[command(flatten)]
    pub demand: DemandFlag,
}

impl OccasionFlags {
    /// The seconds since the start. It tells the user when the peak is, so call it once.
    pub fn time(&self, network: &Network) -> u64 {
        let time = self.at.unwrap_or_default().time(network);
        if self.at == Some(At::Peak) {
            tell!("note: demand peaks at {}", network.times.tell(time));
        }
        time
    }

    /// A run that ends at the [`time`](Self::time), and has the factor only then.
    pub fn run(&self, method: &MethodFlag, network: &Arc<Network>) -> anyhow::Result<Run> {
        let time = run_length(network, Some(self.time(network)))?;
        Ok(Run::until(self.demand.engine(method, network)?, time))
    }
}
