//! The `disjunctive` API on small nonlinear and badly scaled models.

use hullflow::disjunctive::{Expr, Formulation, Model, ModelError, Outcome, Settings, Solution, Stop, Term};

fn model(body: &str) -> Model {
    format!("format 1\n{body}").parse().unwrap()
}

fn solve(body: &str) -> Solution {
    model(body).solve(&Settings::default()).unwrap()
}

#[track_caller]
fn assert_root(body: &str, expected: f64) {
    let solution = solve(body);
    assert_eq!(solution.outcome, Outcome::Solved, "{body}: {solution:?}");
    let found = solution.value("x").unwrap();
    assert!((found - expected).abs() <= 1e-7 * expected.abs(), "{body}: {found}");
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn a_step_outside_a_domain_is_cut_back() {
    assert_root("var x start 100; ln(x) = -3", (-3f64).exp());
    assert_root("var x start 100; sqrt(x) = 0.5", 0.25);
    assert_root("var x in [0, 9] start 9; 1/x = 50", 0.02);
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn a_start_outside_a_domain_or_on_a_flat_spot_is_left() {
    assert_root("var x start -40; ln(x - 7) = 0", 8.0);
    assert_root("var x in [0, inf] start 0; sqrt(x) = 3", 9.0);
    assert_root("var x in [0, inf] start 0; x^2 = 4", 2.0);
    assert_root("var x, y start 0; x*y = 8; x*abs(x) = 4", 2.0);
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn a_term_that_is_undefined_at_the_start_can_be_chosen() {
    let terms =
        "disjunction; term: y = x; x <= 5; term: y = 5 + sqrt(x - 5); x >= 5; term: y = ln(-1 - x); end";
    assert_root(&format!("var x, y in [0, 100]; y = 8; {terms}"), 14.0);
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn a_step_is_damped_by_alpha_if_the_error_grew() {
    for damping in [0.25, 0.4] {
        let mut settings = Settings::default();
        settings.damping = damping;
        let solution = model("var x start 2; atan(x) = 0").solve(&settings).unwrap();
        let expected = (2.0 - damping * 5.0 * 2f64.atan()).atan().abs();
        assert!((solution.statistics.errors[1] - expected).abs() < 1e-12, "{solution:?}");
        assert_eq!(solution.outcome, Outcome::Solved);
    }
    assert_root("var x start 300; atan(x - 1) = 0", 1.0);
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn a_stall_in_one_term_leads_to_another() {
    assert_root("var x in [-9, 9] start 0; disjunction; term: x^2 = -0.1; term: x^3 = 125; end", 5.0);
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn a_stall_names_the_equations_and_claims_nothing() {
    let solution = solve("var x, y\ny = 2\nimpossible: x^2 + y/2 = 0");
    assert_eq!(solution.outcome, Outcome::NotConverged(Stop::Stalled));
    let [unmet] = &solution.unmet[..] else { panic!("{solution:?}") };
    assert_eq!((unmet.constraint.as_str(), unmet.line), ("impossible", Some(4)));
    assert!((unmet.amount - 1.0).abs() < 1e-3, "{unmet:?}");

    let nowhere = solve("var x in [0, 1]; sqrt(x - 2) = 1");
    assert_eq!(nowhere.outcome, Outcome::NotConverged(Stop::Undefined));
    assert_eq!((nowhere.unmet[0].constraint.as_str(), nowhere.error), ("sqrt(x - 2) = 1", f64::INFINITY));
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn the_iteration_limit_is_kept() {
    let mut settings = Settings::default();
    settings.max_iterations = 3;
    let solution = model("var x start 1000; x^2 = 2").solve(&settings).unwrap();
    assert_eq!(solution.outcome, Outcome::NotConverged(Stop::IterationLimit));
    assert_eq!((solution.statistics.iterations, solution.statistics.errors.len()), (3, 4));
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn very_large_and_very_small_numbers_are_solved() {
    assert_root("var x start 60; exp(x) = 2", 2f64.ln());
    assert_root("var x; x^2 = 2e20", 2e20f64.sqrt());
    assert_root("var x in [0, 1e-9]; (1e10*x)^2 = 4", 2e-10);
    assert_root("var x in [0, 1e12]; var y in [0, 1]; 1e-11*x + y = 3; disjunction; term: y = 1; end", 2e11);
    assert_root("var x, y; 1e-12*x + y = 3; y = 1", 2e12);
    assert_root("var x; 1e18*x = 3e18", 3.0);
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn wide_bounds_do_not_make_a_planted_solution_infeasible() {
    let mut rng = fastrand::Rng::with_seed(3);
    for case in 0..24 {
        let mut model = Model::new();
        let width = [1e9, 1e12][case % 2];
        let variables = ["a", "b", "c", "d"].map(|name| model.variable(name, -width..=width).unwrap());
        let planted = variables.map(|_| rng.f64() * 20.0 - 10.0);
        for disjunction in 0..4 {
            let terms = [0, 1, 2].map(|term| {
                let point =
                    if term == disjunction % 3 { planted } else { planted.map(|_| rng.f64() * 60.0 - 30.0) };
                let rows = (0..5).map(|row| {
                    let factors = variables.map(|_| rng.f64() * 6.0 - 3.0);
                    let sum: Expr = factors.iter().zip(variables).map(|(&factor, x)| factor * x).sum();
                    let value: f64 = factors.iter().zip(point).map(|(factor, x)| factor * x).sum();
                    if row == 0 { sum.equals(value) } else { sum.at_most(value + 0.5) }
                });
                Term::new(term.to_string(), rows)
            });
            model.disjunction(disjunction.to_string(), terms).unwrap();
        }
        let mut settings = Settings::default();
        settings.formulation = [Formulation::Hull, Formulation::BigM][case / 12];
        assert_eq!(model.solve(&settings).unwrap().outcome, Outcome::Solved, "case {case}");
    }
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn huge_values_do_not_hide_a_conflict() {
    assert_eq!(solve("var x, y in [-1e18, 1e18]; x = y; x + 1 = y").outcome, Outcome::Infeasible);
    assert_eq!(
        solve("var x start 1e6; var y start 1e12; x^2 = y; x^2 = y + 0.001").outcome.name(),
        "not_converged"
    );
}

/// This system makes the presolve of HiGHS 1.16 corrupt the heap.
#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn a_long_ring_of_equations_is_solved() {
    let mut model = Model::new();
    let ring: Vec<_> = (0..2000).map(|at| model.variable(format!("x{at}"), ..).unwrap()).collect();
    for (at, &x) in ring.iter().enumerate() {
        model.require((x.pow(2.0) + 0.3 * ring[(at + 1) % ring.len()]).equals(3.0)).unwrap();
    }
    let solution = model.solve(&Settings::default()).unwrap();
    assert!((solution[ring[7]] - (12.09f64.sqrt() - 0.3) / 2.0).abs() < 1e-8, "{:?}", solution.outcome);
}

#[test]
fn a_free_variable_stays_near_its_start() {
    let solution = solve("var x; var spare in [-1e6, 1e6] start 7; x^2 = 4");
    assert_eq!((solution.value("spare"), solution.missing_equations), (Some(7.0), 1));
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn each_choice_of_a_nonlinear_model_is_tried() {
    let body = "var x in [0, 9]; disjunction; term: x^2 = 4; term: x^2 = 100; term: x^3 = 27; end";
    let all = model(body).solve_all(&Settings::default()).unwrap();
    let roots: Vec<f64> =
        all.solutions.iter().map(|found| (found.value("x").unwrap() * 1e6).round()).collect();
    assert_eq!((roots, all.is_complete), (vec![2e6, 3e6], false));
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn a_refused_part_leaves_the_model_as_it_was() {
    let mut model = Model::new();
    let x = model.variable("x", 0.0..).unwrap();
    let foreign = model.clone().variable("y", ..).unwrap();
    let before = model.clone();
    assert_eq!(model.variable("x", ..), Err(ModelError::DuplicateName("x".into())));
    assert_eq!(model.variable("y", f64::NAN..), Err(ModelError::EmptyRange("y".into())));
    assert_eq!(model.require(foreign.equals(x)), Err(ModelError::ForeignVariable));
    assert_eq!(model.require(x.sqrt().equals(f64::NAN)), Err(ModelError::NotFinite));
    assert_eq!(
        model.disjunction("d", [Term::new("t", [x.equals(1.0)])]),
        Err(ModelError::Unbounded("x".into()))
    );
    assert_eq!(model, before);

    model.require(x.at_most(-1.0)).unwrap();
    let solution = model.solve(&Settings::default()).unwrap();
    assert_eq!((&solution.outcome, solution[x]), (&Outcome::Infeasible, 0.0));
    assert_eq!(solution.unmet[0].constraint, "constraint 1");
}
