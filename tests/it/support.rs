//! Runs the real binary in a scratch folder.

use std::path::{Path, PathBuf};
use std::process::Command;

use fastrand::Rng;
use tempfile::TempDir;

/// The full path of a file in the repository.
pub fn project_file(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path).display().to_string()
}

pub struct Scratch(TempDir);

#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn with_town() -> Self {
        let scratch = Self::new();
        scratch.write("town.inp", std::fs::read(project_file("networks/town.inp")).unwrap());
        scratch
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hullflow"));
        command.args(args).current_dir(&self.0);
        command
    }

    pub fn run(&self, args: &[&str]) -> Run {
        self.run_with(args, &[])
    }

    pub fn run_with(&self, args: &[&str], env: &[(&str, &str)]) -> Run {
        let output = self.command(args).envs(env.iter().copied()).output().unwrap();
        Run {
            code: output.status.code().expect("killed by a signal"),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

#[track_caller]
pub fn assert_near(got: f64, want: f64, tolerance: f64) {
    assert!((got - want).abs() <= tolerance, "{got} is not within {tolerance} of {want}");
}

/// `HULLFLOW_SEEDS=100` runs a hundred times as many.
pub fn seeds(count: u64) -> impl Iterator<Item = (u64, Rng)> {
    let factor: u64 = std::env::var("HULLFLOW_SEEDS").map_or(1, |text| text.parse().unwrap());
    (0..count * factor).map(|seed| (seed, Rng::with_seed(seed)))
}

/// Lists every fault, and shows the shortest network that has one.
#[track_caller]
pub fn assert_none(faults: &[(String, String)]) {
    if let Some((fault, text)) = faults.iter().min_by_key(|(_, text)| text.len()) {
        let all: Vec<&str> = faults.iter().map(|(fault, _)| &**fault).collect();
        panic!("{} failed:\n{}\n\n{fault}\n{text}", all.len(), all.join("\n"));
    }
}
