//! Slips in scenarios and variants that must not pass silently, and figures that must agree with other commands'.

use serde_json::Value;

use crate::support::{Run, Scratch, assert_near};

fn scenarios(scratch: &Scratch, rows: &str, flags: &[&str]) -> Run {
    scratch.write("s.csv", format!("scenario,change,id,value\n{rows}\n"));
    scratch.run(&[&["study", "scenarios", "town.inp", "--table", "s.csv"], flags].concat())
}

fn variants(scratch: &Scratch, table: &str, flags: &[&str]) -> Run {
    scratch.write("v.csv", table).run(&[&["variants", "town.inp", "--table", "v.csv"], flags].concat())
}

/// The town, with some more sections.
fn town_with(scratch: &Scratch, name: &str, sections: &str) {
    scratch.write(name, format!("{}\n{sections}\n", scratch.read("town.inp").replace("[END]", "")));
}

#[track_caller]
fn assert_tells(run: &Run, code: i32, words: &str) {
    assert!(run.code == code && run.stderr.contains(words), "{words}: {run:?}");
}

#[test]
fn what_check_doubts_in_an_alternative_alone_is_noted() {
    let scratch = Scratch::with_town();
    let thin = "A,add pipe,M,from=Dairy to=Market length=300 diameter=0.15 roughness=0.1";
    for (rows, words) in [
        (thin, "scenario A: pipe M: diameter 0.15 mm is implausible"),
        (thin, "scenario A: pipe M: roughness 0.1 is implausible"),
        (
            "A,add tank,T,elevation=85 level=3 max_level=5 diameter=12",
            "scenario A: tank T: no link is joined",
        ),
        ("A,elevation,Market,-9999", "scenario A: junction Market: elevation -9999 m is implausible"),
        ("A,setting,PU1,3", "scenario A: pump PU1: speed 3 is implausible"),
        ("A,roughness factor,,3", ", and likewise pipe "),
    ] {
        assert_tells(&scenarios(&scratch, rows, &[]), 0, words);
        let convert = ["convert", "town.inp", "a.inp", "--table", "s.csv", "--scenario", "A"];
        assert_tells(&scratch.run(&convert), 0, words);
    }
    let run = variants(&scratch, "variant,diameter:P5\nfine,200\nthin,2\n", &[]);
    assert_tells(&run, 0, "v.csv:3: variant thin: pipe P5: diameter 2 mm is implausible");

    // The network's own doubt is not the scenario's, even if its element has moved up.
    town_with(&scratch, "town.inp", "[PIPES]\nM Dairy Market 300 0.15 130");
    assert_eq!(scenarios(&scratch, "A,remove,P10,", &[]).stderr, "");
}

#[test]
fn a_plus_sign_is_never_silently_taken_for_the_value() {
    let scratch = Scratch::with_town();
    for row in ["A,diameter,P5,+50", "A,base demand,Market,+5", "A,head,Spring,+90 m"] {
        assert_tells(&scenarios(&scratch, row, &[]), 1, "without a plus sign");
    }
    assert_tells(&variants(&scratch, "variant,diameter:P5\na,+50\n", &[]), 1, "without a plus sign");
    assert_tells(&scenarios(&scratch, "A,head,Spring,+90", &[]), 0, "\"+90\" is read as the new value");
    assert_tells(&scenarios(&scratch, "A,demand,,+0.3", &[]), 0, "\"+0.3\" is read as the factor itself");
    assert_eq!(scenarios(&scratch, "A,demand,,+30%", &[]).stderr, "");
}

#[test]
fn criteria_of_water_follow_it_from_time_0() {
    let scratch = Scratch::with_town();
    town_with(&scratch, "town.inp", "[QUALITY]\nWell 1\n[REACTIONS]\nGLOBAL BULK -1");
    let flags = ["--at", "56h", "--max-age", "12", "--min-chemical", "0.5", "-o", "-"];
    let assert_same = |got: &Value, want: &Value| {
        for place in 0..2 {
            let [got, want] = [got, want].map(|own| own["criteria"][place]["failures"].as_array().unwrap());
            assert!(!want.is_empty() && got.len() == want.len(), "{got:?} {want:?}");
            assert_near(got[0]["worst"].as_f64().unwrap(), want[0]["worst"].as_f64().unwrap(), 1e-3);
        }
    };
    let solved = scratch.run(&[&["solve", "town.inp"], &flags[..]].concat()).json();
    for rows in ["A,,,", "A,tag,P5,main"] {
        let run = scenarios(&scratch, rows, &flags);
        assert_eq!(run.code, 5, "{run:?}");
        assert_same(&run.json()["rows"][0], &solved);
    }
    assert_same(&variants(&scratch, "variant,diameter:P5\na,\n", &flags).json()["variants"][0], &solved);

    // A run from then on meets that water, and counts no failure before its start.
    let run = scenarios(&scratch, "A,,,", &[&flags[..], &["--duration", "1h"]].concat()).json();
    let [oldest, then] = [&run["rows"][0], &solved].map(|own| &own["criteria"][0]["failures"][0]);
    assert_near(oldest["worst"].as_f64().unwrap(), then["worst"].as_f64().unwrap() + 0.5, 0.51);
    assert_eq!(oldest["start"], 56 * 3600);
}

#[test]
fn another_model_with_its_own_clock_or_without_the_traced_node_is_explained() {
    let scratch = Scratch::with_town();
    town_with(&scratch, "b.inp", "[TIMES]\nSTART CLOCKTIME 7 AM");
    let run = scenarios(&scratch, "B,model,,b.inp", &["--at", "6 PM"]);
    assert_tells(&run, 0, "the model starts at 7 AM and the network at 12 AM");

    let more = "[JUNCTIONS]\nX 40\n[PIPES]\nM Dairy X 300 100 130\n[OPTIONS]\nQUALITY TRACE X";
    town_with(&scratch, "town.inp", more);
    let run = scenarios(&scratch, "B,model,,b.inp", &["--over-time"]);
    assert_tells(&run, 2, "node X, whose water is traced, as the network's own options ask; --quality none");
    assert_eq!(scenarios(&scratch, "B,model,,b.inp", &["--over-time", "--quality", "none"]).code, 0);
}

#[test]
fn a_study_has_one_minimum_pressure_and_shows_own_limits() {
    let scratch = Scratch::with_town();
    scratch.write("c.csv", "criterion,limit,id\nmin_pressure,30,\n");
    let run = scenarios(&scratch, "A,,,", &["--criteria", "c.csv", "-o", "-"]).json();
    assert_eq!(run["study"]["min_pressure"], 30.0);
    assert_ne!(run["rows"][0]["junctions_below"], 0);
    assert_eq!(run["rows"][0]["junctions_below"], run["rows"][0]["min_pressure_failed"]);

    scratch.write(
        "c.csv",
        "criterion,limit,id\nmax_velocity,50,\nmax_velocity,60,M\nmax_pressure,500,\nmax_pressure,1,Market\n",
    );
    let rows = "A,,,\nB,add pipe,M,from=Dairy to=Market length=300 diameter=100 roughness=130";
    let run = scenarios(&scratch, rows, &["--criteria", "c.csv", "-o", "s.html"]);
    for text in [run.stdout, scratch.read("s.html")] {
        assert!(text.contains("≤ 50 m/s, or their own") && text.contains("m at Market (limit 1)"));
    }
}

#[test]
fn the_length_of_a_run_is_stated_and_its_lack_is_noted() {
    let scratch = Scratch::with_town();
    let run = scenarios(&scratch, "A,,,", &["--duration", "6h", "-o", "s.html"]);
    for text in [run.stdout, scratch.read("s.html")] {
        assert!(text.contains("1 case, run for 6:00 h") && text.contains("Peak served"));
    }
    assert!(scratch.read("s.html").contains("Rank 1 is the worst"));
    let table = "variant,diameter:P5\na,200\n";
    assert!(variants(&scratch, table, &["--duration", "6h"]).stdout.contains("Each is run for 6:00 h"));

    town_with(&scratch, "town.inp", "[TIMES]\nDURATION 0");
    let words = "only one instant is solved; --duration";
    assert_tells(&scenarios(&scratch, "A,,,", &["--over-time"]), 0, words);
    assert_tells(&variants(&scratch, table, &["--over-time"]), 0, words);
    assert_eq!(scenarios(&scratch, "A,,,", &["--over-time", "--duration", "1h"]).stderr, "");
}

#[test]
fn a_factor_on_no_demand_and_unquoted_commas_get_the_right_advice() {
    let scratch = Scratch::with_town();
    assert_tells(&scenarios(&scratch, "A,demand,Works,25", &[]), 0, "\"base demand\" sets a flow");
    for row in ["A,add pipe,M,from=Dairy, to=Market", "A,add curve,C,(0, 80)", "A,add pattern,N,0.5, 1.5"] {
        assert_tells(&scenarios(&scratch, row, &[]), 1, "in quotes, or use spaces");
    }
    assert_tells(&scenarios(&scratch, "A,demand,,1,5", &[]), 1, "decimal comma");
}
