//! Two models side by side: what differs between them, and what that does to their results.
//!
//! A [`Pair`] matches the elements of a model and of its alternative by id, and lists the [`Change`]s.
//! [`Pair::compare`] solves both. [`Export::comparison`](crate::output::Export::comparison) writes all that it finds.
//!
//! ```
//! use hullflow::Network;
//! use hullflow::comparison::{Pair, Settings};
//! use hullflow::network::Edit;
//!
//! let town = Network::read("networks/town.inp")?;
//! let mut relined = town.clone();
//! relined.apply(&[Edit::Roughness(Some("P1".into()), 145.0)])?;
//! let pair = Pair::new(town, relined)?;
//! assert_eq!(pair.changes()[0].properties[0].name, "roughness");
//! println!("{}", pair.compare(&Settings::new(&pair))?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod changes;
pub(crate) mod course;
pub(crate) mod failures;
mod fire;
mod lists;
mod pair;
pub(crate) mod pipework;
mod sizes;

pub use changes::{Action, Change, Difference};
pub use pair::Pair;
pub(crate) use pair::overlay;
pub use sizes::Sizes;

use self::course::{Courses, Plan};
use self::failures::Shift;
pub(crate) use self::fire::{Fire, Fires};
use self::pipework::Lot;
use crate::criteria::{Assessment, Criteria};
use crate::formats::Baseline;
use crate::network::Analysis;
use crate::quality::Horizon;
use crate::simulation::{At, Totals};
use crate::study::{Study, StudyError, StudyKind};
use crate::text::clock;
use crate::{Cancel, Method, Outcome, Stepping};

/// The time that fire flow takes grows with the square of the junctions. Up to this many it is a second or two.
const MOST_HYDRANTS_UNASKED: usize = 2000;

/// How to compare two models. Values are in the units of the first.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// What to call the two, such as the names of their files.
    pub names: [Option<String>; 2],
    /// The seconds for which both run. By default the longer of their durations.
    pub duration: Option<u64>,
    /// Compares this one instant, in place of whole runs. Each model has its own peak and its own clock.
    pub at: Option<At>,
    /// Multiplies every demand of both: throughout a run, or from the instant on.
    pub demand_factor: f64,
    /// How valve states are chosen.
    pub method: Method,
    /// How tanks and rules are treated.
    pub stepping: Stepping,
    /// The water quality to follow, [by name](crate::Network::analysis_named). By default what both models ask for.
    pub quality: Option<String>,
    /// What both are held to.
    pub criteria: Criteria,
    /// A study of fire flow to make of both, at the instant compared or else at its own time in the runs. It takes its method,
    /// stepping and demand factor from here.
    pub fire: Option<Study>,
    /// The prices of the pipes that are added or resized.
    pub sizes: Option<Sizes>,
}

impl Settings {
    /// Over the models' duration, with fire flow at 20 psi if they have at most 2,000 junctions.
    pub fn new(pair: &Pair) -> Self {
        let junctions = pair.overlay().nodes.iter().filter(|node| node.is_junction()).count();
        Self {
            names: [None, None],
            duration: None,
            at: None,
            demand_factor: 1.0,
            method: Method::Auto,
            stepping: Stepping::default(),
            quality: None,
            criteria: Criteria::default(),
            fire: (junctions <= MOST_HYDRANTS_UNASKED)
                .then(|| Study::new(pair.before(), StudyKind::FireFlow)),
            sizes: None,
        }
    }
}

/// What differs between two models and between their results. Each pair of values is before and then after.
///
/// It prints as a summary.
#[derive(Debug, Clone)]
pub struct Comparison {
    pub(crate) pair: Pair,
    pub(crate) settings: Settings,
    pub(crate) courses: Courses,
    pub(crate) shifts: Vec<Shift>,
    pub(crate) fires: Option<Fires>,
    pub(crate) pipework: Vec<Lot>,
    notes: Vec<String>,
}

impl Comparison {
    /// The outcome of the second model, unless the first did not converge.
    pub fn outcome(&self) -> Outcome {
        let [before, after] = &self.courses.sides;
        if before.outcome == Outcome::NotConverged { before.outcome } else { after.outcome }
    }

    /// How each model fares by the criteria.
    pub fn criteria(&self) -> [&[Assessment]; 2] {
        self.courses.sides.each_ref().map(|side| &side.criteria[..])
    }

    /// Each model's leakage, energy and final storage.
    pub fn totals(&self) -> [Totals; 2] {
        self.courses.sides.each_ref().map(|side| side.totals)
    }

    /// What a reader must know of how the two were compared, and what is implausible in the second alone.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl Pair {
    /// Solves both models. It fails only before the first solve, for a setting that does not fit them.
    pub fn compare(&self, settings: &Settings) -> Result<Comparison, StudyError> {
        self.compare_watched(settings, &Cancel::default(), |_| ())
    }

    /// As [`compare`](Self::compare), but it tells `progress` the share that is done, and stops if it is cancelled.
    pub fn compare_watched(
        &self,
        settings: &Settings,
        cancel: &Cancel,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Comparison, StudyError> {
        let invalid = |error: crate::InvalidValue| StudyError::Invalid(error.to_string());
        settings.criteria.check(&[self.before(), self.after()]).map_err(invalid)?;
        let mut notes = self.notes().to_vec();
        let doubts = Baseline::new(self.before()).new_doubts(self.after());
        notes.extend(doubts.iter().map(|doubt| format!("doubtful in B: {doubt}")));
        let plan = self.plan(settings, &mut notes)?;
        let share = if settings.fire.is_some() { 0.5 } else { 0.0 };
        let fires = settings
            .fire
            .as_ref()
            .map(|study| Fires::of(self, study, settings, cancel, &|done| progress(share * done)));
        let fires = fires.transpose()?;
        let courses =
            Courses::of(self, settings, plan, cancel, &|done| progress(share + (1.0 - share) * done))?;
        let pipework = pipework::lots(self, settings.sizes.as_ref());
        notes.extend(fires.iter().filter_map(Fires::note));
        notes.extend(settings.sizes.as_ref().and_then(|_| pipework::unpriced(self.before(), &pipework)));
        let shifts = failures::shifts(self, &settings.criteria, &courses);
        Ok(Comparison {
            pair: self.clone(),
            settings: settings.clone(),
            courses,
            shifts,
            fires,
            pipework,
            notes,
        })
    }

    /// The time to which each model is run.
    pub(crate) fn ends(&self, settings: &Settings) -> [u64; 2] {
        let longer = self.before().times.duration.max(self.after().times.duration);
        let at = settings.at.unwrap_or(At::Elapsed(settings.duration.unwrap_or(longer)));
        self.models.each_ref().map(|model| at.time(model))
    }

    fn plan(&self, settings: &Settings, notes: &mut Vec<String>) -> Result<Plan, StudyError> {
        let [before, after] = self.models.each_ref().map(|model| &model.times);
        if settings.at.is_some() && settings.duration.is_some() {
            return Err(StudyError::Invalid("compare one instant or a duration, not both".into()));
        }
        let ends = self.ends(settings);
        if settings.at.is_none() && settings.duration.is_none() && before.duration != after.duration {
            let [a, b, end] = [before.duration, after.duration, ends[0]].map(clock);
            notes.push(format!("A lasts {a} and B {b}, so both are run for {end}"));
        }
        if before.start_clock != after.start_clock && matches!(settings.at, None | Some(At::Elapsed(_))) {
            notes.push("A and B start at different times of day, and are compared by elapsed time".into());
        }
        self.models.iter().zip(ends).try_for_each(|(model, end)| model.require_solvable(end))?;
        let analyses = self.analyses(settings.quality.as_deref(), notes)?;
        Ok(Plan { ends, is_instant: settings.at.is_some() || ends[0] == 0, analyses })
    }

    /// A trace names its node by position, so each model has an analysis of its own.
    fn analyses(
        &self,
        name: Option<&str>,
        notes: &mut Vec<String>,
    ) -> Result<[Option<Analysis>; 2], StudyError> {
        let own = self.models.each_ref().map(|model| model.analysis().map(|analysis| analysis.name(model)));
        let name = match (name, &own) {
            (Some(name), _) => name,
            (None, [Some(name), other]) if other.as_ref() == Some(name) && name != "shares" => name,
            (None, [before, after]) => {
                let note = "water quality is not compared, as A and B ask for different analyses";
                notes.extend((before != after).then(|| note.into()));
                return Ok([None; 2]);
            }
        };
        let [before, after] = [("A", self.before()), ("B", self.after())].map(|(side, model)| {
            let refusal =
                |why: &dyn std::fmt::Display| StudyError::Invalid(format!("the quality of {side}: {why}"));
            match model.analysis_named(name).map_err(|error| refusal(&error))? {
                Some(Analysis::Shares) => {
                    Err(refusal(&"a comparison follows one value, so not all sources' shares"))
                }
                Some(analysis) => {
                    analysis.check_memory(model, Horizon::Run).map_err(|error| refusal(&error))?;
                    Ok(Some(analysis))
                }
                None => Ok(None),
            }
        });
        Ok([before?, after?])
    }
}
