//! Head loss as a function of flow, for every branch, in ft and cfs.

mod curved;
mod friction;
mod powers;

use std::sync::Arc;

pub use curved::{Law, Least};
pub use friction::{Resistance, minor_loss};

use super::NONE;
use crate::hydraulics::chunks;
use crate::network::Network;
use friction::Resistances;

#[derive(Debug, Clone)]
pub struct Laws {
    /// Shared between the cases of a study until one changes a law.
    resistances: Arc<Resistances>,
    curved: Arc<Vec<(u32, Law)>>,
    /// Each branch's place in `curved`.
    curved_index: Arc<Vec<u32>>,
}

impl Laws {
    /// The first `resisting` branches can have a resistance.
    pub fn new(network: &Network, resisting: usize, branches: usize) -> Self {
        Self {
            resistances: Arc::new(Resistances::new(network, resisting)),
            curved: Arc::default(),
            curved_index: Arc::new(vec![NONE; branches]),
        }
    }

    pub fn set_resistance(&mut self, link: usize, resistance: Resistance) {
        Arc::make_mut(&mut self.resistances).set(link, resistance);
    }

    pub fn set_curved(&mut self, branch: usize, law: Law) {
        let curved = Arc::make_mut(&mut self.curved);
        match self.curved_index[branch] {
            NONE => {
                Arc::make_mut(&mut self.curved_index)[branch] = curved.len() as u32;
                curved.push((branch as u32, law));
            }
            index => curved[index as usize].1 = law,
        }
    }

    pub fn curved(&self, branch: usize) -> Option<&Law> {
        self.curved.get(self.curved_index[branch] as usize).map(|(_, law)| law)
    }

    /// Of each pipe and valve, in ft.
    pub fn diameters(&self) -> &[f64] {
        &self.resistances.diameter
    }

    /// Of each pipe, in ft. Other links have 0.
    pub fn lengths(&self) -> &[f64] {
        &self.resistances.length
    }

    pub fn typical_flow(&self, branch: usize) -> f64 {
        self.curved(branch).map_or_else(|| self.resistances.typical_flow(branch), Law::typical_flow)
    }

    /// The exact loss of one branch.
    pub fn loss(&self, branch: usize, flow: f64) -> f64 {
        if let Some(law) = self.curved(branch) {
            return law.loss(flow);
        }
        let (mut loss, mut conductance) = ([0.0], [0.0]);
        self.resistances.evaluate::<false>(branch, &[flow], &mut loss, &mut conductance);
        loss[0]
    }

    /// The exact loss of every branch. `scratch` is overwritten.
    pub fn losses(&self, flow: &[f64], loss: &mut [f64], scratch: &mut [f64]) {
        self.evaluate_resistances::<false>(flow, loss, scratch);
        for (branch, law) in self.curved.iter() {
            loss[*branch as usize] = law.loss(flow[*branch as usize]);
        }
    }

    pub fn curved_branches(&self) -> impl Iterator<Item = usize> {
        self.curved.iter().map(|&(branch, _)| branch as usize)
    }

    /// The line at its flow of each branch that has a resistance, and of these curved ones: its loss there, and
    /// the inverse of its slope. Other outflows get 0.
    pub fn linearise(
        &self,
        flow: &[f64],
        drop: impl Fn(usize) -> f64,
        curved: impl Iterator<Item = usize>,
        least: Least,
        loss: &mut [f64],
        conductance: &mut [f64],
    ) {
        self.evaluate_resistances::<true>(flow, loss, conductance);
        loss[self.resistances.len()..].fill(0.0);
        conductance[self.resistances.len()..].fill(0.0);
        for (branch, law) in curved.filter_map(|branch| Some((branch, self.curved(branch)?))) {
            (loss[branch], conductance[branch]) = law.line(flow[branch], drop(branch), least);
        }
    }

    /// The share of a step at which some law first turns a corner, or 1.
    pub fn first_corner(&self, from: &[f64], to: &[f64]) -> f64 {
        self.curved
            .iter()
            .map(|(branch, law)| law.first_corner(from[*branch as usize], to[*branch as usize]))
            .fold(1.0, f64::min)
    }

    fn evaluate_resistances<const SLOPE: bool>(
        &self,
        flow: &[f64],
        loss: &mut [f64],
        conductance: &mut [f64],
    ) {
        let links = self.resistances.len();
        chunks::for_each_pair(&mut loss[..links], &mut conductance[..links], |first, loss, conductance| {
            self.resistances.evaluate::<SLOPE>(first, &flow[first..][..loss.len()], loss, conductance);
        });
    }
}
