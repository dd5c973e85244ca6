//! The builder, and an engine that is edited, stepped and cancelled.

use hullflow::network::{
    Action, Analysis, Builder, Control, Demand, DemandModel, Drive, Edit, Link, LinkKind, Node, NodeKind,
    Pipe, Pump, Side, Tank, Trigger, Valve, ValveKind,
};
use hullflow::simulation::{Change, Run};
use hullflow::study::{self, Case, Settings, StudyError};
use hullflow::{Cancel, Engine, FlowUnit, LinkStatus, Method, Network, Outcome, Stepping};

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
fn the_stages_of_a_run_come_to_what_advance_does() {
    for stepping in [Stepping::Stable, Stepping::LikeEpanet, Stepping::Within(0.001)] {
        let engine = Engine::new(town(), Method::Auto).with_stepping(stepping);
        let [mut whole, mut staged, mut blind] =
            [(); 3].map(|()| Run::new(engine.clone()).with_quality(Some(Analysis::Age)));
        while whole.advance() {
            staged.solve();
            let (solution, step) = (staged.solve().solution(), whole.step());
            assert!(solution.quality().is_some() && solution.nodes().eq(step.solution.nodes()));
            assert_eq!((staged.time(), staged.events()), (step.time, &step.events[..]));
            assert_eq!(staged.summary(), whole.summary());
            assert_eq!(staged.move_on(), whole.time() < whole.duration());
        }
        while blind.move_on() {}
        assert_eq!(blind.summary(), whole.summary());
        assert!(blind.run_to_end().nodes().eq(whole.step().solution.nodes()));
    }
}

#[test]
fn a_second_solve_of_an_instant_replaces_the_first() {
    for duration in [0, 2 * 3600] {
        let start = || Run::new(Engine::new(hamlet().build().unwrap(), Method::Auto)).with_duration(duration);
        let (mut plain, mut steered) = (start(), start());
        while plain.advance() {
            steered.solve();
            steered.apply(&[Edit::OutOfService("main".into())]).unwrap();
            assert_eq!(steered.solve().outcome(), Outcome::Infeasible);
            assert_eq!(
                (steered.summary().outcome, steered.summary().diagnosis.len()),
                (Outcome::Infeasible, 1)
            );
            assert!(steered.events().iter().any(|event| event.id == "main" && event.cause == "an edit"));
            steered.apply(&[Edit::Status("main".into(), LinkStatus::Open)]).unwrap();
            assert_eq!(steered.solve().outcome(), Outcome::Solved);
            assert_eq!(steered.events(), []);
            steered.move_on();
        }
        let (plain, steered) = (plain.summary(), steered.summary());
        assert_eq!((steered.outcome, steered.steps, steered.events), (Outcome::Solved, plain.steps, 0));
        assert!(steered.diagnosis.is_empty() && steered.warnings.is_empty() && steered.chatter.is_empty());
        assert_near(steered.pumps[0].kwh, plain.pumps[0].kwh, 1e-4);
        assert_near(steered.volumes.delivered, plain.volumes.delivered, 1e-6);
        assert_near(steered.lowest_pressure.unwrap().value, plain.lowest_pressure.unwrap().value, 1e-4);
    }
}

#[test]
fn a_control_that_has_fired_does_not_undo_an_edit_of_the_same_instant() {
    let above = |node, value| Trigger::Node { node, side: Side::Above, value };
    let run_with = |trigger| {
        let mut builder = hamlet();
        builder.controls_mut().push(Control::new(0, Action::Close, trigger));
        Run::new(Engine::new(builder.build().unwrap(), Method::Auto)).with_duration(3600)
    };
    for (trigger, lasts) in [(Trigger::Time(0), false), (above(1, 2.0), true), (above(2, 5.0), true)] {
        let mut run = run_with(trigger);
        assert_eq!(run.solve().flows()[0], 0.0);
        for edit in [Edit::Status("pump".into(), LinkStatus::Open), Edit::DemandFactor(None, 1.1)] {
            run.apply(&[edit]).unwrap();
            assert!(run.solve().flows()[0] > 10.0, "{trigger:?}");
        }
        assert!(run.advance());
        assert_eq!(run.snapshot().flows()[0] == 0.0, lasts, "{trigger:?}");
    }

    let mut run = run_with(above(1, 4.0));
    assert!(run.solve().flows()[0] > 10.0);
    run.apply(&[Edit::Level("tower".into(), 4.5)]).unwrap();
    assert_eq!(run.solve().flows()[0], 0.0, "a control that the edit sets off must act");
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
