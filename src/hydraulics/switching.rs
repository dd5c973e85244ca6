//! Chooses a term for every device, such that the linear equations meet all their inequalities.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use super::condensed;
use super::linear::Singular;
use super::solution::Iteration;
use super::state::State;
use super::step::Step;
use crate::disjunctive::linear::MilpError;

/// The most rounds in one bout of switching.
const ROUNDS: usize = 100;
/// The most bouts in one iteration.
const BOUTS: usize = 16;
/// The most devices that `auto` gives HiGHS after any bout, and after the last one.
const FEW_IN_DOUBT: usize = 8;
const MOST_IN_DOUBT: usize = 16;
/// The branch-and-bound nodes of one MILP, in `auto` and in `hull`. Counts, not times, so that runs repeat.
const DOUBT_NODES: u32 = 200;
pub const HULL_NODES: u32 = 1000;
/// The most devices that `hull` takes on.
pub const MOST_IN_HULL: usize = 40;

/// Whether the trial point meets every inequality of the terms that were chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    Settled,
    Unsettled,
}

/// Why a solve ended early.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Singular,
    TooManyDevices(usize),
    TooManyNodes,
    TooManyIterations,
}

impl From<Singular> for Stop {
    fn from(_: Singular) -> Self {
        Self::Singular
    }
}

/// Buffers that are kept between iterations.
#[derive(Debug, Default)]
pub struct History {
    /// The fingerprint of each choice that was tried, with the length of `moved` at that time.
    tried: Vec<(u64, usize)>,
    /// Each device that switched, in order.
    moved: Vec<usize>,
    wishes: Vec<Wish>,
}

/// A device whose term is violated, and the term that it calls for.
#[derive(Debug, Clone, Copy)]
struct Wish {
    device: usize,
    choice: usize,
    /// If a zone's drift is the cause: that zone, and how soon it gets to the boundary.
    drift: Option<(usize, f64)>,
}

/// How many of the violated terms to switch at once.
///
/// Switching all is quickest, but neighbours that all react to one another's faults can do so for ever.
/// So the share shrinks for as long as the number of violations sets no new low.
struct Pace {
    fewest: usize,
    rounds_since: i32,
    top_share: f64,
}

impl Pace {
    /// Later bouts never switch all, so that they cannot repeat the first ones.
    fn of_bout(bout: usize) -> Self {
        Self { fewest: usize::MAX, rounds_since: 0, top_share: if bout <= 2 { 1.0 } else { 0.5 } }
    }
    fn share(&mut self, violations: usize) -> f64 {
        self.rounds_since = if violations < self.fewest { 0 } else { self.rounds_since + 1 };
        self.fewest = self.fewest.min(violations);
        0.7f64.powi(self.rounds_since - 1).clamp(0.2, self.top_share)
    }
}

pub struct Chooser<'s, 'a> {
    pub state: &'s mut State<'a>,
    pub step: &'s mut Step,
    pub history: &'s mut History,
    pub log: &'s mut Iteration,
}

impl Chooser<'_, '_> {
    /// Solves and switches violated terms, for a bounded number of rounds and never to a choice tried before.
    ///
    /// If that does not settle, `history.moved` is left with the devices that kept switching.
    fn switch(&mut self, mut pace: Pace) -> Result<Choice, Stop> {
        self.history.tried.clear();
        self.history.moved.clear();
        let mut fingerprint = 0;
        for _ in 0..ROUNDS {
            self.history.tried.push((fingerprint, self.history.moved.len()));
            self.step.solve(self.state)?;
            self.find_wishes();
            if self.history.wishes.is_empty() {
                return Ok(Choice::Settled);
            }
            let share = pace.share(self.history.wishes.len());
            self.thin_wishes(share);
            while let Some(Wish { device: index, choice, .. }) = self.history.wishes.pop() {
                fingerprint ^= self.fingerprint(index);
                self.step.choose(self.state, index, choice);
                fingerprint ^= self.fingerprint(index);
                self.history.moved.push(index);
                self.log.switches += 1;
            }
            if let Some(&(_, cycle_start)) = self.history.tried.iter().find(|tried| tried.0 == fingerprint) {
                self.history.moved.drain(..cycle_start);
                break;
            }
        }
        Ok(Choice::Unsettled)
    }

    /// Lists the devices whose term is violated. One that can keep its equation just changes term.
    fn find_wishes(&mut self) {
        for index in 0..self.state.devices.list.len() {
            let device = &self.state.devices.list[index];
            if !device.can_switch() {
                continue;
            }
            let trend = self.step.trend(&self.state.model, device);
            match device.next_term(&trend) {
                Some((choice, Some(violation))) => {
                    let [inlet, outlet] = trend.drift.heads.map(f64::abs);
                    let faster_end = self.state.model.ends(device.branch)[usize::from(outlet > inlet)];
                    let zone = self.step.zones.zone_of(faster_end).filter(|_| trend.drift.flow == 0.0);
                    self.history.wishes.push(Wish {
                        device: index,
                        choice,
                        drift: zone.zip(violation.onset()),
                    });
                }
                Some((choice, None)) => _ = self.state.devices.choose(index, choice),
                None => {}
            }
        }
    }

    /// Leaves the wishes that are granted in this round.
    fn thin_wishes(&mut self, share: f64) {
        let wishes = &mut self.history.wishes;
        // A drifting zone stops at the first boundary that it meets, so the others never come into play.
        wishes.sort_by(|a, b| match (a.drift, b.drift) {
            (Some(a), Some(b)) => a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)),
            (a, b) => a.is_some().cmp(&b.is_some()),
        });
        wishes.dedup_by(|later, first| later.drift.zip(first.drift).is_some_and(|(a, b)| a.0 == b.0));
        // A head that is wrongly held drives huge flows, which mislead every other device.
        let holds_a_head = |wish: &Wish| self.state.devices.list[wish.device].term.equation.sets_a_head();
        if wishes.iter().any(holds_a_head) {
            wishes.retain(holds_a_head);
        }
        if share < 1.0 {
            fastrand::Rng::with_seed(self.state.devices.switches()).shuffle(wishes);
            wishes.truncate((share * wishes.len() as f64).ceil() as usize);
        }
    }

    fn fingerprint(&self, index: usize) -> u64 {
        let equation = self.state.devices.list[index].term.equation;
        FixedState::default().hash_one((index, equation.quantity as u8, equation.value.to_bits()))
    }

    /// Switches, and gives HiGHS the devices that switching leaves in doubt.
    ///
    /// The set widens while HiGHS's answer violates devices outside it. A MILP's cost climbs steeply with
    /// its size, so a large set waits until further bouts of switching have failed too.
    pub fn switch_then_hull(&mut self) -> Result<Choice, Stop> {
        let mut doubt: Vec<usize> = Vec::new();
        for bout in 1..=BOUTS {
            if self.switch(Pace::of_bout(bout))? == Choice::Settled {
                return Ok(Choice::Settled);
            }
            let mut seen = BTreeSet::new();
            let latest_first = self.history.moved.iter().rev().chain(&doubt);
            let wider: Vec<usize> = latest_first.copied().filter(|&index| seen.insert(index)).collect();
            let is_wider = wider.len() > doubt.len();
            doubt = wider;
            if is_wider && doubt.len() <= FEW_IN_DOUBT || bout == BOUTS {
                doubt.truncate(MOST_IN_DOUBT);
                self.ask_highs(&doubt, DOUBT_NODES)?;
            } else {
                doubt.clear();
            }
        }
        self.switch(Pace::of_bout(1))
    }

    /// Gives HiGHS every device. Switching then only settles ties, and shares out any shortage.
    pub fn hull(&mut self) -> Result<Choice, Stop> {
        let devices = &self.state.devices.list;
        let all: Vec<usize> = (0..devices.len()).filter(|&index| devices[index].can_switch()).collect();
        if all.len() > MOST_IN_HULL {
            return Err(Stop::TooManyDevices(all.len()));
        }
        if !all.is_empty() && self.ask_highs(&all, HULL_NODES)? == Search::CutShort {
            return Err(Stop::TooManyNodes);
        }
        self.switch_then_hull()
    }

    /// Puts the devices in the terms of the hull MILP's answer, or back in their own if it has none.
    fn ask_highs(&mut self, doubt: &[usize], node_limit: u32) -> Result<Search, Stop> {
        let before: Vec<usize> = doubt.iter().map(|&index| self.state.devices.list[index].choice).collect();
        let answer = condensed::solve(self.state, self.step, doubt, node_limit, self.log)?;
        let choice = answer.as_ref().map_or(&before, |answer| &answer.choice);
        for (&index, &choice) in doubt.iter().zip(choice) {
            self.log.switches += usize::from(self.step.choose(self.state, index, choice));
        }
        Ok(match answer {
            Ok(answer) if !answer.is_optimal => Search::CutShort,
            Err(MilpError::NodeLimit) => Search::CutShort,
            _ => Search::Complete,
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Search {
    Complete,
    CutShort,
}
