//! Where nodes and links are drawn: at their coordinates where those are usable, and elsewhere by rule.

mod infill;
mod stress;

use std::collections::BTreeMap;

use super::geometry::{Rect, Sorted, Xy, path_length, xy};
use crate::network::{LinkKind, Network, Point};
use crate::text::{agree, count_of};

/// A point this many times the network's width from the rest is a mistake, such as a stray (0, 0).
const FAR: f64 = 30.0;

/// No water network spans more degrees, so wider coordinates are not longitude and latitude.
const WIDEST_DEGREES: f64 = 5.0;

/// Positions with equal units along both axes, and y downwards.
#[derive(Debug, Clone)]
pub struct Layout {
    pub nodes: Vec<Xy>,
    /// Each from its first node to its second.
    pub links: Vec<Vec<Xy>>,
    /// What a reader must know about positions that are not the model's.
    pub remark: Option<String>,
    /// The model's length units in one of the layout's, if the pipes' lengths agree on that.
    pub unit_length: Option<f64>,
}

impl Layout {
    pub fn of(network: &Network) -> Self {
        let frame = Frame::of(network);
        let known: Vec<Option<Xy>> =
            network.nodes.iter().map(|node| frame.as_ref()?.place(node.position?)).collect();
        let missing = known.iter().filter(|place| place.is_none()).count();
        let nodes = infill::complete(&neighbours(network), known);
        let mut links: Vec<Vec<Xy>> = (network.links.iter())
            .map(|link| {
                let bends = link.vertices.iter().filter_map(|&vertex| frame.as_ref()?.place(vertex));
                [nodes[link.from]].into_iter().chain(bends).chain([nodes[link.to]]).collect()
            })
            .collect();
        let unit_length = frame.as_ref().and_then(|_| unit_length(network, &links));
        fan_out(network, &mut links);
        let remark = match frame {
            None => Some("The model has no coordinates, so the layout is automatic.".to_owned()),
            Some(_) => (missing > 0).then(|| {
                let (count, verb) = (count_of(missing, "node"), agree(missing, "is", "are"));
                format!("{count} without usable coordinates {verb} placed automatically.")
            }),
        };
        Self { nodes, links, remark, unit_length }
    }

    pub fn bounds(&self) -> Rect {
        Rect::around(self.nodes.iter().chain(self.links.iter().flatten()).copied())
    }
}

fn neighbours(network: &Network) -> Vec<Vec<usize>> {
    let adjacency = network.adjacency();
    (0..network.nodes.len())
        .map(|node| adjacency.neighbours(node).map(|(_, other)| other).collect())
        .collect()
}

/// Takes the model's coordinates to the layout's.
struct Frame {
    /// The median of the nodes.
    centre: Xy,
    /// How far from the centre a point is believed.
    reach: f64,
    /// The cosine of the latitude, for longitude and latitude.
    squeeze: Option<f64>,
}

impl Frame {
    /// `None` unless two nodes are in different places.
    fn of(network: &Network) -> Option<Self> {
        let mut points: Vec<Point> = network.nodes.iter().filter_map(|node| node.position).collect();
        // Exports write one stand-in for every unknown position, and it must count only once.
        points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
        points.dedup();
        if points.len() < 2 {
            return None;
        }
        let median = |part: fn(&Point) -> f64| Sorted::new(points.iter().map(part)).at(0.5);
        let centre = xy(median(|point| point.x), median(|point| point.y));
        let spread =
            |frame: &Self| Sorted::new(points.iter().filter_map(|&point| Some(frame.place(point)?.length())));
        let plane = Self { centre, reach: f64::INFINITY, squeeze: None };
        let globe = Self { squeeze: Some(centre.y.to_radians().cos()), ..plane };
        let is_named =
            network.crs.as_deref().is_some_and(|crs| crs.contains("4326") || crs.contains("CRS84"));
        let is_in_degrees = centre.x.abs() <= 360.0
            && centre.y.abs() < 89.0
            && (is_named || spread(&globe).at(0.7) < WIDEST_DEGREES / 2.0);
        let frame = if is_in_degrees { globe } else { plane };
        let reach = if points.len() < 5 { f64::INFINITY } else { 2.0 * FAR * spread(&frame).at(0.8) };
        Some(Self { reach, ..frame })
    }

    fn place(&self, point: Point) -> Option<Xy> {
        let (east, south) = (point.x - self.centre.x, self.centre.y - point.y);
        // The remainder joins a network that crosses the date line.
        let east = self.squeeze.map_or(east, |squeeze| (east - 360.0 * (east / 360.0).round()) * squeeze);
        Some(xy(east, south)).filter(|place| place.length() <= self.reach)
    }
}

fn unit_length(network: &Network, paths: &[Vec<Xy>]) -> Option<f64> {
    let ratios = Sorted::new(network.links.iter().zip(paths).filter_map(|(link, path)| match &link.kind {
        LinkKind::Pipe(pipe) if pipe.length > 0.0 => Some(pipe.length / path_length(path)),
        _ => None,
    }));
    (ratios.values().len() >= 8 && ratios.at(0.75) < 1.08 * ratios.at(0.25)).then(|| ratios.at(0.5))
}

/// Bows apart straight links that join the same two nodes.
fn fan_out(network: &Network, paths: &mut [Vec<Xy>]) {
    let mut bundles: BTreeMap<(usize, usize), Vec<usize>> = BTreeMap::new();
    for (index, link) in network.links.iter().enumerate().filter(|(index, _)| paths[*index].len() == 2) {
        bundles.entry((link.from.min(link.to), link.from.max(link.to))).or_default().push(index);
    }
    let usual = Sorted::new(paths.iter().map(|path| path_length(path))).at(0.5);
    for ((first, _), bundle) in bundles.into_iter().filter(|bundle| bundle.1.len() > 1) {
        for (place, &index) in bundle.iter().enumerate() {
            let (from, to) = (paths[index][0], paths[index][1]);
            let (step, sign) = (to - from, if network.links[index].from == first { 1.0 } else { -1.0 });
            let gap = step.length().min(usual) * (0.22_f64).min(1.0 / bundle.len() as f64);
            let side = step.unit().normal() * (sign * gap * (place as f64 - (bundle.len() - 1) as f64 / 2.0));
            paths[index] = vec![from, from + step * 0.2 + side, from + step * 0.8 + side, to];
        }
    }
}
