//! Makes a network in code, and holds it to the same tests as a file.

use super::validity::Judge;
use super::{
    Control, Curve, Energy, FlowUnit, IdIndex, Link, Namespace, Network, Node, Options, Pattern, Quality,
    Rule, Times,
};
use crate::text::excerpt;

/// A network under construction. Nothing is tested until [`build`](Self::build).
///
/// Each method that adds an element returns its position, by which other elements name it.
///
/// ```
/// use hullflow::network::{Builder, Demand, Link, Node, Pipe};
/// use hullflow::{FlowUnit, Method};
///
/// let mut builder = Builder::new(FlowUnit::Lps);
/// let spring = builder.node(Node::reservoir("spring", 50.0));
/// let farm = builder.node(Node::junction("farm", 10.0, Demand::new(5.0, None)));
/// builder.link(Link::new("main", spring, farm, Pipe::new(800.0, 100.0, 120.0)));
/// let network = builder.build()?;
/// assert!((network.solve(Method::Auto).link("main").unwrap().flow - 5.0).abs() < 1e-9);
/// # Ok::<(), hullflow::network::ModelError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Builder(Network);

/// Why a [`Builder`] holds no valid network.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}", faults.join("\n"))]
#[non_exhaustive]
pub struct ModelError {
    /// Each names its element and the cause. There is at least one.
    pub faults: Vec<String>,
}

/// To change many things at once, and have them tested only at the end.
impl From<Network> for Builder {
    fn from(network: Network) -> Self {
        Self(network)
    }
}

fn add<T>(list: &mut Vec<T>, item: T) -> usize {
    list.push(item);
    list.len() - 1
}

impl Builder {
    /// An empty network with EPANET's default options. The flow unit sets all other units.
    pub fn new(flow_unit: FlowUnit) -> Self {
        let options =
            Options { flow_unit, pressure_unit: flow_unit.default_pressure(), ..Options::default() };
        Self(Network { options, ..Network::default() })
    }

    /// Adds a junction, reservoir or tank.
    pub fn node(&mut self, node: Node) -> usize {
        add(&mut self.0.nodes, node)
    }

    /// Adds a pipe, pump or valve.
    pub fn link(&mut self, link: Link) -> usize {
        add(&mut self.0.links, link)
    }

    /// Adds a time pattern.
    pub fn pattern(&mut self, id: &str, factors: impl Into<Vec<f64>>) -> usize {
        add(&mut self.0.patterns, Pattern::new(id, factors))
    }

    /// Adds a curve.
    pub fn curve(&mut self, id: &str, points: impl Into<Vec<(f64, f64)>>) -> usize {
        add(&mut self.0.curves, Curve::new(id, points))
    }

    /// The nodes so far.
    pub fn nodes_mut(&mut self) -> &mut [Node] {
        &mut self.0.nodes
    }

    /// The links so far.
    pub fn links_mut(&mut self) -> &mut [Link] {
        &mut self.0.links
    }

    /// The patterns so far.
    pub fn patterns_mut(&mut self) -> &mut [Pattern] {
        &mut self.0.patterns
    }

    /// The curves so far.
    pub fn curves_mut(&mut self) -> &mut [Curve] {
        &mut self.0.curves
    }

    /// The simple controls.
    pub fn controls_mut(&mut self) -> &mut Vec<Control> {
        &mut self.0.controls
    }

    /// The rules.
    pub fn rules_mut(&mut self) -> &mut Vec<Rule> {
        &mut self.0.rules
    }

    /// The units and laws. Changing a unit converts nothing.
    pub fn options_mut(&mut self) -> &mut Options {
        &mut self.0.options
    }

    /// The duration and time steps.
    pub fn times_mut(&mut self) -> &mut Times {
        &mut self.0.times
    }

    /// The price of energy.
    pub fn energy_mut(&mut self) -> &mut Energy {
        &mut self.0.energy
    }

    /// The analysis of water quality, and the common reactions.
    pub fn quality_mut(&mut self) -> &mut Quality {
        &mut self.0.quality
    }

    /// The network, or everything that is wrong with it.
    pub fn build(self) -> Result<Network, ModelError> {
        let (mut network, mut faults) = (self.0, Vec::new());
        let mut index = |namespace: Namespace| {
            let repeat = |id| faults.push(format!("{} {}: duplicate id", namespace.name(), excerpt(id)));
            IdIndex::of(network.ids(namespace), repeat)
        };
        let [_, _, nodes, links] =
            [Namespace::Pattern, Namespace::Curve, Namespace::Node, Namespace::Link].map(&mut index);
        (network.node_index, network.link_index) = (nodes, links);
        faults.extend(network.faults());

        let mut judge = Judge::new(&network);
        judge.has_a_source();
        judge.has_links();
        faults.extend(judge.faults.into_iter().map(|fault| fault.message));
        if faults.is_empty() { Ok(network) } else { Err(ModelError { faults }) }
    }
}
