//! The laws of pumps, GPVs and outflows, which are few enough to evaluate one at a time.

use std::sync::Arc;

use crate::hydraulics::simd::at_least;
use crate::hydraulics::tuning::{
    GAIN_GROWTH, LEAST_LIFT, LEAST_PUMPED, MIN_SLOPE, PRECISE_SLOPE, STALLED_FLOW, STEEPEST,
};
use crate::network::on_segments;

/// Head loss as a rising function of flow. A pump's loss is minus its gain.
#[derive(Debug, Clone)]
pub enum Law {
    /// datum + rise·(q/scale)^exponent, mirrored about the datum for reverse flow.
    Power { datum: f64, rise: f64, scale: f64, exponent: f64 },
    /// Straight lines through (flow, loss) points, extended at both ends.
    Segments(Arc<[(f64, f64)]>),
    /// Segments less `offset`, mirrored for reverse flow.
    MirroredSegments { points: Arc<[(f64, f64)]>, offset: f64 },
    /// −work/q
    ConstantPower { work: f64 },
}

/// The least flow and slope of a constant-power pump that a precision resolves. Its law has no bound on either.
#[derive(Debug, Clone, Copy)]
pub struct Least {
    pub flow: f64,
    slope: f64,
}

impl Least {
    pub const DOUBLE: Self = Self { flow: STALLED_FLOW, slope: MIN_SLOPE };
    pub const EXTENDED: Self = Self { flow: LEAST_PUMPED, slope: PRECISE_SLOPE };
}

impl Law {
    #[inline]
    pub fn loss(&self, q: f64) -> f64 {
        match self {
            &Self::Power { datum, rise, scale, exponent: 2.0 } => {
                datum + rise / (scale * scale) * q.abs() * q
            }
            Self::ConstantPower { work } => -work / if q > LEAST_PUMPED { q } else { STALLED_FLOW },
            _ => self.tangent(q).0,
        }
    }

    /// The loss at `q` along the line that Newton's method should follow, and the inverse of its slope.
    #[inline]
    pub fn line(&self, q: f64, drop: f64, least: Least) -> (f64, f64) {
        match *self {
            // The usual law of demands and emitters, of which there can be one at every node.
            Self::Power { datum, rise, scale, exponent: 2.0 } if q != 0.0 => {
                let chord = rise / (scale * scale) * q.abs();
                (datum + chord * q, 1.0 / at_least(2.0 * chord, MIN_SLOPE))
            }
            _ => self.any_line(q, drop, least),
        }
    }

    fn any_line(&self, q: f64, drop: f64, least: Least) -> (f64, f64) {
        let through = |at: f64| {
            let (loss, slope) = self.tangent(at);
            (loss + slope.min(self.steepest()) * (q - at), slope)
        };
        let (loss, slope) = match *self {
            // A concave law is steepest at zero flow, so its tangent is safer placed by the head.
            Self::Power { datum, rise, scale, exponent } if exponent < 1.0 && (drop - datum) * q > 0.0 => {
                let share = ((drop - datum).abs() / rise).powf(1.0 / exponent);
                through(scale * share.copysign(q))
            }
            // Raise the gain on offer until the pump moves water, or is seen to be stalled.
            Self::ConstantPower { work } if q <= least.flow => {
                through(work / (-drop).max(LEAST_LIFT) / GAIN_GROWTH)
            }
            // The chord to the flow that suits the present lift is exact if either flow or lift is fixed.
            Self::ConstantPower { work } => {
                return (-work / q, 1.0 / ((-drop).max(0.1 * work / q) / q).max(least.slope));
            }
            _ => self.tangent(q),
        };
        (loss, 1.0 / slope.min(self.steepest()).max(MIN_SLOPE))
    }

    /// A concave law is vertical at zero flow. A zone that hangs on such a line is lost in rounding.
    fn steepest(&self) -> f64 {
        match *self {
            Self::Power { rise, scale, exponent, .. } if exponent < 1.0 => STEEPEST * rise / scale,
            _ => f64::INFINITY,
        }
    }

    /// The share of the way from one flow to another at which the law first turns a corner, or 1.
    pub fn first_corner(&self, from: f64, to: f64) -> f64 {
        let (points, mirror): (&[_], _) = match self {
            Self::Segments(points) => (points, 1.0),
            Self::MirroredSegments { points, .. } => (points, -1.0),
            _ => return 1.0,
        };
        let corners = points[1..points.len() - 1].iter().flat_map(|&(flow, _)| [flow, mirror * flow]);
        corners.map(|corner| (corner - from) / (to - from)).filter(|&share| share > 0.0).fold(1.0, f64::min)
    }

    /// A flow in the law's working range.
    pub fn typical_flow(&self) -> f64 {
        match self {
            Self::Power { scale, .. } => *scale,
            Self::Segments(points) | Self::MirroredSegments { points, .. } => {
                0.5 * (points[0].0.abs() + points[points.len() - 1].0.abs())
            }
            Self::ConstantPower { work } => work / 100.0,
        }
    }

    fn tangent(&self, q: f64) -> (f64, f64) {
        match *self {
            Self::Power { datum, rise, scale, .. } if q == 0.0 => (datum, rise / scale),
            Self::Power { datum, rise, scale, exponent } => {
                let share = q.abs() / scale;
                let chord = rise / scale * if exponent == 2.0 { share } else { share.powf(exponent - 1.0) };
                (datum + chord * q, exponent * chord)
            }
            Self::Segments(ref points) => on_segments(points, q),
            Self::MirroredSegments { ref points, offset } => {
                let (loss, slope) = on_segments(points, q.abs());
                (if q == 0.0 { 0.0 } else { (loss - offset) * q.signum() }, slope)
            }
            Self::ConstantPower { work } => (-work / q, work / (q * q)),
        }
    }
}
