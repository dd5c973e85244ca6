//! Switches violated terms, each to the term whose equation is the violated boundary.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use super::{Choice, Chooser, Stop};
use crate::hydraulics::linear::Shortage;
use crate::hydraulics::tuning::{EARLY_BOUTS, LATE_SHARE, LEAST_SHARE, ROUNDS, SHARE_DECAY};

/// Buffers that are kept between iterations.
#[derive(Debug, Default)]
pub struct History {
    /// The fingerprint of each choice that was tried, with the length of `moved` at that time.
    tried: Vec<(u64, usize)>,
    /// Each device that switched, in order.
    pub(super) moved: Vec<usize>,
    /// Whether HiGHS has made a choice in this iteration.
    pub(super) has_asked_highs: bool,
    doubtful: Vec<usize>,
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
pub(super) struct Pace {
    fewest: usize,
    rounds_since: i32,
    top_share: f64,
}

impl Pace {
    /// Later bouts never switch all, so that they cannot repeat the first ones.
    pub(super) fn of_bout(bout: usize) -> Self {
        Self {
            fewest: usize::MAX,
            rounds_since: 0,
            top_share: if bout <= EARLY_BOUTS { 1.0 } else { LATE_SHARE },
        }
    }

    fn share(&mut self, violations: usize) -> f64 {
        self.rounds_since = if violations < self.fewest { 0 } else { self.rounds_since + 1 };
        self.fewest = self.fewest.min(violations);
        SHARE_DECAY.powi(self.rounds_since - 1).clamp(LEAST_SHARE, self.top_share)
    }
}

impl Chooser<'_> {
    /// Solves and switches violated terms, for a bounded number of rounds and never to a choice tried before.
    ///
    /// If that does not settle, `history.moved` is left with the devices that kept switching.
    pub(super) fn switch(&mut self, mut pace: Pace) -> Result<Choice, Stop> {
        self.history.tried.clear();
        self.history.moved.clear();
        let mut fingerprint = 0;
        for _ in 0..ROUNDS {
            self.history.tried.push((fingerprint, self.history.moved.len()));
            self.step.solve(self.problem, self.iterate, Shortage::Share)?;
            self.find_wishes();
            if self.history.wishes.is_empty() {
                return Ok(Choice::Settled);
            }
            let share = pace.share(self.history.wishes.len());
            self.thin_wishes(share);
            while let Some(Wish { device: index, choice, .. }) = self.history.wishes.pop() {
                fingerprint ^= self.fingerprint(index);
                self.step.choose(self.problem, self.iterate, index, choice);
                fingerprint ^= self.fingerprint(index);
                self.history.moved.push(index);
                self.record.switches += 1;
                self.record.switches_after_milp += usize::from(self.history.has_asked_highs);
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
        self.step.list_doubtful(self.iterate, &mut self.history.doubtful);
        for &index in &self.history.doubtful {
            let device = &self.iterate.devices[index];
            if !device.can_switch() {
                continue;
            }
            let trend = self.step.trend(self.problem, device);
            match device.next_term(&trend) {
                Some((choice, Some(violation))) => {
                    let [inlet, outlet] = trend.drift.heads.map(f64::abs);
                    let faster_end = self.problem.structure.ends(device.branch)[usize::from(outlet > inlet)];
                    let zone = self.step.zones.zone_of(faster_end).filter(|_| trend.drift.flow == 0.0);
                    self.history.wishes.push(Wish {
                        device: index,
                        choice,
                        drift: zone.zip(violation.onset()),
                    });
                }
                Some((choice, None)) => _ = self.iterate.choose(index, choice),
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
        let holds_a_head = |wish: &Wish| self.iterate.devices[wish.device].term.equation.sets_a_head();
        if wishes.iter().any(holds_a_head) {
            wishes.retain(holds_a_head);
        }
        if share < 1.0 {
            fastrand::Rng::with_seed(self.iterate.switches()).shuffle(wishes);
            wishes.truncate((share * wishes.len() as f64).ceil() as usize);
        }
    }

    fn fingerprint(&self, index: usize) -> u64 {
        let equation = self.iterate.devices[index].term.equation;
        FixedState::default().hash_one((index, equation.quantity as u8, equation.value.to_bits()))
    }
}
