//! The only code that talks to HiGHS.

use highs::{HighsModelStatus, HighsOptionValue, HighsSolutionStatus, Model, RowProblem, SolvedModel};

use super::{ABSOLUTE_GAP, Column, Constraint, MilpError, Optimum, Program, RELATIVE_GAP, Run, Sense, Work};

/// HiGHS's default is 1e-6. A binary that far from zero, times a wide bound, lets its term leak.
const INTEGRALITY_TOLERANCE: f64 = 1e-8;

/// Parts of HiGHS that cost more than they save on small disjunctive systems.
const SWITCHED_OFF: [&str; 5] = [
    "mip_heuristic_run_feasibility_jump",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_root_reduced_cost",
    "mip_detect_symmetry",
];

pub(super) fn solve(program: &Program, run: Run, work: &mut Work) -> Result<Optimum, MilpError> {
    let mut model =
        Model::try_new(problem_of(program)).map_err(|_| failure("a number is too large for HiGHS"))?;
    configure(&mut model, run)?;
    if let Some(ones) = run.start {
        let nearest_zero = |column: &Column| 0f64.clamp(column.lower, column.upper);
        let mut columns: Vec<f64> = program.columns.iter().map(nearest_zero).collect();
        ones.iter().for_each(|binary| columns[binary.index()] = 1.0);
        model.try_set_solution(Some(&columns), None, None, None).map_err(|_| failure("invalid start"))?;
    }
    let solved = model.try_solve().map_err(|_| failure("HiGHS ran into numerical trouble"))?;
    *work += work_of(&solved);
    read_optimum(&solved)
}

fn problem_of(program: &Program) -> RowProblem {
    let mut problem = RowProblem::default();
    let add = |&Column { lower, upper, cost, is_binary }: &Column| {
        problem.add_column_with_integrality(cost, lower..=upper, is_binary)
    };
    let columns: Vec<highs::Col> = program.columns.iter().map(add).collect();
    if columns.is_empty() {
        // HiGHS does not look at the rows of a program without columns.
        problem.add_column(0.0, 0.0..=0.0);
    }
    for &Constraint { ref entries, sense, value } in &program.rows {
        let entries = entries.iter().map(|&(column, factor)| (columns[column.index()], factor));
        match sense {
            Sense::Equal => problem.add_row(value..=value, entries),
            Sense::AtMost => problem.add_row(..=value, entries),
            Sense::AtLeast => problem.add_row(value.., entries),
        }
    }
    problem
}

fn failure(cause: &str) -> MilpError {
    MilpError::Failure(cause.into())
}

fn set(model: &mut Model, option: &str, value: impl HighsOptionValue) -> Result<(), MilpError> {
    model.try_set_option(option, value).map_err(|_| failure(&format!("HiGHS refused the option {option}")))
}

fn configure(model: &mut Model, run: Run) -> Result<(), MilpError> {
    // HiGHS keeps one scheduler for each calling thread, so with no workers the calls share nothing.
    set(model, "threads", 1)?;
    set(model, "parallel", "off")?;
    // The presolve of HiGHS 1.16 corrupts the heap on some long chains of equations, and saves these
    // programs little. The second option keeps it from the LPs within a MILP.
    set(model, "presolve", "off")?;
    set(model, "mip_root_presolve_only", true)?;
    set(model, "mip_abs_gap", ABSOLUTE_GAP)?;
    set(model, "mip_rel_gap", RELATIVE_GAP)?;
    set(model, "mip_feasibility_tolerance", INTEGRALITY_TOLERANCE)?;
    if let Some(limit) = run.node_limit {
        set(model, "mip_max_nodes", i32::try_from(limit).unwrap_or(i32::MAX))?;
    }
    SWITCHED_OFF.iter().try_for_each(|option| set(model, option, false))
}

fn read_optimum(solved: &SolvedModel) -> Result<Optimum, MilpError> {
    let is_proven = match solved.status() {
        HighsModelStatus::Optimal => true,
        HighsModelStatus::ReachedSolutionLimit => match solved.primal_solution_status() {
            HighsSolutionStatus::Feasible => false,
            _ => return Err(MilpError::NodeLimit),
        },
        // No cost is negative, so the program cannot be unbounded.
        HighsModelStatus::Infeasible | HighsModelStatus::UnboundedOrInfeasible => {
            return Err(MilpError::Infeasible);
        }
        status => return Err(failure(&format!("HiGHS ended with the status {status:?}"))),
    };
    let columns = solved.get_solution().columns().to_vec();
    Ok(Optimum { columns, objective: solved.objective_value().max(0.0), is_proven })
}

fn work_of(solved: &SolvedModel) -> Work {
    let mut nodes = 0i64;
    // SAFETY: the model is alive, the name is NUL-terminated and `nodes` is valid for one write. The safe
    // crate has no reader for 64-bit counts. On failure HiGHS leaves `nodes` as it is.
    unsafe {
        highs_sys::Highs_getInt64InfoValue(solved.as_ptr(), c"mip_node_count".as_ptr(), &raw mut nodes)
    };
    let iterations = solved.int_info_value(c"simplex_iteration_count").unwrap_or(0);
    // HiGHS reports -1 for a count that does not apply.
    Work {
        nodes: nodes.try_into().unwrap_or(0),
        simplex_iterations: iterations.try_into().unwrap_or(0),
        ..Work::default()
    }
}
