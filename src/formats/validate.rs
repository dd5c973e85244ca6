//! Holds what is read to the network's invariants, and reports each fault at its place.

use super::draft::{Draft, Namespace};
use super::problem::Severity;
use crate::network::validity::{Judge, MAX_MAGNITUDE};
use crate::network::{Analysis, LEAST_PRESSURE_RANGE};
use crate::text::listing;

impl Draft {
    /// Tells whether `test` passed.
    #[inline]
    pub fn judge(&mut self, test: impl FnOnce(&mut Judge)) -> bool {
        let mut judge = Judge::new(&self.network);
        test(&mut judge);
        let (passed, faults) = (judge.faults.is_empty(), judge.faults);
        faults
            .into_iter()
            .for_each(|fault| self.report(Severity::Error, fault.message, fault.hint.map(Into::into)));
        passed
    }

    pub fn positive(&mut self, what: &str, value: f64) -> f64 {
        self.judge(|judge| judge.positive(what, value));
        value
    }

    pub fn not_negative(&mut self, what: &str, value: f64) -> f64 {
        self.judge(|judge| judge.not_negative(what, value));
        value
    }

    pub fn validate_id(&mut self, id: &str) {
        self.judge(|judge| judge.id(id));
    }

    /// The value, or NaN after a report.
    pub fn bounded(&mut self, what: &str, value: f64) -> f64 {
        if value.abs() > MAX_MAGNITUDE {
            self.error(format!("{what} {value:e} is beyond the limit of 1e15"));
            return f64::NAN;
        }
        value
    }

    /// The number in the text of a link's setting, or NaN after a report. Its limit depends on the link.
    pub fn setting(&mut self, text: &str) -> f64 {
        let huge = text.parse().ok().filter(|value| (MAX_MAGNITUDE..f64::INFINITY).contains(value));
        huge.unwrap_or_else(|| self.number("setting", text))
    }

    pub fn add_curve_point(&mut self, curve: usize, point: (f64, f64)) {
        if let Some(&before) = self.network.curves[curve].points.last() {
            self.judge(|judge| judge.curve_points(before, point));
        }
        self.network.curves[curve].points.push(point);
    }

    /// Sets the pressure at which demand is met in full, once the other options are known.
    pub fn settle_pressure_limits(&mut self, required: Option<f64>) {
        let options = &mut self.network.options;
        let minimum = options.minimum_pressure;
        let usable = required.filter(|&required| required > minimum || required.is_nan());
        options.required_pressure = usable.unwrap_or((minimum + LEAST_PRESSURE_RANGE).max(minimum.next_up()));
        self.bounded("the required pressure", self.network.options.required_pressure);
        self.judge(|judge| judge.pressure_driven_demand(required));
    }

    pub fn set_default_pattern(&mut self, id: &str) {
        if !id.is_empty() {
            self.validate_id(id);
            self.network.options.default_pattern = Some(id.into());
            self.default_pattern_origin = self.at;
        }
    }

    /// Spells the default pattern's id as the pattern does, if they differ only in Unicode composition.
    pub fn settle_default_pattern(&mut self) {
        let stated = self.network.options.default_pattern.as_deref();
        if let Some(pattern) = stated.and_then(|id| self.find(Namespace::Pattern, id)) {
            self.network.options.default_pattern = Some(self.network.patterns[pattern].id.clone());
        }
    }

    /// EPANET would start tanks from them.
    pub fn note_initial_values_of_a_trace(&mut self) {
        let Some(Analysis::Trace(traced)) = self.network.analysis() else { return };
        let stated = self
            .network
            .nodes
            .iter()
            .enumerate()
            .filter(|(at, node)| *at != traced && node.initial_quality != 0.0);
        let ids = Vec::from_iter(stated.map(|(_, node)| &node.id));
        if !ids.is_empty() {
            let ids = listing(ids.into_iter());
            self.go_to_model();
            self.note(format!("if the file's trace is run, it starts from 0, and these nodes' initial values, as under [QUALITY], are not used: {ids}"));
        }
    }

    /// Reports a model that lacks what every network has.
    pub fn require_a_network(&mut self) {
        self.go_to_model();
        let is_empty = self.network.nodes.is_empty();
        if is_empty && !self.has_errors() {
            self.error_with("the file has no nodes", "give an EPANET .inp file or a GeoJSON network");
        } else if !is_empty && self.judge(|judge| judge.has_a_source()) && !self.has_errors() {
            self.judge(|judge| judge.has_links());
        }
    }
}
