//! EPANET pipes that lose what ΔH = K·sign(Q)·Q² does.

use std::f64::consts::PI;

use crate::network::{Formula, Friction, Leakage, LinkKind, Network, Pipe, Units};

/// Where the loss is written as a minor loss, the friction is cut to about this share of it.
const FRICTION_SHARE: f64 = 1e-9;

fn frictions(network: &Network) -> impl Iterator<Item = Friction> {
    network.links.iter().filter_map(|link| match &link.kind {
        LinkKind::Pipe(pipe) => Some(pipe.friction),
        _ => None,
    })
}

/// The formula to write. Chezy-Manning is quadratic, so it is taken if no pipe needs another.
pub(super) fn formula_for(network: &Network) -> Formula {
    let is_given = |friction| matches!(friction, Friction::Resistance(_));
    let is_free = frictions(network).next().is_some() && frictions(network).all(is_given);
    if is_free { Formula::ChezyManning } else { network.options.formula }
}

pub(super) fn remark(network: &Network) -> Option<String> {
    let count = frictions(network).filter(|friction| matches!(friction, Friction::Resistance(_))).count();
    let way = match formula_for(network) {
        Formula::ChezyManning => "a Chezy-Manning roughness",
        Formula::HazenWilliams => "a minor loss in a pipe without friction",
        Formula::DarcyWeisbach => "a minor loss in a pipe without length",
    };
    (count > 0)
        .then(|| format!("each pipe's resistance ({count} in all) became {way} with the same head loss"))
}

/// The pipe as EPANET can hold it, and its roughness.
pub(super) fn epanet_pipe(pipe: &Pipe, formula: Formula, units: Units) -> (Pipe, f64) {
    let stated = match pipe.friction {
        Friction::Roughness(roughness) => return (pipe.clone(), roughness),
        Friction::Resistance(resistance) => resistance,
    };
    // In feet and cubic feet per second, with EPANET's constants.
    let resistance = stated * units.flow_per_cfs().powi(2) / units.length_per_foot();
    let (length, diameter) =
        (pipe.length / units.length_per_foot(), pipe.diameter / units.diameter_per_foot());
    let minor_loss = pipe.minor_loss + resistance * diameter.powi(4) / 0.02517;
    match formula {
        Formula::ChezyManning => {
            let per_length = resistance / length * (diameter / 4.0).powf(1.333);
            (pipe.clone(), per_length.sqrt() * 1.49 * PI * diameter * diameter / 4.0)
        }
        Formula::HazenWilliams => {
            let least = 4.727 * length / diameter.powf(4.871) / (FRICTION_SHARE * resistance);
            (Pipe { minor_loss, ..pipe.clone() }, 10f64.powf((least.log10() / 1.852).ceil()))
        }
        Formula::DarcyWeisbach => {
            // This friction, about 0.1·L/d velocity heads at most, vanishes only with the length.
            let short = 10f64.powf((FRICTION_SHARE * minor_loss * diameter / 0.1).log10().floor());
            // Leakage is stated per length.
            let shortening = pipe.length / short;
            let Leakage { area, expansion } = pipe.leakage;
            let leakage = Leakage { area: area * shortening, expansion: expansion * shortening };
            (Pipe { length: short, minor_loss, leakage, ..pipe.clone() }, 0.001)
        }
    }
}
