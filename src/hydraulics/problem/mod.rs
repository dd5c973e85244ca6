//! What one solve is asked: the network's structure, its conditions, and the law and terms of each branch.
//!
//! A solve only reads it.

mod answer;
mod install;
mod laws;
mod outflows;
mod passage;
mod service;
mod structure;
mod terms;

use std::sync::Arc;

pub use answer::{Answer, Outcome, Point, View};
pub use laws::{Law, Laws, Least};
pub use outflows::{DemandLaw, Outflow};
pub use passage::{Force, Passage};
pub use service::Service;
pub use structure::{Anchors, NONE, Span, Structure};
pub use terms::{BranchState, Equation, Gate, Inequality, Kind, Quantity, Term, Terms};

use crate::network::{Action, Link, LinkKind, Mode, Network, Valve, ValveKind};

/// How a link is run.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Operation {
    pub mode: Mode,
    /// A valve's setting in the model's units, or a pump's speed.
    pub setting: f64,
}

impl Operation {
    /// As the model states it.
    pub fn of(link: &Link) -> Self {
        let (mode, setting) = link.stated();
        Self { mode, setting }
    }

    /// What `action` leaves of it, on this link.
    pub fn after(self, action: Action, link: &Link) -> Self {
        let with = |mode| Self { mode, ..self };
        match (&link.kind, action) {
            (LinkKind::Valve(_), Action::Activate) => with(Mode::Normal),
            (_, Action::Activate) => self,
            (LinkKind::Pump(_), Action::Open) => Self { mode: Mode::Normal, setting: 1.0 },
            (LinkKind::Pump(_), Action::Set(setting)) if setting > 0.0 => {
                Self { mode: Mode::Normal, setting }
            }
            (LinkKind::Pump(_), _) => Self { mode: Mode::Closed, setting: 0.0 },
            (_, Action::Close) => with(Mode::Closed),
            (LinkKind::Pipe(_), Action::Set(value)) if value <= 0.0 => with(Mode::Closed),
            (LinkKind::Pipe(_) | LinkKind::Valve(Valve { kind: ValveKind::Gpv { .. }, .. }), _) => {
                with(Mode::Normal)
            }
            (LinkKind::Valve(_), Action::Open) => with(Mode::FixedOpen),
            (LinkKind::Valve(_), Action::Set(setting)) => Self { mode: Mode::Normal, setting },
        }
    }
}

/// Whether a tank can give and take water.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fill {
    Between,
    Full,
    Empty,
    /// Its minimum and maximum levels are the same.
    FullAndEmpty,
}

impl Fill {
    pub fn takes(self) -> bool {
        matches!(self, Self::Between | Self::Empty)
    }

    pub fn gives(self) -> bool {
        matches!(self, Self::Between | Self::Full)
    }
}

/// What a full or empty tank does to its links. With one link, both come to the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Limits {
    /// A full tank shuts every inflow, and an empty one every outflow.
    Shut,
    /// A full tank takes in what it gives out, and an empty one gives out what it takes in.
    PassThrough,
}

/// A branch that is not, or has not always been, a plain two-way one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Device {
    pub branch: usize,
    pub kind: Kind,
    pub gate: Gate,
}

impl Device {
    pub fn terms(&self) -> Terms {
        self.kind.terms(self.gate)
    }

    pub fn can_flow(&self, direction: f64) -> bool {
        self.kind.with_terms(self.gate, |terms| terms.iter().any(|term| term.can_flow(direction)))
    }
}

#[derive(Debug, Clone)]
pub struct Problem {
    pub network: Arc<Network>,
    pub(super) structure: Arc<Structure>,
    pub(super) laws: Laws,
    /// The list only grows, so a position in it lasts.
    pub(super) devices: Vec<Device>,
    device_index: Vec<u32>,
    /// Each node's fixed demand.
    pub(super) demand: Vec<f64>,
    /// The head of each tank and reservoir. In a stage, that which a tank has if it takes up nothing.
    pub(super) given_head: Vec<f64>,
    pub(super) span: Span,
    fill: Vec<Fill>,
    limits: Limits,
    operation: Vec<Operation>,
    /// Whether a link has changed since the emitters were last told if a source reaches them.
    emitters_are_stale: bool,
    /// The GPVs whose loss falls as the flow rises. No solve can follow such a law.
    pub(super) falling: Vec<usize>,
}

impl Problem {
    /// Links as the model states them, no demand, and every given head at its node's elevation.
    pub fn new(network: Arc<Network>, demand_law: DemandLaw) -> Self {
        let structure = Arc::new(Structure::new(&network, demand_law));
        let (nodes, branches) = (structure.node_count(), structure.ends.len());
        let mut problem = Self {
            laws: Laws::new(&network, structure.store_branches().end, branches),
            devices: Vec::new(),
            device_index: vec![NONE; branches],
            demand: vec![0.0; nodes],
            given_head: structure.elevation.clone(),
            span: Span::Instant,
            fill: vec![Fill::Between; network.nodes.len()],
            limits: Limits::Shut,
            operation: network.links.iter().map(Operation::of).collect(),
            emitters_are_stale: true,
            falling: Vec::new(),
            structure: Arc::clone(&structure),
            network,
        };
        (0..structure.link_count).for_each(|link| problem.restate_link(link));
        structure.ported.iter().for_each(|&tank| problem.install_ports(tank));
        structure.store_branches().for_each(|store| problem.install(store, Kind::Shut, Gate::Both));
        structure.outflow_branches().for_each(|branch| problem.install_outflow(branch));
        problem
    }

    pub(super) fn anchors(&self) -> &Anchors {
        self.structure.anchors(self.span)
    }

    /// The position among the devices of the one on `branch`.
    #[inline]
    pub(super) fn device_index(&self, branch: usize) -> Option<usize> {
        Some(self.device_index[branch]).filter(|&index| index != NONE).map(|index| index as usize)
    }

    #[inline]
    pub(super) fn device_on(&self, branch: usize) -> Option<&Device> {
        self.devices.get(self.device_index[branch] as usize)
    }

    pub fn has_constant_power(&self, branch: usize) -> bool {
        matches!(self.laws.curved(branch), Some(Law::ConstantPower { .. }))
    }

    /// Of each pipe and valve, in ft.
    pub fn diameters(&self) -> &[f64] {
        self.laws.diameters()
    }

    pub fn demand_law(&self) -> DemandLaw {
        self.structure.demand_law
    }

    /// Whether the structure has what the node needs in order to draw a demand.
    pub fn can_draw_at(&self, node: usize) -> bool {
        self.demand_law() == DemandLaw::Fixed || self.structure.demand_branch(node).is_some()
    }

    /// In ft.
    pub fn elevations(&self) -> &[f64] {
        &self.structure.elevation[..self.network.nodes.len()]
    }

    /// The tanks and reservoirs.
    pub fn sources(&self) -> impl Iterator<Item = usize> {
        let fixed = &self.structure.anchors(Span::Instant).nodes;
        fixed[..fixed.len() - 1].iter().map(|&node| node as usize)
    }

    /// Those that can carry no flow, whatever the heads.
    pub fn shut_branches(&self) -> impl Iterator<Item = usize> {
        let is_shut = |device: &&Device| device.kind == Kind::Shut || device.gate == Gate::Neither;
        self.devices.iter().filter(is_shut).map(|device| device.branch)
    }

    pub fn operations(&self) -> &[Operation] {
        &self.operation
    }

    pub fn operation(&self, link: usize) -> Operation {
        self.operation[link]
    }

    /// The operation that `action` would leave a link in.
    pub fn result_of(&self, action: Action, link: usize) -> Operation {
        self.operation[link].after(action, &self.network.links[link])
    }

    pub fn fill(&self, tank: usize) -> Fill {
        self.fill[tank]
    }

    /// Whether the link is a TCV or PCV that follows its setting.
    pub(super) fn is_throttling(&self, link: usize) -> bool {
        matches!(self.network.links[link].valve_kind(), Some(ValveKind::Tcv | ValveKind::Pcv { .. }))
            && self.operation[link].mode == Mode::Normal
    }

    /// Whether the node is a tank at a limit, with its ports in use.
    pub(super) fn passes_through(&self, node: usize) -> bool {
        self.limits == Limits::PassThrough
            && self.fill[node] != Fill::Between
            && self.structure.ports(node).is_some()
    }

    /// The twins that carry a link's flow, if they do.
    #[inline]
    pub(super) fn detour(&self, link: usize) -> Option<[usize; 2]> {
        let twins = self.structure.twins(link)?;
        self.structure.ends(link).iter().any(|&end| self.passes_through(end)).then_some(twins)
    }

    /// Whether [`Limits`] can make a difference at present.
    pub fn has_a_choice_of_limits(&self) -> bool {
        self.structure.ported.iter().any(|&tank| self.fill[tank] != Fill::Between)
    }

    pub fn limits(&self) -> Limits {
        self.limits
    }

    pub fn set_limits(&mut self, limits: Limits) {
        if std::mem::replace(&mut self.limits, limits) != limits {
            Arc::clone(&self.structure).ported.iter().for_each(|&tank| self.install_tank(tank));
        }
    }

    pub fn operate(&mut self, link: usize, operation: Operation) {
        if std::mem::replace(&mut self.operation[link], operation) != operation {
            self.install_link(link);
        }
    }

    /// Sets a tank's or reservoir's head, in ft.
    pub fn set_head(&mut self, node: usize, head: f64) {
        self.given_head[node] = head;
    }

    pub fn set_fill(&mut self, tank: usize, fill: Fill) {
        if std::mem::replace(&mut self.fill[tank], fill) != fill {
            self.install_tank(tank);
        }
    }

    /// Frees a tank's head, which is then on these lines through (net inflow, head) points. Every tank needs
    /// this, until [`fix_tanks`](Self::fix_tanks).
    pub fn free_tank(&mut self, tank: usize, lines: Arc<[(f64, f64)]>) {
        let Some(store) = self.structure.store(tank) else { return };
        self.span = Span::Stage;
        self.laws.set_curved(store, Law::Segments(lines));
        self.install(store, Kind::TwoWay, Gate::Both);
    }

    pub fn fix_tanks(&mut self) {
        if std::mem::replace(&mut self.span, Span::Instant) == Span::Stage {
            self.structure.store_branches().for_each(|store| self.install(store, Kind::Shut, Gate::Both));
        }
    }

    /// Sets what every node asks for, in cfs.
    pub fn set_demands(&mut self, demands: &[f64]) {
        self.demand[..demands.len()].copy_from_slice(demands);
        let DemandLaw::PressureDriven { minimum, required, exponent } = self.demand_law() else { return };
        let per_foot = self.network.units().pressure_per_foot();
        let rise = (required - minimum) / per_foot;
        // An exponent of 0 is a step at the minimum pressure, which a steep law stands in for.
        let exponent = 1.0 / exponent.max(0.02);
        for (node, &full) in demands.iter().enumerate() {
            let Some(branch) = self.structure.demand_branch(node) else { continue };
            if full > 0.0 {
                let datum = self.structure.elevation[node] + minimum / per_foot;
                self.laws.set_curved(branch, Law::Power { datum, rise, scale: full, exponent });
                self.demand[node] = 0.0;
            }
            self.install(branch, if full > 0.0 { Kind::Demand { full } } else { Kind::Shut }, Gate::Both);
        }
    }

    /// Adds a demand in cfs that does not depend on pressure.
    pub fn add_fixed_demand(&mut self, node: usize, extra: f64) {
        self.demand[node] += extra;
    }
}
