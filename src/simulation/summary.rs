//! What a run adds up to. Every value is in the model's own units, and times are in seconds.

use crate::criteria::Assessment;
pub use crate::engine::Extreme;
use crate::hydraulics::{Diagnosis, Outcome, Residuals, Service, Warning};
use crate::network::{Analysis, LinkStatus};
use crate::quality::MassBalance;

/// A change of a valve, pump, pipe or tank.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// When it happened.
    pub time: u64,
    /// The id of the link or tank.
    pub id: String,
    /// What changed.
    pub change: Change,
    /// Why, in words: `control 3 (tank T1 above 6 m)`.
    pub cause: String,
}

/// What an [`Event`] changed.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// A link took this state.
    Status(LinkStatus),
    /// A valve took this setting, or a pump this speed.
    Setting(f64),
    /// A tank reached its maximum level.
    TankFull,
    /// A tank reached its minimum level.
    TankEmpty,
    /// A tank left its maximum or minimum level.
    TankInRange,
}

/// A diagnosis or warning that held over consecutive steps, as it read at its worst or first.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Span<T> {
    /// The time of the first step at which it held.
    pub start: u64,
    /// The time of the first step at which it no longer held, or of the last step of the run.
    pub end: u64,
    /// The diagnosis or warning.
    pub what: T,
}

/// A check valve or pump that opens and shuts in quick succession.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Chatter {
    /// The link's id.
    pub id: String,
    /// Its changes of state in its busiest hour.
    pub changes: usize,
    /// When that hour began.
    pub start: u64,
}

impl std::fmt::Display for Change {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Status(status) => f.write_str(status.name()),
            Self::Setting(setting) => write!(f, "set to {setting}"),
            Self::TankFull => f.write_str("full"),
            Self::TankEmpty => f.write_str("empty"),
            Self::TankInRange => f.write_str("in range"),
        }
    }
}

/// Where the water went, in m³ or ft³.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct VolumeBalance {
    /// What entered from reservoirs and at junctions.
    pub supplied: f64,
    /// What left at junctions and into reservoirs.
    pub delivered: f64,
    /// The part of `delivered` that met demands.
    pub demand: f64,
    /// The part that left by emitters.
    pub emitters: f64,
    /// The part that leaked from pipes.
    pub leakage: f64,
    /// What spilled from tanks that may overflow.
    pub overflow: f64,
    /// The tanks' final volume less their first.
    pub stored: f64,
    /// Fixed demand that could not be met. It is no part of the balance.
    pub unserved: f64,
    /// Pressure-driven demand that low pressure held back. Nor is that.
    pub deficit: f64,
    /// What was supplied, and what tanks gave out.
    pub throughput: f64,
    /// A throughput below this is only rounding.
    pub(crate) resolution: f64,
}

impl VolumeBalance {
    /// The water that is not accounted for, as a share of the throughput.
    pub fn relative_error(&self) -> f64 {
        let lost = self.supplied - self.delivered - self.overflow - self.stored;
        if self.throughput.max(lost.abs()) > self.resolution {
            lost.abs() / self.throughput.max(self.resolution)
        } else {
            0.0
        }
    }

    /// The demand that was not delivered: `unserved` and `deficit`, unless that is only rounding.
    pub fn not_delivered(&self) -> f64 {
        let Service { deficit, unserved, .. } = self.service();
        deficit + unserved
    }

    /// That as a share of all demand, from 0 to 1.
    pub fn not_delivered_share(&self) -> f64 {
        self.service().share(self.not_delivered())
    }

    pub(crate) fn service(&self) -> Service {
        let deficit = if self.deficit > self.resolution { self.deficit } else { 0.0 };
        Service { met: self.demand, deficit, unserved: self.unserved }
    }

    pub(super) fn combined(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            supplied: combine(self.supplied, other.supplied),
            delivered: combine(self.delivered, other.delivered),
            demand: combine(self.demand, other.demand),
            emitters: combine(self.emitters, other.emitters),
            leakage: combine(self.leakage, other.leakage),
            overflow: combine(self.overflow, other.overflow),
            stored: combine(self.stored, other.stored),
            unserved: combine(self.unserved, other.unserved),
            deficit: combine(self.deficit, other.deficit),
            throughput: combine(self.throughput, other.throughput),
            resolution: combine(self.resolution, other.resolution),
        }
    }
}

/// One pump's use of energy, with the figures of EPANET's energy report.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct PumpEnergy {
    /// The pump's id.
    pub id: String,
    /// The share of the run for which it ran, in percent.
    pub utilization: f64,
    /// The mean while running, in percent.
    pub efficiency: f64,
    /// The mean while running, in kWh per m³, or per million US gallons.
    pub kwh_per_volume: f64,
    /// The mean while running.
    pub mean_kw: f64,
    /// The most that it drew.
    pub peak_kw: f64,
    /// Over the whole run.
    pub kwh: f64,
    /// The cost of its energy, per 24 hours.
    pub cost_per_day: f64,
}

/// What a run's water quality came to.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct QualitySummary {
    /// What the values are of.
    pub analysis: Analysis,
    /// The lowest value at a junction that draws water, over the report times of the run's last 24 hours.
    pub lowest: Option<Extreme>,
    /// Likewise the highest.
    pub highest: Option<Extreme>,
    /// Where the constituent went. For shares, that of the one that closes worst.
    pub mass: MassBalance,
}

/// The totals of a run so far. Events are not among them: each step carries its own.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RunSummary {
    /// The worst outcome of any step.
    pub outcome: Outcome,
    /// The solves that were kept, those within steps included.
    pub steps: usize,
    /// The times of the steps that did not converge.
    pub unconverged: Vec<u64>,
    /// The Newton iterations of all steps.
    pub iterations: usize,
    /// The MILPs that HiGHS searched, in all steps.
    pub milp_solves: usize,
    /// Those that needed no search, as one LP confirmed their start.
    pub starts_confirmed: usize,
    /// Those that HiGHS failed on.
    pub milp_failures: usize,
    /// How often a device changed its term after HiGHS had made its choice.
    pub switches_after_milp: usize,
    /// How many events there were.
    pub events: usize,
    /// The worst of any step.
    pub residuals: Residuals,
    /// Who went short, when and why.
    pub diagnosis: Vec<Span<Diagnosis>>,
    /// Each kind of warning once, from the first step to the last at which it held. Customers who are cut off later
    /// than others have their own.
    pub warnings: Vec<Span<Warning>>,
    /// The links that chatter, the worst first.
    pub chatter: Vec<Chatter>,
    /// The lowest pressure at any junction.
    pub lowest_pressure: Option<Extreme>,
    /// The highest pressure at any junction.
    pub highest_pressure: Option<Extreme>,
    /// The lowest pressure of any customer, which is a junction with a base demand above 0.
    pub lowest_customer_pressure: Option<Extreme>,
    /// The highest pressure of any customer.
    pub highest_customer_pressure: Option<Extreme>,
    /// The largest estimated error of a tank's level, in the model's length unit. `None` if no tank has moved on.
    pub level_error: Option<Extreme>,
    /// Where the water went.
    pub volumes: VolumeBalance,
    /// Only in a run with water quality.
    pub quality: Option<QualitySummary>,
    /// One for each [criterion](crate::criteria) that the run was given, over all its steps.
    pub criteria: Vec<Assessment>,
    /// The energy of each pump.
    pub pumps: Vec<PumpEnergy>,
    /// The charge for the peak power of all pumps together.
    pub demand_charge: f64,
    /// What the network's demands were [multiplied by](crate::Engine::set_demand_factor) at the last step.
    pub demand_factor: f64,
    /// Leakage, energy and final storage, to set beside those of other runs.
    pub totals: super::Totals,
}

#[cfg(feature = "plots")]
impl RunSummary {
    /// Its extremes of pressure then look better than things are.
    pub(crate) fn has_cut_off_customers(&self) -> bool {
        self.volumes.not_delivered() > 0.0
            && self.warnings.iter().any(|span| span.what.kind == crate::WarningKind::CutOff)
    }

    pub(crate) fn effort(&self) -> crate::hydraulics::Effort {
        let Self { iterations, switches_after_milp, milp_solves, starts_confirmed, milp_failures, .. } =
            *self;
        crate::hydraulics::Effort {
            iterations,
            switches_after_milp,
            milp_solves,
            starts_confirmed,
            milp_failures,
        }
    }
}
