//! The criteria of a whole day: the swing of pressure, and tanks' turnover. Days count from the run's start, and
//! the step that ends one also begins the next.

use super::scorecard::Scorecard;
use crate::engine::Engine;
use crate::hydraulics::simd::vectorised;
use crate::network::{DAY, Seconds};

#[derive(Debug, Clone)]
struct Day {
    start: Seconds,
    end: Seconds,
}

impl Day {
    fn from(start: Seconds) -> Self {
        Self { start, end: start + DAY }
    }

    /// When it began, if this step ends it. It is then the next day.
    fn ended_by(&mut self, time: Seconds) -> Option<Seconds> {
        (time >= self.end).then(|| {
            self.end += (1 + (time - self.end) / DAY) * DAY;
            std::mem::replace(&mut self.start, time)
        })
    }
}

/// Each node's lowest and highest pressure head of the day so far.
#[derive(Debug, Clone)]
pub struct Swing {
    day: Day,
    lows: Vec<f64>,
    highs: Vec<f64>,
}

impl Swing {
    pub fn new(engine: &Engine) -> Self {
        let nodes = engine.network().nodes.len();
        Self {
            day: Day::from(engine.time()),
            lows: vec![f64::INFINITY; nodes],
            highs: vec![f64::NEG_INFINITY; nodes],
        }
    }

    pub fn enter(&mut self, engine: &Engine, pressures: &[f64], card: &mut Scorecard) {
        self.widen(pressures);
        if let Some(start) = self.day.ended_by(engine.time()) {
            self.score(engine, start, card);
            self.lows.fill(f64::INFINITY);
            self.highs.fill(f64::NEG_INFINITY);
            self.widen(pressures);
        }
    }

    /// Scores what there is of the last day, since a swing can only grow.
    pub fn finish(&self, engine: &Engine, card: &mut Scorecard) {
        if engine.time() > self.day.start {
            self.score(engine, self.day.start, card);
        }
    }

    /// Passes over junctions that have no supply.
    fn widen(&mut self, pressures: &[f64]) {
        vectorised(
            #[inline(always)]
            || {
                for ((low, high), &now) in self.lows.iter_mut().zip(&mut self.highs).zip(pressures) {
                    *low = if (now < *low) & (now > f64::NEG_INFINITY) { now } else { *low };
                    *high = if now > *high { now } else { *high };
                }
            },
        );
    }

    fn score(&self, engine: &Engine, start: Seconds, card: &mut Scorecard) {
        let swings =
            Vec::from_iter(self.highs.iter().zip(&self.lows).map(|(high, low)| (high - low).max(0.0)));
        card.enter(&swings, engine.network().units().pressure_per_foot(), start);
    }
}

/// One tank over the day so far, in ft³ and s.
#[derive(Debug, Clone, Copy, Default)]
struct Cycle {
    volume: f64,
    given_out: f64,
    volume_seconds: f64,
}

/// turnover = the sum of a tank's falls in volume over a day / its mean volume
#[derive(Debug, Clone)]
pub struct Turnover {
    day: Day,
    /// Of the last step.
    time: Seconds,
    tanks: Vec<Cycle>,
}

impl Turnover {
    pub fn new(engine: &Engine) -> Self {
        Self { day: Day::from(engine.time()), time: engine.time(), tanks: Vec::new() }
    }

    /// The end of the last whole day. What follows that is not tested.
    pub fn tested_until(&self) -> Seconds {
        self.day.start
    }

    pub fn enter(&mut self, engine: &Engine, card: &mut Scorecard) {
        let (network, time) = (engine.network(), engine.time());
        let seconds = (time - std::mem::replace(&mut self.time, time)) as f64;
        self.tanks.resize(engine.tanks().len(), Cycle::default());
        for (cycle, tank) in self.tanks.iter_mut().zip(engine.tanks()) {
            let volume = tank.apparent_volume() + tank.dead_volume(network);
            cycle.given_out += (cycle.volume - volume).max(0.0);
            cycle.volume_seconds += 0.5 * (cycle.volume + volume) * seconds;
            cycle.volume = volume;
        }
        let Some(start) = self.day.ended_by(time) else { return };
        let mut turnovers = vec![f64::NAN; network.nodes.len()];
        for (cycle, tank) in self.tanks.iter_mut().zip(engine.tanks()) {
            // A tank that stays dry turns nothing over.
            turnovers[tank.node] = cycle.given_out * DAY as f64 / cycle.volume_seconds.max(f64::MIN_POSITIVE);
            *cycle = Cycle { volume: cycle.volume, ..Cycle::default() };
        }
        card.enter(&turnovers, 100.0, start);
    }
}
