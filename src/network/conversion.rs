//! The same physical model in other units.

use super::property::{Access, DEMAND, Element, Quantity, Referent, Row};
use super::{
    Action, Curve, CurvePurpose, DemandModel, Drive, EditError, FlowUnit, Formula, LEAST_PRESSURE_RANGE,
    Link, LinkKind, Measure, Namespace, Network, NodeKind, Premise, Trigger, ValveKind, WallOrder,
};
use crate::text::{listing, tidy};

/// How many of a network's units of this quantity make one of the solver's.
fn size(network: &Network, quantity: Quantity) -> f64 {
    let (units, options) = (network.units(), &network.options);
    let (length, flow) = (units.length_per_foot(), units.flow_per_cfs());
    match quantity {
        Quantity::Roughness if options.formula == Formula::DarcyWeisbach => length,
        Quantity::Plain | Quantity::Throttle | Quantity::Setting | Quantity::Roughness | Quantity::Price => {
            1.0
        }
        Quantity::Length => length,
        Quantity::Volume => units.volume_per_cubic_foot(),
        Quantity::Diameter => units.diameter_per_foot(),
        Quantity::Flow => flow,
        Quantity::Pressure => units.pressure_per_foot(),
        Quantity::Power => units.power_per_hp(),
        // K = ΔH / Q²
        Quantity::Resistance => length / (flow * flow),
        // C = Q / pⁿ, with p in psi or metres whatever the pressure unit
        Quantity::Emitter => {
            flow / options
                .flow_unit
                .default_pressure()
                .per_foot(options.specific_gravity)
                .powf(options.emitter_exponent)
        }
        Quantity::PerLength => length.recip(),
        Quantity::WallReaction if network.quality.wall_order == WallOrder::First => length,
        Quantity::WallReaction => length.powi(-2),
    }
}

struct Conversion<'a> {
    old: &'a Network,
    /// Has the new units, and the curves as they are converted.
    new: Network,
    /// Each old curve that has been converted, for what quantities, and where it now is.
    curves: Vec<(usize, [Quantity; 2], usize)>,
}

impl Conversion<'_> {
    fn convert(&self, value: &mut f64, quantity: Quantity) {
        let factor = size(&self.new, quantity) / size(self.old, quantity);
        if factor != 1.0 {
            *value = tidy(*value * factor);
        }
    }

    /// The curve's position once it is converted. One that is used in two ways becomes two.
    fn curve(&mut self, old: usize, purpose: CurvePurpose) -> usize {
        let quantities = purpose.quantities();
        if let Some(&(.., new)) = self.curves.iter().find(|done| (done.0, done.1) == (old, quantities)) {
            return new;
        }
        let mut curve = self.old.curves[old].clone();
        for (x, y) in &mut curve.points {
            self.convert(x, quantities[0]);
            self.convert(y, quantities[1]);
        }
        let position = if self.curves.iter().any(|done| done.0 == old) {
            let id = self.new.unused_id(Namespace::Curve, &curve.id).into();
            self.new.curves.push(Curve { id, ..curve });
            self.new.curves.len() - 1
        } else {
            self.new.curves[old] = curve;
            old
        };
        self.curves.push((old, quantities, position));
        position
    }

    /// `valve` is the element's kind, if it is one.
    fn rows<E: 'static>(
        &mut self,
        element: &mut E,
        rows: impl IntoIterator<Item = &'static Row<E>>,
        valve: Option<ValveKind>,
    ) {
        for row in rows {
            match &row.access {
                Access::Number(quantity, _, place) => {
                    let Some(mut value) = (place.get)(element) else { continue };
                    self.convert(
                        &mut value,
                        if *quantity == Quantity::Setting { setting(valve) } else { *quantity },
                    );
                    (place.set)(element, Some(value));
                }
                Access::Reference(Referent::Curve(purpose), place) => {
                    let Some(curve) = (place.get)(element) else { continue };
                    let is_of_loss = matches!(valve, Some(ValveKind::Gpv { .. }));
                    let curve = self.curve(curve, if is_of_loss { CurvePurpose::Headloss } else { *purpose });
                    (place.set)(element, Some(curve));
                }
                _ => {}
            }
        }
    }

    fn elements(&mut self) {
        for (position, mut node) in self.old.nodes.iter().cloned().enumerate() {
            let rows = node.rows();
            self.rows(&mut node, rows, None);
            if let NodeKind::Junction(junction) = &mut node.kind {
                junction.demands.iter_mut().for_each(|demand| self.rows(demand, DEMAND, None));
            }
            self.new.nodes[position] = node;
        }
        for (position, old) in self.old.links.iter().enumerate() {
            let mut link = old.clone();
            self.rows(&mut link, old.rows(), old.valve_kind());
            // Giving a link its setting or speed has freed it.
            self.new.links[position] = Link { mode: old.mode, ..link };
        }
    }

    fn action(&self, link: usize, action: &mut Action) {
        if let Action::Set(value) = action {
            self.convert(value, setting(self.old.links[link].valve_kind()));
        }
    }

    fn operations(&mut self) {
        let (mut controls, mut rules) = (self.old.controls.clone(), self.old.rules.clone());
        for control in &mut controls {
            self.action(control.link, &mut control.action);
            if let Trigger::Node { node, value, .. } = &mut control.trigger {
                let is_junction = self.old.nodes[*node].is_junction();
                self.convert(value, if is_junction { Quantity::Pressure } else { Quantity::Length });
            }
        }
        for rule in &mut rules {
            rule.then
                .iter_mut()
                .chain(&mut rule.otherwise)
                .for_each(|(link, action)| self.action(*link, action));
            for premise in rule.conditions.iter_mut().flatten() {
                let Premise::Number { of, value, .. } = premise else { continue };
                let quantity = match *of {
                    Measure::Demand(_) | Measure::Flow(_) | Measure::SystemDemand => Quantity::Flow,
                    Measure::Head(_) | Measure::Level(_) => Quantity::Length,
                    Measure::Pressure(_) => Quantity::Pressure,
                    Measure::FillTime(_) | Measure::DrainTime(_) => Quantity::Plain,
                    Measure::Setting(link) => setting(self.old.links[link].valve_kind()),
                };
                self.convert(value, quantity);
            }
        }
        (self.new.controls, self.new.rules) = (controls, rules);
    }

    fn settings(&mut self) {
        let (mut options, mut quality) = (self.new.options.clone(), self.new.quality.clone());
        self.convert(&mut options.minimum_pressure, Quantity::Pressure);
        self.convert(&mut options.required_pressure, Quantity::Pressure);
        // EPANET refuses a smaller gap, even where demands are fixed and it has no effect.
        if options.demand_model == DemandModel::Fixed {
            let least = options.minimum_pressure + LEAST_PRESSURE_RANGE;
            let old = &self.old.options;
            let was_default = old.required_pressure == old.minimum_pressure + LEAST_PRESSURE_RANGE;
            options.required_pressure =
                if was_default { least } else { options.required_pressure.max(least) };
        }
        self.convert(&mut quality.wall_reaction, Quantity::WallReaction);
        self.convert(&mut quality.roughness_correlation, Quantity::WallReaction);
        // Up to these limits they are areas per second, and above them they are relative.
        for (value, limit) in [(&mut options.viscosity, 1e-3), (&mut quality.diffusivity, 1e-4)] {
            if *value <= limit {
                (0..2).for_each(|_| self.convert(value, Quantity::Length));
            }
        }
        (self.new.options, self.new.quality) = (options, quality);
    }

    /// Converts the curves that nothing uses by their stated purpose, and gives the ids of those without one.
    fn unused_curves(&mut self) -> Vec<String> {
        let mut unknown = Vec::new();
        for (position, curve) in self.old.curves.iter().enumerate() {
            match curve.purpose.filter(|&purpose| purpose != CurvePurpose::Generic) {
                _ if self.curves.iter().any(|done| done.0 == position) => {}
                Some(purpose) => _ = self.curve(position, purpose),
                None => unknown.push(curve.id.to_string()),
            }
        }
        unknown
    }
}

/// That of a pipe or pump has no unit.
fn setting(valve: Option<ValveKind>) -> Quantity {
    valve.map_or(Quantity::Plain, ValveKind::setting_quantity)
}

impl Network {
    /// The same physical model with another flow unit, which sets the other units. Between metric and US units,
    /// pressures become metres or psi. Coordinates stay as they are.
    ///
    /// The [notices](Self::notices) of the result name what could not be converted.
    ///
    /// ```
    /// use hullflow::{FlowUnit, Method, Network};
    ///
    /// let town = Network::read("networks/town.inp")?;
    /// let head = |network: &Network| network.solve(Method::Auto).node("Market").unwrap().head.unwrap();
    /// assert!((head(&town.to_units(FlowUnit::Gpm)?) * 0.3048 - head(&town)).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn to_units(&self, flow: FlowUnit) -> Result<Self, EditError> {
        let is_same_system = flow.is_metric() == self.options.flow_unit.is_metric();
        self.in_units(flow, if is_same_system { self.options.pressure_unit } else { flow.default_pressure() })
    }

    /// As [`to_units`](Self::to_units), with this unit of pressure too.
    pub(crate) fn in_units(&self, flow: FlowUnit, pressure: super::PressureUnit) -> Result<Self, EditError> {
        let mut new = Self { notices: Vec::new(), ..self.clone() };
        let is_another_system = flow.is_metric() != self.options.flow_unit.is_metric();
        (new.options.flow_unit, new.options.pressure_unit) = (flow, pressure);
        let mut conversion = Conversion { old: self, new, curves: Vec::new() };
        conversion.elements();
        conversion.operations();
        conversion.settings();
        let (unknown, mut new) = (conversion.unused_curves(), conversion.new);
        if !unknown.is_empty() && flow != self.options.flow_unit {
            let ids = listing(unknown.iter());
            new.notices.push(format!(
                "these curves have no use that tells their units, and are not converted: {ids}"
            ));
        }
        if is_another_system
            && self.options.formula == Formula::DarcyWeisbach
            && self.quality.roughness_correlation != 0.0
        {
            new.notices.push(
                "under D-W the roughness correlation depends on the units, so wall reactions will differ"
                    .into(),
            );
        }
        let has_power =
            |link: &Link| matches!(&link.kind, LinkKind::Pump(pump) if matches!(pump.drive, Drive::Power(_)));
        if is_another_system && self.links.iter().any(has_power) {
            new.notices.push(
                "EPANET has a constant-power pump in kW deliver 1.341 times its power, so its results for the two models will differ"
                    .into(),
            );
        }
        new.faults().into_iter().next().map_or(Ok(new), |fault| Err(EditError::Invalid(fault)))
    }
}
