//! From the layers' units to the network's.

use super::fields::Field;
use crate::formats::draft::Draft;
use crate::formats::{Dialect, LengthUnit, ReadOptions};
use crate::network::property::Quantity;
use crate::network::{
    Analysis, DAY, FlowUnit, Formula, HOUR, METRES_PER_FOOT, PressureUnit, Quality, WallOrder,
};
use crate::spelling::Advice;
use crate::text::tidy;

/// The size of each unit of one system, in base SI units.
struct System {
    length: f64,
    diameter: f64,
    flow: f64,
    /// In metres of water.
    pressure: f64,
    emitter_pressure: f64,
    /// Darcy-Weisbach's.
    roughness: f64,
    power: f64,
    /// What a price is per.
    energy: f64,
}

impl System {
    const BASE_SI: Self = Self {
        length: 1.0,
        diameter: 1.0,
        flow: 1.0,
        pressure: 1.0,
        emitter_pressure: 1.0,
        roughness: 1.0,
        power: 1.0,
        energy: 1.0,
    };

    fn epanet(flow: FlowUnit, pressure: PressureUnit) -> Self {
        let metres_of = |unit: PressureUnit| METRES_PER_FOOT / unit.per_foot(1.0);
        let (length, diameter, power) =
            if flow.is_metric() { (1.0, 0.001, 1000.0) } else { (METRES_PER_FOOT, 0.0254, 745.699_872) };
        Self {
            length,
            diameter,
            flow: flow.cubic_metres_per_second(),
            pressure: metres_of(pressure),
            emitter_pressure: metres_of(flow.default_pressure()),
            roughness: length / 1000.0,
            power,
            energy: 3.6e6,
        }
    }
}

pub(super) struct Scale {
    layers: System,
    network: System,
    formula: Formula,
    emitter_exponent: f64,
    dialect: Dialect,
    /// The companion's settings, which tell what the values about water quality are.
    quality: Option<Quality>,
}

impl Scale {
    /// The draft's options must be settled.
    pub fn new(draft: &mut Draft, dialect: Dialect, quality: Option<Quality>, options: &ReadOptions) -> Self {
        if dialect == Dialect::Wntr && options.units.is_some() {
            draft.error_with(
                "these layers look like WNTR's export, which is always in base SI units",
                format!(
                    "leave out {}, or give {} if they are in other units",
                    Advice::Units,
                    Advice::Dialect(Dialect::Gis)
                ),
            );
        }
        let settings = &draft.network.options;
        let mut layers = match options.units {
            _ if dialect == Dialect::Wntr => System::BASE_SI,
            Some(flow) if flow != settings.flow_unit => System::epanet(flow, flow.default_pressure()),
            _ => System::epanet(settings.flow_unit, settings.pressure_unit),
        };
        layers.diameter = options.diameter_unit.map_or(layers.diameter, LengthUnit::metres);
        let network = System::epanet(settings.flow_unit, settings.pressure_unit);
        // WNTR converts a coefficient by a square root, whatever the exponent.
        let emitter_exponent = if dialect == Dialect::Wntr { 0.5 } else { settings.emitter_exponent };
        Self { layers, network, formula: settings.formula, emitter_exponent, dialect, quality }
    }

    pub fn convert(&self, value: f64, quantity: Quantity) -> f64 {
        let ratio = |size: fn(&System) -> f64| size(&self.layers) / size(&self.network);
        let (length, flow) = (ratio(|system| system.length), ratio(|system| system.flow));
        let factor = match quantity {
            Quantity::Roughness if self.formula == Formula::DarcyWeisbach => ratio(|system| system.roughness),
            Quantity::Plain | Quantity::Throttle | Quantity::Roughness => 1.0,
            Quantity::Setting => 1.0,
            // WNTR has no leakage of its own, so such a column is as its model states it.
            Quantity::PerLength if self.dialect == Dialect::Wntr => 1.0,
            Quantity::PerLength => length.recip(),
            Quantity::WallReaction if self.wall_order() == WallOrder::First => length,
            // WNTR multiplies a mass per ft² by the m² in a ft², where it should divide.
            Quantity::WallReaction if self.dialect == Dialect::Wntr => length.powi(2),
            Quantity::WallReaction => length.powi(-2),
            Quantity::Length => length,
            Quantity::Volume => length.powi(3),
            Quantity::Diameter => ratio(|system| system.diameter),
            Quantity::Flow => flow,
            Quantity::Pressure => ratio(|system| system.pressure),
            Quantity::Resistance => length / (flow * flow),
            Quantity::Emitter => flow / ratio(|system| system.emitter_pressure).powf(self.emitter_exponent),
            Quantity::Power => ratio(|system| system.power),
            Quantity::Price => ratio(|system| system.energy).recip(),
        };
        if factor == 1.0 { value } else { tidy(value * factor) }
    }

    fn wall_order(&self) -> WallOrder {
        self.quality.as_ref().map_or(WallOrder::First, |quality| quality.wall_order)
    }

    /// What WNTR's values are in depends on the analysis, which only a companion tells.
    pub fn knows_quality(&self) -> bool {
        self.dialect != Dialect::Wntr || self.quality.is_some()
    }

    /// Takes a value about water quality from WNTR's kilograms and seconds. Its lengths are converted already.
    pub fn quality(&self, value: f64, field: Field) -> f64 {
        let Some(quality) = self.quality.as_ref().filter(|_| self.dialect == Dialect::Wntr) else {
            return value;
        };
        let per_kilogram = if quality.unit.to_ascii_lowercase().contains("ug") { 1e9 } else { 1e6 };
        let factor = match (field, quality.analysis) {
            (Field::InitialQuality, Some(Analysis::Chemical)) => per_kilogram / 1000.0,
            (Field::InitialQuality, Some(Analysis::Age)) => 1.0 / HOUR as f64,
            (Field::BulkReaction, _) if quality.bulk_order == 1.0 => DAY as f64,
            (Field::WallReaction, _) if quality.wall_order == WallOrder::First => DAY as f64,
            (Field::WallReaction, _) => per_kilogram * DAY as f64,
            _ => return value,
        };
        tidy(value * factor)
    }

    /// A length in metres, in the network's unit.
    pub fn length_of(&self, metres: f64) -> f64 {
        tidy(metres / self.network.length)
    }
}
