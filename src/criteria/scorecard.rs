//! Holds one criterion's values to their limits, step by step, in memory that does not grow with the steps.

use foldhash::HashMap;

use super::{Assessment, Criteria, Criterion, Failure};
use crate::engine::Extreme;
use crate::hydraulics::simd::vectorised;
use crate::network::{Network, Seconds};

/// A value fails once it is past its limit by this share, so that a valve set to the limit meets it.
const SLACK: f64 = 1e-6;
/// A value is worse than an earlier one if it passes it by this share, so that rounding does not move its time.
const WORSE: f64 = 1e-9;
/// How many elements are screened together.
const SCREEN: usize = 64;

fn beyond(value: f64, share: f64) -> f64 {
    value + share * value.abs().max(1.0)
}

/// One element that has failed.
#[derive(Debug, Clone, Copy)]
struct Record {
    worst: f64,
    time: Seconds,
    start: Seconds,
    /// When its latest spell of failing began, and how long those before it lasted.
    since: Seconds,
    lasted: Seconds,
    lacks_supply: bool,
}

/// It keeps every value times `sign`, so that greater is always worse.
///
/// Most steps change nothing for most elements. So each has a quiet band, and is looked at only when its value
/// leaves that: when it starts or stops failing, or is worse than it or any other has been.
#[derive(Debug, Clone)]
pub struct Scorecard {
    pub criterion: Criterion,
    general: Option<f64>,
    sign: f64,
    /// By position. NaN for an element that is not tested.
    limits: Vec<f64>,
    /// The quiet band is floor < value ≤ ceiling. The floor is NaN unless the element is failing.
    floors: Vec<f64>,
    ceilings: Vec<f64>,
    records: HashMap<usize, Record>,
    extreme: Option<(f64, usize, Seconds)>,
    /// Every element's worst value, NaN until it has one. It is empty unless it was asked for.
    worsts: Vec<f64>,
    pub remark: Option<String>,
}

impl Scorecard {
    pub fn new(criteria: &Criteria, criterion: Criterion, network: &Network) -> Self {
        let sign = if criterion.is_a_floor() { -1.0 } else { 1.0 };
        let limits = Vec::from_iter(criteria.by_element(criterion, network).iter().map(|limit| sign * limit));
        let card = Self {
            criterion,
            general: criteria.general(criterion),
            sign,
            limits,
            floors: Vec::new(),
            ceilings: Vec::new(),
            records: HashMap::default(),
            extreme: None,
            worsts: Vec::new(),
            remark: None,
        };
        card.blank()
    }

    /// With the same limits, and no step entered.
    pub fn blank(&self) -> Self {
        let ceiling = |limit: &f64| if limit.is_nan() { f64::NAN } else { f64::NEG_INFINITY };
        Self {
            limits: self.limits.clone(),
            floors: vec![f64::NAN; self.limits.len()],
            ceilings: self.limits.iter().map(ceiling).collect(),
            records: HashMap::default(),
            extreme: None,
            worsts: vec![f64::NAN; self.worsts.len()],
            remark: None,
            ..*self
        }
    }

    /// Has it keep the worst value of every element, and not only of those that fail.
    pub fn keep_worsts(&mut self) {
        self.worsts = vec![f64::NAN; self.limits.len()];
    }

    /// By position, in the model's units.
    pub fn worsts(&self) -> Vec<f64> {
        self.worsts.iter().map(|worst| self.sign * worst + 0.0).collect()
    }

    /// Has it test nothing, for this reason.
    pub fn waive(&mut self, reason: impl Into<String>) {
        self.limits.fill(f64::NAN);
        *self = Self { remark: Some(reason.into()), ..self.blank() };
    }

    /// Whether the element would fail with this value, which is in the model's units.
    pub fn would_fail(&self, position: usize, value: f64) -> bool {
        self.sign * value > beyond(self.limits[position], SLACK)
    }

    /// Enters a step. Each element's value in the model's units is `scale` times that in `values`: NaN if it has
    /// none, and −∞ for a junction without a supply.
    pub fn enter(&mut self, values: &[f64], scale: f64, time: Seconds) {
        let (scale, mut start) = (self.sign * scale, 0);
        for (worst, &value) in self.worsts.iter_mut().zip(values) {
            *worst = worst.max(if value.is_infinite() { 0.0 } else { scale * value });
        }
        while let Some((first, mut flags)) = self.screen(values, scale, start) {
            while flags != 0 {
                let position = first + flags.trailing_zeros() as usize;
                self.visit(position, scale * values[position], time);
                flags &= flags - 1;
            }
            start = first + SCREEN;
        }
    }

    /// The next group of elements in which some have left their bands, and a bit for each of those.
    fn screen(&self, values: &[f64], scale: f64, start: usize) -> Option<(usize, u64)> {
        let [values, floors, ceilings] = [values, &self.floors, &self.ceilings]
            .map(|all| &all[start.min(self.limits.len())..self.limits.len()]);
        let flag = |at: usize, value: f64, floor: f64, ceiling: f64| {
            u64::from((scale * value <= floor) | (scale * value > ceiling)) << at
        };
        vectorised(
            #[inline(always)]
            || {
                let [(values, last_values), (floors, last_floors), (ceilings, last_ceilings)] =
                    [values, floors, ceilings].map(<[f64]>::as_chunks::<SCREEN>);
                for (group, ((values, floors), ceilings)) in
                    values.iter().zip(floors).zip(ceilings).enumerate()
                {
                    let mut flags = 0;
                    for at in 0..SCREEN {
                        flags |= flag(at, values[at], floors[at], ceilings[at]);
                    }
                    if flags != 0 {
                        return Some((start + group * SCREEN, flags));
                    }
                }
                let last = (0..last_values.len())
                    .map(|at| flag(at, last_values[at], last_floors[at], last_ceilings[at]));
                Some((start + values.len() * SCREEN, last.sum())).filter(|group| group.1 != 0)
            },
        )
    }

    fn visit(&mut self, position: usize, value: f64, time: Seconds) {
        let (threshold, was_failing) =
            (beyond(self.limits[position], SLACK), !self.floors[position].is_nan());
        let (fails, lacks_supply) = (value > threshold, value == f64::INFINITY);
        let value = if value.is_finite() { value } else { 0.0 };
        let extreme = match self.extreme {
            Some((known, ..)) if value <= beyond(known, WORSE) => known,
            _ => self.extreme.insert((value, position, time)).0,
        };
        if !fails {
            if let Some(record) = self.records.get_mut(&position).filter(|_| was_failing) {
                record.lasted += time - record.since;
            }
            (self.floors[position], self.ceilings[position]) =
                (f64::NAN, threshold.min(beyond(extreme, WORSE)));
            return;
        }
        let first = Record { worst: value, time, start: time, since: time, lasted: 0, lacks_supply };
        let record = self.records.entry(position).or_insert(first);
        if value > beyond(record.worst, WORSE) {
            (record.worst, record.time) = (value, time);
        }
        record.since = if was_failing { record.since } else { time };
        record.lacks_supply |= lacks_supply;
        (self.floors[position], self.ceilings[position]) = (threshold, beyond(record.worst, WORSE));
    }

    /// The last step's state lasts until `end`.
    pub fn assessment(&self, network: &Network, end: Seconds) -> Assessment {
        let id = |position: usize| network.id_at(self.criterion.part().into(), position).to_owned();
        let mut records = Vec::from_iter(self.records.iter().map(|(&position, record)| (position, record)));
        let excess = |&(position, record): &(usize, &Record)| record.worst - self.limits[position];
        records.sort_by(|a, b| excess(b).total_cmp(&excess(a)).then(a.0.cmp(&b.0)));
        let failure = |(position, record): (usize, &Record)| Failure {
            id: id(position),
            limit: self.sign * self.limits[position] + 0.0,
            worst: self.sign * record.worst + 0.0,
            time: record.time,
            start: record.start,
            duration: record.lasted + if self.floors[position].is_nan() { 0 } else { end - record.since },
            lacks_supply: record.lacks_supply,
        };
        let tested = self.limits.iter().filter(|limit| !limit.is_nan()).count();
        let nobody = || format!("no {} has a limit", self.criterion.noun());
        Assessment {
            criterion: self.criterion,
            limit: self.general,
            tested,
            remark: self.remark.clone().or_else(|| (tested == 0).then(nobody)),
            extreme: self.extreme.map(|(value, at, time)| Extreme {
                id: id(at),
                time,
                value: self.sign * value + 0.0,
            }),
            has_own_limits: self
                .limits
                .iter()
                .any(|own| !own.is_nan() && Some(self.sign * own) != self.general),
            extreme_limit: self.extreme.map(|(_, at, _)| self.sign * self.limits[at]),
            failures: records.into_iter().map(failure).collect(),
        }
    }
}
