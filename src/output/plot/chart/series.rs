//! Values over the time of a run.

use super::axes::{ABOVE, Axis, BELOW, BESIDE, Panel};
use super::{TEXT, TICK, page};
use crate::network::NodeKind;
use crate::output::plot::Size;
use crate::output::plot::geometry::{Rect, Xy, xy};
use crate::output::plot::palette::{ALARM, SERIES};
use crate::output::plot::quantity::{LinkQuantity, NodeQuantity};
use crate::output::plot::scene::{Align, Heading, Scene};
use crate::{Network, Solution};

/// The lines that one panel can tell apart: each colour solid, and then dashed.
pub const MOST_LINES: usize = 2 * SERIES.len();

const KEY_WIDTH: f64 = 150.0;
const KEY_ROW: f64 = 19.0;
/// Under each panel, for the labels of its ticks.
const GAP: f64 = 30.0;

/// What a line follows.
#[derive(Debug, Clone, Copy)]
enum Probe {
    Node(usize, NodeQuantity),
    Link(usize, LinkQuantity),
    Level(usize),
    Demand,
    Supply,
    Shortfall,
    LowestPressure,
}

impl Probe {
    fn read(self, solution: &Solution) -> f64 {
        let nodes = solution.network.nodes.iter().zip(&solution.nodes);
        let junctions = nodes.clone().filter(|(node, _)| node.is_junction()).map(|(_, result)| result);
        match self {
            Self::Node(node, quantity) => quantity.read(&solution.nodes[node]),
            Self::Link(link, quantity) => quantity.read(&solution.links[link]),
            Self::Level(node) => {
                NodeQuantity::Head.read(&solution.nodes[node]) - solution.network.nodes[node].elevation
            }
            Self::Demand => junctions.map(|junction| junction.demand.max(0.0)).sum(),
            Self::Supply => {
                let sources = nodes.filter(|(node, _)| !matches!(node.kind, NodeKind::Tank(_)));
                sources.map(|(_, result)| (-result.demand).max(0.0)).sum()
            }
            Self::Shortfall => junctions.map(|junction| junction.unserved.max(0.0) + junction.deficit).sum(),
            Self::LowestPressure => {
                let customers = junctions.filter(|junction| junction.demand > 0.0);
                customers.filter_map(|junction| junction.pressure).fold(f64::NAN, f64::min)
            }
        }
    }

    /// A tank's level moves steadily through a step. All else holds until the next one.
    fn moves_steadily(self, network: &Network) -> bool {
        match self {
            Self::Level(_) => true,
            Self::Node(node, quantity) => {
                quantity != NodeQuantity::Demand && matches!(network.nodes[node].kind, NodeKind::Tank(_))
            }
            _ => false,
        }
    }
}

struct Line {
    name: String,
    probe: Probe,
    values: Vec<f64>,
}

impl Line {
    fn is_worth_showing(&self) -> bool {
        !matches!(self.probe, Probe::Shortfall) || self.values.iter().any(|&value| value > 0.0)
    }
}

/// The lines of one panel.
struct Group {
    title: String,
    lines: Vec<Line>,
}

impl Group {
    fn new<'a>(title: &str, unit: &str, lines: impl IntoIterator<Item = (&'a str, Probe)>) -> Self {
        let lines =
            lines.into_iter().map(|(name, probe)| Line { name: name.into(), probe, values: Vec::new() });
        Self { title: format!("{title} ({unit})"), lines: lines.collect() }
    }

    fn height(&self) -> f64 {
        ABOVE + (self.lines.len() as f64 * KEY_ROW).max(180.0) + GAP
    }
}

/// Gathers a run's steps, and then draws them.
pub struct Series<'a> {
    network: &'a Network,
    times: Vec<u64>,
    groups: Vec<Group>,
}

impl<'a> Series<'a> {
    fn new(network: &'a Network, groups: impl IntoIterator<Item = Group>) -> Self {
        Self {
            network,
            times: Vec::new(),
            groups: groups.into_iter().filter(|group| !group.lines.is_empty()).collect(),
        }
    }

    /// Each list has at most [`MOST_LINES`] elements.
    pub fn of(
        network: &'a Network,
        (nodes, at_nodes): (&[usize], NodeQuantity),
        (links, in_links): (&[usize], LinkQuantity),
    ) -> Self {
        let nodes = nodes.iter().map(|&node| (network.nodes[node].id.as_str(), Probe::Node(node, at_nodes)));
        let links = links.iter().map(|&link| (network.links[link].id.as_str(), Probe::Link(link, in_links)));
        let nodes = Group::new(at_nodes.title(), at_nodes.unit(network), nodes);
        Self::new(network, [nodes, Group::new(in_links.title(), in_links.unit(network), links)])
    }

    /// Supply and demand, the tanks' levels, and the lowest pressure.
    pub fn overview(network: &'a Network) -> Self {
        let units = network.units();
        let flows =
            [("Supply", Probe::Supply), ("Demand met", Probe::Demand), ("Not served", Probe::Shortfall)];
        let tanks =
            network.nodes.iter().enumerate().filter(|(_, node)| matches!(node.kind, NodeKind::Tank(_)));
        let tanks: Vec<(&str, Probe)> =
            tanks.map(|(index, node)| (node.id.as_str(), Probe::Level(index))).collect();
        let levels = match tanks.len() {
            0..=MOST_LINES => "Tank level".to_owned(),
            count => format!("Level in the first {MOST_LINES} of {count} tanks"),
        };
        let groups = [
            Group::new("System flow", units.flow.symbol(), flows),
            Group::new(&levels, units.length_symbol(), tanks.into_iter().take(MOST_LINES)),
            Group::new(
                "Pressure where water is drawn",
                units.pressure.symbol(),
                [("Lowest", Probe::LowestPressure)],
            ),
        ];
        Self::new(network, groups)
    }

    pub fn record(&mut self, time: u64, solution: &Solution) {
        self.times.push(time);
        for line in self.groups.iter_mut().flat_map(|group| &mut group.lines) {
            line.values.push(line.probe.read(solution));
        }
    }

    pub fn draw(&self, heading: &Heading, size: Option<Size>) -> Scene {
        let stretch = if self.groups.len() == 1 { 1.6 } else { 1.0 };
        let (natural, foot) = (self.groups.iter().map(Group::height).sum::<f64>(), BELOW - GAP);
        let (mut scene, room) = page(heading, natural * stretch + foot, size);
        let (x, mut top) = (Axis::time(self.times.last().copied().unwrap_or(0)), room.min.y);
        for (index, group) in self.groups.iter().enumerate() {
            let bottom = top + group.height() * (room.size().y - foot) / natural;
            let lines: Vec<&Line> = group.lines.iter().filter(|line| line.is_worth_showing()).collect();
            let y = Axis::around(&group.title, lines.iter().flat_map(|line| line.values.iter().copied()));
            let rect =
                Rect::new(xy(room.min.x + BESIDE, top + ABOVE), xy(room.max.x - KEY_WIDTH, bottom - GAP));
            let panel = Panel { rect, x: &x, y: &y };
            panel.draw_grid(&mut scene);
            self.draw_lines(&mut scene, &panel, &lines);
            if index + 1 == self.groups.len() {
                panel.draw_foot(&mut scene);
            }
            top = bottom;
        }
        scene
    }

    fn draw_lines(&self, scene: &mut Scene, panel: &Panel, lines: &[&Line]) {
        let width = if self.times.len() > 600 || lines.len() > SERIES.len() { 1.3 } else { 2.0 };
        for (index, line) in lines.iter().enumerate() {
            let stroke = |scene: &mut Scene, points: &[Xy]| {
                let colour =
                    if matches!(line.probe, Probe::Shortfall) { ALARM } else { SERIES[index % SERIES.len()] };
                if index < SERIES.len() {
                    scene.line(points, width, colour)
                } else {
                    scene.dashed(points, width, colour)
                }
            };
            panel.runs(&self.points(line)).iter().for_each(|run| stroke(scene, run));
            let key = xy(panel.rect.max.x + 22.0, panel.rect.min.y + 8.0 + index as f64 * KEY_ROW);
            stroke(scene, &[key, key + xy(22.0, 0.0)]);
            scene.text(&TEXT.shorten(&line.name, KEY_WIDTH - 36.0), key + xy(30.0, 0.0), Align::Left, TEXT);
        }
        let values = || lines.iter().flat_map(|line| &line.values);
        let is_off = |&value: &f64| (value - value.clamp(panel.y.low, panel.y.high)).abs() > 1e-3;
        let corner = xy(panel.rect.max.x, panel.rect.min.y - 19.0);
        if values().any(is_off) {
            scene.text("Extreme values are held at the edge.", corner, Align::Right, TICK);
        } else if values().any(|value| value.is_nan()) {
            scene.text("Gaps are times without a value, as when cut off.", corner, Align::Right, TICK);
        }
    }

    fn points(&self, line: &Line) -> Vec<(f64, f64)> {
        let is_held = !line.probe.moves_steadily(self.network);
        let mut points: Vec<(f64, f64)> = Vec::new();
        for (&time, &value) in self.times.iter().zip(&line.values) {
            points.extend(points.last().filter(|_| is_held).map(|before| (time as f64, before.1)));
            points.push((time as f64, value));
        }
        points
    }
}
