//! An owned, editable solver: it sets the conditions of an instant, and solves them from the last answer.
//!
//! Other modules read it, and change it only by its operations: edits, those of time steps in `levels`, and those
//! of studies in `cases`.

mod cases;
mod controls;
mod demands;
mod edits;
mod extreme;
mod levels;
mod orders;
mod peak;
mod plant;
mod saved;
mod snapshot;
mod stepping;
mod suspicions;
mod tanks;
mod verdict;

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

pub(crate) use controls::{level_control_fires, time_to_level_control, time_to_timer};
use demands::Demands;
use edits::Edited;
pub use extreme::Extreme;
pub(crate) use levels::{Gain, TankResponse, WaterHeld};
pub(crate) use orders::Cause;
pub(crate) use peak::peak_of_demand;
use plant::Plant;
pub(crate) use snapshot::KnowsQuality;
pub use snapshot::Snapshot;
pub use stepping::Stepping;
pub(crate) use stepping::{Convention, Policy, Scheme, Timing};
pub(crate) use suspicions::Suspicion;
pub(crate) use tanks::{Limit, Storage};
pub use verdict::Verdict;

use crate::InvalidValue;
use crate::hydraulics::simd::combine;
use crate::hydraulics::{
    Cancel, DemandLaw, Explainer, Findings, Iteration, Limits, Method, Operation, Outcome, Problem, Solution,
    Solver, View, Warning, WarningKind,
};
use crate::network::validity::MAX_MAGNITUDE;
use crate::network::{Network, Node, Seconds};

/// Owns a network, and solves it again and again. Each solve starts from the last answer, and reuses the
/// analysis of the matrix.
///
/// ```
/// use hullflow::network::Edit;
/// use hullflow::{Engine, Method, Network};
///
/// let town = Network::read("networks/town.inp")?;
/// let market = town.find_node("Market").unwrap();
/// let mut engine = Engine::new(town, Method::Auto);
/// let before = engine.solve().pressures()[market];
/// engine.apply(&[Edit::DemandFactor(None, 2.0)])?;
/// assert!(engine.solve().pressures()[market] < before);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Engine {
    problem: Problem,
    solver: Solver,
    plant: Plant,
    stepping: Stepping,
    edited: Edited,
    /// It is no edit, so the model keeps its customers even at 0.
    demand_factor: f64,
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Engine")
            .field("time", &self.plant.time)
            .field("stepping", &self.stepping)
            .finish_non_exhaustive()
    }
}

/// The copy goes on from the same answer. It shares the analysis, and the network until either edits it.
impl Clone for Engine {
    fn clone(&self) -> Self {
        Self {
            problem: self.problem.clone(),
            solver: self.solver.fork(&self.problem),
            plant: self.plant.clone(),
            stepping: self.stepping,
            edited: self.edited.clone(),
            demand_factor: self.demand_factor,
        }
    }
}

impl Engine {
    /// An engine at time 0.
    pub fn new(network: impl Into<Arc<Network>>, method: Method) -> Self {
        let network = network.into();
        let demand_law = DemandLaw::of(&network);
        Self::with_demand_law(network, demand_law, method)
    }

    pub(crate) fn with_demand_law(network: Arc<Network>, demand_law: DemandLaw, method: Method) -> Self {
        let problem = Problem::new(network, demand_law);
        Self {
            solver: Solver::new(&problem, method),
            plant: Plant::new(&problem.network),
            problem,
            stepping: Stepping::default(),
            edited: Edited::default(),
            demand_factor: 1.0,
        }
    }

    /// Treats tanks and rules in this way.
    pub fn with_stepping(self, stepping: Stepping) -> Self {
        Self { stepping, ..self }
    }

    /// Has its solves multiply every demand and inflow by this, in place of any earlier factor. The model stays
    /// as it is, and results record the factor.
    pub fn set_demand_factor(&mut self, factor: f64) -> Result<(), InvalidValue> {
        let mut demands = self.network().nodes.iter().flat_map(Node::demands);
        let is_huge = factor > 1.0 && demands.any(|demand| demand.base.abs() * factor > MAX_MAGNITUDE);
        if !(0.0..f64::INFINITY).contains(&factor) || is_huge {
            return Err(InvalidValue::new(format!(
                "a demand factor cannot be {}",
                crate::text::number(factor)
            )));
        }
        self.replace_demand_factor(factor);
        Ok(())
    }

    /// For a factor that is known to be sound. It gives the old one.
    pub(crate) fn replace_demand_factor(&mut self, factor: f64) -> f64 {
        std::mem::replace(&mut self.demand_factor, factor)
    }

    /// What its solves multiply every demand by.
    pub fn demand_factor(&self) -> f64 {
        self.demand_factor
    }

    /// Has this flag stop its solves, which then end as not converged.
    pub fn set_cancel(&mut self, cancel: Cancel) {
        self.solver.cancel = cancel;
    }

    /// The model, with the edits that have changed it.
    pub fn network(&self) -> &Arc<Network> {
        &self.problem.network
    }

    /// The seconds since the start. Only a [`Run`](crate::simulation::Run) moves it on.
    pub fn time(&self) -> Seconds {
        self.plant.time
    }

    /// Solves the present instant, after the patterns and controls that apply then.
    pub fn solve(&mut self) -> Snapshot<'_> {
        self.prepare();
        self.solve_prepared();
        self.snapshot()
    }

    /// Goes back to time 0, with links and tanks as the model states them. The last answer stays as a start.
    pub fn rewind(&mut self) {
        self.catch_up();
        self.forget_present_edits();
        let network = Arc::clone(self.network());
        network
            .links
            .iter()
            .enumerate()
            .for_each(|(index, link)| self.problem.operate(index, Operation::of(link)));
        self.plant = Plant::new(&network);
    }

    pub(crate) fn set_stepping(&mut self, stepping: Stepping) {
        self.stepping = stepping;
    }

    pub(crate) fn policy(&self) -> Policy {
        self.stepping.policy()
    }

    pub(crate) fn cancel(&self) -> &Cancel {
        &self.solver.cancel
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.solver.cancel.is_cancelled()
    }

    /// Of the last solve.
    pub(crate) fn outcome(&self) -> Outcome {
        self.solver.outcome()
    }

    /// Those of the last instant or stage, over all the solves that it took.
    pub(crate) fn iterations(&self) -> &[Iteration] {
        &self.solver.log
    }

    /// The worst violations in the last answer.
    pub(crate) fn findings(&self) -> &Findings {
        &self.solver.verifier.findings
    }

    /// How a link is run at present.
    pub(crate) fn operation(&self, link: usize) -> Operation {
        self.problem.operation(link)
    }

    /// Of the nodes, in ft.
    pub(crate) fn elevations(&self) -> &[f64] {
        self.problem.elevations()
    }

    /// Each junction's pressure head in ft: −∞ where it is cut off or starved, and NaN at other nodes.
    pub(crate) fn read_pressures(&self, pressures: &mut Vec<f64>) {
        let heads = self.view().heads();
        pressures.resize(heads.len(), 0.0);
        combine(pressures, heads, self.elevations(), |head, elevation| head - elevation);
        self.problem.sources().for_each(|node| pressures[node] = f64::NAN);
        self.explainer().without_supply().for_each(|node| pressures[node] = f64::NEG_INFINITY);
    }

    /// What each node asks for at present, in cfs.
    pub(crate) fn asked_demands(&self) -> &[f64] {
        &self.plant.demands.by_node
    }

    /// What a rule's SYSTEM DEMAND reads, in cfs.
    pub(crate) fn system_demand(&self) -> f64 {
        self.plant.demands.system_total()
    }

    /// The nodes of the reservoirs, and of the tanks without a size.
    pub(crate) fn reservoirs(&self) -> impl Iterator<Item = usize> + Clone {
        self.plant.sources.iter().map(|source| source.node)
    }

    /// The flows of all the solver's branches, which its next solve starts from.
    pub(crate) fn starting_flows(&mut self) -> &mut [f64] {
        self.solver.starting_flows()
    }

    pub(crate) fn snapshot(&self) -> Snapshot<'_> {
        Snapshot::new(self)
    }

    pub(crate) fn view(&self) -> View<'_> {
        self.solver.view(&self.problem)
    }

    pub(crate) fn explainer(&self) -> Explainer<'_> {
        Explainer::new(&self.problem, &self.solver)
    }

    /// `network` is this engine's, or one that equals it.
    pub(crate) fn solution<'n>(&self, network: &'n Network) -> Solution<'n> {
        let mut solution = self.explainer().solution(network);
        solution.demand_factor = self.demand_factor;
        solution.warnings.extend(self.conflict());
        solution.warnings.extend(self.suspicion().map(|suspicion| self.tell_suspicion(suspicion)));
        solution
    }

    /// Applies the patterns, tank levels and controls of the present time.
    pub(crate) fn prepare(&mut self) {
        self.catch_up();
        self.plant.prepare(&mut self.problem, self.demand_factor);
    }

    /// Of the patterns' factors and the links that are shut, as [`prepare`](Self::prepare) left them.
    pub(crate) fn fingerprint(&self) -> u64 {
        let mut hasher = foldhash::quality::FixedState::default().build_hasher();
        self.plant.demands.factors.iter().for_each(|factor| factor.to_bits().hash(&mut hasher));
        self.problem.shut_branches().for_each(|branch| branch.hash(&mut hasher));
        hasher.finish()
    }

    /// Solves the conditions that [`prepare`](Self::prepare) set, with the controls on pressures.
    pub(crate) fn solve_prepared(&mut self) -> Outcome {
        self.solver.log.clear();
        self.solve_within_limits()
    }

    /// Decides what full and empty tanks do to their links, and solves.
    fn solve_within_limits(&mut self) -> Outcome {
        let stays_shut = self.policy().limits == Limits::Shut;
        if stays_shut || self.plant.time == 0 && self.problem.has_a_choice_of_limits() {
            // For one instant a full tank's shut inlet is lawful. It is only no reason for a shortage.
            self.problem.set_limits(Limits::Shut);
            let (before, orders) = (self.pressure_controlled_operations(), self.plant.orders.clone());
            let outcome = self.solve_with_pressure_controls();
            if stays_shut || outcome == Outcome::Solved {
                return outcome;
            }
            before.into_iter().for_each(|(link, operation)| self.problem.operate(link, operation));
            self.plant.orders = orders;
        }
        self.problem.set_limits(Limits::PassThrough);
        self.solve_with_pressure_controls()
    }

    /// Solves the problem as it stands, with no control acting.
    fn solve_problem(&mut self) -> Outcome {
        self.problem.gate_emitters();
        self.solver.solve(&self.problem)
    }

    pub(crate) fn conflict(&self) -> Option<Warning> {
        let link = &self.network().links[self.plant.conflict?];
        let message = format!(
            "pressure controls keep undoing each other on {} {}, which is left as they last set it",
            link.kind_name(),
            link.id
        );
        Some(Warning { kind: WarningKind::ControlsConflict, message })
    }
}

impl Network {
    /// The steady state at time 0, after the patterns and controls that apply then.
    ///
    /// It solves a copy of the network. An [`Engine`] needs none.
    pub fn solve(&self, method: Method) -> Solution<'_> {
        let mut engine = Engine::new(self.clone(), method);
        engine.solve();
        engine.solution(self)
    }
}
