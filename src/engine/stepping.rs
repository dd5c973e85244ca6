//! The ways to step through time, and the one table of what each means.

use crate::hydraulics::Limits;

/// How tanks are taken through time.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Stepping {
    /// EPANET's steps where they are sound, and better ones where they are not.
    #[default]
    Stable,
    /// EPANET's steps, tank updates and rule habits throughout, for comparison.
    LikeEpanet,
    /// A second-order method that keeps tank levels to about this tolerance, in the model's length unit.
    /// One below a millionth counts as a millionth.
    Within(f64),
}

/// Which steps move the tanks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    /// EPANET's, which are Euler's.
    Explicit,
    /// Those where they are sound, and implicit ones elsewhere.
    ExplicitWhereSound,
    /// TR-BDF2, with error control.
    Implicit,
}

/// When rules are tested.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    /// At each rule step, and at the end of each step.
    OnTheGrid,
    /// At any second. Rules then change a link at most once in a rule step, so that two cannot stop the clock.
    Located,
}

/// Whose reading of a model is followed, where EPANET's is at odds with the model's words or with physics.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Convention {
    Epanet,
    Literal,
}

/// All that a [`Stepping`] decides. Nothing else matches on one.
#[derive(Debug, Clone, Copy)]
pub struct Policy {
    pub scheme: Scheme,
    /// For the levels in implicit steps, in the model's length unit. `None` is a share of each tank's range.
    pub tolerance: Option<f64>,
    /// What a full or empty tank does to its links, after time 0.
    pub limits: Limits,
    /// EPANET ends no step for a limit that is less than half a second away, and forgets the water beyond it.
    pub near_limits: Convention,
    /// In explicit steps. Implicit ones always locate rules.
    pub rule_timing: Timing,
    /// EPANET's rules have habits: see `simulation/habits.rs`.
    pub rules: Convention,
    /// EPANET forgets the patterns' start when it plans a step, so it is late to take up a change of theirs.
    pub pattern_start: Convention,
}

impl Stepping {
    pub(super) fn policy(self) -> Policy {
        let stable = Policy {
            scheme: Scheme::ExplicitWhereSound,
            tolerance: None,
            limits: Limits::PassThrough,
            near_limits: Convention::Literal,
            rule_timing: Timing::OnTheGrid,
            rules: Convention::Literal,
            pattern_start: Convention::Epanet,
        };
        match self {
            Self::Stable => stable,
            Self::LikeEpanet => Policy {
                scheme: Scheme::Explicit,
                limits: Limits::Shut,
                near_limits: Convention::Epanet,
                rules: Convention::Epanet,
                ..stable
            },
            Self::Within(tolerance) => Policy {
                scheme: Scheme::Implicit,
                tolerance: Some(tolerance.max(1e-6)),
                rule_timing: Timing::Located,
                pattern_start: Convention::Literal,
                ..stable
            },
        }
    }
}
