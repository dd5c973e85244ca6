//! Whatever a reader drops, ignores or guesses is said, once.

use hullflow::{Lists, Network};
use serde_json::Value;

use crate::support::{Scratch, project_file};

const BASE: &str = "[JUNCTIONS]\na 0 1\nb 0 1\n[RESERVOIRS]\nr 50\n[PIPES]\np r a 9 99 99\nq a b 9 99 99\n\
    [CURVES]\nc 1 1\n[OPTIONS]\nUnits LPS\n";

fn with(lines: &str) -> Network {
    Network::from_inp(&format!("{BASE}{lines}")).unwrap()
}

#[test]
fn what_an_inp_file_loses_is_said_once() {
    for (lines, words) in [
        ("[TIMES]\nStatistic Maximum", "STATISTIC Maximum is ignored"),
        ("[JUNCTIONS]\nx\ny", "assumed elevation 0"),
        ("[VALVES]\nv a b 99 TCV\nw a b 99 TCV", "assumed setting 0"),
        ("[PIPES]\nx a b 9 99 99 0 Open CV\ny a b 9 99 99 0 Open old", "is ignored: \"CV\""),
        ("[PUMPS]\nu a b HEAD c SPEED", "is ignored: \"SPEED\""),
        ("[PUMPS]\nu a b HEAD c POWER 5", "its power is ignored"),
        ("[DEMANDS]\na 5\nb 3", "replaces its demand of 1"),
        ("[EMITTERS]\na 1\na 2\nb 1\nb 3", "replaces its earlier one"),
        ("[SOURCES]\na MASS 1\na SETPOINT 1", "replaces its earlier one"),
        ("[STATUS]\np 0\nq 0", "the number is ignored"),
        ("[ROUGHNESS]\np 100\nq 100", "this section is ignored"),
        ("[MIXING]\na FIFO\nb LIFO", "only a tank"),
        ("[REACTIONS]\nTank a -1\nTank b -1", "only a tank"),
        ("[REACTIONS]\nBulk gone -1\nBulk lost -1", "no element \"gone\""),
        ("[QUALITY]\ngone 1\nlost 1", "unknown node \"gone\""),
        ("[QUALITY]\nx z 1", "no node is in this range"),
    ] {
        let network = with(lines);
        assert!(
            matches!(network.notices(), [only] if only.contains(words)),
            "{lines}: {:?}",
            network.notices()
        );
        let amended = network.amended(r#"{"hullflow": {"times": {"duration": 60}}}"#, Lists::Append).unwrap();
        assert_eq!(amended.notices(), [""; 0], "{lines}");
    }
    for lines in ["[TIMES]\nStatistic None", "[DEMANDS]\na 1\na 4\nb 0.5\nb 0.5", "[CURVES]\nd 1 1 PUMP"] {
        assert_eq!(with(lines).notices(), [""; 0]);
    }
}

#[test]
fn a_native_file_may_have_its_numbers_as_text() {
    fn as_text(value: &mut Value) {
        match value {
            Value::Number(_) | Value::Bool(_) => *value = value.to_string().into(),
            Value::Array(items) => items.iter_mut().for_each(as_text),
            Value::Object(members) => members.values_mut().for_each(as_text),
            _ => {}
        }
    }
    for path in ["networks/town.inp", "tests/inputs/chlorine.inp"] {
        let text = Network::read(project_file(path)).unwrap().to_geojson();
        let mut file = serde_json::from_str(&text).unwrap();
        as_text(&mut file);
        let copy = Network::from_geojson(&file.to_string()).unwrap();
        assert_eq!((&copy, copy.notices()), (&Network::from_geojson(&text).unwrap(), &[][..]));
        file["hullflow"]["options"]["viscosity"] = "NaN".into();
        assert!(
            Network::from_geojson(&file.to_string()).unwrap_err().to_string().contains("expected a number")
        );
    }
}

#[test]
fn check_names_a_pattern_that_nothing_uses() {
    let found = |lines: &str| findings(&format!("[PATTERNS]\nday 2\n{lines}"));
    assert!(matches!(&found("")[..], [only] if only.contains("pattern day: nothing uses it")));
    for lines in [
        "[OPTIONS]\nPattern day",
        "[DEMANDS]\na 1\na 1 day",
        "[SOURCES]\na MASS 1 day",
        "[ENERGY]\nGlobal Pattern day",
        "[PUMPS]\nu a b HEAD c PATTERN day",
    ] {
        assert_eq!(found(lines), [""; 0]);
    }
}

fn findings(lines: &str) -> Vec<String> {
    with(lines).check().iter().map(ToString::to_string).collect()
}

const CHEMICAL: &str = "Quality Chlorine\n[QUALITY]\nr 1\n[TIMES]\nDuration 24\n[REACTIONS]\n";

#[test]
fn notes_on_quality_hold_whichever_analysis_is_run() {
    for (lines, words) in [
        ("[SOURCES]\na MASS 1 gone", "the line is not used, and by default"),
        ("Quality Trace a\n[QUALITY]\nb 1", "if the file's trace is run"),
    ] {
        assert!(matches!(with(lines).notices(), [only] if only.contains(words)), "{lines}");
    }
}

#[test]
fn check_finds_growth_without_a_limit_of_every_kind() {
    let found = |lines| findings(&format!("{CHEMICAL}{lines}"));
    for lines in [
        "Global Bulk 5",
        "Global Bulk 5\nOrder Bulk 1.5",
        "Global Bulk 5\nOrder Bulk 0\nLimiting Potential 2",
        "Global Bulk 5\nOrder Bulk -1\nLimiting Potential 2",
        "Global Wall 1\nLimiting Potential 2",
        "Roughness Correlation 1",
        "Bulk p 5",
        "Wall p 1",
        "Tank t 5\n[TANKS]\nt 40 1 0 5 9\n[PIPES]\nu b t 9 99 99",
    ] {
        assert!(
            matches!(&found(lines)[..], [only] if only.contains("no limit")),
            "{lines}: {:?}",
            found(lines)
        );
    }
    for lines in [
        "Global Bulk -5\nGlobal Wall -1",
        "Global Bulk 0.05",
        "Global Bulk 5\nOrder Bulk 2\nLimiting Potential 2",
        "Global Bulk 2\nOrder Bulk 0\n[QUALITY]\nr 50",
    ] {
        assert_eq!(found(lines), [""; 0], "{lines}");
    }
}

#[test]
fn a_run_says_that_growth_has_run_away() {
    for (lines, count) in [
        ("Global Bulk 5\nOrder Bulk 2", 1),
        ("Global Bulk 5\nOrder Bulk 2\nLimiting Potential 3", 0),
        ("Global Bulk 0.5", 0),
        ("Global Bulk 1e9\nOrder Bulk 0", 0),
    ] {
        let scratch = Scratch::new();
        let slow = "[JUNCTIONS]\nfar 0 0.1\n[PIPES]\nlong b far 1000 99 99\n[QUALITY]\nfar 1";
        scratch.write("a.inp", format!("{BASE}{CHEMICAL}{lines}\n{slow}"));
        let run = scratch.run(&["simulate", "a.inp", "-o", "a.out"]);
        assert_eq!((run.code, run.stderr.matches("has run away").count()), (0, count), "{lines}: {run:?}");
        let bytes = std::fs::read(scratch.path("a.out")).unwrap();
        assert!(!bytes.chunks(4).any(|word| word == f32::INFINITY.to_le_bytes()), "{lines}");
    }
}

#[test]
fn a_closed_inlet_is_blamed_before_the_valve_that_leads_out() {
    let zone = "[JUNCTIONS]\nz 0 1\n[VALVES]\nout z b 99 PRV 9\n";
    for (lines, words) in [
        ("[PUMPS]\nu a z HEAD c\n[STATUS]\nu Closed", "pump u: it is always closed"),
        ("[PIPES]\nu a z 9 99 99 0 Closed", "pipe u: it is always closed"),
        ("[PUMPS]\nu z a HEAD c\n[STATUS]\nu Closed", "PRV out: it seems to be reversed"),
        ("[PIPES]\nu a z 9 99 99 0 Closed\nw b z 9 99 99 0 Closed", "PRV out: it seems to be reversed"),
    ] {
        let found = findings(&format!("{zone}{lines}"));
        assert!(matches!(&found[..], [only] if only.contains(words)), "{lines}: {found:?}");
    }
}
