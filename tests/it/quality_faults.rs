//! Water quality in models that once gave a wrong answer, or none.

use hullflow::simulation::Run;
use hullflow::{Engine, Method, Network};

use crate::support::{Scratch, assert_near, project_file};

fn model(name: &str, lines: &str) -> Network {
    let text = std::fs::read_to_string(project_file(&format!("tests/inputs/quality/{name}.inp"))).unwrap();
    Network::from_inp(&(text.replace("[END]", "") + lines)).unwrap()
}

/// A node's value at each whole hour, after checking that no mass was lost.
fn hourly(network: &Network, id: &str) -> Vec<f64> {
    let mut run = Run::new(Engine::new(network.clone(), Method::Auto)).with_quality(network.analysis());
    let mut values = Vec::new();
    while run.advance() {
        if run.time().is_multiple_of(3600) {
            values.push(run.quality().unwrap().nodes[network.find_node(id).unwrap()]);
        }
    }
    assert!(run.summary().quality.unwrap().mass.relative_error() < 1e-8);
    values
}

#[test]
fn a_still_junction_keeps_its_last_water_and_not_that_of_an_idle_header() {
    assert_near(hourly(&model("age_standby", ""), "Out")[240], 12.0, 0.01);
    let chlorine = "[OPTIONS]\nQuality Chlorine mg/L\n[QUALITY]\nWell 1\n[REACTIONS]\nGlobal Bulk -1";
    assert_near(hourly(&model("age_standby", chlorine), "Out")[240], f64::exp(-0.5), 1e-3);
}

#[test]
fn growth_needs_something_to_grow_from_and_stops_at_its_limit() {
    let tap = |lines| hourly(&model("growth_from_nothing", lines), "Tap");
    assert_eq!(tap(""), [0.0; 49]);
    assert_eq!(tap("[REACTIONS]\nOrder Bulk 0.5\nLimiting Potential 0"), [0.0; 49]);
    for lines in ["[REACTIONS]\nOrder Bulk 0.5\nGlobal Bulk 500", "[QUALITY]\nR 1"] {
        let values = tap(lines);
        assert!(values.iter().all(|&value| value <= 100.0) && values[48] > 99.9, "{values:?}");
    }
}

#[test]
fn a_short_line_is_skipped_and_the_analysis_runs() {
    let whole = hourly(&model("dosed", ""), "2");
    for lines in ["[QUALITY]\n7", "[REACTIONS]\nLimiting Potential", "[MIXING]\n7", "[SOURCES]\n1 MASS"] {
        let network = model("dosed", lines);
        assert!(matches!(network.notices(), [only] if only.contains("is skipped")), "{lines}");
        assert_eq!(hourly(&network, "2"), whole);
    }
}

/// The values are EPANET's, but for the last, where it goes below 0.
#[test]
fn negative_strengths_factors_and_limits_are_followed() {
    for (lines, want) in [
        ("[SOURCES]\n1 FLOWPACED -0.5", 0.5),
        ("[SOURCES]\n1 FLOWPACED 0.3 N", 0.7),
        ("[SOURCES]\n1 MASS -100", 0.8714),
        ("[REACTIONS]\nOrder Bulk 2\nOrder Tank 2\nGlobal Bulk -1\nLimiting Potential -1.5", 0.9805),
        ("[SOURCES]\n1 FLOWPACED -2", 0.0),
    ] {
        let network = Network::from_geojson(&model("dosed", lines).to_geojson()).unwrap();
        assert_near(hourly(&network, "1")[2], want, 3e-4);
    }
}

#[test]
fn a_trace_starts_from_nothing_and_says_so() {
    let network = model("trace_start", "");
    assert!(matches!(network.notices(), [only] if only.contains("[QUALITY]") && only.contains("not used")));
    assert_eq!(hourly(&network, "T")[0], 0.0);
}

#[test]
fn a_setpoint_holds_at_a_reservoir_with_a_value_of_its_own() {
    assert_eq!(hourly(&model("setpoint_reservoir", ""), "Tap")[1..], [1.0; 4]);
}

#[test]
fn a_chemical_that_is_nowhere_stays_so() {
    assert_eq!(hourly(&model("chemical_all_zero", ""), "hill"), [0.0; 2401]);
}

#[cfg(target_os = "linux")]
#[test]
fn shares_that_do_not_fit_in_memory_are_refused_with_their_size() {
    let houses =
        (1..=4000).map(|i| format!("[JUNCTIONS]\nh{i} 0 -0.05\n[PIPES]\np{i} h{i} h{} 20 24 130\n", i - 1));
    let scratch = Scratch::new();
    scratch.write("a.inp", String::from_iter(houses) + "[RESERVOIRS]\nh0 40\n[TIMES]\nDuration 2");
    let limited = std::process::Command::new("sh")
        .args(["-c", "ulimit -v 1000000 && exec \"$0\" simulate \"$1\" --quality shares"])
        .args([env!("CARGO_BIN_EXE_hullflow").into(), scratch.path("a.inp")])
        .output()
        .unwrap();
    let message = String::from_utf8(limited.stderr).unwrap();
    assert_eq!(limited.status.code(), Some(2), "{message}");
    assert!(message.contains("4001 sources") && message.contains(" MB of memory"), "{message}");
}
