//! Two runs in step, each summed up element by element as it goes.
//!
//! A run's own extremes and means are of all its steps. The two are set against each other only at the instants
//! at which both were solved, so that no value is held over or interpolated.

use std::sync::Arc;

use super::{Pair, Settings};
use crate::criteria::Assessment;
use crate::network::{Analysis, DAY, Link, Network, Part, Seconds};
use crate::simulation::{Run, Totals};
use crate::study::StudyError;
use crate::{Cancel, Engine, LinkStatus, Outcome, Snapshot};

/// In cfs, about 0.03 L/s. A smaller flow has no direction worth telling.
pub const STILL: f64 = 1e-3;
/// The most samples of a tank's level that are kept for a chart.
const LEVEL_SAMPLES: u64 = 500;

/// A node that is cut off for no more than this many seconds longer is as well off as it was.
const BRIEF: Seconds = 60;

#[derive(Debug, Clone, Copy)]
pub struct Plan {
    /// The time to which each model is run.
    pub ends: [Seconds; 2],
    /// Whether only the state at the end counts.
    pub is_instant: bool,
    pub analyses: [Option<Analysis>; 2],
}

/// A junction's pressure, or a tank's level. Values are NaN until there is one. A customer without a supply has a
/// pressure of 0, as it does for the criteria.
#[derive(Debug, Clone, Copy)]
pub struct NodeTrack {
    pub lowest: f64,
    pub highest: f64,
    pub last: f64,
    /// Whether it is without a supply: at the last step, at any, and for how long.
    is_cut_off: bool,
    pub is_ever_cut_off: bool,
    pub seconds_cut_off: Seconds,
    /// The most demand that is not served or that pressure holds back.
    pub shortfall: f64,
    /// The mean over the shared instants of the last 24 hours.
    pub quality: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct LinkTrack {
    /// The flow of the greatest size, with its sign.
    pub peak: f64,
    pub flow: f64,
    pub status: Option<LinkStatus>,
    pub seconds_closed: Seconds,
    pub seconds_active: Seconds,
    /// How often its status changed.
    pub switches: u64,
}

impl LinkTrack {
    pub fn is_always_closed(self) -> bool {
        self.status == Some(LinkStatus::Closed) && self.switches == 0
    }
}

/// One model's results, by its own positions.
#[derive(Debug, Clone)]
pub struct Side {
    pub outcome: Outcome,
    pub criteria: Vec<Assessment>,
    /// For each of those, every element's worst value.
    pub worsts: Vec<Vec<f64>>,
    pub totals: Totals,
    /// A volume over a run, and a flow at an instant.
    pub not_delivered: f64,
    pub warnings: Vec<String>,
    pub nodes: Vec<NodeTrack>,
    pub links: Vec<LinkTrack>,
    /// Each tank's node, with samples of its level.
    pub levels: Vec<(usize, Vec<(Seconds, f64)>)>,
    time: Seconds,
    next_sample: Seconds,
}

/// The values before and after at the first instant at which they are furthest apart.
#[derive(Debug, Clone, Copy)]
pub struct Gap {
    pub time: Seconds,
    pub values: [f64; 2],
}

impl Gap {
    pub fn change(self) -> f64 {
        self.values[1] - self.values[0]
    }

    fn widen(gap: &mut Option<Self>, new: Self) {
        // The margin keeps the solver's noise from moving the time on.
        if gap.map_or(new.change().is_finite(), |old| new.change().abs() > old.change().abs() + 1e-6) {
            *gap = Some(new);
        }
    }
}

#[derive(Debug, Clone)]
pub struct Courses {
    pub plan: Plan,
    pub sides: [Side; 2],
    /// How many instants both were solved at.
    pub shared: u64,
    /// By position in the overlay, as are the next two.
    pub node_gaps: Vec<Option<Gap>>,
    pub link_gaps: Vec<Option<Gap>>,
    /// At how many of the shared instants each link's flow is reversed.
    pub reversals: Vec<u64>,
    quality_samples: f64,
}

/// −1 if the link's ends are swapped in B, so that the same water has the other sign. Results go by B's direction.
pub fn sense(pair: &Pair, link: usize) -> f64 {
    let [Some(old), Some(new)] = pair.twins(Part::Links)[link] else { return 1.0 };
    let (old, &Link { from, to, .. }) = (&pair.before().links[old], &pair.after().links[new]);
    let was = |node: usize| pair.twins(Part::Nodes)[node][0];
    if was(from) == Some(old.to) || was(to) == Some(old.from) { -1.0 } else { 1.0 }
}

fn node_value(network: &Network, state: &Snapshot, node: usize) -> f64 {
    let own = &network.nodes[node];
    if own.is_junction() { state.pressures()[node] } else { state.heads()[node] - own.elevation }
}

impl Side {
    fn new(engine: &Engine) -> Self {
        let (network, none) = (engine.network(), f64::NAN);
        let node = NodeTrack {
            lowest: none,
            highest: none,
            last: none,
            is_cut_off: false,
            is_ever_cut_off: false,
            seconds_cut_off: 0,
            shortfall: 0.0,
            quality: none,
        };
        Self {
            outcome: Outcome::Solved,
            criteria: Vec::new(),
            worsts: Vec::new(),
            totals: Totals::default(),
            not_delivered: 0.0,
            warnings: Vec::new(),
            nodes: vec![node; network.nodes.len()],
            links: vec![LinkTrack::default(); network.links.len()],
            levels: engine.tanks().iter().map(|tank| (tank.node, Vec::new())).collect(),
            time: 0,
            next_sample: 0,
        }
    }

    /// Enters the step that the run has solved.
    fn enter(&mut self, run: &Run) {
        let (state, network, view) = (run.snapshot(), run.engine().network(), run.engine().view());
        let per_cfs = (view.shortfall() > 0.0).then(|| network.units().flow_per_cfs());
        let passed = run.time() - std::mem::replace(&mut self.time, run.time());
        for track in self.nodes.iter_mut().filter(|track| track.is_cut_off) {
            (track.seconds_cut_off, track.is_cut_off) = (track.seconds_cut_off + passed, false);
        }
        for node in run.engine().explainer().without_supply() {
            self.nodes[node].is_cut_off = network.nodes[node].is_junction();
        }
        for (node, track) in self.nodes.iter_mut().enumerate() {
            let is_dry = track.is_cut_off && network.nodes[node].is_customer();
            track.last = if is_dry { 0.0 } else { node_value(network, &state, node) };
            (track.lowest, track.highest) = (track.lowest.min(track.last), track.highest.max(track.last));
            track.is_ever_cut_off |= track.is_cut_off;
            if let Some(per_cfs) = per_cfs {
                track.shortfall = track.shortfall.max((view.unserved(node) + view.deficit(node)) * per_cfs);
            }
        }
        for ((track, &flow), &status) in self.links.iter_mut().zip(state.flows()).zip(state.statuses()) {
            match track.status {
                Some(LinkStatus::Closed) => track.seconds_closed += passed,
                Some(LinkStatus::Active) => track.seconds_active += passed,
                _ => {}
            }
            track.switches += u64::from(track.status.replace(status).is_some_and(|old| old != status));
            (track.flow, track.peak) = (flow, if flow.abs() > track.peak.abs() { flow } else { track.peak });
        }
        if self.time >= self.next_sample.min(run.duration()) {
            self.next_sample = self.time + run.duration() / LEVEL_SAMPLES;
            for (node, samples) in &mut self.levels {
                samples.push((self.time, self.nodes[*node].last));
            }
        }
    }

    fn finish_run(&mut self, run: &Run) {
        let (summary, times) = (run.summary(), &run.engine().network().times);
        let timed = |time: Seconds, message: &str| format!("at {}, {message}", times.tell(time));
        let unconverged = summary.unconverged.first().map(|&time| timed(time, "a step did not converge"));
        let causes = summary.diagnosis.iter().map(|span| timed(span.start, &span.what.message));
        let warnings = summary.warnings.iter().map(|span| timed(span.start, &span.what.message));
        self.warnings = unconverged.into_iter().chain(causes).chain(warnings).collect();
        (self.not_delivered, self.worsts) = (summary.volumes.not_delivered(), run.worsts(false));
        (self.outcome, self.totals, self.criteria) = (summary.outcome, summary.totals, summary.criteria);
    }

    fn finish_instant(&mut self, run: &mut Run) {
        (self.totals, self.worsts) = (Totals::at_present(run.engine()), run.worsts(true));
        self.not_delivered = self.nodes.iter().map(|node| node.shortfall).sum();
        let solution = run.run_to_end();
        for (track, node) in self.nodes.iter_mut().zip(&solution.nodes) {
            track.quality = node.quality.unwrap_or(f64::NAN);
        }
        let unconverged =
            (solution.outcome == Outcome::NotConverged).then(|| "it did not converge".to_owned());
        let causes = solution.diagnosis.iter().map(|cause| cause.message.clone());
        let warnings = solution.warnings.iter().map(|warning| warning.message.clone());
        self.warnings = unconverged.into_iter().chain(causes).chain(warnings).collect();
        (self.outcome, self.criteria) = (solution.outcome, solution.criteria().to_vec());
    }
}

impl Courses {
    pub(super) fn of(
        pair: &Pair,
        settings: &Settings,
        plan: Plan,
        cancel: &Cancel,
        progress: &dyn Fn(f64),
    ) -> Result<Self, StudyError> {
        let start = |side: usize| {
            let mut engine =
                Engine::new(Arc::clone(&pair.models[side]), settings.method).with_stepping(settings.stepping);
            engine.set_cancel(cancel.clone());
            engine
                .set_demand_factor(settings.demand_factor)
                .map_err(|error| StudyError::Invalid(error.to_string()))?;
            let end = plan.ends[side];
            let run =
                if plan.is_instant { Run::until(engine, end) } else { Run::new(engine).with_duration(end) };
            Ok::<_, StudyError>(
                run.with_quality(plan.analyses[side]).with_criteria(&settings.criteria).keeping_worsts(),
            )
        };
        let mut runs = [start(0)?, start(1)?];
        let [nodes, links] = [Part::Nodes, Part::Links].map(|part| pair.twins(part).len());
        let mut courses = Self {
            plan,
            sides: runs.each_ref().map(|run| Side::new(run.engine())),
            shared: 0,
            node_gaps: vec![None; nodes],
            link_gaps: vec![None; links],
            reversals: vec![0; links],
            quality_samples: 0.0,
        };
        if plan.is_instant {
            courses.at_the_end(pair, &mut runs);
        } else {
            courses.throughout(pair, &mut runs, progress);
        }
        if cancel.is_cancelled() { Err(StudyError::Cancelled) } else { Ok(courses) }
    }

    /// Whether this node of the overlay is cut off on this side, and on the other is not, or is for less time.
    pub fn is_drier(&self, pair: &Pair, node: usize, side: usize) -> bool {
        let seconds = |side: usize| {
            let track = self.sides[side].nodes[pair.twins(Part::Nodes)[node][side]?];
            track.is_ever_cut_off.then_some(track.seconds_cut_off)
        };
        seconds(side).is_some_and(|own| seconds(1 - side).is_none_or(|other| own > other + BRIEF))
    }

    /// The customers who are [drier](Self::is_drier) in B.
    pub fn losing_supply(&self, pair: &Pair) -> impl Iterator<Item = usize> {
        let nodes = &pair.after().nodes;
        (0..nodes.len()).filter(move |&node| nodes[node].is_customer() && self.is_drier(pair, node, 1))
    }

    fn at_the_end(&mut self, pair: &Pair, runs: &mut [Run; 2]) {
        for (side, run) in self.sides.iter_mut().zip(&mut *runs) {
            while run.advance() {}
            side.enter(run);
            side.finish_instant(run);
        }
        self.contrast(pair);
    }

    fn throughout(&mut self, pair: &Pair, runs: &mut [Run; 2], progress: &dyn Fn(f64)) {
        let mut is_due = [true; 2];
        'steps: loop {
            for side in (0..2).filter(|&side| is_due[side]) {
                if !runs[side].advance() {
                    break 'steps;
                }
                self.sides[side].enter(&runs[side]);
            }
            let [a, b] = runs.each_ref().map(Run::time);
            if a == b {
                self.contrast(pair);
                if self.plan.analyses[0].is_some() && a + DAY > self.plan.ends[0] {
                    self.enter_quality(runs);
                }
                progress(a as f64 / self.plan.ends[0] as f64);
            }
            is_due = [a <= b, b <= a];
        }
        self.sides.iter_mut().zip(&*runs).for_each(|(side, run)| side.finish_run(run));
    }

    /// Sets the steps that were entered last against each other.
    fn contrast(&mut self, pair: &Pair) {
        let ([before, after], still) = (&self.sides, STILL * pair.before().units().flow_per_cfs());
        let time = after.time;
        self.shared += 1;
        for (twins, gap) in pair.twins(Part::Nodes).iter().zip(&mut self.node_gaps) {
            if let &[Some(old), Some(new)] = twins
                && pair.before().kind_at(Part::Nodes, old) == pair.after().kind_at(Part::Nodes, new)
            {
                Gap::widen(gap, Gap { time, values: [before.nodes[old].last, after.nodes[new].last] });
            }
        }
        for (link, &[old, new]) in pair.twins(Part::Links).iter().enumerate() {
            // A link that is not there carries nothing.
            let old = old.map_or(0.0, |old| sense(pair, link) * before.links[old].flow);
            let new = new.map_or(0.0, |new| after.links[new].flow);
            Gap::widen(&mut self.link_gaps[link], Gap { time, values: [old, new] });
            self.reversals[link] += u64::from(old * new < 0.0 && old.abs().min(new.abs()) > still);
        }
    }

    fn enter_quality(&mut self, runs: &[Run; 2]) {
        self.quality_samples += 1.0;
        for (side, run) in self.sides.iter_mut().zip(runs) {
            for (track, node) in side.nodes.iter_mut().zip(run.snapshot().solution().nodes) {
                let mean = if self.quality_samples == 1.0 { 0.0 } else { track.quality };
                track.quality = mean + (node.quality.unwrap_or(f64::NAN) - mean) / self.quality_samples;
            }
        }
    }
}
