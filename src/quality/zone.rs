//! A volume that is completely mixed.

use super::kinetics::{Kinetics, MAX_HALVINGS};
use super::piece::Piece;
use super::queue::Passage;

/// Reaction and mixing take turns no oftener than this, in seconds.
const SHORTEST_TURN: f64 = 0.5;

#[derive(Debug, Clone, Copy)]
pub struct Zone {
    /// In ft³.
    pub volume: f64,
    pub value: f64,
}

impl Zone {
    pub fn mass(self) -> f64 {
        self.volume * self.value
    }

    /// Takes in a stream, and adds what leaves to `out`. Returns the mass gained by reaction.
    pub fn pass(&mut self, passage: &Passage, inlet: &[Piece], out: &mut Vec<Piece>) -> f64 {
        let (kinetics, mut gained) = (passage.kinetics, 0.0);
        let is_still = passage.inflow == 0.0 && passage.outflow == 0.0;
        for mut rest in inlet.iter().copied() {
            while rest.size > 0.0 {
                // Each turn is so short that reaction alone stays within the tolerance.
                let rate = kinetics.rate(self.value).abs().max(kinetics.rate(rest.first).abs());
                let allowed = passage.tolerance.at(self.value.max(rest.first));
                // Where there is no chemical yet, the tolerance is 0 too.
                let turn = if rate == 0.0 { f64::INFINITY } else { allowed / rate };
                let piece;
                (piece, rest) =
                    rest.split(if is_still { rest.size } else { rest.size.min(turn.max(SHORTEST_TURN)) });
                gained += self.react(kinetics, 0.5 * piece.size);
                self.mix(passage, piece, MAX_HALVINGS, out);
                gained += self.react(kinetics, 0.5 * piece.size);
            }
        }
        gained
    }

    fn react(&mut self, kinetics: &Kinetics, seconds: f64) -> f64 {
        let before = self.value;
        self.value = kinetics.after(before, seconds);
        self.volume * (self.value - before)
    }

    fn mix(&mut self, passage: &Passage, inlet: Piece, halvings: u32, out: &mut Vec<Piece>) {
        let next = self.after(passage, inlet);
        if passage.outflow > 0.0 {
            let (early, late) = inlet.split(0.5 * inlet.size);
            let (middle, chord) = (self.after(passage, early).value, 0.5 * (self.value + next.value));
            if (middle - chord).abs() > 0.25 * passage.tolerance.at(middle) && halvings > 0 {
                self.mix(passage, early, halvings - 1, out);
                return self.mix(passage, late, halvings - 1, out);
            }
            // What leaves is what does not stay. The bounds only catch rounding, where next to nothing leaves.
            let left = self.mass() + passage.inflow * inlet.mass() - next.mass();
            let values = [self.value, next.value, inlet.first, inlet.last];
            let [low, high] = [f64::min, f64::max].map(|pick| values.into_iter().fold(middle, pick));
            let mean = (left / (passage.outflow * inlet.size)).max(low).min(high);
            let room = (mean - low).min(high - mean);
            let rise = (0.5 * (next.value - self.value)).max(-room).min(room);
            out.push(Piece::new(inlet.size, mean - rise, mean + rise));
        }
        *self = next;
    }

    /// The exact solution of dC/dt = Qin (Cin − C) / V, with Cin and V linear in time.
    fn after(self, passage: &Passage, inlet: Piece) -> Self {
        let (inflow, net) = (passage.inflow, passage.inflow - passage.outflow);
        let volume = (self.volume + net * inlet.size).max(0.0);
        if inflow == 0.0 {
            return Self { volume, ..self };
        }
        // The integral of 1 / V over time.
        let exposure = match net * inlet.size / self.volume {
            _ if self.volume <= 0.0 || volume <= 0.0 => f64::INFINITY,
            0.0 => inlet.size / self.volume,
            growth => growth.max(-1.0).ln_1p() / net,
        };
        let (kept, pace) = ((-inflow * exposure).exp(), inflow + net);
        let lag = match pace * exposure {
            _ if volume <= 0.0 => 0.0,
            0.0 => volume * exposure,
            power if power.abs() < 1.0 => -volume * (-power).exp_m1() / pace,
            _ => (volume - self.volume * kept) / pace,
        };
        let slope = (inlet.last - inlet.first) / inlet.size;
        Self { volume, value: inlet.last + (self.value - inlet.first) * kept - slope * lag }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::quality::piece::Tolerance;

    #[test]
    fn clean_water_passes_in_one_turn() {
        let tolerance = Tolerance { floor: 0.0, share: 1e-3, origin: 0.0 };
        for kinetics in &[Kinetics::Inert, Kinetics::FirstOrder(-1e-5)] {
            let passage = Passage { inflow: 1.0, outflow: 1.0, seconds: 3600.0, kinetics, tolerance };
            let (inlet, mut out) = ([Piece::flat(3600.0, 0.0)], Vec::new());
            Zone { volume: 1e4, value: 0.0 }.pass(&passage, &inlet, &mut out);
            assert_eq!(out, inlet);
        }
    }
}
