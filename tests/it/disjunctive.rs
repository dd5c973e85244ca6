//! The `disjunctive` API on small nonlinear and badly scaled models.

use hullflow::disjunctive::{Model, ModelError, Outcome, Settings, Solution, Stop, Term};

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
fn a_step_outside_a_domain_is_cut_back() {
    assert_root("var x start 100; ln(x) = -3", (-3f64).exp());
    assert_root("var x start 100; sqrt(x) = 0.5", 0.25);
    assert_root("var x in [0, 9] start 9; 1/x = 50", 0.02);
}

#[test]
fn a_start_outside_a_domain_or_on_a_flat_spot_is_left() {
    assert_root("var x start -40; ln(x - 7) = 0", 8.0);
    assert_root("var x in [0, inf] start 0; sqrt(x) = 3", 9.0);
    assert_root("var x in [0, inf] start 0; x^2 = 4", 2.0);
    assert_root("var x, y start 0; x*y = 8; x*abs(x) = 4", 2.0);
}

#[test]
fn a_term_that_is_undefined_at_the_start_can_be_chosen() {
    let terms =
        "disjunction; term: y = x; x <= 5; term: y = 5 + sqrt(x - 5); x >= 5; term: y = ln(-1 - x); end";
    assert_root(&format!("var x, y in [0, 100]; y = 8; {terms}"), 14.0);
}

#[test]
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
fn a_stall_in_one_term_leads_to_another() {
    assert_root("var x in [-9, 9] start 0; disjunction; term: x^2 = -0.1; term: x^3 = 125; end", 5.0);
}

#[test]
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
fn the_iteration_limit_is_kept() {
    let mut settings = Settings::default();
    settings.max_iterations = 3;
    let solution = model("var x start 1000; x^2 = 2").solve(&settings).unwrap();
    assert_eq!(solution.outcome, Outcome::NotConverged(Stop::IterationLimit));
    assert_eq!((solution.statistics.iterations, solution.statistics.errors.len()), (3, 4));
}

#[test]
fn very_large_and_very_small_numbers_are_solved() {
    assert_root("var x start 60; exp(x) = 2", 2f64.ln());
    assert_root("var x; x^2 = 2e20", 2e20f64.sqrt());
    assert_root("var x in [0, 1e-9]; (1e10*x)^2 = 4", 2e-10);
    assert_root("var x in [0, 1e12]; var y in [0, 1]; 1e-11*x + y = 3; disjunction; term: y = 1; end", 2e11);
    assert_root("var x, y; 1e-12*x + y = 3; y = 1", 2e12);
    assert_root("var x; 1e18*x = 3e18", 3.0);
}

#[test]
fn a_free_variable_stays_near_its_start() {
    let solution = solve("var x; var spare in [-1e6, 1e6] start 7; x^2 = 4");
    assert_eq!((solution.value("spare"), solution.missing_equations), (Some(7.0), 1));
}

#[test]
fn each_choice_of_a_nonlinear_model_is_tried() {
    let body = "var x in [0, 9]; disjunction; term: x^2 = 4; term: x^2 = 100; term: x^3 = 27; end";
    let all = model(body).solve_all(&Settings::default()).unwrap();
    let roots: Vec<f64> =
        all.solutions.iter().map(|found| (found.value("x").unwrap() * 1e6).round()).collect();
    assert_eq!((roots, all.is_complete), (vec![2e6, 3e6], false));
}

#[test]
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
