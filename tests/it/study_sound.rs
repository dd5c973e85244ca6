//! What studies say of the sound network, and of junctions that get no water.

use serde_json::{Value, json};

use crate::study_faults::{near, rows_in, run_in};
use crate::support::Scratch;

/// An FCV lets 4 of 10 L/s through to `far` until 2:00, and 4 of 20 L/s then.
const SHORT: &str = "[JUNCTIONS]\na 0 1\nb 0 0\nfar 0 10 day\n[RESERVOIRS]\nR 60\n[PIPES]\nmain R a 900 200 120\n\
    end b far 90 200 120\n[VALVES]\nfcv a b 150 FCV 4\n[PATTERNS]\nday 1 1 2 1\n[OPTIONS]\nUnits LPS\n";

/// The kind and message of each warning.
fn warnings(scratch: &Scratch, line: &str) -> Vec<[String; 2]> {
    let result = run_in(scratch, &format!("study {line} -o -")).json();
    let words = |warning: &Value| ["kind", "message"].map(|name| warning[name].as_str().unwrap().into());
    result["warnings"].as_array().unwrap().iter().map(words).collect()
}

#[test]
fn demand_that_pressure_holds_back_already_is_told_once() {
    let scratch = Scratch::with_town();
    scratch.write("n.inp", SHORT).write("pda.inp", format!("{SHORT}Demand Model PDA\nRequired Pressure 15"));
    scratch.write("v.csv", "link,node\nmain,a");
    let told = "low pressure holds back 6 of the 11 L/s asked for, at far.";
    for study in [
        "outage n.inp",
        "valves n.inp",
        "segments n.inp --valves v.csv",
        "segments n.inp --valves v.csv --rank valves",
        "fireflow pda.inp --min-pressure 14",
        "hydrants pda.inp --nodes a",
    ] {
        let run = run_in(&scratch, &format!("study {study} -o s.json -o s.geojson -o s.html"));
        assert_eq!(run.code, 0, "{run:?}");
        let page = scratch.read("s.html");
        assert!(page.contains("class=\"verdict short\""), "{study}");
        for text in [run.stdout, scratch.read("s.json"), scratch.read("s.geojson"), page] {
            assert_eq!(text.matches(told).count(), 1, "{study}");
        }
    }
    let [[kind, message]] = &warnings(&scratch, "outage n.inp --duration 3h")[..] else { panic!() };
    assert!(kind == "demand_held_back" && message.contains("at 2:00, low pressure holds back 16 of the 21"));

    scratch.write("v.csv", "link,node,status\nP21,Gate,closed");
    let harbour = warnings(&scratch, "segments town.inp --valves v.csv --at 7:00");
    assert!(harbour[0][1].contains("15.12 of the 61.73 L/s asked for, at Quay, Ferry, "), "{harbour:?}");
    assert!(warnings(&scratch, "outage town.inp --links P6 --duration 24h").is_empty());
}

#[test]
fn an_absurd_model_is_told_under_either_law_of_demand() {
    let scratch = Scratch::new();
    let pipe = |sizes| {
        format!("[JUNCTIONS]\na 0 5\n[RESERVOIRS]\nR 60\n[PIPES]\nmain R a 900 {sizes}\n[OPTIONS]\nUnits LPS")
    };
    scratch.write("s.csv", "scenario,change,id,value\nx,demand,,2");
    for (sizes, cause) in [("150 0.1", "roughness 0.1"), ("0.15 120", "diameter 0.15")] {
        scratch.write("n.inp", pipe(sizes));
        for study in [
            "fireflow n.inp --min-pressure 14",
            "outage n.inp",
            "outage n.inp --duration 2h",
            "scenarios n.inp --table s.csv",
        ] {
            let mut told = warnings(&scratch, study);
            told.retain(|[kind, _]| kind == "implausible");
            assert!(told.len() == 1 && told[0][1].contains(cause), "{study}: {told:?}");
        }
    }
}

#[test]
fn a_junction_without_a_head_is_in_no_extreme() {
    let scratch = Scratch::with_town();
    let spring = &rows_in(&scratch, "outage town.inp --links P20 --at 7:00")[0];
    assert_eq!(spring["drop_at"], "Manor");
    near(&spring["pressure_drop"], 3.15, 0.01);
    let pump = &rows_in(&scratch, "outage town.inp --links PU1 --at 7:00 --duration 36h")[0];
    assert!(pump["worst_drop_at"].is_string() && pump["worst_drop_at"] != "Works", "{pump}");
    let fire = &rows_in(&scratch, "fireflow town.inp --min-pressure 14 --at 7:00 --nodes Works")[0];
    assert_eq!((&fire["static_pressure"], &fire["available_flow"]), (&Value::Null, &json!(0.0)));
    // One that is too high for the water has a head all the same.
    let tower = &rows_in(&scratch, "outage town.inp --links P6 --at 7:00")[0];
    near(&tower["lowest_pressure"], -19.21, 0.01);
}

#[test]
fn a_fire_may_take_nothing_from_a_zone_that_is_short_already() {
    let scratch = Scratch::new();
    scratch.write("n.inp", SHORT.replace("FCV 4", "PSV 59.8"));
    let fire = &rows_in(&scratch, "fireflow n.inp --min-pressure 14 --nodes a")[0];
    assert_eq!((&fire["available_flow"], &fire["limited_by"]), (&json!(0.0), &json!("fcv")));
}

#[test]
fn a_scenarios_demand_is_what_is_served() {
    let scratch = Scratch::new();
    scratch.write("n.inp", format!("{SHORT}Demand Model PDA\nRequired Pressure 15"));
    scratch.write("s.csv", "scenario,change,id,value\nx,,,");
    let row = &rows_in(&scratch, "scenarios n.inp --table s.csv --duration 3h")[0];
    near(&row["peak_demand"], 5.0, 1e-3);
    near(&row["peak_shortfall"], 16.0, 1e-3);
}

#[test]
fn a_study_without_rows_has_its_usual_columns() {
    let scratch = Scratch::with_town();
    scratch.write("n.inp", "[JUNCTIONS]\na 0 5\n[RESERVOIRS]\nR 60\n[PIPES]\nmain R a 900 12 120");
    for flags in ["", " --duration 1h"] {
        let [empty, full] = ["n.inp", "town.inp"].map(|file| {
            run_in(&scratch, &format!("study valves {file}{flags} -o s.csv"));
            scratch.read("s.csv")
        });
        assert_eq!(Vec::from_iter(empty.lines()), Vec::from_iter(full.lines().take(1)));
    }
}
