//! The same study of fire flow, made of both models.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Pair, Settings};
use crate::study::{self, Finding, FireFlow, Hydrant, Study, StudyError, StudyKind};
use crate::text::count_of;
use crate::{Cancel, Encoding, Network, Outcome, ReadError, TableSource};

#[derive(Debug, Clone)]
pub(crate) struct Fires {
    /// The pressure that is kept.
    pub min_pressure: f64,
    /// When the fires start, unless one instant is compared.
    pub time: Option<u64>,
    /// Each hydrant's position in the overlay, and what it gives in the models that have it.
    pub hydrants: Vec<(usize, [Option<FireFlow>; 2])>,
    unconverged: usize,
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
        let mut unconverged = 0;
        for (side, model) in pair.models.iter().enumerate() {
            let mut own = Study { kind: StudyKind::FireFlow, ids: ids.clone(), ..study.clone() };
            own.ids.iter_mut().for_each(|ids| ids.retain(|id| has_junction(model, id)));
            let shared = &mut own.settings;
            shared.hydrants.retain(|hydrant| has_junction(model, &hydrant.node));
            (shared.method, shared.stepping) = (settings.method, settings.stepping);
            (shared.at, shared.demand_factor) =
                (settings.at.map_or(shared.at, |at| at.time(model)), settings.demand_factor);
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
        }
        let hydrants = found.into_iter().enumerate().filter(|(_, fires)| *fires != [None, None]).collect();
        Ok(Self {
            min_pressure: study.settings.min_pressure,
            time: settings.at.is_none().then_some(study.settings.at),
            hydrants,
            unconverged,
        })
    }

    pub(super) fn note(&self) -> Option<String> {
        let cases = count_of(self.unconverged, "fire flow");
        (self.unconverged > 0).then(|| format!("the search did not converge for {cases}, which are left out"))
    }
}
