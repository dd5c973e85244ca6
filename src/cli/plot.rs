//! `hullflow plot`

use std::path::PathBuf;
use std::sync::Arc;

use super::input::Input;
use super::outputs::{Image, Sink, commit_all, require_distinct};
use super::presenting::{Presenting, present};
use super::values::one_of;
use super::{Exit, UsageError};
use crate::network::Analysis;
use crate::output::{Labels, LinkQuantity, NodeQuantity, Plot, View};

/// Stands for the analysis of `quality` until the network is read.
const ANY_ANALYSIS: Option<Analysis> = Some(Analysis::Age);

/// Draw a map or a chart, as SVG or PNG
#[derive(clap::Args)]
#[command(after_help = "\
Views:
  map          flows, pressures and states on the network
  valves       the states of pumps and valves, on a muted network
  timeline     the states of pumps and valves over a run
  series       values over a run: of --nodes and --links, or else of the whole system
  profile      the hydraulic grade line along a path
  convergence  the solver's error at each iteration

Examples:
  hullflow plot town.inp -o town.png                     flows and pressures at the start
  hullflow plot town.inp -o peak.svg --at peak --link-value velocity --around J5
  hullflow plot town.inp -o age.png --at 3d --quality age --node-value quality
  hullflow plot town.inp -o valves.svg --view valves
  hullflow plot town.inp -o day.svg --view series --nodes T1,J5 --links PU1
  hullflow plot town.inp -o grade.svg --view profile --path R1,J5")]
pub(super) struct Args {
    /// The .svg or .png file to write. May be repeated
    #[arg(short, long = "output", value_name = "FILE", required = true, value_parser = parse_image)]
    outputs: Vec<(PathBuf, Image)>,
    /// What to draw
    #[arg(long, default_value = "map", value_parser = one_of(View::CHOICES))]
    view: View,
    #[command(flatten)]
    presenting: Presenting,
    /// What to show at nodes [default: pressure]
    #[arg(long, value_name = "VALUE", value_parser = one_of(NodeQuantity::choices(ANY_ANALYSIS)))]
    node_value: Option<NodeQuantity>,
    /// What to show in links [default: flow]
    #[arg(long, value_name = "VALUE", value_parser = one_of(LinkQuantity::choices(ANY_ANALYSIS)))]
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
    #[arg(long, value_parser = one_of(Labels::CHOICES))]
    labels: Option<Labels>,
    /// The nodes that a profile goes through [default: from its source to the lowest pressure]
    #[arg(long, value_name = "ID,ID,...", value_delimiter = ',')]
    path: Vec<String>,
    /// The size in pixels, as in 3000x2000 [default: to suit the picture]
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    size: Option<(u32, u32)>,
    #[command(flatten)]
    input: Input,
}

fn parse_image(text: &str) -> Result<(PathBuf, Image), &'static str> {
    Ok((text.into(), Image::of(text).ok_or("the name must end in .svg or .png")?))
}

fn parse_size(text: &str) -> Result<(u32, u32), &'static str> {
    let side = |digits: &str| digits.trim().parse().ok();
    let size = text.split_once(['x', 'X']).and_then(|(width, height)| side(width).zip(side(height)));
    size.ok_or("give a width and a height from 200 to 8000, as in 3000x2000")
}

pub(super) fn run(args: &Args) -> anyhow::Result<Exit> {
    args.check_flags()?;
    require_distinct(args.outputs.iter().map(|(path, _)| Some(path.as_path())))?;
    let (network, inputs, mut plot) =
        (&Arc::new(args.input.load()?), args.presenting.criteria.with_paths(&args.input), args.plot());
    if plot.analysis().is_some() {
        let missing =
            || UsageError("the file asks for no water quality; choose one, as in --quality age".into());
        plot.set_analysis(args.presenting.quality.get(network)?.ok_or_else(missing)?);
    } else if args.presenting.quality.get(network)?.is_some() && args.presenting.quality.quality.is_some() {
        return Err(UsageError("--quality needs --node-value quality or --link-value quality".into()).into());
    }
    let files = args.outputs.iter().map(|(path, image)| Ok((Sink::file(path, &inputs)?, *image)));
    let mut files = files.collect::<anyhow::Result<Vec<_>>>()?;
    plot.check(network)?;
    let run = args.presenting.run(network, &args.input, plot.view.is_of_a_run())?;
    if plot.view.is_of_a_run() && run.duration() == 0 {
        return Err(UsageError("this view needs a run over time, as in --duration 24h".into()).into());
    }
    let (picture, exit) = present(run, |run, progress| plot.simulate(run, progress))?;
    for (file, image) in &mut files {
        image.write(&picture, file)?;
    }
    commit_all(files.into_iter().map(|(file, _)| file))?;
    Ok(exit)
}

impl Args {
    fn plot(&self) -> Plot {
        Plot {
            view: self.view,
            title: self.presenting.title.clone(),
            source: self.input.file_name(),
            node_value: self.node_value.unwrap_or_default(),
            link_value: self.link_value.unwrap_or_default(),
            nodes: self.nodes.clone(),
            links: self.links.clone(),
            around: self.around.clone(),
            nearest: self.nearest as usize,
            labels: self.labels.unwrap_or_default(),
            path: self.path.clone(),
            size: self.size,
        }
    }

    /// Refuses a flag that the view would ignore.
    fn check_flags(&self) -> Result<(), UsageError> {
        use View::{Convergence, Map, Profile, Series, Timeline, Valves};
        let flags: [(&str, bool, &[View]); 9] = [
            ("at", self.presenting.occasion.at.is_some(), &[Map, Valves, Profile, Convergence]),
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
            let names = View::CHOICES.iter().filter(|(_, view)| views.contains(view)).map(|(name, _)| *name);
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
            _ => return Ok(()),
        };
        Err(UsageError(fault))
    }
}
