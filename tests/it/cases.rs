//! The small hard cases under `tests/cases`, whose answers come from enumerating valve states.

use hullflow::{Method, Network};
use serde_json::Value;

use crate::support::project_file;

fn check(name: &str, expected: &Value, method: Method) {
    let names = || expected["names"].as_array().unwrap().iter().map(|name| name.as_str().unwrap());
    let entries = |key: &str| expected[key].as_object().unwrap().iter();
    let network = match Network::read(project_file(&format!("tests/cases/{name}.inp"))) {
        Ok(network) => network,
        Err(error) => {
            assert_eq!(expected["outcome"], "input_error", "{name}: {error}");
            return names().for_each(|word| assert!(error.to_string().contains(word), "{name}: {error}"));
        }
    };
    let solution = network.solve(method);
    assert_eq!(expected["outcome"], solution.outcome().name(), "{name}");
    let said = format!("{:?}", solution.diagnosis());
    names().for_each(|word| assert!(said.contains(word), "{name} must name {word}: {said}"));
    for (id, head) in entries("head") {
        assert!(
            (solution.node(id).unwrap().head.unwrap() - head.as_f64().unwrap()).abs() < 0.01,
            "{name}: head of {id}"
        );
    }
    for (id, flow) in entries("flow") {
        assert!(
            (solution.link(id).unwrap().flow - flow.as_f64().unwrap()).abs() < 0.02,
            "{name}: flow of {id}"
        );
    }
    for (id, status) in entries("status") {
        assert_eq!(status, solution.link(id).unwrap().status.name(), "{name}: {id}");
    }
}

#[test]
#[cfg_attr(not(feature = "highs"), ignore = "needs HiGHS")]
fn every_case_gives_its_answer_by_both_methods() {
    let expected: Value =
        serde_json::from_str(&std::fs::read_to_string(project_file("tests/cases/expected.json")).unwrap())
            .unwrap();
    assert_eq!(expected.as_object().unwrap().len(), 57);
    for (name, case) in expected.as_object().unwrap() {
        check(name, case, Method::Auto);
        check(name, case, Method::Hull);
    }
}
