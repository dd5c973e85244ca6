//! Inputs that are easy to misread, to refuse without need, or to explain badly. The files are model-written.

use hullflow::{FlowUnit, Network, ReadOptions};
use serde_json::json;

use crate::support::{Run, Scratch, assert_near, project_file};

const LAYERS: &str = "--units LPS --headloss H-W";

fn input(name: &str) -> String {
    project_file(&format!("tests/inputs/{name}"))
}

fn text_of(name: &str) -> String {
    std::fs::read_to_string(input(name)).unwrap()
}

/// Runs a command line in which `@name` is a file of `tests/inputs`.
fn run_in(scratch: &Scratch, line: &str) -> Run {
    let words: Vec<String> =
        line.split(' ').map(|word| word.strip_prefix('@').map_or(word.into(), input)).collect();
    scratch.run(&words.iter().map(String::as_str).collect::<Vec<_>>())
}

fn run(line: &str) -> Run {
    run_in(&Scratch::new(), line)
}

#[track_caller]
fn assert_says(run: &Run, code: i32, words: &str) {
    assert!(
        run.code == code && (run.stderr.contains(words) || run.stdout.contains(words)),
        "{words:?} in {run:?}"
    );
}

fn value(run: &Run, pointer: &str) -> f64 {
    run.json().pointer(pointer).unwrap().as_f64().unwrap()
}

#[test]
fn a_layer_does_not_borrow_a_crs() {
    let refused = run(&format!("solve @crs_nodes.geojson @crs_pipes_rfc.geojson {LAYERS}"));
    assert_says(&refused, 1, "crs_pipes_rfc.geojson: this layer states no CRS");
    assert_says(&refused, 1, "crs_nodes.geojson is in EPSG:32632");

    let scratch = Scratch::new();
    let in_degrees = text_of("crs_nodes.geojson")
        .replace("500000,5400000", "9,48.753013")
        .replace("502000,5400000", "9.0272096,48.7530098");
    scratch.write("wgs.geojson", in_degrees.replace("32632", "4326"));
    let agreed = run_in(&scratch, &format!("solve wgs.geojson @crs_pipes_rfc.geojson {LAYERS} -o -"));
    assert_near(value(&agreed, "/nodes/J/pressure"), 5.8, 0.05);

    scratch.write("bare.geojson", in_degrees.replace("\"crs\"", "\"other\""));
    scratch.write("model.inp", "[OPTIONS]\nUnits LPS\n[END]\n[HULLFLOW]\nFORMAT 1\nCRS EPSG:32632\n");
    let beside = run_in(&scratch, "solve bare.geojson @crs_pipes_rfc.geojson --companion model.inp");
    assert_says(&beside, 1, "but the companion is in EPSG:32632");
}

#[test]
fn measured_lengths_and_a_missing_crs_are_told() {
    let scratch = Scratch::with_town();
    let drawing = text_of("crs_pipes_rfc.geojson")
        .replace("9.0, 48.753013", "0, 0")
        .replace("9.0272096, 48.7530098", "0, 10");
    scratch.write("pipes.geojson", drawing);
    for command in ["solve", "simulate", "check", "study outage"] {
        let run =
            run_in(&scratch, &format!("{command} @crs_nodes.geojson pipes.geojson {LAYERS} --crs EPSG:4326"));
        assert_says(&run, 0, "measured 1 pipe length from coordinates in degrees: 1106 km in all");
    }
    for line in ["convert town.inp a.geojson", "solve town.inp -o a.geojson"] {
        assert_says(&run_in(&scratch, line), 0, "note: the coordinates have no CRS");
        assert!(!run_in(&scratch, &format!("{line} --crs EPSG:32632")).stderr.contains("note"));
    }
}

#[test]
fn a_column_that_is_taken_for_a_curve_is_named() {
    let scratch = Scratch::new();
    scratch.write("model.inp", "[OPTIONS]\nUnits LPS\n");
    for flags in [LAYERS, "--companion model.inp"] {
        let line = format!("solve @efficiency_column.geojson {flags}");
        assert_says(&run_in(&scratch, &line), 1, "the column \"efficiency\"");
        assert_eq!(run_in(&scratch, &format!("{line} --skip efficiency")).code, 0);
    }
}

#[test]
fn an_id_that_gdal_respelt_as_a_date_is_refused_and_the_manual_says_why() {
    let scratch = Scratch::new();
    assert_eq!(run_in(&scratch, "convert @date_pattern.inp a.geojson").code, 0);
    scratch.write(
        "b.geojson",
        scratch.read("a.geojson").replace("pattern\":\"2024/07/01", "pattern\":\"2024-07-01"),
    );
    assert_says(&run_in(&scratch, "solve b.geojson"), 1, "did you mean \"2024/07/01\"?");
    assert!(std::fs::read_to_string(project_file("docs/geojson.md")).unwrap().contains("DATE_AS_STRING"));
}

#[test]
fn a_lone_feature_is_a_layer() {
    assert!(value(&run(&format!("solve @bare_feature {LAYERS} -o -")), "/links/main/flow") > 0.0);
}

#[test]
fn legacy_text_is_read_as_typed_in_every_input() {
    let scratch = Scratch::new();
    assert_says(&run_in(&scratch, "convert @windows_1251.inp a.inp"), 0, "read as windows-1251");
    assert!(scratch.read("a.inp").contains("Школа") && scratch.read("a.inp").contains("чугун"));

    let koi8 = |text: &str| encoding_rs::KOI8_R.encode(text).0.into_owned();
    scratch
        .write("k.inp", koi8(&scratch.read("a.inp")))
        .write("k.csv", koi8("scenario,change,id,value\nЖара,demand,Школа,2\n"));
    let study = run_in(&scratch, "study scenarios k.inp --table k.csv --encoding koi8-r -o -");
    assert_eq!((&study.json()["rows"][0]["id"], study.stderr.as_str()), (&json!("Жара"), ""));
    scratch.write("k.model", koi8("# Трение\n"));
    assert_says(&run_in(&scratch, "equations k.model --show --encoding koi8-r"), 0, "Трение");
    assert_says(
        &run_in(&scratch, "solve k.inp --encoding utf-8"),
        1,
        "k.inp:2: this line is not valid UTF-8",
    );
    assert_says(&run_in(&scratch, "solve k.inp --encoding runes"), 2, "unknown encoding");
}

#[test]
fn unknown_options_are_skipped_unless_they_may_matter() {
    assert_says(&run("solve @vendor_options.inp"), 0, "unknown option \"StepLimit\", which is skipped");
    for (line, words) in [
        ("Headlos D-W", ""),
        ("Hedloss D-W", "HEADLOSS"),
        ("FlowUnit x", "may set a unit"),
        ("Flow CMH", "may set a unit"),
    ] {
        let read = Network::from_inp(&text_of("vendor_options.inp").replace("StepLimit 0.1", line));
        assert!(
            read.map_or_else(
                |error| !words.is_empty() && error.to_string().contains(words),
                |_| words.is_empty()
            ),
            "{line}"
        );
    }
}

#[test]
fn half_written_options_say_how_they_were_read() {
    let demand = run("solve @option_demand.inp -o -");
    assert_says(&demand, 0, "\"Demand 2\" was read as DEMAND MULTIPLIER 2; EPANET skips");
    assert_near(value(&demand, "/links/P1/flow"), 20.0, 1e-6);
    assert_says(&run("solve @option_emitter.inp"), 0, "was read as EMITTER EXPONENT 0.8");
    assert_says(&run("solve @option_backflow.inp"), 0, "was read as BACKFLOW ALLOWED No");
    for line in ["Demand PDA", "Demand Multiplier", "Headloss", "Backflow Allowed"] {
        let network = Network::from_inp(&text_of("option_demand.inp").replace("Demand 2", line)).unwrap();
        assert!(network.notices()[0].ends_with(&format!("\"{line}\" has no value, and is ignored")));
    }
}

/// The values are EPANET 2.3.5's.
#[test]
fn what_epanet_solves_is_solved() {
    let cases = [
        ("refused_flat_volume", "/nodes/T/head/3", 45.456),
        ("refused_tank_levels", "/links/P2/flow/3", 21.778),
        ("refused_setting_open", "/links/PU/flow/3", 46.866),
        ("rule_filltime_as_clock", "/nodes/tower/head/4", 48.0049),
        ("tcv_huge_setting", "/nodes/tower/head/3", 44.047),
    ];
    for (name, pointer, expected) in cases {
        let scratch = Scratch::new();
        assert_eq!(run_in(&scratch, &format!("convert @{name}.inp a.geojson")).code, 0);
        assert_near(value(&run_in(&scratch, "simulate a.geojson -o -"), pointer), expected, 0.01);
    }
}

#[test]
fn only_a_throttle_takes_a_huge_setting_and_no_volume_falls() {
    let huge = text_of("tcv_huge_setting.inp").replace("TCV  1 ", "TCV  1e20 ");
    assert!(Network::from_geojson(&Network::from_inp(&huge).unwrap().to_geojson()).is_ok());
    assert!(
        Network::from_inp(&huge.replace("TCV", "PRV")).unwrap_err().to_string().contains("limit of 1e15")
    );
    assert!(Network::from_inp(&text_of("refused_flat_volume.inp").replace("VC 0 0", "VC 0 5")).is_err());
}

#[test]
fn convert_says_what_epanet_will_refuse() {
    assert_says(
        &run("convert @written_narrow_pressure.inp a.inp"),
        0,
        "EPANET will refuse this file: the required",
    );
    let scratch = Scratch::new();
    scratch.write(
        "a.inp",
        text_of("option_demand.inp").replace("[END]", "[JUNCTIONS]\n7 0\n[VALVES]\n8 R J2 99 PRV 5"),
    );
    let converted = run_in(&scratch, "convert a.inp b.inp");
    assert_says(&converted, 0, "no link is joined to junction 7");
    assert_says(&converted, 0, "(PRV 8)");
}

#[test]
fn check_tells_each_cause_once() {
    let brief = run("check @check_repeats.inp");
    assert_eq!(brief.stdout.matches("warning: ").count(), 2);
    assert_says(&brief, 0, "6 like this, also at pipe dup2, pipe dup3");
    assert_eq!(run("check @check_repeats.inp --all").stdout.matches("warning: ").count(), 12);
    assert_eq!(run("check @check_repeats.inp -o -").json()["problems"].as_array().unwrap().len(), 12);
}

#[test]
fn check_doubts_tanks_that_hold_almost_nothing() {
    assert_says(
        &run("check @tank_curve_swapped.inp"),
        0,
        "volume curve north_v seems to have its columns swapped",
    );
    let small = Network::from_inp(&text_of("tcv_huge_setting.inp").replace("5  10  0", "5  0.1  0")).unwrap();
    assert!(
        small.check()[0]
            .message()
            .starts_with("tank tower: it is too small for its pipes: at 1 m/s, pipe riser")
    );
}

#[test]
fn a_loss_that_falls_opens_but_is_not_solved() {
    for line in ["solve", "simulate", "study valves", "plot -o a.svg", "report -o a.html", "check"] {
        assert_says(&run(&format!("{line} @gpv_falling.inp")), 1, "GPV V: the loss on its curve G falls");
    }
    assert_eq!(run("convert @gpv_falling.inp a.geojson").code, 0);
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn wide_bounds_are_solved_by_both_formulations() {
    for formulation in ["hull", "big-m"] {
        assert_says(&run(&format!("equations @wide_bounds.model --formulation {formulation}")), 0, "Solved.");
    }
}

#[test]
fn names_match_in_either_composition() {
    let (scratch, composed, decomposed) = (Scratch::new(), "caf\u{e9}", "cafe\u{301}");
    let model =
        text_of("option_demand.inp").replace("J2 0", &format!("{composed} 0")).replace("J2", decomposed);
    scratch.write(
        "a.inp",
        model.replace("Demand 2", &format!("Pattern {decomposed}\n[PATTERNS]\n{composed} 3")),
    );
    let solved = run_in(&scratch, &format!("solve a.inp --nodes {decomposed} -o -"));
    assert_near(value(&solved, &format!("/nodes/{composed}/demand")), 30.0, 1e-9);

    scratch.write(
        "a.csv",
        format!("scenario,change,id,value\n{composed},demand,,2\n{decomposed},demand,{decomposed},2\n"),
    );
    let study = run_in(&scratch, "study scenarios a.inp --table a.csv -o -");
    assert_eq!(study.json()["rows"].as_array().unwrap().len(), 1);
    assert_near(value(&study, "/rows/0/peak_demand"), 120.0, 1e-6);

    // A model that has both spellings keeps both elements.
    let both = Network::from_inp(&model.replace("P1", composed).replace("P2", decomposed)).unwrap();
    assert_eq!([composed, decomposed].map(|id| both.find_link(id)), [Some(0), Some(1)]);
    assert!(both.check()[0].message().contains("accents"));
}

#[test]
fn a_table_is_read_out_of_markdown() {
    let scratch = Scratch::with_town();
    let tables = [
        "Here it is:\n```csv\nscenario,change,id,value\nHot,demand,,1.2\n```\nHope that helps\n",
        "| scenario | change | id | value |\n|---|:---|---|---|\n| Hot | demand | | 1.2 |\n",
    ];
    for table in tables {
        scratch.write("a.csv", table);
        let rows = run_in(&scratch, "study scenarios town.inp --table a.csv -o -").json()["rows"].take();
        assert_eq!((rows.as_array().unwrap().len(), &rows[0]["id"]), (1, &json!("Hot")));
    }
}

#[test]
fn a_run_of_billions_of_steps_is_refused() {
    let scratch = Scratch::new();
    let model = text_of("option_demand.inp")
        .replace("Demand 2", "[TIMES]\nDuration 800000\nHydraulic Timestep 1 SEC");
    scratch.write("a.inp", model).write("a.csv", "scenario,change,id,value\nBase,,,\n");
    for line in [
        "simulate",
        "report -o a.html",
        "plot --view series -o a.svg",
        "study scenarios --table a.csv --over-time",
    ] {
        assert_says(
            &run_in(&scratch, &format!("{line} a.inp")),
            1,
            "2880000000 steps of 1 s, and the limit is 100000000",
        );
    }
    assert_says(&run_in(&scratch, "solve a.inp --at 9000d"), 2, "the limit is 100000000");
    assert_says(&run_in(&scratch, "simulate a.inp --duration 40000d"), 2, "the limit is 100 years");
    assert_eq!(run_in(&scratch, "simulate a.inp --duration 5s").code, 0);
}

#[test]
fn advice_names_a_flag_for_the_command_and_a_field_for_rust() {
    let lacking = Network::read(input("bare_feature")).unwrap_err().to_string();
    assert!(lacking.contains("`ReadOptions::units`") && !lacking.contains(" --"), "{lacking}");
    assert_says(
        &run("solve @bare_feature"),
        1,
        "--companion, or give --units (or --dialect wntr for base SI units)",
    );
}

#[test]
fn a_column_that_looks_like_a_flag_is_quoted_as_it_is() {
    let scratch = Scratch::new();
    let node = r#"{"type": "Feature", "geometry": null, "properties": {"id": "--crs", "kind": "junction", "elevation": 0, "--units": "Day"}}"#;
    scratch.write("node.geojson", node).write("settings.inp", "[OPTIONS]\nUnits LPS\n");
    let mut options = ReadOptions::default();
    options.companion = Some(scratch.path("settings.inp"));
    options.fields.push(("pattern".into(), "--units".into()));
    options.defaults.push(("demand".into(), "1".into()));
    let error = Network::read_with(&[scratch.path("node.geojson")], &options).unwrap_err().to_string();
    assert!(error.contains(r#"junction --crs: unknown pattern "Day" in the column "--units""#), "{error}");
    assert!(error.contains(r#"give "--units" in `ReadOptions::skipped_columns`"#), "{error}");
}

#[test]
fn the_library_reads_and_checks_the_values_of_options() {
    assert_eq!("lps".parse(), Ok(FlowUnit::Lps));
    assert!("furlongs".parse::<FlowUnit>().unwrap_err().to_string().contains("the choices are"));
    let mut options = ReadOptions::default();
    options.snap_tolerance = Some(f64::NAN);
    let error = Network::read_with(&[input("bare_feature")], &options).unwrap_err().to_string();
    assert!(error.contains("a number of 0 or more"), "{error}");
}
