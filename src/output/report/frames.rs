//! The results at each instant that the page can show, packed small and thinned to fit a budget.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::{Compression, write::GzEncoder};

use super::findings::NOTICEABLE;
use crate::network::Analysis;
use crate::output::plot::quantity::{LinkQuantity, NodeQuantity, Source};
use crate::{LinkResult, LinkStatus, MarginKind, Outcome, Solution};

/// What a page can colour links by, each with the name of its column, which must differ from the nodes'.
pub fn link_quantities(analysis: Option<Analysis>) -> Vec<(&'static str, LinkQuantity)> {
    let quality = analysis.map(|analysis| ("linkQuality", LinkQuantity::Quality(analysis)));
    LinkQuantity::choices(None).into_iter().chain(quality).collect()
}

/// The columns after those of the quantities.
pub const NODE_DETAILS: [&str; 2] = ["unserved", "deficit"];
pub const LINK_DETAILS: [&str; 2] = ["margin", "state"];

/// What a browser unpacks in a second or two.
const MOST_FRAMES: usize = 2100;
const MOST_VALUES: usize = 30_000_000;

/// How many of a frame's values of each quantity a run's colour scales are chosen from.
const SAMPLE: usize = 300;

/// Gzip, in base64.
pub fn pack(bytes: &[u8]) -> io::Result<String> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(3));
    encoder.write_all(bytes)?;
    Ok(BASE64_STANDARD.encode(encoder.finish()?))
}

/// The state has the status in bits 0 and 1 and the next one in 2 and 3. Bit 4 is set for a margin of
/// flow, and bit 5 for a link that a diagnosis names.
fn link_state(link: &LinkResult, blocks: bool) -> u8 {
    let code = |status| match status {
        LinkStatus::Open => 0,
        LinkStatus::Closed => 1,
        LinkStatus::Active => 2,
    };
    let margin = link
        .margin
        .map_or(0, |margin| 4 * code(margin.next) + 16 * u8::from(margin.kind == MarginKind::Flow));
    code(link.status) + margin + 32 * u8::from(blocks)
}

/// An `f32` rounded to 19 bits of its mantissa, which is nearly six digits.
fn rounded_bits(value: f64) -> u32 {
    if value.is_nan() { f32::NAN.to_bits() } else { ((value as f32).to_bits() + 8) & !15 }
}

fn noticeable_deficit(solution: &Solution) -> f64 {
    Some(solution.service.deficit_share()).filter(|&share| share >= NOTICEABLE).unwrap_or(0.0)
}

pub struct Frame {
    pub time: u64,
    pub outcome: Outcome,
    /// The share of demand that low pressure holds back, if it is noticeable.
    pub deficit: f64,
    pub analysis: Option<Analysis>,
    pub packed: String,
    /// Values of each node quantity where it is coloured, and then sizes of each link quantity in open links.
    pub samples: Vec<Vec<f64>>,
    /// Its place among the report times. `None` for one that thinning must keep.
    place: Option<usize>,
}

impl Frame {
    /// With every value as its sample.
    pub fn whole(time: u64, solution: &Solution) -> io::Result<Self> {
        let network = solution.network;
        let mut blocks = vec![false; network.links.len()];
        let blockers = solution.diagnosis().iter().flat_map(|diagnosis| &diagnosis.links);
        blockers.filter_map(|id| network.find_link(id)).for_each(|link| blocks[link] = true);
        let (nodes, links) = (&solution.nodes, &solution.links);
        let analysis = solution.quality().map(|quality| quality.analysis);
        let at_nodes = Vec::from_iter(NodeQuantity::choices(analysis).iter().map(|choice| choice.1.source()));
        let in_links = Vec::from_iter(link_quantities(analysis).iter().map(|choice| choice.1.source()));

        let mut values = Vec::new();
        at_nodes.iter().for_each(|source| values.extend(nodes.iter().map(|node| source.at_node(node))));
        values.extend(nodes.iter().map(|node| node.unserved).chain(nodes.iter().map(|node| node.deficit)));
        in_links.iter().for_each(|source| values.extend(links.iter().map(|link| source.in_link(link))));
        values.extend(links.iter().map(|link| link.margin.map_or(f64::NAN, |margin| margin.amount)));
        values.extend(links.iter().zip(blocks).map(|(link, blocks)| f64::from(link_state(link, blocks))));
        let words: Vec<u32> = values.into_iter().map(rounded_bits).collect();
        // Like bytes compress better side by side.
        let planes =
            [24, 16, 8, 0].map(|shift| words.iter().map(|word| (word >> shift) as u8).collect::<Vec<u8>>());
        let sample = |source: &Source| {
            let coloured = nodes.iter().zip(&network.nodes).filter(|pair| source.is_scaled_by(pair.1));
            coloured.map(|pair| source.at_node(pair.0)).filter(|value| !value.is_nan()).collect()
        };
        let open = || links.iter().filter(|link| link.status != LinkStatus::Closed);
        let samples = (at_nodes.iter().map(sample))
            .chain(in_links.iter().map(|source| open().map(|link| source.in_link(link).abs()).collect()))
            .collect();
        Ok(Self {
            time,
            outcome: solution.outcome(),
            deficit: noticeable_deficit(solution),
            analysis,
            packed: pack(&planes.concat())?,
            samples,
            place: None,
        })
    }

    /// Keeps a spread of each sample that shifts with `turn`, and its least value, which may need a class.
    fn sampled(mut self, turn: usize) -> Self {
        for sample in &mut self.samples {
            let (least, step) = (sample.iter().copied().fold(f64::NAN, f64::min), sample.len() / SAMPLE + 1);
            if step > 1 {
                *sample = sample.iter().copied().skip(turn % step).step_by(step).chain([least]).collect();
            }
        }
        self
    }
}

/// The frames of a run: every `stride`th report time, the first and last step, and where trouble begins.
pub struct Reel {
    pub frames: Vec<Frame>,
    pub stride: usize,
    pub report_times: usize,
    /// In bytes of the page.
    budget: usize,
    spent: usize,
    /// What went on frames where trouble begins.
    spent_on_trouble: usize,
    last_outcome: Outcome,
    last_deficit: f64,
}

/// Where a step stands in its run.
#[derive(Debug, Clone, Copy)]
pub struct Moment {
    pub time: u64,
    pub is_report_time: bool,
    pub is_last: bool,
}

impl Reel {
    pub fn new(budget: usize) -> Self {
        let last_outcome = Outcome::Solved;
        Self {
            frames: Vec::new(),
            stride: 1,
            report_times: 0,
            budget,
            spent: 0,
            spent_on_trouble: 0,
            last_outcome,
            last_deficit: 0.0,
        }
    }

    pub fn record(&mut self, moment: Moment, solution: &Solution) -> io::Result<()> {
        let values = (NodeQuantity::choices(solution.quality().map(|quality| quality.analysis)).len()
            + NODE_DETAILS.len())
            * (solution.nodes.len() + solution.links.len());
        let most = MOST_FRAMES.min(MOST_VALUES / values.max(1));
        let worsens = solution.outcome() > std::mem::replace(&mut self.last_outcome, solution.outcome());
        let deficit = noticeable_deficit(solution);
        let worsens = worsens | (deficit > 2.0 * std::mem::replace(&mut self.last_deficit, deficit));
        let kept_anyway = || self.frames.iter().filter(|frame| frame.place.is_none()).count();
        let is_trouble = worsens && self.spent_on_trouble < self.budget / 4 && kept_anyway() <= most / 4;
        let must_keep = is_trouble || moment.is_last || moment.time == 0;
        let place = self.report_times;
        self.report_times += usize::from(moment.is_report_time);
        if !(must_keep || moment.is_report_time && place.is_multiple_of(self.stride)) {
            return Ok(());
        }
        let frame = Frame::whole(moment.time, solution)?.sampled(self.frames.len());
        self.spent += frame.packed.len();
        self.spent_on_trouble += if is_trouble { frame.packed.len() } else { 0 };
        self.frames.push(Frame { place: (!must_keep).then_some(place), ..frame });
        while (self.spent > self.budget || self.frames.len() > most) && self.halve() {}
        Ok(())
    }

    /// Drops every other report time. False if there are none left to drop.
    pub fn halve(&mut self) -> bool {
        if self.stride >= self.report_times {
            return false;
        }
        self.stride *= 2;
        self.frames.retain(|frame| frame.place.is_none_or(|place| place.is_multiple_of(self.stride)));
        self.spent = self.frames.iter().map(|frame| frame.packed.len()).sum();
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulation::Simulation;
    use crate::{Method, Network};

    fn reel_of_town(budget: usize) -> Reel {
        let (town, duration) = (Network::read("networks/town.inp").unwrap(), 101 * 3600);
        let mut reel = Reel::new(budget);
        for step in Simulation::new(&town, Method::Auto).with_duration(duration) {
            let moment = Moment {
                time: step.time,
                is_report_time: step.is_report_time,
                is_last: step.time == duration,
            };
            reel.record(moment, &step.solution).unwrap();
        }
        reel
    }

    #[test]
    fn a_run_over_its_budget_is_thinned_evenly_and_keeps_its_ends() {
        let whole = reel_of_town(usize::MAX);
        assert_eq!((whole.stride, whole.frames.len()), (1, whole.report_times));
        let thinned = reel_of_town(whole.spent / 3);
        assert!(thinned.stride == 4 && thinned.spent <= whole.spent / 3);
        let times = |frames: &[Frame]| frames.iter().map(|frame| frame.time).collect::<Vec<_>>();
        let mut expected: Vec<u64> =
            times(&whole.frames).into_iter().step_by(4).chain([101 * 3600]).collect();
        expected.dedup();
        assert_eq!(times(&thinned.frames), expected);
    }

    #[test]
    fn packed_values_keep_five_digits() {
        for value in [0.0, 63.0, -1234.5678, 3.3e-5, 9.99e11] {
            assert!((f64::from(f32::from_bits(rounded_bits(value))) - value).abs() <= 2e-6 * value.abs());
        }
        assert!(f32::from_bits(rounded_bits(-f64::NAN)).is_nan());
    }
}
