//! One solve's results, packed small and borrowing nothing.

use super::codec::record;
use crate::criteria::{Assessment, Marks};
use crate::hydraulics::{Duty, Packable, Packed, Service};
use crate::output::selection::Selection;
use crate::quality::WaterQuality;
use crate::simulation::Run;
use crate::{
    Diagnosis, Iteration, LinkResult, Method, Network, NodeResult, Outcome, Residuals, Solution, Warning,
};

#[derive(Debug)]
pub struct Instant {
    pub time: u64,
    pub outcome: Outcome,
    method: Method,
    demand_factor: f64,
    service: Service,
    /// Of the elements that are kept, as is `quality`.
    pub nodes: Packed<NodeResult>,
    pub links: Packed<LinkResult>,
    pub quality: Option<WaterQuality>,
    iterations: Vec<Iteration>,
    duties: Vec<Duty>,
    diagnosis: Vec<Diagnosis>,
    warnings: Vec<Warning>,
    residuals: Residuals,
    criteria: Vec<Assessment>,
    marks: Option<Marks>,
}

record!(Instant {
    time,
    outcome,
    method,
    demand_factor,
    service,
    nodes,
    links,
    quality,
    iterations,
    duties,
    diagnosis,
    warnings,
    residuals,
    criteria,
    marks
});

impl Instant {
    pub fn whole(solution: Solution, time: u64) -> Self {
        let Solution {
            network: _,
            outcome,
            method,
            demand_factor,
            service,
            nodes: at_nodes,
            links: in_links,
            duties,
            diagnosis,
            warnings,
            residuals,
            iterations,
            quality,
            criteria,
            marks,
        } = solution;
        let (mut nodes, mut links) = (Packed::default(), Packed::default());
        nodes.refill(0..at_nodes.len(), |_| None, |node| NodeResult { quality: None, ..at_nodes[node] });
        links.refill(0..in_links.len(), |_| None, |link| LinkResult { quality: None, ..in_links[link] });
        Self {
            time,
            outcome,
            method,
            demand_factor,
            service,
            nodes,
            links,
            quality,
            iterations,
            duties,
            diagnosis,
            warnings,
            residuals,
            criteria,
            marks,
        }
    }

    /// A run's present step, with only what files and charts of these elements need.
    pub fn part(run: &Run, selection: &Selection) -> Self {
        let explainer = run.engine().explainer();
        let (mut nodes, mut links, reaches) = (Packed::default(), Packed::default(), explainer.reaches());
        explainer.node_results(selection.nodes.iter().copied(), &reaches, &mut nodes);
        explainer.link_results(selection.links.iter().copied(), &reaches, &mut links);
        let pick = |all: &[f64], chosen: &[usize]| chosen.iter().map(|&at| all[at]).collect();
        let quality = run.quality().map(|quality| {
            map_quality(&quality, |all| pick(all, &selection.nodes), |all| pick(all, &selection.links))
        });
        Self {
            time: run.time(),
            outcome: run.snapshot().outcome(),
            method: explainer.method,
            demand_factor: run.engine().demand_factor(),
            service: Service::default(),
            nodes,
            links,
            quality,
            iterations: run.engine().iterations().last().into_iter().copied().collect(),
            duties: Vec::new(),
            diagnosis: Vec::new(),
            warnings: Vec::new(),
            residuals: Residuals::default(),
            criteria: Vec::new(),
            marks: run.marks(),
        }
    }

    /// Of a [whole](Self::whole) instant.
    pub fn solution<'n>(&self, network: &'n Network) -> Solution<'n> {
        self.with_results(network, self.nodes.iter().collect(), self.links.iter().collect())
            .with_quality(self.quality.clone())
    }

    /// Of a [part](Self::part). The elements that were not kept have no values.
    pub fn padded_solution<'n>(&self, network: &'n Network, selection: &Selection) -> Solution<'n> {
        let (nodes, links) = (network.nodes.len(), network.links.len());
        let quality = self.quality.as_ref().map(|quality| {
            map_quality(
                quality,
                |kept| pad(kept.iter().copied(), &selection.nodes, f64::NAN, nodes),
                |kept| pad(kept.iter().copied(), &selection.links, f64::NAN, links),
            )
        });
        let nodes = pad(self.nodes.iter(), &selection.nodes, Packable::usual([f64::NAN; _]), nodes);
        let links = pad(self.links.iter(), &selection.links, Packable::usual([f64::NAN; _]), links);
        self.with_results(network, nodes, links).with_quality(quality)
    }

    fn with_results<'n>(
        &self,
        network: &'n Network,
        nodes: Vec<NodeResult>,
        links: Vec<LinkResult>,
    ) -> Solution<'n> {
        Solution {
            network,
            outcome: self.outcome,
            method: self.method,
            demand_factor: self.demand_factor,
            service: self.service,
            nodes,
            links,
            duties: self.duties.clone(),
            diagnosis: self.diagnosis.clone(),
            warnings: self.warnings.clone(),
            residuals: self.residuals.clone(),
            iterations: self.iterations.clone(),
            quality: None,
            criteria: self.criteria.clone(),
            marks: self.marks.clone(),
        }
    }

    /// About the memory that it takes.
    pub fn bytes(&self) -> usize {
        let quality = self.quality.as_ref().map_or(0, |quality| {
            (1 + quality.shares.len()) * size_of_val(&*quality.nodes) + 2 * size_of_val(&*quality.links)
        });
        let lists = size_of_val(&*self.iterations) + size_of_val(&*self.duties);
        let marks =
            self.marks.as_ref().map_or(0, |marks| size_of_val(&*marks.nodes) + size_of_val(&*marks.links));
        let ids: usize = self.diagnosis.iter().map(|cause| cause.nodes.len() + cause.links.len()).sum();
        size_of::<Self>()
            + self.nodes.bytes()
            + self.links.bytes()
            + quality
            + lists
            + marks
            + 2 * ids * size_of::<String>()
    }
}

fn map_quality(
    quality: &WaterQuality,
    at_nodes: impl Fn(&[f64]) -> Vec<f64>,
    in_links: impl Fn(&[f64]) -> Vec<f64>,
) -> WaterQuality {
    WaterQuality {
        analysis: quality.analysis,
        nodes: at_nodes(&quality.nodes),
        links: in_links(&quality.links),
        reaction_rates: in_links(&quality.reaction_rates),
        shares: quality.shares.iter().map(|(source, shares)| (*source, at_nodes(shares))).collect(),
    }
}

fn pad<T: Copy>(kept: impl Iterator<Item = T>, positions: &[usize], blank: T, count: usize) -> Vec<T> {
    let mut all = vec![blank; count];
    kept.zip(positions).for_each(|(value, &position)| all[position] = value);
    all
}
