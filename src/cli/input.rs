//! The arguments that name a network, shared by every command.

use std::path::PathBuf;

use crate::Network;

#[derive(clap::Args)]
pub(super) struct Input {
    /// The network: an EPANET .inp file
    #[arg(value_name = "NETWORK")]
    network: PathBuf,
}

impl Input {
    /// Reads the network, and prints its notices to standard error.
    pub fn load(&self) -> anyhow::Result<Network> {
        let network = Network::read(&self.network)?;
        for notice in network.notices() {
            eprintln!("note: {notice}");
        }
        Ok(network)
    }

    /// Every file that is read.
    pub fn paths(&self) -> Vec<PathBuf> {
        vec![self.network.clone()]
    }
}
