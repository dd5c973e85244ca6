//! What an analysis of water quality gives.

use crate::hydraulics::{Solution, Warning, WarningKind};
use crate::network::growth::Growth;
use crate::network::{Analysis, Network};

/// Growth has run away once it has made this many times the mass that it was given.
const RUNAWAY: f64 = 1000.0;

/// The quality of the water at one instant: hours of age, percent of a trace, or a chemical's concentration.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct WaterQuality {
    /// What the values are of.
    pub analysis: Analysis,
    /// In the order of the network's nodes, just before the instant. NaN where a steady state has no value.
    /// For [`Analysis::Shares`], the percentage that is of none of the sources, as it was there at the start.
    pub nodes: Vec<f64>,
    /// The mean over each pipe's water, or over the two nodes of a pump or valve.
    pub links: Vec<f64>,
    /// The mean size of a chemical's rate of reaction in each link, per day.
    pub reaction_rates: Vec<f64>,
    /// For [`Analysis::Shares`], each source's position, and its percentage at every node.
    pub shares: Vec<(usize, Vec<f64>)>,
}

impl Solution<'_> {
    /// The water's quality, if this is a step of a run that follows it, or was [given one](Self::with_quality).
    pub fn quality(&self) -> Option<&WaterQuality> {
        self.quality.as_ref()
    }

    /// The same solution with this quality in its results, and so in what is written or drawn of it.
    /// That of a network of another size is left out.
    pub fn with_quality(mut self, quality: Option<WaterQuality>) -> Self {
        let fits = |quality: &WaterQuality| {
            (quality.nodes.len(), quality.links.len()) == (self.nodes.len(), self.links.len())
        };
        if let Some(quality) = quality.filter(fits) {
            let known = |&value: &f64| Some(value).filter(|value| !value.is_nan());
            self.nodes.iter_mut().zip(&quality.nodes).for_each(|(node, value)| node.quality = known(value));
            self.links.iter_mut().zip(&quality.links).for_each(|(link, value)| link.quality = known(value));
            self.quality = Some(quality);
        }
        self
    }
}

/// Where a constituent went, in its unit × litres: mg for a chemical in mg/L.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct MassBalance {
    /// In pipes and tanks at the start.
    pub initial: f64,
    /// From reservoirs, inflows and sources.
    pub inflow: f64,
    /// The net gain by reaction or ageing. Negative for decay.
    pub reacted: f64,
    /// To demands, reservoirs and overflows.
    pub outflow: f64,
    /// In pipes and tanks at the end.
    pub stored: f64,
    /// A mass below this is the rounding of the clock, where water is hardly any age.
    pub(crate) resolution: f64,
}

impl MassBalance {
    /// The mass that is not accounted for, as a share of all that there was.
    pub fn relative_error(&self) -> f64 {
        let lost = self.initial + self.inflow + self.reacted - self.outflow - self.stored;
        let whole = self.initial + self.inflow + self.reacted.max(0.0);
        if lost == 0.0 || lost.abs() <= self.resolution && whole < 1e9 * self.resolution {
            0.0
        } else {
            lost.abs() / whole.max(lost.abs())
        }
    }

    /// The warning for a chemical whose growth has run away.
    pub(crate) fn runaway(&self, analysis: Analysis, network: &Network) -> Option<Warning> {
        let has_run_away = analysis == Analysis::Chemical
            && self.reacted > RUNAWAY * (self.initial + self.inflow).max(0.0)
            && network.unlimited_growth().iter().any(Growth::compounds);
        has_run_away.then(|| Warning {
            kind: WarningKind::Implausible,
            message: format!(
                "the chemical's growth has run away: reactions with no limit made over {RUNAWAY} times what was there or was added. A coefficient of decay is negative"
            ),
        })
    }

    pub(super) fn scaled(self, factor: f64) -> Self {
        let Self { initial, inflow, reacted, outflow, stored, resolution } = self;
        let [initial, inflow, reacted, outflow, stored, resolution] =
            [initial, inflow, reacted, outflow, stored, resolution].map(|mass| mass * factor);
        Self { initial, inflow, reacted, outflow, stored, resolution }
    }
}
