//! Sensitivities, against central differences of whole solves.

use std::fmt::Write;

use fastrand::Rng;
use hullflow::calibration::{Parameter, Quantity};
use hullflow::{Engine, LinkStatus, Method, Network, Outcome};

use crate::support::{Scratch, assert_near, seeds};

/// The text of a looped network with valves of every kind, in which one number is multiplied.
fn random_network(seed: u64, changed: (Parameter, &str), factor: f64) -> (String, f64) {
    let (mut rng, mut text, mut before) = (Rng::with_seed(seed), String::new(), 0.0);
    let mut number = |parameter: Parameter, id: &str, value: f64| {
        if (parameter, id) != changed {
            return value;
        }
        before = value;
        value * factor
    };
    let count = rng.usize(6..14);
    let (formula, roughness) = [("H-W", 90.0), ("D-W", 0.5), ("C-M", 0.011)][rng.usize(..3)];
    let model = ["DDA", "PDA"][rng.usize(..2)];
    _ = writeln!(
        text,
        "[OPTIONS]\nUnits LPS\nHeadloss {formula}\nDemand Model {model}\nRequired Pressure 60"
    );
    _ = writeln!(text, "[RESERVOIRS]\nR 100\nLow 60\n[CURVES]\nC 30 20\n[EMITTERS]\nN2 0.3");
    // An empty tank that passes on all that it gets, so that one of its ports holds it.
    _ = writeln!(
        text,
        "[TANKS]\nT 85 0 0 4 10 0\n[PIPES]\nIn N0 T 900 60 {roughness}\nOut T Far 100 150 {roughness}"
    );
    _ = writeln!(
        text,
        "Back Far Low 500 100 {roughness}\n[JUNCTIONS]\nFar 0 {}",
        number(Parameter::Demand, "Far", 2.0)
    );
    for id in (0..count).map(|node| format!("N{node}")) {
        let demand = number(Parameter::Demand, &id, 1.0 + 4.0 * rng.f64());
        _ = writeln!(text, "{id} {} {demand}", rng.u8(..20));
    }
    _ = writeln!(text, "[PUMPS]\nU R N0 HEAD C SPEED {}", number(Parameter::Setting, "U", 1.1));
    for link in 1..count + 4 {
        let (id, to) = (format!("L{link}"), if link < count { link } else { rng.usize(1..count) });
        let start = format!("N{}", rng.usize(..to));
        let mut end = format!("N{to}");
        if rng.u8(..3) == 0 {
            let kinds =
                [("PRV", 50.0), ("PRV", 70.0), ("PSV", 80.0), ("FCV", 2.0), ("TCV", 40.0), ("PBV", 2.0)];
            let ((kind, usual), valve) = (kinds[rng.usize(..6)], format!("V{link}"));
            let setting = number(Parameter::Setting, &valve, usual * (1.0 + 0.4 * rng.f64()));
            for id in [format!("A{link}"), format!("B{link}")] {
                _ = writeln!(text, "[JUNCTIONS]\n{id} 0 {}", number(Parameter::Demand, &id, 1.0));
            }
            _ = writeln!(text, "[VALVES]\n{valve} A{link} B{link} 100 {kind} {setting} 1");
            _ = writeln!(text, "[PIPES]\nM{link} B{link} {end} 200 100 {roughness}");
            end = format!("A{link}");
        }
        let diameter = number(Parameter::Diameter, &id, 100.0 + 80.0 * rng.f64());
        let roughness = number(Parameter::Roughness, &id, roughness * (1.0 + 0.4 * rng.f64()));
        _ = writeln!(text, "[PIPES]\n{id} {start} {end} {} {diameter} {roughness} 2", rng.u16(200..900));
    }
    (text, before)
}

/// An engine that has solved until the answer no longer moves. The tank's ports come into use after time 0.
fn settled(text: &str) -> hullflow::simulation::Run {
    let mut engine = Engine::new(Network::from_inp(text).unwrap(), Method::Auto);
    for _ in 0..3 {
        engine.solve();
    }
    let mut run = hullflow::simulation::Run::new(engine).with_duration(1);
    while run.advance() {}
    run
}

#[test]
fn rows_and_columns_agree_with_central_differences() {
    const STEP: f64 = 1e-4;
    let (mut compared, mut active, mut worst) = (0, 0, 0.0_f64);
    for (seed, mut rng) in seeds(150) {
        let run = settled(&random_network(seed, (Parameter::Demand, ""), 1.0).0);
        let base = run.snapshot();
        if base.outcome() != Outcome::Solved {
            continue;
        }
        active += base.statuses().iter().filter(|&&status| status == LinkStatus::Active).count();
        for to in [Parameter::Demand, Parameter::Roughness, Parameter::Diameter, Parameter::Setting] {
            let all = base.sensitivity(Quantity::Head, to, Some(&[]), None).unwrap().columns;
            let id = &all[rng.usize(..all.len())];
            let [(below, value), (above, _)] = [1.0 - STEP, 1.0 + STEP].map(|factor| {
                let (text, value) = random_network(seed, (to, id), factor);
                (settled(&text), value)
            });
            let (below, above) = (below.snapshot(), above.snapshot());
            if value == 0.0 || below.statuses() != above.statuses() {
                continue;
            }
            let pairs = [
                (Quantity::Head, below.heads(), above.heads()),
                (Quantity::Flow, below.flows(), above.flows()),
            ];
            for (of, below, above) in pairs {
                let one = Some(std::slice::from_ref(id));
                let column = base.sensitivity(of, to, None, one).unwrap();
                let scale =
                    column.values.iter().fold(0.1, |most: f64, slope| most.max((slope * value).abs()));
                for (row, name) in column.rows.iter().enumerate() {
                    let by_row =
                        base.sensitivity(of, to, Some(std::slice::from_ref(name)), one).unwrap().values[0];
                    let want = (above[row] - below[row]) / (2.0 * STEP);
                    for got in [column.values[row], by_row] {
                        let error = (got * value - want).abs() / scale;
                        assert!(
                            error < 1e-3,
                            "seed {seed}: {of:?} {name} by {to:?} {id}: {} for {want}",
                            got * value
                        );
                        (compared, worst) = (compared + 1, worst.max(error));
                    }
                }
            }
        }
    }
    println!("{compared} values, {active} active valves, worst error {worst:.1e}");
    assert!(compared > 20_000 && active > 150);
}

const BRANCHES: &str = "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nR 50\n[JUNCTIONS]\nA 0 1\nB 0 2\nC 0 0\nD 0 0\n\
    [PIPES]\nP R A 1 300 130\nShut A C 10 100 130 0 Closed\nStub A D 900 50 130\n[VALVES]\nV A B 100 PRV 49.9\n";

#[test]
fn the_command_flags_a_valve_and_gives_nothing_where_there_is_no_derivative() {
    let scratch = Scratch::new();
    let json =
        scratch.write("a.inp", BRANCHES).run(&["sensitivity", "a.inp", "--rows", "C,D,A", "-o", "-"]).json();
    assert_eq!(json["columns"], serde_json::json!(["A", "B", "C", "D"]));
    assert_eq!(
        (&json["near_switch"][0]["link"], &json["near_switch"][0]["next"]),
        (&"V".into(), &"open".into())
    );
    assert!(json["values"][0][0].is_null() && json["values"][1][2].is_null());
    // A still pipe loses nothing at first.
    assert_near(json["values"][1][3].as_f64().unwrap(), json["values"][2][3].as_f64().unwrap(), 1e-8);

    let run = scratch.run(&["sensitivity", "a.inp", "--to", "setting", "--rows", "B", "-o", "s.csv"]);
    assert!(run.stdout.contains("About to switch"), "{run:?}");
    assert_near(scratch.read("s.csv").strip_prefix("id,V\nB,").unwrap().trim().parse().unwrap(), 1.0, 1e-9);
    let run = scratch.run(&["sensitivity", "a.inp", "--columns", "R"]);
    assert!(run.code == 2 && run.stderr.contains("no junction \"R\""), "{run:?}");
}
