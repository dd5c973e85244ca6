//! The builder, and an engine that is edited, stepped and cancelled.

use hullflow::network::{
    Action, Builder, Control, Demand, DemandModel, Drive, Edit, Link, LinkKind, Node, NodeKind, Pipe, Pump,
    Tank, Trigger, Valve, ValveKind,
};
use hullflow::simulation::{Change, Run};
use hullflow::study::{self, Case, Settings, StudyError};
use hullflow::{Cancel, Engine, FlowUnit, LinkStatus, Method, Network, Outcome};

use crate::support::{assert_near, project_file};

fn town() -> Network {
    Network::read(project_file("networks/town.inp")).unwrap()
}

fn hamlet() -> Builder {
    let mut builder = Builder::new(FlowUnit::Lps);
    let lift = builder.curve("lift", [(20.0, 45.0)]);
    let well = builder.node(Node::reservoir("well", 10.0));
    let tower = builder.node(Node::tank("tower", 50.0, Tank::cylinder(20.0, 0.5..=5.0, 3.0)));
    let hill = builder.node(Node::junction("hill", 25.0, Demand::new(6.0, None)));
    let valley = builder.node(Node::junction("valley", 2.0, Demand::new(4.0, None)));
    builder.link(Link::new("pump", well, tower, Pump::new(Drive::Curve(lift))));
    builder.link(Link::new("main", tower, hill, Pipe::new(900.0, 150.0, 120.0)));
    builder.link(Link::new("reducer", hill, valley, Valve::new(ValveKind::Prv, 100.0, 30.0)));
    builder
}

#[test]
fn engines_and_runs_can_be_sent_to_other_threads() {
    let mut run = Run::new(Engine::new(town(), Method::Auto)).with_duration(3600);
    let ended = std::thread::spawn(move || {
        while run.advance() {}
        run.into_engine()
    });
    assert_eq!(ended.join().unwrap().time(), 3600);
}

#[test]
fn a_built_network_is_the_one_that_its_file_describes() {
    let built = hamlet().build().unwrap();
    let read = Network::from_inp(&built.to_inp()).unwrap();
    let solutions = [&built, &read].map(|network| network.solve(Method::Auto));
    for (id, node) in solutions[0].nodes() {
        assert_near(node.head.unwrap(), solutions[1].node(id).unwrap().head.unwrap(), 1e-9);
    }
    assert_near(solutions[0].node("valley").unwrap().pressure.unwrap(), 30.0, 1e-9);
    assert_eq!(built.units().flow.symbol(), "L/s");
}

#[test]
fn the_builder_refuses_what_a_reader_would_and_what_no_file_can_say() {
    type Spoiler = fn(&mut Builder);
    let spoilers: [(Spoiler, &str); 8] = [
        (|b| _ = b.node(Node::reservoir("hill", 1.0)), "node hill: duplicate id"),
        (
            |b| _ = b.link(Link::new("p", 0, 9, Pipe::new(1.0, 1.0, 1.0))),
            "pipe p: there is no node at position 9",
        ),
        (|b| _ = b.link(Link::new("p", 2, 2, Pipe::new(1.0, 1.0, 1.0))), "both ends are at node hill"),
        (|b| _ = b.link(Link::new("p", 0, 2, Pipe::new(1.0, -5.0, 1.0))), "diameter must be above zero"),
        (|b| b.nodes_mut()[2].elevation = f64::NAN, "junction hill: elevation must be a number"),
        (|b| b.curves_mut()[0].points = vec![(0.0, 1.0), (5.0, 9.0)], "not a valid pump curve"),
        (
            |b| b.controls_mut().push(Control::new(0, Action::Set(-1.0), Trigger::Time(0))),
            "no negative setting",
        ),
        (|b| b.options_mut().viscosity = 0.0, "viscosity must be above zero"),
    ];
    for (spoil, words) in spoilers {
        let mut builder = hamlet();
        spoil(&mut builder);
        let error = builder.build().unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

/// Each edit of the model must give what a new engine gives for the edited network.
#[test]
fn an_edited_engine_agrees_with_a_new_one() {
    for model in [DemandModel::Fixed, DemandModel::PressureDriven] {
        let mut builder = Builder::from(town());
        (builder.options_mut().demand_model, builder.options_mut().required_pressure) = (model, 45.0);
        let mut engine = Engine::new(builder.build().unwrap(), Method::Auto);
        let mut rng = fastrand::Rng::with_seed(3);
        for round in 0..200 {
            let network = engine.network().clone();
            let mut node = network.nodes()[rng.usize(..network.nodes().len())].clone();
            let mut link = network.links()[rng.usize(..network.links().len())].clone();
            match &mut node.kind {
                NodeKind::Junction(junction) if rng.bool() => {
                    junction.demands = vec![Demand::new(3.0 * rng.f64(), None)]
                }
                NodeKind::Junction(junction) => junction.emitter = 0.1 * f64::from(rng.u8(..2)),
                NodeKind::Tank(tank) => {
                    tank.initial_level = tank.min_level + rng.f64() * (tank.max_level - tank.min_level)
                }
                _ => node.elevation += rng.f64() - 0.5,
            }
            match &mut link.kind {
                LinkKind::Pipe(pipe) if rng.bool() => pipe.diameter *= 0.9 + 0.2 * rng.f64(),
                LinkKind::Pipe(pipe) if !pipe.has_check_valve && rng.bool() => {
                    (link.from, link.to) = (link.to, link.from)
                }
                LinkKind::Pipe(pipe) => pipe.leakage.area = rng.f64(),
                LinkKind::Pump(pump) => pump.speed = 0.95 + 0.1 * rng.f64(),
                LinkKind::Valve(valve) => valve.setting *= 0.95 + 0.1 * rng.f64(),
                _ => {}
            }
            let edits = [
                Edit::Node(node.into()),
                Edit::Link(link.into()),
                Edit::RoughnessFactor(None, 0.99 + 0.02 * rng.f64()),
            ];
            engine.apply(&edits[rng.usize(..3)..]).unwrap();
            engine.rewind();
            let mut fresh = Engine::new(engine.network().clone(), Method::Auto);
            let (warm, cold) = (engine.solve(), fresh.solve());
            assert!(
                warm.outcome() == cold.outcome() && warm.outcome() != Outcome::NotConverged,
                "round {round}"
            );
            warm.flows().iter().zip(cold.flows()).for_each(|(a, b)| assert_near(*a, *b, 0.01));
            for (a, b) in
                warm.solution().nodes().zip(cold.solution().nodes()).filter(|pair| pair.1.1.head_is_unique)
            {
                assert_near(a.1.head.unwrap(), b.1.head.unwrap(), 1e-3);
            }
        }
    }
}

#[test]
fn a_solve_starts_from_the_last_answer_and_its_slices_are_its_results() {
    let mut engine = Engine::new(town(), Method::Auto);
    let cold = engine.solve().solution().iterations().len();
    engine.apply(&[Edit::DemandFactor(None, 1.01)]).unwrap();
    let state = engine.solve();
    let solution = state.solution();
    assert!(solution.iterations().len() < cold);
    for (index, (_, node)) in solution.nodes().enumerate() {
        let slices = (Some(state.heads()[index]), Some(state.pressures()[index]), state.demands()[index]);
        assert_eq!((node.head, node.pressure, node.demand), slices);
    }
    for (index, (_, link)) in solution.links().enumerate() {
        assert_eq!((link.flow, link.status), (state.flows()[index], state.statuses()[index]));
    }
}

#[test]
fn a_refused_edit_changes_nothing() {
    let mut engine = Engine::new(hamlet().build().unwrap(), Method::Auto);
    let before = engine.network().to_inp();
    let bad = Link::new("main", 1, 2, Pipe::new(900.0, 0.0, 120.0));
    for wrong in [Edit::Link(bad.into()), Edit::Head("hill".into(), 1.0), Edit::Level("tower".into(), 9.0)] {
        assert!(
            engine.apply(&[Edit::DemandFactor(None, 2.0), Edit::OutOfService("main".into()), wrong]).is_err()
        );
    }
    assert_eq!(engine.network().to_inp(), before);
    assert_near(engine.solve().flows()[1], 10.0, 1e-9);
}

#[test]
fn an_edit_between_steps_holds_from_the_next_and_is_an_event() {
    let mut run = Run::new(Engine::new(hamlet().build().unwrap(), Method::Auto)).with_duration(3 * 3600);
    let mut rows = Vec::new();
    while run.advance() {
        rows.push((run.snapshot().flows()[0], run.snapshot().heads()[1]));
        match run.time() {
            0 => run.apply(&[Edit::Status("pump".into(), LinkStatus::Closed)]).unwrap(),
            3600 => assert_eq!(
                (run.events()[0].change, &*run.events()[0].cause),
                (Change::Status(LinkStatus::Closed), "an edit")
            ),
            _ => run.apply(&[Edit::Level("tower".into(), 4.5), Edit::Setting("pump".into(), 1.0)]).unwrap(),
        }
    }
    let rise = |flow: f64| flow * 3.6 / (std::f64::consts::PI * 100.0);
    assert_near(rows[1].1 - rows[0].1, rise(rows[0].0 - 10.0), 1e-4);
    assert_near(rows[2].1 - rows[1].1, rise(-10.0), 1e-4);
    assert!(rows[1].0 == 0.0 && rows[2].0 == 0.0 && rows[3].0 > 10.0);
    assert_near(rows[3].1, 54.5, 1e-9);
    assert!(run.summary().volumes.relative_error() < 1e-9);
}

#[test]
fn cancelling_stops_a_solve_a_run_and_a_study() {
    let (cancel, mut engine) = (Cancel::default(), Engine::new(town(), Method::Auto));
    engine.set_cancel(cancel.clone());
    let mut run = Run::new(engine.clone());
    assert!(run.advance() && run.advance());
    cancel.cancel();
    assert!(!run.advance());
    assert_eq!(engine.solve().outcome(), Outcome::NotConverged);
    assert!(engine.solve().solution().warnings()[0].message.contains("cancelled"));
    engine.set_cancel(Cancel::default());
    assert_eq!(engine.solve().outcome(), Outcome::Solved);
    let rows = study::run_watched(&town(), &Case::all_outages(&town()), &Settings::new(14.0), &cancel, || ());
    assert_eq!(rows, Err(StudyError::Cancelled));
}

#[test]
fn a_loss_that_falls_is_never_called_solved() {
    let text =
        "[RESERVOIRS]\nR 50\n[JUNCTIONS]\nJ 0 20\n[VALVES]\nV R J 8 GPV G\n[CURVES]\nG 0 0\nG 5 8\nG 25 6";
    let network = Network::from_inp(text).unwrap();
    let solution = network.solve(Method::Auto);
    assert!(
        solution.outcome() == Outcome::NotConverged && solution.warnings()[0].message.contains("GPV V falls")
    );
}
