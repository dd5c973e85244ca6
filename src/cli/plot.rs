//! `hullflow plot`

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::input::Input;
use super::outputs::find_all;
use super::presenting::{Presenting, run_steps};
use super::{Exit, UsageError};
use crate::formats::AtomicFile;
use crate::output::plot::chart::series::{MOST_LINES, Series};
use crate::output::plot::chart::timeline::Timeline;
use crate::output::plot::chart::{Route, convergence, profile, tell_duration};
use crate::output::plot::map::{self, Content, Flag, Labels, Layer, Zoom};
use crate::output::plot::quantity::{LinkQuantity, NodeQuantity};
use crate::output::plot::scene::{Heading, Scene};
use crate::output::plot::{Element, ImageFormat, Size, palette};
use crate::output::summary::tell_span;
use crate::text::{clock, count_of};
use crate::{Network, Outcome, Solution};

/// A timeline of more rows would be too tall to read or to draw.
const MOST_ROWS: usize = 200;

/// Draw a map or a chart, as SVG or PNG
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hullflow plot town.inp -o town.png                     flows and pressures at the start
  hullflow plot town.inp -o peak.svg --at 18:00 --link-value velocity --around J5
  hullflow plot town.inp -o valves.svg --view valves
  hullflow plot town.inp -o day.svg --view series --nodes T1,J5 --links PU1
  hullflow plot town.inp -o grade.svg --view profile --path R1,J5")]
pub(super) struct Args {
    /// The .svg or .png file to write. May be repeated
    #[arg(short, long = "output", value_name = "FILE", required = true, value_parser = parse_image)]
    outputs: Vec<(PathBuf, ImageFormat)>,
    /// What to draw
    #[arg(long, value_enum, default_value = "map")]
    view: View,
    #[command(flatten)]
    presenting: Presenting,
    /// What to show at nodes [default: pressure]
    #[arg(long, value_enum, value_name = "VALUE")]
    node_value: Option<NodeQuantity>,
    /// What to show in links [default: flow]
    #[arg(long, value_enum, value_name = "VALUE")]
    link_value: Option<LinkQuantity>,
    /// The nodes to highlight on a map, or to follow in a series
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    nodes: Vec<String>,
    /// The links to highlight on a map, or to follow in a series or timeline
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    links: Vec<String>,
    /// Zoom a map in on this node or link. Write link:ID for a link that shares its id with a node
    #[arg(long, value_name = "ID")]
    around: Option<String>,
    /// How many of the nearest nodes the zoom takes in
    #[arg(long, value_name = "COUNT", default_value = "40", requires = "around")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    nearest: u32,
    /// What a map's labels say [default: ids]
    #[arg(long, value_enum)]
    labels: Option<Labels>,
    /// The nodes that a profile goes through [default: from its source to the lowest pressure]
    #[arg(long, value_name = "ID,ID,...", value_delimiter = ',')]
    path: Vec<String>,
    /// The size in pixels, as in 3000x2000 [default: to suit the picture]
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    size: Option<Size>,
    #[command(flatten)]
    input: Input,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum View {
    /// Flows, pressures and states on the network
    Map,
    /// The states of pumps and valves, on a muted network
    Valves,
    /// The states of pumps and valves over a run
    Timeline,
    /// Values over a run: of --nodes and --links, or else of the whole system
    Series,
    /// The hydraulic grade line along a path
    Profile,
    /// The solver's error at each iteration
    Convergence,
}

fn parse_image(text: &str) -> Result<(PathBuf, ImageFormat), &'static str> {
    let format = ImageFormat::of(Path::new(text)).ok_or("the name must end in .svg or .png")?;
    Ok((text.into(), format))
}

fn parse_size(text: &str) -> Result<Size, &'static str> {
    let side = |digits: &str| digits.trim().parse().ok().filter(|side| (200..=8000).contains(side));
    let size =
        text.split_once(['x', 'X']).and_then(|(w, h)| Some(Size { width: side(w)?, height: side(h)? }));
    size.ok_or("give a width and a height from 200 to 8000, as in 3000x2000")
}

pub(super) fn run(args: &Args) -> anyhow::Result<Exit> {
    args.check_flags()?;
    let (network, inputs) = (&args.input.load()?, args.input.paths());
    let files = args.outputs.iter().map(|(path, format)| Ok((AtomicFile::create(path, &inputs)?, *format)));
    let files = files.collect::<anyhow::Result<Vec<_>>>()?;
    let request = Request {
        args,
        network,
        nodes: find_all(&args.nodes, "node", |id| network.find_node(id))?,
        links: find_all(&args.links, "link", |id| network.find_link(id))?,
        heading: Heading::new(&args.presenting.title(network, &args.input)),
    };
    let (scene, outcome) = match args.view {
        View::Timeline | View::Series => request.draw_run()?,
        _ => request.draw_instant()?,
    };
    for (mut file, format) in files {
        file.write_all(&format.render(&scene)?)?;
        file.commit()?;
    }
    Ok(outcome.into())
}

impl Args {
    /// Refuses a flag that the view would ignore.
    fn check_flags(&self) -> Result<(), UsageError> {
        use View::{Convergence, Map, Profile, Series, Timeline, Valves};
        let flags: [(&str, bool, &[View]); 9] = [
            ("at", self.presenting.at.is_some(), &[Map, Valves, Profile, Convergence]),
            ("duration", self.presenting.duration.is_some(), &[Timeline, Series]),
            ("node-value", self.node_value.is_some(), &[Map, Series]),
            ("link-value", self.link_value.is_some(), &[Map, Series]),
            ("nodes", !self.nodes.is_empty(), &[Map, Valves, Series]),
            ("links", !self.links.is_empty(), &[Map, Valves, Series, Timeline]),
            ("around", self.around.is_some(), &[Map, Valves]),
            ("labels", self.labels.is_some(), &[Map, Valves]),
            ("path", !self.path.is_empty(), &[Profile]),
        ];
        if let Some((flag, _, views)) = flags.iter().find(|flag| flag.1 && !flag.2.contains(&self.view)) {
            let names = views.iter().filter_map(|view| Some(view.to_possible_value()?.get_name().to_owned()));
            return Err(UsageError(format!(
                "--{flag} needs --view {}",
                names.collect::<Vec<_>>().join(" or ")
            )));
        }
        let fault = match self.view {
            Series if self.node_value.is_some() && self.nodes.is_empty() => {
                "--node-value needs --nodes".into()
            }
            Series if self.link_value.is_some() && self.links.is_empty() => {
                "--link-value needs --links".into()
            }
            Series if self.nodes.len().max(self.links.len()) > MOST_LINES => {
                format!("a series can tell at most {MOST_LINES} nodes and {MOST_LINES} links apart")
            }
            Timeline if self.links.len() > MOST_ROWS => format!("a timeline has room for {MOST_ROWS} links"),
            Profile if self.path.len() == 1 => "--path needs at least two nodes".into(),
            _ => return Ok(()),
        };
        Err(UsageError(fault))
    }
}

/// The flags, with their ids found in the network.
struct Request<'a> {
    args: &'a Args,
    network: &'a Network,
    nodes: Vec<usize>,
    links: Vec<usize>,
    heading: Heading,
}

impl Request<'_> {
    fn draw_run(&self) -> anyhow::Result<(Scene, Outcome)> {
        let Self { args, network, .. } = *self;
        let (duration, method) = (args.presenting.duration(network), args.presenting.method.get());
        if duration == 0 {
            return Err(UsageError("this view needs a run over time, as in --duration 24h".into()).into());
        }
        let mut timeline = Timeline::new(network, &self.links);
        let mut series = if self.nodes.is_empty() && self.links.is_empty() {
            Series::overview(network)
        } else {
            let nodes = (&self.nodes[..], args.node_value.unwrap_or_default());
            Series::of(network, nodes, (&self.links, args.link_value.unwrap_or_default()))
        };
        let is_timeline = args.view == View::Timeline;
        let summary = run_steps(network, method, duration, |step| {
            if is_timeline {
                timeline.record(step.time, &step.solution)
            } else {
                series.record(step.time, &step.solution)
            }
            Ok(())
        })?;
        let subject = if is_timeline { "States of pumps and valves" } else { "Results" };
        let causes =
            summary.diagnosis.iter().map(|span| format!("{}: {}", tell_span(span), span.what.message));
        let heading = self.heading(
            format!("{subject} over {}", tell_duration(duration)),
            summary.outcome,
            causes.collect(),
        );
        let scene =
            if is_timeline { timeline.draw(&heading, args.size) } else { series.draw(&heading, args.size) };
        Ok((scene, summary.outcome))
    }

    fn draw_instant(&self) -> Result<(Scene, Outcome), UsageError> {
        let Self { args, network, .. } = *self;
        let zoom = self.zoom()?;
        // One at a time, since a path may pass a node twice.
        let stops = args.path.chunks(1).map(|id| find_all(id, "node", |id| network.find_node(id)));
        let stops = stops.collect::<Result<Vec<_>, _>>()?.concat();
        let solution = &args.presenting.solve(network);
        let heading = |subject: &str| {
            let time = args.presenting.at.or((network.times.duration > 0).then_some(0));
            let when = time.map_or_else(String::new, |time| format!(" at {}", clock(time)));
            let causes = solution.diagnosis().iter().map(|diagnosis| diagnosis.message.clone()).collect();
            self.heading(format!("{subject}{when}"), solution.outcome(), causes)
        };
        let scene = match args.view {
            View::Convergence => convergence::draw(solution, &heading("Error by iteration"), args.size),
            View::Profile => {
                let route = route(solution, &stops)?;
                let heading = heading(&format!("Hydraulic grade line {}", route.tell(network)));
                profile::draw(solution, &route, &heading, args.size)
            }
            _ => map::draw(&self.map_content(solution, zoom, heading), args.size),
        };
        Ok((scene, solution.outcome()))
    }

    fn map_content<'a>(
        &self,
        solution: &'a Solution,
        zoom: Option<Zoom>,
        heading: impl Fn(&str) -> Heading,
    ) -> Content<'a> {
        let (at_nodes, in_links) =
            (self.args.node_value.unwrap_or_default(), self.args.link_value.unwrap_or_default());
        let mut content = if self.args.view == View::Valves {
            Content::of_states(solution, heading("States of pumps and valves"))
        } else {
            let subject = format!("{} and {}", in_links.title(), at_nodes.title().to_lowercase());
            Content {
                nodes: Some(Layer::of_nodes(solution, at_nodes)),
                links: Some(Layer::of_links(solution, in_links)),
                ..Content::of_states(solution, heading(&subject))
            }
        };
        let chosen = (self.nodes.iter().copied().map(Element::Node))
            .chain(self.links.iter().copied().map(Element::Link));
        let chosen = zoom.map(|zoom| zoom.centre).into_iter().chain(chosen);
        let fresh: Vec<Element> =
            chosen.filter(|&element| content.flags.iter().all(|flag| flag.0 != element)).collect();
        content.flags.splice(0..0, fresh.into_iter().map(|element| (element, Flag::Chosen)));
        Content { zoom, labels: self.args.labels.unwrap_or_default(), ..content }
    }

    fn zoom(&self) -> Result<Option<Zoom>, UsageError> {
        let Some(id) = self.args.around.as_deref() else { return Ok(None) };
        let node = |id| self.network.find_node(id).map(Element::Node);
        let link = |id| self.network.find_link(id).map(Element::Link);
        let found = (node(id).or_else(|| link(id)))
            .or_else(|| node(id.strip_prefix("node:")?))
            .or_else(|| link(id.strip_prefix("link:")?));
        let centre = found.ok_or_else(|| UsageError(format!("the network has no node or link \"{id}\"")))?;
        Ok(Some(Zoom { centre, nodes: self.args.nearest as usize }))
    }

    /// A picture may travel alone, so it carries its own verdict.
    fn heading(&self, subject: String, outcome: Outcome, causes: Vec<String>) -> Heading {
        let size = [count_of(self.network.nodes.len(), "node"), count_of(self.network.links.len(), "link")];
        let mut heading = self.heading.clone().remark(format!("{subject}  ·  {}", size.join(", ")));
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

fn route(solution: &Solution, stops: &[usize]) -> Result<Route, UsageError> {
    match stops {
        [] => Route::to_lowest_pressure(solution).ok_or_else(|| {
            UsageError("no water reaches a junction, so name the profile's nodes with --path".into())
        }),
        [start, rest @ ..] => {
            Route::through(solution, *start, rest).map_err(|error| UsageError(error.to_string()))
        }
    }
}
