//! Head loss in pipes and open valves, held as flat arrays and evaluated many links at a time.

use std::f64::consts::{FRAC_PI_4, LN_2, LOG10_2, PI};

use super::powers::{log2, power};
use crate::hydraulics::simd::{at_least, vectorised};
use crate::hydraulics::tuning::MIN_SLOPE;
use crate::network::{FRICTION_EXPONENT, Formula, Friction, GRAVITY, Network, Pipe};

/// The slope of an open valve that has no loss coefficient.
const BARE_VALVE_SLOPE: f64 = 1e-6;
/// Keeps the argument of a power normal. It is far below the flow in the hairline pipes that design
/// models use as placeholders, which lose metres of head at 1e-20 cfs.
const LEAST_FLOW: f64 = 1e-100;

/// loss = (friction·φ(|q|) + quadratic·|q| + linear)·q, with φ by the network's formula.
#[derive(Debug, Clone, Copy)]
pub struct Resistance {
    friction: f64,
    quadratic: f64,
    linear: f64,
    /// In ft. Its area is the flow at 1 ft/s.
    diameter: f64,
    /// ε/(3.7·d), for Darcy-Weisbach.
    roughness: f64,
}

impl Resistance {
    /// For a link whose law is stated elsewhere.
    const UNUSED: Self = Self { friction: 0.0, quadratic: 0.0, linear: 1.0, diameter: 1.0, roughness: 0.0 };

    pub fn of_pipe(pipe: &Pipe, network: &Network) -> Self {
        let units = network.units();
        let length = pipe.length / units.length_per_foot();
        let d = pipe.diameter / units.diameter_per_foot();
        let mut law =
            Self { quadratic: minor_loss(pipe.minor_loss, d), linear: 0.0, diameter: d, ..Self::UNUSED };
        match (pipe.friction, network.options.formula) {
            (Friction::Resistance(k), _) => {
                law.quadratic += k * units.flow_per_cfs().powi(2) / units.length_per_foot()
            }
            (Friction::Roughness(c), Formula::HazenWilliams) => {
                law.friction = 4.727 * length * (-FRICTION_EXPONENT * c.ln() - 4.871 * d.ln()).exp();
            }
            (Friction::Roughness(n), Formula::ChezyManning) => {
                law.quadratic += (4.0 * n / (1.49 * PI * d * d)).powi(2) * (d / 4.0).powf(-1.333) * length;
            }
            (Friction::Roughness(height), Formula::DarcyWeisbach) => {
                law.friction = length / (2.0 * GRAVITY * d * (FRAC_PI_4 * d * d).powi(2));
                law.roughness = height / (1000.0 * units.length_per_foot()) / (3.7 * d);
            }
        }
        law
    }

    /// An open valve with loss = `quadratic`·q·|q|.
    pub fn of_valve(quadratic: f64, diameter: f64) -> Self {
        let linear = if quadratic > 0.0 { 0.0 } else { BARE_VALVE_SLOPE };
        Self { quadratic: quadratic.max(0.0), linear, diameter, ..Self::UNUSED }
    }
}

/// The m in loss = m·q², for a loss coefficient and a diameter in ft.
pub fn minor_loss(coefficient: f64, diameter: f64) -> f64 {
    0.02517 * coefficient / diameter.powi(4)
}

/// The resistances of all branches but the outflows.
#[derive(Debug, Clone)]
pub struct Resistances {
    formula: Formula,
    /// Re = `reynolds`·|q|/d
    reynolds: f64,
    friction: Vec<f64>,
    quadratic: Vec<f64>,
    linear: Vec<f64>,
    pub(super) diameter: Vec<f64>,
    roughness: Vec<f64>,
}

impl Resistances {
    pub fn new(network: &Network, count: usize) -> Self {
        let column = |value| vec![value; count];
        Self {
            formula: network.options.formula,
            reynolds: 4.0 / (PI * network.viscosity()),
            friction: column(0.0),
            quadratic: column(0.0),
            linear: column(Resistance::UNUSED.linear),
            diameter: column(1.0),
            roughness: column(0.0),
        }
    }

    pub fn len(&self) -> usize {
        self.friction.len()
    }

    pub fn set(&mut self, link: usize, law: Resistance) {
        self.friction[link] = law.friction;
        self.quadratic[link] = law.quadratic;
        self.linear[link] = law.linear;
        self.diameter[link] = law.diameter;
        self.roughness[link] = law.roughness;
    }

    /// The flow at 1 ft/s.
    pub fn typical_flow(&self, link: usize) -> f64 {
        FRAC_PI_4 * self.diameter[link].powi(2)
    }

    /// The loss and the inverse of its slope, for the links from `first` on.
    ///
    /// With no flow the slope is that of the chord to 1 ft/s, as the tangent is flat there.
    pub fn evaluate(&self, first: usize, flow: &[f64], loss: &mut [f64], conductance: &mut [f64]) {
        let reynolds = self.reynolds;
        vectorised(
            #[inline(always)]
            || match self.formula {
                Formula::HazenWilliams => self.sweep(
                    first,
                    flow,
                    loss,
                    conductance,
                    #[inline(always)]
                    |q, _, _| hazen_williams(q),
                ),
                Formula::ChezyManning => self.sweep(
                    first,
                    flow,
                    loss,
                    conductance,
                    #[inline(always)]
                    |_, _, _| (0.0, 0.0),
                ),
                Formula::DarcyWeisbach => self.sweep(
                    first,
                    flow,
                    loss,
                    conductance,
                    #[inline(always)]
                    |q, d, roughness| darcy_weisbach(q, reynolds * q / d, roughness),
                ),
            },
        );
    }

    /// `shape` gives φ(q) and the slope of q·φ(q), from the flow, diameter and roughness.
    #[inline(always)]
    fn sweep(
        &self,
        first: usize,
        flow: &[f64],
        loss: &mut [f64],
        conductance: &mut [f64],
        shape: impl Fn(f64, f64, f64) -> (f64, f64),
    ) {
        let count = flow.len();
        let (loss, conductance) = (&mut loss[..count], &mut conductance[..count]);
        let (friction, quadratic) = (&self.friction[first..][..count], &self.quadratic[first..][..count]);
        let (linear, diameter) = (&self.linear[first..][..count], &self.diameter[first..][..count]);
        let roughness = &self.roughness[first..][..count];
        for i in 0..count {
            let is_still = flow[i].abs() < LEAST_FLOW;
            let typical = FRAC_PI_4 * diameter[i] * diameter[i];
            let q = if is_still { typical } else { flow[i].abs() };
            let (value, slope) = shape(q, diameter[i], roughness[i]);
            let chord = friction[i] * value + quadratic[i] * q + linear[i];
            let tangent = friction[i] * slope + 2.0 * quadratic[i] * q + linear[i];
            loss[i] = if is_still { 0.0 } else { chord * flow[i] };
            conductance[i] = 1.0 / at_least(if is_still { chord } else { tangent }, MIN_SLOPE);
        }
    }
}

#[inline(always)]
fn hazen_williams(q: f64) -> (f64, f64) {
    let value = power(q, FRICTION_EXPONENT - 1.0);
    (value, FRICTION_EXPONENT * value)
}

/// Laminar below Re 2000, Swamee-Jain above 4000, and between them the cubic that joins both smoothly.
#[inline(always)]
fn darcy_weisbach(q: f64, reynolds: f64, roughness: f64) -> (f64, f64) {
    // Each `growth` is df/d(ln Re).
    let viscous = 5.74 * power(at_least(reynolds, 4000.0), -0.9);
    let sum = roughness + viscous;
    let inverse = 1.0 / (sum * log2(sum));
    let turbulent = 0.25 / (LOG10_2 * LOG10_2) * (inverse * sum) * (inverse * sum);
    let turbulent_growth = 1.8 / LN_2 * turbulent * viscous * inverse;

    let s = reynolds * (1.0 / 2000.0) - 1.0;
    let end_slope = 0.5 * turbulent_growth;
    let (square, cube) = (3.0 * turbulent - end_slope - 0.032, 0.032 - 2.0 * turbulent + end_slope);
    let between = 0.032 + s * (-0.032 + s * (square + s * cube));
    let between_growth = (s + 1.0) * (-0.032 + s * (2.0 * square + s * 3.0 * cube));

    let laminar = 64.0 / reynolds;
    let (factor, growth) = if reynolds > 2000.0 { (between, between_growth) } else { (laminar, -laminar) };
    let (factor, growth) = if reynolds >= 4000.0 { (turbulent, turbulent_growth) } else { (factor, growth) };
    (factor * q, (2.0 * factor + growth) * q)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_darcy_weisbach_slope_is_the_derivative_in_every_regime() {
        let loss = |q: f64| q * darcy_weisbach(q, 1000.0 * q, 1e-4).0;
        for q in [0.5, 1.999, 2.001, 3.0, 3.999, 4.001, 900.0] {
            let numeric = (loss(q + 1e-6) - loss(q - 1e-6)) / 2e-6;
            assert!((darcy_weisbach(q, 1000.0 * q, 1e-4).1 / numeric - 1.0).abs() < 1e-6, "at {q}");
        }
        for joint in [2.0, 4.0] {
            assert!((loss(joint + 1e-9) - loss(joint - 1e-9)).abs() < 1e-8);
        }
    }
}
