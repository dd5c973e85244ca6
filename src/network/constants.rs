//! Sizes of time, and EPANET's rounded physical constants, which models are calibrated against.

use super::Seconds;

pub const HOUR: Seconds = 3600;
pub const DAY: Seconds = 24 * HOUR;
/// No time may be later than a hundred years.
pub const MAX_SECONDS: Seconds = 36_525 * DAY;

pub const METRES_PER_FOOT: f64 = 0.3048;
pub const PSI_PER_FOOT: f64 = 0.4333;
pub const LITRES_PER_CUBIC_FOOT: f64 = 28.317;
pub const KW_PER_HP: f64 = 0.7457;
/// The head in ft to which 1 hp lifts 1 cfs.
pub const LIFT_PER_HP: f64 = 8.814;
/// In ft/s².
pub const GRAVITY: f64 = 32.2;
/// At 20 °C, in ft²/s.
pub const WATER_VISCOSITY: f64 = 1.1e-5;
/// EPANET's least gap between the minimum and the required pressure, and its default.
pub const LEAST_PRESSURE_RANGE: f64 = 0.1;
/// The exponent of flow in the Hazen-Williams formula.
pub const FRICTION_EXPONENT: f64 = 1.852;
