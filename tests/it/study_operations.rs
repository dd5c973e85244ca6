//! Studies at a time of day, of hydrants and segments, and of outages that last.

use std::f64::consts::PI;

use hullflow::study::{self, Case, Finding, Settings};
use hullflow::{Method, Network};
use serde_json::{Value, json};

use crate::support::{Scratch, assert_near, project_file};

/// A reservoir feeds A, B and C in a row.
const ROW: &str = "[RESERVOIRS]\nR 60\n[JUNCTIONS]\nA 0 1\nB 0 2\nC 0 4\n[PIPES]\nra R A 500 200 120\n\
    ab A B 500 100 120\nbc B C 500 200 120\n[OPTIONS]\nUnits LPS\n";
const VALVES: &str = "link,node\nab,A\nbc,B\n";

fn rows(scratch: &Scratch, args: &str) -> Vec<Value> {
    let run = scratch.run(&Vec::from_iter(["study"].into_iter().chain(args.split(' ')).chain(["-o", "-"])));
    assert_eq!(run.code, 0, "{run:?}");
    run.json()["rows"].as_array().unwrap().clone()
}

fn in_a_row() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("n.inp", ROW).write("v.csv", VALVES);
    scratch
}

fn near(value: &Value, want: f64, tolerance: f64) {
    assert_near(value.as_f64().unwrap(), want, tolerance);
}

#[test]
fn a_study_starts_from_the_state_at_its_time() {
    let town = Network::read(project_file("networks/town.inp")).unwrap();
    let mut settings = Settings::new(14.0);
    for hour in [7, 19, 31] {
        settings.at = hour * 3600;
        let state = town.solve_at(settings.at, Method::Auto);
        for row in study::run(&town, &Case::all_fire_flows(&town), &settings).unwrap() {
            let Finding::FireFlow(fire) = row.finding else { panic!() };
            match state.node(&row.id).unwrap().pressure {
                Some(pressure) => assert_near(fire.static_pressure.unwrap(), pressure, 1e-3),
                // It is cut off while the pump rests.
                None => assert_eq!((row.id.as_str(), fire.available_flow), ("Works", 0.0)),
            }
        }
    }
}

#[test]
fn segments_lose_demand_inside_and_beyond() {
    let rows = rows(&in_a_row(), "segments n.inp --valves v.csv --demand-factor 2");
    let expected =
        [(json!(["ra"]), 2.0, 12.0, 1), (json!(["ab"]), 4.0, 8.0, 2), (json!(["bc"]), 8.0, 0.0, 1)];
    assert_eq!(rows.len(), 3);
    for (row, (links, inside, beyond, valves)) in rows.iter().zip(expected) {
        assert_eq!((&row["links"], row["valves"].as_array().unwrap().len()), (&links, valves));
        near(&row["lost_inside"], inside, 1e-4);
        near(&row["lost_beyond"], beyond, 1e-4);
    }
}

#[test]
fn a_valve_that_stays_open_adds_the_segment_upstream() {
    let rows = rows(&in_a_row(), "segments n.inp --valves v.csv --rank valves --duration 1h");
    for (row, (id, added)) in rows.iter().zip([("bc@B", 2.0), ("ab@A", 1.0)]) {
        assert_eq!(row["id"], id);
        near(&row["demand_added"], added, 1e-4);
        near(&row["volume_added"], 3.6 * added, 1e-3);
    }
}

#[test]
fn a_layer_and_tcvs_give_segments_too() {
    let scratch = in_a_row();
    let feature = |link, node| json!({"type": "Feature", "properties": {"Link": link, "node": node}});
    scratch.write("v.geojson", json!({"features": [feature("ab", "A"), feature("bc", "B")]}).to_string());
    assert_eq!(
        rows(&scratch, "segments n.inp --valves v.geojson"),
        rows(&scratch, "segments n.inp --valves v.csv")
    );
    scratch.write("t.inp", ROW.replace("bc B C 500 200 120", "[VALVES]\nbc B C 200 TCV 1"));
    let last = rows(&scratch, "segments t.inp").remove(1);
    assert_eq!(
        [&last["nodes"], &last["links"], &last["valves"]],
        [&json!(["C"]), &json!([]), &json!(["bc"])]
    );
}

#[test]
fn a_bad_valve_is_told_with_its_file_and_line() {
    let layer = "{\"features\": [\n{\"properties\": {\"link\": \"ab\", \"node\": \"A\"}},\n\
        {\"properties\": {\"link\": \"ab\", \"node\": \"C\"}}]}";
    for (name, text, cause) in [
        ("v.csv", "link,node\nab,A\nzz,A\n", "no link \"zz\""),
        ("v.csv", "link;node\nab;A\nab;C\n", "\"C\" is not an end of pipe ab, which joins A and B"),
        ("v.csv", "id,link,node\nV,ab,A\nV,bc,B\n", "another valve is called"),
        ("v.csv", "link,node\nab,A\nbc,\n", "needs a node"),
        ("v.geojson", layer, "\"C\" is not an end"),
    ] {
        let run = in_a_row().write(name, text).run(&["study", "segments", "n.inp", "--valves", name]);
        assert!(
            run.code == 1 && run.stderr.contains(&format!("{name}:3")) && run.stderr.contains(cause),
            "{run:?}"
        );
    }
}

#[test]
fn an_outage_is_bridged_until_the_tank_runs_out() {
    let scratch = Scratch::new();
    scratch.write(
        "n.inp",
        "[RESERVOIRS]\nR 40\n[TANKS]\nT 30 2 0 5 10 0\n[JUNCTIONS]\nA 0 10\n[PIPES]\nra R A 100 200 120\n\
         at A T 100 200 120\n[OPTIONS]\nUnits LPS\n",
    );
    // By 12:00 the tank is full.
    for (at, level) in [("0", 2.0), ("12h", 5.0)] {
        for stepping in ["", " --like-epanet", " --level-tolerance 0.001"] {
            let row = rows(&scratch, &format!("outage n.inp --links ra --duration 20h --at {at}{stepping}"))
                .remove(0);
            let stored = PI * 25.0 * level;
            assert_eq!((&row["first_empty_tank"], &row["demand_lost"]), (&json!("T"), &json!(0.0)));
            near(&row["first_empty_time"], stored / 0.01, 2.0);
            near(&row["first_loss_time"], stored / 0.01, 2.0);
            near(&row["volume_lost"], 720.0 - stored, 0.03);
        }
    }
}

#[test]
fn fire_flow_keeps_to_a_velocity_and_to_each_hydrants_need() {
    let scratch = in_a_row();
    scratch.write("h.csv", "node;required\nC;5,5\nA;60\n");
    let rows = rows(&scratch, "fireflow n.inp --min-pressure 14 --max-velocity 2 --hydrants h.csv");
    let expected = [("A", "ra", 2.0 * PI * 10.0 - 7.0, false), ("C", "ab", 2.0 * PI * 2.5 - 6.0, true)];
    assert_eq!(rows.len(), 2);
    for (row, (id, pipe, flow, passes)) in rows.iter().zip(expected) {
        let told = ["id", "limited_by", "limit_is", "passes"].map(|name| row[name].clone());
        assert_eq!(told, [json!(id), json!(pipe), json!("velocity"), json!(passes)]);
        near(&row["available_flow"], flow, 2e-4 * flow);
    }
}

#[test]
fn a_hydrants_curve_follows_the_friction_of_its_main() {
    let rows = rows(&in_a_row(), "hydrants n.inp --nodes A");
    let figure = |row: &Value, name: &str| row[name].as_f64().unwrap();
    let resistance = |row: &Value| (60.0 - figure(row, "pressure")) / (7.0 + figure(row, "flow")).powf(1.852);
    assert_eq!((rows.len(), figure(&rows[0], "flow")), (11, 0.0));
    near(&rows[10]["pressure"], 0.0, 0.02);
    rows.iter().for_each(|row| assert_near(resistance(row) / resistance(&rows[10]), 1.0, 1e-3));
}

#[test]
fn two_scenarios_are_drawn_with_their_difference() {
    let scratch = in_a_row();
    scratch.write("s.csv", "scenario,change,id,value\nNow,,,\nLow,head,R,55\n");
    let compare = |other| {
        scratch.run(&[
            "study",
            "scenarios",
            "n.inp",
            "--table",
            "s.csv",
            "--compare",
            "now",
            other,
            "-o",
            "d.svg",
        ])
    };
    assert_eq!([compare("High").code, compare("Low").code], [2, 0]);
    assert!(["Low minus Now", ": -5 m"].iter().all(|words| scratch.read("d.svg").contains(words)));
}

#[cfg(unix)]
#[test]
fn a_page_links_its_table_to_its_map_and_keeps_markup_as_text() {
    let scratch = in_a_row();
    scratch.write("v.csv", "id,link,node\n\"<img/src=x>\"\"\",ab,A\nV2,bc,B\n");
    assert_eq!(scratch.run(&["study", "segments", "n.inp", "--valves", "v.csv", "-o", "p.html"]).code, 0);
    let Some(mut browser) = crate::browser::Browser::start_or_skip() else { return };
    browser.open(&scratch.path("p.html"), "!!document.getElementById('mark')");
    browser.click("tbody tr:nth-child(2)");
    assert!(browser.texts("#chosen")[0].contains("valves: <img/src=x>\", V2"));
    browser.click("tbody tr:nth-child(3)");
    let place = browser.centre_of("#mark");
    browser.eval("document.querySelector('tbody tr').click()");
    browser.click_at(place);
    assert_eq!(browser.texts("[aria-current] td:nth-child(2)"), ["S3"]);
    browser.click("th:nth-child(3) button");
    assert_eq!(browser.texts("td:nth-child(2)"), ["S3", "S2", "S1"]);
    browser.click("#closer");
    assert_eq!(browser.eval("document.querySelector('#plan svg').viewBox.baseVal.x > 0"), true);
    assert!(browser.errors().is_empty() && browser.texts("img").is_empty(), "{:?}", browser.errors());
}
