//! Ranks the places of one leak, or of one link that is shut, by how well each explains the readings.
//!
//! Sensitivities screen every place, at one solve for each reading. The best are then solved in full.

use std::str::FromStr;

use rayon::prelude::*;

use super::survey::{Computed, Survey, root_mean_square};
use crate::formats::words::choice;
use crate::network::{Demand, Edit, Mode, Network, NodeKind, Pattern};
use crate::{Engine, InvalidValue, Outcome};

/// At least this many places are solved in full.
const SHORTLIST: usize = 50;

/// What to look for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trouble {
    /// A steady draw at a junction.
    Leak,
    /// A pipe or valve that is shut all the time.
    Shut,
}

impl Trouble {
    pub(crate) const NAMES: [(&str, Self); 2] = [("leak", Self::Leak), ("shut", Self::Shut)];
}

/// From `leak` or `shut`.
impl FromStr for Trouble {
    type Err = InvalidValue;

    fn from_str(word: &str) -> Result<Self, InvalidValue> {
        choice("thing to locate", word, &Self::NAMES)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Place {
    /// Of the junction or link.
    pub position: usize,
    /// Of a leak.
    pub flow: Option<f64>,
    /// The root mean square of the residuals that it leaves, in standard deviations.
    pub misfit: f64,
}

#[derive(Debug, Clone)]
pub struct Ranking {
    pub trouble: Trouble,
    /// The best first. Each does better than the model as it is.
    pub places: Vec<Place>,
    /// Of the model as it is.
    pub misfit: f64,
    /// Whether the best takes more off the sum of squares than the best of so many places would by chance.
    pub is_significant: bool,
}

/// The sums of a least-squares line through the origin, from a signature to the residuals.
#[derive(Clone, Copy, Default)]
struct Line {
    overlap: f64,
    length: f64,
}

impl Line {
    fn add(&mut self, signature: f64, residual: f64) {
        if signature.is_finite() && residual.is_finite() {
            self.overlap += signature * residual;
            self.length += signature * signature;
        }
    }

    /// 0 where it would be negative, or where the signature is only rounding.
    fn slope(self) -> f64 {
        if self.length > 1e-16 { (self.overlap / self.length).max(0.0) } else { 0.0 }
    }
}

impl Survey {
    /// The root mean square of the residuals that have a value, in standard deviations.
    pub fn misfit(&self, values: &[f64]) -> f64 {
        root_mean_square(self.residuals(values).filter(|residual| residual.is_finite()))
    }

    /// `before` is what the network gives as it is.
    pub(super) fn locate(
        &self,
        network: &Network,
        trouble: Trouble,
        before: &Computed,
        most: usize,
    ) -> Ranking {
        let mut steady = network.clone();
        steady.patterns.push(Pattern { id: "".into(), factors: vec![1.0], comment: None });
        let engine = self.engine(steady);
        let can_shut =
            |&link: &usize| !network.links[link].is_pump() && network.links[link].mode != Mode::Closed;
        let places: Vec<usize> = match trouble {
            Trouble::Leak => {
                (0..network.nodes.len()).filter(|&node| network.nodes[node].is_junction()).collect()
            }
            Trouble::Shut => (0..network.links.len()).filter(can_shut).collect(),
        };
        let mut screened: Vec<(usize, Line)> =
            places.iter().copied().zip(self.screen(&engine, trouble, &places, before)).collect();
        screened.sort_by(|(_, a), (_, b)| {
            (b.slope() * b.overlap).abs().total_cmp(&(a.slope() * a.overlap).abs())
        });
        // A valve that holds a head makes up for any small throttling, so it has no signature.
        let holds_a_head =
            |link: usize| trouble == Trouble::Shut && network.links[link].governed_node().is_some();
        let shortlist: Vec<_> = (screened.into_iter().enumerate())
            .filter(|&(rank, (place, line))| {
                rank < most.max(SHORTLIST) && line.slope() > 0.0 || holds_a_head(place)
            })
            .map(|(_, chosen)| chosen)
            .collect();
        let solve = |&(position, line): &(usize, Line)| match trouble {
            Trouble::Leak => self.try_leak(&engine, position, line.slope(), before),
            Trouble::Shut => {
                let values = self.try_edit(
                    &engine,
                    Edit::OutOfService(network.links[position].id.to_string()),
                    before,
                )?;
                Some(Place { position, flow: None, misfit: self.misfit(&values) })
            }
        };
        let (mut candidates, misfit) =
            (shortlist.par_iter().filter_map(solve).collect::<Vec<_>>(), self.misfit(&before.values));
        candidates.retain(|candidate| candidate.misfit < misfit);
        candidates.sort_by(|a, b| a.misfit.total_cmp(&b.misfit));
        candidates.truncate(most);
        let gain = |best: &Place| (misfit.powi(2) - best.misfit.powi(2)) * self.readings.len() as f64;
        let by_chance = 2.0 * (20.0 * places.len() as f64).ln();
        let is_significant = candidates.first().is_some_and(|best| gain(best) > by_chance);
        Ranking { trouble, places: candidates, misfit, is_significant }
    }

    fn screen(&self, engine: &Engine, trouble: Trouble, places: &[usize], before: &Computed) -> Vec<Line> {
        let (residuals, mut lines) =
            (self.residuals(&before.values).collect::<Vec<_>>(), vec![Line::default(); places.len()]);
        self.walk(engine.clone(), |engine, due| {
            let Some(mut tangent) = engine.tangent() else { return };
            let cause = |&place: &usize| {
                if trouble == Trouble::Leak { tangent.of_demand(place) } else { tangent.of_throttling(place) }
            };
            let causes: Vec<_> = places.iter().map(cause).collect();
            for &index in due {
                let (effect, scale) = self.effect(engine.network(), index);
                let slopes = tangent.row(effect, &causes);
                lines
                    .iter_mut()
                    .zip(slopes)
                    .for_each(|(line, slope)| line.add(slope * scale, residuals[index]));
            }
        });
        lines
    }

    /// Solves with a leak of this flow, and again with the flow that the chord to that answer suggests.
    fn try_leak(&self, engine: &Engine, position: usize, flow: f64, before: &Computed) -> Option<Place> {
        let network = engine.network();
        let solve = |flow: f64| {
            let mut node = network.nodes[position].clone();
            if let NodeKind::Junction(junction) = &mut node.kind {
                let steady = Some(network.patterns.len() - 1);
                let scale = network.options.demand_multiplier * engine.demand_factor();
                junction.demands.push(Demand::new(flow / scale, steady));
            }
            let values = self.try_edit(engine, Edit::Node(node.into()), before)?;
            Some((Place { position, flow: Some(flow), misfit: self.misfit(&values) }, values))
        };
        let ((first, values), mut chord) = (solve(flow)?, Line::default());
        self.residuals(&before.values)
            .zip(self.residuals(&values))
            .for_each(|(old, new)| chord.add(old - new, old));
        Some(
            solve(flow * chord.slope())
                .map(|second| second.0)
                .filter(|second| second.misfit < first.misfit)
                .unwrap_or(first),
        )
    }

    /// `None` if the edit makes the outcome worse, or cuts off a gauge.
    fn try_edit(&self, engine: &Engine, edit: Edit, before: &Computed) -> Option<Vec<f64>> {
        let mut engine = engine.clone();
        engine.apply(&[edit]).ok()?;
        let Computed { values, outcome } = self.walk(engine, |_, _| ());
        let keeps_gauges =
            values.iter().zip(&before.values).all(|(new, old)| new.is_finite() || old.is_nan());
        (keeps_gauges && [Outcome::Solved, before.outcome].contains(&outcome)).then_some(values)
    }
}
