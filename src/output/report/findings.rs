//! What the top of a report says: the verdict, the main figures, and what deserves a look.

use super::criteria;
use crate::criteria::Assessment;
use crate::hydraulics::{Effort, Service};
use crate::network::{Analysis, Node};
use crate::output::criteria::Period;
use crate::output::spans::{tell_cause, tell_warning};
use crate::simulation::{Extreme, RunSummary};
use crate::text::{agree, count_of, in_thousands, number};
use crate::{Diagnosis, LinkStatus, Network, Outcome, Residuals, Solution};

/// A smaller share of the demand that low pressure holds back leaves a page green.
pub const NOTICEABLE: f64 = 1e-4;

pub struct Figure {
    pub name: &'static str,
    pub value: String,
    pub remark: String,
}

/// A diagnosis, with the node and time at which to look.
pub struct Cause {
    pub text: String,
    pub node: Option<usize>,
    pub time: u64,
}

pub struct Findings {
    pub outcome: Outcome,
    /// Whether low pressure holds back a noticeable share of the demand.
    is_short: bool,
    /// Nothing, unless criteria were asked for.
    pub criteria: String,
    fails_criteria: bool,
    /// What the outcome means.
    pub reason: String,
    pub causes: Vec<Cause>,
    pub figures: Vec<Figure>,
    pub warnings: Vec<String>,
    /// What the solver did.
    pub work: String,
}

impl Findings {
    pub fn of_instant(solution: &Solution, time: u64) -> Self {
        let (network, log) = (solution.network, solution.iterations());
        let causes = solution
            .diagnosis()
            .iter()
            .map(|diagnosis| Cause::new(network, diagnosis, time, diagnosis.message.clone()));
        let warnings = solution.warnings().iter().map(|warning| warning.message.clone());
        let deficit = solution.nodes.iter().map(|node| node.deficit).sum();
        let short = tell_deficit(deficit, network.units().flow.symbol(), solution.service.deficit_share());
        Self {
            outcome: solution.outcome(),
            is_short: !short.is_empty(),
            criteria: criteria::section(network, solution.criteria(), Period::Instant),
            fails_criteria: Assessment::any_fails(solution.criteria()),
            reason: short + &reason(network, solution.outcome(), solution.residuals(), ""),
            causes: causes.collect(),
            figures: instant_figures(solution),
            warnings: warnings.chain(network.notices().iter().cloned()).collect(),
            work: tell_work(Effort::of(log)),
        }
    }

    pub fn of_run(network: &Network, summary: &RunSummary) -> Self {
        let times = &network.times;
        let causes = summary
            .diagnosis
            .iter()
            .map(|span| Cause::new(network, &span.what, span.start, tell_cause(times, span)));
        let warnings = summary.warnings.iter().map(|span| format!("At {}", tell_warning(times, span)));
        let chatter = summary.chatter.iter().map(|link| {
            format!(
                "{} changes state {} times in the hour from {}",
                link.id,
                link.changes,
                network.times.tell(link.start)
            )
        });
        let balance = summary.quality.as_ref().map(|quality| {
            format!(" The mass balance of water quality closes to {:.0e}.", quality.mass.relative_error())
        });
        let when = match summary.unconverged[..] {
            [] => format!(" at all {} steps", summary.steps),
            [first, ..] => {
                format!(
                    " at {} of {} steps, from {}",
                    summary.unconverged.len(),
                    summary.steps,
                    network.times.tell(first)
                )
            }
        };
        let volumes = &summary.volumes;
        let short =
            tell_deficit(volumes.deficit, network.units().volume_symbol(), volumes.service().deficit_share());
        Self {
            outcome: summary.outcome,
            is_short: !short.is_empty(),
            criteria: criteria::section(network, &summary.criteria, Period::Run),
            fails_criteria: Assessment::any_fails(&summary.criteria),
            reason: short + &reason(network, summary.outcome, &summary.residuals, &when),
            causes: causes.collect(),
            figures: run_figures(network, summary),
            warnings: warnings.chain(chatter).chain(network.notices().iter().cloned()).collect(),
            work: tell_work(summary.effort()) + &balance.unwrap_or_default(),
        }
    }

    /// The class that colours the verdict.
    pub fn tone(&self) -> &'static str {
        if (self.is_short || self.fails_criteria) && self.outcome == Outcome::Solved {
            "short"
        } else {
            self.outcome.name()
        }
    }

    pub fn verdict(&self) -> &'static str {
        match self.outcome {
            Outcome::Solved if self.is_short => "Solved, but not all demand is met",
            Outcome::Solved if self.fails_criteria => "Solved, but not all criteria are met",
            Outcome::Solved => "Solved",
            Outcome::Infeasible => "Infeasible",
            Outcome::NotConverged => "Not converged",
        }
    }
}

impl Cause {
    fn new(network: &Network, diagnosis: &Diagnosis, time: u64, text: String) -> Self {
        let node = diagnosis.nodes.first().and_then(|id| network.find_node(id));
        Self { text, node, time }
    }
}

fn tell_deficit(deficit: f64, unit: &str, share: f64) -> String {
    if share < NOTICEABLE {
        return String::new();
    }
    format!(
        "For lack of pressure, {} {unit} is not delivered: {}% of the demand. ",
        grouped(deficit),
        number(100.0 * share)
    )
}

fn tell_work(effort: Effort) -> String {
    format!("The solver took {}.", effort.in_words())
}

fn reason(network: &Network, outcome: Outcome, Residuals { head, flow }: &Residuals, when: &str) -> String {
    let units = network.units();
    let [in_head, in_flow] =
        [(head, units.length_symbol()), (flow, units.flow.symbol())].map(|(residual, unit)| {
            let is_named = outcome == Outcome::NotConverged && !residual.place.is_empty();
            let size = if residual.size == 0.0 { "0".to_owned() } else { format!("{:.1e}", residual.size) };
            format!(
                "{size} {unit}{}{}",
                if is_named { " at " } else { "" },
                if is_named { &residual.place } else { "" }
            )
        });
    let errors = format!("The largest errors are {in_head} and {in_flow}.");
    match outcome {
        Outcome::Solved => {
            format!("Every head-loss law, valve condition and flow balance holds{when}. {errors}")
        }
        Outcome::Infeasible => {
            "Some fixed demand cannot be served. The results are for what can be served.".to_owned()
        }
        Outcome::NotConverged => {
            format!("The values break a hydraulic law{when}, so do not rely on them. {errors}")
        }
    }
}

/// With a narrow space between thousands, from 10 000 up.
fn grouped(value: f64) -> String {
    if (1e4..1e9).contains(&value.abs()) { in_thousands(number(value), '\u{202f}') } else { number(value) }
}

fn figure(name: &'static str, value: f64, unit: &str, remark: impl Into<String>) -> Figure {
    Figure { name, value: format!("{} {unit}", grouped(value)).trim_end().to_owned(), remark: remark.into() }
}

fn instant_figures(solution: &Solution) -> Vec<Figure> {
    let (network, units) = (solution.network, solution.network.units());
    let junctions = || network.nodes.iter().zip(&solution.nodes).filter(|(node, _)| node.is_junction());
    let drawn = junctions().map(|(_, result)| result.demand).filter(|&demand| demand > 0.0);
    let at = |count: usize| format!("at {}", count_of(count, "junction"));
    let mut figures = vec![figure("Demand met", drawn.clone().sum(), units.flow.symbol(), at(drawn.count()))];
    let short: Vec<f64> = junctions()
        .map(|(_, result)| result.unserved.max(0.0) + result.deficit)
        .filter(|&short| short > 1e-9)
        .collect();
    figures.extend(
        (!short.is_empty())
            .then(|| figure("Not served", short.iter().sum(), units.flow.symbol(), at(short.len()))),
    );
    let customers = solution.customer_pressures().map(|range| ("customer", range));
    if let Some((kind, range)) =
        customers.or_else(|| Some(("junction", solution.pressure_range(Node::is_junction)?)))
    {
        for (name, (id, value)) in ["Lowest pressure", "Highest pressure"].into_iter().zip(range) {
            figures.push(figure(name, value, units.pressure.symbol(), format!("at {kind} {id}")));
        }
    }
    let links = || network.links.iter().zip(&solution.links);
    let fastest = links()
        .filter(|(_, result)| result.velocity > 0.0)
        .max_by(|a, b| a.1.velocity.total_cmp(&b.1.velocity));
    figures.extend(fastest.map(|(link, result)| {
        figure(
            "Highest velocity",
            result.velocity,
            units.velocity_symbol(),
            format!("in {} {}", link.kind_name(), link.id),
        )
    }));
    let counts = [LinkStatus::Open, LinkStatus::Active, LinkStatus::Closed].map(|status| {
        (links().filter(|(link, result)| link.is_device() && result.status == status).count(), status)
    });
    let states: Vec<String> = counts
        .iter()
        .filter(|state| state.0 > 0)
        .map(|(count, status)| format!("{count} {}", status.name()))
        .collect();
    let devices = counts.iter().map(|state| state.0).sum::<usize>();
    figures.extend((devices > 0).then(|| figure("Pumps and valves", devices as f64, "", states.join(", "))));
    figures
}

fn run_figures(network: &Network, summary: &RunSummary) -> Vec<Figure> {
    let (units, volumes) = (network.units(), &summary.volumes);
    let volume = units.volume_symbol();
    let stored = format!(
        "tanks {} {} {volume}",
        if volumes.stored < 0.0 { "lose" } else { "gain" },
        grouped(volumes.stored.abs())
    );
    let has_tanks = volumes.stored != 0.0;
    let mut figures = vec![figure(
        "Delivered",
        volumes.delivered,
        volume,
        if has_tanks { &stored } else { "over the run" },
    )];
    let Service { deficit, unserved, .. } = volumes.service();
    for (name, part, cause) in
        [("Not served", unserved, "which cannot be met"), ("Not delivered", deficit, "for lack of pressure")]
    {
        let remark = format!("{}% of the demand, {cause}", number(100.0 * volumes.service().share(part)));
        figures.extend((part > 0.0).then(|| figure(name, part, volume, remark)));
    }
    let lowest = if summary.has_cut_off_customers() { "Lowest, where supplied" } else { "Lowest pressure" };
    let (kind, range) = match summary.lowest_customer_pressure {
        Some(_) => ("customer", [&summary.lowest_customer_pressure, &summary.highest_customer_pressure]),
        None => ("junction", [&summary.lowest_pressure, &summary.highest_pressure]),
    };
    for (name, extreme) in [lowest, "Highest pressure"].into_iter().zip(range) {
        figures.extend(extreme.as_ref().map(|Extreme { id, time, value }| {
            figure(
                name,
                *value,
                units.pressure.symbol(),
                format!("at {kind} {id}, {}", network.times.tell(*time)),
            )
        }));
    }
    if let Some(quality) = &summary.quality {
        let (title, unit) = (quality.analysis.title(network), quality.analysis.unit(network));
        let (name, worst) = match quality.analysis {
            Analysis::Chemical => ("Lowest, last 24 h", &quality.lowest),
            _ => ("Highest, last 24 h", &quality.highest),
        };
        figures.extend(worst.as_ref().map(|Extreme { id, time, value }| {
            figure(name, *value, unit, format!("{title}, at junction {id}, {}", network.times.tell(*time)))
        }));
    }
    let (kwh, cost) =
        summary.pumps.iter().fold((0.0, 0.0), |sums, pump| (sums.0 + pump.kwh, sums.1 + pump.cost_per_day));
    let remark = if cost > 0.0 {
        format!("costing {cost:.2} a day")
    } else {
        format!("in {}", count_of(summary.pumps.len(), "pump"))
    };
    figures.extend((!summary.pumps.is_empty()).then(|| figure("Pump energy", kwh, "kWh", remark)));
    let changes = format!("{} of state or setting", agree(summary.events, "change", "changes"));
    figures.push(figure("Events", summary.events as f64, "", changes));
    figures
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_figures_are_grouped_in_thousands() {
        let texts = [9999.0, 8_659_019.0, -123_456.0].map(|value| grouped(value).replace('\u{202f}', " "));
        assert_eq!(texts, ["9999", "8 659 019", "-123 456"]);
    }
}
