//! `hullflow calibrate`, on readings that are made from altered copies of the town.

use std::fmt::Write;

use hullflow::calibration::{
    Adjust, Calibration, CalibrationError, Calibrator, Fit, Measure, Readings, Settings, Sigma, Trouble,
};
use hullflow::output::{Export, Format, Report};
use hullflow::{Cancel, Network, Outcome, TableSource};
use serde_json::Value;

use crate::support::{Run, Scratch, assert_near, project_file};

const GAUGES: [&str; 10] =
    ["Bridge", "Market", "Church", "Mill", "Dairy", "Terrace", "Gate", "Ferry", "Marsh", "Park"];

/// The town, with its pipes tagged by roughness and its two emitters by place.
fn town() -> Scratch {
    let scratch = Scratch::with_town();
    let (text, mut tags) =
        (scratch.read("town.inp"), String::from("[TAGS]\nNODE Marsh low\nNODE Dairy high\n"));
    for words in text.lines().map(|line| Vec::from_iter(line.split_whitespace())) {
        if let [id, _, _, _, _, roughness @ ("110" | "120"), _, "Open" | "CV"] = words[..] {
            _ = writeln!(tags, "LINK {id} c{roughness}");
        }
    }
    scratch.write("town.inp", format!("{tags}[EMITTERS]\nMarsh 0.2\nDairy 0.3\n{text}"));
    scratch
}

/// Writes `gauges.csv`: what the town shows on each hour, with these words of its lines replaced.
fn observe(scratch: &Scratch, hours: usize, changes: &[(&str, &str)]) {
    let lines = scratch.read("town.inp");
    let mut text: String =
        lines.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" ") + "\n").collect();
    for (old, new) in changes {
        assert!(text.contains(old), "{old}");
        text = text.replace(old, new);
    }
    let run = scratch
        .write("true.inp", text)
        .run(&["simulate", "true.inp", "--duration", &hours.to_string(), "-o", "-"])
        .json();
    let mut table = String::from("id,quantity,time,value\n");
    for (step, time) in run["times"].as_array().unwrap().iter().enumerate() {
        let hour = time.as_f64().unwrap() / 3600.0;
        GAUGES.iter().for_each(|id| {
            _ = writeln!(table, "{id},pressure,{hour},{}", run["nodes"][id]["pressure"][step])
        });
        ["PRV1", "P6", "P14"]
            .iter()
            .for_each(|id| _ = writeln!(table, "{id},flow,{hour},{}", run["links"][id]["flow"][step]));
        _ = writeln!(table, "Tower,level,{hour},{}", run["nodes"]["Tower"]["pressure"][step]);
    }
    scratch.write("gauges.csv", table);
}

fn calibrate(scratch: &Scratch, flags: &[&str]) -> Run {
    scratch.run(&[&["calibrate", "town.inp", "--readings", "gauges.csv", "-o", "-"], flags].concat())
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn find<'a>(rows: &'a Value, key: &str, name: &str) -> &'a Value {
    rows.as_array()
        .unwrap()
        .iter()
        .find(|row| row[key] == name)
        .unwrap_or_else(|| panic!("no {name} in {rows}"))
}

const WORN: [(&str, &str); 3] = [(" 110 0 ", " 77 0 "), (" 110 2 ", " 77 2 "), (" 120 0 ", " 108 0 ")];

#[test]
fn factors_come_back_at_an_instant_and_over_a_day() {
    for hours in [0, 24] {
        let scratch = town();
        observe(&scratch, hours, &[&WORN[..], &[("Marsh 0.2", "Marsh 0.5")]].concat());
        let flags = [
            "--fit",
            "roughness,leakage",
            "--sigma",
            "pressure=0.01",
            "-o",
            "fitted.inp",
            "-o",
            "a.html",
            "-o",
            "a.svg",
        ];
        let json = calibrate(&scratch, &flags).json();
        for (group, factor) in [("c110", 0.7), ("c120", 0.9), ("low", 2.5), ("high", 1.0)] {
            assert_near(number(&find(&json["parameters"], "group", group)["factor"]), factor, 2e-3);
        }
        let again = scratch.run(&["calibrate", "fitted.inp", "--readings", "gauges.csv", "-o", "-"]).json();
        assert!(number(&again["misfit"]) < 0.01 && number(&json["fit"]["misfit_before"]) > 1.0);
        assert!(
            scratch.read("a.html").contains("c110")
                && scratch.read("a.svg").contains("Observed pressure (m)")
        );
    }
}

#[test]
fn a_fit_keeps_its_bounds_and_changes_nothing_else() {
    let scratch = town();
    observe(&scratch, 0, &WORN);
    scratch.write("groups.csv", "id,group\nP22,harbour\n");
    let json =
        calibrate(&scratch, &["--fit", "roughness=0.9:1.1", "--groups", "groups.csv", "-o", "fitted.inp"])
            .json();
    assert_eq!(
        (&json["parameters"][0]["factor"], &json["parameters"][0]["at_bound"]),
        (&0.9.into(), &true.into())
    );
    scratch.run(&["convert", "town.inp", "same.inp"]);
    let (same, fitted) = (scratch.read("same.inp"), scratch.read("fitted.inp"));
    let changed = Vec::from_iter(same.lines().zip(fitted.lines()).filter(|(old, new)| old != new));
    assert!(
        matches!(changed[..], [(_, line)] if line.contains("P22") && line.contains(" 99 ")),
        "{changed:?}"
    );
    assert_eq!(same.lines().count(), fitted.lines().count());
}

#[test]
fn what_the_readings_cannot_tell_apart_is_said_to_be_so() {
    let scratch = Scratch::new();
    let model = "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nR 90\n[JUNCTIONS]\nA 0 0\nB 0 10\nC 0 1\n[PIPES]\n\
        1 R A 900 100 100\n2 A B 900 100 100\n3 B C 90 100 100\n[TAGS]\nLINK 1 one\nLINK 2 two\nLINK 3 beyond\n";
    scratch.write("town.inp", model).write("gauges.csv", "id,value\nB,10\n");
    let json = calibrate(&scratch, &["--fit", "roughness"]).json();
    assert!(
        json["parameters"]
            .as_array()
            .unwrap()
            .iter()
            .all(|row| row["determined"] == false && row["low"].is_null())
    );
    assert_near(number(&find(&json["parameters"], "group", "beyond")["factor"]), 1.0, 1e-4);
    assert!(number(&json["misfit"]) < 0.01);

    scratch.write("gauges.csv", "id,quantity,value\n1,flow,13.2\n");
    let found = &calibrate(&scratch, &["--fit", "demand"]).json()["parameters"][0];
    assert_near(number(&found["factor"]), 1.2, 1e-4);
    assert_near(number(&found["high"]), 1.2 * (1.96_f64 * 0.02).exp(), 1e-3);
}

#[test]
fn faulty_gauges_are_named_and_can_be_left_out() {
    let scratch = town();
    observe(&scratch, 24, &WORN);
    let spoil = |line: &str| match line.rsplit_once(',').map(|(start, value)| (start, value.parse::<f64>())) {
        Some((start, Ok(value))) if start.starts_with("Mill") => format!("{start},{}\n", value + 3.0),
        Some((start, Ok(value))) if start.starts_with("PRV1") => format!("{start},{}\n", -value),
        Some((start, _)) if start.starts_with("Dairy") => format!("{start},40\n"),
        _ => format!("{line}\n"),
    };
    scratch.write("gauges.csv", scratch.read("gauges.csv").lines().map(spoil).collect::<String>());
    let json = calibrate(&scratch, &["--fit", "roughness"]).json();
    for (id, fault) in [("Mill", "offset"), ("PRV1", "reversed"), ("Dairy", "stuck")] {
        assert_eq!(find(&json["gauges"], "id", id)["suspect"], fault);
    }
    assert_eq!(json["gauges"].as_array().unwrap().iter().filter(|row| !row["suspect"].is_null()).count(), 3);
    let json = calibrate(&scratch, &["--fit", "roughness", "--ignore", "Mill,PRV1,Dairy"]).json();
    assert_near(number(&json["parameters"][0]["factor"]), 0.7, 2e-3);
}

#[test]
fn a_leak_and_a_shut_pipe_are_ranked_first() {
    for hours in [0, 6] {
        let scratch = town();
        observe(
            &scratch,
            hours,
            &[("[TITLE]", "[PATTERNS]\nflat 1\n[DEMANDS]\nManor 1.1\nManor 4 flat\n[TITLE]")],
        );
        let best = &calibrate(&scratch, &["--locate", "leak"]).json()["candidates"][0];
        assert_eq!(best["id"], "Manor");
        assert_near(number(&best["flow"]), 4.0, 0.05);
        observe(
            &scratch,
            hours,
            &[("P23 Weir Boatyard 350 100 110 0 Open", "P23 Weir Boatyard 350 100 110 0 Closed")],
        );
        assert_eq!(calibrate(&scratch, &["--locate", "shut"]).json()["candidates"][0]["id"], "P23");
    }
}

#[test]
fn every_layout_gives_the_same_readings() {
    let scratch = Scratch::with_town();
    let read = |text: &str, flags: &[&str]| {
        let json = calibrate(scratch.write("gauges.csv", text), flags).json();
        let row = |row: &Value| {
            format!("{} {} {:.3}", row["id"].as_str().unwrap(), row["time"], number(&row["observed"]))
        };
        Vec::from_iter(json["readings"].as_array().unwrap().iter().map(row))
    };
    let want = ["Mill 1800 45.500", "Mill 48600 44.250", "P1 48600 12.000"];
    for text in [
        "id,quantity,time,value\nMill,pressure,0.5,45.5\nP1,flow,13:30,12\nMill,Pressure,810min,44.25\nP1,flow,2,\n",
        "Logger export\n\nTime (s);Mill pressure;P1:flow [m3/h]\n1800;45,5;#N/A\n48600;44,25;43,1996\n",
        "time\tP1\tMill\tRemarks\n12:30 AM\t\t45.5\tvisit 2\n1:30 PM\t12\t44.25\n",
        "date,time,id,value\n13/01/2024,00:30,Mill,45.5\n13/01/2024,13:30,Mill,44.25\n13/01/2024,13:30,P1,12\n",
        "timestamp,Mill,P1\n2024-03-31T00:30+01:00,45.5,\n2024-03-31T14:30+02:00,44.25,12\n",
        "id,time,pressure,flow\nMill,1800,45.5,\nMill,48600,44.25,\nP1,48600,,12\n",
    ] {
        assert_eq!(read(text, &[]), want, "{text}");
    }
    scratch.write("flow.dat", ";Location\tTime\tValue\nP1 1 NA\n 13:30 12 ;a remark\n");
    let dated = "time,Mill\n01/02/2024 23:00,1\n02/02/2024 00:30,45.5\n02/02/2024 13:30,44.25\n";
    assert_eq!(
        read(dated, &["--dates", "dmy", "--start", "2024-02-02", "--readings", "flow=flow.dat"]),
        want
    );
}

#[test]
fn doubtful_readings_are_refused_with_their_line() {
    let scratch = Scratch::with_town();
    for (text, line, cause) in [
        ("time,Mill\n\n01/02/2024 06:00,40\n", 3, "ambiguous"),
        ("time,Mill\n13/02/2024 06:00,40\n02/14/2024 06:00,40\n", 3, "another order"),
        ("id,time,value\nMill,0,40\nMarkt,0,40\n", 3, "did you mean \"Market\""),
        ("id,quantity,time,value\nMill,flow,0,4\n", 2, "no link"),
        ("id,quantity,time,value\nMill,level,0,4\n", 2, "no tank"),
        ("time,Mill\n1,40\n1:00,41\n", 3, "another value"),
        ("time,Mill (furlongs)\n1,40\n", 2, "no known unit"),
        ("time,Mill\n1,40,5\n", 2, "more cells"),
        ("time,Mill\n45292.25,40\n", 2, "run ends"),
        ("id,when,value\nMill,3,40\n", 1, "called time"),
        ("Mill 0 40\n", 1, "pressure=FILE"),
    ] {
        let run = calibrate(scratch.write("gauges.csv", text), &["-o", "out.csv"]);
        assert!(run.code == 1 && run.stderr.contains(cause), "{text}: {run:?}");
        assert!(
            run.stderr.contains(&format!("gauges.csv:{line}")) && !scratch.path("out.csv").exists(),
            "{run:?}"
        );
    }
}

#[test]
fn times_are_read_in_every_spelling_and_through_leap_days() {
    let scratch = Scratch::with_town();
    let time_of = |text: &str, start: &str| {
        let run =
            calibrate(scratch.write("gauges.csv", format!("time|Mill\n{text}|40\n")), &["--start", start]);
        (run.code == 0).then(|| number(&run.json()["readings"][0]["time"]) / 3600.0)
    };
    for text in [
        "2024-03-01T18:30:00",
        "2024/3/1 6:30 PM",
        "Fri 1 Mar 2024 18:30",
        "March 1st 2024 6:30 p.m.",
        "1 days 18:30:00",
        "2024-03-01 15:00-03:30",
    ] {
        assert_eq!(time_of(text, "2024-02-29T00:00Z"), Some(42.5), "{text}");
    }
    assert_eq!(time_of("2100-03-01", "2100-02-28"), Some(24.0));
    assert_eq!(time_of("01/01/2024", "2023-12-31"), Some(24.0));
    for text in ["", "-1", "6:75", "14 PM", "2023-02-29", "13/13/2023", "é:é"] {
        assert_eq!(time_of(text, "2023-02-28"), None, "{text}");
    }
}

fn town_settings() -> (Network, Settings) {
    let mut settings = Settings::default();
    settings.readings.push(Readings::new(project_file("networks/town-readings.csv"), None));
    (Network::read(project_file("networks/town.inp")).unwrap(), settings)
}

fn findings(network: &Network, settings: &Settings) -> Result<Calibration, CalibrationError> {
    Calibrator::new(network.clone(), settings, drop)?.run(&Cancel::default())
}

#[test]
fn the_library_gives_what_the_command_writes() {
    let ((town, mut settings), scratch) = (town_settings(), Scratch::with_town());
    settings.fit.push(Fit::new(Adjust::Roughness));
    (settings.locate, settings.duration) = (Some(Trouble::Leak), Some(6 * 3600));
    let found = findings(&town, &settings).unwrap();
    let flags = "--fit roughness --locate leak --duration 6h -o a.json -o a.csv -o a.svg -o a.html -o a.inp";
    let start = ["calibrate", "town.inp", "--readings", &project_file("networks/town-readings.csv")];
    let run = scratch.run(&Vec::from_iter(start.into_iter().chain(flags.split(' '))));
    for (format, name) in [(Format::Json, "a.json"), (Format::Csv, "a.csv")] {
        let mut bytes = Vec::new();
        Export::new(format).calibration(&found, &mut bytes).unwrap();
        assert_eq!(String::from_utf8(bytes).unwrap(), scratch.read(name));
    }
    assert_eq!(found.picture(None).to_svg().unwrap(), scratch.read("a.svg"));
    assert_eq!(Report::default().calibration(&found).unwrap(), scratch.read("a.html"));
    assert_eq!(found.fitted().unwrap().to_inp(), scratch.read("a.inp"));
    assert_eq!(found.to_string(), run.stdout);
    assert!(Export::new(Format::GeoJson).calibration(&found, Vec::new()).is_err());

    assert_near(found.parameters()[0].factor, 0.8, 0.02);
    assert!(found.misfit() < found.misfit_before() && found.outcome() == Outcome::Solved);
    assert_eq!((found.gauges().len(), found.readings().len()), (6, 42));
}

#[test]
fn readings_and_groups_may_be_text() {
    let (town, mut settings) = town_settings();
    let table = |name: &str, text: &str| TableSource::Text { name: name.into(), text: text.into() };
    settings.readings = vec![Readings::new(table("log", "time,Market\n0:00,70\n"), Some(Measure::Head))];
    settings.groups = Some(table("zones", "id,group\nP1,main\n"));
    settings.fit.push(Fit::new(Adjust::Roughness));
    let mut notices = Vec::new();
    let calibrator = Calibrator::new(town.clone(), &settings, |notice| notices.push(notice)).unwrap();
    let found = calibrator.run(&Cancel::default()).unwrap();
    assert!(matches!(&notices[..], [notice] if notice.contains("in no group")), "{notices:?}");
    assert_eq!((&*found.parameters()[0].group, found.gauges()[0].quantity), ("main", Measure::Head));

    settings.readings = vec![Readings::new(table("log", "time,Market\n0:00,70\n1:00,high\n"), None)];
    assert!(findings(&town, &settings).unwrap_err().to_string().starts_with("log:3: "));
}

#[test]
fn the_library_refuses_bad_settings_in_its_own_words() {
    let (town, sound) = town_settings();
    let refusal = |spoil: fn(&mut Settings)| {
        let mut settings = sound.clone();
        spoil(&mut settings);
        match findings(&town, &settings) {
            Err(CalibrationError::Invalid(error)) => error.to_string(),
            other => panic!("{:?}", other.map(|found| found.misfit())),
        }
    };
    assert!(refusal(|settings| settings.readings.clear()).contains("needs readings"));
    assert!(refusal(|settings| settings.top = 0).contains("1 or more"));
    assert!(
        refusal(|settings| settings.sigmas.push((Measure::Flow, Sigma::Share(f64::NAN)))).contains("sigma")
    );
    assert!(refusal(|settings| settings.groups = Some("groups.csv".into())).contains("`Settings::fit`"));
    assert_eq!(
        refusal(|settings| settings.ignored.push("--ignore".into())),
        "`Settings::ignored` names \"--ignore\", which has no readings"
    );
    let falling = refusal(|settings| {
        settings.fit.push(Fit::new(Adjust::Demand));
        settings.fit[0].bounds = Some([2.0, 0.5]);
    });
    assert!(falling.contains("must rise"));
}

#[test]
fn a_cancelled_calibration_gives_no_findings() {
    let ((town, settings), cancel) = (town_settings(), Cancel::default());
    cancel.cancel();
    let ended = Calibrator::new(town, &settings, drop).unwrap().run(&cancel);
    assert!(matches!(ended, Err(CalibrationError::Cancelled)));
}
