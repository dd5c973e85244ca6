//! `hullflow._native`, on which the Python in `python/hullflow` builds.
//!
//! Arrays cross as the bytes of 64-bit floats, and all that the commands write as JSON crosses as that JSON.

mod calibration;
mod columns;
mod comparison;
mod criteria;
mod edits;
mod equations;
mod error;
mod files;
mod kept;
mod model;
mod pictures;
mod run;
mod sensitivity;
mod settings;
mod studies;
mod variants;
mod work;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the `hullflow` command, and gives its exit code.
#[pyfunction]
fn command(py: Python<'_>, args: Vec<OsString>) -> PyResult<u8> {
    work::as_a_program(py, || Ok(hullflow::cli::main_with(args)))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        calibration::{Findings, calibrate},
        columns::{field_names, meanings, si_sizes},
        command,
        comparison::{Compared, compare},
        criteria::read_criteria,
        edits::{is_number, kinds, require_properties},
        equations::solve_equations,
        files::{check_files, check_model, from_text, read, save, to_text, write},
        kept::{KeptRun, KeptState},
        model::Model,
        pictures::{Drawing, plot, report},
        run::{Stepper, simulate, simulate_fields, solve, solve_field, verify},
        sensitivity::sensitivity,
        settings::{adopt_keywords, parse_time, time_at},
        studies::{
            duration_notices, read_hydrants, read_scenarios, read_valves, scenario_alternatives,
            scenario_model, scenario_notices, study, study_cases, study_page, study_picture,
        },
        variants::run_variants,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
