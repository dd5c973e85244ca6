//! What is amiss in the sound network though it is solved, which no row would show.

use crate::engine::{Engine, Suspicion};
use crate::hydraulics::{Service, Warning, WarningKind};
use crate::text::{listing, number};
use crate::{Network, Outcome};

/// In cfs. Less than this at a node is the solver's tolerance.
const NO_DEFICIT: f64 = 1e-6;
/// Where demand depends on pressure, wrong units give no absurd pressure, but hold back over this share of it.
const SUSPECT_SHARE: f64 = 0.1;

/// Gathered over the steps that a study covers.
#[derive(Default)]
pub struct Caveats {
    /// The first that any step gives.
    suspicion: Option<Warning>,
    /// At the step where it is largest.
    held_back: Option<HeldBack>,
}

/// The demand that low pressure holds back at one step. Flows are in cfs.
struct HeldBack {
    time: u64,
    service: Service,
    /// Those that lack most come first.
    nodes: Vec<usize>,
}

impl Caveats {
    pub fn of(engine: &Engine) -> Self {
        let mut caveats = Self::default();
        caveats.include(engine);
        caveats
    }

    /// Takes in the instant that the engine has solved.
    pub fn include(&mut self, engine: &Engine) {
        if self.suspicion.is_none() {
            self.suspicion = engine.suspicion().map(|suspicion| engine.tell_suspicion(suspicion));
        }
        let (view, known) =
            (engine.view(), self.held_back.as_ref().map_or(0.0, |known| known.service.deficit));
        let total = view.total_deficit();
        if engine.outcome() == Outcome::NotConverged || total <= known + NO_DEFICIT {
            return;
        }
        let mut nodes =
            Vec::from_iter((0..engine.network().nodes.len()).filter(|&node| view.deficit(node) > NO_DEFICIT));
        nodes.sort_by(|&a, &b| view.deficit(b).total_cmp(&view.deficit(a)));
        if !nodes.is_empty() {
            self.held_back = Some(HeldBack { time: engine.time(), service: view.service(), nodes });
        }
    }

    /// That the model is implausible, if it is.
    pub fn suspicion(&self, engine: &Engine) -> Option<Warning> {
        self.suspicion.clone().or_else(|| {
            self.held_back.as_ref().filter(|held| held.service.deficit_share() > SUSPECT_SHARE)?;
            crate::formats::doubtful_sizes(engine.network(), None)?;
            Some(engine.tell_suspicion(Suspicion::Sizes))
        })
    }

    /// How much low pressure holds back, and from whom. If the study `lasts`, also when.
    pub fn shortfall(&self, network: &Network, lasts: bool) -> Option<Warning> {
        let (held, units) = (self.held_back.as_ref()?, network.units());
        let [total, asked] =
            [held.service.deficit, held.service.asked()].map(|flow| number(flow * units.flow_per_cfs()));
        let when = if lasts {
            format!("at its worst, at {}, ", network.times.tell(held.time))
        } else {
            String::new()
        };
        let message = format!(
            "{when}low pressure holds back {total} of the {asked} {} asked for, at {}. No row counts that as lost",
            units.flow.symbol(),
            listing(held.nodes.iter().map(|&node| network.nodes[node].id.as_str()))
        );
        Some(Warning { kind: WarningKind::DemandHeldBack, message })
    }
}
