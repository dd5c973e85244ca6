//! The solved network that every case starts from, and a thread's engine.

use super::Settings;
use super::lasting::Course;
use super::start::Start;
use crate::engine::Engine;
use crate::hydraulics::simd::{combine, largest_of, position_of};
use crate::hydraulics::{DemandLaw, Operation, Outcome};
use crate::network::{LinkKind, Network};
use crate::simulation::Extreme;

pub struct Base<'a> {
    pub settings: &'a Settings,
    /// In ft.
    pub min_pressure: f64,
    pub engine: Engine,
    /// How the links that pressure controls move were run before those acted: each case earns its own.
    uncontrolled: Vec<(usize, Operation)>,
    /// Each node's pressure head in ft: see [`read_pressures`].
    pub pressures: Vec<f64>,
    /// The junctions that ask for water at the start.
    pub consumers: Vec<usize>,
    /// The least head in ft that a fire may leave at each node, or −∞.
    pub floors: Vec<f64>,
    /// In cfs.
    pub shortfall: f64,
    pub unserved: f64,
    /// The pipes that keep to the velocity limit, each with its largest flow in cfs.
    pub flow_limits: Vec<(usize, f64)>,
    /// The sound network's run, if outages last.
    pub course: Option<Course>,
}

impl<'a> Base<'a> {
    pub fn new(start: &Start<'a>, law: DemandLaw) -> Self {
        let (settings, mut engine) = (start.settings, start.engine(law));
        let network = std::sync::Arc::clone(engine.network());
        engine.prepare();
        let uncontrolled = engine.pressure_controlled_operations();
        engine.solve_prepared();
        let mut pressures = Vec::new();
        read_pressures(&engine, &mut pressures);
        let min_pressure = settings.min_pressure / network.units().pressure_per_foot();
        let consumers: Vec<usize> =
            (0..network.nodes.len()).filter(|&node| network.nodes[node].is_customer()).collect();
        let mut floors = vec![f64::NEG_INFINITY; network.nodes.len()];
        for &node in consumers.iter().filter(|&&node| pressures[node] >= min_pressure) {
            floors[node] = engine.elevations()[node] + min_pressure;
        }
        Self {
            settings,
            min_pressure,
            consumers,
            floors,
            shortfall: engine.view().shortfall(),
            unserved: engine.view().total_unserved(),
            flow_limits: settings.max_velocity.map_or(Vec::new(), |most| flow_limits(&engine, most)),
            course: None,
            uncontrolled,
            pressures,
            engine,
        }
    }
}

fn flow_limits(engine: &Engine, max_velocity: f64) -> Vec<(usize, f64)> {
    let units = engine.network().units();
    let limits = engine.network().links.iter().enumerate().filter_map(|(index, link)| {
        let LinkKind::Pipe(pipe) = &link.kind else { return None };
        let area = std::f64::consts::FRAC_PI_4 * (pipe.diameter / units.diameter_per_foot()).powi(2);
        (area > 0.0).then_some((index, area * max_velocity / units.length_per_foot()))
    });
    limits.filter(|&(link, most)| engine.view().flow(link).abs() <= most).collect()
}

/// Each junction's pressure head in ft: −∞ where it is cut off or starved, and NaN at other nodes.
pub fn read_pressures(engine: &Engine, pressures: &mut Vec<f64>) {
    let heads = engine.view().heads();
    pressures.resize(heads.len(), 0.0);
    combine(pressures, heads, engine.elevations(), |head, elevation| head - elevation);
    engine.view().problem.sources().for_each(|node| pressures[node] = f64::NAN);
    engine.explainer().without_supply().for_each(|node| pressures[node] = f64::NEG_INFINITY);
}

/// The node at which `of(a[node], b[node])` is largest, if it is finite anywhere. It is a pressure head, which
/// `sign` multiplies.
#[inline(always)]
pub fn largest(
    network: &Network,
    a: &[f64],
    b: &[f64],
    of: impl Fn(f64, f64) -> f64,
    sign: f64,
) -> Option<Extreme> {
    let most = largest_of(a, b, |a, b| if of(a, b) < f64::INFINITY { of(a, b) } else { f64::NAN });
    let node = position_of(a, b, |a, b| of(a, b) == most).filter(|_| most.is_finite())?;
    let value = sign * most * network.units().pressure_per_foot();
    Some(Extreme { id: network.nodes[node].id.to_string(), time: 0, value })
}

/// The lowest of these pressure heads at a junction that now asks the engine for water.
pub fn lowest(engine: &Engine, pressures: &[f64]) -> Option<Extreme> {
    let depth = |pressure: f64, demand: f64| if demand > 0.0 { -pressure } else { f64::NAN };
    largest(engine.network(), pressures, engine.asked_demands(), depth, -1.0)
}

/// Its buffers outlive a case, but nothing in them reaches the next one.
pub struct Worker<'b> {
    pub base: &'b Base<'b>,
    pub engine: Engine,
    pub pressures: Vec<f64>,
}

impl<'b> Worker<'b> {
    pub fn new(base: &'b Base) -> Self {
        Self { base, engine: base.engine.clone(), pressures: Vec::new() }
    }

    pub fn restart(&mut self) {
        self.engine.restart_from(&self.base.engine);
    }

    /// Solves with the pressure controls, which start afresh and move no link that is locked.
    pub fn solve(&mut self) -> Outcome {
        self.engine.restore_operations(&self.base.uncontrolled);
        let outcome = self.engine.solve_prepared();
        read_pressures(&self.engine, &mut self.pressures);
        outcome
    }
}
