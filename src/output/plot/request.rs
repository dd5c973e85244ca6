//! What to draw, and its check against the network.

use super::chart::series::{MOST_LINES, Series};
use super::chart::timeline::Timeline;
use super::chart::{Route, convergence, profile, tell_duration};
use super::map::{self, Content, Flag, Labels, Layer, Zoom};
use super::quantity::Source;
use super::scene::Heading;
use super::{Element, Error, LinkQuantity, NodeQuantity, Picture, Size, palette, title};
use crate::criteria::Assessment;
use crate::network::Analysis;
use crate::output::Form;
use crate::output::criteria::tell;
use crate::output::presented::causes;
use crate::output::selection::Selection;
use crate::simulation::{RunSummary, Step};
use crate::text::{count_of, tell_factor};
use crate::{Network, Outcome, Solution};

/// A timeline of more rows would be too tall to read or to draw.
const MOST_ROWS: usize = 200;

/// A kind of picture.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum View {
    /// Flows, pressures and states on the network.
    Map,
    /// The states of pumps and valves, on a muted network.
    Valves,
    /// The states of pumps and valves over a run.
    Timeline,
    /// Values over a run: of chosen nodes and links, or else of the whole system.
    Series,
    /// The hydraulic grade line along a path.
    Profile,
    /// The solver's error at each iteration.
    Convergence,
}

impl View {
    /// What users choose from, by name.
    pub const CHOICES: &[(&str, Self)] = &[
        ("map", Self::Map),
        ("valves", Self::Valves),
        ("timeline", Self::Timeline),
        ("series", Self::Series),
        ("profile", Self::Profile),
        ("convergence", Self::Convergence),
    ];

    /// Whether it shows a [run](Plot::run), and not one [solution](Plot::solution).
    pub fn is_of_a_run(self) -> bool {
        matches!(self, Self::Timeline | Self::Series)
    }
}

/// What to draw. A view ignores the fields that do not apply to it.
///
/// ```
/// use hullflow::output::{LinkQuantity, Plot, View};
/// use hullflow::{Method, Network};
///
/// let town = Network::read("networks/town.inp")?;
/// let mut plot = Plot::new(View::Map);
/// plot.link_value = LinkQuantity::Velocity;
/// let svg = plot.solution(&town.solve(Method::Auto), 0)?.to_svg()?;
/// assert!(svg.contains("Velocity and pressure at 0:00"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plot {
    /// The kind of picture.
    pub view: View,
    /// By default the model's own, or else `source`.
    pub title: Option<String>,
    /// The name of the model's file.
    pub source: Option<String>,
    /// What a map or a series shows at nodes.
    pub node_value: NodeQuantity,
    /// What a map or a series shows in links.
    pub link_value: LinkQuantity,
    /// The ids of nodes to highlight on a map, or to follow in a series.
    pub nodes: Vec<String>,
    /// The ids of links to highlight on a map, or to follow in a series or timeline.
    pub links: Vec<String>,
    /// The node or link that a map zooms in on. `link:ID` is a link that shares its id with a node.
    pub around: Option<String>,
    /// How many of the nearest nodes that zoom takes in.
    pub nearest: usize,
    /// What a map's labels say.
    pub labels: Labels,
    /// The nodes that a profile goes through. By default it goes from its source to the lowest pressure.
    pub path: Vec<String>,
    /// The width and height in pixels, each from 200 to 8000. By default they suit the picture.
    pub size: Option<(u32, u32)>,
}

impl Plot {
    /// This view, with every default.
    pub fn new(view: View) -> Self {
        Self {
            view,
            title: None,
            source: None,
            node_value: NodeQuantity::default(),
            link_value: LinkQuantity::default(),
            nodes: Vec::new(),
            links: Vec::new(),
            around: None,
            nearest: 40,
            labels: Labels::default(),
            path: Vec::new(),
            size: None,
        }
    }

    /// The analysis of water quality that its values need.
    pub fn analysis(&self) -> Option<Analysis> {
        match (self.node_value, self.link_value) {
            (NodeQuantity::Quality(analysis), _) | (_, LinkQuantity::Quality(analysis)) => Some(analysis),
            _ => None,
        }
    }

    /// Has the values that are of quality be of this analysis.
    pub fn set_analysis(&mut self, analysis: Analysis) {
        if let NodeQuantity::Quality(own) = &mut self.node_value {
            *own = analysis;
        }
        if let LinkQuantity::Quality(own) = &mut self.link_value {
            *own = analysis;
        }
    }

    /// Tests the ids and limits, so that a fault shows before a long solve. Drawing tests them too.
    pub fn check(&self, network: &Network) -> Result<(), Error> {
        Request::new(self, network).map(drop)
    }

    /// Draws one steady state, which holds at `time` seconds into a run.
    pub fn solution(&self, solution: &Solution, time: u64) -> Result<Picture, Error> {
        let network = solution.network;
        let request = Request::new(self, network)?;
        if self.analysis().is_some_and(|wanted| solution.quality().is_none_or(|has| has.analysis != wanted)) {
            return Err(invalid("the solution lacks the water quality that is to be drawn"));
        }
        let heading = |subject: &str| {
            let is_timed = time > 0 || network.times.duration > 0;
            let when = if is_timed { format!(" at {}", network.times.tell(time)) } else { String::new() };
            let causes = solution.diagnosis().iter().map(|diagnosis| diagnosis.message.clone()).collect();
            request.heading(
                format!("{subject}{when}{}", tell_factor(solution.demand_factor)),
                solution.outcome(),
                causes,
                solution.criteria(),
            )
        };
        Ok(Picture(match self.view {
            View::Map | View::Valves => map::draw(&request.map_content(solution, heading), request.size),
            View::Convergence => convergence::draw(solution, &heading("Error by iteration"), request.size),
            View::Profile => {
                let route = route(solution, &request.stops)?;
                let heading = heading(&format!("Hydraulic grade line {}", route.tell(network)));
                profile::draw(solution, &route, &heading, request.size)
            }
            View::Timeline | View::Series => return Err(invalid("this view shows a run, not one solution")),
        }))
    }

    /// Starts on a run of `network`.
    ///
    /// ```
    /// use hullflow::output::{Plot, View};
    /// use hullflow::simulation::Simulation;
    /// use hullflow::{Method, Network};
    ///
    /// let town = Network::read("networks/town.inp")?;
    /// let (mut run, mut plot) = (Simulation::new(&town, Method::Auto), Plot::new(View::Series).run(&town)?);
    /// run.by_ref().for_each(|step| plot.record(&step));
    /// assert!(plot.finish(&run.summary())?.to_png()?.starts_with(b"\x89PNG"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run<'a>(&self, network: &'a Network) -> Result<RunPlot<'a>, Error> {
        let request = Request::new(self, network)?;
        let Selection { nodes, links } = &request.chosen;
        let chart = match self.view {
            View::Timeline => Chart::Timeline(Timeline::new(network, links)),
            View::Series if nodes.is_empty() && links.is_empty() => Chart::Series(Series::overview(network)),
            View::Series => Chart::Series(Series::of(
                network,
                (nodes, self.node_value.source()),
                (links, self.link_value.source()),
            )),
            _ => return Err(invalid("this view shows one solution, not a run")),
        };
        Ok(RunPlot { request, chart, end: 0, remark: None })
    }

    fn check_limits(&self) -> Result<(), Error> {
        let is_side = |pixels| (200..=8000).contains(&pixels);
        Err(match self.view {
            _ if self.size.is_some_and(|(width, height)| !is_side(width) || !is_side(height)) => {
                invalid("a picture's width and height must be from 200 to 8000 pixels")
            }
            _ if self.nearest == 0 => invalid("a zoom must take in at least one node"),
            View::Series if self.nodes.len().max(self.links.len()) > MOST_LINES => {
                invalid(format!("a series can tell at most {MOST_LINES} nodes and {MOST_LINES} links apart"))
            }
            View::Timeline if self.links.len() > MOST_ROWS => {
                invalid(format!("a timeline has room for {MOST_ROWS} links"))
            }
            View::Profile if self.path.len() == 1 => invalid("a path needs at least two nodes"),
            _ => return Ok(()),
        })
    }

    fn check_values(&self) -> Result<(), Error> {
        for (source, part) in [(self.node_value.source(), "nodes"), (self.link_value.source(), "links")] {
            if let Source::Field(field) = source
                && (field.form() != Form::Number || field.holders().are_nodes() != (part == "nodes"))
            {
                return Err(invalid(format!(
                    "{} is no number of {part}, so it cannot be drawn there",
                    field.name()
                )));
            }
        }
        Ok(())
    }

    /// Refuses a series of a level or a gradient where there is none.
    fn check_holders(&self, network: &Network, chosen: &Selection) -> Result<(), Error> {
        let nodes = chosen.nodes.iter().map(|&node| (self.node_value.source(), Element::Node(node)));
        let links = chosen.links.iter().map(|&link| (self.link_value.source(), Element::Link(link)));
        for (source, element) in nodes.chain(links).filter(|_| self.view == View::Series) {
            if let (Source::Field(field), Some(kind)) = (source, source.only_in())
                && !field.holders().include(network, element.index())
            {
                let id = element.id(network);
                return Err(invalid(format!("\"{id}\" is no {kind}, so it has no {}", field.name())));
            }
        }
        Ok(())
    }

    fn zoom(&self, network: &Network) -> Result<Option<Zoom>, Error> {
        let Some(id) = self.around.as_deref() else { return Ok(None) };
        let node = |id| network.find_node(id).map(Element::Node);
        let link = |id| network.find_link(id).map(Element::Link);
        let found = (node(id).or_else(|| link(id)))
            .or_else(|| node(id.strip_prefix("node:")?))
            .or_else(|| link(id.strip_prefix("link:")?));
        let centre = found.ok_or_else(|| Error::Unknown { kind: "node or link", id: id.into() })?;
        Ok(Some(Zoom { centre, nodes: self.nearest }))
    }
}

fn invalid(message: impl Into<String>) -> Error {
    Error::Invalid(message.into())
}

/// Takes the steps of a run, and then draws them.
pub struct RunPlot<'a> {
    request: Request<'a>,
    chart: Chart<'a>,
    end: u64,
    /// A line to go under the title.
    pub(in crate::output) remark: Option<&'static str>,
}

enum Chart<'a> {
    Timeline(Timeline<'a>),
    Series(Series<'a>),
}

impl RunPlot<'_> {
    /// Takes the next step.
    pub fn record(&mut self, step: &Step) {
        self.end = step.time;
        match &mut self.chart {
            Chart::Timeline(timeline) => timeline.record(step.time, &step.solution),
            Chart::Series(series) => series.record(step.time, &step.solution),
        }
    }

    /// Draws the steps so far, which must span some time.
    pub fn finish(self, summary: &RunSummary) -> Result<Picture, Error> {
        if self.end == 0 {
            return Err(invalid("this view needs a run over time, and the duration is 0"));
        }
        let run = summary.quality.as_ref().map(|quality| quality.analysis);
        if self.request.plot.analysis().is_some_and(|wanted| run != Some(wanted)) {
            return Err(invalid("the run lacks the water quality that is to be drawn"));
        }
        let heading = |subject: &str| {
            let subject =
                format!("{subject} over {}{}", tell_duration(self.end), tell_factor(summary.demand_factor));
            let heading = self.request.heading(
                subject,
                summary.outcome,
                causes(self.request.network, summary),
                &summary.criteria,
            );
            self.remark.into_iter().fold(heading, Heading::remark)
        };
        let size = self.request.size;
        Ok(Picture(match &self.chart {
            Chart::Timeline(timeline) => timeline.draw(&heading("States of pumps and valves"), size),
            Chart::Series(series) => series.draw(&heading("Results"), size),
        }))
    }
}

/// A plot, with its ids found in the network.
struct Request<'a> {
    plot: Plot,
    network: &'a Network,
    chosen: Selection,
    zoom: Option<Zoom>,
    stops: Vec<usize>,
    size: Option<Size>,
}

impl<'a> Request<'a> {
    fn new(plot: &Plot, network: &'a Network) -> Result<Self, Error> {
        plot.check_limits()?;
        plot.check_values()?;
        let chosen = Selection::named(network, &plot.nodes, &plot.links)?;
        plot.check_holders(network, &chosen)?;
        // One at a time, since a path may pass a node twice.
        let stops = plot.path.chunks(1).map(|id| Ok(Selection::named(network, id, &[])?.nodes[0]));
        Ok(Self {
            plot: plot.clone(),
            network,
            chosen,
            zoom: plot.zoom(network)?,
            stops: stops.collect::<Result<_, Error>>()?,
            size: plot.size.map(|(width, height)| Size { width, height }),
        })
    }

    fn map_content<'s>(&self, solution: &'s Solution, heading: impl Fn(&str) -> Heading) -> Content<'s> {
        let (at_nodes, in_links) = (self.plot.node_value, self.plot.link_value);
        let mut content = if self.plot.view == View::Valves {
            Content::of_states(solution, heading("States of pumps and valves"))
        } else {
            let subject = match (in_links.source().title(), at_nodes.source().title()) {
                (first, second) if first == second => first.into(),
                (first, second) => format!("{first} and {}", second.to_lowercase()),
            };
            Content {
                nodes: Some(Layer::of_nodes(solution, at_nodes)),
                links: Some(Layer::of_links(solution, in_links)),
                colours_tanks: at_nodes.source().is_of_tanks(),
                ..Content::of_states(solution, heading(&subject))
            }
        };
        let chosen = (self.chosen.nodes.iter().copied().map(Element::Node))
            .chain(self.chosen.links.iter().copied().map(Element::Link));
        let chosen = self.zoom.map(|zoom| zoom.centre).into_iter().chain(chosen);
        let fresh: Vec<Element> =
            chosen.filter(|&element| content.flags.iter().all(|flag| flag.0 != element)).collect();
        content.flags.splice(0..0, fresh.into_iter().map(|element| (element, Flag::Chosen)));
        Content { zoom: self.zoom, labels: self.plot.labels, ..content }
    }

    /// A picture may travel alone, so it carries its own verdict.
    fn heading(
        &self,
        subject: String,
        outcome: Outcome,
        causes: Vec<String>,
        criteria: &[Assessment],
    ) -> Heading {
        let size = [count_of(self.network.nodes.len(), "node"), count_of(self.network.links.len(), "link")];
        let mut heading =
            Heading::new(title(self.plot.title.as_deref(), self.network, self.plot.source.as_deref()))
                .remark(format!("{subject}  ·  {}", size.join(", ")));
        heading.remarks.extend(criteria.iter().map(|assessment| {
            let colour = if assessment.failures.is_empty() { palette::SOFT_INK } else { palette::ALARM };
            (format!("{} {}", assessment.criterion.title(), tell(self.network, assessment)), colour)
        }));
        let alarm = match (outcome, &causes[..]) {
            (Outcome::Solved, _) => return heading,
            (Outcome::NotConverged, _) => {
                "Not converged: some of these values break the hydraulic laws.".to_owned()
            }
            (_, [first, _, ..]) => format!("Infeasible, with {} causes. {first}", causes.len()),
            _ => format!("Infeasible. {}", causes.concat()),
        };
        heading.remarks.push((alarm, palette::ALARM));
        heading
    }
}

fn route(solution: &Solution, stops: &[usize]) -> Result<Route, Error> {
    match stops {
        [] => Route::to_lowest_pressure(solution)
            .ok_or_else(|| invalid("no water reaches a junction, so give the profile a path")),
        [start, rest @ ..] => {
            Route::through(solution, *start, rest).map_err(|error| invalid(error.to_string()))
        }
    }
}
