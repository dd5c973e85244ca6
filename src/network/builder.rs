//! Makes a network in code, and holds it to the same tests as a file.

use super::validity::Judge;
use super::{
    Control, Curve, Energy, FlowUnit, Id, IdIndex, Link, Network, Node, Options, Pattern, Quality, Rule,
    Times,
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

/// To add to a network, or change it in ways that an [`Edit`](super::Edit) cannot.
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
        add(&mut self.0.patterns, Pattern { id: id.into(), factors: factors.into(), comment: None })
    }

    /// Adds a curve.
    pub fn curve(&mut self, id: &str, points: impl Into<Vec<(f64, f64)>>) -> usize {
        add(&mut self.0.curves, Curve { id: id.into(), points: points.into(), purpose: None, comment: None })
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
        index("pattern", network.patterns.iter().map(|pattern| &pattern.id), &mut faults);
        index("curve", network.curves.iter().map(|curve| &curve.id), &mut faults);
        network.node_index = index("node", network.nodes.iter().map(|node| &node.id), &mut faults);
        network.link_index = index("link", network.links.iter().map(|link| &link.id), &mut faults);

        let mut judge = Judge::new(&network);
        let mut blame = |judge: &mut Judge, kind: &str, id: &str| {
            faults.extend(
                judge.faults.drain(..).map(|fault| format!("{kind} {}: {}", excerpt(id), fault.message)),
            );
        };
        for pattern in &network.patterns {
            judge.sound_pattern(pattern);
            blame(&mut judge, "pattern", &pattern.id);
        }
        for curve in &network.curves {
            judge.sound_curve(curve);
            blame(&mut judge, "curve", &curve.id);
        }
        for node in &network.nodes {
            judge.sound_node(node);
            blame(&mut judge, node.kind_name(), &node.id);
        }
        for link in &network.links {
            judge.sound_link(link);
            blame(&mut judge, link.kind_name(), &link.id);
        }
        for (number, control) in (1..).zip(&network.controls) {
            judge.sound_control(control);
            blame(&mut judge, "control", &number.to_string());
        }
        for rule in &network.rules {
            judge.sound_rule(rule);
            blame(&mut judge, "rule", &rule.id);
        }
        judge.sound_settings();
        judge.has_a_source();
        judge.has_links();
        faults.extend(judge.faults.into_iter().map(|fault| fault.message));
        if faults.is_empty() { Ok(network) } else { Err(ModelError { faults }) }
    }
}

fn index<'n>(kind: &str, ids: impl Iterator<Item = &'n Id>, faults: &mut Vec<String>) -> IdIndex {
    let ids: Vec<&Id> = ids.collect();
    let mut index = IdIndex::with_capacity(ids.len());
    for (position, id) in ids.iter().enumerate() {
        if index.insert(id, position, |i| ids[i]).is_err() {
            faults.push(format!("{kind} {}: duplicate id", excerpt(id)));
        }
    }
    index
}
