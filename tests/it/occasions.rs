//! Demand factors, the peak of demand, and times of day.

use hullflow::simulation::{At, Run};
use hullflow::{Engine, Method, Network};

use crate::browser::Browser;
use crate::support::{Scratch, assert_near};

const HOUR: u64 = 3600;

/// From 7 AM, a tank of 100 m² feeds 10 L/s times 1, 2, 3, 1, 3 and 1.
const MODEL: &str = "[JUNCTIONS]\nJ 0 10 Day\n[TANKS]\nT 50 9 0 10 11.283792 0\n[PIPES]\nP T J 1000 300 100\n\
    [PATTERNS]\nDay 1 2 3 1 3 1\n[TIMES]\nDURATION 12\nSTART CLOCKTIME 7 AM\n[OPTIONS]\nUNITS LPS\n[END]\n";

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.inp", MODEL);
    scratch
}

/// Of the model with these lines added, in seconds.
fn peak_with(more: &str) -> u64 {
    let scratch = Scratch::new();
    scratch.write("a.inp", MODEL.replace("[END]", more));
    At::Peak.time(&Network::read(scratch.path("a.inp")).unwrap())
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

#[test]
fn the_peak_is_the_first_greatest_demand_within_the_duration() {
    assert_eq!(peak_with(""), 2 * HOUR);
    assert_eq!(peak_with("[TIMES]\nDURATION 1:30"), HOUR);
    assert_eq!(peak_with("[TIMES]\nDURATION 2"), 2 * HOUR);
    assert_eq!(peak_with("[TIMES]\nPATTERN START 3:20"), 40 * 60);
}

#[test]
fn an_inflow_neither_makes_nor_hides_a_peak() {
    let well = "[JUNCTIONS]\nW 0 -50 Well\n[PIPES]\nQ W J 10 300 100\n[PATTERNS]\nWell 0 0 1 0 0 0";
    assert_eq!(peak_with(well), 2 * HOUR);
    // With this pattern it draws water for an hour.
    assert_eq!(peak_with(&well.replace("0 0 1 0 0 0", "1 1 1 -1 1 1")), 3 * HOUR);
}

#[test]
fn without_a_duration_the_peak_is_that_of_a_whole_cycle() {
    // Patterns of 6 and 7 hours are first both at their tops after 20.
    let other = "[JUNCTIONS]\nK 0 10 Other\n[PIPES]\nQ K J 10 300 100\n[PATTERNS]\nOther 1 1 1 1 1 1 2\n";
    assert_eq!(peak_with(&format!("{other}[TIMES]\nDURATION 0")), 20 * HOUR);
}

#[test]
fn a_factor_applies_from_its_time_on() {
    let run = scratch().run(&words("solve a.inp --at peak --demand-factor 2 -o -"));
    let json = run.json();
    assert_eq!([&json["time"], &json["start_clock"]], [2 * HOUR, 7 * HOUR]);
    assert_eq!([&json["demand_factor"], &json["nodes"]["J"]["demand"]], [2.0, 60.0]);
    // 36 and 72 m³ have left by then.
    assert_near(json["nodes"]["T"]["level"].as_f64().unwrap(), 9.0 - 1.08, 1e-4);
    assert!(run.stderr.contains("demand peaks at 2:00 (9 AM)"), "{}", run.stderr);
    let summary = scratch().run(&words("solve a.inp --at peak --demand-factor 2")).stdout;
    assert!(summary.contains("Time       2:00 (9 AM), demand × 2"), "{summary}");

    let json = scratch().run(&words("simulate a.inp --duration 2h --demand-factor 2 -o -")).json();
    assert_near(json["nodes"]["T"]["level"][2].as_f64().unwrap(), 9.0 - 2.16, 1e-4);
    assert_eq!(json["demand_factor"], 2.0);
}

#[test]
fn a_run_that_goes_on_stops_where_its_factor_begins() {
    let mut engine = Engine::new(Network::read(scratch().path("a.inp")).unwrap(), Method::Auto);
    engine.set_demand_factor(2.0).unwrap();
    let (mut run, mut demands) = (Run::until(engine, HOUR / 2).with_duration(HOUR), Vec::new());
    while run.advance() {
        demands.push((run.time(), run.snapshot().demands()[0].round()));
    }
    assert_eq!(demands, [(0, 10.0), (HOUR / 2, 20.0), (HOUR, 40.0)]);
}

#[test]
fn a_study_starts_from_the_state_that_solve_gives() {
    let scratch = scratch();
    let solved = scratch.run(&words("solve a.inp --at 11am --demand-factor 1.5 -o -")).json();
    let curve =
        scratch.run(&words("study hydrants a.inp --nodes J --at 11am --demand-factor 1.5 -o -")).json();
    assert_eq!([&solved["time"], &curve["study"]["at"]], [4 * HOUR; 2]);
    let [alone, studied] = [&solved["nodes"]["J"], &curve["rows"][0]].map(|row| row["pressure"].as_f64());
    assert_near(alone.unwrap(), studied.unwrap(), 1e-6);
}

#[test]
fn variants_are_run_to_their_time() {
    let scratch = scratch();
    scratch.write("v.csv", "variant,demand:J\nas is,\nhalf,5\n");
    let json = scratch.run(&words("variants a.inp --table v.csv --at peak --demand-factor 2 -o -")).json();
    assert_eq!((json["times"][0].as_u64(), json["demand_factor"].as_f64()), (Some(2 * HOUR), Some(2.0)));
    for (variant, share) in [(0, 1.0), (1, 0.5)] {
        let nodes = &json["variants"][variant]["nodes"];
        assert_eq!(nodes["J"]["demand"][0], 60.0 * share);
        assert_near(nodes["T"]["level"][0].as_f64().unwrap(), 9.0 - 1.08 * share, 1e-4);
    }
}

#[test]
fn a_time_of_day_is_the_first_in_the_run() {
    let time = |at: &str| scratch().run(&["solve", "a.inp", "--at", at, "-o", "-"]).json()["time"].clone();
    assert_eq!(["7 AM", "6 PM", "6:30am", "12:00"].map(time), [0, 11 * HOUR, 47 * HOUR / 2, 12 * HOUR]);
}

#[test]
fn customers_remain_when_they_draw_nothing() {
    let json = scratch().run(&words("solve a.inp --demand-factor 0 --max-pressure 50 -o -")).json();
    assert_eq!(json["customer_pressure"]["highest"]["value"], 59.0);
    assert_eq!(json["criteria"][0]["failures"][0]["id"], "J");
}

#[test]
fn a_result_with_a_factor_is_verified_by_that_factor() {
    let scratch = scratch();
    scratch.run(&words("solve a.inp --demand-factor 3 -o a.json"));
    assert_eq!(scratch.run(&words("verify a.inp a.json")).code, 0);
    assert_eq!(scratch.run(&words("verify a.inp a.json --demand-factor 2")).code, 4);
    scratch.write("b.json", scratch.read("a.json").replace("\"demand_factor\": 3.0,", ""));
    assert_eq!(scratch.run(&words("verify a.inp b.json")).code, 4);
    scratch
        .write("c.json", scratch.read("a.json").replace("\"demand_factor\": 3.0", "\"demand_factor\": -3"));
    assert!(
        scratch.run(&words("verify a.inp c.json")).stderr.contains("c.json: a demand factor cannot be -3")
    );
}

#[test]
fn sensitivities_and_calibrations_take_a_factor() {
    let scratch = scratch();
    let slope = |factor: &str| {
        let json =
            scratch.run(&words(&format!("sensitivity a.inp --rows J --demand-factor {factor} -o -"))).json();
        json["values"][0][0].as_f64().unwrap()
    };
    assert_near(slope("2") / slope("1"), 2_f64.powf(0.852), 1e-6);

    scratch.write("flows.csv", "id,quantity,time,value\nP,flow,0:00,15\nP,flow,1:00,30\n");
    let fitted = |factor: &str| {
        let line = format!("calibrate a.inp --readings flows.csv --fit demand --demand-factor {factor} -o -");
        scratch.run(&words(&line)).json()["parameters"][0]["factor"].as_f64().unwrap()
    };
    assert_near(fitted("1.5"), 1.0, 0.01);
    assert_near(fitted("1"), 1.5, 0.01);
}

#[test]
fn a_bad_factor_or_time_is_wrong_usage() {
    for line in [
        "solve a.inp --demand-factor -1",
        "simulate a.inp --demand-factor nan",
        "plot a.inp -o a.svg --demand-factor 1e300",
        "report a.inp -o a.html --at 13pm",
        "report a.inp -o a.html --at peak --duration 2h",
    ] {
        assert_eq!(scratch().run(&words(line)).code, 2, "{line}");
    }
}

#[test]
fn pictures_and_pages_show_the_clock_and_the_factor() {
    let scratch = scratch();
    scratch.run(&words("plot a.inp -o a.svg --at 6:30pm --demand-factor 0.5"));
    assert!(scratch.read("a.svg").contains("at 11:30 (6:30 PM), demand × 0.5"));
    scratch.run(&words("report a.inp -o a.html --demand-factor 0.5"));
    let page = scratch.read("a.html");
    assert!(page.contains("a run of 12 h, demand × 0.5") && page.contains("6:00 (1 PM)"));
}

#[test]
fn the_reports_script_shows_the_clock() {
    let scratch = Scratch::new();
    scratch.write("a.inp", MODEL.replace("[END]", "[CONTROLS]\nLINK P CLOSED AT TIME 5:30\n"));
    scratch.run(&words("report a.inp -o a.html"));
    let Some(mut browser) = Browser::start_or_skip() else { return };
    browser.open(&scratch.path("a.html"), "document.body?.dataset.ready");
    assert_eq!(browser.texts("#events td:first-child")[0], "5:30 (12:30 PM)");
    assert!(browser.texts("#time")[0].starts_with("5:30 (12:30 PM)"));
}
