//! All integration tests, in one binary because each one links HiGHS.

#[cfg(unix)]
mod appraisal;
mod binary;
mod browser;
mod calibration;
mod cases;
mod compare;
mod criteria;
mod criteria_tables;
mod disjunctive;
mod disjunctive_random;
mod edits;
mod engine;
mod equations;
mod file_faults;
mod files;
mod inputs;
mod layer_faults;
mod levels_and_gradients;
mod library;
#[cfg(unix)]
mod occasions;
mod outputs;
mod plot;
mod quality;
mod quality_faults;
mod recording;
#[cfg(unix)]
mod reinforcement;
mod report;
mod run_summaries;
mod scenario_faults;
mod sensitivity;
mod simulate;
mod small_networks;
mod solve;
mod solving_faults;
mod study;
mod study_faults;
mod study_limits;
mod study_operations;
mod study_sound;
mod study_tables;
mod support;
mod tanks;
#[path = "../../benches/support/mod.rs"]
mod towns;
mod valve_states;
mod variants;
mod verdicts;
mod verify;
