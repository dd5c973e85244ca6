//! `hullflow equations`: the paper's examples, the outputs and the exit codes.

use serde_json::{Value, json};

use crate::support::{Scratch, project_file};

const CONFLICT: &str =
    "format 1\nvar x in [0, 9]\nfixed: x = 3\ndisjunction d\nterm low: x <= 1\nterm high: x >= 4\nend";

fn solved(args: &[&str]) -> Value {
    let run = Scratch::new().run(&[&["equations", "-o", "-"], args].concat());
    assert_eq!((run.code, run.stderr.as_str()), (0, ""), "{run:?}");
    let result = run.json();
    assert_eq!((&result["format"], &result["outcome"]), (&json!(1), &json!("solved")));
    result
}

/// Checks the variables named `prefix` 1, 2, 3 and so on.
fn assert_values(result: &Value, prefix: &str, expected: &[f64], tolerance: f64) {
    for (number, expected) in (1..).zip(expected) {
        let found = result["variables"][format!("{prefix}{number}")].as_f64().unwrap();
        assert!((found - expected).abs() <= tolerance, "{prefix}{number} is {found}, not {expected}");
    }
}

fn terms(result: &Value) -> Vec<&str> {
    result["terms"].as_object().unwrap().values().map(|term| term.as_str().unwrap()).collect()
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn example_1_is_solved_by_its_relaxation() {
    let result = solved(&[&project_file("assets/models/example-1.model")]);
    assert_eq!(result["variables"], json!({"u": 1.0, "v": 1.0}));
    assert_eq!(result["terms"], json!({"segment": "first"}));
    assert_eq!(result["solver"]["relaxation"]["integral"], true);
    assert_eq!(result["solver"]["nodes"], 0);
    assert_eq!(solved(&["example-1", "--formulation", "big-m"])["variables"], result["variables"]);
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn example_3_has_exactly_two_solutions() {
    let first = [
        47.5, 20.75772, 56.26246, 24.42085, 36.12125, 36.53359, 33.21235, 41.51544, 16.36197, 1.66062,
        14.70135, 10.96641, 47.68005, 39.73338,
    ];
    let second = [
        47.5, 19.85493, 57.75449, 23.35874, 36.52458, 34.94468, 31.76789, 39.70986, 15.65036, 1.58839,
        14.06196, 12.55532, 50.22129, 40.17703,
    ];
    for formulation in ["hull", "big-m"] {
        let result = solved(&["example-3", "--all", "--formulation", formulation]);
        let [one, two] = &result["solutions"].as_array().unwrap()[..] else { panic!("{result}") };
        assert_eq!([terms(one).concat(), terms(two).concat()], ["111112", "111222"]);
        assert_values(one, "F", &first, 5e-6);
        assert_values(two, "F", &second, 5e-6);
        assert_eq!((&result["complete"], &result["solver"]["binaries"]), (&json!(true), &json!(18)));
    }
    assert_eq!(solved(&["example-3", "--all", "--max-choices", "1"])["complete"], false);
    assert_eq!(solved(&["example-3", "--all", "--max-choices", "2"])["complete"], true);
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn example_4_converges_from_ones() {
    let result = solved(&["example-4"]);
    assert_values(&result, "x", &[12.234295, 1.765705, 1.117714, 0.057220], 5e-7);
    assert_eq!(terms(&result), ["high", "low", "low"]);
    assert_eq!(solved(&["example-4", "--tolerance", "1e-4"])["solver"]["iterations"], 4);
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn example_5_gives_the_published_network() {
    let heads = [
        5.7146, 4.26726, 3.77697, 4.0144, 5.62219, 5.80476, 6.3341, 5.97815, 5.71347, 5.61861, 2.36686,
        1.90626, 2.02393, 1.9651, 1.60667, 1.39228, 0.0, 1.52206, 1.75508, 1.57473, 2.41104, 5.48326,
    ];
    let flows = [
        -223.345, -894.84, 520.818, 883.254, -435.573, 180.42, 533.254, 877.652, 315.875, 602.421, 541.16,
        -229.091, 585.972, 701.302, 0.0, -273.643, -1303.723, 226.105, 943.137, -374.022, -362.435, -954.723,
        504.804, -255.153, 180.42, 407.123, -344.398, -216.346, -917.648, 286.546, 132.925, 0.0, 356.88, 0.0,
        -443.768, 44.552, -443.768, 317.815,
    ];
    let result = solved(&["example-5"]);
    // The reference heads are lower by one part in a million, so they hold to one unit of their last digit.
    assert_values(&result, "H", &heads, 1e-5);
    assert_values(&result, "Q", &flows, 5e-4);
    assert_eq!(terms(&result), ["closed", "open", "open", "closed", "closed"]);
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn friction_is_laminar_or_turbulent_or_neither() {
    let scratch = Scratch::new();
    let text = scratch.run(&["equations", "friction", "--show"]).stdout;
    let with_head = |head: f64| {
        scratch.write("m", text.replace("const head = 2", &format!("const head = {head}")));
        scratch.run(&["equations", "m", "-o", "-"])
    };
    // Both laws can be solved for the velocity in closed form.
    let laminar = |head: f64| 9.80665 * head * 1e-4 / (32.0 * 1e-6 * 10.0);
    let turbulent = |head: f64| {
        let root = (2.0 * 9.80665 * 0.01 * head / 10.0).sqrt();
        -2.0 * root * (1.5e-6 / 0.037 + 2.51e-6 / (0.01 * root)).log10()
    };
    let slow = [0.001, 0.05, 0.074].map(|head| (head, "laminar", laminar(head)));
    let fast = [0.13, 0.5, 2.0, 300.0].map(|head| (head, "turbulent", turbulent(head)));
    for (head, regime, velocity) in slow.into_iter().chain(fast) {
        let result = with_head(head).json();
        assert_eq!((&result["outcome"], terms(&result)), (&json!("solved"), vec![regime]), "{head}");
        assert!((result["variables"]["velocity"].as_f64().unwrap() / velocity - 1.0).abs() < 1e-5, "{head}");
    }
    let gap = with_head(0.1);
    assert_eq!((gap.code, &gap.json()["outcome"]), (4, &json!("not_converged")));
    let message = "Not converged: the iteration stalled with slack left. A solution may still exist.";
    assert_eq!(gap.json()["message"], message);
    assert!(gap.json()["unmet"][0]["line"].is_u64());
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn an_infeasible_model_names_the_conflict_and_still_writes() {
    let scratch = Scratch::new();
    let run = scratch.write("m", CONFLICT).run(&[
        "equations",
        "m",
        "--all",
        "--global-weight",
        "1e4",
        "-o",
        "r.json",
    ]);
    assert_eq!(run.code, 3);
    assert!(run.stdout.contains("line 6: `x >= 4` (term high of d) is off by 1"), "{run:?}");
    let result: Value = serde_json::from_str(&scratch.read("r.json")).unwrap();
    assert_eq!((&result["outcome"], &result["solutions"]), (&json!("infeasible"), &json!([])));

    let other = scratch.run(&["equations", "m", "--inequality-weight", "1e4", "-o", "-"]).json();
    let unmet = json!([{"constraint": "fixed", "line": 3, "disjunction": null, "term": null, "amount": 1.0}]);
    assert_eq!(other["unmet"], unmet);
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn summary_and_csv_have_the_values_and_terms() {
    let scratch = Scratch::new();
    let summary = scratch.run(&["equations", "example-3", "--all"]).stdout;
    assert!(summary.contains("Consistent choices of terms: 2. There are no others."), "{summary}");
    assert!(summary.lines().any(|line| line.split_whitespace().eq(["F1", "47.5", "47.5"])), "{summary}");
    assert_eq!(scratch.run(&["equations", "example-1", "-o", "r.CSV"]).code, 0);
    let rows = [
        "solution,outcome,kind,name,value",
        "1,solved,variable,u,1.0",
        "1,solved,variable,v,1.0",
        "1,solved,term,segment,first",
    ];
    assert_eq!(scratch.read("r.CSV").lines().collect::<Vec<_>>(), rows);
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn every_common_encoding_is_read() {
    let text = "# m²\r\nformat 1\r\nvar x\r\n2*x = 1\r\n";
    let marked = format!("\u{feff}{text}");
    let utf16 = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let latin1 = text.chars().map(|c| c as u8).collect();
    for bytes in [marked.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), latin1] {
        // A file wins over the bundled model of the same name.
        let run = Scratch::new().write("friction", bytes).run(&["equations", "friction", "-o", "-"]);
        assert_eq!(run.json()["variables"], json!({"x": 0.5}));
    }
}

#[test]
fn faults_get_a_message_and_write_nothing() {
    let scratch = Scratch::new();
    scratch.write("bad", "format 1\nvar flow\n2*flw = 1\n").write("model.json", CONFLICT);
    for (args, code, message) in [
        (&["bad"][..], 1, "bad:3:3: `flw` is not declared; did you mean `flow`?\n  2*flw = 1\n    ^"),
        (&["example-2"], 1, "the bundled models are example-1"),
        (&["model.json", "-o", "model.json"], 1, "it is an input"),
        (&["example-1", "-o", "missing/r.csv"], 1, "cannot write"),
        (&["example-1", "-o", "r.txt"], 2, "must end in .json or .csv"),
        (&["example-1", "--damping", "1"], 2, "the damping must be"),
        (&["example-1", "--tolerance", "nan"], 2, "the tolerance must be"),
        (&["example-5", "--all", "--max-choices", "31"], 2, "raise --max-choices"),
    ] {
        let run = scratch.run(&[&["equations", "-o", "r.json"], args].concat());
        assert!(run.code == code && run.stderr.contains(message), "{run:?}");
        assert!(!scratch.path("r.json").exists());
    }
    assert_eq!(scratch.read("model.json"), CONFLICT);
}
