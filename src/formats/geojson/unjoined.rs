//! What is drawn as joined, and is not: a node, pump or valve on a pipe that passes it by, a pump or valve as a
//! bare point, and a line that ends far from the node that it names.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use rstar::{AABB, RTree};

use super::columns::Values;
use super::fields::{Field, Kind};
use super::geometry::{Located, Map};
use crate::formats::draft::{Draft, Origin};
use crate::formats::problem::Severity;
use crate::network::{Id, Link, Mode, Network, Point};
use crate::spelling::Advice;
use crate::text::{agree, excerpt, listing};

/// A point that is put on a line misses it by rounding. In metres or map units.
const ROUNDING: f64 = 1e-6;

/// A pump or valve that is a point, and names neither end.
struct Device {
    origin: Origin,
    kind: Kind,
    id: Id,
    /// The lines that end at it.
    lines: Vec<Id>,
}

/// A line's end that is far from its node.
struct StrayEnd {
    link: usize,
    node: usize,
    gap: f64,
}

pub(super) struct Drawing {
    /// How many nodes and links the network had before the features.
    old: (usize, usize),
    /// The pipes that are drawn as lines.
    pipes: Vec<usize>,
    stray_ends: Vec<StrayEnd>,
    /// The pumps and valves that are points and name their ends.
    named_devices: Vec<(usize, Point)>,
    devices: Vec<Device>,
    device_places: RTree<Located>,
    /// By the file and place of their features.
    device_positions: HashMap<(Option<u16>, Option<u32>), usize>,
}

impl Drawing {
    pub fn new(draft: &Draft) -> Self {
        Self {
            old: (draft.network.nodes.len(), draft.network.links.len()),
            pipes: Vec::new(),
            stray_ends: Vec::new(),
            named_devices: Vec::new(),
            devices: Vec::new(),
            device_places: RTree::new(),
            device_positions: HashMap::default(),
        }
    }

    pub fn add_pipe(&mut self, link: usize) {
        self.pipes.push(link);
    }

    /// Compares the line of the link that is added next with its nodes. It may be drawn either way.
    pub fn add_line(&mut self, draft: &Draft, map: &Map, line: &[Point], [from, to]: [usize; 2]) {
        let (network, link) = (&draft.network, draft.network.links.len());
        let end = |node: usize, point| {
            let gap = network.nodes[node].position.map_or(0.0, |own| map.gap(own, point));
            StrayEnd { link, node, gap }
        };
        let ways = [[from, to], [to, from]].map(|[a, b]| [end(a, line[0]), end(b, line[line.len() - 1])]);
        let best = ways.into_iter().min_by(|a, b| (a[0].gap + a[1].gap).total_cmp(&(b[0].gap + b[1].gap)));
        let worst = best.into_iter().flatten().max_by(|a, b| a.gap.total_cmp(&b.gap));
        let length = || line.windows(2).map(|pair| map.gap(pair[0], pair[1])).sum();
        self.stray_ends.extend(worst.filter(|end| end.gap > ROUNDING && end.gap > map.wide_gap(length())));
    }

    pub fn add_named_device(&mut self, link: usize, point: Point) {
        self.named_devices.push((link, point));
    }

    /// Remembers a link's feature if it is such a device. This comes before any line looks for its ends.
    pub fn add_device(&mut self, values: &Values, kind: Kind, map: &Map) {
        let Some(point) = values.record.shape.point() else { return };
        if matches!(kind, Kind::Pump | Kind::Valve(_))
            && values.get(Field::From).or(values.get(Field::To)).is_none()
        {
            let origin = values.record.origin;
            self.device_positions.insert((origin.source, origin.offset), self.devices.len());
            self.device_places.insert(Located::new(map.in_space(point), self.devices.len()));
            self.devices.push(Device { origin, kind, id: Id::default(), lines: Vec::new() });
        }
    }

    /// Tells whether the feature is such a device.
    pub fn name_device(&mut self, values: &Values, id: &Id) -> bool {
        let Origin { source, offset, .. } = values.record.origin;
        let position = self.device_positions.get(&(source, offset));
        position.map(|&position| self.devices[position].id.clone_from(id)).is_some()
    }

    /// If so, it is the device that is at fault, and not the line.
    pub fn ends_at_a_device(&mut self, line: &Id, end: Point, map: &Map) -> bool {
        let mut near = self.device_places.locate_within_distance(map.in_space(end), map.tolerance.powi(2));
        near.next().map(|place| self.devices[place.data].lines.push(line.clone())).is_some()
    }

    pub fn report_devices(&self, draft: &mut Draft) {
        for Device { origin, kind, id, lines } in &self.devices {
            draft.return_to(*origin);
            draft.about(kind.name(), id);
            let place = match lines.len() {
                0 => String::new(),
                count => format!(" where {} {}", listing(lines.iter()), agree(count, "ends", "end")),
            };
            let hint = format!(
                "end the pipe on each side at a junction of its own; then draw it as a short line between the two, or name them in \"from\" and \"to\", or give {}",
                Advice::Field(Field::From.name(), "COLUMN")
            );
            let message = format!("it is a point{place}, but it needs a node on each side");
            draft.report_as(Some("a point"), Severity::Error, message, Some(hint));
        }
    }

    pub fn report_stray_ends(&self, draft: &mut Draft, map: &Map) {
        for &StrayEnd { link, node, gap } in &self.stray_ends {
            let (node, gap) = (excerpt(&draft.network.nodes[node].id), map.distance_text(gap));
            let message = format!("it names node {node}, which is {gap} from the end of its line");
            warn_of_link(draft, link, "a stray end", message, "the name counts; correct that, or the line");
        }
    }

    /// The pipes that have a line, or had one before the features.
    fn pipes<'a>(&'a self, network: &'a Network) -> impl Iterator<Item = usize> {
        let old = (0..self.old.1).filter(|&link| network.links[link].is_pipe());
        old.chain(self.pipes.iter().copied())
    }

    /// Warns of each pump or valve that is a point on an open pipe, or joins the same two nodes as one.
    pub fn report_bypasses(&self, draft: &mut Draft, map: &Map) {
        let network = &draft.network;
        let devices = || self.named_devices.iter();
        if self.named_devices.is_empty() {
            return;
        }
        let ends = |link: &Link| (link.from.min(link.to), link.from.max(link.to));
        let points: HashMap<_, _> = devices().copied().collect();
        let places =
            RTree::bulk_load(devices().map(|&(link, at)| Located::new(map.in_space(at), link)).collect());
        let (mut open_pipes, mut bypasses) = (HashMap::default(), BTreeMap::new());
        for index in self.pipes(network) {
            let pipe = &network.links[index];
            if pipe.mode != Mode::Closed {
                let on_it = points_on(network, pipe, &places, |link| points.get(&link).copied(), map);
                bypasses.extend(on_it.into_iter().map(|device| (device, index)));
                // A check valve beside a pump is meant.
                open_pipes.extend((!pipe.is_check_valve()).then_some((ends(pipe), index)));
            }
        }
        bypasses.extend(
            devices().filter_map(|&(link, _)| Some((link, *open_pipes.get(&ends(&network.links[link]))?))),
        );
        for (device, pipe) in bypasses {
            let message =
                format!("it is a point, and pipe {} bypasses it", excerpt(&draft.network.links[pipe].id));
            let hint =
                "if the pipe's water passes through it, cut the pipe, and name a new junction on each side";
            warn_of_link(draft, device, "bypassed", message, hint);
        }
    }

    /// Warns of each node that lies on a pipe, away from its ends.
    pub fn report_tees(&self, draft: &mut Draft, map: &Map) {
        let (network, (old_nodes, old_links)) = (&draft.network, self.old);
        let placed = network.nodes.iter().enumerate();
        let placed =
            placed.filter_map(|(index, node)| Some(Located::new(map.in_space(node.position?), index)));
        let places = RTree::bulk_load(placed.collect());
        let mut tees = BTreeSet::new();
        for index in self.pipes(network) {
            let position = |node: usize| network.nodes[node].position;
            let nodes = points_on(network, &network.links[index], &places, position, map).into_iter();
            tees.extend(
                nodes.filter(|&node| node >= old_nodes || index >= old_links).map(|node| (node, index)),
            );
        }
        for (node, link) in tees {
            let pipe = excerpt(&draft.network.links[link].id);
            let (kind, id) = (draft.network.nodes[node].kind_name(), draft.network.nodes[node].id.clone());
            draft.return_to(draft.node_origins[node]);
            draft.about(kind, &id);
            let message = format!("it lies on pipe {pipe}, but is not joined to it");
            let hint = "if water passes between them, split the pipe there";
            draft.report_as(Some("on a pipe"), Severity::Warning, message, Some(hint.into()));
        }
    }
}

fn warn_of_link(draft: &mut Draft, index: usize, cause: &str, message: String, hint: &str) {
    let link = &draft.network.links[index];
    let (kind, id) = (link.kind_name(), link.id.clone());
    draft.return_to(draft.link_origins[index]);
    draft.about(kind, &id);
    draft.report_as(Some(cause), Severity::Warning, message, Some(hint.into()));
}

/// Those of `places` that are within the map's tolerance of a link's line, and not of its ends.
fn points_on(
    network: &Network,
    link: &Link,
    places: &RTree<Located>,
    position: impl Fn(usize) -> Option<Point>,
    map: &Map,
) -> Vec<usize> {
    let [Some(start), Some(end)] = [link.from, link.to].map(|node| network.nodes[node].position) else {
        return Vec::new();
    };
    let (line, reach) = ([&[start], &link.vertices[..], &[end]].concat(), map.tolerance.max(ROUNDING));
    let mut found = Vec::new();
    for pair in line.windows(2) {
        let ([a, b], length) =
            ([pair[0], pair[1]].map(|point| map.in_space(point)), map.gap(pair[0], pair[1]));
        let margin = reach + map.bow(length);
        let corner = |pick: fn(f64, f64) -> f64, margin: f64| [0, 1, 2].map(|i| pick(a[i], b[i]) + margin);
        let around = AABB::from_corners(corner(f64::min, -margin), corner(f64::max, margin));
        for place in places.locate_in_envelope(around) {
            // The nearest point is the share (p − a)·(b − a) / |b − a|² of the way.
            let along: f64 = (0..3).map(|i| (place.geom()[i] - a[i]) * (b[i] - a[i])).sum();
            let share = if length > 0.0 { (along / (length * length)).clamp(0.0, 1.0) } else { 0.0 };
            let between = |from: f64, to: f64| from + share * (to - from);
            let nearest = Point { x: between(pair[0].x, pair[1].x), y: between(pair[0].y, pair[1].y) };
            let is_at = |point| position(place.data).is_some_and(|own| map.gap(own, point) <= reach);
            if is_at(nearest) && !is_at(start) && !is_at(end) {
                found.push(place.data);
            }
        }
    }
    found
}
