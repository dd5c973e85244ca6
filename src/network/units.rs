//! A model's units, and their sizes in the solver's feet and cubic feet per second.
//!
//! The factors are EPANET's rounded ones, because models are calibrated against them.

use super::constants::{KW_PER_HP, LITRES_PER_CUBIC_FOOT, METRES_PER_FOOT, PSI_PER_FOOT};

/// A unit of flow. The first five go with feet and inches, and the rest with metres and millimetres.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlowUnit {
    /// Cubic feet per second.
    Cfs,
    /// US gallons per minute.
    Gpm,
    /// Million US gallons per day.
    Mgd,
    /// Million imperial gallons per day.
    Imgd,
    /// Acre-feet per day.
    Afd,
    /// Litres per second.
    Lps,
    /// Litres per minute.
    Lpm,
    /// Megalitres per day.
    Mld,
    /// Cubic metres per hour.
    Cmh,
    /// Cubic metres per day.
    Cmd,
    /// Cubic metres per second.
    Cms,
}

impl FlowUnit {
    pub(crate) const ALL: [Self; 11] = [
        Self::Cfs,
        Self::Gpm,
        Self::Mgd,
        Self::Imgd,
        Self::Afd,
        Self::Lps,
        Self::Lpm,
        Self::Mld,
        Self::Cmh,
        Self::Cmd,
        Self::Cms,
    ];

    fn facts(self) -> (&'static str, &'static str, f64) {
        match self {
            Self::Cfs => ("CFS", "cfs", 1.0),
            Self::Gpm => ("GPM", "gpm", 448.831),
            Self::Mgd => ("MGD", "mgd", 0.64632),
            Self::Imgd => ("IMGD", "Imgd", 0.5382),
            Self::Afd => ("AFD", "acre-ft/d", 1.9837),
            Self::Lps => ("LPS", "L/s", LITRES_PER_CUBIC_FOOT),
            Self::Lpm => ("LPM", "L/min", 1699.0),
            Self::Mld => ("MLD", "ML/d", 2.4466),
            Self::Cmh => ("CMH", "m³/h", 101.94),
            Self::Cmd => ("CMD", "m³/d", 2446.6),
            Self::Cms => ("CMS", "m³/s", 0.028317),
        }
    }

    /// The name in files: `LPS`.
    pub(crate) fn keyword(self) -> &'static str {
        self.facts().0
    }

    /// The name for people: `L/s`.
    pub fn symbol(self) -> &'static str {
        self.facts().1
    }

    pub(crate) fn per_cfs(self) -> f64 {
        self.facts().2
    }

    /// Its exact size, as other programs convert with that and not with EPANET's rounded one.
    pub(crate) fn cubic_metres_per_second(self) -> f64 {
        const GALLON: f64 = 0.003_785_411_784;
        const DAY: f64 = super::DAY as f64;
        match self {
            Self::Cfs => METRES_PER_FOOT.powi(3),
            Self::Gpm => GALLON / 60.0,
            Self::Mgd => 1e6 * GALLON / DAY,
            Self::Imgd => 4546.09 / DAY,
            Self::Afd => 43_560.0 * METRES_PER_FOOT.powi(3) / DAY,
            Self::Lps => 0.001,
            Self::Lpm => 0.001 / 60.0,
            Self::Mld => 1000.0 / DAY,
            Self::Cmh => 1.0 / 3600.0,
            Self::Cmd => 1.0 / DAY,
            Self::Cms => 1.0,
        }
    }

    /// The flow unit decides whether everything else is metric.
    pub(crate) fn is_metric(self) -> bool {
        !matches!(self, Self::Cfs | Self::Gpm | Self::Mgd | Self::Imgd | Self::Afd)
    }

    pub(crate) fn default_pressure(self) -> PressureUnit {
        if self.is_metric() { PressureUnit::Metres } else { PressureUnit::Psi }
    }
}

/// A unit of pressure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum PressureUnit {
    /// Pounds per square inch.
    Psi,
    /// Kilopascals.
    Kpa,
    /// Metres of head.
    Metres,
    /// Bars.
    Bar,
    /// Feet of head.
    Feet,
}

impl PressureUnit {
    pub(crate) const ALL: [Self; 5] = [Self::Psi, Self::Kpa, Self::Metres, Self::Bar, Self::Feet];

    /// The name in `.inp` files: `METERS`.
    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Self::Psi => "PSI",
            Self::Kpa => "KPA",
            Self::Metres => "METERS",
            Self::Bar => "BAR",
            Self::Feet => "FEET",
        }
    }

    /// The name for people: `m`.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Psi => "psi",
            Self::Kpa => "kPa",
            Self::Metres => "m",
            Self::Bar => "bar",
            Self::Feet => "ft",
        }
    }

    pub(crate) fn per_foot(self, specific_gravity: f64) -> f64 {
        match self {
            Self::Psi => PSI_PER_FOOT * specific_gravity,
            Self::Kpa => 6.895 * PSI_PER_FOOT * specific_gravity,
            Self::Bar => 0.068948 * PSI_PER_FOOT * specific_gravity,
            Self::Metres => METRES_PER_FOOT,
            Self::Feet => 1.0,
        }
    }
}

/// The units of a network and of its results.
// Each `*_per_*` method gives the model's units in one of the solver's.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Units {
    /// Of flows and demands.
    pub flow: FlowUnit,
    /// Of pressures.
    pub pressure: PressureUnit,
    pub(crate) specific_gravity: f64,
}

impl Units {
    fn metric_or_us<T>(self, metric: T, us: T) -> T {
        if self.flow.is_metric() { metric } else { us }
    }

    pub(crate) fn flow_per_cfs(self) -> f64 {
        self.flow.per_cfs()
    }

    /// For lengths, heads, levels and tank diameters.
    pub(crate) fn length_per_foot(self) -> f64 {
        self.metric_or_us(METRES_PER_FOOT, 1.0)
    }

    /// For pipe and valve diameters.
    pub(crate) fn diameter_per_foot(self) -> f64 {
        self.metric_or_us(304.8, 12.0)
    }

    pub(crate) fn volume_per_cubic_foot(self) -> f64 {
        self.length_per_foot().powi(3)
    }

    pub(crate) fn pressure_per_foot(self) -> f64 {
        self.pressure.per_foot(self.specific_gravity)
    }

    pub(crate) fn power_per_hp(self) -> f64 {
        self.metric_or_us(KW_PER_HP, 1.0)
    }

    /// Of lengths, heads and levels: `m` or `ft`.
    pub fn length_symbol(self) -> &'static str {
        self.metric_or_us("m", "ft")
    }

    /// Of pipe and valve diameters: `mm` or `in`.
    pub fn diameter_symbol(self) -> &'static str {
        self.metric_or_us("mm", "in")
    }

    /// `m/s` or `ft/s`.
    pub fn velocity_symbol(self) -> &'static str {
        self.metric_or_us("m/s", "ft/s")
    }

    /// Of head loss per 1000 units of length: `m/km` or `ft/kft`.
    pub fn gradient_symbol(self) -> &'static str {
        self.metric_or_us("m/km", "ft/kft")
    }

    /// `m³` or `ft³`.
    pub fn volume_symbol(self) -> &'static str {
        self.metric_or_us("m³", "ft³")
    }
}
