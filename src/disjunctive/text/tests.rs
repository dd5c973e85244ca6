use super::{MAX_DEPTH, MAX_TERMS, MAX_VARIABLES, ParseError};
use crate::disjunctive::{Model, Term};

/// Parses statements that start on line 3, with `x` and `rate` declared.
fn parse(body: &str) -> Result<Model, ParseError> {
    Model::parse(&format!("format 1\nvar x, rate in [0, 9]\n{body}"))
}

fn value_at_x_3(expression: &str) -> f64 {
    let model = parse(&format!("{expression} = 0")).unwrap();
    model.globals[0].excess.significant_value(&[3.0, 0.0]).unwrap()
}

#[test]
fn operators_bind_as_in_mathematics() {
    for (expression, value) in [
        ("-x^2", -9.0),
        ("2^x^2", 512.0),
        ("2^-1*x", 1.5),
        ("12/x/2", 2.0),
        ("10 - x - 2", 5.0),
        ("1 + 2*x^2", 19.0),
        ("x - -+1", 4.0),
        ("min(x, 2) + max(x, 4)*sign(-x)", -2.0),
        (".5e1 + 1.E-0 + cos(pi)", 5.0),
        ("x + # on\n\n (1\n + 1)", 5.0),
    ] {
        assert_eq!(value_at_x_3(expression), value, "{expression}");
    }
}

#[test]
fn text_and_api_state_the_same_model() {
    let text = "\u{feff}# heading\r\nformat 1\rconst top = 2*3\nvar θ in [-top, top] start 2\nvar w in [-inf, inf]\n\
                sum: θ + w = 1\ndisjunction\n term: range: 0 ≤ θ <= 1\n term other\nend";
    let mut parsed = Model::parse(text).unwrap();
    assert_eq!(parsed.globals[0].line.take(), Some(6));
    parsed.disjunctions[0].terms[0].constraints.iter_mut().for_each(|part| part.line = None);

    let mut built = Model::new();
    let (theta, w) = (built.variable("θ", -6.0..=6.0).unwrap(), built.variable("w", ..).unwrap());
    built.start_at(theta, 2.0).unwrap();
    built.require((theta + w).equals(1.0).named("sum")).unwrap();
    let range = [super::super::Expr::from(0.0).at_most(theta), theta.at_most(1.0)].map(|c| c.named("range"));
    built.disjunction("1", [Term::new("1", range), Term::new("other", [])]).unwrap();
    assert_eq!(parsed, built);
}

#[test]
fn errors_point_at_line_and_column() {
    for (body, line, column, cause) in [
        ("x = rat", 3, 5, "did you mean `rate`"),
        ("x = y", 3, 5, "add a `var`"),
        ("x = 2rate", 3, 5, "a product needs `*`"),
        ("x = rate(1)", 3, 5, "a product needs `*`"),
        ("x = 2 rate", 3, 7, "expected the end of the line"),
        ("x = 1,5", 3, 6, "expected the end of the line"),
        ("x = 1.2.3", 3, 5, "not a number"),
        ("x = 1e999", 3, 5, "beyond the range"),
        ("x = 1e-999", 3, 5, "beyond the range"),
        ("x < 1", 3, 3, "write `<=`"),
        ("x == 1", 3, 3, "one `=`"),
        ("x**2 = 1", 3, 2, "`^`"),
        ("x = log(2)", 3, 5, "`ln` or `log10`"),
        ("x = erf(2)", 3, 5, "unknown function"),
        ("x = min(2)", 3, 10, "expected `,`"),
        ("x = 1 + sqrt(-1)", 3, 9, "no finite value"),
        ("x/(1 - 1) = 1", 3, 2, "division by zero"),
        ("x*1e300*1e300 = 1", 3, 1, "not a finite number"),
        ("x = (1\nrate = 2", 4, 1, "the `(` on line 3"),
        ("x = 1\n + rate", 4, 8, "but the file ends"),
        ("x =\nrate = 2", 3, 4, "but the line ends"),
        ("0 <= x >= 1", 3, 8, "chained"),
        ("var é\r\né = −1", 4, 5, "U+2212"),
        ("var x", 3, 5, "used twice"),
        ("var a, a", 3, 8, "used twice"),
        ("var end", 3, 5, "reserved"),
        ("var a in [2, 1]", 3, 5, "no number is within"),
        ("var a in [0, 1] start 2", 3, 23, "outside its bounds"),
        ("const c = x", 3, 11, "must not depend"),
        ("var a\ndisjunction\nterm\n  a = 1\nend", 6, 3, "`a` appears in a disjunction"),
        ("disjunction d\nend", 3, 13, "no terms"),
        ("disjunction\nx = 1", 4, 1, "expected `term`"),
        ("disjunction\nterm x = 1\nend", 4, 8, "expected `:`"),
        ("disjunction\nterm a\nterm a\nend", 5, 6, "used twice"),
        ("disjunction\nterm\nx = 1\ndisjunction", 6, 1, "`end` of the disjunction on line 3"),
        ("term", 3, 1, "outside any"),
    ] {
        let error = parse(body).unwrap_err();
        assert!(
            (error.line, error.column) == (line, column) && error.message.contains(cause),
            "{body}: {error}"
        );
    }
}

#[test]
fn the_version_comes_first() {
    for (text, cause) in
        [("", "`format 1`"), ("var x", "`format 1`"), ("format 2", "not 2"), ("format 1", "no variables")]
    {
        assert!(Model::parse(text).unwrap_err().message.contains(cause), "{text}");
    }
}

#[test]
fn long_chains_are_flat() {
    assert_eq!(value_at_x_3(&vec!["x"; 200_000].join("+")), 600_000.0);
    assert_eq!(value_at_x_3(&format!("x{}", "*1/1".repeat(100_000))), 3.0);
}

#[test]
fn limits_are_exact() {
    let nested = |depth| format!("{}x{} = 1", "(".repeat(depth), ")".repeat(depth));
    let terms = |count| format!("disjunction\n{}end", "term\n".repeat(count));
    let variables = |count| (2..count).map(|index| format!("var v{index}\n")).collect::<String>();
    for body in [nested(MAX_DEPTH), terms(MAX_TERMS), variables(MAX_VARIABLES)] {
        assert!(parse(&body).is_ok());
    }
    let runs = ["-", "x^", "abs(", "("].map(|part| part.repeat(100_000));
    let beyond = [nested(MAX_DEPTH + 1), terms(MAX_TERMS + 1), variables(MAX_VARIABLES + 1)];
    for body in runs.into_iter().chain(beyond).chain(["a".repeat(65), " ".repeat(Model::MAX_TEXT_BYTES)]) {
        assert!(parse(&body).unwrap_err().message.contains("the limit of"), "{body:.20}");
    }
}

#[test]
fn damaged_text_is_read_or_refused_at_a_place_within_it() {
    let original: Vec<char> = include_str!("../../../assets/models/friction.model").chars().collect();
    let extra: Vec<char> = "()[]^-=<≥:;,.#\n\r\0é9e".chars().collect();
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let mut chars = original.clone();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..chars.len());
            chars.splice(at..at + rng.usize(..2), rng.bool().then(|| extra[rng.usize(..extra.len())]));
        }
        let text: String = chars.into_iter().collect();
        if let Err(error) = Model::parse(&text) {
            let text = text.replace("\r\n", "\n");
            let line = text.split(['\n', '\r']).nth(error.line - 1).unwrap();
            assert!(error.column <= line.chars().count() + 1, "{error}");
        }
    }
}
