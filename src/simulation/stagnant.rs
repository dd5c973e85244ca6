//! Tanks that never drain. Their storage serves nobody, and their water only grows older.

use super::summary::Span;
use crate::engine::{Engine, Limit};
use crate::hydraulics::{Warning, WarningKind};
use crate::network::{DAY, Seconds};
use crate::text::{agree, excerpt};

/// In cfs. Less than this out of a tank is the solver's tolerance.
const TRICKLE: f64 = 1e-5;

#[derive(Debug, Clone)]
pub struct Stagnant {
    start: Seconds,
    /// The nodes of the tanks that have given no water so far.
    tanks: Vec<usize>,
    /// Each link of those: the tank, the link, and the sign of a flow that leaves the tank.
    outlets: Vec<(usize, usize, f64)>,
}

impl Stagnant {
    /// It must [`follow`](Self::follow) the engine before it records.
    pub fn new(engine: &Engine) -> Self {
        let tanks = engine.tanks().iter().map(|tank| tank.node).collect();
        Self { start: engine.time(), tanks, outlets: Vec::new() }
    }

    /// Takes up changes to the model.
    pub fn follow(&mut self, engine: &Engine) {
        let links = engine.network().links.iter().enumerate();
        let ends = links.flat_map(|(index, link)| [(link.from, index, 1.0), (link.to, index, -1.0)]);
        self.outlets = ends.filter(|end| self.tanks.binary_search(&end.0).is_ok()).collect();
    }

    /// It goes by links and not by levels, as a tank that passes water on may keep its level.
    pub fn record(&mut self, engine: &Engine) {
        let view = engine.view();
        while let Some(&(drained, ..)) =
            self.outlets.iter().find(|&&(_, link, sign)| sign * view.flow(link) > TRICKLE)
        {
            self.tanks.retain(|&tank| tank != drained);
            self.outlets.retain(|outlet| outlet.0 != drained);
        }
    }

    /// Only after a day, as a tank may fill for most of one. An empty tank has nothing to give.
    pub fn warning(&self, engine: &Engine) -> Option<Span<Warning>> {
        let stagnant = engine.tanks().iter().filter(|tank| {
            self.tanks.contains(&tank.node) && tank.has_room() && tank.limit != Some(Limit::Bottom)
        });
        let ids = Vec::from_iter(stagnant.map(|tank| excerpt(&engine.network().nodes[tank.node].id)));
        (!ids.is_empty() && engine.time() >= self.start + DAY).then(|| {
            let [tanks, drain, their] = [("tank", "tanks"), ("drains", "drain"), ("its", "their")]
                .map(|(one, many)| agree(ids.len(), one, many));
            let message =
                format!("{tanks} {} never {drain}, so {their} water is not turned over", ids.join(", "));
            let what = Warning { kind: WarningKind::TankNeverDrains, message };
            Span { start: self.start, end: engine.time(), what }
        })
    }
}
