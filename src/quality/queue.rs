//! Plug flow: the water in a pipe, or in a tank that does not mix.
//!
//! What comes out is read first, and the queue is moved on once all that goes in is known.

use std::collections::VecDeque;

use super::kinetics::Kinetics;
use super::piece::{GRAIN, Piece, Tolerance, each_between};

/// Fronts may be blurred within this share of a queue, which bounds its pieces however slowly it moves.
const GRAIN_SHARE: f64 = 0.02;

/// The conditions of a pipe or tank over one step. Flows are in cfs, and are not negative.
#[derive(Debug, Clone, Copy)]
pub struct Passage<'a> {
    pub inflow: f64,
    pub outflow: f64,
    pub seconds: f64,
    pub kinetics: &'a Kinetics,
    pub tolerance: Tolerance,
}

#[derive(Debug, Clone, Default)]
pub struct Queue {
    /// The next to leave comes first.
    pieces: VecDeque<Piece>,
    /// In ft³.
    pub volume: f64,
    is_turned: bool,
}

impl Queue {
    pub fn filled(volume: f64, value: f64) -> Self {
        let pieces = (volume > 0.0).then_some(Piece::flat(volume, value)).into_iter().collect();
        Self { pieces, volume, is_turned: false }
    }

    /// Has water leave by the usual outlet, or by the usual inlet.
    pub fn turn(&mut self, is_turned: bool) {
        if std::mem::replace(&mut self.is_turned, is_turned) != is_turned {
            self.pieces.make_contiguous().reverse();
            self.pieces.iter_mut().for_each(|piece| *piece = piece.reversed());
        }
    }

    /// The values at the usual inlet and outlet.
    pub fn ends(&self) -> Option<[f64; 2]> {
        let (front, back) = (self.pieces.front()?.first, self.pieces.back()?.last);
        Some(if self.is_turned { [front, back] } else { [back, front] })
    }

    /// The integral of a function of the value over the volume.
    pub fn total(&self, of: impl Fn(f64) -> f64) -> f64 {
        self.pieces.iter().map(|piece| piece.size * of(piece.mean())).sum()
    }

    /// Stretches its water to another volume, or fills it with `value` if it has none.
    pub fn resize(&mut self, volume: f64, value: f64) {
        if self.pieces.is_empty() || self.volume <= 0.0 || volume <= 0.0 {
            *self = Self::filled(volume, value);
        } else if volume != self.volume {
            let factor = volume / std::mem::replace(&mut self.volume, volume);
            self.pieces.iter_mut().for_each(|piece| piece.size *= factor);
        }
    }

    /// How many seconds of the inflow also leave within the step.
    fn passing(&self, passage: &Passage) -> f64 {
        let beyond = passage.outflow * passage.seconds - self.volume;
        if beyond > 0.0 && passage.inflow > 0.0 { beyond / passage.inflow } else { 0.0 }
    }

    /// Writes what leaves to an empty `out`, and returns the mass that it gained by reaction.
    #[inline]
    pub fn read(&self, passage: &Passage, inlet: &[Piece], out: &mut Vec<Piece>) -> f64 {
        let Passage { inflow, outflow, seconds, kinetics, tolerance } = *passage;
        let (pace, mut time, mut gained) = (1.0 / outflow, 0.0, 0.0);
        let mut emit = |piece| out.push(piece);
        for piece in &self.pieces {
            let whole = piece.scaled(pace);
            let end = time + whole.size;
            let part = if end > seconds { whole.split(seconds - time).0 } else { whole };
            gained += kinetics.carry(part, [time, time + part.size], tolerance, &mut emit);
            time = end;
            if end >= seconds {
                return gained * outflow;
            }
        }
        let stretch = inflow * pace;
        each_between(inlet, 0.0, self.passing(passage), |entry, piece| {
            let stays = [entry, entry + piece.size].map(|entry| (time + entry * (stretch - 1.0)).max(0.0));
            gained += kinetics.carry(piece.scaled(stretch), stays, tolerance, &mut emit);
        });
        // A stream must not fall short by rounding: that would grow at each slower pipe.
        let length: f64 = out.iter().map(|piece| piece.size).sum();
        out.last_mut().into_iter().for_each(|last| last.size = (last.size + (seconds - length)).max(0.0));
        gained * outflow
    }

    /// Drops what has left and takes in what stays. Returns the mass that the contents gained by reaction.
    #[inline]
    pub fn advance(&mut self, passage: &Passage, inlet: &[Piece]) -> f64 {
        let Passage { inflow, outflow, seconds, kinetics, tolerance } = *passage;
        let passing = self.passing(passage);
        self.drop_first(outflow * seconds);
        self.volume = (self.volume + (inflow - outflow) * seconds).max(0.0);
        let grain = (GRAIN_SHARE * self.volume).max(GRAIN * inflow);
        let mut gained = self.react(passage, grain);
        if inflow > 0.0 && self.volume > 0.0 {
            each_between(inlet, passing, f64::INFINITY, |entry, piece| {
                let stays = [entry, entry + piece.size].map(|entry| (seconds - entry).max(0.0));
                let mut take = |piece| self.push(piece, tolerance, grain);
                gained += kinetics.carry(piece.scaled(inflow), stays, tolerance, &mut take);
            });
        }
        gained
    }

    #[inline]
    fn drop_first(&mut self, mut volume: f64) {
        if volume >= self.volume {
            return self.pieces.clear();
        }
        while let Some(front) = self.pieces.front_mut().filter(|_| volume > 0.0) {
            if front.size > volume {
                *front = front.split(volume).1;
                return;
            }
            volume -= front.size;
            self.pieces.pop_front();
        }
    }

    #[inline]
    fn react(&mut self, passage: &Passage, grain: f64) -> f64 {
        let Passage { seconds, kinetics, tolerance, .. } = *passage;
        match *kinetics {
            Kinetics::Inert => 0.0,
            Kinetics::FirstOrder(..0.0) => {
                let (factor, before) = (kinetics.after(1.0, seconds), self.total(|value| value));
                for piece in &mut self.pieces {
                    (piece.first, piece.last) = (factor * piece.first, factor * piece.last);
                }
                before * (factor - 1.0)
            }
            _ => {
                let pieces = std::mem::take(&mut self.pieces);
                let mut keep = |piece| self.push(piece, tolerance, grain);
                pieces
                    .into_iter()
                    .map(|piece| kinetics.carry(piece, [seconds; 2], tolerance, &mut keep))
                    .sum()
            }
        }
    }

    #[inline]
    fn push(&mut self, piece: Piece, tolerance: Tolerance, grain: f64) {
        if !self.pieces.back_mut().is_some_and(|back| back.absorb(piece, tolerance, grain)) {
            self.pieces.push_back(piece);
        }
    }
}
