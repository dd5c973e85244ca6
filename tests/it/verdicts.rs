//! Seeded properties: on networks that are badly supplied or badly sized, every solve ends with a verdict.

use std::fmt::Write;

use fastrand::Rng;
use hullflow::simulation::Simulation;
use hullflow::study::{self, Study, StudyKind};
use hullflow::{Method, Network, Outcome};

use crate::support::{assert_none, seeds};

/// What is odd about a network's diameters.
#[derive(Debug, Clone, Copy)]
enum Sizes {
    Ordinary,
    /// Some pipes are short and very wide, as those that stand for a pump station's headers.
    Headers,
    /// Some pipes are only planned, and have this placeholder.
    Planned(f64),
    /// Every diameter is this many times too large, as 0.001 is for metres typed in place of millimetres.
    Scaled(f64),
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    ((low + rng.f64() * (high - low)) * 100.0).round() / 100.0
}

/// A looped town with limiting valves, emitters, and a tank that may be empty.
fn town(rng: &mut Rng, sizes: Sizes) -> String {
    let count = rng.usize(3..14);
    let mut text = String::from("[OPTIONS]\nUnits LPS\n");
    if rng.u8(..4) == 0 {
        text += "Demand Model PDA\nRequired Pressure 20\n";
    }
    text += "[TIMES]\nDuration 4:00\n[PATTERNS]\n1 1 0.4 1.8 1.2\n[CURVES]\nduty 30 35\n";
    for node in 0..count {
        let demand = if rng.u8(..4) == 0 { 0.0 } else { between(rng, 0.2, 6.0) };
        writeln!(text, "[JUNCTIONS]\nj{node} {} {demand}", between(rng, 0.0, 25.0)).unwrap();
        if rng.u8(..8) == 0 {
            writeln!(text, "[EMITTERS]\nj{node} {}", between(rng, 0.1, 10.0)).unwrap();
        }
    }
    let junction = |node: usize| format!("j{node}");
    let mut ends: Vec<[String; 2]> = (1..count).map(|node| [rng.usize(..node), node].map(junction)).collect();
    for _ in 0..rng.usize(1..=count / 2) {
        let from = rng.usize(..count);
        ends.push([from, (from + rng.usize(1..count)) % count].map(junction));
    }
    let sources = rng.u8(..6);
    if sources > 0 {
        writeln!(text, "[RESERVOIRS]\nworks {}", between(rng, 45.0, 80.0)).unwrap();
        ends.push(["works".into(), junction(0)]);
    }
    if sources < 4 {
        let level = [1.0, 1.0, 1.0001, 1.2, 5.0][rng.usize(..5)];
        writeln!(text, "[TANKS]\ntower {} {level} 1 5 8", between(rng, 40.0, 65.0)).unwrap();
        ends.extend((0..rng.usize(1..=2)).map(|_| ["tower".into(), junction(rng.usize(..count))]));
    }
    for (index, [from, to]) in ends.iter().enumerate() {
        let (mut length, mut diameter) = (between(rng, 50.0, 900.0), [100.0, 150.0, 250.0][rng.usize(..3)]);
        match sizes {
            Sizes::Headers if rng.u8(..3) == 0 => (length, diameter) = (between(rng, 0.1, 1.0), 2500.0),
            Sizes::Planned(placeholder) if rng.u8(..3) == 0 => diameter = placeholder,
            Sizes::Scaled(factor) => diameter *= factor,
            _ => {}
        }
        let link = format!("l{index} {from} {to}");
        let valve = |kind: &str, setting: f64| format!("[VALVES]\n{link} {diameter} {kind} {setting} 2");
        let line = match rng.u8(..24) {
            0 | 1 => valve("FCV", between(rng, 2.0, 30.0)),
            2 => valve("PSV", between(rng, 15.0, 45.0)),
            3 => valve("PRV", between(rng, 15.0, 45.0)),
            4 | 5 => valve("TCV", 1.0),
            6 => format!("[PUMPS]\n{link} HEAD duty"),
            // Two of these, each feeding the other, would have no finite flow.
            8 if !text.contains("POWER") => format!("[PUMPS]\n{link} POWER 8"),
            7 => format!("[PIPES]\n{link} {length} {diameter} 120 0 CV"),
            _ => format!("[PIPES]\n{link} {length} {diameter} 120"),
        };
        writeln!(text, "{line}").unwrap();
    }
    text
}

/// Names the first thing that has no verdict.
fn without_a_verdict(network: &Network) -> Option<String> {
    if network.solve(Method::Auto).outcome() == Outcome::NotConverged {
        return Some("solve".into());
    }
    let mut run = Simulation::new(network, Method::Auto);
    run.by_ref().for_each(drop);
    if run.summary().outcome == Outcome::NotConverged {
        return Some("run".into());
    }
    let has_cases = |kind| Study::new(network, kind).cases(network).is_ok();
    use StudyKind::{FireFlow, Hydrants, IsolationValves, Outage, Segments, Valves};
    let instants = [Outage, Valves, Segments, IsolationValves, FireFlow, Hydrants].map(|kind| (kind, 0));
    let lasting = [Outage, Valves].map(|kind| (kind, 2 * 3600));
    instants.into_iter().chain(lasting).filter(|&(kind, _)| has_cases(kind)).find_map(|(kind, seconds)| {
        let mut study = Study::new(network, kind);
        study.settings.outage_duration = seconds;
        let rows = study::run(network, &study.cases(network).unwrap(), &study.settings).unwrap();
        let row = rows.iter().find(|row| row.outcome == Outcome::NotConverged)?;
        Some(format!("{} of {} for {seconds} s", kind.name(), row.id))
    })
}

fn assert_verdicts(seeds: impl Iterator<Item = (u64, Rng)>, sizes: &[Sizes]) {
    let faults = seeds.filter_map(|(seed, mut rng)| {
        let sizes = sizes[seed as usize % sizes.len()];
        let text = town(&mut rng, sizes);
        let what = without_a_verdict(&Network::from_inp(&text).unwrap())?;
        Some((format!("{sizes:?} {seed}: {what}"), text))
    });
    assert_none(&faults.collect::<Vec<_>>());
}

#[test]
fn with_ordinary_pipes() {
    assert_verdicts(seeds(150), &[Sizes::Ordinary]);
}

#[test]
fn with_short_wide_headers() {
    assert_verdicts(seeds(150), &[Sizes::Headers]);
}

#[test]
fn with_placeholder_diameters() {
    let hard = [711, 1875].map(|seed| (seed, Rng::with_seed(seed)));
    assert_verdicts(
        seeds(150).chain(hard),
        &[Sizes::Planned(0.0001), Sizes::Planned(0.001), Sizes::Planned(0.1)],
    );
}

#[test]
fn with_diameters_in_the_wrong_unit() {
    assert_verdicts(
        seeds(150),
        &[Sizes::Scaled(0.001), Sizes::Scaled(1.0 / 25.4), Sizes::Scaled(25.4), Sizes::Scaled(1e-6)],
    );
}
