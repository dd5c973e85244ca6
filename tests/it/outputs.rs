//! Outputs that must not be lost: closed pipes, interrupts, links, and names that collide.

use std::fs;
use std::os::unix::fs::{MetadataExt, chown, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::Scratch;

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

/// The exit code of a command whose two streams have no reader.
fn unread(scratch: &Scratch, line: &str) -> Option<i32> {
    let (_, pipe) = std::io::pipe().unwrap();
    scratch.command(&words(line)).stdout(pipe.try_clone().unwrap()).stderr(pipe).status().unwrap().code()
}

#[test]
fn closed_pipes_cost_no_file_and_keep_the_exit_code() {
    let scratch = Scratch::with_town();
    for (line, file) in
        [("simulate town.inp --duration 30d --events - -o", "a.csv"), ("simulate town.inp -v -o", "a.json")]
    {
        scratch.run(&words(&format!("{line} whole-{file}")));
        scratch.write(file, "old");
        assert_eq!(unread(&scratch, &format!("{line} {file}")), Some(0));
        assert!(scratch.read(file) == scratch.read(&format!("whole-{file}")));
    }
    scratch.write("dry.inp", "[JUNCTIONS]\nj 0 1\n[RESERVOIRS]\nr 9\n[PIPES]\np r j 9 9 99 Closed");
    let lines = [
        "solve dry.inp --tables -v",
        "solve dry.inp -o -",
        "check dry.inp",
        "solve absent.inp",
        "convert dry.inp b.inp",
        "completions bash",
    ];
    assert_eq!(lines.map(|line| unread(&scratch, line).unwrap()), [3, 3, 1, 1, 0, 0]);
}

#[test]
fn an_interrupt_leaves_nothing() {
    let scratch = Scratch::with_town();
    let count = || fs::read_dir(scratch.path("")).unwrap().count();
    let mut child = scratch
        .command(&words("simulate town.inp --duration 36000d -o a.csv -o a.json"))
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    while count() < 3 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(5));
    }
    Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).status().unwrap();
    assert_eq!((child.wait().unwrap().signal(), count()), (Some(15), 1));
}

#[test]
fn two_outputs_cannot_be_one_file() {
    let scratch = Scratch::with_town();
    symlink("same.csv", scratch.path("link.csv")).unwrap();
    let lines = [
        "simulate town.inp -o same.csv --events same.csv",
        "simulate town.inp -o - --events -",
        "solve town.inp -o ./same.csv -o link.csv",
        "study valves town.inp -o same.csv -o same.csv",
        "plot town.inp -o a.svg -o a.svg",
        "equations friction -o same.csv -o link.csv",
    ];
    for line in lines {
        let run = scratch.run(&words(line));
        assert!(run.code == 2 && run.stderr.contains("two outputs"), "{run:?}");
    }
    assert!(!scratch.path("same.csv").exists());
}

#[test]
fn a_dangling_link_and_an_owner_are_kept() {
    let scratch = Scratch::with_town();
    symlink("real.csv", scratch.path("link.csv")).unwrap();
    scratch.write("theirs.json", "old");
    // Only root may give a file away. For anyone else the owner to keep is their own.
    _ = chown(scratch.path("theirs.json"), Some(1234), Some(1234));
    let owner = || fs::metadata(scratch.path("theirs.json")).map(|file| (file.uid(), file.gid())).unwrap();
    let before = owner();
    assert_eq!(scratch.run(&words("solve town.inp -o link.csv -o theirs.json")).code, 0);
    assert!(scratch.path("link.csv").is_symlink() && scratch.read("real.csv").starts_with("time,"));
    assert!(owner() == before && scratch.read("theirs.json").starts_with('{'));
}

#[test]
fn csv_has_a_byte_order_mark_on_request() {
    let scratch = Scratch::with_town();
    for line in [
        "solve town.inp -o a.csv",
        "simulate town.inp -o a.csv",
        "simulate town.inp --events a.csv",
        "study valves town.inp -o a.csv",
    ] {
        scratch.run(&words(line));
        let plain = scratch.read("a.csv");
        scratch.run(&words(&format!("{line} --bom")));
        assert!(
            scratch.read("a.csv").strip_prefix('\u{feff}') == Some(&plain) && !plain.starts_with('\u{feff}')
        );
    }
}

#[test]
fn short_names_survive_a_shapefile() {
    let scratch = Scratch::with_town();
    let features = |line| {
        scratch.run(&words(line));
        serde_json::from_str::<Value>(&scratch.read("a.geojson")).unwrap()["features"].take()
    };
    let [long, short] =
        ["simulate town.inp -o a.geojson", "simulate town.inp -o a.geojson --short-names"].map(features);
    assert_eq!(
        long[0]["properties"]["pressure_mean"].as_f64().unwrap(),
        short[0]["properties"]["press_mean"]
    );
    for (long, short) in long.as_array().unwrap().iter().zip(short.as_array().unwrap()) {
        let [long, short] = [long, short].map(|feature| feature["properties"].as_object().unwrap());
        let cut: std::collections::BTreeSet<_> =
            short.keys().map(|name| &name[..name.len().min(10)]).collect();
        assert!(cut.len() == long.len() && long.values().eq(short.values()));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_output_that_fails_leaves_the_others_as_they_were() {
    for (command, kind) in [("solve", "csv"), ("simulate", "json"), ("study outage", "csv"), ("plot", "svg")]
    {
        let (scratch, [first, second]) =
            (Scratch::with_town(), ["a", "b"].map(|name| format!("{name}.{kind}")));
        std::os::unix::fs::symlink("/dev/full", scratch.write(&first, "old").path(&second)).unwrap();
        let run = scratch.run(&words(&format!("{command} town.inp -o {first} -o {second}")));
        assert!(run.code == 1 && run.stderr.contains(&second), "{run:?}");
        assert_eq!(scratch.read(&first), "old");
    }
}

#[test]
fn a_temporary_folder_that_is_missing_is_named() {
    let scratch = Scratch::with_town();
    let run = scratch.run_with(&words("simulate town.inp --duration 900d -o a.json"), &[("TMPDIR", "gone")]);
    assert!(run.code == 1 && run.stderr.contains("folder gone; TMPDIR"), "{run:?}");
    assert!(!scratch.path("a.json").exists());
}
