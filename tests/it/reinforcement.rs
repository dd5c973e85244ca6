//! Scenarios that add and remove things, against the same file edited by hand.

use hullflow::network::Edit;
use hullflow::study::{self, Case, Change, Scenario, ScenarioTable, Settings};
use hullflow::{FlowUnit, Network};
use serde_json::Value;

use crate::support::{Run, Scratch, assert_near, project_file};

const HEADER: &str = "scenario,change,id,value\n";

/// A scenario's rows, and the replacements in the text of town.inp that they stand for.
const PLANS: [(&str, &[(&str, &str)]); 11] = [
    (
        "add junction,Estate,elevation=58 demand=9 pattern=Shops x=1950 y=650
        ,new main,M1,\"From = Park, To = Estate, length=0.5 km, diameter=150mm, roughness=130, leak area=2\"
        ,roughness,M1,100
        ,remove,P10,",
        &[
            ("[RESERVOIRS]", "Estate 58 9 Shops\n[RESERVOIRS]"),
            ("[PUMPS]", "M1 Park Estate 500 150 100\n[LEAKAGE]\nM1 2 0\n[PUMPS]"),
            (" P10 ", ";P10 "),
        ],
    ),
    (
        "add PRV,V2,in=P14 to=Dairy setting=30\n,remove pipe,P15,\n,setting,V2,12",
        &[
            ("[RESERVOIRS]", "V2-in 45 0\n[RESERVOIRS]"),
            ("Station       Dairy", "Station V2-in"),
            (" P15 ", ";P15 "),
            ("[PATTERNS]", "V2 V2-in Dairy 100 PRV 12\n[PATTERNS]"),
        ],
    ),
    (
        "add valve,V2,type=FCV pipe=P2 from=Market setting=18 m3/h diameter=150",
        &[
            ("[RESERVOIRS]", "V2-out 46 0\n[RESERVOIRS]"),
            ("Market        Square", "V2-out Square"),
            ("[PATTERNS]", "V2 Market V2-out 150 FCV 5\n[PATTERNS]"),
        ],
    ),
    (
        "add tank,Top,elevation=85 initial level=2 min level=0.5 max level=6 diameter=8
        ,add pipe,M1,from=Top to=Terrace length=200 diameter=150 roughness=130
        ,level,Top,5",
        &[("[PIPES]", "Top 85 5 0.5 6 8 0\n[PIPES]"), ("[PUMPS]", "M1 Top Terrace 200 150 130\n[PUMPS]")],
    ),
    (
        "add reservoir,Bore,head=30\n,add pump,PU2,\"from=Bore to=Mill curve=(10, 60)\"
        ,add\u{a0}control,PU2,LINK PU2 CLOSED IF NODE Tower ABOVE 4; LINK PU2 OPEN IF NODE Tower BELOW 3",
        &[
            ("[TANKS]", "Bore 30\n[TANKS]"),
            ("[VALVES]", "PU2 Bore Mill HEAD C2\n[VALVES]"),
            ("[CONTROLS]", "C2 10 60\n[CONTROLS]"),
            ("[RULES]", "LINK PU2 CLOSED IF NODE Tower ABOVE 4\nLINK PU2 OPEN IF NODE Tower BELOW 3\n[RULES]"),
        ],
    ),
    (
        "remove control,,link PU1 closed if node Tower above 5\n,add control,,LINK PU1 CLOSED IF NODE Tower ABOVE 4",
        &[("Tower ABOVE 5", "Tower ABOVE 4")],
    ),
    (
        "remove control,PU1,\n,remove rule,NightPressure,
        ,add rule,Low,IF TANK Tower LEVEL > 4 or SYSTEM TIME > 20 THEN PUMP PU1 STATUS IS CLOSED; ELSE PUMP PU1 STATUS IS OPEN",
        &[
            (" LINK PU1", ";"),
            ("NightPressure", "Low"),
            ("SYSTEM CLOCKTIME >= 23:00", "TANK Tower LEVEL > 4"),
            ("SYSTEM CLOCKTIME < 5:00", "SYSTEM TIME > 20"),
            ("VALVE PRV1 SETTING IS 22", "PUMP PU1 STATUS IS CLOSED"),
            ("VALVE PRV1 SETTING IS 28", "PUMP PU1 STATUS IS OPEN"),
        ],
    ),
    (
        "add pattern,Peaky,0.5 2.5 1\n,pattern,Mill,Peaky\n,replace pattern,Tariff,\"2,5 1,5\"",
        &[
            ("\n Tariff ", "\n;"),
            ("[CURVES]", "Peaky 0.5 2.5 1\nTariff 2.5 1.5\n[CURVES]"),
            ("42            1.8", "42 1.8 Peaky"),
        ],
    ),
    (
        "replace curve,WellPump,(0 80) (50 64) (80 40)",
        &[("0             74", "0 80"), ("50            58", "50 64"), ("80            36", "80 40")],
    ),
    ("diameter,P6,100\n,tank diameter,Tower,9", &[("360           250", "360 100"), ("5.5           14", "5.5 9")]),
    (
        "remove,P24,\n,remove,P25,\n,remove junction,Ferry,",
        &[(" P24 ", ";"), (" P25 ", ";"), ("\n Ferry ", "\n;")],
    ),
];

fn town_text() -> String {
    std::fs::read_to_string(project_file("networks/town.inp")).unwrap()
}

fn by_hand(replacements: &[(&str, &str)]) -> String {
    replacements.iter().fold(town_text(), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replace(old, new)
    })
}

fn scenarios(scratch: &Scratch, model: &str, rows: &str, flags: &[&str]) -> Run {
    scratch.write("t.csv", format!("{HEADER}x,{rows}\n"));
    scratch.run(&[&["study", "scenarios", model, "--table", "t.csv"], flags].concat())
}

fn row(scratch: &Scratch, model: &str, rows: &str, flags: &[&str]) -> Value {
    scenarios(scratch, model, rows, &[flags, &["-o", "-"]].concat()).json()["rows"][0].take()
}

/// Where a figure is reached is left out, since two places or times can tie.
#[track_caller]
fn assert_same(got: &Value, want: &Value, case: &str) {
    assert_eq!(got["outcome"], want["outcome"], "{case}");
    for (name, value) in want.as_object().unwrap().iter().filter(|member| member.1.is_f64()) {
        let (got, want) = (got[name].as_f64().unwrap(), value.as_f64().unwrap());
        assert!((got - want).abs() <= 1e-4 * (1.0 + want.abs()), "{case}: {name} is {got}, not {want}");
    }
}

const WHEN: [&[&str]; 5] = [
    &[],
    &["--over-time"],
    &["--at", "18:30"],
    &["--demand-factor", "1.3"],
    &["--at", "7:00", "--duration", "12h", "--demand-factor", "1.3"],
];

#[test]
fn a_scenario_gives_the_results_of_the_file_edited_by_hand() {
    let scratch = Scratch::with_town();
    let as_built = row(&scratch, "town.inp", ",,", &["--over-time"]);
    for (rows, replacements) in PLANS {
        scratch.write("hand.inp", by_hand(replacements));
        assert_ne!(row(&scratch, "town.inp", rows, &["--over-time"]), as_built, "{rows}");
        for flags in WHEN {
            let (want, case) = (row(&scratch, "hand.inp", ",,", flags), format!("{rows} {flags:?}"));
            assert_same(&row(&scratch, "town.inp", rows, flags), &want, &case);
            assert_same(&row(&scratch, "town.inp", "model,,hand.inp", flags), &want, &case);
        }
    }
}

#[test]
fn a_scenario_is_written_as_the_file_edited_by_hand() {
    let scratch = Scratch::with_town();
    for (rows, replacements) in PLANS {
        scratch.write("hand.inp", by_hand(replacements)).write("t.csv", format!("{HEADER}Plan,{rows}\n"));
        let run = scratch.run(&["convert", "town.inp", "out.inp", "--table", "t.csv", "--scenario", "plan"]);
        assert_eq!(run.code, 0, "{run:?}");
        let [got, want] = ["out.inp", "hand.inp"]
            .map(|file| scratch.run(&["solve", file, "--at", "30h", "-o", "-"]).json());
        assert_eq!(got["nodes"].as_object().unwrap().len(), want["nodes"].as_object().unwrap().len());
        for (id, node) in want["nodes"].as_object().unwrap() {
            // A junction that is cut off has no head.
            let [got, want] = [&got["nodes"][id], node].map(|node| node["head"].as_f64().unwrap_or(f64::MAX));
            assert_near(got, want, 1e-4);
        }
    }
}

#[test]
fn what_follows_a_reinforcement_happens_at_the_instant_of_the_study() {
    let (scratch, (rows, replacements)) = (Scratch::with_town(), PLANS[3]);
    scratch.write("hand.inp", by_hand(replacements));
    let (failure, flags) = ("out of service,PU1,\n,demand,,1.2", ["--at", "9:00", "--duration", "3h"]);
    let got = row(&scratch, "town.inp", &format!("{rows}\n,{failure}"), &flags);
    assert_same(&got, &row(&scratch, "hand.inp", failure, &flags), failure);
}

#[test]
fn another_model_is_found_beside_the_table_converted_and_never_overwritten() {
    let scratch = Scratch::with_town();
    let other = Network::from_inp(&by_hand(PLANS[0].1)).unwrap();
    std::fs::create_dir(scratch.path("plans")).unwrap();
    other.write(scratch.path("hand.inp")).unwrap();
    other.to_units(FlowUnit::Gpm).unwrap().write(scratch.path("plans/b.geojson")).unwrap();
    scratch.write("plans/t.csv", format!("{HEADER}x,model,,b.geojson\n,diameter,M1,80\n"));
    let study =
        |output| scratch.run(&["study", "scenarios", "town.inp", "--table", "plans/t.csv", "-o", output]);
    let (run, before) = (study("-"), scratch.read("plans/b.geojson"));
    assert!(
        run.stderr.contains("t.csv:2: the model is in gpm and psi, and is converted to L/s and m"),
        "{run:?}"
    );
    assert_same(&run.json()["rows"][0], &row(&scratch, "hand.inp", "diameter,M1,80", &[]), "gpm");
    assert_ne!(study("plans/b.geojson").code, 0);
    let convert = ["convert", "town.inp", "plans/b.geojson", "--table", "plans/t.csv", "--scenario", "x"];
    assert_ne!(scratch.run(&convert).code, 0);
    assert_eq!(scratch.read("plans/b.geojson"), before);

    scratch.write("kpa.inp", by_hand(&[(" Headloss ", " Pressure KPA\n Headloss ")]));
    let [own, converted] = [("kpa.inp", ",,"), ("town.inp", "model,,kpa.inp")]
        .map(|(model, rows)| row(&scratch, model, rows, &[])["lowest_pressure"].as_f64().unwrap());
    assert_near(converted, own / 9.8, 0.01);
}

#[test]
fn a_model_in_other_units_is_refused_as_a_bare_edit() {
    let town = Network::from_inp(&town_text()).unwrap();
    let other = town.to_units(FlowUnit::Gpm).unwrap();
    let case = Case::Scenario(Scenario::new("x", vec![Edit::Model(other.into())]));
    let error = study::run(&town, &[case], &Settings::new(14.0)).unwrap_err();
    assert_eq!(error.to_string(), "scenario x: it is in other units than the network");
}

#[test]
fn a_bad_row_is_refused_with_its_line_and_cause() {
    let scratch = Scratch::with_town();
    scratch.write("bad.inp", "[JUNCTIONS]\nA high\n[RESERVOIRS]\nR 9\n[PIPES]\nP R A 9 9 9\n");
    for (rows, cause) in [
        ("add pipe,M,from=Mill to=Gate length=9 diameter=9", "pipe M: it needs \"roughness\", as in from=A"),
        ("add pipe,M,Mill Gate 450", "\"Mill Gate 450\" names no property"),
        ("add pipe,M,from=Mill to=Moon length=9 diameter=9 roughness=9", "no node \"Moon\""),
        ("add pipe,P1,from=Mill to=Gate length=9 diameter=9 roughness=9", "duplicate id"),
        (
            "add pipe,M,from=Mill to=Gate length=9 psi diameter=9 roughness=9",
            "length: \"psi\" is no known unit",
        ),
        ("add pipe,M,\"from=Mill to=Gate length=1,250 diameter=9 roughness=9\"", "could be 1250 or 1.25"),
        ("add junction,J,elevation=4 colour=red", "it has no \"colour\""),
        ("add junction,J,elevation=4 elevation=5", "elevation needs one value"),
        ("add junction,J,elevation=4 x=5", "both x and y"),
        ("add junction,,elevation=4", "needs an id"),
        ("add hydrant,H,", "\"hydrant\" cannot be added"),
        ("add PRV,V,in=P1 to=Gate setting=3", "pipe P1 joins Bridge and Market"),
        ("add PRV,V,in=PU1 setting=3", "no pipe \"PU1\""),
        ("add PRV,V,in=P1 type=PSV setting=3", "leave out valve_type"),
        ("add pump,PU2,from=Well to=Works", "a curve or else a power"),
        ("remove,PU1,", "while control 1 names it"),
        ("remove,Mill,", "while pipe P11 names it"),
        ("remove tank,Mill,", "no tank \"Mill\""),
        ("remove control,P1,", "no control acts on link P1"),
        ("remove control,,LINK PU1 OPEN AT TIME 3", "has no control"),
        ("add control,,LINK Moon OPEN AT TIME 3", "Moon"),
        ("add rule,R,IF TANK Tower LEVEL > 4", "a THEN clause"),
        ("add control,P1,LINK P2 OPEN AT TIME 3", "does not act on \"P1\""),
        ("remove rule,Day,", "no rule \"Day\""),
        ("add pattern,Homes,1 2", "write \"replace pattern\""),
        ("replace pattern,Home,1 2", "no pattern \"Home\""),
        ("add pattern,P,\"1,2\"", "no list of factors"),
        ("add curve,C,0 74 50 58", "no list of points"),
        ("model,,nowhere.inp", "nowhere.inp"),
        ("model,,bad.inp", "bad.inp:2"),
        ("model,,town.inp", "first row"),
    ] {
        let first = if cause == "first row" { "demand,,2" } else { ",," };
        let run = scenarios(&scratch, "town.inp", &format!("{first}\n,{rows}"), &[]);
        assert!(
            run.code == 1 && run.stderr.contains("t.csv:3") && run.stderr.contains(cause),
            "{rows}: {run:?}"
        );
    }
}

#[test]
fn a_valve_takes_the_direction_of_its_pipe_with_a_note_or_the_one_that_is_stated() {
    let town = Network::from_inp(&town_text()).unwrap();
    for (value, ends, notes) in [
        ("in=P21 setting=30", ["V-in", "Gate"], 1),
        ("in=P21 to=Station setting=30", ["V-in", "Station"], 0),
        ("in=P21 from=Gate setting=30", ["Gate", "V-out"], 0),
    ] {
        let (scenario, notices) =
            Scenario::of_changes("x", &town, &[Change::new("add PRV", "V", value)]).unwrap();
        let model = scenario.model(&town).unwrap();
        let valve = model.links().last().unwrap();
        assert_eq!([valve.from, valve.to].map(|node| model.nodes()[node].id.as_str()), ends);
        assert_eq!(notices.iter().filter(|notice| notice.contains("is drawn")).count(), notes);
    }
}

#[test]
fn rows_keep_their_decimal_commas_away_from_their_table() {
    let (scratch, town) = (Scratch::new(), Network::from_inp(&town_text()).unwrap());
    let rows = "scenario;change;id;value\nx;add GPV;V;in=P21 to=Gate curve=(0 0) (50 4) diameter=0,125 m
        ;add junction;J;elevation=1,250\n;add curve;C;(0 7,5) (1,250 2)";
    let table = ScenarioTable::read(scratch.write("t.csv", rows).path("t.csv"), &town, None).unwrap();
    let model = table.scenarios[0].model(&town).unwrap();
    assert_eq!(model.nodes().last().unwrap().elevation, 1.25);
    assert_eq!(model.curves().last().unwrap().points, [(0.0, 7.5), (1.25, 2.0)]);
    assert_eq!(Scenario::of_changes("x", &town, &table.changes[0]).unwrap().0, table.scenarios[0]);
}

#[test]
fn a_link_out_of_service_is_written_closed_unless_something_would_open_it() {
    let town = Network::from_inp(&town_text()).unwrap();
    let model = |id: &str| Scenario::new("x", vec![Edit::OutOfService(id.into())]).model(&town);
    assert_eq!(
        model("P7").unwrap().value(hullflow::network::Part::Links, "P7", "status"),
        Ok("closed".into())
    );
    assert!(model("PU1").unwrap_err().to_string().starts_with("no file can keep link PU1 out of service"));
}

#[test]
fn maps_have_what_scenarios_add_and_mark_what_they_remove() {
    let (scratch, plans) = (Scratch::with_town(), project_file("networks/town-plans.csv"));
    let study = |flags: &[&str]| {
        scratch.run(&[&["study", "scenarios", "town.inp", "--table", &plans], flags].concat())
    };
    let rows = study(&["--over-time", "-o", "-", "-o", "all.svg", "-o", "all.geojson", "-o", "all.html"])
        .json()["rows"]
        .take();
    let layer: Value = serde_json::from_str(&scratch.read("all.geojson")).unwrap();
    let mut junctions = layer["features"].as_array().unwrap().iter().map(|feature| &feature["properties"]);
    let estate = junctions.find(|junction| junction["id"] == "Estate").unwrap();
    assert_eq!(
        (&estate["scenario"], &estate["lowest_pressure"]),
        (&rows[0]["id"], &rows[0]["lowest_pressure"])
    );
    let all = scratch.read("all.svg");
    for words in
        ["Added in a scenario", "Removed in a scenario", "pipe Spur", "pipe Main", "valve PRV2", "pipe P10"]
    {
        assert!(all.contains(words), "{words}");
    }
    for (pair, has, lacks) in [
        (["As built", "Estate"], &["Added", "pipe Spur"], &["Removed", "pipe Main"]),
        (["Estate", "As built"], &["Removed", "junction Estate"], &["Added", "pipe P10"]),
    ] {
        assert_eq!(study(&["--compare", pair[0], pair[1], "-o", "pair.svg"]).code, 0);
        let picture = scratch.read("pair.svg");
        assert!(
            has.iter().all(|words| picture.contains(words))
                && !lacks.iter().any(|words| picture.contains(words))
        );
    }
}
