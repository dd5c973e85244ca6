//! Options, times and energy prices that apply to the whole network.

use super::{FlowUnit, HOUR, Id, PressureUnit, Seconds};
use crate::text::{clock, time_of_day};

/// The units and laws of a network.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// It also decides whether lengths are in m or ft.
    pub flow_unit: FlowUnit,
    /// Of pressures and pressure settings.
    pub pressure_unit: PressureUnit,
    /// The law of pipe friction.
    pub formula: Formula,
    /// Of the fluid.
    pub specific_gravity: f64,
    /// Above 0.001, relative to water at 20 °C. Otherwise in ft²/s or m²/s.
    pub viscosity: f64,
    /// `None` means the pattern named `1`. It need not exist.
    pub default_pattern: Option<Id>,
    /// Multiplies every demand.
    pub demand_multiplier: f64,
    /// Whether demands depend on pressure.
    pub demand_model: DemandModel,
    /// Below it, a pressure-driven demand gets nothing.
    pub minimum_pressure: f64,
    /// Above `minimum_pressure`.
    pub required_pressure: f64,
    /// Of pressure-driven demand.
    pub pressure_exponent: f64,
    /// Of pressure, in the flow of an emitter.
    pub emitter_exponent: f64,
    /// Whether an emitter at negative pressure takes water in.
    pub emitters_backflow: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            flow_unit: FlowUnit::Gpm,
            pressure_unit: PressureUnit::Psi,
            formula: Formula::HazenWilliams,
            specific_gravity: 1.0,
            viscosity: 1.0,
            default_pattern: None,
            demand_multiplier: 1.0,
            demand_model: DemandModel::Fixed,
            minimum_pressure: 0.0,
            required_pressure: 0.1,
            pressure_exponent: 0.5,
            emitter_exponent: 0.5,
            emitters_backflow: true,
        }
    }
}

/// A law of pipe friction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Formula {
    /// The roughness is the C factor.
    HazenWilliams,
    /// The roughness is in millimetres, or thousandths of a foot.
    DarcyWeisbach,
    /// The roughness is Manning's n.
    ChezyManning,
}

impl Formula {
    pub(crate) const ALL: [Self; 3] = [Self::HazenWilliams, Self::DarcyWeisbach, Self::ChezyManning];

    /// The name in files: `H-W`.
    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Self::HazenWilliams => "H-W",
            Self::DarcyWeisbach => "D-W",
            Self::ChezyManning => "C-M",
        }
    }
}

/// How demand depends on pressure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DemandModel {
    /// Not at all.
    Fixed,
    /// It rises from the minimum pressure to the required one.
    PressureDriven,
}

impl DemandModel {
    pub(crate) const ALL: [Self; 2] = [Self::Fixed, Self::PressureDriven];

    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Self::Fixed => "DDA",
            Self::PressureDriven => "PDA",
        }
    }
}

/// Times in seconds as stated, with 0 for a step left to its default.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Times {
    /// Of a run.
    pub duration: Seconds,
    /// The longest time between two solves.
    pub hydraulic_step: Seconds,
    /// How long each factor of a pattern lasts.
    pub pattern_step: Seconds,
    /// How far into its patterns a run starts.
    pub pattern_start: Seconds,
    /// The time between results.
    pub report_step: Seconds,
    /// The time of the first result.
    pub report_start: Seconds,
    /// The time between tests of the rules.
    pub rule_step: Seconds,
    /// The time of day at the start.
    pub start_clock: Seconds,
}

impl Default for Times {
    fn default() -> Self {
        Self {
            duration: 0,
            hydraulic_step: HOUR,
            pattern_step: HOUR,
            pattern_start: 0,
            report_step: HOUR,
            report_start: 0,
            rule_step: 0,
            start_clock: 0,
        }
    }
}

impl Times {
    /// Whether times since the start differ from those of the day.
    pub(crate) fn has_own_clock(&self) -> bool {
        !self.start_clock.is_multiple_of(super::DAY)
    }

    /// A time since the start, for a person: `12:00`, or `12:00 (7 PM)` unless the run starts at midnight.
    pub(crate) fn tell(&self, time: Seconds) -> String {
        if self.has_own_clock() {
            format!("{} ({})", clock(time), time_of_day(self.start_clock + time))
        } else {
            clock(time)
        }
    }

    pub(crate) fn pattern_step(&self) -> Seconds {
        stated_or(self.pattern_step, HOUR)
    }

    pub(crate) fn report_step(&self) -> Seconds {
        stated_or(self.report_step, self.pattern_step())
    }

    pub(crate) fn hydraulic_step(&self) -> Seconds {
        stated_or(self.hydraulic_step, HOUR).min(self.pattern_step()).min(self.report_step())
    }

    pub(crate) fn rule_step(&self) -> Seconds {
        stated_or(self.rule_step, self.hydraulic_step() / 10).clamp(1, self.hydraulic_step())
    }
}

fn stated_or(stated: Seconds, default: Seconds) -> Seconds {
    if stated == 0 { default } else { stated }
}

/// What pumping costs, where a pump does not say.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Energy {
    /// In percent.
    pub efficiency: f64,
    /// Per kWh.
    pub price: f64,
    /// Multiplies the price.
    pub price_pattern: Option<usize>,
    /// Per kW of the peak.
    pub demand_charge: f64,
}

impl Default for Energy {
    fn default() -> Self {
        Self { efficiency: 75.0, price: 0.0, price_pattern: None, demand_charge: 0.0 }
    }
}
