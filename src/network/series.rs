//! Time patterns and curves.

use super::{Id, Seconds, Times};

/// Multipliers that repeat. There is at least one.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Pattern {
    pub id: Id,
    pub factors: Vec<f64>,
    pub comment: Option<String>,
}

impl Pattern {
    pub fn at(&self, time: Seconds, times: &Times) -> f64 {
        let period = (time + times.pattern_start) / times.pattern_step();
        self.factors[(period % self.factors.len() as u64) as usize]
    }
}

/// At least one (x, y) point, with x rising strictly.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Curve {
    pub id: Id,
    pub points: Vec<(f64, f64)>,
    /// What the file says that the curve is for. It has no hydraulic effect.
    pub purpose: Option<CurvePurpose>,
    pub comment: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CurvePurpose {
    Pump,
    Efficiency,
    Volume,
    Headloss,
    Valve,
    Generic,
}

impl CurvePurpose {
    pub const ALL: [Self; 6] =
        [Self::Pump, Self::Efficiency, Self::Volume, Self::Headloss, Self::Valve, Self::Generic];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Pump => "PUMP",
            Self::Efficiency => "EFFICIENCY",
            Self::Volume => "VOLUME",
            Self::Headloss => "HEADLOSS",
            Self::Valve => "VALVE",
            Self::Generic => "GENERIC",
        }
    }
}

/// How a pump's head curve is read, in the curve's units.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum PumpShape {
    /// gain = shutoff − droop·q^exponent
    PowerLaw { shutoff: f64, droop: f64, exponent: f64, design_flow: f64 },
    /// Straight lines between the points, extended at both ends.
    Segments,
}

impl Curve {
    /// `None` if this is no pump curve: its heads must fall as the flow rises.
    pub fn pump_shape(&self) -> Option<PumpShape> {
        let (h0, (q1, h1), (q2, h2)) = match self.points[..] {
            [(q, h)] => (1.33334 * h, (q, h), (2.0 * q, 0.0)),
            [(0.0, h0), middle, last] => (h0, middle, last),
            _ => {
                let falls = self.points.windows(2).all(|pair| pair[1].1 < pair[0].1);
                return falls.then_some(PumpShape::Segments);
            }
        };
        let exponent = ((h0 - h2) / (h0 - h1)).ln() / (q2 / q1).ln();
        let droop = (h0 - h1) / q1.powf(exponent);
        let is_valid = h0 > 0.0 && h0 > h1 && h1 > h2 && q1 > 0.0 && exponent > 0.0 && exponent <= 20.0;
        (is_valid && droop.is_normal()).then_some(PumpShape::PowerLaw {
            shutoff: h0,
            droop,
            exponent,
            design_flow: q1,
        })
    }

    /// The value at `x`, held level beyond the ends.
    pub fn clamped(&self, x: f64) -> f64 {
        interpolate(&self.points, x, |point| point)
    }

    /// The inverse of [`clamped`](Self::clamped), for a curve that rises.
    pub fn clamped_inverse(&self, y: f64) -> f64 {
        interpolate(&self.points, y, |(x, y)| (y, x))
    }
}

fn interpolate(points: &[(f64, f64)], at: f64, orient: impl Fn((f64, f64)) -> (f64, f64)) -> f64 {
    let next = points.partition_point(|&point| orient(point).0 < at);
    let (x0, y0) = orient(points[next.saturating_sub(1)]);
    let (x1, y1) = orient(points[next.min(points.len() - 1)]);
    if x1 > x0 { y0 + (at - x0) * (y1 - y0) / (x1 - x0) } else { y0 }
}
