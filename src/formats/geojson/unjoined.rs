//! What is drawn as joined, and is not: a node on a pipe that passes it by, and a pump or valve as a bare point.

use std::collections::BTreeSet;

use foldhash::HashMap;
use rstar::{AABB, RTree};

use super::columns::Values;
use super::fields::{Field, Kind};
use super::geometry::{Located, Map, Shape};
use crate::formats::draft::{Draft, Origin};
use crate::formats::problem::Severity;
use crate::network::{Id, Link, Network, Point};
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

pub(super) struct Drawing {
    /// How many nodes and links the network had before the features.
    old: (usize, usize),
    /// The pipes that are drawn as lines.
    pipes: Vec<usize>,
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
            devices: Vec::new(),
            device_places: RTree::new(),
            device_positions: HashMap::default(),
        }
    }

    pub fn add_pipe(&mut self, link: usize) {
        self.pipes.push(link);
    }

    /// Remembers a link's feature if it is such a device. This comes before any line looks for its ends.
    pub fn add_device(&mut self, values: &Values, kind: Kind, map: &Map) {
        let point = match &values.record.shape {
            Shape::Point(point) => *point,
            Shape::Points(points) if points.len() == 1 => points[0],
            _ => return,
        };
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
                "draw it as a short line between two junctions, or name those in \"from\" and \"to\", or give {}",
                Advice::Field(Field::From.name(), "COLUMN")
            );
            let message = format!("it is a point{place}, but it needs a node on each side");
            draft.report_as(Some("a point"), Severity::Error, message, Some(hint));
        }
    }

    /// Warns of each node that lies on a pipe, away from its ends.
    pub fn report_tees(&self, draft: &mut Draft, map: &Map) {
        let (network, (old_nodes, old_links)) = (&draft.network, self.old);
        let placed = network.nodes.iter().enumerate();
        let placed =
            placed.filter_map(|(index, node)| Some(Located::new(map.in_space(node.position?), index)));
        let places = RTree::bulk_load(placed.collect());
        let old_pipes = (0..old_links).filter(|&link| network.links[link].is_pipe());
        let mut tees = BTreeSet::new();
        // A link whose id was taken has left its position to the next.
        for index in old_pipes.chain(self.pipes.iter().copied()).filter(|&link| link < network.links.len()) {
            let nodes = nodes_on(network, &network.links[index], &places, map).into_iter();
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

/// The nodes that are within the map's tolerance of a link's line, and not of its ends.
fn nodes_on(network: &Network, link: &Link, places: &RTree<Located>, map: &Map) -> Vec<usize> {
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
            let is_at =
                |point| network.nodes[place.data].position.is_some_and(|own| map.gap(own, point) <= reach);
            if is_at(nearest) && !is_at(start) && !is_at(end) {
                found.push(place.data);
            }
        }
    }
    found
}
