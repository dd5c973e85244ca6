//! Studies on small networks in which it is easy to give an unsafe answer.

use hullflow::Network;
use hullflow::study::{self, Case, Finding, IsolationValve, Segments, Settings};
use serde_json::{Value, json};

use crate::support::{Run, Scratch, assert_near, project_file};

pub fn input(name: &str) -> String {
    project_file(&format!("tests/inputs/studies/{name}"))
}

fn text_of(name: &str) -> String {
    std::fs::read_to_string(input(name)).unwrap()
}

/// A word that starts with `@` is one of the inputs.
pub fn run_in(scratch: &Scratch, line: &str) -> Run {
    let words = Vec::from_iter(line.split(' ').map(|word| word.strip_prefix('@').map_or(word.into(), input)));
    scratch.run(&Vec::from_iter(words.iter().map(String::as_str)))
}

pub fn rows_in(scratch: &Scratch, line: &str) -> Vec<Value> {
    run_in(scratch, &format!("study {line} -o -")).json()["rows"].as_array().unwrap().clone()
}

fn rows(line: &str) -> Vec<Value> {
    rows_in(&Scratch::new(), line)
}

#[track_caller]
pub fn near(value: &Value, want: f64, tolerance: f64) {
    assert_near(value.as_f64().unwrap(), want, tolerance);
}

#[track_caller]
fn assert_fire(row: &Value, flow: f64, limit: &str) {
    assert_eq!((&row["outcome"], &row["limited_by"]), (&json!("solved"), &json!(limit)), "{row}");
    near(row.get("available_flow").unwrap_or(&row["flow"]), flow, 5e-4 * flow);
}

#[test]
fn a_fire_stops_at_a_vacuum_or_at_the_system_pressure() {
    // A control on a pressure takes the search in place of the single solve.
    let searched = text_of("fire_vacuum.inp").replace("[END]", "[CONTROLS]\nLINK b OPEN IF NODE A ABOVE 900");
    let scratch = Scratch::new();
    scratch.write("searched.inp", searched);
    for (flags, flow, limit) in [
        ("", 58.23, "Suction"),
        (" --system-pressure 0", 34.53, "Suction"),
        // The suction has under 10 m before the fire, and is still kept from a vacuum.
        (" --system-pressure 10", 58.23, "Suction"),
        (" --system-pressure -1000", 84.02, "Hyd"),
    ] {
        for file in ["@fire_vacuum.inp", "searched.inp"] {
            for kind in ["fireflow", "hydrants"] {
                let rows = rows_in(&scratch, &format!("{kind} {file} --nodes Hyd --min-pressure 14{flags}"));
                assert_fire(rows.last().unwrap(), flow, limit);
            }
        }
    }
}

#[test]
fn a_customer_counts_at_an_hour_when_it_draws_nothing() {
    let fire = "fireflow @fire_idle_customer.inp --nodes Hyd --min-pressure 14";
    assert_fire(&rows(fire)[0], 52.58, "School");
    assert_fire(&rows(&format!("{fire} --at 8:00"))[0], 51.57, "School");
    assert_eq!(rows("hydrants @fire_idle_customer.inp --nodes Hyd")[0]["lowest_at"], "School");
    assert_eq!(rows("outage @fire_idle_customer.inp --links c")[0]["junctions_below"], 1);
    let scratch = Scratch::new();
    scratch.write("s.csv", "scenario,change,id,value\nlow,head,R,35\n");
    let low = &rows_in(&scratch, "scenarios @fire_idle_customer.inp --table s.csv")[0];
    assert_eq!((&low["junctions_below"], &low["lowest_at"]), (&json!(1), &json!("School")));
}

#[test]
fn a_fire_behind_a_valve_names_that_valve() {
    for (case, flow, valve) in
        [("@fire_fcv_loop.inp --nodes hydrant", 6.0, "fcv"), ("@fire_psv_zone.inp --nodes j10", 13.773, "v0")]
    {
        for kind in ["fireflow", "hydrants"] {
            assert_fire(rows(&format!("{kind} {case} --min-pressure 14")).last().unwrap(), flow, valve);
        }
    }
}

#[test]
fn what_is_short_before_the_fire_is_told_once() {
    let (scratch, line) = (Scratch::new(), "study fireflow @fireflow_stray_demand.inp --min-pressure 14");
    let run = run_in(&scratch, &format!("{line} -o a.json -o a.html -o a.geojson"));
    assert_eq!(run.code, 3);
    for text in [run.stdout, scratch.read("a.json"), scratch.read("a.html"), scratch.read("a.geojson")] {
        assert_eq!(text.matches("stray1 needs 0.003 L/s").count(), 1, "{text}");
    }
    assert!(scratch.read("a.html").contains("verdict infeasible"));
    let rows = rows("fireflow @fireflow_stray_demand.inp --min-pressure 14");
    assert_fire(&rows[2], 35.81, "hydrant");
    assert!(rows.iter().all(|row| row["diagnosis"] == json!([])));
}

#[test]
fn a_larger_shortage_elsewhere_does_not_hide_the_limit() {
    // The fire at `a` starves the estate through its PSV.
    let scratch = Scratch::new();
    scratch.write(
        "n.inp",
        "[JUNCTIONS]\na 0 0\nb 0 2\nstray 0 500\nend 0 0\n[RESERVOIRS]\nR 60\n[PIPES]\nmain R a 900 150 120\n\
         lost stray end 9 99 120\n[VALVES]\npsv a b 150 PSV 40\n[OPTIONS]\nUnits LPS",
    );
    assert_eq!(rows_in(&scratch, "fireflow n.inp --nodes a --min-pressure 14")[0]["limited_by"], "psv");
}

#[test]
fn every_study_keeps_the_sound_networks_diagnosis_out_of_its_rows() {
    let scratch = Scratch::new();
    // Trapped inflow is infeasible even where demand depends on pressure.
    let model = text_of("fireflow_stray_demand.inp").replace("0.003", "-0.003");
    scratch
        .write("n.inp", model.replace("[OPTIONS]", "[PIPES]\ncv works hydrant 900 99 120 0 CV\n[OPTIONS]"));
    scratch.write("v.csv", "link,node\nmain,hydrant\ncv,hydrant\n");
    scratch.write("s.csv", "scenario,change,id,value\nnow,,,\nbusy,demand,,2\n");
    for study in [
        "hydrants n.inp --nodes hydrant",
        "outage n.inp",
        "outage n.inp --duration 3h --at 1h",
        "valves n.inp",
        "segments n.inp --valves v.csv",
        "segments n.inp --valves v.csv --rank valves",
        "scenarios n.inp --table s.csv",
        "scenarios n.inp --table s.csv --duration 3h",
    ] {
        let result = run_in(&scratch, &format!("study {study} -o -")).json();
        assert_eq!(
            (&result["outcome"], &result["diagnosis"][0]["nodes"]),
            (&json!("infeasible"), &json!(["stray1"]))
        );
        let rows = result["rows"].as_array().unwrap();
        assert!(rows.len() > 1, "{study}");
        // A scenario is a whole network.
        let own = if study.starts_with("scenarios") { "infeasible" } else { "solved" };
        assert!(rows.iter().all(|row| row["outcome"] == own && row["diagnosis"] == json!([])), "{study}");
    }
}

#[test]
fn a_case_that_makes_a_shortage_worse_or_longer_owns_it() {
    let scratch = Scratch::new();
    scratch.write("fcv.inp", text_of("fire_fcv_loop.inp").replace("FCV 8", "FCV 1"));
    scratch.write("fcv.csv", "scenario,change,id,value\nsame,,,\nworse,demand,,2\n");
    scratch.write("dry.inp", text_of("outage_that_lasts.inp").replace("4000 6 120", "4000 6 120 0 Closed"));
    scratch.write("dry.csv", "scenario,change,id,value\nsame,,,\nworse,level,tower,4\n");
    for study in ["fcv.inp --table fcv.csv", "dry.inp --table dry.csv --duration 8h"] {
        for row in rows_in(&scratch, &format!("scenarios {study}")) {
            assert_eq!(
                row["diagnosis"].as_array().unwrap().len(),
                usize::from(row["id"] == "worse"),
                "{row}"
            );
        }
    }
}

#[test]
fn an_outage_that_lasts_counts_those_that_go_dry_later() {
    let (scratch, study) = (Scratch::new(), "outage @outage_that_lasts.inp --links supply --duration 8h");
    let row = &rows(study)[0];
    assert_eq!((&row["junctions_below"], &row["worst_junctions_below"]), (&json!(0), &json!(3)));
    near(&row["worst_junctions_below_time"], 11016.0, 2.0);
    near(&row["worst_demand_lost"], 200.0, 1e-3);
    let shown = run_in(&scratch, &format!("study {study} -o a.csv")).stdout;
    assert!(shown.lines().last().unwrap().split_whitespace().any(|cell| cell == "3"), "{shown}");
    assert!(scratch.read("a.csv").contains(",empty_tanks,empty_times,diagnosis,worst_demand_lost,"));
}

#[test]
fn a_valve_failure_that_lasts_gives_its_worst_backflow_and_drop() {
    // The low source falls at 2:00 and rises at 3:00. Until then the check valve is open anyway.
    let model = "[JUNCTIONS]\nJ 0 5\n[RESERVOIRS]\nHigh 50\nLow 50 tide\n[PIPES]\nmain High J 500 150 120\n\
        cv Low J 500 150 120 0 CV\n[PATTERNS]\ntide 1 1 0.6 0.9 1\n[OPTIONS]\nUnits LPS\n";
    let scratch = Scratch::new();
    scratch.write("n.inp", model);
    let row = rows_in(&scratch, "valves n.inp --duration 4h").into_iter().find(|row| row["stuck"] == "open");
    let (row, [sound, open]) =
        (row.unwrap(), [model, &model.replace(" 0 CV", "")].map(|text| Network::from_inp(text).unwrap()));
    let [sound, open] = [&sound, &open].map(|network| network.solve_at(7200, hullflow::Method::Auto));
    assert_eq!((&row["backflow"], &row["pressure_drop"]), (&json!(0.0), &Value::Null));
    near(&row["worst_backflow"], -open.link("cv").unwrap().flow, 1e-3);
    let [before, after] = [&sound, &open].map(|state| state.node("J").unwrap().pressure.unwrap());
    near(&row["worst_pressure_drop"], before - after, 1e-3);
    assert_eq!([&row["worst_backflow_time"], &row["worst_drop_time"]], [7200, 7200]);
}

/// Each segment's nodes, with the demand that it loses.
fn losses(rows: &[Value]) -> Vec<(String, f64)> {
    let nodes = |row: &Value| {
        Vec::from_iter(row["nodes"].as_array().unwrap().iter().filter_map(Value::as_str)).join(" ")
    };
    rows.iter().map(|row| (nodes(row), (row["demand_lost"].as_f64().unwrap() * 1e3).round() / 1e3)).collect()
}

#[track_caller]
fn assert_losses(rows: &[Value], expected: &[(&str, f64)]) {
    assert_eq!(losses(rows), Vec::from_iter(expected.iter().map(|&(nodes, lost)| (nodes.to_owned(), lost))));
}

#[test]
fn a_closed_pipe_bounds_a_segment_unless_a_control_opens_it() {
    let found = rows("segments @segment_closed_pipe.inp --valves @segment_closed_pipe.csv");
    assert_losses(&found, &[("A R", 31.0), ("B", 30.0), ("C", 28.0), ("D E", 24.0)]);
    assert_eq!([&found[0]["valves"], &found[0]["already_shut"]], [&json!(["V1"]), &json!(["p5"])]);
    let scratch = Scratch::new();
    for (order, count) in [
        ("[CONTROLS]\nLINK p5 OPEN AT TIME 5", 3),
        ("[RULES]\nRULE 1\nIF SYSTEM TIME > 5\nTHEN PIPE p5 STATUS IS OPEN", 3),
        ("[CONTROLS]\nLINK p5 CLOSED AT TIME 5", 4),
    ] {
        scratch.write("n.inp", text_of("segment_closed_pipe.inp").replace("[END]", order));
        assert_eq!(rows_in(&scratch, "segments n.inp --valves @segment_closed_pipe.csv").len(), count);
    }
    // A valve in the closed pipe has nothing to close.
    scratch.write("v.csv", "id,link,node,status\nV1,p1,A,\nV2,p2,B,\nV3,p3,C,\nV5,p5,A,open\n");
    let run = run_in(&scratch, "study segments @segment_closed_pipe.inp --valves v.csv -o -");
    assert_eq!(run.json()["rows"], json!(found));
    assert!(run.stderr.contains("the model closes their links: V5"), "{run:?}");
}

#[test]
fn a_shut_valve_is_told_apart_and_not_ranked() {
    let found = rows("segments @segment_shut_valve.inp");
    assert_losses(&found, &[("A R", 7.0), ("A2 B", 6.0), ("B2 C", 4.0)]);
    assert_eq!([&found[2]["valves"], &found[2]["already_shut"]], [&json!(["V2"]), &json!(["V3"])]);
    let ranked = rows("segments @segment_shut_valve.inp --rank valves");
    assert_eq!(Vec::from_iter(ranked.iter().map(|row| &row["id"])), ["V2", "V1"]);
}

#[test]
fn a_valve_that_its_table_closes_is_shut_in_every_case() {
    let scratch = Scratch::new();
    scratch.write(
        "n.inp",
        text_of("segment_valve_status.inp").replace("[END]", "[CONTROLS]\nLINK c OPEN AT TIME 1"),
    );
    let valve = |id, link, node, status| json!({"properties": {"id": id, "link": link, "node": node, "Status": status}});
    let layer =
        [("gate1", "a", "north", "Open"), ("gate2", "b", "green", ""), ("boundary", "c", "south", "SHUT")];
    scratch.write("v.json", json!({"features": layer.map(|(a, b, c, d)| valve(a, b, c, d))}).to_string());
    for study in [
        "@segment_valve_status.inp --valves @segment_valve_status.csv",
        "n.inp --valves @segment_valve_status.csv --at 2h --duration 1h",
        "n.inp --valves v.json",
    ] {
        let found = rows_in(&scratch, &format!("segments {study}"));
        assert_losses(
            &found,
            &[("north upper", 15.0), ("green", 12.0), ("south lower", 9.0), ("bridge", 7.0)],
        );
        assert_eq!(rows_in(&scratch, &format!("segments {study} --rank valves")).len(), 2);
    }
}

#[test]
fn a_shut_valve_reaches_only_the_cases_of_its_own_segments() {
    let network = Network::read(input("segment_valve_status.inp")).unwrap();
    let valves = IsolationValve::read(input("segment_valve_status.csv"), &network, None).unwrap().0;
    let mut cases = Segments::new(&network, &valves).unwrap().shutdowns();
    cases.insert(1, Case::Outage("n".into()));
    let rows = study::run(&network, &cases, &Settings::new(14.0)).unwrap();
    let (Finding::Shutdown(north), Finding::Outage(pipe)) = (&rows[0].finding, &rows[1].finding) else {
        panic!()
    };
    assert_near(north.impact.demand_lost, 15.0, 1e-3);
    assert_near(pipe.demand_lost, 0.0, 1e-3);
}
