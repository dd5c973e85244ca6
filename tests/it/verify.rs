//! The verifier, on results that are sound and on results that have been spoilt.

use hullflow::output::{Export, Format};
use hullflow::{Engine, Method, Network, Outcome, Verdict};
use serde_json::{Value, json};

use crate::support::{Scratch, project_file};

pub fn result_of(network: &Network) -> Value {
    let mut bytes = Vec::new();
    Export::new(Format::Json).solution(&network.solve(Method::Auto), 0, &mut bytes).unwrap();
    serde_json::from_slice(&bytes).unwrap()
}

pub fn verify(network: &Network, result: &Value) -> Verdict {
    let scratch = Scratch::new();
    scratch.write("result.json", result.to_string());
    Engine::new(network.clone(), Method::Auto).verify(scratch.path("result.json")).unwrap()
}

#[track_caller]
fn assert_rejects(network: &Network, result: &Value, words: &str) {
    let verdict = verify(network, result);
    assert!(
        !verdict.holds() && verdict.violations.iter().any(|violation| violation.contains(words)),
        "{verdict:?}"
    );
}

fn lps(text: &str) -> Network {
    Network::from_inp(&format!("[OPTIONS]\nUnits LPS\n{text}")).unwrap()
}

#[test]
fn a_spoilt_head_flow_state_or_outcome_is_rejected() {
    let town = Network::read(project_file("networks/town.inp")).unwrap();
    let sound = result_of(&town);
    assert!(verify(&town, &sound).holds());
    let nudged = |pointer: &str, by: f64| json!(sound.pointer(pointer).unwrap().as_f64().unwrap() + by);
    for (pointer, value, words) in [
        ("/nodes/Market/head", nudged("/nodes/Market/head", 0.001), "the law of pipe"),
        ("/nodes/Market/pressure", nudged("/nodes/Market/pressure", 0.001), "the head of junction Market"),
        ("/nodes/Tower/head", nudged("/nodes/Tower/head", 0.001), "the head of tank Tower"),
        ("/nodes/Market/head", Value::Null, "junction Market has no head"),
        ("/nodes/Market/demand", nudged("/nodes/Market/demand", 0.01), "the balance at junction Market"),
        ("/links/PU1/flow", nudged("/links/PU1/flow", 0.01), "the balance at junction"),
        ("/links/PRV1/status", json!("open"), "PRV PRV1"),
        ("/links/PRV1/status", json!("closed"), "PRV PRV1"),
        ("/links/PU1/status", json!("active"), "pump PU1 cannot be in the state"),
        ("/links/P1/status", json!("closed"), "pipe P1 cannot be in the state"),
        ("/outcome", json!("infeasible"), "the outcome"),
        ("/outcome", json!("not_converged"), "the outcome"),
    ] {
        let mut spoilt = sound.clone();
        *spoilt.pointer_mut(pointer).unwrap() = value;
        assert_rejects(&town, &spoilt, words);
    }
}

/// Each spoilt result meets every law, as it is the sound result of a network with another demand.
#[test]
fn a_shortfall_needs_a_cut() {
    let with_demand = |demand: f64| {
        lps(&format!(
            "[RESERVOIRS]\nR 50\n[JUNCTIONS]\nA 0\nB 0 {demand}\n[PIPES]\nP R A 100 200 120\n[VALVES]\nV A B 200 FCV 9"
        ))
    };
    let network = with_demand(14.0);
    let sound = result_of(&network);
    assert!(sound["nodes"]["B"]["unserved"] == 5.0 && verify(&network, &sound).holds());

    let mut too_short = result_of(&with_demand(6.0));
    (too_short["outcome"], too_short["nodes"]["B"]["unserved"]) = (json!("infeasible"), json!(8.0));
    assert_rejects(
        &network,
        &too_short,
        "junction B is not served in full, but the way to reservoir R is open",
    );

    let mut called_solved = sound.clone();
    called_solved["outcome"] = json!("solved");
    assert_rejects(&network, &called_solved, "the outcome");
    called_solved["nodes"]["B"]["unserved"] = json!(0.0);
    assert_rejects(&network, &called_solved, "the balance at junction B is off by 5 L/s");

    // A shortfall that is moved to a node without demand would be water from nowhere.
    let mut invented = sound;
    invented["nodes"]["A"]["unserved"] = json!(1.0);
    assert_rejects(&network, &invented, "no part of its fixed demand");
}

#[test]
fn a_constant_power_pump_is_closed_only_if_its_water_has_no_way_to_go() {
    let text =
        std::fs::read_to_string(project_file("tests/cases/over-time/power_pump_high_lift.inp")).unwrap();
    let shut = result_of(&Network::from_inp(&format!("{text}\n[STATUS]\nP Closed")).unwrap());
    assert_rejects(
        &Network::from_inp(&text).unwrap(),
        &shut,
        "pump P has constant power and is closed, but could move water",
    );

    let dead_end = Network::read(project_file("tests/cases/power_pump_deadend.inp")).unwrap();
    assert!(verify(&dead_end, &result_of(&dead_end)).holds());
}

#[test]
fn water_may_circle_through_a_valve_among_nodes_without_a_head() {
    let text = "[RESERVOIRS]\nR 50\n[JUNCTIONS]\nA 0 0\nB 0 0\nC 0 0\n[PIPES]\nIn R A 10 100 100 0 Closed\n\
         Back C A 100 100 100\n[PUMPS]\nP A B HEAD H\n[VALVES]\nV B C 100 FCV 5\n[CURVES]\nH 10 30";
    let network = lps(text);
    let mut result = result_of(&network);
    assert_eq!(
        [&result["nodes"]["B"]["head"], &result["links"]["V"]["status"]],
        [&json!(null), &json!("active")]
    );
    assert!(verify(&network, &result).holds());

    assert_rejects(&lps(&format!("{text}\n[STATUS]\nP 0.2")), &result, "the law of");
    result["links"]["V"]["status"] = json!("open");
    assert_rejects(&network, &result, "the law of");
}

#[test]
fn a_pressure_control_must_have_acted_unless_the_result_owns_to_a_conflict() {
    let model = |controls: &str| {
        lps(&format!(
            "[RESERVOIRS]\nLow 20\nHigh 50\n[JUNCTIONS]\nJ 0 1\n[PIPES]\nA Low J 1000 100 100\n\
             B High J 10 300 100 0 Closed\n[CONTROLS]\n{controls}"
        ))
    };
    let pair =
        |upper| model(&format!("LINK B OPEN IF NODE J BELOW 25\nLINK B CLOSED IF NODE J ABOVE {upper}"));
    assert!(verify(&pair(60), &result_of(&pair(60))).holds());
    assert_rejects(&pair(60), &result_of(&model("")), "calls for control 1");

    let fighting = result_of(&pair(40));
    assert_eq!(fighting["warnings"][0]["kind"], "controls_conflict");
    assert!(verify(&pair(40), &fighting).holds());
}

#[test]
fn the_result_of_every_small_case_holds() {
    let mut count = 0;
    for folder in ["tests/cases", "tests/cases/over-time"] {
        for path in std::fs::read_dir(project_file(folder)).unwrap().map(|entry| entry.unwrap().path()) {
            if let Some(network) =
                Network::read(&path).ok().filter(|_| path.extension().is_some_and(|end| end == "inp"))
            {
                let verdict = verify(&network, &result_of(&network));
                assert!(
                    verdict.holds() && verdict.outcome != Outcome::NotConverged,
                    "{}: {verdict:?}",
                    path.display()
                );
                count += 1;
            }
        }
    }
    assert!(count > 90);
}

#[test]
fn the_command_gives_the_verdict_by_its_exit_code() {
    let (scratch, town) = (Scratch::new(), project_file("networks/town.inp"));
    scratch.run(&["solve", &town, "-o", "now.json"]);
    let run = scratch.run(&["verify", &town, "now.json"]);
    assert!(run.code == 0 && run.stdout.contains("holds"), "{run:?}");

    scratch.write("bad.json", scratch.read("now.json").replace("\"active\"", "\"open\""));
    let run = scratch.run(&["verify", &town, "bad.json"]);
    assert!(run.code == 4 && run.stdout.contains("- the law of PRV PRV1 is off by"), "{run:?}");

    scratch.run(&["solve", &town, "--at", "6", "-o", "later.json"]);
    scratch.run(&["solve", &town, "--nodes", "Market", "-o", "part.json"]);
    scratch.run(&["simulate", &town, "-o", "run.json"]);
    scratch.write("cut.json", &scratch.read("now.json")[..400]);
    for (file, words) in [
        ("later.json", "later time"),
        ("part.json", "selection"),
        ("run.json", "result of a run"),
        ("cut.json", "cut.json:"),
    ] {
        let run = scratch.run(&["verify", &town, file]);
        assert!(run.code == 1 && run.stderr.contains(words), "{run:?}");
    }
}

#[test]
fn a_result_of_format_1_as_first_released_still_verifies() {
    let town = Network::read(project_file("networks/town.inp")).unwrap();
    assert!(
        Engine::new(town, Method::Auto)
            .verify(project_file("tests/released/town-result-1.json"))
            .unwrap()
            .holds()
    );
}
