//! The results of an engine's last solve, as slices.

use std::cell::OnceCell;

use super::Engine;
use crate::hydraulics::{Outcome, Reaches, Solution};
use crate::network::{LinkStatus, Seconds};

/// What knows the water's quality at a snapshot's instant.
pub(crate) trait KnowsQuality: std::fmt::Debug + Sync + std::panic::RefUnwindSafe {
    fn add_quality<'n>(&self, solution: Solution<'n>) -> Solution<'n>;
}

/// One solved instant. Each slice is in the order of the network's nodes or links and in its units, and is
/// made when it is first asked for.
#[derive(Debug)]
pub struct Snapshot<'e> {
    pub(crate) engine: &'e Engine,
    water: Option<&'e dyn KnowsQuality>,
    reaches: OnceCell<Reaches>,
    heads: OnceCell<Vec<f64>>,
    pressures: OnceCell<Vec<f64>>,
    demands: OnceCell<Vec<f64>>,
    flows: OnceCell<Vec<f64>>,
    statuses: OnceCell<Vec<LinkStatus>>,
}

impl<'e> Snapshot<'e> {
    pub(super) fn new(engine: &'e Engine) -> Self {
        let (heads, pressures, demands, flows) = Default::default();
        let (reaches, statuses) = Default::default();
        Self { engine, water: None, reaches, heads, pressures, demands, flows, statuses }
    }

    pub(crate) fn with_water(self, water: Option<&'e dyn KnowsQuality>) -> Self {
        Self { water, ..self }
    }

    /// The seconds since the start.
    pub fn time(&self) -> Seconds {
        self.engine.time()
    }

    /// The verdict.
    pub fn outcome(&self) -> Outcome {
        self.engine.solver.outcome()
    }

    /// NaN where a node is cut off from every source.
    pub fn heads(&self) -> &[f64] {
        self.heads.get_or_init(|| {
            self.by_node(|node| self.engine.explainer().head(node, self.reaches()).unwrap_or(f64::NAN))
        })
    }

    /// NaN where the head is.
    pub fn pressures(&self) -> &[f64] {
        self.pressures.get_or_init(|| {
            self.by_node(|node| self.engine.explainer().pressure(node, self.reaches()).unwrap_or(f64::NAN))
        })
    }

    /// What leaves at each junction, emitters and leaks included. At a tank or reservoir, the net inflow.
    pub fn demands(&self) -> &[f64] {
        self.demands.get_or_init(|| self.by_node(|node| self.engine.explainer().demand(node)))
    }

    /// Positive from each link's first node to its second.
    pub fn flows(&self) -> &[f64] {
        self.flows.get_or_init(|| self.by_link(|link| self.engine.explainer().flow(link)))
    }

    /// The state that each link is in.
    pub fn statuses(&self) -> &[LinkStatus] {
        self.statuses.get_or_init(|| self.by_link(|link| self.engine.view().status(link)))
    }

    /// Every result, with the diagnosis and the warnings, and the water's quality if a run follows it.
    pub fn solution(&self) -> Solution<'e> {
        let solution = self.engine.solution(self.engine.network());
        match self.water {
            Some(water) => water.add_quality(solution),
            None => solution,
        }
    }

    pub(crate) fn reaches(&self) -> &Reaches {
        self.reaches.get_or_init(|| self.engine.explainer().reaches())
    }

    fn by_node(&self, read: impl Fn(usize) -> f64) -> Vec<f64> {
        (0..self.engine.network().nodes.len()).map(read).collect()
    }

    fn by_link<T>(&self, read: impl Fn(usize) -> T) -> Vec<T> {
        (0..self.engine.network().links.len()).map(read).collect()
    }
}
