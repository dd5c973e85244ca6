//! From settings to findings: read and check, compare, fit, and locate.

use std::sync::Arc;

use super::groups::{Group, Labels};
use super::survey::Survey;
use super::{Calibration, Fit, Settings, Trouble};
use crate::formats::readings::{self, ReadingsOptions, Series};
use crate::spelling::Advice;
use crate::text::{count_of, excerpt};
use crate::{Cancel, InvalidValue, Network, Outcome, ReadError, Unsolvable};

/// Why there is no [`Calibration`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CalibrationError {
    /// A table of readings or of groups cannot be read, or does not fit the network.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// A setting is out of range, or applies to nothing.
    #[error(transparent)]
    Invalid(#[from] InvalidValue),
    /// The network should not be run up to the last reading.
    #[error(transparent)]
    Unsolvable(#[from] Unsolvable),
    /// A fit or a search has no answer to start from.
    #[error("the model does not converge as it is; {} says when and why", Advice::Simulate)]
    NotConverged,
    /// The minimiser gave up, for this reason.
    #[error("the fit failed: {0}")]
    Failed(String),
    /// It was cancelled before its end.
    #[error("the calibration was cancelled")]
    Cancelled,
}

/// A calibration whose input is read and sound, and which has solved nothing yet.
#[derive(Debug, Clone)]
pub struct Calibrator {
    network: Arc<Network>,
    survey: Survey,
    groups: Vec<Group>,
    locate: Option<Trouble>,
    top: usize,
}

impl Calibrator {
    /// Reads the tables. `on_notice` gets what the user should know of how they were understood, also before an error.
    pub fn new(
        network: impl Into<Arc<Network>>,
        settings: &Settings,
        mut on_notice: impl FnMut(String),
    ) -> Result<Self, CalibrationError> {
        let network = network.into();
        settings.validate()?;
        let series = series(&network, settings, &mut on_notice)?;
        let survey = Survey::new(&network, &series, settings);
        network.require_solvable(survey.end())?;
        let groups = groups(&network, settings, &mut on_notice)?;
        Ok(Self { network, survey, groups, locate: settings.locate, top: settings.top })
    }

    /// Does the work, on rayon's threads.
    pub fn run(self, cancel: &Cancel) -> Result<Calibration, CalibrationError> {
        let Self { network, mut survey, groups, locate, top } = self;
        // A cancelled run is cut short, so nothing may be concluded from it.
        let go_on = || if cancel.is_cancelled() { Err(CalibrationError::Cancelled) } else { Ok(()) };
        survey.cancel = cancel.clone();
        let before = survey.compare(&network);
        go_on()?;
        if before.outcome == Outcome::NotConverged && (!groups.is_empty() || locate.is_some()) {
            return Err(CalibrationError::NotConverged);
        }
        let fitted = (!groups.is_empty()).then(|| survey.fit(&network, &groups, &before)).transpose();
        go_on()?;
        let fitted = fitted.map_err(|error| CalibrationError::Failed(error.to_string()))?;
        let (model, computed) =
            fitted.as_ref().map_or((&*network, &before), |fit| (&fit.network, &fit.computed));
        let ranking = locate.map(|trouble| survey.locate(model, trouble, computed, top));
        go_on()?;
        Ok(Calibration { network, survey, before, fitted, ranking })
    }
}

fn require(holds: bool, message: impl FnOnce() -> String) -> Result<(), InvalidValue> {
    if holds { Ok(()) } else { Err(InvalidValue::new(message())) }
}

/// The readings of the gauges that are not ignored.
fn series(
    network: &Network,
    settings: &Settings,
    on_notice: &mut dyn FnMut(String),
) -> Result<Vec<Series>, CalibrationError> {
    let &Settings { encoding, date_order, start, duration, ref ignored, .. } = settings;
    let options = ReadingsOptions { encoding, date_order, start, duration };
    let (mut series, notices) = readings::read(network, &settings.readings, &options)?;
    notices.into_iter().for_each(on_notice);
    for id in ignored {
        require(series.iter().any(|own| own.gauge.id(network) == id), || {
            format!("{} names \"{}\", which has no readings", Advice::Ignore, excerpt(id))
        })?;
    }
    series.retain(|own| ignored.iter().all(|id| id != own.gauge.id(network)));
    require(!series.is_empty(), || format!("{} leaves no gauge", Advice::Ignore))?;
    Ok(series)
}

/// The groups of every kind that is to be fitted.
fn groups(
    network: &Network,
    settings: &Settings,
    on_notice: &mut dyn FnMut(String),
) -> Result<Vec<Group>, CalibrationError> {
    let (labels, notices) = match &settings.groups {
        Some(table) => Labels::read(network, table, settings.encoding)?,
        None => (Labels::of_tags(network), Vec::new()),
    };
    notices.into_iter().for_each(&mut *on_notice);
    let mut all: Vec<Group> = Vec::new();
    for &Fit { kind, bounds } in &settings.fit {
        let (name, groups) =
            (kind.name(), labels.groups(network, kind, bounds.unwrap_or(kind.usual_bounds(network))));
        require(all.iter().all(|group| group.adjust != kind), || {
            format!("{} names {name} twice", Advice::Fit)
        })?;
        require(!groups.is_empty(), || format!("no group has any {name} for a factor to multiply"))?;
        let (nodes, links) = kind.members(network);
        let left = nodes.len() + links.len() - groups.iter().map(Group::size).sum::<usize>();
        if left > 0 {
            on_notice(format!("the {name} of {} in no group stays as it is", count_of(left, "element")));
        }
        all.extend(groups);
    }
    Ok(all)
}
