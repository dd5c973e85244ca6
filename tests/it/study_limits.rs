//! Fires in random rings behind an FCV, a PSV or an empty tank, against plain solves at the flows that are found.

use std::fmt::Write;

use fastrand::Rng;
use hullflow::network::Edit;
use hullflow::study::{self, Case, Element, Finding, Row, Settings};
use hullflow::{Method, Network, Outcome};

use crate::support::{assert_none, seeds};

const MIN_PRESSURE: f64 = 14.0;
const VACUUM: f64 = -10.33;

/// The model's text, and each junction with its demand. The ring's junctions come first.
fn ring(rng: &mut Rng, seed: u64) -> (String, Vec<(String, f64)>) {
    let count = rng.usize(3..9);
    // Some rings are so small that their flows are near the solver's tolerances.
    let scale = [1.0, 1.0, 10.0, 0.01][rng.usize(..4)];
    let mut junctions =
        Vec::from_iter((0..count).map(|at| (format!("j{at}"), scale * f64::from(rng.u8(..4)))));
    let total: f64 = junctions.iter().map(|junction| junction.1).sum();
    let capacity = total + scale * f64::from(rng.u8(..20));
    junctions.push(("inlet".into(), 0.0));
    let mut text = String::from("[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nR 80\n[JUNCTIONS]\n");
    for (id, demand) in &junctions {
        writeln!(text, "{id} {} {demand}", rng.u8(..30)).unwrap();
    }
    writeln!(text, "[PIPES]\nmain R inlet {} 250 120", rng.u32(200..3000)).unwrap();
    for at in 0..count {
        let diameter = [100, 150, 200, 300][rng.usize(..4)];
        writeln!(text, "p{at} j{at} j{} {} {diameter} 120", (at + 1) % count, rng.u32(20..600)).unwrap();
    }
    text += &match seed % 4 {
        0 => format!("[VALVES]\nlimit inlet j0 200 FCV {capacity}\n"),
        1 => format!("[VALVES]\nlimit inlet j0 200 PSV {}\n", rng.u8(35..50)),
        2 => format!(
            "fill inlet T 900 {} 120\nlimit T j0 50 300 120\n[TANKS]\nT 55 0 0 4 9\n",
            rng.u32(60..200)
        ),
        _ => format!(
            "spare T j1 50 150 120 0 CV\n[TANKS]\nT 60 0 0 4 9\n[VALVES]\nlimit inlet j0 200 FCV {capacity}\n"
        ),
    };
    (text, junctions)
}

/// Whether a plain solve with this extra flow serves everyone, and keeps the pressures that the study watches.
fn holds(network: &Network, junctions: &[(String, f64)], fire: usize, flow: f64, slack: f64) -> bool {
    let mut burning = network.clone();
    burning.apply(&[Edit::set_node(&junctions[fire].0, "demand", junctions[fire].1 + flow)]).unwrap();
    let [before, after] = [network, &burning].map(|network| network.solve(Method::Auto));
    let keeps_up = |(at, (id, demand)): (usize, &(String, f64))| {
        let [before, after] =
            [&before, &after].map(|state| state.node(id).unwrap().pressure.unwrap_or(f64::NAN));
        let is_served = at == fire || *demand > 0.0 && before >= MIN_PRESSURE;
        after
            >= if is_served {
                MIN_PRESSURE
            } else if before >= VACUUM {
                VACUUM
            } else {
                f64::MIN
            } - slack
    };
    after.outcome() == Outcome::Solved && junctions.iter().enumerate().all(keeps_up)
}

fn fault_of(network: &Network, junctions: &[(String, f64)], at: usize, row: &Row) -> Option<&'static str> {
    let Finding::FireFlow(fire) = &row.finding else { panic!() };
    let flow = fire.available_flow;
    if flow > 0.0 && !holds(network, junctions, at, flow, 1e-3) {
        Some("the flow is not available")
    } else if holds(network, junctions, at, 1.001 * flow + 1e-3, 0.0) {
        Some("more is available")
    } else {
        None
    }
}

fn limit_of(row: &Row) -> Option<&Element> {
    match &row.finding {
        Finding::FireFlow(fire) => fire.limited_by.as_ref(),
        Finding::HydrantCurve(points) => points.last()?.limited_by.as_ref(),
        _ => None,
    }
}

#[test]
fn every_fire_behind_a_limit_gets_a_verdict_and_the_right_flow() {
    let (mut faults, mut limited) = (Vec::new(), [0; 4]);
    for (seed, mut rng) in seeds(160) {
        let (mut text, junctions) = ring(&mut rng, seed);
        // A plain solve cannot add a fixed flow where demands depend on pressure.
        let is_fixed = seed % 5 > 0;
        if !is_fixed {
            text += "[OPTIONS]\nDemand Model PDA\nRequired Pressure 20\n";
        }
        let network = Network::from_inp(&text).unwrap();
        let is_sound = network.solve(Method::Auto).outcome() == Outcome::Solved;
        let ids = || junctions.iter().map(|junction| junction.0.clone());
        let cases = Vec::from_iter(ids().map(Case::FireFlow).chain(ids().map(Case::HydrantCurve)));
        for (at, row) in
            study::run(&network, &cases, &Settings::new(MIN_PRESSURE)).unwrap().iter().enumerate()
        {
            limited[seed as usize % 4] += usize::from(limit_of(row) == Some(&Element::Link("limit".into())));
            let fault = match row.outcome {
                Outcome::Solved if limit_of(row).is_none() => Some("nothing limits it"),
                Outcome::Solved if is_fixed && is_sound && at < junctions.len() => {
                    fault_of(&network, &junctions, at, row)
                }
                Outcome::Solved => None,
                _ => Some("it is not solved"),
            };
            faults.extend(
                fault.map(|fault| (format!("seed {seed}, case {at} at {}: {fault}", row.id), text.clone())),
            );
        }
    }
    assert_none(&faults);
    assert!(limited.iter().all(|&count| count > 50), "too few fires met their limit: {limited:?}");
}
