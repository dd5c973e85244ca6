//! `convert`, `check`, `completions`, and results as GeoJSON.

use serde_json::Value;

use crate::support::Scratch;

fn properties<'a>(file: &'a Value, id: &str) -> &'a Value {
    let features = file["features"].as_array().unwrap();
    features.iter().map(|feature| &feature["properties"]).find(|properties| properties["id"] == id).unwrap()
}

#[test]
fn a_round_trip_gives_the_same_file_and_the_same_results() {
    let scratch = Scratch::with_town();
    assert_eq!(scratch.run(&["convert", "town.inp", "town.GEOJSON"]).code, 0);
    assert_eq!(scratch.run(&["convert", "town.GEOJSON", "back.inp"]).code, 0);
    assert_eq!(scratch.read("back.inp"), scratch.read("town.inp").replace('\r', ""));
    let [a, b] = ["town.inp", "town.GEOJSON"].map(|name| scratch.run(&["simulate", name, "-o", "-"]).json());
    assert_eq!(a, b);
}

#[test]
fn convert_spares_inputs_and_old_outputs() {
    let scratch = Scratch::with_town();
    let layer = r#"{"type": "FeatureCollection", "features": []}"#;
    scratch.write("bad.inp", "[PIPES]\np a b 1 1 1").write("old.geojson", "old");
    scratch.write("a.json", layer).write("b.json", layer).write("c.json", layer);
    let cases: [(&[&str], _, _); 5] = [
        (&["town.inp", "./town.inp"], 1, "is an input"),
        (&["bad.inp", "old.geojson"], 1, "bad.inp:2: [PIPES] pipe p: unknown node"),
        (&["absent.inp", "old.geojson"], 1, "cannot read absent.inp"),
        (&["town.inp", "town.txt"], 2, "must end in .inp or .geojson"),
        (&["a.json", "b.json", "c.json"], 2, "looks like one of the layers"),
    ];
    for (args, code, words) in cases {
        let run = scratch.run(&[&["convert"], args].concat());
        assert!(run.code == code && run.stderr.contains(words), "{run:?}");
    }
    assert_eq!([scratch.read("old.geojson"), scratch.read("c.json")], ["old", layer]);
}

#[test]
fn check_lists_every_problem_in_one_pass() {
    let scratch = Scratch::with_town();
    let clean = scratch.run(&["check", "town.inp", "--strict"]);
    assert_eq!((clean.code, clean.stdout.as_str()), (0, "No problems found.\n"));

    let doubtful = scratch.read("town.inp").replace("Marsh         14", "Marsh -9999");
    let bad = doubtful.replace("3.5           Shops", "3.5 Shop").replace("Gate          Weir", "Weir Gate");
    scratch.write("doubtful.inp", doubtful).write("bad.inp", bad);
    assert_eq!(scratch.run(&["check", "doubtful.inp"]).code, 0);
    assert_eq!(scratch.run(&["check", "doubtful.inp", "--strict"]).code, 1);
    let run = scratch.run(&["check", "bad.inp", "-o", "-"]);
    let report = run.json();
    let found: Vec<_> = report["problems"]
        .as_array()
        .unwrap()
        .iter()
        .map(|p| format!("{} {}", p["line"], p["severity"]))
        .collect();
    assert_eq!(
        (run.code, found),
        (1, ["10 \"error\"", "29 \"warning\"", "79 \"error\""].map(String::from).into())
    );
    assert_eq!(report["problems"][0]["hint"], "did you mean \"Shops\"?");
}

#[test]
fn results_as_geojson_keep_the_crs_and_match_the_json() {
    let scratch = Scratch::with_town();
    scratch.run(&["convert", "town.inp", "town.geojson", "--crs", "EPSG:32632"]);
    let results = |command| {
        let json = scratch.run(&[command, "town.geojson", "-o", "-", "-o", "out.geojson"]).json();
        (json, serde_json::from_str::<Value>(&scratch.read("out.geojson")).unwrap())
    };
    let (json, map) = results("solve");
    assert_eq!(map["crs"]["properties"]["name"], "EPSG:32632");
    assert_eq!(map["features"][0]["geometry"]["coordinates"], serde_json::json!([200.0, 950.0]));
    assert_eq!(properties(&map, "Quay")["pressure"], json["nodes"]["Quay"]["pressure"]);
    assert_eq!(properties(&map, "PRV1")["status"], "active");

    let (json, map) = results("simulate");
    let flows: Vec<_> =
        json["links"]["PU1"]["flow"].as_array().unwrap().iter().filter_map(Value::as_f64).collect();
    let (pump, count) = (properties(&map, "PU1"), flows.len() as f64);
    let expected = [
        ("flow_min", 0.0),
        ("flow_mean", flows.iter().sum::<f64>() / count),
        ("flow_max", flows.iter().copied().fold(0.0, f64::max)),
        ("closed_share", flows.iter().filter(|&&flow| flow == 0.0).count() as f64 / count),
    ];
    for (name, value) in expected {
        assert!((pump[name].as_f64().unwrap() - value).abs() < 1e-9, "{name}: {pump}");
    }
    assert!(scratch.run(&["solve", "out.geojson"]).stderr.contains("holds results, not a network"));
}

#[test]
fn completions_know_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let run = Scratch::new().run(&["completions", shell]);
        assert!(
            run.code == 0 && run.stdout.contains("convert") && run.stdout.contains("companion"),
            "{shell}"
        );
    }
}
