//! Tests every criterion that was asked for, at each step of a run or at one instant. It only reads the engine.

use super::criterion::NEEDS_A_RUN;
use super::daily::{Swing, Turnover};
use super::readings::{Readings, Starts};
use super::scorecard::Scorecard;
use super::water::WaterTest;
use super::{Assessment, Criteria, Criterion, Marks};
use crate::engine::{Engine, Snapshot};
use crate::hydraulics::Outcome;
use crate::network::{Analysis, DAY, HOUR, Seconds};
use crate::quality::{Flows, Transport};
use crate::text::clock;

/// Ages are still rising if some water has been in the network for this share of the run.
const STILL_AGEING: f64 = 0.8;

/// What a criterion keeps from step to step, besides its scorecard.
#[derive(Debug, Clone)]
enum Memory {
    None,
    Swing(Swing),
    Turnover(Turnover),
    Starts(Starts),
}

/// All the criteria but those of water that a run moves.
#[derive(Debug, Clone)]
struct Tests {
    all: Vec<(Scorecard, Memory)>,
    readings: Readings,
}

impl Tests {
    fn enter(&mut self, engine: &Engine) {
        // Such a step has no values to trust.
        if engine.outcome() == Outcome::NotConverged {
            return;
        }
        engine.read_pressures(&mut self.readings.pressures);
        for (card, memory) in &mut self.all {
            match memory {
                Memory::Swing(swing) => swing.enter(engine, &self.readings.pressures, card),
                Memory::Turnover(turnover) => turnover.enter(engine, card),
                Memory::Starts(starts) => card.enter(starts.enter(engine), 1.0, engine.time()),
                Memory::None => {
                    if let Some((values, scale)) = self.readings.of(card.criterion, engine) {
                        card.enter(values, scale, engine.time());
                    }
                }
            }
        }
    }
}

#[derive(Debug)]
pub(crate) struct Judge {
    pub criteria: Criteria,
    tests: Tests,
    pub(super) waters: Vec<WaterTest>,
    pub(super) start: Seconds,
    has_length: bool,
}

impl Judge {
    /// For a run from the engine's time until `end`, which itself follows the water quality `followed`.
    pub fn new(criteria: Criteria, engine: &Engine, end: Seconds, followed: Option<Analysis>) -> Self {
        let (network, length) = (engine.network(), end.saturating_sub(engine.time()));
        let (mut all, mut waters) = (Vec::new(), Vec::new());
        for criterion in criteria.asked() {
            let mut card = Scorecard::new(&criteria, criterion, network);
            let memory = match (criterion.hindrance(network, length), criterion, criterion.analysis()) {
                (Some(reason), ..) => {
                    card.waive(reason);
                    Memory::None
                }
                (_, _, Some(analysis)) if length > 0 => {
                    waters.push(WaterTest::new(card, engine, end, analysis, followed));
                    continue;
                }
                (_, Criterion::MaxSwing, _) => {
                    let short = || {
                        format!(
                            "the run lasts only {} h, so a whole day's swing may be greater",
                            clock(length)
                        )
                    };
                    card.remark = (length < DAY).then(short);
                    Memory::Swing(Swing::new(engine))
                }
                (_, Criterion::MinTurnover, _) => Memory::Turnover(Turnover::new(engine)),
                (_, Criterion::MaxStarts, _) => Memory::Starts(Starts::new(network)),
                _ => Memory::None,
            };
            all.push((card, memory));
        }
        Self {
            criteria,
            tests: Tests { all, readings: Readings::default() },
            waters,
            start: engine.time(),
            has_length: length > 0,
        }
    }

    /// Has it keep what [`worsts`](Self::worsts) gives.
    pub fn keep_worsts(&mut self) {
        self.tests.all.iter_mut().for_each(|(card, _)| card.keep_worsts());
        self.waters.iter().for_each(WaterTest::keep_worsts);
    }

    /// Takes up changes to the model. Each element keeps the limit that it had.
    pub fn follow(&self, engine: &Engine) {
        self.waters.iter().for_each(|water| water.follow(engine));
    }

    /// Whether it must be told each step's flows.
    pub fn moves_water(&self) -> bool {
        !self.waters.is_empty()
    }

    /// Moves its water through a step with these mean flows.
    pub fn advance(&self, flows: &Flows, seconds: f64) {
        self.waters.iter().for_each(|water| water.advance(flows, seconds));
    }

    /// Enters the instant that the engine has solved. `transport` is the run's.
    pub fn enter(&mut self, engine: &Engine, transport: Option<&Transport>) {
        self.tests.enter(engine);
        self.waters.iter().for_each(|water| water.enter(engine.time(), transport));
    }

    /// Of the steps that were entered, and of the engine's own if it is `solved`.
    pub fn of_run(
        &self,
        engine: &Engine,
        transport: Option<&Transport>,
        solved: Option<Seconds>,
    ) -> Vec<Assessment> {
        self.assessments(engine, &self.cards_of_run(engine, transport, solved))
    }

    /// For each criterion in order, every element's worst value: of the engine's instant, or else as for
    /// [`of_run`](Self::of_run).
    pub fn worsts(
        &self,
        engine: &Engine,
        transport: Option<&Transport>,
        solved: Option<Seconds>,
        is_of_instant: bool,
    ) -> Vec<Vec<f64>> {
        let mut cards = match is_of_instant {
            true => self.cards_of_instant(engine, transport),
            false => self.cards_of_run(engine, transport, solved),
        };
        cards.sort_by_key(|(card, _)| card.criterion);
        cards.iter().map(|(card, _)| card.worsts()).collect()
    }

    /// Each with the time until which its last state lasts.
    fn cards_of_run(
        &self,
        engine: &Engine,
        transport: Option<&Transport>,
        solved: Option<Seconds>,
    ) -> Vec<(Scorecard, Seconds)> {
        if !self.has_length && solved.is_some() {
            return self.cards_of_instant(engine, transport);
        }
        let mut tests = self.tests.clone();
        solved.into_iter().for_each(|_| tests.enter(engine));
        let close = |(mut card, memory): (Scorecard, Memory)| {
            if let Memory::Swing(swing) = &memory {
                swing.finish(engine, &mut card);
            }
            let end =
                if let Memory::Turnover(turnover) = memory { turnover.tested_until() } else { engine.time() };
            (card, end)
        };
        let waters = self.waters.iter().map(|water| (water.card(solved, transport), Memory::None));
        tests.all.into_iter().chain(waters).map(close).collect()
    }

    /// Gives `take` the scorecard of each criterion, with the values of the engine's instant if it has any.
    fn read_instant(
        &self,
        engine: &Engine,
        transport: Option<&Transport>,
        mut take: impl FnMut(&Scorecard, Option<(&[f64], f64)>),
    ) {
        let mut readings = Readings::default();
        engine.read_pressures(&mut readings.pressures);
        for (card, _) in &self.tests.all {
            if card.criterion == Criterion::MaxAge {
                let ages = engine.solution(engine.network()).steady_quality(Analysis::Age);
                take(card, ages.as_ref().map(|ages| (&ages.nodes[..], 1.0)));
            } else {
                take(card, readings.of(card.criterion, engine));
            }
        }
        for water in &self.waters {
            let (values, card) = water.present(transport);
            take(&card, Some((&values, 1.0)));
        }
    }

    /// Of the instant that the engine has solved, by itself.
    pub fn of_instant(&self, engine: &Engine, transport: Option<&Transport>) -> Vec<Assessment> {
        self.assessments(engine, &self.cards_of_instant(engine, transport))
    }

    fn cards_of_instant(&self, engine: &Engine, transport: Option<&Transport>) -> Vec<(Scorecard, Seconds)> {
        let mut cards = Vec::new();
        self.read_instant(engine, transport, |known, values| {
            let mut card = known.blank();
            card.remark.clone_from(&known.remark);
            match values {
                _ if engine.outcome() == Outcome::NotConverged => card.waive("the solve did not converge"),
                Some((values, scale)) => card.enter(values, scale, engine.time()),
                None if card.criterion.is_of_a_run() => card.waive(NEEDS_A_RUN),
                None => {}
            }
            cards.push((card, engine.time()));
        });
        cards
    }

    /// In order, and with what a reader must know of an age.
    fn assessments(&self, engine: &Engine, cards: &[(Scorecard, Seconds)]) -> Vec<Assessment> {
        let mut assessments =
            Vec::from_iter(cards.iter().map(|(card, end)| card.assessment(engine.network(), *end)));
        assessments.sort_by_key(|assessment| assessment.criterion);
        let hours = (engine.time() - self.start) as f64 / HOUR as f64;
        if let Some(age) =
            assessments.iter_mut().find(|one| one.criterion == Criterion::MaxAge && one.tested > 0)
        {
            let is_rising = age.extreme.as_ref().is_some_and(|oldest| oldest.value >= STILL_AGEING * hours);
            age.remark = match (self.has_length, is_rising) {
                (false, _) => Some("by the steady age, which leaves out the time spent in tanks".into()),
                (_, true) => Some(
                    "some water is about as old as the run, so a longer run may find more failures".into(),
                ),
                _ => None,
            };
        }
        assessments
    }

    /// The elements that fail at the instant that the engine has solved.
    pub fn marks(&self, engine: &Engine, transport: Option<&Transport>) -> Marks {
        let mut marks = Marks::default();
        self.read_instant(engine, transport, |card, values| {
            if let Some((values, scale)) = values.filter(|_| engine.outcome() != Outcome::NotConverged) {
                marks.add(
                    card.criterion,
                    (0..values.len()).filter(|&at| card.would_fail(at, scale * values[at])),
                );
            }
        });
        marks
    }
}

impl Snapshot<'_> {
    /// Tests this instant by itself. Age is then the [steady](crate::Solution::steady_quality) one.
    pub fn assess(&self, criteria: &Criteria) -> Vec<Assessment> {
        Judge::new(criteria.clone(), self.engine, self.time(), None).of_instant(self.engine, None)
    }
}
