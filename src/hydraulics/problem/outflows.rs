//! Water that leaves a junction by a law of pressure: pressure-driven demand, emitters and leaks.

use crate::network::{DemandModel, LinkKind, METRES_PER_FOOT, Network, NodeKind};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Outflow {
    Demand,
    /// q = coefficient·(pressure head)^exponent, in ft and cfs.
    Emitter {
        coefficient: f64,
        exponent: f64,
    },
    /// As an emitter, but never inwards.
    Leak {
        coefficient: f64,
        exponent: f64,
    },
}

/// How demand depends on pressure, in the model's units.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum DemandLaw {
    Fixed,
    PressureDriven { minimum: f64, required: f64, exponent: f64 },
}

impl DemandLaw {
    pub fn of(network: &Network) -> Self {
        let options = &network.options;
        match options.demand_model {
            DemandModel::Fixed => Self::Fixed,
            DemandModel::PressureDriven => Self::PressureDriven {
                minimum: options.minimum_pressure,
                required: options.required_pressure,
                exponent: options.pressure_exponent,
            },
        }
    }
}

/// Each outflow and its junction.
pub fn outflows(network: &Network, demand_law: DemandLaw) -> Vec<(usize, Outflow)> {
    let (options, units) = (&network.options, network.units());
    // An emitter's pressure is in psi or metres, whatever the model's pressure unit.
    let emitter_pressure = options.flow_unit.default_pressure().per_foot(options.specific_gravity);
    let exponent = options.emitter_exponent;
    let leaks = leak_coefficients(network);
    let mut outflows = Vec::new();
    for (i, node) in network.nodes.iter().enumerate() {
        let NodeKind::Junction(junction) = &node.kind else { continue };
        if demand_law != DemandLaw::Fixed && junction.demands.iter().any(|demand| demand.base != 0.0) {
            outflows.push((i, Outflow::Demand));
        }
        if junction.emitter > 0.0 {
            let coefficient = junction.emitter * emitter_pressure.powf(exponent) / units.flow_per_cfs();
            outflows.push((i, Outflow::Emitter { coefficient, exponent }));
        }
        for (&coefficient, exponent) in leaks.get(i).into_iter().flatten().zip([0.5, 1.5]) {
            if coefficient > 0.0 {
                outflows.push((i, Outflow::Leak { coefficient, exponent }));
            }
        }
    }
    outflows
}

/// For each node, the coefficients of leaks through cracks of fixed area, and through those that widen.
fn leak_coefficients(network: &Network) -> Vec<[f64; 2]> {
    /// The flow in cfs through 1 mm² under 1 ft of head, with a discharge coefficient of 0.6.
    const ORIFICE: f64 = 4.8149766e-6 / (METRES_PER_FOOT * METRES_PER_FOOT);
    let mut coefficients = Vec::new();
    for link in &network.links {
        let LinkKind::Pipe(pipe) = &link.kind else { continue };
        if pipe.leakage.area > 0.0 || pipe.leakage.expansion > 0.0 {
            coefficients.resize(network.nodes.len(), [0.0; 2]);
            let junctions = [link.from, link.to].into_iter().filter(|&end| network.nodes[end].is_junction());
            let share = ORIFICE * pipe.length / 100.0 / junctions.clone().count() as f64;
            for end in junctions {
                coefficients[end][0] += share * pipe.leakage.area;
                coefficients[end][1] += share * pipe.leakage.expansion * METRES_PER_FOOT;
            }
        }
    }
    coefficients
}
