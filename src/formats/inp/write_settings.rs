//! Writes the settings of an `.inp` file, and the sections that were kept as text.

use std::borrow::Cow;
use std::io::Result;

use super::phrases::number;
use super::rows::Rows;
use super::time::clock_text;
use super::trailer::replace_fields;
use super::write::Writer;
use super::{Section, equivalent, is};
use crate::network::{DemandModel, LinkKind, Network, Options};

impl Writer<'_> {
    /// Writes each setting that has a value.
    pub fn settings<'v>(
        &mut self,
        lines: impl IntoIterator<Item = (&'v str, Option<Cow<'v, str>>)>,
    ) -> Result<()> {
        let mut stated = lines.into_iter().filter_map(|(name, value)| Some((name, value?)));
        stated.try_for_each(|(name, value)| self.table.verbatim(&format!(" {name:<20} {value}")))
    }

    pub fn energy(&mut self) -> Result<()> {
        let (energy, say) = (&self.network.energy, self.say);
        self.table.begin(Section::Energy, &[]);
        self.settings([
            ("Global Efficiency", Some(number(energy.efficiency).into())),
            ("Global Price", Some(number(energy.price).into())),
            ("Global Pattern", energy.price_pattern.map(|pattern| say.pattern(pattern))),
            ("Demand Charge", Some(number(energy.demand_charge).into())),
        ])?;
        for link in &self.network.links {
            let LinkKind::Pump(pump) = &link.kind else { continue };
            let names =
                ["Efficiency", "Price", "Pattern"].map(|item| format!("Pump {} {item}", say.name(&link.id)));
            let values = [
                pump.efficiency_curve.map(|curve| say.curve(curve)),
                (pump.price != 0.0).then(|| number(pump.price).into()),
                pump.price_pattern.map(|pattern| say.pattern(pattern)),
            ];
            self.settings(names.iter().map(String::as_str).zip(values))?;
        }
        Ok(())
    }

    pub fn times(&mut self) -> Result<()> {
        let times = &self.network.times;
        self.table.begin(Section::Times, &[]);
        let lines = [
            ("Duration", Some(times.duration)),
            ("Hydraulic Timestep", Some(times.hydraulic_step)),
            ("Pattern Timestep", Some(times.pattern_step)),
            ("Pattern Start", Some(times.pattern_start)),
            ("Report Timestep", Some(times.report_step)),
            ("Report Start", Some(times.report_start)),
            ("Rule Timestep", Some(times.rule_step).filter(|&step| step > 0)),
            ("Start ClockTime", Some(times.start_clock)),
        ];
        self.settings(lines.map(|(name, time)| (name, time.map(|time| clock_text(time).into()))))?;
        self.kept(Section::Times)
    }

    pub fn options(&mut self) -> Result<()> {
        let (options, usual) = (&self.network.options, Options::default());
        let always = |value: f64| Some(number(value).into());
        let unless = |value: f64, usual: f64| always(value).filter(|_| value != usual);
        let word_if = |is_needed: bool, word: &'static str| is_needed.then_some(word.into());
        let has_own_pressure = options.pressure_unit != options.flow_unit.default_pressure();
        self.table.begin(Section::Options, &[]);
        self.settings([
            ("Units", Some(options.flow_unit.keyword().into())),
            ("Pressure", word_if(has_own_pressure, options.pressure_unit.keyword())),
            ("Headloss", Some(equivalent::formula_for(self.network).keyword().into())),
            ("Specific Gravity", always(options.specific_gravity)),
            ("Viscosity", always(options.viscosity)),
            ("Pattern", options.default_pattern.as_deref().map(|id| self.say.name(id))),
            ("Demand Multiplier", always(options.demand_multiplier)),
            ("Demand Model", word_if(options.demand_model == DemandModel::PressureDriven, "PDA")),
            ("Minimum Pressure", unless(options.minimum_pressure, usual.minimum_pressure)),
            ("Required Pressure", unless(options.required_pressure, options.minimum_pressure + 0.1)),
            ("Pressure Exponent", unless(options.pressure_exponent, usual.pressure_exponent)),
            ("Emitter Exponent", always(options.emitter_exponent)),
            ("Backflow Allowed", word_if(!options.emitters_backflow, "NO")),
            ("Quality", self.analysis().map(Into::into)),
            ("Diffusivity", unless(self.network.quality.diffusivity, 1.0)),
        ])?;
        self.kept(Section::Options)
    }

    pub fn kept_sections(&mut self) -> Result<()> {
        Section::KEPT.into_iter().try_for_each(|section| {
            self.table.begin(section, &[]);
            self.kept(section)
        })
    }

    pub fn kept(&mut self, section: Section) -> Result<()> {
        let kept = self.network.kept.iter().filter(|kept| kept.name == section.name());
        kept.flat_map(|kept| kept.text.lines()).try_for_each(|line| {
            // A label's text is free, and may happen to be a name.
            let alias = |field: &str| self.say.aliases.get(field).filter(|_| section != Section::Labels);
            let is_stale = names_a_lost_element(self.network, section, line);
            self.stale_lines += usize::from(is_stale);
            let indent = if is_stale {
                ";"
            } else if line.starts_with(';') {
                ""
            } else {
                " "
            };
            self.table.text(indent).verbatim(&replace_fields(line, alias))
        })
    }
}

/// EPANET refuses a whole file for such a line, which is left when an element is deleted in a GIS.
fn names_a_lost_element(network: &Network, section: Section, line: &str) -> bool {
    let mut rows = Rows::new(line, 0..line.len());
    let Some(row) = rows.next_row() else { return false };
    // EPANET compares bytes, whatever the Unicode composition.
    let is_lost_node = |id: &&str| network.find_node(id).is_none_or(|node| network.nodes[node].id != *id);
    match (section, &row.fields[..]) {
        (Section::Quality, [node, _]) | (Section::Sources | Section::Mixing, [node, ..]) => {
            is_lost_node(node)
        }
        (Section::Options, [key, kind, node, ..]) => {
            is(key, "QUAL") && is(kind, "TRACE") && is_lost_node(node)
        }
        (Section::Report, [.., last]) if is(last, "ALL") || is(last, "NONE") => false,
        (Section::Report, [key, ids @ ..]) if is(key, "NODE") => ids.iter().any(is_lost_node),
        (Section::Report, [key, ids @ ..]) if is(key, "LINK") => {
            ids.iter().any(|id| network.find_link(id).is_none_or(|link| network.links[link].id != *id))
        }
        _ => false,
    }
}
