//! The results of the selected nodes and links at one report time.

use super::quality::QualityColumns;
use super::selection::Selection;
use crate::criteria::Marks;
use crate::hydraulics::{Duty, Packed};
use crate::{Iteration, LinkResult, Method, NodeResult, Solution};

/// It borrows nothing, so another thread can write it while the run goes on.
#[derive(Debug, Default)]
pub struct Frame {
    pub time: u64,
    pub method: Method,
    /// That of the solve's last iteration.
    pub error: f64,
    /// In the order of the selection.
    pub nodes: Packed<NodeResult>,
    pub links: Packed<LinkResult>,
    pub duties: Vec<Duty>,
    pub quality: QualityColumns,
    /// By position in the network. Only if there are criteria.
    pub marks: Option<Marks>,
}

impl Frame {
    pub fn of(solution: &Solution, time: u64, selection: &Selection) -> Self {
        let (mut nodes, mut links) = (Packed::default(), Packed::default());
        nodes.refill(selection.nodes.iter().copied(), |_| None, |node| solution.nodes[node]);
        links.refill(selection.links.iter().copied(), |_| None, |link| solution.links[link]);
        Self {
            time,
            method: solution.method,
            error: last_error(&solution.iterations),
            nodes,
            links,
            duties: solution.duties.clone(),
            quality: QualityColumns::of(solution.network, solution.quality(), selection),
            marks: solution.marks.clone(),
        }
    }

    /// Takes the run's present step in place of what it held, and works out nothing that is not selected.
    #[cfg(feature = "cli")]
    pub fn read(&mut self, run: &crate::simulation::Run, selection: &Selection) {
        let engine = run.engine();
        self.quality = QualityColumns::of(engine.network(), run.quality().as_ref(), selection);
        let explainer = engine.explainer();
        let reaches = explainer.reaches();
        (self.time, self.method, self.error) =
            (engine.time(), explainer.method, last_error(engine.iterations()));
        explainer.node_results(selection.nodes.iter().copied(), &reaches, &mut self.nodes);
        explainer.link_results(selection.links.iter().copied(), &reaches, &mut self.links);
        (self.duties, self.marks) = (explainer.duties(), run.marks());
    }
}

fn last_error(log: &[Iteration]) -> f64 {
    log.last().map_or(f64::NAN, |iteration| iteration.error)
}
