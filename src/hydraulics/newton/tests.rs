//! What the loop does with HiGHS's answers and failures.

use std::sync::Arc;

use super::Solver;
use crate::disjunctive::linear::MilpError;
use crate::hydraulics::{DemandLaw, Effort, Explainer, Method, Outcome, Problem, WarningKind};
use crate::network::Network;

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
