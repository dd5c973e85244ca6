//! The error of each gauge, and which gauges look faulty.

use super::survey::{Reading, Survey, median, root_mean_square};
use crate::formats::readings::{Gauge, Measure};

/// A gauge stands out if its error is this many times both its standard deviation and the gauges' median error.
const STANDS_OUT: f64 = 4.0;
/// Fewer equal readings may be chance.
const FEWEST_STUCK: usize = 4;

/// Errors are computed less observed, over the readings for which the model has a value.
#[derive(Debug, Clone, Copy)]
pub struct Errors {
    pub gauge: Gauge,
    pub count: usize,
    pub observed: f64,
    pub computed: f64,
    pub rms: f64,
    /// With its sign.
    pub worst: f64,
    pub sigma: f64,
}

/// Why a gauge is suspect.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// It is read where the model has no water.
    CutOff,
    /// It never changes, though the model's value does.
    Stuck,
    /// Its flow fits with the other sign.
    Reversed,
    /// It is off by a steady amount.
    Offset,
    /// It is much further from the model than the others.
    Outlying,
}

impl Fault {
    /// In small letters, as in `cut_off`.
    pub fn name(self) -> &'static str {
        ["cut_off", "stuck", "reversed", "offset", "outlying"][self as usize]
    }

    pub(super) fn advice(self) -> &'static str {
        match self {
            Self::CutOff => "is read where the model has no water, and those readings are not used",
            Self::Stuck => "never changes, though the model's does",
            Self::Reversed => "fits with the other sign; the meter may face the other way than the link",
            Self::Offset => "is off by a steady amount; check the gauge's elevation and zero",
            Self::Outlying => "is much further from the model than the other gauges",
        }
    }
}

impl Errors {
    fn of(readings: &[Reading], values: &[f64]) -> Self {
        let pairs = || readings.iter().zip(values).filter(|pair| pair.1.is_finite());
        let (count, errors) = (pairs().count(), || pairs().map(|(reading, value)| value - reading.value));
        Self {
            gauge: readings[0].gauge,
            count,
            observed: pairs().map(|pair| pair.0.value).sum::<f64>() / count as f64,
            computed: pairs().map(|pair| pair.1).sum::<f64>() / count as f64,
            rms: root_mean_square(errors()),
            worst: errors().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(f64::NAN),
            sigma: readings[0].sigma,
        }
    }
}

impl Survey {
    pub fn errors(&self, values: &[f64]) -> Vec<Errors> {
        self.by_gauge(values).map(|(readings, values)| Errors::of(readings, values)).collect()
    }

    /// For each gauge.
    pub fn faults(&self, values: &[f64]) -> Vec<Option<Fault>> {
        let all = self.errors(values);
        let usual = median(all.iter().map(|errors| errors.rms / errors.sigma)).max(1.0);
        let judge = |((readings, values), errors): ((&[Reading], &[f64]), &Errors)| {
            let mirrored =
                root_mean_square(readings.iter().zip(values).map(|(reading, value)| reading.value + value));
            let swing = root_mean_square(values.iter().map(|value| value - errors.computed));
            let is_flat =
                readings.len() >= FEWEST_STUCK && readings.iter().all(|own| own.value == readings[0].value);
            let is_far = errors.rms > STANDS_OUT * errors.sigma;
            let is_steady =
                readings.len() > 1 && (errors.computed - errors.observed).abs() > 0.9 * errors.rms;
            match () {
                () if errors.count < readings.len() => Some(Fault::CutOff),
                () if is_flat && swing > 2.0 * errors.sigma => Some(Fault::Stuck),
                () if is_far
                    && errors.gauge.measure == Measure::Flow
                    && STANDS_OUT * mirrored < errors.rms =>
                {
                    Some(Fault::Reversed)
                }
                () if errors.rms <= STANDS_OUT * usual * errors.sigma => None,
                () => Some(if is_steady { Fault::Offset } else { Fault::Outlying }),
            }
        };
        self.by_gauge(values).zip(&all).map(judge).collect()
    }
}
