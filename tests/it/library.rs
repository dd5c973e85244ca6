//! Output from Rust, and files written from networks that were built in code.

use hullflow::network::{
    Action, Builder, Control, Demand, Drive, Link, Measure, Mode, Node, Pipe, Premise, Pump, Relation, Rule,
    Side, Trigger,
};
use hullflow::output::{Error, Export, Format, Plot, Ranking, Report, StudyKind, View};
use hullflow::simulation::Simulation;
use hullflow::study::{self, Case, Settings};
use hullflow::{FlowUnit, Method, Network};

use crate::support::Scratch;

#[test]
fn the_library_writes_what_the_commands_do() {
    let scratch = Scratch::with_town();
    let town = Network::read(scratch.path("town.inp")).unwrap();
    for name in ["a.json", "a.csv", "a.geojson"] {
        let mut run = Simulation::new(&town, Method::Auto);
        let mut writer = Export::new(Format::of(name).unwrap()).run(&town, Vec::new()).unwrap();
        run.by_ref().for_each(|step| writer.record(&step).unwrap());
        scratch.run(&["simulate", "town.inp", "-o", name]);
        assert!(writer.finish(&run.summary()).unwrap() == scratch.read(name).as_bytes(), "{name}");
    }
    scratch.run(&["plot", "town.inp", "-o", "a.svg"]);
    let picture = Plot::new(View::Map).solution(&town.solve(Method::Auto), 0).unwrap();
    assert!(picture.to_svg().unwrap() == scratch.read("a.svg"));
}

#[test]
fn a_request_that_does_not_fit_is_a_typed_error() {
    let town = Network::read("networks/town.inp").unwrap();
    let (solution, mut export, settings) =
        (town.solve(Method::Auto), Export::new(Format::Csv), Settings::new(14.0));
    export.links.push("nothing".into());
    assert!(matches!(export.solution(&solution, 0, Vec::new()), Err(Error::Unknown { kind: "link", .. })));
    assert!(matches!(Export::new(Format::Json).solution(&solution, 0, &mut [0; 9][..]), Err(Error::Io(_))));
    assert!(matches!(Plot::new(View::Series).solution(&solution, 0), Err(Error::Invalid(_))));
    assert!(matches!(Plot::new(View::Map).run(&town), Err(Error::Invalid(_))));
    let unstarted = Simulation::new(&town, Method::Auto).summary();
    assert!(matches!(Report::default().run(&town, 60).unwrap().finish(&unstarted), Err(Error::Invalid(_))));
    let rows = study::run(&town, &Case::all_outages(&town)[..1], &settings).unwrap();
    assert!(matches!(Ranking::new(&town, StudyKind::FireFlow, &settings, rows), Err(Error::Invalid(_))));
}

/// A network in which everything that can have a name has this one.
fn named(id: &str) -> Builder {
    let mut builder = Builder::new(FlowUnit::Lps);
    let (pattern, curve) = (builder.pattern(id, [1.0, 2.0]), builder.curve(id, [(10.0, 30.0)]));
    let node = builder.node(Node::junction(id, 1.0, Demand::new(2.0, Some(pattern))));
    let source = builder.node(Node::reservoir("source", 40.0));
    builder.link(Link::new("main", source, node, Pipe::new(100.0, 100.0, 100.0)));
    let link = builder.link(Link::new(id, source, node, Pump::new(Drive::Curve(curve))));
    builder.controls_mut().push(Control::new(
        link,
        Action::Close,
        Trigger::Node { node, side: Side::Above, value: 50.0 },
    ));
    let premise = Premise::Number { of: Measure::Pressure(node), relation: Relation::Less, value: 9.0 };
    builder.rules_mut().push(Rule::new(id, vec![vec![premise]], vec![(link, Action::Open)]));
    builder.options_mut().default_pattern = Some(id.into());
    builder
}

/// For each format, the remarks on writing and what is read back.
fn saved(network: &Network) -> [(Vec<String>, Network); 2] {
    let scratch = Scratch::new();
    ["a.inp", "a.geojson"].map(|name| {
        let remarks = network.write(scratch.path(name)).unwrap();
        (
            remarks,
            Network::read(scratch.path(name))
                .unwrap_or_else(|error| panic!("{error}\n{}", scratch.read(name))),
        )
    })
}

#[test]
fn any_name_that_the_builder_takes_is_read_back() {
    let long = "水".repeat(300);
    let ids = [
        "6\" main", "\"", "\"a\"", "a\"\"b", "a \"\" b", "a;b", "[END]", "*", "a  IF b", "1 2", "(1, 2)",
        "DISABLED", "MULT", "007", "\u{a0}", "a~1", &long,
    ];
    for id in ids {
        let network = named(id).build().unwrap();
        for (_, back) in saved(&network) {
            assert_eq!((back.nodes(), back.links()), (network.nodes(), network.links()));
            assert_eq!((back.patterns(), back.curves()), (network.patterns(), network.curves()));
            assert_eq!(
                (back.controls(), back.rules(), back.options()),
                (network.controls(), network.rules(), network.options())
            );
        }
    }
    assert!(named(" a").build().unwrap_err().to_string().contains("starts or ends with a space"));
}

#[test]
fn what_a_file_cannot_hold_is_remarked_on() {
    let mut builder = named("a");
    let mut pump = Pump::new(Drive::Curve(0));
    pump.speed = 0.8;
    let link = &mut builder.links_mut()[1];
    (link.kind, link.mode) = (pump.into(), Mode::Closed);
    builder.controls_mut()[0].comment = Some("two\nlines".into());
    builder.options_mut().minimum_pressure = 5.0;
    for (remarks, _) in saved(&builder.build().unwrap()) {
        for words in ["speed of a closed pump", "line breaks", "not above the minimum"] {
            assert!(remarks.iter().any(|remark| remark.contains(words)), "{words} in {remarks:?}");
        }
    }
}
