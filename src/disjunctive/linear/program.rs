//! A linear program with optional binaries, and the only code that talks to HiGHS.

use highs::{Col, HighsModelStatus, HighsOptionValue, HighsSolutionStatus, Model, RowProblem, SolvedModel};

use super::{MilpError, Row, Sense, Size, Work};

/// An objective this small counts as zero, and so ends the search.
pub(super) const ABSOLUTE_GAP: f64 = 1e-9;
pub(super) const RELATIVE_GAP: f64 = 1e-4;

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

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Run<'a> {
    /// Binaries that are 1 in a known answer. HiGHS works out the other columns.
    pub start: Option<&'a [Col]>,
    pub node_limit: Option<u32>,
}

pub(super) struct Optimum {
    pub columns: Vec<f64>,
    pub objective: f64,
    pub is_proven: bool,
}

/// Minimises the cost of its slacks.
#[derive(Clone, Default)]
pub(super) struct Program {
    problem: RowProblem,
    columns: Vec<Col>,
    /// The value nearest to zero that each column may take.
    resting: Vec<f64>,
    binaries: usize,
}

impl Program {
    /// A program whose first columns are the variables.
    pub(super) fn new(bounds: &[(f64, f64)]) -> Self {
        let mut program = Self::default();
        for &(lower, upper) in bounds {
            program.add_column(lower, upper);
        }
        program
    }

    pub(super) fn size(&self) -> Size {
        Size { binaries: self.binaries, columns: self.problem.num_cols(), rows: self.problem.num_rows() }
    }

    pub(super) fn variable(&self, index: usize) -> Col {
        self.columns[index]
    }

    pub(super) fn add_column(&mut self, lower: f64, upper: f64) -> Col {
        let column = self.problem.add_column(0.0, lower..=upper);
        self.columns.push(column);
        self.resting.push(0f64.clamp(lower, upper));
        column
    }

    pub(super) fn add_binary(&mut self) -> Col {
        let column = self.problem.add_integer_column(0.0, 0.0..=1.0);
        self.columns.push(column);
        self.resting.push(0.0);
        self.binaries += 1;
        column
    }

    /// Adds Σ entries, compared with `value`. No column may appear twice.
    pub(super) fn add_row(
        &mut self,
        mut entries: Vec<(Col, f64)>,
        sense: Sense,
        value: f64,
        penalty: Option<f64>,
    ) {
        if let Some(weight) = penalty {
            for sign in sense.signs() {
                let slack = self.add_column(0.0, f64::INFINITY);
                self.problem.change_column_cost(slack, weight);
                entries.push((slack, -sign));
            }
        }
        entries.retain(|&(_, factor)| factor != 0.0);
        match sense {
            Sense::Equal => self.problem.add_row(value..=value, entries),
            Sense::AtMost => self.problem.add_row(..=value, entries),
            Sense::AtLeast => self.problem.add_row(value.., entries),
        }
    }

    /// Adds a row on the variables themselves.
    pub(super) fn add_global(&mut self, row: &Row) {
        let entries = row.coefficients.iter().map(|&(index, factor)| (self.variable(index), factor));
        self.add_row(entries.collect(), row.sense, row.value, row.penalty);
    }

    /// Solves, and adds HiGHS's counts to `work`.
    pub(super) fn solve(&self, run: Run, work: &mut Work) -> Result<Optimum, MilpError> {
        let mut problem = self.problem.clone();
        if self.columns.is_empty() {
            // HiGHS does not look at the rows of a program without columns.
            problem.add_column(0.0, 0.0..=0.0);
        }
        let mut model = Model::try_new(problem).map_err(|_| failure("a number is too large for HiGHS"))?;
        configure(&mut model, run)?;
        if let Some(ones) = run.start {
            let mut columns = self.resting.clone();
            ones.iter().for_each(|binary| columns[binary.index()] = 1.0);
            model.try_set_solution(Some(&columns), None, None, None).map_err(|_| failure("invalid start"))?;
        }
        let solved = model.try_solve().map_err(|_| failure("HiGHS ran into numerical trouble"))?;
        *work += work_of(&solved);
        read_optimum(&solved)
    }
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
    Work { nodes: nodes.try_into().unwrap_or(0), simplex_iterations: iterations.try_into().unwrap_or(0) }
}
