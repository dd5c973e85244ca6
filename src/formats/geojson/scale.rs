//! From the layers' units to the network's.

use crate::formats::draft::Draft;
use crate::formats::{Dialect, LengthUnit, ReadOptions};
use crate::network::property::Quantity;
use crate::network::{FlowUnit, Formula, METRES_PER_FOOT, PressureUnit};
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
            flow: cubic_metres_per_second(flow),
            pressure: metres_of(pressure),
            emitter_pressure: metres_of(flow.default_pressure()),
            roughness: length / 1000.0,
            power,
            energy: 3.6e6,
        }
    }
}

/// Exact sizes, as other programs convert with these and not with EPANET's rounded ones.
fn cubic_metres_per_second(unit: FlowUnit) -> f64 {
    const GALLON: f64 = 0.003_785_411_784;
    const DAY: f64 = crate::network::DAY as f64;
    match unit {
        FlowUnit::Cfs => METRES_PER_FOOT.powi(3),
        FlowUnit::Gpm => GALLON / 60.0,
        FlowUnit::Mgd => 1e6 * GALLON / DAY,
        FlowUnit::Imgd => 4546.09 / DAY,
        FlowUnit::Afd => 43_560.0 * METRES_PER_FOOT.powi(3) / DAY,
        FlowUnit::Lps => 0.001,
        FlowUnit::Lpm => 0.001 / 60.0,
        FlowUnit::Mld => 1000.0 / DAY,
        FlowUnit::Cmh => 1.0 / 3600.0,
        FlowUnit::Cmd => 1.0 / DAY,
        FlowUnit::Cms => 1.0,
    }
}

pub(super) struct Scale {
    layers: System,
    network: System,
    formula: Formula,
    emitter_exponent: f64,
}

impl Scale {
    /// The draft's options must be settled.
    pub fn new(draft: &mut Draft, dialect: Dialect, options: &ReadOptions) -> Self {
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
        Self { layers, network, formula: settings.formula, emitter_exponent: settings.emitter_exponent }
    }

    pub fn convert(&self, value: f64, quantity: Quantity) -> f64 {
        let ratio = |size: fn(&System) -> f64| size(&self.layers) / size(&self.network);
        let (length, flow) = (ratio(|system| system.length), ratio(|system| system.flow));
        let factor = match quantity {
            Quantity::Roughness if self.formula == Formula::DarcyWeisbach => ratio(|system| system.roughness),
            Quantity::Plain | Quantity::Throttle | Quantity::Roughness => 1.0,
            // Programs that export layers leave these as their model states them.
            Quantity::PerLength | Quantity::WallReaction | Quantity::Setting => 1.0,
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

    /// A length in metres, in the network's unit.
    pub fn length_of(&self, metres: f64) -> f64 {
        tidy(metres / self.network.length)
    }
}
