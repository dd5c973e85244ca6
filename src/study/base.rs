//! The solved network that every case starts from, and a thread's engine.

use super::Settings;
use super::floors::{Floors, vacuum};
use super::lasting::Sound;
use super::start::Start;
use crate::engine::Engine;
use crate::hydraulics::simd::{largest_of, position_of};
use crate::hydraulics::{DemandLaw, Operation, Outcome};
use crate::network::{LinkKind, Network};
use crate::simulation::Extreme;

pub struct Base<'a> {
    pub settings: &'a Settings,
    /// Without the settings' demand factor.
    pub network: std::sync::Arc<Network>,
    /// In ft.
    pub min_pressure: f64,
    pub engine: Engine,
    /// How the links that pressure controls move were run before those acted: each case earns its own.
    uncontrolled: Vec<(usize, Operation)>,
    /// Each node's pressure head in ft: see [`Engine::read_pressures`].
    pub pressures: Vec<f64>,
    pub customers: Customers,
    /// In ft: the pressure head that every junction should keep.
    pub system_pressure: f64,
    /// What a fire must leave, and what a hydrant's curve must, which pays no heed to customers.
    pub fire_floors: Floors,
    pub curve_floors: Floors,
    /// In cfs.
    pub shortfall: f64,
    pub unserved: f64,
    /// The pipes that keep to the velocity limit, each with its largest flow in cfs.
    pub flow_limits: Vec<(usize, f64)>,
    /// The sound network's run, if outages last.
    pub sound: Option<Sound>,
}

impl<'a> Base<'a> {
    pub fn new(start: &Start<'a>, law: DemandLaw) -> Self {
        let (settings, mut engine) = (start.settings, start.engine(law));
        let network = std::sync::Arc::clone(engine.network());
        engine.prepare();
        let uncontrolled = engine.pressure_controlled_operations();
        engine.solve_prepared();
        let mut pressures = Vec::new();
        engine.read_pressures(&mut pressures);
        let min_pressure = settings.min_pressure / network.units().pressure_per_foot();
        let (vacuum, customers) = (vacuum(&network), Customers::of(&start.network));
        let system_pressure =
            settings.system_pressure.map_or(vacuum, |least| least / network.units().pressure_per_foot());
        // A junction that lacks the system pressure is still kept from a vacuum, unless that is allowed.
        let floors = |of_customers: f64| {
            Floors::new(&engine, &pressures, |node| {
                let own = if customers.include(node) { of_customers } else { f64::NEG_INFINITY };
                [own, system_pressure, vacuum.min(system_pressure)]
            })
        };
        Self {
            settings,
            network: std::sync::Arc::clone(&start.network),
            min_pressure,
            system_pressure,
            fire_floors: floors(min_pressure),
            curve_floors: floors(f64::NEG_INFINITY),
            customers,
            shortfall: engine.view().shortfall(),
            unserved: engine.view().total_unserved(),
            flow_limits: settings.max_velocity.map_or(Vec::new(), |most| flow_limits(&engine, most)),
            sound: None,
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

/// 1 at each node that is a customer and 0 at the others, to be read beside the nodes' pressures.
pub struct Customers(Vec<f64>);

impl Customers {
    pub fn of(network: &Network) -> Self {
        Self(network.nodes.iter().map(|node| f64::from(node.is_customer())).collect())
    }

    pub fn include(&self, node: usize) -> bool {
        self.0[node] > 0.0
    }

    pub fn nodes(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(|&node| self.include(node))
    }

    /// The lowest of these pressure heads at a customer that has a supply.
    pub fn lowest(&self, network: &Network, pressures: &[f64]) -> Option<Extreme> {
        let depth = |pressure: f64, mark: f64| if mark > 0.0 { -pressure } else { f64::NAN };
        largest(network, pressures, &self.0, depth, -1.0)
    }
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
        self.engine.read_pressures(&mut self.pressures);
        outcome
    }
}
