//! What someone who saves a network should know: what the file does not keep, and who will misread it.

use super::{Format, lint};
use crate::network::{LEAST_PRESSURE_RANGE, Link, Network, Node, Options};
use crate::spelling::Advice;
use crate::text::excerpt;

pub(super) fn on_writing(network: &Network, format: Format) -> Vec<String> {
    let own = match format {
        Format::Inp => refusals(network),
        Format::GeoJson => Vec::from_iter(unlabelled_map_remark(network)),
    };
    own.into_iter().chain(losses(network, format)).collect()
}

/// What to tell someone who writes this network's coordinates as GeoJSON, if they have no CRS.
pub(crate) fn unlabelled_map_remark(network: &Network) -> Option<String> {
    let is_unlabelled = network.crs.is_none() && network.nodes.iter().any(|node| node.position.is_some());
    is_unlabelled.then(|| {
        format!(
            "the coordinates have no CRS, so a GIS will take them for longitudes and latitudes; {} names one",
            Advice::Crs
        )
    })
}

/// `pump P1`, or `pump P1 and 3 more`.
fn some(kind: &str, first: &str, count: usize) -> String {
    let rest = if count > 1 { format!(" and {} more", count - 1) } else { String::new() };
    format!("{kind} {}{rest}", excerpt(first))
}

/// Why EPANET will not open the file.
fn refusals(network: &Network) -> Vec<String> {
    let Options { minimum_pressure: least, required_pressure: required, .. } = network.options;
    // The very least gap is EPANET's default, and is not written.
    let is_narrow = required - least < LEAST_PRESSURE_RANGE && required != least + LEAST_PRESSURE_RANGE;
    let narrow = is_narrow.then(|| {
        format!("the required pressure, {required}, is less than {LEAST_PRESSURE_RANGE} above the minimum, {least}")
    });
    let valves = lint::misplaced_valves(network).map(|(valve, count)| {
        let valves = some(valve.kind_name(), &valve.id, count);
        format!("a valve is on a tank or reservoir, or sets the same node's pressure as another ({valves})")
    });
    let mut is_linked = vec![false; network.nodes.len()];
    network.links.iter().flat_map(|link| [link.from, link.to]).for_each(|node| is_linked[node] = true);
    let lone: Vec<&Node> = network
        .nodes
        .iter()
        .zip(is_linked)
        .filter(|pair| pair.0.is_junction() && !pair.1)
        .map(|pair| pair.0)
        .collect();
    let lone =
        lone.first().map(|node| format!("no link is joined to {}", some("junction", &node.id, lone.len())));
    [narrow, valves, lone]
        .into_iter()
        .flatten()
        .map(|cause| format!("EPANET will refuse this file: {cause}"))
        .collect()
}

/// What a network can hold, and the file cannot.
fn losses(network: &Network, format: Format) -> impl Iterator<Item = String> {
    let idle: Vec<&Link> = network.links.iter().filter(|link| link.idle_speed().is_some()).collect();
    let fate =
        if format == Format::Inp { "is not kept" } else { "is kept, but not in an .inp copy of this file" };
    let speeds = idle
        .first()
        .map(|pump| format!("the speed of a closed pump {fate} ({})", some("pump", &pump.id, idle.len())));

    let is_altered = |text: &&str| text.trim_ascii().len() < text.len() || text.contains(['\n', '\r']);
    let is_trimmed = |text: &&str| text.trim_ascii().len() < text.len();
    let of_features = feature_texts(network)
        .filter(|text| if format == Format::Inp { is_altered(text) } else { is_trimmed(text) });
    let of_series = (network.patterns.iter().map(|pattern| &pattern.comment))
        .chain(network.curves.iter().map(|curve| &curve.comment))
        .filter(|_| format == Format::Inp);
    let of_lines = (network.controls.iter().map(|control| &control.comment))
        .chain(network.rules.iter().map(|rule| &rule.comment))
        .chain(of_series);
    let count = of_features.count() + of_lines.filter_map(Option::as_deref).filter(is_altered).count();
    let texts = (count > 0).then(|| {
        format!("line breaks or outer spaces in comments, tags or categories are not kept ({count} in all)")
    });

    let options = &network.options;
    let limits = (options.required_pressure <= options.minimum_pressure)
        .then(|| "the required pressure is not above the minimum, and will be read as 0.1 above it".into());
    [speeds, texts, limits].into_iter().flatten()
}

/// The free text of nodes and links.
fn feature_texts(network: &Network) -> impl Iterator<Item = &str> {
    let notes =
        network.nodes.iter().map(|node| &node.notes).chain(network.links.iter().map(|link| &link.notes));
    let categories =
        network.nodes.iter().flat_map(Node::demands).filter_map(|demand| demand.category.as_deref());
    notes
        .flatten()
        .flat_map(|notes| [&notes.comment, &notes.tag])
        .filter_map(Option::as_deref)
        .chain(categories)
}
