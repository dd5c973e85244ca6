//! Tables of variants, and scenarios that set any property.

use hullflow::network::{Edit, Part};
use hullflow::study::Scenario;
use hullflow::variants::{Error, Request, Variants};
use hullflow::{Engine, Method, Network};

use crate::support::{Run, Scratch, assert_near, project_file};

fn town() -> Network {
    Network::read(project_file("networks/town.inp")).unwrap()
}

fn command(table: &str, flags: &[&str]) -> (Run, String) {
    let scratch = Scratch::with_town();
    let run =
        scratch.write("t.csv", table).run(&[&["variants", "town.inp", "--table", "t.csv"], flags].concat());
    (run, std::fs::read_to_string(scratch.path("out.csv")).unwrap_or_default())
}

#[test]
fn the_command_gives_what_each_edited_model_gives() {
    let table = "variant;roughness:P1;tank diameter:Tower;status:P7;pattern:Dairy;Note: who\n\
                 as built;;;;;none\n=worn;70,5;12;closed;Shops;\n";
    let (run, csv) = command(
        table,
        &["--duration", "2h", "--nodes", "Market", "--results", "head", "-o", "out.csv", "-o", "-"],
    );
    assert!(run.code == 0 && run.stderr.contains("columns not used: Note: who"), "{run:?}");
    let mut worn = town();
    worn.apply(&[
        Edit::set_link("P1", "roughness", 70.5),
        Edit::set_node("Tower", "diameter", 12.0),
        Edit::set_link("P7", "status", "closed"),
        Edit::set_node("Dairy", "pattern", "Shops"),
    ])
    .unwrap();
    let (json, lines) = (run.json(), Vec::from_iter(csv.lines()));
    assert_eq!((lines.len(), lines[0]), (7, "variant,outcome,time,element,id,head"));
    assert!(lines[6].starts_with("'=worn,solved,7200,node,Market,"), "{csv}");
    for (variant, network) in [town(), worn].iter().enumerate() {
        let head = network.solve_at(7200, Method::Auto).node("Market").unwrap().head.unwrap();
        assert_near(json["variants"][variant]["nodes"]["Market"]["head"][2].as_f64().unwrap(), head, 1e-4);
        assert_near(lines[3 + 3 * variant].rsplit(',').next().unwrap().parse().unwrap(), head, 1e-4);
    }
}

#[test]
fn a_bad_table_is_refused_with_its_line_and_cause() {
    for (table, place, cause) in [
        ("variant,colour:P1\na,1", 1, "no element has a property \"colour\""),
        ("variant,diameter:P99\na,1", 1, "no node or link \"P99\""),
        ("variant,length:PU1\na,1", 1, "pump PU1: it has no length"),
        ("variant,length:P1,Length:P1\na,1,2", 1, "an earlier column"),
        ("variant,length:P1,length P2\na,1,2", 1, "put a colon"),
        ("variant,tag:P1\na,old", 1, "changes no result"),
        ("variant,length\na,1", 1, "no column names a property"),
        ("variant,length:P1\na,1\na,2", 3, "a name of its own"),
        ("variant,length:P1\na,1\nb,long", 3, "column \"length:P1\""),
        ("variant,length:P1\na,1\nb,-2", 3, "length must be above zero"),
        ("variant,status:P1\na,ajar", 2, "\"ajar\""),
    ] {
        let (run, csv) = command(table, &["-o", "out.csv"]);
        let is_told = run.stderr.contains(&format!("t.csv:{place}")) && run.stderr.contains(cause);
        assert!(run.code == 1 && is_told && csv.is_empty(), "{run:?}");
    }
}

#[test]
fn the_first_refused_variant_is_the_one_that_is_named() {
    let mut variants = Variants::new((0..500).map(|number| number.to_string()).collect());
    assert!(matches!(
        variants.set_numbers(Part::Links, "length", vec![0], vec![1.0]),
        Err(Error::Shape { .. })
    ));
    let lengths = (0..500).map(|number| f64::from(240 - number)).collect();
    variants.set_numbers(Part::Links, "length", vec![0], lengths).unwrap();
    let error = variants.solve(Engine::new(town(), Method::Auto), &Request::default(), || ()).unwrap_err();
    assert!(error.to_string().starts_with("variant 240: "), "{error}");
}

#[test]
fn a_scenario_can_set_any_property() {
    let mut town = town();
    let mut twin = town.links()[0].clone();
    twin.id = "Tower".into();
    town.apply(&[Edit::AddLink(twin.into())]).unwrap();
    let change = |change, id, value: &str| Scenario::change(&town, change, id, &value.into());
    assert_eq!(change("Leak area", "P1", "2.5"), Ok(Edit::set_link("P1", "leak_area", 2.5)));
    assert_eq!(change("base demand", "Mill", "4"), Ok(Edit::set_node("Mill", "demand", 4.0)));
    assert_eq!(change("demand", "Mill", "4"), Ok(Edit::DemandFactor(Some("Mill".into()), 4.0)));
    assert_eq!(change("tank diameter", "Tower", "9"), Ok(Edit::set_node("Tower", "diameter", 9.0)));
    assert!(change("diameter", "Tower", "9").unwrap_err().to_string().contains("write \"tank diameter\" or"));
}
