//! The same study of fire flow, made of both models.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Pair, Settings};
use crate::network::{Demand, Part, Seconds};
use crate::study::guarded::Guarded;
use crate::study::{self, Element, Finding, FireFlow, Hydrant, Study, StudyError, StudyKind};
use crate::text::count_of;
use crate::{Cancel, Encoding, Network, Outcome, ReadError, TableSource};

#[derive(Debug, Clone)]
pub(crate) struct Fires {
    /// The pressure that is kept.
    pub min_pressure: f64,
    /// When the fires start in each model, and its demand then as a multiple of its average.
    pub times: [Seconds; 2],
    pub loads: [f64; 2],
    pub hydrants: Vec<Fire>,
    /// For each model, the customers that lack that pressure before any fire and have it in the other.
    pub lacking: [Vec<usize>; 2],
    unconverged: usize,
}

/// One hydrant.
#[derive(Debug, Clone)]
pub(crate) struct Fire {
    /// In the overlay.
    pub node: usize,
    /// What it gives in the models that have it.
    pub flows: [Option<FireFlow>; 2],
    /// The side that gives more while what limits the other is past its limit before any fire, and so no limit.
    pub unguarded: Option<usize>,
}

impl Pair {
    /// As [`Hydrant::read_table`], for a table that may name the junctions of either model.
    pub fn read_hydrants(
        &self,
        source: impl Into<TableSource>,
        encoding: Option<Encoding>,
    ) -> Result<(Vec<Hydrant>, Vec<String>), ReadError> {
        Hydrant::read_table(source, self.overlay(), encoding)
    }
}

fn has_junction(model: &Network, id: &str) -> bool {
    model.find_node(id).is_some_and(|node| model.nodes[node].is_junction())
}

/// What customers ask for at this time, as a multiple of what they do with each pattern at its mean.
fn load_at(model: &Network, time: Seconds) -> f64 {
    let means = Vec::from_iter(
        model.patterns.iter().map(|one| one.factors.iter().sum::<f64>() / one.factors.len() as f64),
    );
    let fallback = model.default_pattern();
    let add = |(now, mean): (f64, f64), demand: &Demand| {
        let pattern = demand.pattern.or(fallback).filter(|&at| means[at].is_finite());
        let factors = pattern.map_or((1.0, 1.0), |at| (model.patterns[at].at(time, &model.times), means[at]));
        (now + demand.base * factors.0, mean + demand.base * factors.1)
    };
    let demands = model.nodes.iter().flat_map(|node| node.demands());
    let (now, mean) = demands.filter(|demand| demand.base > 0.0).fold((0.0, 0.0), add);
    now / mean
}

/// Whether this node of the overlay is held to a lower pressure on this side, for lack of the higher one.
fn is_let_off(pair: &Pair, guarded: &[Guarded], node: usize, side: usize) -> bool {
    let [Some(old), Some(new)] = pair.twins(Part::Nodes)[node] else { return false };
    let floors = [guarded[0].floors[old], guarded[1].floors[new]];
    // The margin is for models whose liquids differ a little.
    pair.before().nodes[old].is_customer() == pair.after().nodes[new].is_customer()
        && floors[side] + 0.1 < floors[1 - side]
}

fn unguarded(pair: &Pair, guarded: &[Guarded], node: usize, flows: &[Option<FireFlow>; 2]) -> Option<usize> {
    let flows = [flows[0].as_ref()?, flows[1].as_ref()?];
    let more = usize::from(flows[1].available_flow > flows[0].available_flow);
    let is_dropped = match flows[1 - more].limited_by.as_ref()? {
        Element::Node(id) => {
            let limit = pair.overlay().find_node(id)?;
            // A hydrant itself is always held to the pressure.
            limit != node && is_let_off(pair, guarded, limit, more)
        }
        Element::Link(id) => {
            let pipe = pair.models[more].find_link(id)?;
            flows[1 - more].is_limited_by_velocity && guarded[more].pipes.binary_search(&pipe).is_err()
        }
    };
    is_dropped.then_some(more)
}

impl Fires {
    pub(super) fn of(
        pair: &Pair,
        study: &Study,
        settings: &Settings,
        cancel: &Cancel,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Self, StudyError> {
        let listed = Vec::from_iter(study.settings.hydrants.iter().map(|hydrant| hydrant.node.clone()));
        let named = study.ids.iter().flatten().chain(&listed);
        if let Some(id) =
            named.into_iter().find(|id| pair.models.iter().all(|model| !has_junction(model, id)))
        {
            return Err(StudyError::Unknown { kind: "junction", id: id.clone() });
        }
        let ids = study.ids.clone().or((!listed.is_empty()).then_some(listed));
        let mut found = vec![[None, None]; pair.overlay().nodes.len()];
        let (mut unconverged, mut times, mut guarded) = (0, [0; 2], Vec::new());
        for (side, model) in pair.models.iter().enumerate() {
            let mut own = Study { kind: StudyKind::FireFlow, ids: ids.clone(), ..study.clone() };
            own.ids.iter_mut().for_each(|ids| ids.retain(|id| has_junction(model, id)));
            let shared = &mut own.settings;
            shared.hydrants.retain(|hydrant| has_junction(model, &hydrant.node));
            (shared.method, shared.stepping) = (settings.method, settings.stepping);
            (shared.at, shared.demand_factor) =
                (settings.at.map_or(shared.at, |at| at.time(model)), settings.demand_factor);
            times[side] = shared.at;
            // A study's factor applies only from its instant on, but a run's has drawn the tanks down by then.
            let mut model = Network::clone(model);
            if settings.at.is_none() {
                model.options.demand_multiplier *= std::mem::replace(&mut shared.demand_factor, 1.0);
            }
            let model = &model;
            let (cases, done) = (own.cases(model)?, AtomicUsize::new(0));
            let count =
                || progress((side as f64 + done.fetch_add(1, Relaxed) as f64 / cases.len() as f64) / 2.0);
            for row in study::run_watched(model, &cases, &own.settings, cancel, count)? {
                match (row.outcome, row.finding, pair.overlay().find_node(&row.id)) {
                    (Outcome::NotConverged, ..) => unconverged += 1,
                    (_, Finding::FireFlow(fire), Some(node)) => found[node][side] = Some(fire),
                    _ => {}
                }
            }
            guarded.push(Guarded::of(model, &own.settings, cancel)?);
        }
        // A new junction that is only a fitting, such as a valve's inlet, is no hydrant.
        let is_hydrant = |node: usize| {
            let junction = &pair.overlay().nodes[node];
            ids.is_some() || junction.is_customer() || has_junction(pair.before(), &junction.id)
        };
        let found =
            found.into_iter().enumerate().filter(|(node, flows)| *flows != [None, None] && is_hydrant(*node));
        let hydrants = found.map(|(node, flows)| Fire {
            node,
            unguarded: unguarded(pair, &guarded, node, &flows),
            flows,
        });
        let nodes = &pair.after().nodes;
        let least = study.settings.min_pressure / pair.before().units().pressure_per_foot();
        let lacks = |node: usize, side: usize| {
            nodes[node].is_customer()
                && is_let_off(pair, &guarded, node, side)
                && pair.twins(Part::Nodes)[node][side]
                    .is_some_and(|at| guarded[side].floors[at] + 0.1 < least)
        };
        Ok(Self {
            min_pressure: study.settings.min_pressure,
            times,
            loads: [0, 1].map(|side| settings.demand_factor * load_at(&pair.models[side], times[side])),
            hydrants: hydrants.collect(),
            lacking: [0, 1].map(|side| (0..nodes.len()).filter(|&node| lacks(node, side)).collect()),
            unconverged,
        })
    }

    pub(super) fn note(&self) -> Option<String> {
        let cases = count_of(self.unconverged, "fire flow");
        (self.unconverged > 0).then(|| format!("the search did not converge for {cases}, which are left out"))
    }
}
