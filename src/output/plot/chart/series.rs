//! Values over the time of a run.

use plotters::series::{DashedLineSeries, LineSeries};

use super::canvas::{pen, units};
use super::ranges::{self, Times};
use super::{ABOVE, Area, BELOW, BESIDE, Drawn, across, chart, draw_axes, draw_legend, page, remark};
use crate::network::NodeKind;
use crate::output::plot::Size;
use crate::output::plot::geometry::Xy;
use crate::output::plot::palette::{ALARM, SERIES};
use crate::output::plot::quantity::{NodeQuantity, Source};
use crate::output::plot::scene::{Heading, Scene};
use crate::{Network, Solution};

/// The lines that one panel can tell apart: each colour solid, and then dashed.
pub const MOST_LINES: usize = 2 * SERIES.len();

const KEY_ROW: f64 = 19.5;
/// Under each panel, for the labels of its ticks.
const GAP: f64 = 30.0;

/// What a line follows.
#[derive(Debug, Clone, Copy)]
enum Probe {
    Node(usize, Source),
    Link(usize, Source),
    Level(usize),
    Demand,
    Supply,
    Shortfall,
    LowestPressure,
    LowestQuality,
    HighestQuality,
}

impl Probe {
    fn read(self, solution: &Solution) -> f64 {
        let nodes = solution.network.nodes.iter().zip(&solution.nodes);
        let junctions = nodes.clone().filter(|(node, _)| node.is_junction()).map(|(_, result)| result);
        match self {
            Self::Node(node, source) => source.at_node(&solution.nodes[node]),
            Self::Link(link, source) => source.in_link(&solution.links[link]),
            Self::Level(node) => solution.nodes[node].level.unwrap_or(f64::NAN),
            Self::Demand => junctions.map(|junction| junction.demand.max(0.0)).sum(),
            Self::Supply => {
                let sources = nodes.filter(|(node, _)| !matches!(node.kind, NodeKind::Tank(_)));
                sources.map(|(_, result)| (-result.demand).max(0.0)).sum()
            }
            Self::Shortfall => junctions.map(|junction| junction.unserved.max(0.0) + junction.deficit).sum(),
            Self::LowestQuality | Self::HighestQuality => {
                let values = junctions
                    .filter(|junction| junction.demand > 0.0)
                    .filter_map(|junction| junction.quality);
                values.fold(f64::NAN, if matches!(self, Self::LowestQuality) { f64::min } else { f64::max })
            }
            Self::LowestPressure => {
                let customers = junctions.filter(|junction| junction.demand > 0.0);
                customers.filter_map(|junction| junction.pressure).fold(f64::NAN, f64::min)
            }
        }
    }

    /// A tank's level and the water's quality move through a step. All else holds until the next one.
    fn moves_steadily(self, network: &Network) -> bool {
        match self {
            Self::Level(_) | Self::LowestQuality | Self::HighestQuality => true,
            Self::Node(_, Source::Quality(_)) | Self::Link(_, Source::Quality(_)) => true,
            Self::Node(node, source) => {
                source != NodeQuantity::Demand.source()
                    && matches!(network.nodes[node].kind, NodeKind::Tank(_))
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
        (nodes, at_nodes): (&[usize], Source),
        (links, in_links): (&[usize], Source),
    ) -> Self {
        let nodes = nodes.iter().map(|&node| (network.nodes[node].id.as_str(), Probe::Node(node, at_nodes)));
        let links = links.iter().map(|&link| (network.links[link].id.as_str(), Probe::Link(link, in_links)));
        let nodes = Group::new(at_nodes.title(), at_nodes.unit(network), nodes);
        Self::new(network, [nodes, Group::new(in_links.title(), in_links.unit(network), links)])
    }

    /// Supply and demand, the tanks' levels, the lowest pressure, and the range of any water quality.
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
        let is_overview =
            || self.groups.iter().any(|group| matches!(group.lines[0].probe, Probe::LowestPressure));
        if let Some(quality) = solution.quality().filter(|_| self.times.is_empty() && is_overview()) {
            let title = format!("{} where water is drawn", quality.analysis.title(self.network));
            let lines = [("Lowest", Probe::LowestQuality), ("Highest", Probe::HighestQuality)];
            self.groups.push(Group::new(&title, quality.analysis.unit(self.network), lines));
        }
        self.times.push(time);
        for line in self.groups.iter_mut().flat_map(|group| &mut group.lines) {
            line.values.push(line.probe.read(solution));
        }
    }

    pub fn draw(&self, heading: &Heading, size: Option<Size>) -> Scene {
        let stretch = if self.groups.len() == 1 { 1.6 } else { 1.0 };
        let (natural, foot) = (self.groups.iter().map(Group::height).sum::<f64>(), BELOW - GAP);
        page(heading, natural * stretch + foot, size, |area| {
            let scale = f64::from(area.dim_in_pixel().1 as i32 - units(foot)) / natural;
            let Some((last, others)) = self.groups.split_last() else { return Ok(()) };
            let mut rest = area.clone();
            for group in others {
                let (own, below) = rest.split_vertically((group.height() * scale) as i32);
                self.draw_group(&own, group, (GAP, ""))?;
                rest = below;
            }
            self.draw_group(&rest, last, (BELOW, &self.axis().title()))
        })
    }

    fn axis(&self) -> Times {
        Times::until(self.times.last().copied().unwrap_or(0), &self.network.times)
    }

    fn draw_group(&self, area: &Area, group: &Group, (foot, x_title): (f64, &str)) -> Drawn {
        let lines: Vec<&Line> = group.lines.iter().filter(|line| line.is_worth_showing()).collect();
        let values = || lines.iter().flat_map(|line| line.values.iter().copied());
        let (x, y) = (self.axis(), ranges::around(values()));
        let (mut chart, key) = chart(area, &group.title, (BESIDE, foot), x.range(), y.clone())?;
        draw_axes(&mut chart, x_title, (13, &|&time| x.label(time)), (8, &ranges::digits(&y, 8)))?;
        let width = if self.times.len() > 600 || lines.len() > SERIES.len() { 1.3 } else { 2.0 };
        let mut entries = Vec::new();
        for (index, line) in lines.iter().enumerate() {
            let colour =
                if matches!(line.probe, Probe::Shortfall) { ALARM } else { SERIES[index % SERIES.len()] };
            let is_solid = index < SERIES.len();
            let column = |time: u64| chart.backend_coord(&(time, y.start)).0 / units(1.0);
            for run in ranges::runs(&self.points(line), &y, column) {
                if is_solid {
                    chart.draw_series(LineSeries::new(run, pen(width, colour)))?;
                } else {
                    chart.draw_series(DashedLineSeries::new(
                        run,
                        units(4.6),
                        units(4.0),
                        pen(width, colour),
                    ))?;
                }
            }
            entries.push((line.name.as_str(), move |scene: &mut Scene, at: Xy| {
                if is_solid {
                    scene.line(across(at), width, colour)
                } else {
                    scene.dashed(&across(at), width, colour)
                }
            }));
        }
        if values().any(|value| (value - value.clamp(y.start, y.end)).abs() > 1e-3) {
            remark(area, &chart, "Extreme values are held at the edge.")?;
        } else if values().any(f64::is_nan) {
            remark(area, &chart, "Gaps are times without a value, as when cut off.")?;
        }
        draw_legend(&key, entries)
    }

    fn points(&self, line: &Line) -> Vec<(u64, f64)> {
        let is_held = !line.probe.moves_steadily(self.network);
        let mut points: Vec<(u64, f64)> = Vec::new();
        for (&time, &value) in self.times.iter().zip(&line.values) {
            points.extend(points.last().filter(|_| is_held).map(|before| (time, before.1)));
            points.push((time, value));
        }
        points
    }
}
