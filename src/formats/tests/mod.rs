//! Tests of the readers and writers together.

mod inp;
mod layers;
mod lint;
mod properties;
mod random;

use crate::network::{Link, LinkKind, Pipe};
use crate::{Network, Problem, ReadError};

/// Lines 1 to 9 of most tests.
const BASE: &str = "[JUNCTIONS]\nja 10 6\njb 12 9\n[RESERVOIRS]\nsrc 60\n[PIPES]\np1 src ja 800 150 120\np2 ja jb 500 100 120\n[OPTIONS]\n";

fn base_with(lines: &str) -> String {
    format!("{BASE}{lines}\n[OPTIONS]\nUnits LPS\n")
}

fn problems(result: Result<Network, ReadError>) -> Vec<Problem> {
    match result {
        Err(ReadError::Invalid(problems)) => problems,
        other => panic!("expected problems, got {:?}", other.map(|network| network.notices)),
    }
}

#[track_caller]
fn assert_says(problems: &[Problem], words: &str) {
    assert!(problems.iter().any(|problem| problem.to_string().contains(words)), "{words:?} in {problems:#?}");
}

fn link<'a>(network: &'a Network, id: &str) -> &'a Link {
    &network.links[network.find_link(id).unwrap()]
}

fn pipe<'a>(network: &'a Network, id: &str) -> &'a Pipe {
    let LinkKind::Pipe(pipe) = &link(network, id).kind else { panic!("{id} is no pipe") };
    pipe
}

#[track_caller]
fn assert_same(a: &Network, b: &Network) {
    let kept = |network: &Network| {
        let mut kept = network.kept.clone();
        kept.sort_by(|a, b| a.name.cmp(&b.name));
        kept
    };
    assert_eq!(a.nodes, b.nodes);
    assert_eq!(a.links, b.links);
    assert_eq!((&a.patterns, &a.curves), (&b.patterns, &b.curves));
    assert_eq!((&a.controls, &a.rules), (&b.controls, &b.rules));
    assert_eq!((&a.options, &a.times, &a.energy), (&b.options, &b.times, &b.energy));
    assert_eq!((&a.title, &a.crs, kept(a)), (&b.title, &b.crs, kept(b)));
}
