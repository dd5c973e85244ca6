//! An outage that lasts, against the sound network over the same hours.

use super::base::Base;
use super::caveats::Caveats;
use super::{EmptyTank, Impact, Lasting, Peak, Worst, failure};
use crate::engine::{Engine, Limit};
use crate::simulation::{Extreme, Run, Span};
use crate::{Diagnosis, Outcome};

/// A shortfall counts as a loss once it passes the sound network's by this flow in cfs, and by this share.
const NO_LOSS: f64 = 1e-5;
const NO_LOSS_SHARE: f64 = 0.01;
/// A figure is worse than an earlier one if it passes it by this share, so that rounding does not move its time.
const WORSE: f64 = 1e-6;

/// How a run went. Times are from its start.
pub struct Course {
    /// In cfs, from each step until the next.
    shortfalls: Vec<(u64, f64)>,
    /// Each tank's node and when it first ran out, the earliest first.
    emptied: Vec<(usize, u64)>,
    pub outcome: Outcome,
    pub diagnosis: Vec<Span<Diagnosis>>,
}

/// The sound network's run.
pub struct Sound {
    pub course: Course,
    pub caveats: Caveats,
    /// Each step's pressure heads, in single precision to halve their memory.
    pressures: Vec<Vec<f32>>,
}

impl Course {
    /// `on_step` gets the time of each step, and the engine that has solved it.
    fn of(engine: &Engine, seconds: u64, mut on_step: impl FnMut(u64, &Engine)) -> Self {
        let start = engine.time();
        let mut run = Run::new(engine.clone()).with_duration(start + seconds);
        let (mut shortfalls, mut emptied) = (Vec::new(), Vec::<(usize, u64)>::new());
        while run.advance() {
            let time = run.time() - start;
            shortfalls.push((time, run.engine().view().shortfall()));
            for tank in run.engine().tanks().iter().filter(|tank| tank.limit == Some(Limit::Bottom)) {
                if emptied.iter().all(|known| known.0 != tank.node) {
                    emptied.push((tank.node, time));
                }
            }
            on_step(time, run.engine());
        }
        let summary = run.summary();
        Self { shortfalls, emptied, outcome: summary.outcome, diagnosis: summary.diagnosis }
    }

    /// In ft³.
    fn volume_short(&self) -> f64 {
        self.shortfalls.windows(2).map(|pair| pair[0].1 * (pair[1].0 - pair[0].0) as f64).sum()
    }

    /// The steps on either side, since two runs step at different times. A step at this very time is both.
    fn steps_near(&self, time: u64) -> [usize; 2] {
        let next = self.shortfalls.partition_point(|step| step.0 <= time);
        let is_between = next < self.shortfalls.len() && self.shortfalls[next - 1].0 < time;
        [next - 1, if is_between { next } else { next - 1 }]
    }

    fn shortfall_near(&self, time: u64) -> f64 {
        let [before, after] = self.steps_near(time).map(|step| self.shortfalls[step].1);
        before.max(after)
    }
}

impl Sound {
    pub fn of(engine: &Engine, seconds: u64) -> Self {
        let (mut pressures, mut now, mut caveats) = (Vec::new(), Vec::new(), Caveats::default());
        let course = Course::of(engine, seconds, |_, engine| {
            caveats.include(engine);
            engine.read_pressures(&mut now);
            pressures.push(now.iter().map(|&pressure| pressure as f32).collect());
        });
        Self { course, caveats, pressures }
    }

    /// Each node's pressure head at this time: of those at the steps on either side and between, the nearest to
    /// `now`. So no change is put down to the outage that may be the sound network's own.
    fn pressures_near(&self, time: u64, now: &[f64], near: &mut Vec<f64>) {
        let [before, after] = self.course.steps_near(time).map(|step| &self.pressures[step]);
        let nearest = |((&a, &b), &now): ((&f32, &f32), &f64)| now.max(a.min(b).into()).min(a.max(b).into());
        near.clear();
        near.extend(before.iter().zip(after).zip(now).map(nearest));
    }

    /// Runs an engine in which these `links` have failed, with the impact of their `first` instant.
    pub fn compare(
        &self,
        base: &Base,
        engine: &Engine,
        links: &[usize],
        first: &Impact,
    ) -> (Lasting, Course) {
        let (network, seconds, sound) = (engine.network(), base.settings.outage_duration, &self.course);
        let (mut worst, mut now, mut near) = (Worst::default(), Vec::new(), Vec::new());
        worst.include(0, first.clone());
        let course = Course::of(engine, seconds, |time, engine| {
            if time > 0 && engine.outcome() != Outcome::NotConverged && !sound.shortfalls.is_empty() {
                engine.read_pressures(&mut now);
                self.pressures_near(time, &now, &mut near);
                let before = failure::Before { pressures: &near, shortfall: sound.shortfall_near(time) };
                worst.include(time, failure::impact(base, engine, links, &now, &before));
            }
        });
        let lost = course.volume_short() - sound.volume_short();
        let is_loss =
            |step: &&(u64, f64)| step.1 > (1.0 + NO_LOSS_SHARE) * sound.shortfall_near(step.0) + NO_LOSS;
        let is_early =
            |tank: &&(usize, u64)| !sound.emptied.iter().any(|usual| usual.0 == tank.0 && usual.1 <= tank.1);
        let tank = |&(node, time): &(usize, u64)| EmptyTank { id: network.nodes[node].id.to_string(), time };
        let lasting = Lasting {
            volume_lost: if lost.abs() > NO_LOSS * seconds as f64 {
                lost * network.units().volume_per_cubic_foot()
            } else {
                0.0
            },
            first_loss: course.shortfalls.iter().find(is_loss).map(|step| step.0),
            empty_tanks: course.emptied.iter().filter(is_early).map(tank).collect(),
            worst,
        };
        (lasting, course)
    }
}

impl Worst {
    /// Takes in the figures of one more step.
    fn include(&mut self, time: u64, step: Impact) {
        let is_worse = |now: f64, known: f64| now > known + WORSE * known.abs();
        for (peak, value) in [(&mut self.demand_lost, step.demand_lost), (&mut self.backflow, step.backflow)]
        {
            if is_worse(value, peak.value) {
                *peak = Peak { value, time: Some(time) };
            }
        }
        if step.junctions_below > self.junctions_below.value {
            self.junctions_below = Peak { value: step.junctions_below, time: Some(time) };
        }
        let extremes = [
            (&mut self.lowest_pressure, step.lowest_pressure, -1.0),
            (&mut self.pressure_drop, step.pressure_drop, 1.0),
            (&mut self.pressure_rise, step.pressure_rise, 1.0),
        ];
        for (known, now, sign) in extremes {
            let Some(now) = now else { continue };
            if known.as_ref().is_none_or(|known| is_worse(sign * now.value, sign * known.value)) {
                *known = Some(Extreme { time, ..now });
            }
        }
    }
}
