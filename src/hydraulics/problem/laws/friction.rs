//! Head loss in pipes and open valves, held as flat arrays and evaluated many links at a time.

use std::f64::consts::{FRAC_PI_4, LN_2, LOG10_2, PI};

use super::powers::{exp2, log2};
use crate::hydraulics::simd::{BLOCK, at_least, vectorised};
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
    /// In ft. 0 unless it is a pipe.
    length: f64,
    /// ε/(3.7·d), for Darcy-Weisbach.
    roughness: f64,
}

impl Resistance {
    /// For a link whose law is stated elsewhere.
    const UNUSED: Self =
        Self { friction: 0.0, quadratic: 0.0, linear: 1.0, diameter: 1.0, length: 0.0, roughness: 0.0 };

    pub fn of_pipe(pipe: &Pipe, network: &Network) -> Self {
        let units = network.units();
        let length = pipe.length / units.length_per_foot();
        let d = pipe.diameter / units.diameter_per_foot();
        let mut law = Self {
            quadratic: minor_loss(pipe.minor_loss, d),
            linear: 0.0,
            diameter: d,
            length,
            ..Self::UNUSED
        };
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
    viscosity: f64,
    friction: Vec<f64>,
    quadratic: Vec<f64>,
    linear: Vec<f64>,
    pub(super) diameter: Vec<f64>,
    pub(super) length: Vec<f64>,
    /// The Reynolds number at 1 cfs.
    reynolds: Vec<f64>,
    roughness: Vec<f64>,
}

impl Resistances {
    pub fn new(network: &Network, count: usize) -> Self {
        let column = |value| vec![value; count];
        Self {
            formula: network.options.formula,
            viscosity: network.viscosity(),
            friction: column(0.0),
            quadratic: column(0.0),
            linear: column(Resistance::UNUSED.linear),
            diameter: column(1.0),
            length: column(0.0),
            reynolds: column(1.0),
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
        self.length[link] = law.length;
        self.reynolds[link] = 4.0 / (PI * self.viscosity * law.diameter);
        self.roughness[link] = law.roughness;
    }

    /// The flow at 1 ft/s.
    pub fn typical_flow(&self, link: usize) -> f64 {
        FRAC_PI_4 * self.diameter[link].powi(2)
    }

    /// The loss and, if `SLOPE`, the inverse of its slope, for the links from `first` on.
    ///
    /// With no flow the slope is that of the chord to 1 ft/s, as the tangent is flat there.
    pub fn evaluate<const SLOPE: bool>(
        &self,
        first: usize,
        flow: &[f64],
        loss: &mut [f64],
        conductance: &mut [f64],
    ) {
        let blocks = flow.chunks(BLOCK).zip(loss.chunks_mut(BLOCK)).zip(conductance.chunks_mut(BLOCK));
        for (((flow, loss), conductance), first) in blocks.zip((first..).step_by(BLOCK)) {
            vectorised(
                #[inline(always)]
                || self.sweep::<SLOPE>(first, flow, loss, conductance),
            );
        }
    }

    /// A power is one long chain of arithmetic. In short passes, the processor overlaps those of many links.
    #[inline(always)]
    fn sweep<const SLOPE: bool>(
        &self,
        first: usize,
        flow: &[f64],
        loss: &mut [f64],
        conductance: &mut [f64],
    ) {
        let count = flow.len();
        let (friction, quadratic) = (&self.friction[first..][..count], &self.quadratic[first..][..count]);
        let (linear, diameter) = (&self.linear[first..][..count], &self.diameter[first..][..count]);
        let (reynolds, roughness) = (&self.reynolds[first..][..count], &self.roughness[first..][..count]);
        // Until the last pass these hold φ(q) and the slope of q·φ(q), or the steps towards them.
        let (value, slope) = (&mut loss[..count], &mut conductance[..count]);
        let is_still = |i: usize| flow[i].abs() < LEAST_FLOW;
        let size = |i: usize| {
            let typical = FRAC_PI_4 * diameter[i] * diameter[i];
            if is_still(i) { typical } else { flow[i].abs() }
        };
        match self.formula {
            Formula::HazenWilliams => {
                for (i, value) in value.iter_mut().enumerate() {
                    *value = (FRICTION_EXPONENT - 1.0) * log2(size(i));
                }
                for i in 0..count {
                    value[i] = exp2(value[i]);
                    slope[i] = FRICTION_EXPONENT * value[i];
                }
            }
            Formula::ChezyManning => {
                value.fill(0.0);
                slope.fill(0.0);
            }
            Formula::DarcyWeisbach => {
                for i in 0..count {
                    value[i] = -0.9 * log2(at_least(reynolds[i] * size(i), 4000.0));
                }
                for value in &mut *value {
                    *value = 5.74 * exp2(*value);
                }
                for i in 0..count {
                    slope[i] = log2(roughness[i] + value[i]);
                }
                for i in 0..count {
                    (value[i], slope[i]) =
                        darcy_weisbach(size(i), reynolds[i], roughness[i], value[i], slope[i]);
                }
            }
        }
        for i in 0..count {
            let chord = friction[i] * value[i] + quadratic[i] * size(i) + linear[i];
            value[i] = if is_still(i) { 0.0 } else { chord * flow[i] };
            if SLOPE {
                let tangent = friction[i] * slope[i] + 2.0 * quadratic[i] * size(i) + linear[i];
                slope[i] = 1.0 / at_least(if is_still(i) { chord } else { tangent }, MIN_SLOPE);
            }
        }
    }
}

/// Laminar below Re 2000, Swamee-Jain above 4000, and between them the cubic that joins both smoothly.
///
/// `viscous` is 5.74/Re^0.9 at no less than Re 4000, and `log` is log2(`roughness` + `viscous`).
#[inline(always)]
fn darcy_weisbach(q: f64, reynolds_per_cfs: f64, roughness: f64, viscous: f64, log: f64) -> (f64, f64) {
    // Each `growth` is df/d(ln Re).
    let reynolds = reynolds_per_cfs * q;
    let sum = roughness + viscous;
    let inverse = 1.0 / (sum * log);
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
        let network = Network::from_inp(
            "[OPTIONS]\nHeadloss D-W\n[RESERVOIRS]\nR 9\n[JUNCTIONS]\nJ\n[PIPES]\nP R J 1 1 1",
        );
        let mut laws = Resistances::new(&network.unwrap(), 1);
        (laws.friction[0], laws.linear[0], laws.reynolds[0], laws.roughness[0]) = (1.0, 0.0, 1000.0, 1e-4);
        let line = |q: f64| {
            let (mut loss, mut conductance) = ([0.0], [0.0]);
            laws.evaluate::<true>(0, &[q], &mut loss, &mut conductance);
            (loss[0], 1.0 / conductance[0])
        };
        let loss = |q: f64| line(q).0;
        for q in [0.5, 1.999, 2.001, 3.0, 3.999, 4.001, 900.0] {
            let numeric = (loss(q + 1e-6) - loss(q - 1e-6)) / 2e-6;
            assert!((line(q).1 / numeric - 1.0).abs() < 1e-6, "at {q}");
        }
        for joint in [2.0, 4.0] {
            assert!((loss(joint + 1e-9) - loss(joint - 1e-9)).abs() < 1e-8);
        }
    }
}
