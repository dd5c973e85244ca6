//! The instant that a study starts from.

use std::sync::Arc;

use super::{Settings, StudyError};
use crate::engine::Engine;
use crate::hydraulics::{Cancel, DemandLaw};
use crate::network::{Mode, Network};
use crate::simulation::Run;

pub struct Start<'a> {
    pub settings: &'a Settings,
    pub network: Arc<Network>,
    /// The links that are closed from time 0 on, whatever the model says.
    shut: Vec<usize>,
    cancel: &'a Cancel,
    /// The model as it is, run up to a start after time 0.
    past: Option<Engine>,
    /// Whether a step of that run did not converge, so that tank levels may be wrong.
    pub is_in_doubt: bool,
}

impl<'a> Start<'a> {
    pub fn new(
        network: &Network,
        settings: &'a Settings,
        shut: &[String],
        cancel: &'a Cancel,
    ) -> Result<Self, StudyError> {
        let shut =
            shut.iter().map(|id| network.expect_link(id, "link", |_| true)).collect::<Result<_, _>>()?;
        let mut start = Self {
            settings,
            network: Arc::new(network.clone()),
            shut,
            cancel,
            past: None,
            is_in_doubt: false,
        };
        if settings.at > 0 {
            let mut run = Run::new(start.plain_engine(DemandLaw::of(network))).with_duration(settings.at);
            while run.advance() {}
            start.is_in_doubt = !run.summary().unconverged.is_empty();
            start.past = Some(run.into_engine());
        }
        if cancel.is_cancelled() { Err(StudyError::Cancelled) } else { Ok(start) }
    }

    fn plain_engine(&self, law: DemandLaw) -> Engine {
        let mut engine = Engine::with_demand_law(Arc::clone(&self.network), law, self.settings.method)
            .with_stepping(self.settings.stepping);
        engine.set_cancel(self.cancel.clone());
        engine.lock(&self.shut, Mode::Closed);
        engine
    }

    /// With the tank levels and link states of the instant, and from then on this law and the demand factor.
    pub fn engine(&self, law: DemandLaw) -> Engine {
        let mut engine = self.plain_engine(law);
        if let Some(past) = &self.past {
            engine.resume_from(past);
        }
        engine.replace_demand_factor(self.settings.demand_factor);
        engine
    }
}
