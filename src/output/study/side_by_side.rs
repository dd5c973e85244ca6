//! Two scenarios' lowest pressures side by side, over a map of their differences.

use super::layout::{Pressures, with_additions};
use super::map::mark_layouts;
use crate::Network;
use crate::output::plot::difference::{NO_CHANGE, diverging};
use crate::output::plot::geometry::xy;
use crate::output::plot::map::{self, Content, Flag, Labels, Layer};
use crate::output::plot::scale::Scale;
use crate::output::plot::scene::{Heading, Scene};
use crate::output::plot::{Element, Picture};
use crate::text::count_of;

/// The size of the two upper maps, beside that of the lower one.
const REDUCTION: f64 = 0.7;
const HIGHLIGHTS: usize = 3;

/// A junction without a supply has a pressure of −∞, and no colour.
fn finite(values: &[f64]) -> Vec<f64> {
    values.iter().map(|&value| if value.is_finite() { value } else { f64::NAN }).collect()
}

fn map(
    network: &Network,
    heading: Heading,
    (title, values, scale): (&str, &[f64], Scale),
    marked: &[usize],
) -> Scene {
    let unit = network.units().pressure.symbol().into();
    let content = Content {
        network,
        heading,
        nodes: Some(Layer { title: title.into(), unit, values: finite(values), scale }),
        links: None,
        colours_tanks: false,
        solution: None,
        flags: marked.iter().map(|&node| (Element::Node(node), Flag::Chosen)).collect(),
        labels: Labels::Ids,
        zoom: None,
    };
    map::draw(&content, None)
}

pub fn draw(scenarios: [Pressures; 2]) -> Picture {
    let shared = Scale::of_pressures(scenarios.iter().flat_map(|own| finite(own.values)));
    let [left, right] = scenarios.map(|own| {
        map(own.network, Heading::new(own.name), ("Lowest pressure", own.values, shared.clone()), &[])
    });
    let lower = changes(scenarios);

    let upper = xy(left.size.x + right.size.x, left.size.y.max(right.size.y)) * REDUCTION;
    let mut scene = Scene::new(xy(upper.x, upper.y + lower.size.y), None);
    scene.paste(&left, xy(0.0, 0.0), REDUCTION);
    scene.paste(&right, xy(left.size.x * REDUCTION, 0.0), REDUCTION);
    scene.paste(&lower, xy((upper.x - lower.size.x) / 2.0, upper.y), 1.0);
    Picture(scene)
}

/// The second minus the first, with the elements of both.
fn changes([first, second]: [Pressures; 2]) -> Scene {
    let both = with_additions(second.network, [first.network].into_iter());
    let [before, after] = [first, second].map(|own| own.at_nodes_of(&both));
    let changes = Vec::from_iter(before.iter().zip(after).map(|(before, after)| after - before));
    let mut largest = Vec::from_iter((0..changes.len()).filter(|&node| changes[node].abs() > NO_CHANGE));
    largest.sort_by(|&a, &b| changes[b].abs().total_cmp(&changes[a].abs()));
    largest.truncate(HIGHLIGHTS);
    let mut heading = Heading::new(&format!("{} minus {}", second.name, first.name));
    for (name, sign) in [(first.name, 1.0), (second.name, -1.0)] {
        let count = changes.iter().filter(|&&change| change == sign * f64::INFINITY).count();
        if count > 0 {
            heading =
                heading.remark(format!("{} without a supply in {name} alone", count_of(count, "junction")));
        }
    }
    let layer = ("Change in lowest pressure", &changes[..], diverging(&finite(&changes)));
    let mut scene = map(&both, heading, layer, &largest);
    mark_layouts(&mut scene, &both, first.network, &[second.network], "");
    scene
}
