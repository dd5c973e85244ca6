//! What a calibration found, by id and in the model's units.

use std::sync::Arc;

use super::fit::Fitted;
use super::locate::Ranking;
use super::survey::{Computed, Survey, root_mean_square};
use super::{Estimate, Fault, Measure, Trouble};
use crate::network::Seconds;
use crate::spelling::Advice;
use crate::{Network, Outcome};

/// How well a model agrees with readings, and any factors and places that were found.
///
/// An error is computed less observed, and is that of the fitted model if there is one. A misfit is the root mean
/// square of all errors, each in its gauge's standard deviations. A value is NaN where the model has no water.
/// [`Export::calibration`](crate::output::Export::calibration) writes it as data, and it displays as a summary.
#[derive(Debug, Clone)]
pub struct Calibration {
    pub(crate) network: Arc<Network>,
    pub(crate) survey: Survey,
    /// Of the model as it was given.
    pub(crate) before: Computed,
    pub(super) fitted: Option<Fitted>,
    pub(super) ranking: Option<Ranking>,
}

/// The errors of all gauges of one quantity.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct QuantityErrors {
    /// What they measure.
    pub quantity: Measure,
    /// How many readings they have.
    pub readings: usize,
    /// The root mean square of their errors before the fit, if there was one.
    pub rms_before: Option<f64>,
    /// The root mean square of their errors.
    pub rms: f64,
}

/// The errors of one gauge, over the readings for which the model has a value.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct GaugeErrors {
    /// The id of its node or link.
    pub id: String,
    /// What it measures.
    pub quantity: Measure,
    /// How many such readings it has.
    pub readings: usize,
    /// Their mean.
    pub observed: f64,
    /// The mean of the model's values.
    pub computed: f64,
    /// The root mean square of its errors before the fit, if there was one.
    pub rms_before: Option<f64>,
    /// The root mean square of its errors.
    pub rms: f64,
    /// The largest error, with its sign.
    pub worst: f64,
    /// The standard deviation that it was given.
    pub sigma: f64,
    /// What seems to be wrong with it.
    pub suspect: Option<Fault>,
}

/// One reading, beside the model's value.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The id of the node or link.
    pub id: String,
    /// What was measured.
    pub quantity: Measure,
    /// Since the model's start.
    pub time: Seconds,
    /// The reading.
    pub observed: f64,
    /// The model's value.
    pub computed: f64,
}

/// A place at which a leak, or a shut link, would explain the readings better.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// The id of the junction or link.
    pub id: String,
    /// The steady flow of the leak that fits best.
    pub flow: Option<f64>,
    /// The misfit that it leaves.
    pub misfit: f64,
    /// The share of the squared errors that it removes.
    pub explained: f64,
}

impl Calibration {
    /// The worst of the run's steps.
    pub fn outcome(&self) -> Outcome {
        self.computed().outcome
    }

    /// About 1 is as good as the gauges allow.
    pub fn misfit(&self) -> f64 {
        self.survey.misfit(&self.computed().values)
    }

    /// Of the model as it was given.
    pub fn misfit_before(&self) -> f64 {
        self.survey.misfit(&self.before.values)
    }

    /// False if a fit reached its limit of iterations.
    pub fn has_converged(&self) -> bool {
        self.fitted.as_ref().is_none_or(|fit| fit.has_converged)
    }

    /// The model with its factors applied, if there was a fit.
    pub fn fitted(&self) -> Option<&Network> {
        self.fitted.as_ref().map(|fit| &fit.network)
    }

    /// A factor for each group, by kind as asked for and then by name.
    pub fn parameters(&self) -> &[Estimate] {
        self.fitted.as_ref().map_or(&[], |fit| &fit.estimates)
    }

    /// The likeliest places, the best first.
    pub fn candidates(&self) -> Vec<Candidate> {
        let Some(ranking) = &self.ranking else { return Vec::new() };
        let candidates = ranking.places.iter().map(|place| Candidate {
            id: match ranking.trouble {
                Trouble::Leak => self.network.nodes[place.position].id.to_string(),
                Trouble::Shut => self.network.links[place.position].id.to_string(),
            },
            flow: place.flow,
            misfit: place.misfit,
            explained: 1.0 - (place.misfit / ranking.misfit).powi(2),
        });
        candidates.collect()
    }

    /// For each quantity that has readings.
    pub fn quantities(&self) -> Vec<QuantityErrors> {
        let errors = |quantity: Measure| {
            let rms = |values: &[f64]| {
                let pairs = self.survey.readings.iter().zip(values);
                let own =
                    pairs.filter(|(reading, value)| reading.gauge.measure == quantity && value.is_finite());
                root_mean_square(own.map(|(reading, value)| value - reading.value))
            };
            QuantityErrors {
                quantity,
                readings: self.survey.readings.iter().filter(|own| own.gauge.measure == quantity).count(),
                rms_before: self.fitted().map(|_| rms(&self.before.values)),
                rms: rms(&self.computed().values),
            }
        };
        Measure::ALL.into_iter().map(errors).filter(|errors| errors.readings > 0).collect()
    }

    /// The worst first, in standard deviations.
    pub fn gauges(&self) -> Vec<GaugeErrors> {
        let [now, before] = [self.computed(), &self.before].map(|model| self.survey.errors(&model.values));
        let all = now.into_iter().zip(before).zip(self.survey.faults(self.judged()));
        let mut gauges = Vec::from_iter(all.map(|((now, before), suspect)| GaugeErrors {
            id: now.gauge.id(&self.network).into(),
            quantity: now.gauge.measure,
            readings: now.count,
            observed: now.observed,
            computed: now.computed,
            rms_before: self.fitted().map(|_| before.rms),
            rms: now.rms,
            worst: now.worst,
            sigma: now.sigma,
            suspect,
        }));
        gauges.sort_by(|a, b| (b.rms / b.sigma).abs().total_cmp(&(a.rms / a.sigma).abs()));
        gauges
    }

    /// Gauge after gauge, each in order of time.
    pub fn readings(&self) -> impl ExactSizeIterator<Item = Comparison> {
        self.survey.readings.iter().zip(&self.computed().values).map(|(reading, &computed)| Comparison {
            id: reading.gauge.id(&self.network).into(),
            quantity: reading.gauge.measure,
            time: reading.time,
            observed: reading.value,
            computed,
        })
    }

    /// What should not be relied on, in words.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.outcome() != Outcome::Solved {
            let outcome = self.outcome().name().replace('_', " ");
            warnings
                .push(format!("the model is {outcome} at some time; {} says when and why", Advice::Simulate));
        }
        if !self.has_converged() {
            warnings.push("the fit reached its limit of iterations, so better factors may exist".into());
        }
        for estimate in self.parameters() {
            let name = format!("the {} factor of {}", estimate.kind.name(), estimate.group);
            if !estimate.is_determined {
                warnings.push(format!("the readings cannot determine {name}, so do not rely on it"));
            } else if estimate.is_at_a_bound {
                warnings.push(format!("{name} is at its bound, so something else may be wrong"));
            }
        }
        let faults = self.survey.by_gauge(self.judged()).zip(self.survey.faults(self.judged()));
        warnings.extend(faults.filter_map(|((readings, _), fault)| {
            Some(format!("{} {}", readings[0].gauge.name(&self.network), fault?.advice()))
        }));
        match &self.ranking {
            Some(ranking) if ranking.places.is_empty() => {
                warnings.push("no place explains the readings better than the model as it is".into());
            }
            Some(ranking) if !ranking.is_significant => {
                warnings.push(
                    "the best place explains no more than errors of the stated size would by chance".into(),
                );
            }
            _ => {}
        }
        warnings
    }

    /// Of the fitted model, if there is one.
    pub(crate) fn computed(&self) -> &Computed {
        self.fitted.as_ref().map_or(&self.before, |fit| &fit.computed)
    }

    /// What was looked for.
    pub(crate) fn trouble(&self) -> Option<Trouble> {
        self.ranking.as_ref().map(|ranking| ranking.trouble)
    }

    /// The values that gauges are judged by, which a faulty one could not pull towards itself.
    fn judged(&self) -> &[f64] {
        self.fitted.as_ref().map_or(&self.before.values, |fit| &fit.robust_values)
    }
}
