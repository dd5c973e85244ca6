//! Whatever a reader drops, ignores or guesses is said, once.

use hullflow::{Lists, Network};
use serde_json::Value;

use crate::support::project_file;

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
    let found = |lines: &str| {
        Vec::from_iter(with(&format!("[PATTERNS]\nday 2\n{lines}")).check().iter().map(ToString::to_string))
    };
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
