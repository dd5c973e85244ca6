//! Options, times and energy prices that apply to the whole network.

use super::{FlowUnit, Id, PressureUnit, Seconds};

const HOUR: Seconds = 3600;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Options {
    pub flow_unit: FlowUnit,
    pub pressure_unit: PressureUnit,
    pub formula: Formula,
    pub specific_gravity: f64,
    /// Above 0.001, relative to water at 20 °C. Otherwise in ft²/s or m²/s.
    pub viscosity: f64,
    /// `None` means the pattern named `1`. It need not exist.
    pub default_pattern: Option<Id>,
    pub demand_multiplier: f64,
    pub demand_model: DemandModel,
    pub minimum_pressure: f64,
    /// Above `minimum_pressure`.
    pub required_pressure: f64,
    pub pressure_exponent: f64,
    pub emitter_exponent: f64,
    pub emitters_backflow: bool,
    /// Whether the file asks for a water-quality analysis, which is not run.
    pub asks_for_quality: bool,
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
            asks_for_quality: false,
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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DemandModel {
    Fixed,
    PressureDriven,
}

impl DemandModel {
    pub const ALL: [Self; 2] = [Self::Fixed, Self::PressureDriven];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Fixed => "DDA",
            Self::PressureDriven => "PDA",
        }
    }
}

/// Times as stated, with 0 for a step left to its default. The methods give those in force.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Times {
    pub duration: Seconds,
    pub hydraulic_step: Seconds,
    pub pattern_step: Seconds,
    pub pattern_start: Seconds,
    pub report_step: Seconds,
    pub report_start: Seconds,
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
    pub fn pattern_step(&self) -> Seconds {
        stated_or(self.pattern_step, HOUR)
    }

    pub fn report_step(&self) -> Seconds {
        stated_or(self.report_step, self.pattern_step())
    }

    pub fn hydraulic_step(&self) -> Seconds {
        stated_or(self.hydraulic_step, HOUR).min(self.pattern_step()).min(self.report_step())
    }

    pub fn rule_step(&self) -> Seconds {
        stated_or(self.rule_step, self.hydraulic_step() / 10).clamp(1, self.hydraulic_step())
    }
}

fn stated_or(stated: Seconds, default: Seconds) -> Seconds {
    if stated == 0 { default } else { stated }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Energy {
    /// In percent.
    pub efficiency: f64,
    /// Per kWh.
    pub price: f64,
    pub price_pattern: Option<usize>,
    /// Per kW of the peak.
    pub demand_charge: f64,
}

impl Default for Energy {
    fn default() -> Self {
        Self { efficiency: 75.0, price: 0.0, price_pattern: None, demand_charge: 0.0 }
    }
}
