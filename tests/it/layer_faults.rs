//! GIS layers that were once misread, or read without a word of what was lost.

use serde_json::{Value, json};

use crate::support::{Run, Scratch, assert_near, project_file};

const METRIC: &str = "--units LPS --headloss H-W";

/// Runs a command line. A word that starts with `@` names a file of `tests/inputs/layers`.
fn run_in(scratch: &Scratch, line: &str) -> Run {
    let word = |word: &str| word.strip_prefix('@').map_or(word.into(), input);
    let words = Vec::from_iter(line.split(' ').map(word));
    scratch.run(&Vec::from_iter(words.iter().map(String::as_str)))
}

fn run(line: &str) -> Run {
    run_in(&Scratch::new(), line)
}

fn input(name: &str) -> String {
    project_file(&format!("tests/inputs/layers/{name}"))
}

/// A folder with a changed copy of an input, as `a.geojson`.
fn edited(name: &str, edit: impl FnOnce(&mut Vec<Value>)) -> Scratch {
    let mut layer: Value = serde_json::from_str(&std::fs::read_to_string(input(name)).unwrap()).unwrap();
    edit(layer["features"].as_array_mut().unwrap());
    let scratch = Scratch::new();
    scratch.write("a.geojson", layer.to_string());
    scratch
}

/// A node's value, or its last one.
fn value(run: &Run, id: &str, field: &str) -> f64 {
    let found = &run.json()["nodes"][id][field];
    found.as_array().and_then(|series| series.last()).unwrap_or(found).as_f64().unwrap()
}

#[track_caller]
fn assert_once(text: &str, words: &str) {
    assert_eq!(text.matches(words).count(), 1, "{words:?} in {text}");
}

#[test]
fn a_demand_pattern_leaves_a_reservoir_alone() {
    let rest = "--companion @default_pattern_on_head.inp -o -";
    let with = |default| run(&format!("solve @default_pattern_on_head.geojson --default {default} {rest}"));
    for default in ["demand_pattern=day", "junction.pattern=day"] {
        assert_near(value(&with(default), "Farm", "pressure"), 49.92, 0.005);
        assert_once(&with(default).stderr, &format!("{default} (1 junction)"));
    }
    assert_once(&with("pattern=day").stderr, "means different things: 1 junction, 1 reservoir");

    let column = edited("default_pattern_on_head.geojson", |features| {
        features.iter_mut().for_each(|feature| feature["properties"]["demand_pattern"] = "day".into());
    });
    let solved = run_in(&column, &format!("solve a.geojson {rest}"));
    assert_near(value(&solved, "Farm", "pressure"), 49.92, 0.005);
    assert_once(&solved.stderr, "demand_pattern (1 pipe, 1 reservoir)");
}

#[test]
fn a_default_can_be_for_one_kind() {
    let scratch = edited("second_demand_column.geojson", |features| {
        features[0]["properties"] = json!({"ID": "Tower", "elevation": 50, "level": 2, "max_level": 4});
        features[2]["properties"]["Diameter"].take();
    });
    let with = |defaults| run_in(&scratch, &format!("convert a.geojson b.inp {METRIC} {defaults}"));
    assert_once(&with("--default diameter=150").stderr, "with --default pipe.diameter=VALUE");
    assert_once(&with("--default pipe.diameter=150").stderr, "tank Tower: it has no \"diameter\"");
    assert_once(&with("--default pip.diameter=150").stderr, "did you mean \"pipe\"?");
    let both = with("--default tank.diameter=12 --default diameter=150 --default speed=1");
    assert_once(&both.stderr, "diameter=150 (1 pipe); speed=1 (no feature); tank.diameter=12 (1 tank)");
    assert!(
        scratch
            .read("b.inp")
            .lines()
            .any(|line| line.split_whitespace().eq(["Tower", "50", "2", "0", "4", "12", "0"]))
    );
}

#[test]
fn wntr_converts_an_emitter_by_a_square_root() {
    let solved = run("solve @wntr_emitter_exponent --companion @wntr_emitter_exponent.inp -o -");
    assert_near(value(&solved, "Leak", "demand"), 96.83, 0.005);
}

#[test]
fn quality_in_layers_is_read_and_converted() {
    let simulated = run("simulate @layer_quality --companion @layer_quality.inp -o -");
    assert_near(value(&simulated, "Tap", "quality"), 1.0, 1e-9);
    let simulated = run("simulate @wall_units.geojson --units LPS --companion @wall_units.inp -o -");
    assert_near(value(&simulated, "Tap", "quality"), 0.195, 0.0005);
}

/// The values are those that WNTR 1.5 writes for 1 mg/L, −0.5 a day and −0.3 ft a day.
#[test]
fn wntr_states_quality_in_kilograms_and_seconds() {
    let scratch = edited("wntr_emitter_exponent/net_pipes.geojson", |features| {
        features[0]["properties"]["bulk_coeff"] = (-5.787037037037037e-06).into();
        features[0]["properties"]["wall_coeff"] = (-1.0583333333333333e-06).into();
        let tank = json!({"name": "Lake", "type": "tank", "elevation": 60, "init_level": 1, "max_level": 3,
            "diameter": 9, "initial_quality": 0.001, "mixing_model": "Mix2", "mixing_fraction": 0.3});
        features.push(json!({"type": "Feature", "geometry": null, "properties": tank}));
    });
    let convert = |rest: &str| {
        run_in(
            &scratch,
            &format!("convert a.geojson @wntr_emitter_exponent/net_junctions.geojson b.inp {rest}"),
        )
    };
    let has =
        |line: &str| scratch.read("b.inp").lines().any(|own| own.split_whitespace().eq(line.split(' ')));
    scratch.write("c.inp", "[OPTIONS]\nUnits GPM\nQuality Chlorine mg/L");
    assert!(!convert("--companion c.inp").stderr.contains("not used"));
    assert!(["Lake 1", "Lake 2COMP 0.3", "Bulk main -0.5", "Wall main -0.3"].into_iter().all(has));

    scratch.write("c.inp", scratch.read("c.inp") + "\n[QUALITY]\nLake 2\n[REACTIONS]\nBulk main -0.5");
    assert_once(
        &convert("--companion c.inp").stderr,
        "replace those of the layers: initial_quality (1 tank)\n",
    );
    assert_once(&convert("--headloss H-W").stderr, "initial_quality (1 tank)");
}

#[test]
fn further_demands_come_from_any_column() {
    let with = |fields| run(&format!("solve @second_demand_column.geojson {METRIC} {fields} -o -"));
    assert_near(
        value(&with("--field demand=Demand1 --field demand_2=Demand2"), "Square", "demand"),
        7.0,
        1e-9,
    );
    assert_near(
        value(&with("--field demand=Demand1 --field demand_2=Demand1"), "Square", "demand"),
        8.0,
        1e-9,
    );
    assert_near(
        value(&with("--field demand=Demand1 --skip Demand2 --default demand_2=1"), "Square", "demand"),
        5.0,
        1e-9,
    );
    assert_once(&with("--field demand_3=Demand2").stderr, "there is demand_3, but no demand_2");
}

#[test]
fn a_junction_on_a_main_that_passes_it_by_is_named() {
    let words = "junction Tee: it lies on pipe main, but is not joined to it";
    assert_once(&run(&format!("solve @tee_on_main.geojson {METRIC}")).stderr, words);
    let checked = run(&format!("check @tee_on_main.geojson {METRIC} --strict"));
    assert!(checked.code == 1 && checked.stdout.contains(words), "{checked:?}");

    // Between two vertices, on a map in degrees, and then a metre aside.
    for (aside, count) in [(0.0, 1), (1e-5, 0)] {
        let scratch = edited("tee_on_main.geojson", |features| {
            let [spring, tee, end, school] = [[9.0, 60.0], [9.03, 60.0 + aside], [9.1, 60.0], [9.03, 60.01]];
            let places = json!([spring, tee, end, school, [spring, end], [tee, school], [end, school]]);
            for (index, feature) in features.iter_mut().enumerate() {
                feature["geometry"]["coordinates"] = places[index].clone();
            }
        });
        let solved = run_in(&scratch, &format!("solve a.geojson {METRIC} --crs EPSG:4326"));
        assert_eq!((solved.code, solved.stderr.matches(words).count()), (0, count), "{solved:?}");
    }
}

#[test]
fn a_valve_as_a_bare_point_is_blamed_and_not_its_pipes() {
    let checked = run(&format!("check @valve_as_point.geojson {METRIC}"));
    assert_once(&checked.stdout, "valve PRV: it is a point where upper, lower end");
    assert_once(&checked.stdout, "error:");
}

#[test]
fn what_is_guessed_or_passed_over_is_said_once() {
    let scratch = edited("tee_on_main.geojson", |features| {
        for feature in features {
            feature["properties"]["id"].take();
            feature["properties"]["speed"] = 1.into();
            feature["properties"]["emitter"] = 0.into();
        }
    });
    scratch.write(
        "c.inp",
        "[OPTIONS]\nUnits LPS\n[EMITTERS]\nx 1\n[STATUS]\np Closed\n[ENERGY]\nPUMP u PRICE 1\nPUMP v PRICE 1",
    );
    let told = run_in(&scratch, "solve a.geojson --companion c.inp").stderr;
    for words in [
        "made up 7 ids",
        "from shapes and properties: 3 junctions, 3 pipes\n",
        "these features: speed (3 junctions, 3 pipes, 1 reservoir)\n",
        "[EMITTERS], [STATUS] are not used",
        "the layers do not have it",
    ] {
        assert_once(&told, words);
    }
}

/// A spring, and junctions A and B along a main with a point every 100 m, and then these features.
fn main_with(junction: Value, more: &[(Value, Value)]) -> Scratch {
    let point = |x: f64| json!({"type": "Point", "coordinates": [x, 0]});
    let mut a = json!({"id": "A", "elevation": 0, "demand": 1});
    a.as_object_mut().unwrap().extend(junction.as_object().unwrap().clone());
    let own = [
        (point(0.0), json!({"id": "Spring", "head": 50})),
        (point(100.0), a),
        (point(200.0), json!({"id": "B", "elevation": 0})),
        (line(0.0, 100.0), json!({"id": "upper"})),
        (line(100.0, 200.0), json!({"id": "lower"})),
    ];
    let feature = |(shape, values): &(Value, Value)| json!({"type": "Feature", "geometry": shape, "properties": values});
    let features = Vec::from_iter(own.iter().chain(more).map(feature));
    let scratch = Scratch::new();
    scratch.write("a.geojson", json!({"type": "FeatureCollection", "features": features}).to_string());
    scratch
}

fn line(from: f64, to: f64) -> Value {
    json!({"type": "LineString", "coordinates": [[from, 0], [to, 0]]})
}

fn solve_main(scratch: &Scratch, flags: &str) -> Run {
    let sizes = "--coordinates m --default diameter=100 --default roughness=100";
    run_in(scratch, format!("solve a.geojson {METRIC} {sizes} -o - {flags}").trim_end())
}

#[test]
fn a_bad_or_partial_quality_property_says_what_becomes_of_it() {
    for (properties, words) in [
        (
            json!({"source_strength": 1, "source_pattern": "gone"}),
            "so the source is left out, of any copy too",
        ),
        (json!({"initial_quality": "0,5"}), "so the initial_quality is left out"),
        (json!({"source_type": "MASS"}), "no \"source_strength\", so 0 is assumed"),
        (json!({"source_strength": 1}), "no \"source_type\", so CONCEN is assumed"),
    ] {
        let told = solve_main(&main_with(properties, &[]), "").stderr;
        assert_once(&told, words);
        assert_once(&told, "junction A");
    }
}

#[test]
fn a_named_end_far_from_its_line_is_told() {
    let told = |start, end| {
        let extra = [(line(start, end), json!({"id": "extra", "from": "Spring", "to": "B"}))];
        solve_main(&main_with(json!({}), &extra), "").stderr
    };
    for (start, end) in [(0.0, 100.0), (100.0, 0.0)] {
        assert_once(
            &told(start, end),
            "pipe extra: it names node B, which is 100 m from the end of its line",
        );
    }
    for (start, end) in [(0.0, 200.0), (200.0, 0.0), (3.0, 190.0)] {
        assert!(!told(start, end).contains("it names"), "{start} to {end}");
    }
}

#[test]
fn a_point_valve_that_its_main_bypasses_is_told() {
    let told = |place: [f64; 2], from: &str| {
        let valve = json!({"id": "V", "valve_type": "TCV", "setting": 1, "from": from, "to": "B"});
        solve_main(&main_with(json!({}), &[(json!({"type": "Point", "coordinates": place}), valve)]), "")
    };
    for (place, from) in [([150.0, 0.0], "A"), ([150.0, 2.0], "A"), ([150.0, 0.0], "Spring")] {
        assert_once(&told(place, from).stderr, "V: it is a point, and pipe lower bypasses it");
    }
    let aside = told([150.0, 2.0], "Spring");
    assert!(aside.code == 0 && !aside.stderr.contains("bypasses"), "{aside:?}");
}

#[test]
fn a_numbered_demand_is_read_however_it_is_spelt_or_else_named() {
    for name in ["DEMAND2", "Demand 2", "base_demand_2"] {
        assert_near(value(&solve_main(&main_with(json!({name: 4}), &[]), ""), "A", "demand"), 5.0, 1e-9);
    }
    let scratch = main_with(json!({"demand1": 2, "demand_3": 4, "demand2030": 8}), &[]);
    let solved = solve_main(&scratch, "");
    assert_near(value(&solved, "A", "demand"), 1.0, 1e-9);
    for words in ["--field demand=demand1", "--field demand_2=demand_3", "not used: demand2030"] {
        assert_once(&solved.stderr, words);
    }
    let both = solve_main(&scratch, "--field demand=demand1 --field demand=demand_3");
    assert_once(&both.stderr, "to add the other to it, give --field demand_2=demand_3");
}

#[test]
fn wntr_layers_without_a_companion_say_what_they_lack() {
    let told = run_in(
        &main_with(json!({"initial_quality": 0.001}), &[]),
        "convert a.geojson b.inp --dialect wntr --headloss H-W --coordinates m --default diameter=0.1 --default roughness=100",
    );
    assert_once(&told.stderr, "holds only each junction's first demand");
    assert_once(&told.stderr, "which only --companion");
    assert_once(&told.stderr, "initial_quality (1 junction)");
}
