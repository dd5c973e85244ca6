//! Takes a run, or one that is in hand, to a picture or a page.

use std::sync::Arc;

use super::spans::{tell_cause, tell_warning};
use super::{Error, Picture, Plot, Recording, Report, View};
use crate::criteria::Assessment;
use crate::simulation::{Run, RunSummary, Step};
use crate::{Network, Outcome, Solution};

/// A picture or a page, and what a user should hear of the results that it shows.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Presented<T> {
    /// The picture, or the page's HTML.
    pub content: T,
    /// That of the instant, or the worst of the run.
    pub outcome: Outcome,
    /// The warnings, in words.
    pub warnings: Vec<String>,
    /// The diagnosis, in words.
    pub causes: Vec<String>,
    /// What was left out, to keep the page or the recording small.
    pub notes: Vec<String>,
    /// How the instant or the run fares by the criteria that it was given.
    pub criteria: Vec<Assessment>,
}

impl<T> Presented<T> {
    fn of_solution(content: T, solution: &Solution) -> Self {
        let warnings = solution.warnings().iter().map(|warning| warning.message.clone()).collect();
        let causes = solution.diagnosis().iter().map(|cause| cause.message.clone()).collect();
        Self {
            content,
            outcome: solution.outcome(),
            warnings,
            causes,
            notes: Vec::new(),
            criteria: solution.criteria().to_vec(),
        }
    }

    fn of_run(content: T, network: &Network, summary: &RunSummary, notes: Vec<String>) -> Self {
        let warnings =
            summary.warnings.iter().map(|span| format!("at {}", tell_warning(&network.times, span)));
        Self {
            content,
            outcome: summary.outcome,
            warnings: warnings.collect(),
            causes: causes(network, summary),
            notes,
            criteria: summary.criteria.clone(),
        }
    }
}

/// A run's diagnosis, with the times.
pub(super) fn causes(network: &Network, summary: &RunSummary) -> Vec<String> {
    summary.diagnosis.iter().map(|span| tell_cause(&network.times, span)).collect()
}

fn drive(
    run: &mut Run,
    mut progress: impl FnMut(u64),
    mut take: impl FnMut(&Step) -> Result<(), Error>,
) -> Result<RunSummary, Error> {
    while run.advance() {
        take(&run.step())?;
        progress(run.time());
    }
    Ok(run.summary())
}

impl Plot {
    /// Takes a new run to its end, with the [water quality](Self::analysis) that is to be drawn. A view of a
    /// run shows all of it, and any other its last instant. `progress` is told the time of each step of the former.
    pub fn simulate(&self, run: Run, progress: impl FnMut(u64)) -> Result<Presented<Picture>, Error> {
        let network = Arc::clone(run.engine().network());
        self.check(&network)?;
        let (duration, mut run) = (run.duration(), run.with_quality(self.analysis()));
        if !self.view.is_of_a_run() {
            let solution = run.run_to_end();
            return Ok(Presented::of_solution(self.solution(&solution, duration)?, &solution));
        }
        let mut chart = self.run(&network)?;
        let summary = drive(&mut run, progress, |step| {
            chart.record(step);
            Ok(())
        })?;
        Ok(Presented::of_run(chart.finish(&summary)?, &network, &summary, Vec::new()))
    }

    /// Draws a view of a run that is in hand. For a view of an instant, draw a [`Recording::state`].
    pub fn recording(&self, recording: &Recording) -> Result<Presented<Picture>, Error> {
        let mut chart = self.run(recording.network())?;
        let (nodes, subject) = match self.view {
            View::Timeline => (&[][..], "a timeline that names no links"),
            _ => (&self.nodes[..], "a series that names no nodes or links"),
        };
        if nodes.is_empty() && self.links.is_empty() {
            recording.require_whole(subject)?;
        }
        recording.selection(nodes, &self.links)?;
        recording.steps(false).for_each(|step| chart.record(&step));
        chart.remark = recording.gap_remark();
        let notes = Vec::from_iter(chart.remark.map(String::from));
        Ok(Presented::of_run(
            chart.finish(recording.summary())?,
            recording.network(),
            recording.summary(),
            notes,
        ))
    }
}

impl Report {
    /// Takes a new run to its end, and reports on its last instant.
    pub fn solve(&self, mut run: Run) -> Result<Presented<String>, Error> {
        let (time, solution) = (run.duration(), run.run_to_end());
        Ok(Presented::of_solution(self.solution(&solution, time)?, &solution))
    }

    /// Takes a new run to its end, and reports on all of it. `progress` is told the time of each step.
    pub fn simulate(&self, mut run: Run, progress: impl FnMut(u64)) -> Result<Presented<String>, Error> {
        if run.duration() == 0 {
            return self.solve(run);
        }
        let network = Arc::clone(run.engine().network());
        let mut page = self.run(&network, run.duration())?;
        let summary = drive(&mut run, progress, |step| page.record(step))?;
        Ok(Presented::of_run(page.finish(&summary)?, &network, &summary, page.notes()))
    }

    /// Reports on a run that is in hand.
    pub fn recording(&self, recording: &Recording) -> Result<Presented<String>, Error> {
        recording.require_whole("a report")?;
        if recording.end() == 0 {
            let state = recording.state(0)?;
            let solution = state.solution();
            return Ok(Presented::of_solution(self.solution(&solution, 0)?, &solution));
        }
        let mut page = self.run(recording.network(), recording.end())?;
        page.remark = recording.gap_remark();
        recording.steps(false).try_for_each(|step| page.record(&step))?;
        Ok(Presented::of_run(
            page.finish(recording.summary())?,
            recording.network(),
            recording.summary(),
            page.notes(),
        ))
    }
}
