//! Shapes, their lengths, and the nodes at their ends.

use geographiclib_rs::{Geodesic, InverseGeodesic};
use geojson::{GeometryValue, Position};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::crs::unit_of;
use crate::formats::draft::Draft;
use crate::formats::problem::Severity;
use crate::formats::{CoordinateUnit, LengthUnit, ReadOptions};
use crate::network::Point;
use crate::network::validity::MAX_MAGNITUDE;
use crate::spelling::Advice;
use crate::text::{count_of, excerpt, number};

/// In metres.
const DEFAULT_TOLERANCE: f64 = 0.1;
const EARTH_RADIUS: f64 = 6_378_137.0;

pub(super) enum Shape {
    None,
    Point(Point),
    /// The vertices of a link whose nodes have no position.
    Points(Vec<Point>),
    /// One or more parts, each of two or more points.
    Line(Vec<Vec<Point>>),
    Other(&'static str),
}

impl Shape {
    pub fn point(&self) -> Option<Point> {
        match self {
            Self::Point(point) => Some(*point),
            Self::Points(points) if points.len() == 1 => Some(points[0]),
            _ => None,
        }
    }

    pub fn parts(&self) -> impl Iterator<Item = &[Point]> {
        let (single, many): (&[Point], &[Vec<Point>]) = match self {
            Self::None | Self::Other(_) => (&[], &[]),
            Self::Point(point) => (std::slice::from_ref(point), &[]),
            Self::Points(points) => (points, &[]),
            Self::Line(parts) => (&[], parts),
        };
        many.iter().map(Vec::as_slice).chain([single])
    }

    /// The shape, and a point's third coordinate.
    pub fn new(draft: &mut Draft, geometry: Option<GeometryValue>) -> (Self, Option<f64>) {
        let mut points = |positions: &[Position]| -> Vec<Point> {
            let valid = positions.iter().filter_map(|position| match *position.as_slice() {
                [x, y, ..] if x.abs().max(y.abs()) <= MAX_MAGNITUDE => Some(Point { x, y }),
                _ => None,
            });
            let valid: Vec<_> = valid.collect();
            if valid.len() < positions.len() {
                draft.error("a position needs two coordinates, within the limit of 1e15");
            }
            valid
        };
        let line = |mut parts: Vec<Vec<Point>>| {
            parts.retain(|part| part.len() > 1);
            if parts.is_empty() { Self::None } else { Self::Line(parts) }
        };
        let z = |position: &Position| position.as_slice().get(2).copied();
        match geometry {
            None => (Self::None, None),
            Some(GeometryValue::Point { coordinates }) => {
                let height = z(&coordinates);
                (points(&[coordinates]).pop().map_or(Self::None, Self::Point), height)
            }
            Some(GeometryValue::MultiPoint { coordinates }) => {
                (Self::Points(points(&coordinates)), coordinates.first().and_then(z))
            }
            Some(GeometryValue::LineString { coordinates }) => (line(vec![points(&coordinates)]), None),
            Some(GeometryValue::MultiLineString { coordinates }) => {
                (line(coordinates.iter().map(|part| points(part)).collect()), None)
            }
            Some(other) => (Self::Other(other.type_name()), None),
        }
    }
}

pub(super) type Located = GeomWithData<[f64; 3], usize>;

/// Distances between coordinates.
pub(super) struct Map {
    unit: Option<CoordinateUnit>,
    pub tolerance: f64,
    ellipsoid: Geodesic,
    /// Built when the first end needs it.
    nodes: Option<RTree<Located>>,
    /// The gaps that snapping closed: their number, and the widest.
    gaps: (usize, f64),
    /// The lines that were measured: their number, and their metres in all.
    measured: (usize, f64),
}

impl Map {
    pub fn new(crs: Option<&str>, options: &ReadOptions) -> Self {
        let unit = options.coordinate_unit.or_else(|| unit_of(crs?));
        let tolerance =
            options.snap_tolerance.unwrap_or(if unit.is_some() { DEFAULT_TOLERANCE } else { 0.0 });
        Self {
            unit,
            tolerance,
            ellipsoid: Geodesic::wgs84(),
            nodes: None,
            gaps: (0, 0.0),
            measured: (0, 0.0),
        }
    }

    /// Longitude and latitude in degrees, unless the map is flat.
    fn on_globe(&self, point: Point) -> Option<(f64, f64)> {
        match self.unit? {
            CoordinateUnit::Degrees => Some((point.x, point.y)),
            CoordinateUnit::WebMercator => Some((
                (point.x / EARTH_RADIUS).to_degrees(),
                (point.y / EARTH_RADIUS).sinh().atan().to_degrees(),
            )),
            CoordinateUnit::Projected(_) => None,
        }
    }

    /// A place in a space where short straight distances are in the tolerance's unit.
    pub fn in_space(&self, point: Point) -> [f64; 3] {
        if let Some((longitude, latitude)) = self.on_globe(point) {
            let ((east, front), (up, out)) =
                (longitude.to_radians().sin_cos(), latitude.to_radians().sin_cos());
            return [out * front, out * east, up].map(|part| part * EARTH_RADIUS);
        }
        let size = if let Some(CoordinateUnit::Projected(unit)) = self.unit { unit.metres() } else { 1.0 };
        [point.x * size, point.y * size, 0.0]
    }

    pub fn gap(&self, a: Point, b: Point) -> f64 {
        let (a, b) = (self.in_space(a), self.in_space(b));
        a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
    }

    /// The most that a straight line of this length in space strays from the line on the map.
    pub fn bow(&self, length: f64) -> f64 {
        // A parallel far from the equator bends a few times as much as the globe does.
        self.on_globe(Point { x: 0.0, y: 0.0 }).map_or(0.0, |_| length * length / EARTH_RADIUS)
    }

    /// The gap between a node and the end of a line of this length that is too wide for sloppy drawing, or for
    /// a pipe that ends at the wall of a tank.
    pub fn wide_gap(&self, length: f64) -> f64 {
        let tenth = 0.1 * length;
        self.tolerance.max(if self.unit.is_some() { tenth.clamp(5.0, 50.0) } else { tenth })
    }

    pub fn distance_text(&self, distance: f64) -> String {
        let rounded: f64 = format!("{distance:.2e}").parse().unwrap_or(distance);
        format!("{rounded} {}", if self.unit.is_some() { "m" } else { "map units" })
    }

    /// A line's length in metres, or NaN after a report.
    pub fn length(&mut self, draft: &mut Draft, line: &[Point]) -> f64 {
        if self.unit.is_none() {
            let hint = format!("add a length, or give {}", Advice::CoordinateChoices);
            draft.error_with("it has no length, and the unit of the coordinates is unknown", hint);
            return f64::NAN;
        }
        let step = |pair: &[Point]| match (self.on_globe(pair[0]), self.on_globe(pair[1])) {
            (Some(a), Some(b)) if a.1.abs().max(b.1.abs()) > 90.0 || a.0.abs().max(b.0.abs()) > 360.0 => {
                f64::NAN
            }
            (Some(a), Some(b)) => self.ellipsoid.inverse(a.1, a.0, b.1, b.0),
            _ => self.gap(pair[0], pair[1]),
        };
        let length: f64 = line.windows(2).map(step).sum();
        if length.is_nan() {
            draft.error_with(
                "its coordinates are not longitudes and latitudes",
                format!("give {}", Advice::FlatCoordinates),
            );
        }
        self.measured = (self.measured.0 + 1, self.measured.1 + length);
        length
    }

    /// The parts as one line, if each continues it at either end, in either direction.
    pub fn join(&self, parts: &[Vec<Point>]) -> Option<Vec<Point>> {
        /// How far ahead a part is looked for, which keeps the work linear.
        const LOOK_AHEAD: usize = 64;
        let mut line: std::collections::VecDeque<Point> = parts.first()?.iter().copied().collect();
        let mut rest: std::collections::VecDeque<_> = parts[1..].iter().collect();
        while !rest.is_empty() {
            let (head, tail) = (*line.front()?, *line.back()?);
            let touches = |end, part: &[Point]| {
                [part[0], part[part.len() - 1]]
                    .iter()
                    .position(|&point| self.gap(end, point) <= self.tolerance)
            };
            let (index, is_at_tail, side) =
                rest.iter().take(LOOK_AHEAD).enumerate().find_map(|(index, part)| {
                    let at_tail = touches(tail, part).map(|side| (index, true, side));
                    at_tail.or_else(|| touches(head, part).map(|side| (index, false, side)))
                })?;
            let mut part = rest.remove(index)?.clone();
            if side == 1 {
                part.reverse();
            }
            for &point in &part[1..] {
                if is_at_tail { line.push_back(point) } else { line.push_front(point) }
            }
        }
        Some(line.into())
    }

    /// The one node within the tolerance that is nearest to a line's end, or `None` after a report.
    pub fn node_at(&mut self, draft: &mut Draft, end: Point, which: &str) -> Option<usize> {
        let nodes = &draft.network.nodes;
        if self.nodes.is_none() {
            let placed = nodes.iter().enumerate();
            let placed = placed.filter_map(|(i, node)| Some(Located::new(self.in_space(node.position?), i)));
            self.nodes = Some(RTree::bulk_load(placed.collect()));
        }
        let near = self.nodes.as_ref()?.nearest_neighbor_iter_with_distance_2(self.in_space(end));
        let near: Vec<_> = near.take(2).map(|(node, squared)| (node.data, squared.sqrt())).collect();
        let id = |node: usize| excerpt(&nodes[node].id);
        let (message, hint) = match near[..] {
            [(node, gap), ..] if gap > self.tolerance => (
                format!("its {which} is {} from the nearest node, {}", self.distance_text(gap), id(node)),
                format!(
                    "move it, name the node, or raise {} from {}",
                    Advice::Snap,
                    self.distance_text(self.tolerance)
                ),
            ),
            [(node, gap), (other, next)] if gap == next => (
                format!(
                    "its {which} is as near to node {} as to node {}",
                    id(node.min(other)),
                    id(node.max(other))
                ),
                "name its ends in \"from\" and \"to\"".into(),
            ),
            [(node, gap), ..] => {
                self.gaps = (self.gaps.0 + usize::from(gap > 0.0), self.gaps.1.max(gap));
                return Some(node);
            }
            [] => (format!("there is no node for its {which}"), "give the layers of nodes too".into()),
        };
        draft.error_with(message, hint);
        None
    }

    /// Whether any line's end was looked up by its place.
    pub fn has_snapped(&self) -> bool {
        self.nodes.is_some()
    }

    /// A wrong unit of the coordinates shows in nothing but this total.
    pub fn report_measuring(&self, draft: &mut Draft) {
        let (Some(unit), (count @ 1.., metres @ 0.0..)) = (self.unit, self.measured) else { return };
        let unit = match unit {
            CoordinateUnit::Degrees => "degrees",
            CoordinateUnit::WebMercator => "Web Mercator",
            CoordinateUnit::Projected(LengthUnit::Metre) => "metres",
            CoordinateUnit::Projected(LengthUnit::Millimetre) => "millimetres",
            CoordinateUnit::Projected(LengthUnit::Inch) => "inches",
            CoordinateUnit::Projected(LengthUnit::Foot | LengthUnit::UsSurveyFoot) => "feet",
        };
        let total = if metres < 1e4 {
            format!("{} m", number(metres))
        } else {
            format!("{} km", number(metres / 1e3))
        };
        let message = format!(
            "measured {} from coordinates in {unit}: {total} in all; if that is wrong, give {}",
            count_of(count, "pipe length"),
            Advice::AnyCoordinates
        );
        draft.report(Severity::Note, message, None);
    }

    pub fn report_snapping(&self, draft: &mut Draft) {
        if let (count @ 1.., widest) = self.gaps {
            let (widest, tolerance) = (self.distance_text(widest), self.distance_text(self.tolerance));
            let message =
                format!("line ends snapped to a node within {tolerance}: {count}, the farthest by {widest}");
            draft.report(Severity::Note, message, None);
        }
    }
}
