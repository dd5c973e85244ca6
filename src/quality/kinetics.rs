//! What reactions make of a concentration in a given time: exactly, where there is a closed form.

use std::f64::consts::PI;

use super::piece::{Piece, Tolerance};
use crate::network::{
    DAY, Formula, Friction, LITRES_PER_CUBIC_FOOT, LinkKind, Network, Pipe, Tank, WallOrder,
};

/// Of chlorine in water, in ft²/s.
const DIFFUSIVITY: f64 = 1.3e-8;
/// A numerical step changes a concentration or its rate by about this share, within a limit on steps.
const STEP_SHARE: f64 = 0.05;
const MAX_STEPS: f64 = 4096.0;
/// Growth without a limit must not overflow.
const MAX_VALUE: f64 = 1e100;
/// Below this share of its limit, growth goes as if the limit were still all ahead.
const ONSET: f64 = 1e-4;
/// How often a piece may be halved to follow a curve.
pub const MAX_HALVINGS: u32 = 12;

/// The reactions in one pipe or tank at one flow. Rates are per second.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Kinetics {
    #[default]
    Inert,
    FirstOrder(f64),
    Other(Rates),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rates {
    bulk: f64,
    order: f64,
    limit: f64,
    /// The wall's rate is `wall` × the concentration, and no larger in size than `wall_cap`.
    wall: f64,
    wall_cap: f64,
}

impl Kinetics {
    pub fn in_tank(network: &Network, tank: &Tank) -> Self {
        let quality = &network.quality;
        Self::new(network, tank.bulk_reaction, quality.tank_order, (0.0, f64::INFINITY))
    }

    /// Away from any wall, with the common coefficient.
    pub fn in_bulk(network: &Network) -> Self {
        Self::new(network, None, network.quality.bulk_order, (0.0, f64::INFINITY))
    }

    /// At a flow in cfs.
    pub fn in_link(network: &Network, link: usize, flow: f64) -> Self {
        let LinkKind::Pipe(pipe) = &network.links[link].kind else { return Self::Inert };
        Self::new(network, pipe.bulk_reaction, network.quality.bulk_order, wall_rates(network, pipe, flow))
    }

    fn new(network: &Network, own: Option<f64>, order: f64, (wall, wall_cap): (f64, f64)) -> Self {
        let bulk = own.unwrap_or(network.quality.bulk_reaction) / DAY as f64;
        let limit = if order == 0.0 { 0.0 } else { network.quality.limiting_potential };
        if bulk == 0.0 && wall == 0.0 {
            Self::Inert
        } else if (bulk == 0.0 || order == 1.0 && limit == 0.0) && wall_cap == f64::INFINITY {
            Self::FirstOrder(bulk + wall)
        } else {
            Self::Other(Rates { bulk, order, limit, wall, wall_cap })
        }
    }

    pub fn rate(&self, value: f64) -> f64 {
        match self {
            Self::Inert => 0.0,
            Self::FirstOrder(rate) => rate * value,
            Self::Other(rates) if value > 0.0 => rates.at(value),
            Self::Other(rates) => rates.at(0.0).max(0.0),
        }
    }

    pub fn after(&self, value: f64, seconds: f64) -> f64 {
        let value = match self {
            Self::Inert => return value,
            Self::FirstOrder(rate) => value * (rate * seconds).min(700.0).exp(),
            Self::Other(rates) => rates.after(value.max(0.0), seconds),
        };
        value.clamp(0.0, MAX_VALUE)
    }

    /// Hands on a piece whose ends react for these times, in as many parts as its curve needs. Returns the mass gained.
    #[inline]
    pub fn carry(
        &self,
        piece: Piece,
        times: [f64; 2],
        tolerance: Tolerance,
        to: &mut impl FnMut(Piece),
    ) -> f64 {
        if matches!(self, Self::Inert) {
            to(piece);
            return 0.0;
        }
        let ends = [self.after(piece.first, times[0]), self.after(piece.last, times[1])];
        self.follow(piece, times, ends, (tolerance, MAX_HALVINGS), to) - piece.mass()
    }

    fn follow(
        &self,
        piece: Piece,
        times: [f64; 2],
        [first, last]: [f64; 2],
        (tolerance, halvings): (Tolerance, u32),
        to: &mut impl FnMut(Piece),
    ) -> f64 {
        let time = 0.5 * (times[0] + times[1]);
        let middle = self.after(piece.mean(), time);
        let bulge = middle - 0.5 * (first + last);
        if bulge.abs() > 0.25 * tolerance.at(middle) && halvings > 0 {
            let ((before, after), limits) = (piece.split(0.5 * piece.size), (tolerance, halvings - 1));
            return self.follow(before, [times[0], time], [first, middle], limits, to)
                + self.follow(after, [time, times[1]], [middle, last], limits, to);
        }
        // This gives the line the mass of the parabola.
        let (low, high) = (first.min(last), first.max(last));
        let (floor, ceiling) = match self {
            Self::Other(rates) => (rates.floor(low), rates.ceiling(high)),
            _ => (0.0, MAX_VALUE),
        };
        let shift = (2.0 / 3.0 * bulge).min(ceiling - high).max(floor - low);
        let reacted = Piece::new(piece.size, first + shift, last + shift);
        to(reacted);
        reacted.mass()
    }
}

impl Rates {
    fn at(&self, value: f64) -> f64 {
        let (Self { bulk, order, limit, .. }, value) = (*self, value.max(0.0));
        let in_bulk = match order {
            _ if bulk == 0.0 => 0.0,
            0.0 => bulk,
            ..0.0 => {
                Some(limit + bulk.signum() * value).filter(|&d| d > 0.0).map_or(0.0, |d| bulk * value / d)
            }
            _ if limit == 0.0 => bulk * value.powf(order),
            _ => {
                // Below order 1, the power has no value at 0.
                let base = if order < 1.0 { value.max(1e-12 * limit.abs()) } else { value };
                bulk * (bulk.signum() * (limit - value)).max(0.0) * base.powf(order - 1.0)
            }
        };
        in_bulk + (self.wall * value).clamp(-self.wall_cap, self.wall_cap)
    }

    /// The least that decay can make of this value.
    fn floor(&self, value: f64) -> f64 {
        let is_held = self.order > 0.0 && self.wall >= 0.0 && value >= self.limit;
        if is_held { self.limit.max(0.0) } else { 0.0 }
    }

    /// The most that growth can make of this value.
    fn ceiling(&self, value: f64) -> f64 {
        let is_held = self.order > 0.0 && self.wall <= 0.0 && self.limit > 0.0 && value <= self.limit;
        if is_held { self.limit } else { MAX_VALUE }
    }

    fn after(&self, value: f64, seconds: f64) -> f64 {
        let Self { bulk, order, limit, wall, .. } = *self;
        match order {
            // Such as clean water, though below order 1 the closed form would have it grow.
            _ if self.at(value) == 0.0 => value,
            _ if wall != 0.0 => self.integrate(value, seconds),
            0.0.. if limit == 0.0 => {
                let power = 1.0 - order;
                (value.powf(power) + power * bulk * seconds).max(0.0).powf(1.0 / power)
            }
            1.0 => limit + (value - limit) * (-bulk.abs() * seconds).exp(),
            _ => self.integrate(value, seconds),
        }
    }

    /// Below order 1, growth to a limit starts infinitely fast, which no numerical step can follow. Until the
    /// onset is over, C^(2 − n) rises by (2 − n) k L a second. Returns the value then, and the time that is left.
    fn start(&self, value: f64, seconds: f64) -> (f64, f64) {
        let Self { bulk, order, limit, .. } = *self;
        if !(order > 0.0 && order < 1.0 && bulk > 0.0 && value < ONSET * limit) {
            return (value, seconds);
        }
        let (power, pace) = (2.0 - order, (2.0 - order) * bulk * limit);
        let time = (((ONSET * limit).powf(power) - value.powf(power)) / pace).min(seconds);
        ((value.powf(power) + pace * time).powf(1.0 / power), seconds - time)
    }

    /// By the classical Runge–Kutta method.
    fn integrate(&self, value: f64, seconds: f64) -> f64 {
        let (floor, ceiling) = (self.floor(value), self.ceiling(value));
        let (mut value, mut rest) = self.start(value, seconds);
        while rest > 0.0 {
            let a = self.at(value);
            if a == 0.0 || value == 0.0 && a < 0.0 {
                break;
            }
            let scale = value.max(a * seconds).max(f64::MIN_POSITIVE);
            let nudge = 1e-6 * scale * a.signum();
            let pace = (a.abs() / scale).max(((self.at(value + nudge) - a) / nudge).abs());
            // The steps at the start may be short, since they lengthen with the time that has passed.
            let shortest = (seconds / MAX_STEPS).min(STEP_SHARE * (seconds - rest).max(1e-12 * seconds));
            let step = (STEP_SHARE / pace).max(shortest).min(rest);
            let b = self.at(value + 0.5 * step * a);
            let c = self.at(value + 0.5 * step * b);
            let d = self.at(value + step * c);
            value += step / 6.0 * (a + 2.0 * (b + c) + d);
            value = if value.is_nan() { ceiling } else { value.clamp(floor, ceiling) };
            rest -= step;
        }
        value
    }
}

/// As in [`Rates`].
fn wall_rates(network: &Network, pipe: &Pipe, flow: f64) -> (f64, f64) {
    let (units, coefficient) = (network.units(), wall_coefficient(network, pipe) / DAY as f64);
    if coefficient == 0.0 {
        return (0.0, f64::INFINITY);
    }
    let (diameter, per_foot) = (pipe.diameter / units.diameter_per_foot(), units.length_per_foot());
    let transfer = transfer_coefficient(network, diameter, pipe.length / per_foot, flow);
    let (area, sign, size) = (4.0 / diameter, coefficient.signum(), coefficient.abs());
    match network.quality.wall_order {
        WallOrder::First => (sign * area / (per_foot / size + 1.0 / transfer), f64::INFINITY),
        WallOrder::Zero => {
            (sign * area * transfer.min(1e100), area * size * per_foot.powi(2) / LITRES_PER_CUBIC_FOOT)
        }
    }
}

fn wall_coefficient(network: &Network, pipe: &Pipe) -> f64 {
    let factor = network.quality.roughness_correlation;
    let common = match (pipe.friction, network.options.formula) {
        (Friction::Roughness(roughness), formula) if factor != 0.0 => match formula {
            Formula::HazenWilliams => factor / roughness,
            Formula::DarcyWeisbach => factor / (roughness / pipe.diameter).ln().abs(),
            Formula::ChezyManning => factor * roughness,
        },
        _ => network.quality.wall_reaction,
    };
    pipe.wall_reaction.unwrap_or(if common.is_finite() { common } else { 0.0 })
}

/// How fast the chemical gets to the wall, in ft/s.
fn transfer_coefficient(network: &Network, diameter: f64, length: f64, flow: f64) -> f64 {
    let diffusivity = match network.quality.diffusivity {
        0.0 => return f64::INFINITY,
        relative if relative > 1e-4 => relative * DIFFUSIVITY,
        absolute => absolute / network.units().length_per_foot().powi(2),
    };
    let viscosity = network.viscosity();
    let (reynolds, schmidt) = (4.0 * flow.abs() / (PI * diameter * viscosity), viscosity / diffusivity);
    let graetz = reynolds * schmidt * diameter / length;
    let sherwood = match reynolds {
        ..1.0 => 2.0,
        ..2300.0 => 3.65 + 0.0668 * graetz / (1.0 + 0.04 * graetz.powf(0.667)),
        _ => 0.0149 * reynolds.powf(0.88) * schmidt.powf(0.333),
    };
    sherwood * diffusivity / diameter
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rates(bulk: f64, order: f64, limit: f64) -> Rates {
        Rates { bulk, order, limit, wall: 0.0, wall_cap: f64::INFINITY }
    }

    #[test]
    fn closed_forms_agree_with_integration() {
        for (bulk, order, limit) in [
            (-0.2, 0.0, 0.0),
            (-0.5, 2.0, 0.0),
            (-0.3, 0.5, 0.0),
            (0.1, 1.5, 0.0),
            (0.7, 1.0, 5.0),
            (-0.7, 1.0, 0.5),
        ] {
            let rates = rates(bulk, order, limit);
            let (exact, numerical) = (rates.after(2.0, 3.0), rates.integrate(2.0, 3.0));
            assert!((exact - numerical).abs() < 1e-6 && exact != 2.0, "{rates:?}: {exact}, {numerical}");
        }
    }

    #[test]
    fn laws_without_a_formula_here_meet_their_integrals() {
        let logistic = 5.0 / (1.0 + 4.0 * f64::exp(-0.2 * 5.0 * 3.0));
        assert!((rates(0.2, 2.0, 5.0).after(1.0, 3.0) - logistic).abs() < 1e-6);
        // Michaelis-Menten growth: limit × ln(C / C0) + C − C0 = k t.
        let grown = rates(0.8, -1.0, 2.0).after(1.0, 3.0);
        assert!((2.0 * grown.ln() + grown - 1.0 - 2.4).abs() < 1e-6);
    }

    #[test]
    fn nothing_grows_from_nothing_unless_the_law_says_so() {
        for (order, limit) in [(2.0, 100.0), (1.5, 100.0), (0.5, 0.0), (2.0, 0.0), (-1.0, 3.0)] {
            assert_eq!(rates(0.5, order, limit).after(0.0, 1e3), 0.0, "{order} {limit}");
        }
        // At order ½, k t = 2 √L artanh(√(C / L)) − 2 √C.
        for seconds in [1e-3, 1.0, 30.0] {
            let root = rates(0.5, 0.5, 100.0).after(0.0, seconds).sqrt();
            let time = (20.0 * (root / 10.0).atanh() - 2.0 * root) / 0.5;
            assert!((time / seconds - 1.0).abs() < 1e-4, "{time} for {seconds}");
        }
        assert_eq!(rates(1e6, 0.5, 100.0).after(0.0, 3600.0), 100.0);
        assert_eq!(rates(-1e6, 2.0, 1.0).after(5.0, 3600.0), 1.0);
    }

    #[test]
    fn values_stay_finite_and_not_negative() {
        for (order, limit) in [(0.0, 0.0), (0.5, 0.0), (0.5, 3.0), (2.0, 0.0), (3.0, 3.0), (-1.0, 3.0)] {
            for (bulk, value) in [(-1e6, 2.0), (1e6, 2.0), (1.0, 0.0), (-1.0, 0.0)] {
                let after = Kinetics::Other(rates(bulk, order, limit)).after(value, 3600.0);
                assert!(after.is_finite() && after >= 0.0, "{order} {limit} {bulk} {value}: {after}");
            }
        }
    }
}
