//! The flags that ask for criteria.

use std::path::PathBuf;

use super::UsageError;
use super::input::Input;
use super::outputs::Destination;
use crate::criteria::spelling::read_limit;
use crate::criteria::{Assessment, Criteria, Criterion, Subject};
use crate::formats::table::{Numbers, UnitDoubts};
use crate::{Encoding, Network, output};

const HEADING: &str = "Criteria (a failure gives exit code 5)";

#[derive(clap::Args)]
pub(super) struct CriteriaFlags {
    /// The lowest pressure that a customer may have. Any limit may state its unit, as in 40psi
    #[arg(long, value_name = "P", allow_negative_numbers = true, help_heading = HEADING)]
    min_pressure: Option<String>,
    #[command(flatten)]
    pub others: OtherCriteria,
}

/// For a command that has a `--min-pressure` of its own.
#[derive(clap::Args)]
pub(super) struct OtherCriteria {
    /// The highest pressure that a customer may have
    #[arg(long, value_name = "P", help_heading = HEADING)]
    max_pressure: Option<String>,
    /// The most by which a customer's pressure may vary in a day
    #[arg(long, value_name = "P", help_heading = HEADING)]
    max_swing: Option<String>,
    /// The highest velocity in a pipe, in m/s or ft/s
    #[arg(long, value_name = "V", help_heading = HEADING)]
    max_velocity: Option<String>,
    /// The highest head loss in a pipe, in m/km or ft per 1000 ft
    #[arg(long, value_name = "G", help_heading = HEADING)]
    max_gradient: Option<String>,
    /// The greatest age of a customer's water
    #[arg(long, value_name = "HOURS", help_heading = HEADING)]
    max_age: Option<String>,
    /// The lowest concentration of the model's chemical at a customer
    #[arg(long, value_name = "C", help_heading = HEADING)]
    min_chemical: Option<String>,
    /// The least that a tank must give out each day, in percent of what it holds
    #[arg(long, value_name = "PERCENT", help_heading = HEADING)]
    min_turnover: Option<String>,
    /// The lowest level of a tank, above its floor
    #[arg(long, value_name = "LEVEL", help_heading = HEADING)]
    min_level: Option<String>,
    /// The least that a tank must hold, in percent of its volume when full
    #[arg(long, value_name = "PERCENT", help_heading = HEADING)]
    min_fill: Option<String>,
    /// The most starts of a pump in an hour
    #[arg(long, value_name = "COUNT", help_heading = HEADING)]
    max_starts: Option<String>,
    /// A CSV table with the columns criterion and limit, and perhaps unit, tag and id. A flag replaces its limit for all
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    criteria: Option<PathBuf>,
}

/// What is held to criteria, with the seconds that the model is run for.
#[derive(Clone, Copy)]
pub(super) enum Tested {
    Run(u64),
    InstantAfter(u64),
}

fn flag_of(criterion: Criterion) -> String {
    format!("--{}", criterion.name().replace('_', "-"))
}

/// Tells of what was not tested, or proves less than it seems to.
pub(super) fn tell_remarks(criteria: &[Assessment]) {
    criteria.iter().filter_map(output::criteria::tell_remark).for_each(|remark| tell!("warning: {remark}"));
}

#[derive(clap::Args)]
pub(super) struct FailuresFlag {
    /// Write a row for each failure to a .csv file, or to standard output with -
    #[arg(long, value_name = "FILE", value_parser = Destination::parse_csv, help_heading = HEADING)]
    pub failures: Option<Destination>,
}

impl FailuresFlag {
    pub fn check(&self, criteria: &Criteria) -> Result<(), UsageError> {
        if self.failures.is_some() && criteria.is_empty() {
            return Err(UsageError("--failures needs a criterion, such as --min-pressure".into()));
        }
        Ok(())
    }
}

impl CriteriaFlags {
    /// For a command that solves one model.
    pub fn of(&self, network: &Network, input: &Input, tested: Tested) -> anyhow::Result<Criteria> {
        self.others.require_testable(network, tested)?;
        self.get(network, &[], input.text.encoding)
    }

    /// Every file that such a command reads.
    pub fn with_paths(&self, input: &Input) -> Vec<PathBuf> {
        input.paths().into_iter().chain(self.path()).collect()
    }

    /// The limits are in the units of `network`, and may also name elements of its `alternatives`.
    pub fn get(
        &self,
        network: &Network,
        alternatives: &[&Network],
        encoding: Option<Encoding>,
    ) -> anyhow::Result<Criteria> {
        self.others.get(self.min_pressure.as_deref(), network, alternatives, encoding)
    }

    /// The table's file, which no output may replace.
    pub fn path(&self) -> Option<PathBuf> {
        self.others.path()
    }
}

impl OtherCriteria {
    /// As [`CriteriaFlags::get`].
    pub fn get(
        &self,
        min_pressure: Option<&str>,
        network: &Network,
        alternatives: &[&Network],
        encoding: Option<Encoding>,
    ) -> anyhow::Result<Criteria> {
        let table =
            self.criteria.as_ref().map(|path| Criteria::read_table(path, network, alternatives, encoding));
        let (mut criteria, notices) = table.transpose()?.unwrap_or_default();
        notices.iter().for_each(|notice| tell!("note: {notice}"));
        let flags = min_pressure.map(|limit| (Criterion::MinPressure, limit)).into_iter().chain(self.flags());
        for (criterion, text) in flags {
            let refusal = |cause: String| UsageError(format!("{}: {cause}", flag_of(criterion)));
            let limit = read_limit(
                criterion,
                [text.trim(), ""],
                Numbers::WITH_A_POINT,
                &UnitDoubts::default(),
                network,
            );
            criteria
                .set(criterion, Subject::All, limit.map_err(refusal)?)
                .map_err(|error| refusal(error.to_string()))?;
        }
        Ok(criteria)
    }

    fn flags(&self) -> impl Iterator<Item = (Criterion, &str)> {
        let flags = [
            (Criterion::MaxPressure, &self.max_pressure),
            (Criterion::MaxSwing, &self.max_swing),
            (Criterion::MaxVelocity, &self.max_velocity),
            (Criterion::MaxGradient, &self.max_gradient),
            (Criterion::MaxAge, &self.max_age),
            (Criterion::MinChemical, &self.min_chemical),
            (Criterion::MinTurnover, &self.min_turnover),
            (Criterion::MinLevel, &self.min_level),
            (Criterion::MinFill, &self.min_fill),
            (Criterion::MaxStarts, &self.max_starts),
        ];
        flags.into_iter().filter_map(|(criterion, limit)| Some((criterion, limit.as_deref()?)))
    }

    /// Refuses a flag that could not be tested, lest exit code 0 be taken for a pass. A table serves many cases, so
    /// its rows only get a warning.
    pub fn require_testable(&self, network: &Network, tested: Tested) -> Result<(), UsageError> {
        self.flags().try_for_each(|(criterion, _)| {
            let length = match tested {
                Tested::InstantAfter(_) if criterion.is_of_a_run() => 0,
                Tested::InstantAfter(seconds) | Tested::Run(seconds) => seconds,
            };
            let refusal =
                |reason| Err(UsageError(format!("{} cannot be tested: {reason}", flag_of(criterion))));
            criterion.hindrance(network, length).map_or(Ok(()), refusal)
        })
    }

    pub fn path(&self) -> Option<PathBuf> {
        self.criteria.clone()
    }
}
