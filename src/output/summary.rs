//! The few lines that tell a person how a solve or a run went.

use std::io::{self, Write};

use super::criteria::{self, Period};
use super::listing;
use super::spans::tell_cause;
use crate::hydraulics::Effort;
use crate::network::{Analysis, DAY, Node};
use crate::simulation::{Event, Extreme, QualitySummary, RunSummary, VolumeBalance};
use crate::text::{agree, clock, count_of, number, tell_factor, time_of_day};
use crate::{LinkStatus, Network, Outcome, Residuals, Solution, Verdict};

/// The rows that a summary shows of any list.
pub const ROWS_SHOWN: usize = 10;

/// Where a summary sends its reader for what it leaves out, in a front end's own words.
pub struct Elsewhere {
    /// For the diagnosis and the pumps' energy.
    pub data: &'static str,
    pub failures: &'static str,
    pub devices: &'static str,
    pub events: &'static str,
}

fn line(out: &mut dyn Write, label: &str, text: impl AsRef<str>) -> io::Result<()> {
    writeln!(out, "{label:<11}{}", text.as_ref())
}

fn verdict(outcome: Outcome) -> &'static str {
    match outcome {
        Outcome::Solved => "solved",
        Outcome::Infeasible => "INFEASIBLE, solved for what can be served",
        Outcome::NotConverged => "NOT CONVERGED",
    }
}

fn write_network(out: &mut dyn Write, network: &Network) -> io::Result<()> {
    line(
        out,
        "Network",
        format!("{}, {}", count_of(network.nodes.len(), "node"), count_of(network.links.len(), "link")),
    )
}

fn write_residuals(
    out: &mut dyn Write,
    network: &Network,
    outcome: Outcome,
    Residuals { head, flow }: &Residuals,
) -> io::Result<()> {
    let at = |place: &str| {
        if outcome == Outcome::NotConverged && !place.is_empty() {
            format!(" at {place}")
        } else {
            String::new()
        }
    };
    let (head_unit, flow_unit) = (network.units().length_symbol(), network.units().flow.symbol());
    line(
        out,
        "Residuals",
        format!(
            "{:.1e} {head_unit}{}, {:.1e} {flow_unit}{}",
            head.size,
            at(&head.place),
            flow.size,
            at(&flow.place)
        ),
    )
}

fn write_diagnosis(
    out: &mut dyn Write,
    messages: impl ExactSizeIterator<Item = String>,
    elsewhere: &Elsewhere,
) -> io::Result<()> {
    let count = messages.len();
    if count > 0 {
        writeln!(out, "\nDiagnosis")?;
    }
    messages.take(ROWS_SHOWN).try_for_each(|message| writeln!(out, "- {message}"))?;
    if count > ROWS_SHOWN {
        writeln!(out, "... and {} more ({})", count - ROWS_SHOWN, elsewhere.data)
    } else {
        Ok(())
    }
}

fn tell_pressure(network: &Network, value: f64, place: &str) -> String {
    format!(
        "{} {} at {place}{}",
        number(value),
        network.options.pressure_unit.symbol(),
        if value < -1e-3 { " (negative)" } else { "" }
    )
}

/// `range` has the lowest and highest value where water is drawn, each with its place.
fn write_quality(
    out: &mut dyn Write,
    network: &Network,
    analysis: Analysis,
    when: &str,
    range: [Option<(f64, String)>; 2],
) -> io::Result<()> {
    line(out, "Quality", format!("{}, where water is drawn {when}", analysis.title(network)))?;
    let [Some(low), Some(high)] = range else { return line(out, "", "no water is drawn") };
    let tell = |(value, place)| format!("{} {} at {place}", number(value), analysis.unit(network));
    line(out, "", format!("lowest {}, highest {}", tell(low), tell(high)))
}

fn write_run_quality(
    out: &mut dyn Write,
    network: &Network,
    duration: u64,
    quality: &QualitySummary,
) -> io::Result<()> {
    if duration == 0 {
        return line(out, "Quality", "initial values only, as the duration is 0");
    }
    let place = |extreme: &Extreme| {
        (extreme.value, format!("{} at {}", extreme.id, network.times.tell(extreme.time)))
    };
    let range = [&quality.lowest, &quality.highest].map(|extreme| extreme.as_ref().map(place));
    let when = if duration > DAY { "in the last 24 h" } else { "during the run" };
    write_quality(out, network, quality.analysis, when, range)?;
    let (mass, unit) = (quality.mass, quality.analysis.unit(network));
    let closure = format!("the mass balance closes to {:.0e}", mass.relative_error());
    if quality.analysis != Analysis::Chemical {
        return line(out, "", closure);
    }
    let (scale, unit) = match unit.to_ascii_lowercase().as_str() {
        "mg/l" => (1e-6, "kg".into()),
        "ug/l" | "µg/l" => (1e-6, "g".into()),
        _ => (1.0, format!("{unit} × L")),
    };
    let [initial, inflow, reacted, outflow, stored] =
        [mass.initial, mass.inflow, mass.reacted.abs(), mass.outflow, mass.stored]
            .map(|mass| number(mass * scale));
    let fate = if mass.reacted > 0.0 { "formed" } else { "decayed" };
    line(
        out,
        "Mass",
        format!(
            "{initial} {unit} at first, {inflow} added, {reacted} {fate}, {outflow} left, {stored} at the end"
        ),
    )?;
    line(out, "", closure)
}

pub fn write_solution(
    out: &mut dyn Write,
    solution: &Solution,
    time: u64,
    elsewhere: &Elsewhere,
) -> io::Result<()> {
    let (network, log) = (solution.network, &solution.iterations);
    let work = format!("{}, method {}", Effort::of(log).in_words(), solution.method.name());
    line(out, "Outcome", format!("{} ({work})", verdict(solution.outcome)))?;
    if time > 0 || network.times.has_own_clock() || solution.demand_factor != 1.0 {
        line(out, "Time", network.times.tell(time) + &tell_factor(solution.demand_factor))?;
    }
    write_network(out, network)?;
    if log.is_empty() {
        return Ok(());
    }
    write_residuals(out, network, solution.outcome, &solution.residuals)?;
    write_flows(out, solution)?;

    let ranges = [
        ("Pressure", solution.pressure_range(Node::is_junction)),
        ("Customers", solution.customer_pressures()),
    ];
    for (label, range) in ranges {
        if let Some([low, high]) =
            range.map(|range| range.map(|(id, value)| tell_pressure(network, value, id)))
        {
            line(out, label, format!("lowest {low}, highest {high}"))?;
        }
    }
    if let Some(quality) = solution.quality() {
        let served = network
            .nodes
            .iter()
            .zip(&solution.nodes)
            .filter(|(node, result)| node.is_junction() && result.demand > 0.0);
        let values = served.filter_map(|(node, result)| Some((result.quality?, node.id.to_string())));
        let range =
            [values.clone().min_by(|a, b| a.0.total_cmp(&b.0)), values.max_by(|a, b| a.0.total_cmp(&b.0))];
        write_quality(out, network, quality.analysis, "in the steady state", range)?;
        for (source, shares) in quality.shares.iter().take(ROWS_SHOWN) {
            let drawn = network.nodes.iter().zip(&solution.nodes).zip(shares);
            let (part, whole) = drawn
                .filter(|((node, result), share)| {
                    node.is_junction() && result.demand > 0.0 && !share.is_nan()
                })
                .fold((0.0, 0.0), |sums, ((_, result), share)| {
                    (sums.0 + result.demand * share, sums.1 + result.demand)
                });
            if whole > 0.0 {
                line(
                    out,
                    "",
                    format!("{} % of the demand is from {}", number(part / whole), network.nodes[*source].id),
                )?;
            }
        }
    }
    write_states(out, solution)?;
    write_diagnosis(out, solution.diagnosis.iter().map(|diagnosis| diagnosis.message.clone()), elsewhere)?;
    criteria::write_summary(out, network, &solution.criteria, Period::Instant, elsewhere.failures)
}

pub fn write_verdict(out: &mut dyn Write, network: &Network, verdict: &Verdict) -> io::Result<()> {
    let (judgement, shown) =
        if verdict.holds() { ("holds", Outcome::Solved) } else { ("DOES NOT HOLD", Outcome::NotConverged) };
    line(
        out,
        "Result",
        format!("{judgement} (it claims to be {})", verdict.outcome.name().replace('_', " ")),
    )?;
    write_network(out, network)?;
    write_residuals(out, network, shown, &verdict.residuals)?;
    if !verdict.holds() {
        writeln!(out, "\nViolations")?;
    }
    verdict.violations.iter().take(ROWS_SHOWN).try_for_each(|violation| writeln!(out, "- {violation}"))?;
    match verdict.violations.len().saturating_sub(ROWS_SHOWN) {
        0 => Ok(()),
        rest => writeln!(out, "... and {rest} more"),
    }
}

fn write_flows(out: &mut dyn Write, solution: &Solution) -> io::Result<()> {
    let unit = solution.network.units().flow.symbol();
    let [mut from_sources, mut into_sources, mut injected, mut drawn, mut unserved, mut deficit] = [0.0; 6];
    for (node, result) in solution.network.nodes.iter().zip(&solution.nodes) {
        let (given, taken) = if node.is_junction() {
            (&mut injected, &mut drawn)
        } else {
            (&mut from_sources, &mut into_sources)
        };
        *given += (-result.demand).max(0.0);
        *taken += result.demand.max(0.0);
        unserved += result.unserved.max(0.0);
        deficit += result.deficit;
    }
    let tell = |parts: &[(f64, &str)]| {
        let told: Vec<String> = parts
            .iter()
            .filter(|part| part.0 > 1e-9)
            .map(|(flow, words)| format!("{} {unit} {words}", number(*flow)))
            .collect();
        if told.is_empty() { "none".to_owned() } else { told.join(", ") }
    };
    line(
        out,
        "Supply",
        tell(&[(from_sources, "from reservoirs and tanks"), (injected, "put in at junctions")]),
    )?;
    let demand = [
        (drawn, "at junctions"),
        (into_sources, "into tanks and reservoirs"),
        (unserved, "NOT SERVED"),
        (deficit, "held back by low pressure"),
    ];
    line(out, "Demand", tell(&demand))
}

fn write_states(out: &mut dyn Write, solution: &Solution) -> io::Result<()> {
    let mut kinds: Vec<(&str, [usize; 3])> = Vec::new();
    let states = [LinkStatus::Open, LinkStatus::Active, LinkStatus::Closed];
    for (link, result) in
        solution.network.links.iter().zip(&solution.links).filter(|(link, _)| link.is_device())
    {
        let position = kinds.iter().position(|kind| kind.0 == link.kind_name()).unwrap_or_else(|| {
            kinds.push((link.kind_name(), [0; 3]));
            kinds.len() - 1
        });
        kinds[position]
            .1
            .iter_mut()
            .zip(states)
            .for_each(|(count, state)| *count += usize::from(state == result.status));
    }
    for (row, (kind, counts)) in kinds.iter().enumerate() {
        let told: Vec<String> = counts
            .iter()
            .zip(states)
            .filter(|(count, _)| **count > 0)
            .map(|(count, state)| format!("{count} {}", state.name()))
            .collect();
        line(
            out,
            if row == 0 { "Devices" } else { "" },
            format!("{}: {}", count_of(counts.iter().sum(), kind), told.join(", ")),
        )?;
    }
    Ok(())
}

/// The devices that a reader most wants to see: those that are shut, and then those that regulate.
pub fn write_devices(out: &mut dyn Write, solution: &Solution, elsewhere: &Elsewhere) -> io::Result<()> {
    let mut devices: Vec<usize> =
        (0..solution.links.len()).filter(|&link| solution.network.links[link].is_device()).collect();
    let rest = devices.len().saturating_sub(ROWS_SHOWN);
    devices.sort_by_key(|&link| {
        (solution.links[link].margin.is_none(), solution.links[link].status == LinkStatus::Open)
    });
    listing::links(solution, devices.into_iter().take(ROWS_SHOWN)).write(out)?;
    if rest > 0 { writeln!(out, "... and {rest} more ({})", elsewhere.devices) } else { Ok(()) }
}

/// `first_events` are the earliest of the run's events.
pub fn write_run(
    out: &mut dyn Write,
    network: &Network,
    duration: u64,
    summary: &RunSummary,
    first_events: &[Event],
    elsewhere: &Elsewhere,
) -> io::Result<()> {
    let work = [count_of(summary.steps, "step"), summary.effort().in_words()];
    line(
        out,
        "Outcome",
        format!("{} ({} h in {})", verdict(summary.outcome), clock(duration), work.join(", ")),
    )?;
    if let Some(&first) = summary.unconverged.first() {
        line(
            out,
            "",
            format!(
                "{} did not converge, the first at {}",
                count_of(summary.unconverged.len(), "step"),
                network.times.tell(first)
            ),
        )?;
    }
    if network.times.has_own_clock() || summary.demand_factor != 1.0 {
        let start = time_of_day(network.times.start_clock);
        line(out, "Time", format!("from {start}{}", tell_factor(summary.demand_factor)))?;
    }
    write_shortage(out, network, &summary.volumes)?;
    write_network(out, network)?;
    write_residuals(out, network, summary.outcome, &summary.residuals)?;
    write_volumes(out, network, summary)?;
    if let Some(Extreme { id, time, value }) = summary.level_error.as_ref().filter(|error| error.value > 0.0)
    {
        let size = format!(
            "{} {}",
            number(format!("{value:.1e}").parse().unwrap_or(*value)),
            network.units().length_symbol()
        );
        line(
            out,
            "Levels",
            format!("estimated error up to {size}, in tank {id} at {}", network.times.tell(*time)),
        )?;
    }
    let ranges = [
        ("Pressure", &summary.lowest_pressure, &summary.highest_pressure),
        ("Customers", &summary.lowest_customer_pressure, &summary.highest_customer_pressure),
    ];
    for (label, low, high) in ranges {
        let (Some(low), Some(high)) = (low, high) else { continue };
        let tell = |extreme: &Extreme| {
            tell_pressure(
                network,
                extreme.value,
                &format!("{} at {}", extreme.id, network.times.tell(extreme.time)),
            )
        };
        let among = if summary.has_cut_off_customers() { " (of nodes that have a supply)" } else { "" };
        line(out, label, format!("lowest {}, highest {}{among}", tell(low), tell(high)))?;
    }
    summary.quality.iter().try_for_each(|quality| write_run_quality(out, network, duration, quality))?;
    if !summary.pumps.is_empty() {
        let (kwh, cost) = summary
            .pumps
            .iter()
            .fold((0.0, 0.0), |sums, pump| (sums.0 + pump.kwh, sums.1 + pump.cost_per_day));
        let charge = if summary.demand_charge > 0.0 {
            format!(", and a demand charge of {:.2}", summary.demand_charge)
        } else {
            String::new()
        };
        line(out, "Energy", format!("{} kWh, costing {cost:.2} a day{charge}", number(kwh)))?;
    }
    for (row, link) in summary.chatter.iter().take(ROWS_SHOWN).enumerate() {
        line(
            out,
            if row == 0 { "Chatter" } else { "" },
            format!(
                "{} changes state {} times in the hour from {}",
                link.id,
                link.changes,
                network.times.tell(link.start)
            ),
        )?;
    }
    write_diagnosis(out, summary.diagnosis.iter().map(|span| tell_cause(&network.times, span)), elsewhere)?;
    criteria::write_summary(out, network, &summary.criteria, Period::Run, elsewhere.failures)?;
    listing::pumps(network, &summary.pumps).write_first(out, ROWS_SHOWN, elsewhere.data)?;
    listing::events(&network.times, first_events).write(out)?;
    match summary.events - first_events.len() {
        0 => Ok(()),
        rest => {
            writeln!(out, "... and {rest} more {} ({})", agree(rest, "event", "events"), elsewhere.events)
        }
    }
}

fn write_shortage(out: &mut dyn Write, network: &Network, volumes: &VolumeBalance) -> io::Result<()> {
    if volumes.not_delivered() == 0.0 {
        return Ok(());
    }
    let [volume, percent] = [volumes.not_delivered(), 100.0 * volumes.not_delivered_share()].map(number);
    let cause = if volumes.unserved > 0.0 { "" } else { " for lack of pressure" };
    let unit = network.units().volume_symbol();
    line(out, "Short", format!("{volume} {unit} NOT DELIVERED{cause}, {percent}% of the demand"))
}

fn write_volumes(out: &mut dyn Write, network: &Network, summary: &RunSummary) -> io::Result<()> {
    let volumes = &summary.volumes;
    let tell = |volume: f64| format!("{} {}", number(volume), network.units().volume_symbol());
    let stored = format!(
        "{} {} tanks",
        tell(volumes.stored.abs()),
        if volumes.stored < 0.0 { "less in" } else { "more in" }
    );
    line(
        out,
        "Volume",
        format!(
            "{} supplied, {} delivered, {stored}, {} overflowed",
            tell(volumes.supplied),
            tell(volumes.delivered),
            tell(volumes.overflow)
        ),
    )?;
    if volumes.emitters + volumes.leakage > 0.0 {
        let parts = [volumes.demand, volumes.emitters, volumes.leakage].map(tell);
        line(
            out,
            "",
            format!("delivered: {} to demands, {} by emitters, {} by leaks", parts[0], parts[1], parts[2]),
        )?;
    }
    let unserved = if volumes.unserved > 0.0 {
        format!("; {} NOT SERVED", tell(volumes.unserved))
    } else if volumes.demand > 0.0 && volumes.not_delivered() == 0.0 {
        "; all demand is met".to_owned()
    } else {
        String::new()
    };
    line(out, "", format!("the balance closes to {:.0e} of throughput{unserved}", volumes.relative_error()))
}
