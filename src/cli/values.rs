//! Values of flags that several commands share, and their progress bar.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::sync::Arc;

use indicatif::{ProgressBar, ProgressStyle};

use super::UsageError;
use crate::network::Analysis;
pub(super) use crate::parse_time;
use crate::quality::Horizon;
use crate::{Encoding, Method, Network, Unsolvable};
use crate::{Engine, Stepping};

pub(super) fn one_of<T: Copy + Send + Sync + 'static>(
    choices: impl Into<Vec<(&'static str, T)>>,
) -> impl TypedValueParser<Value = T> {
    let choices = choices.into();
    PossibleValuesParser::new(choices.iter().map(|&(name, _)| name)).try_map(move |word| {
        let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(&word));
        found.map(|&(_, value)| value).ok_or("no such choice")
    })
}

#[derive(clap::Args, Clone)]
pub(super) struct EncodingFlag {
    /// The encoding of the files read, such as windows-1251 or gbk [default: detected]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<Encoding>,
}

/// The seconds to run for, from a flag or else from the file, if the network can be run for so long.
pub(super) fn run_length(network: &Network, flag: Option<u64>) -> anyhow::Result<u64> {
    let duration = flag.unwrap_or(network.times.duration);
    network
        .require_solvable(duration)
        .map_err(|error| if flag.is_some() { unsolvable(error) } else { error.into() })?;
    Ok(duration)
}

/// For a run whose length the user chose, so that too many steps are wrong usage.
pub(super) fn unsolvable(error: Unsolvable) -> anyhow::Error {
    match error {
        Unsolvable::TooManySteps { .. } => UsageError(error.to_string()).into(),
        _ => error.into(),
    }
}

#[derive(clap::Args)]
pub(super) struct MethodFlag {
    /// How valve states are chosen
    #[arg(long, value_enum, default_value = "auto")]
    method: MethodName,
    /// Step tanks and obey rules as EPANET does, for comparison
    #[arg(long)]
    like_epanet: bool,
    /// Keep tank levels to about this, in the file's length unit, by a second-order method
    #[arg(long, value_name = "X", value_parser = parse_tolerance, conflicts_with = "like_epanet")]
    level_tolerance: Option<f64>,
}

#[derive(clap::Args)]
pub(super) struct QualityFlag {
    /// The water quality to follow: age, trace:NODE, chemical, shares (of all sources) or none [default: the file's]
    #[arg(long, value_name = "WHAT")]
    pub quality: Option<String>,
}

impl QualityFlag {
    pub fn get(&self, network: &Network) -> Result<Option<Analysis>, UsageError> {
        self.quality
            .as_deref()
            .map_or(Ok(network.analysis()), |name| analysis_named(network, name, Horizon::Run))
    }
}

pub(super) fn analysis_named(
    network: &Network,
    name: &str,
    horizon: Horizon,
) -> Result<Option<Analysis>, UsageError> {
    let refusal = |error: &dyn std::error::Error| UsageError(format!("--quality: {error}"));
    let analysis = network.analysis_named(name).map_err(|error| refusal(&error))?;
    analysis
        .map_or(Ok(()), |analysis| analysis.check_memory(network, horizon))
        .map_err(|error| refusal(&error))?;
    Ok(analysis)
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    /// Switch violated terms, and give HiGHS only the devices left in doubt
    Auto,
    /// Give HiGHS every device at every iteration, as the paper does
    Hull,
}

fn parse_tolerance(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value| (1e-6..f64::INFINITY).contains(value))
        .ok_or("give a number of 0.000001 or more")
}

impl MethodFlag {
    pub fn stepping(&self) -> Stepping {
        let plain = if self.like_epanet { Stepping::LikeEpanet } else { Stepping::Stable };
        self.level_tolerance.map_or(plain, Stepping::Within)
    }

    pub fn engine(&self, network: &Arc<Network>) -> Engine {
        Engine::new(Arc::clone(network), self.get()).with_stepping(self.stepping())
    }

    pub fn get(&self) -> Method {
        match self.method {
            MethodName::Auto => Method::Auto,
            MethodName::Hull => Method::Hull,
        }
    }
}

/// Drawn on standard error, and only if that is a terminal.
pub(super) fn progress_bar(length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:40} {percent:>3}%  {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length).with_style(style)
}
