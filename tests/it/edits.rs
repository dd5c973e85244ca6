//! Edits mean the same wherever they are made, and are held to the readers' tests.

use fastrand::Rng;
use hullflow::network::{
    Action, Control, Curve, Demand, DemandModel, Edit, EditError, ElementKind, Link, Node, Part, Pattern,
    Pipe, Trigger, Value,
};
use hullflow::simulation::Run;
use hullflow::study::{self, Case, Finding, Scenario, Settings};
use hullflow::{Engine, FlowUnit, LinkStatus, Method, Network, Outcome, Solution};

use crate::support::{Scratch, assert_near, project_file, seeds};

fn town() -> Network {
    Network::read(project_file("networks/town.inp")).unwrap()
}

fn pick<T: Clone>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())].clone()
}

/// Any property of any element, with a value that is plausible more often than not.
fn random_setting(rng: &mut Rng, network: &Network) -> Edit {
    // Most elements are junctions and pipes, but the others have more to get wrong.
    let kind = pick(rng, &[Part::Nodes.kinds(), Part::Links.kinds()].concat());
    let nodes = network.nodes().iter().map(|node| (node.into(), node.id.as_str()));
    let all = nodes.chain(network.links().iter().map(|link| (ElementKind::from(link), link.id.as_str())));
    let ids = Vec::from_iter(all.filter(|pair| pair.0 == kind).map(|pair| pair.1));
    let id = if ids.is_empty() { "none" } else { pick(rng, &ids) };
    let property = pick(rng, &kind.properties());
    let is_of_a_demand = kind == ElementKind::Junction && ["demand", "pattern"].contains(&property.name());
    let suffix = if is_of_a_demand { pick(rng, &["", "", "_2", "_3"]) } else { "" };
    let name = format!("{}{suffix}", property.name());
    let value = match (property.name(), network.value(kind.part(), id, &name)) {
        _ if rng.u8(..12) == 0 => {
            pick(rng, &[Value::Absent, 0.0.into(), (-1.0).into(), 1e300.into(), "?".into()])
        }
        (_, Ok(Value::Number(old))) if old != 0.0 => (old * (0.8 + 0.4 * rng.f64())).into(),
        _ if property.is_number() => (0.1 + rng.f64()).into(),
        ("status", _) => pick(rng, &["open", "open", "closed", "active"]).into(),
        ("valve_type", _) => pick(rng, &["PRV", "TCV", "PCV", "GPV"]).into(),
        ("source_type", _) => pick(rng, &["MASS", "setpoint"]).into(),
        ("mixing_model", _) => pick(rng, &["2COMP", "FIFO"]).into(),
        ("check_valve" | "overflow", _) => rng.bool().into(),
        ("from" | "to", _) => pick(rng, network.nodes()).id.as_str().into(),
        (name, _) if name.ends_with("pattern") => pick(rng, network.patterns()).id.as_str().into(),
        (name, _) if name.ends_with("curve") => pick(rng, network.curves()).id.as_str().into(),
        _ => "some words".into(),
    };
    Edit::Set(kind.part(), id.into(), name, value)
}

fn random_edits(rng: &mut Rng, network: &Network) -> Vec<Edit> {
    let (nodes, links) = (network.nodes().len(), network.links().len());
    let (node, link) = (rng.usize(..nodes), rng.usize(..links));
    let (node_id, link_id) = (network.nodes()[node].id.to_string(), network.links()[link].id.to_string());
    let (new_id, factor) = (format!("new{}", rng.u16(..)), 0.8 + 0.4 * rng.f64());
    let pipe = |from, to| Edit::AddLink(Link::new(&new_id, from, to, Pipe::new(300.0, 100.0, 120.0)).into());
    let device = pick(rng, &["PU1", "PRV1"]).to_owned();
    vec![match rng.u8(..30) {
        0 => Edit::DemandFactor(rng.bool().then_some(node_id), factor),
        1 | 2 => Edit::Status(device, pick(rng, &[LinkStatus::Open, LinkStatus::Closed, LinkStatus::Active])),
        3 => Edit::Setting(device.clone(), if device == "PU1" { factor } else { 20.0 * factor }),
        4 => Edit::RoughnessFactor(rng.bool().then_some(link_id), factor),
        5 => Edit::Head("Spring".into(), 90.0 * factor),
        6 => Edit::Level("Tower".into(), 6.0 * rng.f64()),
        7 => Edit::SetNumbers(Part::Links, "diameter".into(), vec![(link, 150.0 * factor), (0, 200.0)]),
        8 => pipe(node, rng.usize(..nodes)),
        9 => {
            let junction = Node::junction(&new_id, 12.0, Demand::new(factor, None));
            return vec![Edit::AddNode(junction.into()), pipe(node, nodes)];
        }
        10 => Edit::RemoveLinks(vec![link_id]),
        11 => {
            let joined = network.links().iter().filter(|link| link.from == node || link.to == node);
            let joined = joined.map(|link| link.id.to_string()).collect();
            return vec![Edit::RemoveLinks(joined), Edit::RemoveNodes(vec![node_id])];
        }
        12 => Edit::Pattern(Pattern::new(pick(rng, &["Shops", "Homes", "1", "new"]), [factor, 1.0 / factor])),
        13 => Edit::Curve(Curve::new(&pick(rng, network.curves()).id, [(50.0, 70.0 * factor)])),
        14 => Edit::RemovePatterns(vec![pick(rng, network.patterns()).id.to_string()]),
        15 => {
            let control = Control::new(link, Action::Close, Trigger::Time(pick(rng, &[0, 3600])));
            Edit::Controls(
                [&network.controls()[usize::from(!network.controls().is_empty())..], &[control]].concat(),
            )
        }
        16 => {
            let mut options = network.options().clone();
            options.demand_model = pick(rng, &[DemandModel::Fixed, DemandModel::PressureDriven]);
            (options.required_pressure, options.demand_multiplier) = (30.0, factor);
            Edit::Options(options.into())
        }
        _ => random_setting(rng, network),
    }]
}

/// Some batches of edits that the town takes in turn, and the town as they leave it.
fn random_history(rng: &mut Rng) -> (Vec<Vec<Edit>>, Network) {
    let (mut batches, mut network) = (Vec::new(), town());
    for _ in 0..rng.usize(1..16) {
        let (edits, before) = (random_edits(rng, &network), network.clone());
        match network.apply(&edits) {
            Ok(()) => batches.push(edits),
            Err(_) => assert!(network == before, "{edits:?} was refused, but changed the network"),
        }
    }
    (batches, network)
}

fn assert_alike(one: &Solution, other: &Solution, what: &dyn std::fmt::Debug) {
    assert_eq!(one.outcome(), other.outcome(), "{what:?}");
    assert_eq!((one.nodes().count(), one.links().count()), (other.nodes().count(), other.links().count()));
    for (id, link) in one.links() {
        assert!((link.flow - other.link(id).unwrap().flow).abs() < 0.01, "{id} in {what:?}");
    }
    for (id, node) in one.nodes().filter(|(_, node)| node.head_is_unique) {
        let heads = node.head.zip(other.node(id).unwrap().head);
        assert!(heads.is_none_or(|(a, b)| (a - b).abs() < 1e-3 + 1e-6 * a.abs()), "{id} in {what:?}");
    }
}

#[test]
fn random_edits_give_what_the_saved_model_gives() {
    const HOURS: u64 = 2 * 3600;
    let (town, mut kinds) = (town(), std::collections::HashSet::new());
    for (seed, mut rng) in seeds(400) {
        let (batches, edited) = random_history(&mut rng);
        let (edits, what) = (batches.concat(), (seed, &batches));
        kinds.extend(edits.iter().map(std::mem::discriminant));
        let saved = Network::from_geojson(&edited.to_geojson()).unwrap();
        assert_eq!(saved.to_geojson(), edited.to_geojson(), "{what:?}");
        let expected = saved.solve(Method::Auto);
        assert_alike(&Network::from_inp(&edited.to_inp()).unwrap().solve(Method::Auto), &expected, &what);

        // An engine that takes them batch by batch, and that sometimes catches up in between.
        let mut engine = Engine::new(town.clone(), Method::Auto);
        engine.solve();
        engine.rewind();
        for batch in &batches {
            // Its model keeps the first level, which the next edits of the tank are judged by.
            let stated = |edit: &Edit| match edit {
                Edit::Level(id, level) => Edit::set_node(id, "level", *level),
                other => other.clone(),
            };
            engine.apply(&Vec::from_iter(batch.iter().map(stated))).unwrap();
            if rng.bool() {
                engine = Run::new(engine).into_engine();
            }
        }
        assert_alike(&engine.solve().solution(), &expected, &what);

        let mut settings = Settings::new(14.0);
        settings.duration = HOURS;
        let row = |network: &Network, edits| {
            let rows = study::run(network, &[Case::Scenario(Scenario::new("it", edits))], &settings).unwrap();
            let Finding::Scenario(result) = rows[0].finding.clone() else { panic!("{rows:?}") };
            (rows[0].outcome, result)
        };
        let ((outcome, result), (expected_outcome, expected)) = (row(&town, edits), row(&saved, Vec::new()));
        assert_eq!(outcome, expected_outcome, "{what:?}");
        for (a, b) in [
            (result.peak_demand, expected.peak_demand),
            (result.peak_shortfall, expected.peak_shortfall),
            (result.cost_per_day, expected.cost_per_day),
        ] {
            assert!((a - b).abs() < 0.01 + 1e-4 * b.abs(), "{a} against {b} in {what:?}");
        }
        if let (Outcome::Solved, Some((a, b))) =
            (outcome, result.lowest_pressure.zip(expected.lowest_pressure))
        {
            assert!(
                (a.value - b.value).abs() < 0.01 + 1e-5 * b.value.abs(),
                "{a:?} against {b:?} in {what:?}"
            );
        }
    }
    assert!(kinds.len() >= 16, "only {} kinds of edit were taken", kinds.len());
}

#[test]
fn an_edit_is_refused_as_a_file_would_be() {
    for (edit, words) in [
        (Edit::Head("Spring".into(), 1e300), "reservoir Spring: head must be a number within ±1e15"),
        (Edit::DemandFactor(None, 1e300), "demand must be a number within"),
        (Edit::RoughnessFactor(None, 1e-300), "is below the limit"),
        (Edit::Setting("PU1".into(), -1.0), "speed must be zero or more"),
        (Edit::Setting("PRV1".into(), f64::INFINITY), "setting must be a number"),
        (Edit::SetNumbers(Part::Links, "diameter".into(), vec![(0, 90.0), (999, 1.0)]), "position 999"),
        (Edit::set_link("P1", "colour", "red"), "pipe P1: it has no \"colour\", only"),
        (Edit::set_link("P1", "length", Value::Absent), "its length cannot be left out"),
        (Edit::set_link("PRV1", "valve_type", "GPV"), "lacks the curve"),
        (Edit::set_link("CV1", "status", "closed"), "check valve CV1"),
        (Edit::set_node("Mill", "pattern", "Shop"), "did you mean \"Shops\"?"),
        (Edit::set_node("Mill", "demand_99999", 1.0), "it has no"),
        (Edit::set_node("Tower", "max_level", 1.0), "is not between"),
        (Edit::AddNode(Node::reservoir("Mill", 1.0).into()), "duplicate id"),
        (Edit::RemoveNodes(vec!["Mill".into()]), "node Mill cannot be removed while pipe"),
        (Edit::RemoveLinks(vec!["PU1".into()]), "link PU1 cannot be removed while control 1"),
        (Edit::RemovePatterns(vec!["Shops".into()]), "pattern Shops cannot be removed while junction"),
        (Edit::Curve(Curve::new(&town().curves()[0].id, [(0.0, 1.0), (5.0, 9.0)])), "not a valid pump curve"),
        (Edit::RemovePatterns(vec!["Homes".into()]), "by default, names it"),
        (Edit::Setting("PU1".into(), f64::NAN), "cannot be NaN"),
        (Edit::Model(Box::default()), "no reservoir or tank"),
    ] {
        let mut engine = Engine::new(town(), Method::Auto);
        let spur = Edit::AddNode(Node::reservoir("spur", 1.0).into());
        let earlier = [Edit::DemandFactor(None, 2.0), Edit::Roughness(None, 90.0), spur.clone()];
        let error = engine.apply(&[&earlier[..], &[edit]].concat()).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
        assert!(**engine.network() == town());
        assert_eq!(engine.solve().solution().link("P1"), town().solve(Method::Auto).link("P1"));
        engine.apply(&[spur]).unwrap();
    }
    let mut town = town();
    assert!(matches!(town.apply(&[Edit::set_node("Mill", "level", 1.0)]), Err(EditError::NoProperty { .. })));
    assert!(matches!(town.apply(&[Edit::RemoveNodes(vec!["Mill".into()])]), Err(EditError::InUse { .. })));
}

#[test]
fn each_edit_is_judged_by_what_the_earlier_ones_left() {
    let (higher, fuller) = (Edit::set_node("Tower", "max_level", 9.0), Edit::Level("Tower".into(), 8.0));
    let mut run = Run::new(Engine::new(town(), Method::Auto));
    run.advance();
    assert!(run.apply(&[fuller.clone(), higher.clone()]).is_err());
    run.apply(&[higher]).unwrap();
    run.apply(&[fuller]).unwrap();
    assert!(run.apply(&[Edit::set_node("Tower", "initial_quality", 1.0)]).is_err());
    assert!(run.apply(&[Edit::RemoveLinks(vec!["P7".into()])]).is_err());
    assert_near(run.solve().solution().node("Tower").unwrap().pressure.unwrap(), 8.0, 1e-9);
}

#[test]
fn a_pump_keeps_its_speed_and_a_demand_its_number() {
    let mut slow = town();
    slow.apply(&[Edit::Controls(Vec::new()), Edit::set_link("PU1", "speed", 0.95)]).unwrap();
    let flow = slow.solve(Method::Auto).link("PU1").unwrap().flow;
    let mut engine = Engine::new(slow.clone(), Method::Auto);
    engine.apply(&[LinkStatus::Closed, LinkStatus::Open].map(|to| Edit::Status("PU1".into(), to))).unwrap();
    assert_near(engine.solve().solution().link("PU1").unwrap().flow, flow, 1e-6);

    let edits = [("demand_2", 2.0), ("demand", 0.0)].map(|(name, value)| Edit::set_node("Quay", name, value));
    slow.apply(&[&edits[..], &[Edit::set_node("Quay", "pattern", Value::Absent)]].concat()).unwrap();
    slow.apply(&[Edit::set_link("PU1", "status", "closed")]).unwrap();
    let [geojson, inp] =
        [Network::from_geojson(&slow.to_geojson()), Network::from_inp(&slow.to_inp())].map(Result::unwrap);
    assert_eq!(geojson.value(Part::Links, "PU1", "speed"), Ok(0.95.into()));
    for saved in [geojson, inp] {
        assert_eq!(saved.value(Part::Nodes, "Quay", "demand_2"), Ok(2.0.into()));
    }
}

#[test]
fn tanks_and_links_keep_their_state_when_others_are_removed() {
    let mut run = Run::new(Engine::new(town(), Method::Auto)).with_duration(5 * 3600);
    run.apply(&[Edit::OutOfService("P21".into())]).unwrap();
    let level = run.run_to_end().node("Tower").unwrap().pressure.unwrap();
    let mut engine = run.into_engine();
    let first = engine.network().nodes().iter().position(Node::is_junction).unwrap();
    let joined = engine.network().links().iter().filter(|link| link.from == first || link.to == first);
    let joined = Vec::from_iter(joined.map(|link| link.id.to_string()));
    let node = engine.network().nodes()[first].id.to_string();
    let bare = [Edit::Controls(Vec::new()), Edit::Rules(Vec::new())];
    engine.apply(&[&bare[..], &[Edit::RemoveLinks(joined), Edit::RemoveNodes(vec![node])]].concat()).unwrap();
    let state = engine.solve().solution();
    assert_near(state.node("Tower").unwrap().pressure.unwrap(), level, 1e-9);
    assert_eq!(state.link("P21").unwrap().status, LinkStatus::Closed);
}

#[test]
fn the_default_network_is_empty_and_can_be_added_to() {
    let mut network = Network::default();
    assert!(network.require_solvable(0).is_err());
    assert_eq!(network.solve(Method::Auto).nodes().count(), 0);
    let nodes = [Node::reservoir("spring", 50.0), Node::junction("farm", 10.0, Demand::new(5.0, None))];
    let nodes = nodes.map(|node| Edit::AddNode(node.into()));
    assert!(network.apply(&nodes).is_err());
    let main = Edit::AddLink(Link::new("main", 0, 1, Pipe::new(800.0, 4.0, 120.0)).into());
    network.apply(&[&nodes[..], &[main]].concat()).unwrap();
    assert_near(network.solve(Method::Auto).link("main").unwrap().flow, 5.0, 1e-9);
}

#[test]
fn a_converted_model_runs_as_the_original_does() {
    for seed in 0..60 {
        let metric = if seed == 0 { town() } else { random_history(&mut Rng::with_seed(seed)).1 };
        let customary = metric.to_units(FlowUnit::Gpm).unwrap();
        let hours = if seed == 0 { 24 } else { 1 };
        let [a, b] = [&metric, &customary].map(|network| network.solve_at(hours * 3600, Method::Auto));
        assert_eq!(a.outcome(), b.outcome(), "seed {seed}");
        for (id, node) in a.nodes().filter(|(_, node)| node.head_is_unique && node.head.is_some()) {
            let (metres, feet) = (node.head.unwrap(), b.node(id).unwrap().head.unwrap());
            assert!((metres - feet * 0.3048).abs() < 1e-3 + 1e-6 * metres.abs(), "{id} at seed {seed}");
        }
    }
}

#[test]
fn a_converted_model_is_one_that_epanet_opens() {
    let text = "[RESERVOIRS]\nR 50\n[JUNCTIONS]\nJ 0 20\n[PUMPS]\nP R J POWER 5";
    let metric = Network::from_inp(text).unwrap().to_units(FlowUnit::Lps).unwrap();
    assert!(metric.notices()[0].contains("1.341 times"));
    assert_eq!(metric.write(Scratch::new().path("metric.inp")).unwrap(), [""; 0]);
}
