//! What the loop does with HiGHS's answers and failures.

use std::sync::Arc;

use super::Solver;
use super::iteration::{Ending, Task};
use crate::disjunctive::linear::MilpError;
use crate::hydraulics::linear::Precision;
use crate::hydraulics::problem::Point;
use crate::hydraulics::{DemandLaw, Effort, Explainer, Method, Outcome, Problem, WarningKind};
use crate::network::{LinkStatus, Network};

/// Switching alone goes round in a circle here, as two valves take one node from each other.
fn dry_standby() -> Problem {
    let text = "[OPTIONS]\nUnits CFS\n[JUNCTIONS]\nDry 0\nTown 0\n[RESERVOIRS]\nR 220\n\
                [VALVES]\nStandby Dry Town 6 PRV 42 49\nDuty R Town 6 PRV 62 25";
    let mut problem = Problem::new(Arc::new(Network::from_inp(text).unwrap()), DemandLaw::Fixed);
    problem.add_fixed_demand(1, 0.46);
    problem
}

#[test]
fn a_failure_of_highs_ends_hull_and_shows_under_auto() {
    let problem = dry_standby();
    for (method, kind) in [(Method::Hull, WarningKind::SolverLimit), (Method::Auto, WarningKind::MilpFailed)]
    {
        let mut solver = Solver::new(&problem, method);
        solver.milp_solver = |_, _| Err(MilpError::Failure("it was made to".into()));
        let outcome = solver.solve(&problem);
        let effort = Effort::of(&solver.log);
        assert!(effort.milp_failures > 0 && effort.milp_solves + effort.starts_confirmed == 0, "{effort:?}");
        let solution = Explainer::new(&problem, &solver).solution(&problem.network);
        assert!(
            solution
                .warnings()
                .iter()
                .any(|warning| warning.kind == kind && warning.message.contains("MILP"))
        );
        assert!(method == Method::Auto || outcome == Outcome::NotConverged);
    }
}

#[test]
fn extended_precision_gives_the_answer_that_doubles_do() {
    let town = Network::from_inp(include_str!("../../../networks/town.inp")).unwrap();
    let mut problem = Problem::new(Arc::new(town), DemandLaw::Fixed);
    for (node, &elevation) in problem.elevations().to_vec().iter().enumerate() {
        match problem.network.nodes[node].is_junction() {
            true => problem.add_fixed_demand(node, 0.07),
            false => problem.set_head(node, elevation + 5.0),
        }
    }
    let [double, extended] = [Precision::Double, Precision::Extended].map(|precision| {
        let mut solver = Solver::new(&problem, Method::Auto);
        solver.step.set_precision(&problem, precision);
        assert_eq!(solver.run(&mut Task::State(&problem)), Ending::Accepted);
        solver.iterate.answer
    });
    assert!(double.status == extended.status && double.status.contains(&LinkStatus::Active));
    let values = |point: Point| point.head.into_iter().chain(point.flow);
    assert!(values(double.point).zip(values(extended.point)).all(|(a, b)| (a - b).abs() < 1e-3));
}

#[cfg(feature = "highs")]
#[test]
fn under_hull_the_states_are_those_that_highs_chose() {
    let problem = dry_standby();
    let mut solver = Solver::new(&problem, Method::Hull);
    assert_eq!(solver.solve(&problem), Outcome::Solved);
    let effort = Effort::of(&solver.log);
    assert!(effort.milp_solves > 0 && solver.log[0].switches > 0);
    assert_eq!(effort.switches_after_milp, 0);

    // An answer that only repeats the start leaves all the work to switching, and the count shows it.
    let mut solver = Solver::new(&problem, Method::Hull);
    solver.milp_solver = |system, search| {
        let answer = system.solve_hull(search)?;
        Ok(crate::disjunctive::linear::Answer { choice: search.start.clone().unwrap(), ..answer })
    };
    solver.solve(&problem);
    assert!(Effort::of(&solver.log).switches_after_milp > 0);
}
