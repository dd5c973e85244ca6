//! The two methods, and the record of what each iteration took.

/// How the state of each device is chosen at each Newton iteration.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Switch violated terms, and give HiGHS only the devices that this leaves in doubt.
    #[default]
    Auto,
    /// Give HiGHS every device at every iteration, as the paper does.
    Hull,
}

impl Method {
    /// `auto` or `hull`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Hull => "hull",
        }
    }
}

/// One Newton–hull iteration.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Iteration {
    /// The sum of the laws' absolute residuals after the step, in the head unit.
    pub error: f64,
    /// How many times a device changed its term.
    pub switches: usize,
    /// How many of those changes came after HiGHS had made its choice.
    pub switches_after_milp: usize,
    /// How many MILPs HiGHS searched.
    pub milp_solves: usize,
    /// How many more needed no search, as one LP showed that their start had no slack.
    pub starts_confirmed: usize,
    /// How many HiGHS failed on.
    pub milp_failures: usize,
    /// The largest MILP that was searched or confirmed.
    pub milp: Option<MilpSize>,
}

/// The counts of many iterations.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Effort {
    pub iterations: usize,
    pub switches_after_milp: usize,
    pub milp_solves: usize,
    pub starts_confirmed: usize,
    pub milp_failures: usize,
}

impl Effort {
    pub fn of(log: &[Iteration]) -> Self {
        let mut effort = Self::default();
        for &Iteration { switches_after_milp, milp_solves, starts_confirmed, milp_failures, .. } in log {
            effort.add(Self {
                iterations: 1,
                switches_after_milp,
                milp_solves,
                starts_confirmed,
                milp_failures,
            });
        }
        effort
    }

    /// `4 iterations, 2 MILPs`, and whatever else is not 0.
    #[cfg(feature = "plots")]
    pub fn in_words(&self) -> String {
        use crate::text::count_of;
        let others = [
            (self.starts_confirmed, "start", "confirmed by an LP"),
            (self.milp_failures, "MILP", "that HiGHS FAILED on"),
            (self.switches_after_milp, "change", "of state after HiGHS's choice"),
        ];
        let others = others
            .into_iter()
            .filter(|other| other.0 > 0)
            .map(|(count, noun, rest)| format!(", {} {rest}", count_of(count, noun)));
        format!(
            "{}, {}{}",
            count_of(self.iterations, "iteration"),
            count_of(self.milp_solves, "MILP"),
            others.collect::<String>()
        )
    }

    pub fn add(&mut self, other: Self) {
        self.iterations += other.iterations;
        self.switches_after_milp += other.switches_after_milp;
        self.milp_solves += other.milp_solves;
        self.starts_confirmed += other.starts_confirmed;
        self.milp_failures += other.milp_failures;
    }
}

/// The size of a hull MILP.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct MilpSize {
    /// The disjunctions.
    pub devices: usize,
    /// The binary columns.
    pub binaries: usize,
    /// All columns.
    pub columns: usize,
    /// All rows.
    pub rows: usize,
}
