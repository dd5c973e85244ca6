//! Each junction's demand through time.

use crate::network::{Network, NodeKind, Seconds};

#[derive(Debug, Clone, Copy)]
struct Category {
    node: u32,
    /// One past the network's patterns stands for none.
    pattern: u32,
    /// In cfs, with the demand multiplier.
    base: f64,
}

#[derive(Debug, Clone)]
pub struct Demands {
    categories: Vec<Category>,
    /// By pattern.
    pub factors: Vec<f64>,
    /// In cfs.
    pub by_node: Vec<f64>,
    /// The demand factor that `by_node` has.
    scale: f64,
    is_current: bool,
}

impl Demands {
    pub fn new(network: &Network) -> Self {
        let scale = network.options.demand_multiplier / network.units().flow_per_cfs();
        let fallback = network.default_pattern().unwrap_or(network.patterns.len());
        // Every node's first category comes first. Side by side, those of one node would each wait for the last.
        let mut by_rank: Vec<Vec<Category>> = Vec::new();
        for (node, kind) in (0..).zip(network.nodes.iter().map(|node| &node.kind)) {
            let NodeKind::Junction(junction) = kind else { continue };
            let stated = junction.demands.iter().filter(|demand| demand.base != 0.0);
            for (rank, demand) in stated.enumerate() {
                by_rank.resize_with(by_rank.len().max(rank + 1), Vec::new);
                let pattern = demand.pattern.unwrap_or(fallback) as u32;
                by_rank[rank].push(Category { node, pattern, base: demand.base * scale });
            }
        }
        Self {
            categories: by_rank.concat(),
            factors: vec![1.0; network.patterns.len() + 1],
            by_node: vec![0.0; network.nodes.len()],
            scale: 1.0,
            is_current: false,
        }
    }

    /// Brings `by_node` to this time and demand factor, and tells whether it changed.
    pub fn update(&mut self, network: &Network, time: Seconds, scale: f64) -> bool {
        self.is_current &= std::mem::replace(&mut self.scale, scale) == scale;
        for (factor, pattern) in self.factors.iter_mut().zip(&network.patterns) {
            let now = pattern.at(time, &network.times);
            self.is_current &= std::mem::replace(factor, now) == now;
        }
        if std::mem::replace(&mut self.is_current, true) {
            return false;
        }
        self.by_node.fill(0.0);
        for category in &self.categories {
            self.by_node[category.node as usize] += category.base * self.factors[category.pattern as usize];
        }
        if scale != 1.0 {
            self.by_node.iter_mut().for_each(|demand| *demand *= scale);
        }
        true
    }

    /// What a rule's SYSTEM DEMAND reads: the sum of the categories that draw water, in cfs.
    pub fn system_total(&self) -> f64 {
        self.categories
            .iter()
            .map(|category| (category.base * self.factors[category.pattern as usize]).max(0.0))
            .sum::<f64>()
            * self.scale
    }
}
