//! What `check` finds in models that can be read.

use super::{assert_says, base_with};
use crate::formats::{Severity, check};
use crate::{Problem, ReadOptions};

fn checked(lines: &str) -> Vec<Problem> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, base_with(lines)).unwrap();
    check(&[file.path()], &ReadOptions::default()).unwrap()
}

#[test]
fn each_doubt_is_raised_once_at_its_line() {
    use Severity::{Error, Warning};
    let cases = [
        (
            "[JUNCTIONS]\nx 1 1\ny 1\n[PIPES]\np x y 1 99 99",
            Error,
            11,
            "island with no reservoir or tank: junctions x, y",
        ),
        ("[JUNCTIONS]\nx 1 0", Warning, 11, "no link is joined to it"),
        ("[JUNCTIONS]\nx 1 1\n[VALVES]\nv x jb 99 PRV 20", Error, 13, "PRV v: it seems to be reversed"),
        ("[JUNCTIONS]\nx 1 1\n[PIPES]\np x jb 1 99 99 CV", Error, 13, "no water can reach junction x"),
        ("[STATUS]\np2 Closed", Error, 8, "pipe p2: it is always closed"),
        ("Demand Model PDA\n[STATUS]\np2 Closed", Warning, 8, "it is always closed"),
        ("[VALVES]\nv src jb 99 FCV 20", Warning, 11, "joined directly to reservoir src"),
        ("[VALVES]\nv ja jb 99 PRV 20\nw ja jb 99 PRV 25", Warning, 12, "both set the pressure at node jb"),
        ("[VALVES]\nv ja jb 99 PRV 900", Warning, 11, "a pressure in m, not a head"),
        ("[PIPES]\np ja jb 10 0.15 120", Warning, 11, "diameters are in mm"),
        ("[PIPES]\np ja jb 10 150 0.1", Warning, 11, "a C factor"),
        ("Pattern dya\n[PATTERNS]\nday 1", Warning, 10, "did you mean \"day\"?"),
        (
            "[TANKS]\nt 50 1 0 4 9\n[PIPES]\np t ja 1 99 99\n[CONTROLS]\nLINK p OPEN IF NODE t BELOW 52",
            Warning,
            15,
            "never has level 52",
        ),
        // The zone behind a link that could not be read is no island.
        ("[JUNCTIONS]\nx 1 1\n[PIPES]\np jbb x 1 99 99", Error, 13, "did you mean \"jb\"?"),
    ];
    for (lines, severity, line, words) in cases {
        let found = checked(lines);
        assert_says(&found, words);
        assert_eq!(
            (found.len(), found[0].severity, found[0].line()),
            (1, severity, Some(line)),
            "{found:#?}"
        );
    }
}

#[test]
fn sound_models_raise_nothing() {
    let cases = [
        "",
        "[STATUS]\np2 Closed\n[CONTROLS]\nLINK p2 OPEN AT TIME 1",
        "[JUNCTIONS]\nx 1 1\n[VALVES]\nv x jb 99 PRV 20\n[STATUS]\nv Open",
        "[JUNCTIONS]\nx 1 -2\ny 1 1\n[PIPES]\np x y 1 99 99\nq y jb 1 99 99 CV",
    ];
    for lines in cases {
        assert_eq!(checked(lines), []);
    }
}
