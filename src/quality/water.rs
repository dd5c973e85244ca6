//! All the substances of an analysis, moved together.

use rayon::prelude::*;

use super::carrier::{Carrier, Interval};
use super::layout::{Layout, Role};
use super::results::{MassBalance, WaterQuality};
use super::route::{Flows, NO_FLOW, Route};
use super::substance::Substance;
use crate::network::{Analysis, DAY, LITRES_PER_CUBIC_FOOT, Seconds};

#[derive(Debug)]
pub struct Water {
    analysis: Analysis,
    layout: Layout,
    route: Route,
    carriers: Vec<Carrier>,
    time: f64,
    /// Of the last step.
    flows: Flows,
    /// The lowest and highest value that was noted, each with its node and time.
    pub range: [(f64, usize, Seconds); 2],
}

impl Water {
    pub fn new(layout: Layout, analysis: Analysis, time: f64) -> Self {
        let substances = Substance::all_for(&layout.network, analysis);
        let carriers =
            substances.into_iter().map(|substance| Carrier::new(substance, &layout, time)).collect();
        let range = [(f64::INFINITY, 0, 0), (f64::NEG_INFINITY, 0, 0)];
        Self { analysis, layout, route: Route::default(), carriers, time, flows: Flows::default(), range }
    }

    /// Takes up changes to the model.
    pub fn follow(&mut self, layout: Layout) {
        let old = std::mem::replace(&mut self.layout, layout);
        self.carriers.iter_mut().for_each(|carrier| carrier.follow(&old, &self.layout, self.time));
        self.route = Route::default();
    }

    pub fn advance(&mut self, flows: Flows, seconds: f64) {
        self.flows = flows;
        self.route.update(&self.layout.pipework, &mut self.flows, seconds);
        let step = Interval {
            layout: &self.layout,
            route: &self.route,
            flows: &self.flows,
            start: self.time,
            seconds,
        };
        match &mut self.carriers[..] {
            [only] => only.advance(step),
            all => all.par_iter_mut().for_each(|carrier| carrier.advance(step)),
        }
        // Patterns change on whole seconds, which a sum of weights must not miss.
        let end = self.time + seconds;
        self.time = if (end - end.round()).abs() < 1e-6 { end.round() } else { end };
    }

    /// Widens the range by the junctions that drew water in the last step.
    pub fn note_range(&mut self) {
        let main = &self.carriers[0];
        for (node, &demand) in self.flows.demands.iter().enumerate() {
            if demand > NO_FLOW && self.layout.roles[node] == Role::Junction {
                let record = (self.shown(main, main.values[node]), node, self.time as Seconds);
                let [lowest, highest] = self.range;
                self.range = [
                    if record.0 < lowest.0 { record } else { lowest },
                    if record.0 > highest.0 { record } else { highest },
                ];
            }
        }
    }

    pub fn node_values(&self) -> Vec<f64> {
        self.at_nodes(&self.carriers[0])
    }

    fn at_nodes(&self, carrier: &Carrier) -> Vec<f64> {
        carrier.values.iter().map(|&value| self.shown(carrier, value)).collect()
    }

    pub fn results(&self) -> WaterQuality {
        let (main, nodes) = (&self.carriers[0], self.node_values());
        let links = main.pipes.iter().zip(&self.layout.pipework.ends).map(|(pipe, ends)| match pipe.volume {
            0.0 => 0.5 * (nodes[ends[0] as usize] + nodes[ends[1] as usize]),
            volume => self.shown(main, pipe.total(|value| value) / volume),
        });
        let reaction_rates = main.pipes.iter().enumerate().map(|(link, pipe)| {
            if pipe.volume == 0.0 || self.analysis != Analysis::Chemical {
                return 0.0;
            }
            pipe.total(|value| main.kinetics(link).rate(value).abs()) / pipe.volume * DAY as f64
        });
        let shares = self.carriers.iter().filter_map(|carrier| match carrier.substance {
            Substance::Share(source) => Some((source, self.at_nodes(carrier))),
            _ => None,
        });
        let (links, reaction_rates, shares) = (links.collect(), reaction_rates.collect(), shares.collect());
        WaterQuality { analysis: self.analysis, nodes, links, reaction_rates, shares }
    }

    fn shown(&self, carrier: &Carrier, value: f64) -> f64 {
        // The clock less a time of birth leaves rounding where water is new.
        let value = carrier.substance.convert(value, self.time);
        if value < 1e-9 && carrier.substance != Substance::Chemical { 0.0 } else { value.max(0.0) }
    }

    /// Of several substances, the one that closes worst.
    pub fn balance(&self) -> MassBalance {
        let balances = self.carriers.iter().map(|carrier| {
            MassBalance { stored: carrier.stored(self.time), ..carrier.books }.scaled(LITRES_PER_CUBIC_FOOT)
        });
        balances.max_by(|a, b| a.relative_error().total_cmp(&b.relative_error())).unwrap_or_default()
    }
}
