//! The parts of a network that isolation valves can shut off.

use std::sync::Arc;

use super::{Case, StudyError};
use crate::network::{Action, Adjacency, EditError, LinkKind, Mode, Network, ValveKind};
use crate::text::excerpt;

/// A valve that can be closed to isolate a part of the network.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct IsolationValve {
    /// Its name in the results.
    pub id: String,
    /// The link that it sits in.
    pub link: String,
    /// The end of the link that it is beside. `None` if the whole link is the valve.
    pub node: Option<String>,
    /// Whether it is closed in every case, whatever the model says of its link.
    pub is_shut: bool,
}

/// Nodes and links that no valve parts.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Segment {
    /// `S1`, `S2` and so on, in the order of the network's nodes and then its links.
    pub id: String,
    /// Its own nodes.
    pub nodes: Vec<String>,
    /// Its own links.
    pub links: Vec<String>,
    /// The valves to close, to isolate it.
    pub valves: Vec<String>,
    /// The valves and pipes that bound it too, and are always shut.
    pub shut: Vec<String>,
    /// The links of all the network's valves that are stated to be shut.
    pub(super) held_shut: Arc<[String]>,
}

/// A valve between two segments.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Boundary {
    /// The valve.
    pub valve: IsolationValve,
    /// The segment on each side.
    pub sides: [Arc<Segment>; 2],
}

/// A network, divided by its isolation valves.
///
/// ```
/// use hullflow::Network;
/// use hullflow::study::{self, IsolationValve, Segments, Settings};
///
/// let town = Network::read("networks/town.inp")?;
/// let (valves, _remarks) = IsolationValve::read("networks/town-valves.csv", &town, None)?;
/// let cases = Segments::new(&town, &valves)?.shutdowns();
/// assert_eq!(study::run(&town, &cases, &Settings::new(14.0))?.len(), cases.len());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Segments {
    segments: Vec<Arc<Segment>>,
    boundaries: Vec<Boundary>,
}

impl IsolationValve {
    /// An open valve in this link, beside this node. Without an id it is called `link@node`.
    pub fn new(id: Option<&str>, link: &str, node: Option<&str>) -> Self {
        let place = || node.map_or_else(|| link.to_owned(), |node| format!("{link}@{node}"));
        Self {
            id: id.map_or_else(place, str::to_owned),
            link: link.into(),
            node: node.map(str::to_owned),
            is_shut: false,
        }
    }

    /// The model's throttle control valves, each as a whole link.
    pub fn all_tcvs(network: &Network) -> Vec<Self> {
        let tcvs = network.links.iter().filter(|link| matches!(link.valve_kind(), Some(ValveKind::Tcv)));
        tcvs.map(|link| Self::new(None, link.id.as_str(), None)).collect()
    }

    fn resolve(&self, network: &Network) -> Result<Place, EditError> {
        let position = network.expect_link(&self.link, "link", |_| true)?;
        let link = &network.links[position];
        let ends = [link.from, link.to].map(|end| excerpt(&network.nodes[end].id));
        let fault = |what: String| {
            let message =
                format!("{what} {} {}, which joins {} and {}", link.kind_name(), link.id, ends[0], ends[1]);
            Err(EditError::Invalid(message))
        };
        match self.node.as_deref().map(|id| (id, network.find_node(id))) {
            None if link.valve_kind().is_some() => Ok((position, None)),
            None => fault("the valve needs a node, to say at which end it is of".into()),
            Some((_, Some(node))) if [link.from, link.to].contains(&node) => Ok((position, Some(node))),
            Some((id, _)) => fault(format!("node \"{}\" is not an end of", excerpt(id))),
        }
    }
}

/// The positions of a valve's link and node.
type Place = (usize, Option<usize>);

/// Each valve's place, or else the position of the first valve at fault.
pub(super) fn locate(network: &Network, valves: &[IsolationValve]) -> Result<Vec<Place>, (usize, EditError)> {
    let (mut ids, mut taken) = (foldhash::HashSet::default(), foldhash::HashMap::default());
    let mut place = |index: usize| {
        let valve = &valves[index];
        let (link, node) = valve.resolve(network)?;
        let ends = [network.links[link].from, network.links[link].to];
        for end in ends.into_iter().filter(|&end| node.is_none_or(|node| node == end)) {
            if let Some(other) = taken.insert((link, end), index).filter(|&other| other != index) {
                let other = excerpt(&valves[other].id);
                return Err(EditError::Invalid(format!("valve {other} is in the same place already")));
            }
        }
        if ids.insert(valve.id.as_str()) {
            Ok((link, node))
        } else {
            Err(EditError::Invalid(format!("another valve is called \"{}\"", excerpt(&valve.id))))
        }
    };
    (0..valves.len()).map(|index| place(index).map_err(|error| (index, error))).collect()
}

/// Whether each link is a pipe or valve that is closed at the start, and that no control or rule opens. A pump at
/// rest isolates nothing.
pub(super) fn always_shut(network: &Network) -> Vec<bool> {
    let links = &network.links;
    let mut is_shut = Vec::from_iter(links.iter().map(|link| link.mode == Mode::Closed && !link.is_pump()));
    let controls = network.controls.iter().filter(|control| control.is_enabled);
    let rules = network.rules.iter().filter(|rule| rule.is_enabled);
    let ruled = rules.flat_map(|rule| rule.then.iter().chain(&rule.otherwise).copied());
    for (link, action) in controls.map(|control| (control.link, control.action)).chain(ruled) {
        let is_pipe = matches!(links[link].kind, LinkKind::Pipe(_));
        is_shut[link] &= action == Action::Close || is_pipe && action == Action::Set(0.0);
    }
    is_shut
}

/// Something that may part two segments.
struct Cut<'a> {
    place: Place,
    id: &'a str,
    /// `None` if it is always shut.
    to_close: Option<&'a IsolationValve>,
}

/// The valves, and then the links that are always shut. Such a link takes the place of any valve beside its ends.
fn cuts<'a>(network: &'a Network, valves: &'a [IsolationValve], places: Vec<Place>) -> Vec<Cut<'a>> {
    let (is_shut, mut cuts) = (always_shut(network), Vec::new());
    let mut is_listed = vec![false; is_shut.len()];
    for (valve, place @ (link, node)) in valves.iter().zip(places) {
        if node.is_none() || !is_shut[link] {
            is_listed[link] = true;
            cuts.push(Cut {
                place,
                id: &valve.id,
                to_close: (!valve.is_shut && !is_shut[link]).then_some(valve),
            });
        }
    }
    let closed = (0..is_shut.len()).filter(|&link| is_shut[link] && !is_listed[link]);
    cuts.extend(closed.map(|link| Cut { place: (link, None), id: &network.links[link].id, to_close: None }));
    cuts
}

impl Segments {
    /// Every node and link falls in one segment, but for a link that is itself a valve or is always shut.
    pub fn new(network: &Network, valves: &[IsolationValve]) -> Result<Self, StudyError> {
        let places = locate(network, valves).map_err(|(index, error)| {
            StudyError::Invalid(format!("valve {}: {error}", excerpt(&valves[index].id)))
        })?;
        let held_shut: Arc<[String]> =
            valves.iter().filter(|valve| valve.is_shut).map(|valve| valve.link.clone()).collect();
        let cuts = cuts(network, valves, places);
        // A graph of nodes and then links, in which each link has an edge to each of its ends.
        let (nodes, links) = (network.nodes.len(), &network.links);
        let ends = |link: usize| [links[link].from, links[link].to];
        let edges =
            (0..2 * links.len()).map(|edge| [nodes + edge / 2, ends(edge / 2)[edge % 2]].map(|at| at as u32));
        let graph = Adjacency::new(edges, nodes + links.len());
        let (mut is_cut, mut is_placed) = (vec![false; 2 * links.len()], vec![false; graph.node_count()]);
        for &Cut { place: (link, node), .. } in &cuts {
            (0..2).for_each(|end| is_cut[2 * link + end] |= node.is_none_or(|node| node == ends(link)[end]));
            is_placed[nodes + link] |= node.is_none();
        }
        let (mut segments, mut owners) = (Vec::new(), vec![0; graph.node_count()]);
        for first in 0..graph.node_count() {
            let mut members = graph.flood(&mut is_placed, [first], |edge, _, _| !is_cut[edge]);
            if members.is_empty() {
                continue;
            }
            members.sort_unstable();
            members.iter().for_each(|&member| owners[member] = segments.len());
            let (own_nodes, own_links) = members.split_at(members.partition_point(|&member| member < nodes));
            segments.push(Segment {
                id: format!("S{}", segments.len() + 1),
                nodes: own_nodes.iter().map(|&node| network.nodes[node].id.to_string()).collect(),
                links: own_links.iter().map(|&link| links[link - nodes].id.to_string()).collect(),
                valves: Vec::new(),
                shut: Vec::new(),
                held_shut: Arc::clone(&held_shut),
            });
        }
        let mut parting = Vec::new();
        for Cut { place: (link, node), id, to_close } in cuts {
            let sides = node.map_or(ends(link), |node| [node, nodes + link]).map(|side| owners[side]);
            if sides[0] == sides[1] {
                continue;
            }
            for side in sides {
                let Segment { valves, shut, .. } = &mut segments[side];
                if to_close.is_some() { valves } else { shut }.push(id.into());
            }
            parting.extend(to_close.map(|valve| (valve, sides)));
        }
        let segments: Vec<Arc<Segment>> = segments.into_iter().map(Arc::new).collect();
        let boundaries = parting.into_iter().map(|(valve, sides)| Boundary {
            valve: valve.clone(),
            sides: sides.map(|side| Arc::clone(&segments[side])),
        });
        Ok(Self { boundaries: boundaries.collect(), segments })
    }

    /// A case for each segment.
    pub fn shutdowns(&self) -> Vec<Case> {
        self.segments.iter().cloned().map(Case::Shutdown).collect()
    }

    /// A case for each open valve that parts two segments. No shutdown needs the others.
    pub fn failures_to_close(&self) -> Vec<Case> {
        self.boundaries.iter().cloned().map(Case::FailureToClose).collect()
    }
}
