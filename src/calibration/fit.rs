//! Weighted least squares on the logarithms of the groups' factors, by rmpfit's Levenberg–Marquardt method.

use rayon::prelude::*;
use rmpfit::{MPConfig, MPError, MPFitter, MPPar, MPResult, MPSide, MPSuccess};

use super::groups::{Adjust, Group};
use super::survey::{Computed, Survey, median, root_mean_square};
use crate::hydraulics::causes::{Cause, Property, Tangent};
use crate::{Engine, Network, Outcome};

/// The standard deviation of a pull of each logarithm towards 0. It only decides what the readings leave open.
const PULL: f64 = 10.0;
/// The step in a logarithm for differences of runs. It moves a switch by many of the clock's whole seconds.
const STEP: f64 = 2e-3;
/// A factor is determined if gauges of the stated accuracy put it within this ratio.
const DETERMINED_WITHIN: f64 = 2.0;
/// The residual that stands for a value that a trial cannot give.
const UNSOLVED: f64 = 1e6;
/// The most rounds in which large residuals count less, and the least residual that counts as large.
const ROBUST_ROUNDS: usize = 4;
const LEAST_KNEE: f64 = 2.0;
/// Half of a 95% interval, in standard deviations.
const NORMAL_95: f64 = 1.959964;
const MOST_ITERATIONS: usize = 60;
/// A fit over time with a larger misfit is started again, at most this often and this far off in each logarithm.
const GOOD_MISFIT: f64 = 1.05;
const RESTARTS: usize = 6;
const RESTART_REACH: f64 = 0.15;

/// The factor that was found for one group of elements.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// What it multiplies.
    pub kind: Adjust,
    /// The group's name, or `all`.
    pub group: String,
    /// How many elements the group has.
    pub members: usize,
    /// To six digits, as in the fitted model.
    pub factor: f64,
    /// Its 95% confidence interval. `None` if the readings set no limit.
    pub interval: Option<[f64; 2]>,
    /// Whether gauges of the stated accuracy place it within a ratio of 2.
    pub is_determined: bool,
    /// Whether it is the least or the greatest that was allowed.
    pub is_at_a_bound: bool,
}

#[derive(Debug, Clone)]
pub struct Fitted {
    pub network: Network,
    pub estimates: Vec<Estimate>,
    pub computed: Computed,
    /// The values of a fit that faulty gauges could not pull towards themselves.
    pub robust_values: Vec<f64>,
    pub has_converged: bool,
}

/// The residuals are those of the readings, and then the pull on each logarithm.
struct Squares<'a> {
    survey: &'a Survey,
    network: &'a Network,
    groups: &'a [Group],
    /// Whether the model as given has a value for each reading.
    is_used: Vec<bool>,
    /// A residual well beyond this counts only by its logarithm.
    knee: Option<f64>,
    limits: Vec<MPPar>,
    config: MPConfig,
}

impl Squares<'_> {
    fn model(&self, logs: &[f64]) -> Network {
        let mut network = self.network.clone();
        self.groups.iter().zip(logs).for_each(|(group, log)| group.scale(&mut network, log.exp()));
        network
    }

    fn compute(&self, logs: &[f64]) -> Computed {
        self.survey.walk(self.survey.engine(self.model(logs)), |_, _| ())
    }

    fn residuals(&self, computed: &Computed) -> Vec<f64> {
        let mend = |(residual, &is_used): (f64, &bool)| match is_used {
            false => 0.0,
            true if residual.is_nan() || computed.outcome == Outcome::NotConverged => UNSOLVED,
            true => residual,
        };
        self.survey.residuals(&computed.values).zip(&self.is_used).map(mend).collect()
    }

    /// The residuals, and their derivatives by each logarithm.
    fn slopes(&self, logs: &[f64]) -> (Vec<f64>, Vec<Vec<f64>>) {
        let mut exact = None;
        let computed = self.survey.walk(self.survey.engine(self.model(logs)), |engine, due| {
            if self.survey.end() == 0 {
                exact = self.exact_slopes(engine, due);
            }
        });
        let residuals = self.residuals(&computed);
        let by_runs =
            || (0..logs.len()).into_par_iter().map(|at| self.slopes_of_runs(logs, at, &residuals)).collect();
        let slopes = exact.unwrap_or_else(by_runs);
        (residuals, slopes)
    }

    fn exact_slopes(&self, engine: &Engine, due: &[usize]) -> Option<Vec<Vec<f64>>> {
        let mut tangent = engine.tangent()?;
        let (effects, scales): (Vec<_>, Vec<_>) =
            due.iter().map(|&at| self.survey.effect(self.network, at)).unzip();
        let column = |group: &Group| {
            let cause = growth(engine, &tangent, group);
            let slopes = tangent.column(&cause, &effects).into_iter().zip(&scales).zip(&self.is_used);
            let slopes = slopes.map(|((slope, scale), &is_used)| if is_used { -slope * scale } else { 0.0 });
            slopes.map(|slope| slope.is_finite().then_some(slope)).collect()
        };
        self.groups.iter().map(column).collect()
    }

    /// Over time a factor also moves tank levels and the moments at which pumps switch.
    fn slopes_of_runs(&self, logs: &[f64], at: usize, residuals: &[f64]) -> Vec<f64> {
        let [below, above] = [-STEP, STEP].map(|step| {
            let mut logs = logs.to_vec();
            logs[at] += step;
            self.residuals(&self.compute(&logs))
        });
        let slope = |((below, above), now): ((&f64, &f64), &f64)| {
            let (back, ahead) = ((now - below) / STEP, (above - now) / STEP);
            let gentler = if back.abs() < ahead.abs() { back } else { ahead };
            // A switch that crosses the time of a reading is a jump on one side, and no slope.
            if (ahead - back).abs() > gentler.abs() { gentler } else { 0.5 * (back + ahead) }
        };
        below.iter().zip(&above).zip(residuals).map(slope).collect()
    }

    fn fill(&self, logs: &[f64], residuals: &[f64], deviates: &mut [f64]) {
        let softened = residuals
            .iter()
            .map(|&residual| self.knee.map_or(residual, |knee| knee * (residual / knee).asinh()));
        deviates
            .iter_mut()
            .zip(softened.chain(logs.iter().map(|log| log / PULL)))
            .for_each(|(to, from)| *to = from);
    }
}

/// What a rise of 1 in the logarithm of the group's factor does to the equations.
fn growth(engine: &Engine, tangent: &Tangent, group: &Group) -> Cause {
    let (network, mut sum) = (engine.network(), Cause::default());
    match group.adjust {
        Adjust::Roughness => {
            for (cause, &link) in tangent.of_links(Property::Roughness, &group.links).iter().zip(&group.links)
            {
                let roughness = network.links[link].roughness().unwrap_or(0.0);
                sum.flows.extend(cause.flows.iter().map(|&(branch, flow)| (branch, flow * roughness)));
            }
        }
        Adjust::Demand => {
            for &node in &group.nodes {
                let demand = engine.asked_demands()[node] * network.units().flow_per_cfs();
                sum.inflows.extend(
                    tangent.of_demand(node).inflows.iter().map(|&(node, inflow)| (node, inflow * demand)),
                );
            }
        }
        Adjust::Leakage => {
            let mut doubled = Network::clone(network);
            group.scale(&mut doubled, 2.0);
            sum = tangent.of_leaks(&doubled);
        }
    }
    sum
}

impl MPFitter for Squares<'_> {
    fn eval(&mut self, logs: &[f64], deviates: &mut [f64]) -> MPResult<()> {
        if self.survey.cancel.is_cancelled() {
            return Err(MPError::Eval);
        }
        self.fill(logs, &self.residuals(&self.compute(logs)), deviates);
        Ok(())
    }

    fn jacobian(
        &mut self,
        logs: &[f64],
        deviates: &mut [f64],
        columns: &mut [Option<Vec<f64>>],
    ) -> MPResult<()> {
        let (residuals, slopes) = self.slopes(logs);
        self.fill(logs, &residuals, deviates);
        for (at, (column, slopes)) in columns.iter_mut().zip(slopes).enumerate() {
            let soften = |(slope, residual): (&f64, &f64)| {
                slope / self.knee.map_or(1.0, |knee| (residual / knee).hypot(1.0))
            };
            let pulls = (0..logs.len()).map(|other| f64::from(other == at) / PULL);
            *column = Some(slopes.iter().zip(&residuals).map(soften).chain(pulls).collect());
        }
        Ok(())
    }

    fn number_of_points(&self) -> usize {
        self.is_used.len() + self.groups.len()
    }

    fn config(&self) -> &MPConfig {
        &self.config
    }

    fn parameters(&self) -> &[MPPar] {
        &self.limits
    }
}

/// Where one descent ends.
struct Minimum {
    logs: Vec<f64>,
    /// The mean of the squared residuals.
    cost: f64,
    robust_values: Vec<f64>,
    has_converged: bool,
}

impl Squares<'_> {
    /// Over time a switch that crosses a reading is a cliff, at which a descent can stop. So a poor fit is
    /// started again nearby, until one is good or two agree.
    fn search(&mut self) -> MPResult<Minimum> {
        let (mut best, mut rng) = (self.descend(vec![0.0; self.groups.len()])?, fastrand::Rng::with_seed(0));
        for _ in 0..RESTARTS {
            if self.survey.end() == 0 || best.cost < GOOD_MISFIT.powi(2) {
                break;
            }
            let start = best.logs.iter().map(|log| log + RESTART_REACH * (2.0 * rng.f64() - 1.0));
            let next = self.descend(start.collect())?;
            if (next.cost / best.cost - 1.0).abs() < 1e-5 {
                break;
            } else if next.cost < best.cost {
                best = next;
            }
        }
        Ok(best)
    }

    /// Large residuals count less at first, as those of a mistimed pump or a faulty gauge would lead it astray.
    fn descend(&mut self, mut logs: Vec<f64>) -> MPResult<Minimum> {
        logs.iter_mut()
            .zip(&self.limits)
            .for_each(|(log, limit)| *log = log.clamp(limit.limit_low, limit.limit_up));
        let mut robust_values = self.compute(&logs).values;
        for _ in 0..ROBUST_ROUNDS {
            let knee = median(self.survey.residuals(&robust_values).map(f64::abs)).max(LEAST_KNEE);
            if self.knee.replace(knee).is_some_and(|last| knee > 0.5 * last) {
                break;
            }
            self.mpfit(&mut logs)?;
            robust_values = self.compute(&logs).values;
        }
        self.knee = None;
        let has_converged = self.mpfit(&mut logs)?.success != MPSuccess::MaxIter;
        let cost = root_mean_square(self.residuals(&self.compute(&logs)).into_iter()).powi(2);
        Ok(Minimum { logs, cost, robust_values, has_converged })
    }
}

impl Survey {
    /// `before` is what the network gives as it is.
    pub(super) fn fit(&self, network: &Network, groups: &[Group], before: &Computed) -> MPResult<Fitted> {
        let limit = |group: &Group| {
            let [limit_low, limit_up] = group.bounds.map(f64::ln);
            MPPar {
                limited_low: true,
                limited_up: true,
                limit_low,
                limit_up,
                side: MPSide::User,
                ..MPPar::new()
            }
        };
        let mut squares = Squares {
            survey: self,
            network,
            groups,
            is_used: before.values.iter().map(|value| value.is_finite()).collect(),
            knee: None,
            limits: groups.iter().map(limit).collect(),
            config: MPConfig { ftol: 1e-7, xtol: 1e-6, max_iter: MOST_ITERATIONS, ..MPConfig::new() },
        };
        let Minimum { logs, robust_values, has_converged, .. } = squares.search()?;

        // With no limits and no steps, it gives the covariance of all factors, those at a bound too.
        squares.limits.iter_mut().for_each(|limit| (limit.limited_low, limit.limited_up) = (false, false));
        squares.config.max_iter = 0;
        let deviations = squares.mpfit(&mut logs.clone())?.xerror;
        let factors: Vec<f64> =
            logs.iter().map(|log| format!("{:.5e}", log.exp()).parse().unwrap_or(1.0)).collect();
        let mut fitted = network.clone();
        groups.iter().zip(&factors).for_each(|(group, &factor)| group.scale(&mut fitted, factor));
        let computed = self.compare(&fitted);
        let reach = reach(&squares.residuals(&computed), &squares.is_used, &deviations);
        let estimate = |((group, factor), deviation): ((&Group, f64), &f64)| {
            let cautious = deviation * reach.max(NORMAL_95);
            let is_determined = cautious <= DETERMINED_WITHIN.ln();
            let ratio = if is_determined { deviation * reach } else { cautious }.exp();
            Estimate {
                kind: group.adjust,
                group: group.name.clone(),
                members: group.size(),
                factor,
                interval: (*deviation < 0.3 * PULL).then_some([factor / ratio, factor * ratio]),
                is_determined,
                is_at_a_bound: group.bounds.iter().any(|bound| (factor / bound - 1.0).abs() < 1e-5),
            }
        };
        let estimates = groups.iter().zip(factors).zip(&deviations).map(estimate).collect();
        Ok(Fitted { network: fitted, estimates, computed, robust_values, has_converged })
    }
}

/// Half of a 95% interval in stated deviations: Student's t, times the scatter that the residuals show.
fn reach(residuals: &[f64], is_used: &[bool], deviations: &[f64]) -> f64 {
    let spent: f64 = deviations.iter().map(|deviation| 1.0 - (deviation / PULL).powi(2)).sum();
    let freedom = (is_used.iter().filter(|&&is_used| is_used).count() as f64 - spent).round();
    if freedom < 1.0 {
        return NORMAL_95;
    }
    let series = NORMAL_95 + (2.3723 + (2.8225 + 2.5558 / freedom) / freedom) / freedom;
    let student = [12.706, 4.303, 3.182, 2.776].get(freedom as usize - 1).copied().unwrap_or(series);
    student * (residuals.iter().map(|residual| residual * residual).sum::<f64>() / freedom).sqrt()
}
