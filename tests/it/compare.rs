//! `hullflow compare`, held to what the other commands give for each model alone.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{Scratch, assert_near};

const CUT: (&str, &str) = ("Gate 250 150 120 0 Open", "Gate 250 150 120 0 Closed");
const MAIN: (&str, &str) = ("[PIPES]\n", "[PIPES]\n New Works Orchard 900 200 140 0 Open\n");

/// `town.inp`, and `b.inp` with these replacements. Runs of spaces count as one.
fn town_and(edits: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::with_town();
    let mut text = scratch.read("town.inp");
    while text.contains("  ") {
        text = text.replace("  ", " ");
    }
    for (old, new) in edits {
        assert!(text.contains(old), "{old}");
        text = text.replacen(old, new, 1);
    }
    scratch.write("b.inp", text);
    scratch
}

fn compare(scratch: &Scratch, flags: &[&str]) -> Value {
    scratch.run(&[&["compare", "town.inp", "b.inp", "-o", "-"], flags].concat()).json()
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

fn row<'a>(list: &'a Value, id: &str) -> &'a Value {
    items(list).find(|row| row["id"] == id).unwrap_or_else(|| panic!("no {id} in {list}"))
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn says(findings: &Value, words: &str) -> bool {
    items(findings).any(|finding| finding.as_str().unwrap().contains(words))
}

/// Each as `changed pipe P1: diameter`.
fn changes(found: &Value) -> Vec<String> {
    let tell = |change: &Value| {
        let [action, kind, id] = ["change", "kind", "id"].map(|key| change[key].as_str().unwrap());
        let names = Vec::from_iter(change["properties"].as_object().unwrap().keys().cloned());
        format!("{action} {kind} {id}: {}", if action == "changed" { names.join(" ") } else { String::new() })
    };
    items(&found["changes"]).map(|change| tell(change).trim_end_matches([' ', ':']).to_owned()).collect()
}

#[test]
fn a_model_does_not_differ_from_its_conversions_or_from_itself_in_another_order() {
    let first = " Works 41 0\n";
    let scratch = town_and(&[(first, ""), (" Marsh 14 1.3\n", &format!(" Marsh 14 1.3\n{first}"))]);
    assert_eq!(scratch.run(&["convert", "town.inp", "town.geojson"]).code, 0);
    assert_eq!(scratch.run(&["convert", "town.geojson", "us.inp", "--to-units", "GPM"]).code, 0);
    for other in ["b.inp", "town.geojson", "us.inp"] {
        let run = scratch.run(&["compare", "town.inp", other]);
        assert_eq!((run.code, run.stdout.as_str()), (0, "The models do not differ.\n"), "{other}");
        assert_eq!(
            run.stderr.contains("B is converted from gpm and psi to A's L/s and m"),
            other == "us.inp"
        );
    }
    let found = compare(&scratch, &[]);
    assert!(items(&found["junctions"]).all(|junction| number(&junction["pressure_change"]).abs() < 1e-4));
}

#[test]
fn every_kind_of_change_is_named_and_the_drawing_comes_last() {
    let scratch = town_and(&[
        MAIN,
        (" P10 Square School 300 100 110 0 Open\n", ""),
        (" P15 Park Dairy 300 100 110 0 Open\n", ""),
        ("[VALVES]\n", "[VALVES]\n P15 Park Dairy 100 TCV 5 0\n"),
        ("P2 Market Square 350 200", "P2 Market Square 350 250"),
        (" Mill 42 1.8", " Mill 42 2.8 Shops"),
        (" Homes 0.4 0.3", " Homes 0.5 0.3"),
        ("ABOVE 5\n", "ABOVE 5.2\n LINK P1 OPEN AT TIME 3\n"),
        ("SETTING IS 28", "SETTING IS 27"),
        ("Duration 48:00", "Duration 24:00"),
        ("Global Price 0.18", "Global Price 0.2"),
        ("[COORDINATES]\n", "[VERTICES]\n P3 1 2\n[COORDINATES]\n"),
    ]);
    let found = compare(&scratch, &["--no-fire-flow"]);
    let wanted = [
        "added pipe New",
        "added control P1",
        "removed pipe P10",
        "replaced valve P15",
        "changed pipe P2: diameter",
        "changed junction Mill: demand pattern",
        "changed pattern Homes: factors",
        "changed control PU1: text",
        "changed rule NightPressure: text",
        "changed times : duration",
        "changed energy : price",
        "moved pipe P3",
    ];
    assert_eq!(changes(&found), wanted);
    assert_eq!(
        row(&found["changes"], "P2")["properties"]["diameter"],
        json!({"before": 200.0, "after": 250.0})
    );
    assert_eq!((&found["format"], &found["duration"]), (&json!(1), &json!(48 * 3600)));
    assert_eq!(found["notes"], json!(["A lasts 48:00 and B 24:00, so both are run for 48:00"]));
}

#[test]
fn the_order_of_a_links_controls_is_a_change() {
    let first = " LINK PU1 OPEN IF NODE Tower BELOW 2\n";
    let scratch = town_and(&[(first, ""), ("ABOVE 5\n", &format!("ABOVE 5\n{first}"))]);
    assert_eq!(changes(&compare(&scratch, &["--duration", "0"])), ["changed control PU1: order"]);
}

#[test]
fn pressures_are_set_against_each_other_only_where_both_were_solved() {
    let scratch = town_and(&[MAIN, ("Report Timestep 1:00", "Report Timestep 0:30")]);
    let found = compare(&scratch, &["--no-fire-flow", "--duration", "24h"]);
    let mut greatest: f64 = 0.0;
    let [before, after] = ["town.inp", "b.inp"].map(|model| {
        scratch.run(&["simulate", model, "--duration", "24h", "--nodes", "Bridge", "-o", "run.csv"]);
        let text = scratch.read("run.csv");
        let column = text.lines().next().unwrap().split(',').position(|name| name == "pressure").unwrap();
        Vec::from_iter(
            text.lines().skip(1).map(|line| line.split(',').nth(column).unwrap().parse::<f64>().unwrap()),
        )
    });
    for change in before.iter().zip(after.iter().step_by(2)).map(|(before, after)| after - before) {
        greatest = if change.abs() > greatest.abs() { change } else { greatest };
    }
    let bridge = row(&found["junctions"], "Bridge");
    assert_eq!(found["shared_instants"], 25);
    assert!(greatest.abs() > 0.5);
    assert_near(number(&bridge["pressure_change"]), greatest, 1e-4);
    assert!(number(&bridge["lowest_after"]) <= after.iter().copied().fold(f64::MAX, f64::min) + 1e-6);
}

#[test]
fn failures_are_those_of_each_run_and_only_the_alternatives_set_the_exit_code() {
    let scratch = town_and(&[MAIN, (" CV1 Works Bridge 350 250 130 2 CV\n", "")]);
    let limit = ["--max-velocity", "0.7"];
    let [before, after] = ["town.inp", "b.inp"].map(|model| {
        let run = scratch.run(&[&["simulate", model, "-o", "-"][..], &limit].concat()).json();
        BTreeSet::from_iter(items(&run["criteria"][0]["failures"]).map(|failure| failure["id"].to_string()))
    });
    let found = compare(&scratch, &limit);
    let ids = |fate: &str| BTreeSet::from_iter(items(&found["criteria"][0][fate]).map(Value::to_string));
    assert_eq!([ids("new"), ids("remains")], [&after - &before, &after & &before]);
    assert_eq!(&ids("cured") | &ids("untested"), &before - &after);
    // A pipe that is gone has not been cured.
    assert_eq!(found["criteria"][0]["untested"], json!(["CV1"]));
    assert!(!ids("cured").is_empty() && !ids("new").is_empty());

    let scratch = town_and(&[("P21 Station Gate 250 150", "P21 Station Gate 250 40")]);
    let code =
        |models: [&str; 2], flags: &[&str]| scratch.run(&[&["compare"][..], &models, flags].concat()).code;
    assert_eq!(code(["town.inp", "b.inp"], &["--required", "1000"]), 0);
    assert_eq!(code(["town.inp", "b.inp"], &["--max-velocity", "4"]), 5);
    assert_eq!(code(["b.inp", "town.inp"], &["--max-velocity", "4"]), 0);
}

#[test]
fn customers_who_are_cut_off_lead_the_verdict() {
    let scratch = town_and(&[CUT]);
    let run = scratch.run(&["compare", "town.inp", "b.inp", "--min-pressure", "10"]);
    assert_eq!(run.code, 3);
    assert!(run.stdout.starts_with("B cannot serve all its demand."), "{}", run.stdout);
    assert!(run.stdout.contains("6 customers, such as Weir, are now cut off"), "{}", run.stdout);
    assert_eq!(scratch.run(&["compare", "b.inp", "town.inp"]).code, 0);
    // At 7:00 the harbour's 8.4 L/s have a factor of 1.8.
    let found = compare(&scratch, &["--at", "7 AM"]);
    let lost = items(&found["totals"]).find(|total| total["name"] == "not_delivered").unwrap();
    assert_near(number(&lost["change"]), 8.4 * 1.8, 1e-6);
}

#[test]
fn a_pipe_that_is_drawn_the_other_way_has_not_reversed() {
    let found = compare(&town_and(&[("P21 Station Gate", "P21 Gate Station")]), &["--duration", "6h"]);
    assert_eq!(changes(&found), ["changed pipe P21: from to"]);
    assert!(
        items(&found["links"])
            .all(|link| link["state"].is_null() && number(&link["flow_change"]).abs() < 1e-4)
    );
    let found = compare(&town_and(&[MAIN]), &[]);
    assert_eq!(row(&found["links"], "P4")["state"], "reversed");
}

#[test]
fn fire_flow_is_that_of_the_study_and_a_table_may_name_a_new_hydrant() {
    let spur = ("[PIPES]\n", "[PIPES]\n Spur Mill Yard 50 100 140 0 Open\n");
    let scratch = town_and(&[MAIN, spur, ("[JUNCTIONS]\n", "[JUNCTIONS]\n Yard 42 0\n")]);
    scratch.write("hydrants.csv", "node,required\nMarket,40\nYard,500\n");
    let occasion = ["--at", "peak", "--demand-factor", "1.3"];
    let found = compare(
        &scratch,
        &[&["--hydrants", "hydrants.csv", "--fire-pressure", "15"][..], &occasion].concat(),
    );
    assert_eq!(items(&found["fire_flow"]).count(), 2);
    for (model, side) in [("town.inp", "available_flow_before"), ("b.inp", "available_flow_after")] {
        let study = ["study", "fireflow", model, "--min-pressure", "15", "--nodes", "Market", "-o", "-"];
        let rows = &scratch.run(&[&study[..], &occasion].concat()).json()["rows"];
        assert_near(
            number(&row(&found["fire_flow"], "Market")[side]),
            number(&rows[0]["available_flow"]),
            1e-6,
        );
    }
    let yard = row(&found["fire_flow"], "Yard");
    assert_eq!((&yard["state"], &yard["available_flow_before"]), (&json!("added"), &Value::Null));
    assert!(says(&found["worse"], "new hydrant Yard lacks its required fire flow"));
}

#[test]
fn new_pipe_is_priced_and_a_pipe_that_is_only_cut_in_two_is_not() {
    let scratch = town_and(&[
        MAIN,
        ("[JUNCTIONS]\n", "[JUNCTIONS]\n Tee 47 0\n"),
        (
            "P2 Market Square 350 200 130 0 Open",
            "P2 Market Tee 100 200 130 0 Open\n P2b Tee Square 250 200 130",
        ),
        ("P14 Station Dairy 350 100", "P14 Station Dairy 350 150"),
        (" P10 Square School 300 100 110 0 Open\n", ""),
    ]);
    scratch.write("sizes.csv", "Diameter (cm);Cost (EUR/km)\n15;90500,5\n20;120000\n");
    let found = compare(&scratch, &["--sizes", "sizes.csv", "--duration", "0"]);
    let lot = |work, diameter, length, cost: Option<f64>| json!({"work": work, "diameter": diameter, "pipes": 1, "length": length, "cost": cost});
    let wanted = [
        lot("added", 200.0, 900.0, Some(108_000.0)),
        lot("resized", 150.0, 350.0, Some(31_675.175)),
        lot("removed", 100.0, 300.0, None),
    ];
    assert_eq!((&found["pipework"], &found["pipework_cost"]), (&json!(wanted), &json!(139_675.175)));

    scratch.write("sizes.csv", "diameter,cost\n200,120\n");
    let found = compare(&scratch, &["--sizes", "sizes.csv", "--duration", "0"]);
    assert!(found["pipework_cost"].is_null() && found["notes"].to_string().contains("no cost for 150 mm"));
    for (rows, fault) in [
        ("200,-1", "0 or more"),
        ("0,1", "above 0"),
        ("200,dear", "not a number"),
        ("100,2", "on line 2 already"),
    ] {
        scratch.write("sizes.csv", format!("diameter,cost\n100,1\n{rows}\n"));
        let run = scratch.run(&["compare", "town.inp", "b.inp", "--sizes", "sizes.csv"]);
        assert!(run.code == 1 && run.stderr.contains("sizes.csv:3") && run.stderr.contains(fault), "{run:?}");
    }
}

#[test]
fn a_pipe_with_a_new_id_is_laid_anew_only_if_it_has_a_new_roughness() {
    let lots = |pipe: &str| {
        let found = compare(&town_and(&[("P2 Market Square 350 200 130", pipe)]), &["--duration", "0"]);
        items(&found["pipework"]).count()
    };
    assert_eq!([lots("Q2 Market Square 350 200 130"), lots("Q2 Market Square 350 200 140")], [0, 2]);
}

#[test]
fn ids_in_a_rule_are_not_taken_for_numbers() {
    let scratch = town_and(&[(
        " P1 Bridge",
        " 1.1 Bridge Market 350 50 130\n 1.10 Bridge Market 350 50 130\n P1 Bridge",
    )]);
    let text = scratch.read("b.inp");
    for (file, id) in [("town.inp", "1.1"), ("b.inp", "1.10")] {
        scratch.write(
            file,
            text.replace("SETTING IS 28", &format!("SETTING IS 28\n AND PIPE {id} STATUS IS CLOSED")),
        );
    }
    assert_eq!(changes(&compare(&scratch, &["--duration", "0"])), ["changed rule NightPressure: text"]);
}

#[test]
fn it_takes_two_models_with_flags_anywhere() {
    let scratch = town_and(&[]);
    let code = |args: &[&str]| scratch.run(&[&["compare", "town.inp"], args].concat()).code;
    assert_eq!([code(&["--at", "0", "b.inp"]), code(&[]), code(&["b.inp", "b.inp"])], [0, 2, 2]);
}

#[test]
fn water_quality_is_followed_by_the_name_of_its_node() {
    let scratch = town_and(&[
        ("[JUNCTIONS]\n", "[JUNCTIONS]\n Yard 42 0\n"),
        ("[PIPES]\n", "[PIPES]\n Spur Mill Yard 1 20 140\n"),
    ]);
    let found = compare(&scratch, &["--quality", "trace:Well"]);
    let market = row(&found["junctions"], "Market");
    assert!(
        number(&market["quality_before"]) > 20.0 && number(&market["quality_change"]).abs() < 0.1,
        "{market}"
    );
    assert_eq!(scratch.run(&["compare", "town.inp", "b.inp", "--quality", "trace:Yard"]).code, 2);
}

#[test]
fn every_output_keeps_a_users_text_as_text_and_none_replaces_an_input() {
    let scratch = town_and(&[
        ("[PIPES]\n", "[PIPES]\n =<b>&x Works Orchard 900 200 140\n"),
        (" P10 Square School 300 100 110 0 Open\n", ""),
    ]);
    let outputs = ["d.html", "d.svg", "d.png", "d.csv", "d.geojson"].map(|name| ["-o", name]);
    let run = scratch
        .run(&[&["compare", "town.inp", "b.inp", "--min-pressure", "30"], outputs.as_flattened()].concat());
    assert_eq!(run.code, 5, "{run:?}");
    for text in ["d.html", "d.svg"].map(|name| scratch.read(name)) {
        assert!(
            text.contains("new pipe =&lt;b&gt;&amp;x")
                && text.contains("removed pipe P10")
                && !text.contains("<b>")
        );
    }
    assert!(scratch.read("d.csv").contains("\nchanges,pipe,'=<b>&x,added,diameter,,200.0,,\n"));
    let map: Value = serde_json::from_str(&scratch.read("d.geojson")).unwrap();
    let removed = items(&map["features"]).find(|feature| feature["properties"]["id"] == "P10").unwrap();
    assert_eq!(
        (&removed["properties"]["change"], &removed["geometry"]["type"]),
        (&json!("removed"), &json!("LineString"))
    );

    scratch.run(&["convert", "b.inp", "b.geojson"]);
    scratch.write("sizes.csv", "diameter,cost\n200,120\n");
    for input in ["b.geojson", "sizes.csv"] {
        let text = scratch.read(input);
        let run = scratch.run(&[
            "compare",
            "town.inp",
            "b.geojson",
            "--sizes",
            "sizes.csv",
            "-o",
            "new.json",
            "-o",
            input,
        ]);
        assert!(
            run.code != 0 && scratch.read(input) == text && !scratch.path("new.json").exists(),
            "{run:?}"
        );
    }
}

#[test]
fn a_fire_starts_from_the_tanks_of_the_run_that_is_compared() {
    let scratch = town_and(&[("P14 Station Dairy 350 100", "P14 Station Dairy 350 150")]);
    let fire = ["--fire-at", "19:00", "--required", "20", "--fire-nodes", "Dairy,Market,School"];
    let flagged = compare(&scratch, &[&fire[..], &["--demand-factor", "1.8"]].concat());
    assert!(says(&flagged["remarks"], "lack their required fire flow in both A and B"));
    assert!(says(&flagged["remarks"], "fire flow is found at 19:00"), "{}", flagged["remarks"]);
    // Homes, shops and the dairy have 23.3, 8.9 and 4 L/s.
    let base = [(23.3, 1.5, 24.0), (8.9, 0.7, 24.0), (4.0, 0.6, 23.7)];
    let [now, mean] =
        [0, 1].map(|at| base.map(|(flow, now, sum)| flow * [now, sum / 24.0][at]).iter().sum::<f64>());
    assert_near(number(&flagged["after"]["fire_demand_ratio"]), 1.8 * now / mean, 1e-6);
    for model in ["town.inp", "b.inp"] {
        let text = scratch.read(model);
        let line = text.lines().find(|line| line.contains("Demand Multiplier")).unwrap();
        scratch.write(model, text.replace(line, " Demand Multiplier 1.8"));
    }
    assert_eq!(flagged["fire_flow"], compare(&scratch, &fire)["fire_flow"]);
    assert_eq!(items(&flagged["fire_flow"]).filter(|fire| fire["passes_after"] == false).count(), 3);
}

#[test]
fn nothing_is_cured_by_losing_its_supply() {
    let scratch = town_and(&[CUT]);
    let limits = ["--max-pressure", "40", "--max-velocity", "0.3", "--max-swing", "3", "--max-age", "20"];
    let found = compare(&scratch, &[&limits[..], &["--no-fire-flow"]].concat());
    let harbour = ["Weir", "Quay", "Ferry", "Boatyard", "Meadow", "Marsh", "P21", "P22", "P23", "P26"];
    let dry =
        Vec::from_iter(items(&found["failures"]).filter(|one| harbour.iter().any(|id| one["id"] == *id)));
    assert!(dry.iter().all(|one| one["state"] != "cured"), "{dry:?}");
    for (id, reason) in [("Marsh", "no_supply"), ("P22", "no_supply"), ("P21", "closed")] {
        assert!(dry.iter().any(|one| one["id"] == id && one["reason"] == reason), "{id}");
    }
    assert!(!says(&found["better"], "energy") && says(&found["remarks"], "B delivers less water"));

    let marsh = row(&found["junctions"], "Marsh");
    assert_eq!((&marsh["state"], &marsh["hours_cut_off_after"]), (&json!("cut_off"), &json!(48.0)));
    assert_near(number(&marsh["lowest_change"]), -number(&marsh["lowest_before"]), 1e-9);
    let total =
        |name: &str| number(&items(&found["totals"]).find(|total| total["name"] == name).unwrap()["after"]);
    assert_eq!([total("lowest_pressure"), total("customers_cut_off")], [0.0, 6.0]);
    scratch.run(&["compare", "town.inp", "b.inp", "--at", "0", "-o", "d.svg"]);
    assert!(scratch.read("d.svg").contains("Cut off in B (6)"));
}

#[test]
fn another_limit_is_no_cure() {
    let scratch = town_and(&[("[COORDINATES]\n", "[TAGS]\n NODE Market Hospital\n[COORDINATES]\n")]);
    scratch.write("limits.csv", "criterion,limit,tag\nmin_pressure,10,\nmin_pressure,60,Hospital\n");
    for (models, state, limits) in
        [(["b.inp", "town.inp"], "untested", [60.0, 10.0]), (["town.inp", "b.inp"], "new", [10.0, 60.0])]
    {
        let found =
            scratch.run(&[&["compare", "--criteria", "limits.csv", "-o", "-"][..], &models].concat()).json();
        let market = row(&found["failures"], "Market");
        assert_eq!((&market["state"], &market["reason"]), (&json!(state), &json!("limit_differs")));
        assert_eq!([number(&market["limit_before"]), number(&market["limit_after"])], limits);
        assert!(says(&found["remarks"], "min_pressure only because its limit differs"));
        assert_eq!(found["better"], json!([]));
    }
}

#[test]
fn fire_flow_gains_nothing_by_a_customer_who_is_too_low_to_count() {
    let scratch = Scratch::with_town();
    let model = |head: f64| {
        format!(
            "[JUNCTIONS]\nLow 0 1\nHill 30 1\n[RESERVOIRS]\nR {head}\n[PIPES]\nP1 R Low 1000 150 120\n\
             P2 Low Hill 100 150 120\n[OPTIONS]\nUnits LPS\n"
        )
    };
    scratch.write("town.inp", model(50.0));
    scratch.write("b.inp", model(43.0));
    let found = compare(&scratch, &["--required", "25"]);
    let low = row(&found["fire_flow"], "Low");
    assert!(number(&low["available_flow_change"]) > 10.0 && low["passes_after"] == true, "{low}");
    assert_eq!((&low["state"], &low["limit_dropped_after"]), (&json!("untested"), &json!(true)));
    assert_eq!(found["better"], json!([]));
    assert!(
        says(&found["worse"], "customer Hill is now below 14.07 m before any fire"),
        "{}",
        found["worse"]
    );
    assert!(says(&found["remarks"], "rises at 1 hydrant, but that shows no gain"));
    let back = scratch.run(&["compare", "b.inp", "town.inp", "-o", "-"]).json();
    assert!(!says(&back["worse"], "fire flow") && says(&back["remarks"], "shows no loss"));
}

#[test]
fn fire_flow_rises_most_where_its_change_is_largest() {
    let found = compare(&town_and(&[MAIN, ("P28 Quay Marsh 350 80", "P28 Quay Marsh 350 200")]), &[]);
    let gain = |fire: &&Value| number(&fire["available_flow_change"]);
    let most = items(&found["fire_flow"]).max_by(|a, b| gain(a).total_cmp(&gain(b))).unwrap();
    assert!(says(&found["better"], &format!("most at {}:", most["id"].as_str().unwrap())));
}

#[test]
fn a_new_junction_is_a_hydrant_only_if_it_is_a_customer_or_is_named() {
    let scratch = town_and(&[
        ("[JUNCTIONS]\n", "[JUNCTIONS]\n Inlet 42 0\n Yard 42 0.01\n"),
        ("[PIPES]\n", "[PIPES]\n S1 Mill Inlet 500 25 140\n S2 Inlet Yard 5 25 140\n"),
    ]);
    let found = compare(&scratch, &["--required", "2"]);
    assert!(items(&found["fire_flow"]).all(|fire| fire["id"] != "Inlet"));
    assert!(says(&found["worse"], "new hydrant Yard lacks") && !says(&found["worse"], "now lack"));
    let found = compare(&scratch, &["--required", "2", "--fire-nodes", "Inlet"]);
    assert!(says(&found["worse"], "new hydrant Inlet lacks"));
}

#[test]
fn an_element_that_passes_has_the_worst_value_that_a_stricter_limit_would_report() {
    let scratch = town_and(&[MAIN]);
    for (flag, limit, strict, occasion) in [
        ("--max-velocity", "0.7", "0.001", &[][..]),
        ("--max-gradient", "1", "0.001", &["--at", "7:00"]),
        ("--min-pressure", "33", "900", &[]),
        ("--max-swing", "12", "0.001", &[]),
        ("--max-age", "20", "0.001", &[]),
    ] {
        let [found, all] = [limit, strict]
            .map(|limit| compare(&scratch, &[&[flag, limit, "--no-fire-flow"], occasion].concat()));
        let turned = Vec::from_iter(
            items(&found["failures"]).filter(|one| one["state"] != "remains" && one["id"] != "New"),
        );
        assert!(!turned.is_empty(), "{flag}");
        for one in turned {
            let failing = row(&all["failures"], one["id"].as_str().unwrap());
            for side in ["worst_before", "worst_after"] {
                assert_near(number(&one[side]), number(&failing[side]), 1e-6);
            }
        }
    }
}

#[test]
fn each_criterion_has_its_maps_and_costs_read_as_money() {
    let scratch = town_and(&[MAIN]);
    for (heading, cost) in [
        ("cost (EUR/m)", "360,000 EUR"),
        ("Cost per foot ($)", "$1,181,102"),
        ("price_per_km", "360.00"),
        ("cost/m", "360,000"),
        ("cost (£)", "£360,000"),
    ] {
        scratch.write("sizes.csv", format!("diameter,{heading}\n200,400\n"));
        let limits =
            ["--min-pressure", "30", "--max-velocity", "0.1", "--at", "7:00", "--sizes", "sizes.csv"];
        let run = scratch.run(&[&["compare", "town.inp", "b.inp", "-o", "d.html"][..], &limits].concat());
        assert!(run.stdout.contains(&format!("the new pipe costs {cost}\n")), "{run:?}");
        let page = scratch.read("d.html");
        assert!(page.contains(&format!(">{cost}</td>")) && page.contains("Fire flow is found at 7:00"));
        assert!(page.contains("Where min_pressure fails") && page.contains("Where max_velocity fails"));
        assert_eq!(page.matches("<figure>").count(), 4);
    }
}

#[test]
fn a_change_to_very_many_pipes_is_counted_and_the_others_are_marked() {
    let scratch = Scratch::with_town();
    for (file, roughness, first) in [("town.inp", 120, 300), ("b.inp", 100, 400)] {
        let junctions: String = (1..=120).map(|at| format!("J{at} 0 0.1\n")).collect();
        let pipe = |at: usize| {
            format!("P{at} J{} J{at} 10 {} {roughness}\n", at - 1, if at == 1 { first } else { 300 })
        };
        let pipes: String = (1..=120).map(pipe).collect();
        scratch.write(
            file,
            format!("[JUNCTIONS]\n{junctions}[RESERVOIRS]\nJ0 50\n[PIPES]\n{pipes}[OPTIONS]\nUnits LPS\n"),
        );
    }
    scratch.run(&["compare", "town.inp", "b.inp", "--no-fire-flow", "-o", "d.svg"]);
    let map = scratch.read("d.svg");
    assert!(map.contains("Too many to mark: 120 pipes changed (roughness)") && map.contains("Changed (1)"));
}

#[test]
fn what_is_implausible_in_the_alternative_alone_gets_a_note() {
    let scratch = town_and(&[
        ("P14 Station Dairy 350 100", "P14 Station Dairy 350 0.15"),
        ("P10 Square School 300 100 110", "P10 Square School 300 100 0.1"),
        ("[TANKS]\n", "[TANKS]\n Lone 80 3 0 5 10 0\n"),
    ]);
    let found = compare(&scratch, &["--duration", "0", "--no-fire-flow"]);
    for element in ["pipe P14", "pipe P10", "tank Lone"] {
        assert!(says(&found["notes"], &format!("doubtful in B: {element}")), "{}", found["notes"]);
    }
    let same = scratch.run(&["compare", "b.inp", "b.inp", "--duration", "0", "--no-fire-flow", "-o", "-"]);
    assert_eq!(same.json()["notes"], json!([]));
}
