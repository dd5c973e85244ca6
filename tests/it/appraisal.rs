//! The criteria and totals in the rows of scenarios and variants.

use std::f64::consts::FRAC_PI_4;

use serde_json::Value;

use crate::support::{Run, Scratch, assert_near};

const SCENARIOS: &str = "scenario,change,id,value\nsound,,,\nleaky,leak area,P22,300\n,emitter,Mill,0.1\n";
const VARIANTS: &str = "variant,leak_area:P22,emitter:Mill\nsound,,\nleaky,300,0.1\n";
const TOTALS: &str = "leakage,emitter_flow,kwh_per_day,cost_per_day,final_storage";

fn town() -> Scratch {
    let scratch = Scratch::with_town();
    scratch.write("s.csv", SCENARIOS).write("v.csv", VARIANTS);
    assert_eq!(
        scratch.run(&["convert", "town.inp", "leaky.inp", "--table", "s.csv", "--scenario", "leaky"]).code,
        0
    );
    scratch
}

fn both(scratch: &Scratch, flags: &[&str]) -> [Run; 2] {
    let commands = [
        &["study", "scenarios", "town.inp", "--table", "s.csv"][..],
        &["variants", "town.inp", "--table", "v.csv"],
    ];
    commands.map(|command| scratch.run(&[command, flags].concat()))
}

fn leaky(runs: &[Run; 2]) -> [Value; 2] {
    let rows = runs[0].json()["rows"].take();
    let scenario = rows.as_array().unwrap().iter().find(|row| row["id"] == "leaky").unwrap().clone();
    [scenario, runs[1].json()["variants"][1].take()]
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[test]
fn rows_have_the_criteria_of_a_solve_or_a_run() {
    let (scratch, flags) =
        (town(), ["--min-pressure", "30", "--max-velocity", "0.7", "--min-level", "2.5", "-o", "-"]);
    for (command, length) in [("solve", &[][..]), ("simulate", &["--over-time"])] {
        let want = scratch.run(&[&[command, "leaky.inp"], &flags[..]].concat()).json()["criteria"].take();
        for row in leaky(&both(&scratch, &[&flags, length].concat())) {
            assert_eq!(row["criteria"].as_array().unwrap().len(), 3);
            for (got, want) in row["criteria"].as_array().unwrap().iter().zip(want.as_array().unwrap()) {
                let field = |end: &str| &row[format!("{}_{end}", want["name"].as_str().unwrap())];
                assert_eq!([&got["failed"], field("failed")], [&want["failed"]; 2]);
                assert_eq!(got["failures"][0]["duration"], want["failures"][0]["duration"]);
                assert_eq!(field("at"), &want["extreme"]["id"]);
                assert_near(number(field("worst")), number(&want["extreme"]["value"]), 1e-4);
            }
        }
    }
}

#[test]
fn totals_are_those_of_a_run_or_of_its_one_instant() {
    let (scratch, area) = (town(), FRAC_PI_4 * 14.0 * 14.0);
    let run = scratch.run(&["simulate", "leaky.inp", "-o", "-"]).json();
    let levels = run["nodes"]["Tower"]["level"].as_array().unwrap();
    // The run lasts two days, and its volumes are in m³.
    let mean = |name: &str| number(&run["volumes"][name]) / (2.0 * 86.4);
    for row in leaky(&both(&scratch, &["--over-time", "-o", "-"])) {
        assert_near(number(&row["leakage"]), mean("leakage"), 1e-3);
        assert_near(number(&row["emitter_flow"]), mean("emitters"), 1e-3);
        assert_near(number(&row["kwh_per_day"]), number(&run["energy"]["pumps"]["PU1"]["kwh"]) / 2.0, 1e-2);
        assert_near(number(&row["final_storage"]), area * number(levels.last().unwrap()), 1e-2);
    }
    let state = scratch.run(&["solve", "leaky.inp", "-o", "-"]).json();
    let [scenario, variant] = leaky(&both(&scratch, &["-o", "-"]));
    assert_near(
        number(&scenario["emitter_flow"]),
        0.1 * number(&state["nodes"]["Mill"]["pressure"]).sqrt(),
        1e-4,
    );
    assert_near(number(&scenario["final_storage"]), area * 3.0, 1e-6);
    for name in TOTALS.split(',') {
        assert!(number(&scenario[name]) > 0.0);
        assert_near(number(&variant[name]), number(&scenario[name]), 1e-4);
    }
}

#[test]
fn a_failure_gives_exit_code_5_but_for_the_studys_own_minimum_pressure() {
    let scratch = town();
    scratch.write("c.csv", "criterion,limit\nmin_pressure,30\n");
    for (flags, codes) in [
        (&["--min-pressure", "30"][..], [0, 5]),
        (&["--min-pressure", "30", "--max-velocity", "9"], [0, 5]),
        (&["--criteria", "c.csv"], [5, 5]),
        (&["--max-velocity", "0.7"], [5, 5]),
        (&["--max-velocity", "9"], [0, 0]),
        (&["--max-swing", "9"], [2, 2]),
        (&["--criteria", "c.csv", "-o", "c.csv"], [1, 1]),
    ] {
        assert_eq!(both(&scratch, flags).map(|run| run.code), codes, "{flags:?}");
    }
    scratch
        .write("s.csv", "scenario,change,id,value\nx,remove,P21,")
        .write("v.csv", "variant,status:P21\nx,closed");
    assert_eq!(both(&scratch, &["--max-velocity", "0.1"]).map(|run| run.code), [3, 3]);
}

#[test]
fn new_columns_follow_the_released_ones_and_an_untested_criterion_has_no_count() {
    let scratch = town();
    scratch.write("c.csv", "criterion,limit,id\nmax_velocity,0.7,\nmax_swing,5,\nmax_velocity,9,M1\n");
    scratch.write(
        "s.csv",
        "scenario,change,id,value\nx,add pipe,M1,from=Mill to=Gate length=9 diameter=90 roughness=99",
    );
    let run = scratch.run(&[
        "study",
        "scenarios",
        "town.inp",
        "--table",
        "s.csv",
        "--criteria",
        "c.csv",
        "-o",
        "o.csv",
    ]);
    assert!(run.stderr.contains("max_swing was not tested: it needs a run over time"), "{run:?}");
    let criteria = "max_swing_failed,max_swing_worst,max_swing_at,max_velocity_failed,max_velocity_worst,max_velocity_at";
    let text = scratch.read("o.csv");
    let lines = Vec::from_iter(text.lines());
    assert!(
        lines[0]
            .ends_with(&format!("cost_per_day,diagnosis,{},{criteria}", TOTALS.replace("cost_per_day,", "")))
    );
    assert!(lines[1].contains(",,,,"));

    scratch.write("c.csv", "criterion,limit\nmax_velocity,0.7\nmax_swing,5\n");
    let run =
        scratch.run(&["variants", "town.inp", "--table", "v.csv", "--criteria", "c.csv", "--summary", "-"]);
    let lines = Vec::from_iter(run.stdout.lines());
    assert_eq!((lines.len(), lines[0]), (3, &*format!("variant,outcome,{TOTALS},{criteria},diagnosis")));
    assert!(lines[1].starts_with("sound,solved,0.0,0.0,"), "{run:?}");
}
