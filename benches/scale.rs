//! The whole command's time and peak memory on generated towns of 100,000 and a million nodes.
//!
//! Peak memory is read from GNU time, where that is installed.

mod support;

use std::path::Path;
use std::process::Command;
use std::time::Instant;

const ROUNDS: usize = 7;

fn median_seconds(file: &Path) -> f64 {
    let run = |_| {
        let start = Instant::now();
        let output = Command::new(env!("CARGO_BIN_EXE_hullflow")).arg("solve").arg(file).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        start.elapsed().as_secs_f64()
    };
    let mut times: Vec<f64> = (0..ROUNDS).map(run).collect();
    times.sort_by(f64::total_cmp);
    times[ROUNDS / 2]
}

fn peak_megabytes(file: &Path) -> Option<f64> {
    let output = Command::new("time")
        .args(["-f", "%M", env!("CARGO_BIN_EXE_hullflow"), "solve"])
        .arg(file)
        .output()
        .ok()?;
    let kibibytes: f64 = String::from_utf8_lossy(&output.stderr).lines().last()?.parse().ok()?;
    Some(kibibytes * 1024.0 / 1e6)
}

fn main() {
    // `cargo bench NAME` passes its filter to every benchmark.
    if std::env::args().skip(1).any(|argument| !argument.starts_with('-') && !"scale".contains(&argument)) {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let [small, large] = [100_000, 1_000_000].map(|nodes| {
        let (file, text) = (folder.path().join("town.inp"), support::town(nodes));
        std::fs::write(&file, &text).unwrap();
        let count = hullflow::Network::from_inp(&text).unwrap().node_ids().len();
        let (seconds, memory) = (median_seconds(&file), peak_megabytes(&file));
        println!(
            "{count:>8} nodes: {seconds:.3} s, {}",
            memory.map_or("memory not measured".into(), |peak| format!("{peak:.0} MB"))
        );
        seconds
    });
    println!("ten times the nodes take {:.1} times as long", large / small);
}
