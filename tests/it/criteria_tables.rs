//! Tables of criteria.

use hullflow::criteria::{Criteria, Criterion, Subject};
use hullflow::{Engine, Method, Network, TableSource};

use crate::support::{Scratch, assert_near, project_file};

/// In US units. `Suction` is no customer.
const MODEL: &str = "[RESERVOIRS]\nR 100\n[JUNCTIONS]\nSuction 0 0\nHome 0 1\nClinic 0 1\nWard 0 1\n[TANKS]\nT 90 10 0 20 30\n\
    [PIPES]\nA R Suction 9 12 130\nB Suction Home 9 12 130\nC Home Clinic 9 12 130\nD Clinic Ward 9 12 130\nE Ward T 9 12 130\n\
    [TAGS]\nNODE Clinic Hospital\nNODE Ward Hospital\nNODE Suction Hospital\nLINK A Trunk\n";

fn read(text: &str) -> Result<(Criteria, Vec<String>), String> {
    let source = TableSource::Text { name: "c.csv".into(), text: text.into() };
    Criteria::read_table(source, &Network::from_inp(MODEL).unwrap(), &[], None)
        .map_err(|error| error.to_string())
}

fn failing(rows: &str) -> Vec<(String, f64)> {
    let criteria = read(&format!("criterion,limit,tag,id\n{rows}")).unwrap().0;
    let found = Engine::new(Network::from_inp(MODEL).unwrap(), Method::Auto).solve().assess(&criteria);
    found[0].failures.iter().map(|failure| (failure.id.clone(), failure.limit)).collect()
}

#[test]
fn an_elements_limit_comes_before_its_tags_and_that_before_the_one_for_all() {
    let named = |all: &[(&str, f64)]| Vec::from_iter(all.iter().map(|&(id, limit)| (id.to_owned(), limit)));
    let rows = "min_pressure,70,,Ward\nmin_pressure,60,hospital,\nmin_pressure,50,,\n";
    assert_eq!(failing(rows), named(&[("Ward", 70.0), ("Clinic", 60.0), ("Home", 50.0)]));
    let rows = "min_pressure,50,,\n,none,Hospital,\n,80,,Suction\n";
    assert_eq!(failing(rows), named(&[("Suction", 80.0), ("Home", 50.0)]));
}

#[test]
fn limits_come_in_the_models_units() {
    let cases = [
        ("Minimum pressure", "2 bar", 29.0),
        ("max-swing", "10 m", 14.22),
        ("Max. velocity", "1.524 m/s", 5.0),
        ("max_velocity", "5 fps", 5.0),
        ("max_gradient", "10 m/km", 10.0),
        ("max_gradient", "10 ft/1000 ft", 10.0),
        ("max_gradient", "0.5%", 5.0),
        ("max_age", "3 days", 72.0),
        ("min_chemical", "200 µg/L", 0.2),
        ("min_turnover", "25%", 25.0),
        ("min_turnover", "25 %/day", 25.0),
        ("min_level", "3.048 m", 10.0),
        ("max_starts", "4/h", 4.0),
    ];
    for (name, text, expected) in cases {
        let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap());
        for table in [
            format!("criterion,limit\n{name},{text}\n"),
            format!("Criterion;Limit;Unit\r\n{name};{};{unit}\r\n", number.replace('.', ",")),
        ] {
            let criteria = read(&table).unwrap().0;
            assert_near(criteria.limits().next().unwrap().2.unwrap(), expected, 0.01);
        }
    }
    assert!(read("criterion,limit\nmin_fill,0.3\n").unwrap().1[0].contains("write 30 for 30%"));
}

#[test]
fn a_bad_row_gives_file_line_and_cause() {
    let cases = [
        ("min_presure,20,,,", "did you mean \"min_pressure\""),
        ("min_velocity,1,,,", "the criteria are"),
        ("colour,20,,,", "the criteria are min_pressure,"),
        ("min_pressure,20,,,Nowhere", "no junction \"Nowhere\""),
        ("min_pressure,20,,,T", "\"T\" is a tank"),
        ("max_velocity,2,,,Home", "\"Home\" is a junction"),
        ("min_pressure,20,,Hospitel,", "did you mean \"Hospital\""),
        ("min_pressure,20,,Trunk,", "no customer has the tag"),
        ("min_pressure,20,,Hospital,Ward", "not for both"),
        ("min_pressure,20,furlongs,,", "\"furlongs\" is no known unit"),
        ("min_pressure,20 gpm,,,", "\"gpm\" is no known unit"),
        ("max_velocity,2,psi,,", "\"psi\" is no known unit"),
        ("max_age,3 weeks,,,", "\"weeks\" is no known unit"),
        ("min_level,30%,,,", "min_fill"),
        ("min_pressure,30%,,,", "percentage"),
        ("max_velocity,-1,,,", "0 or more"),
        ("min_pressure,high,,,", "not a number"),
        ("min_pressure,#DIV/0!,,,", "\"#DIV/0!\" is not a number"),
        ("min_pressure,,,,Home", "no limit"),
        ("max_pressure,91,,,", "line 2"),
    ];
    for (row, cause) in cases {
        let error = read(&format!("criterion,limit,unit,tag,id\nmax_pressure,90,,,\n{row}\n")).unwrap_err();
        assert!(error.contains("c.csv:3") && error.contains(cause), "{row}: {error}");
    }
    assert!(read("criterion,limit\n").unwrap_err().contains("no criteria"));
}

#[test]
fn an_id_may_be_that_of_an_alternative() {
    let (model, other) =
        (Network::from_inp(MODEL).unwrap(), Network::from_inp(&MODEL.replace("Ward", "Wing")).unwrap());
    let mut criteria = Criteria::default();
    criteria.set(Criterion::MinPressure, Subject::Id("Wing".into()), Some(99.0)).unwrap();
    assert!(criteria.check(&[&model]).is_err() && criteria.check(&[&model, &other]).is_ok());
    assert_eq!(Engine::new(model, Method::Auto).solve().assess(&criteria)[0].tested, 0);
}

#[test]
fn a_flag_replaces_the_tables_limit_for_all_and_leaves_the_others() {
    let (scratch, table) = (Scratch::with_town(), project_file("networks/town-criteria.csv"));
    let done = scratch.run(&["simulate", "town.inp", "--criteria", &table, "--min-pressure", "1", "-o", "-"]);
    let pressure = &done.json()["criteria"][0];
    assert_eq!((pressure["limit"].as_f64(), pressure["failed"].as_u64()), (Some(1.0), Some(1)), "{pressure}");
}

#[test]
fn a_column_that_would_narrow_a_row_is_never_passed_over() {
    for heading in ["node", "Junction ID", "Pressure zone", "applies_to"] {
        let error = read(&format!("criterion,limit,{heading}\nmin_pressure,35,Ward\n")).unwrap_err();
        assert!(error.contains("c.csv:1") && error.contains("call it id or tag"), "{error}");
    }
    assert!(read("criterion,limit,id,extreme\nmin_pressure,35,Ward,43\n").unwrap_err().contains("results"));
    assert!(read("criterion,limit,note\nmin_pressure,35,Ward\n").unwrap().1[0].contains("not read: note"));
}

#[test]
fn flags_take_units_and_a_worst_value_stands_beside_its_own_limit() {
    let scratch = Scratch::new();
    scratch.write("m.inp", MODEL);
    scratch.write("d.csv", "criterion,limit,id\nmax_pressure,10,\n,none,Clinic\n,none,Ward\n,50,Home\n");
    let done = scratch.run(&["solve", "m.inp", "--max-velocity", "1.524m/s", "--min-fill", "20%", "-o", "-"]);
    assert_eq!([0, 1].map(|at| done.json()["criteria"][at]["limit"].as_f64()), [Some(5.0), Some(20.0)]);
    let done = scratch.run(&["solve", "m.inp", "--criteria", "d.csv"]);
    assert!(
        done.stdout.contains("≤ 10 psi, or their own") && done.stdout.contains("at Home (limit 50)"),
        "{done:?}"
    );
    assert_eq!(scratch.run(&["solve", "m.inp", "--max-velocity", "2psi"]).code, 2);
}
