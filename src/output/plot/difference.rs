//! Two states of a network's junctions side by side, over a map of their differences.

use super::geometry::{Sorted, xy};
use super::map::{self, Content, Flag, Labels, Layer};
use super::palette::Colour;
use super::scale::{Class, Scale, one_two_five};
use super::scene::{Heading, Scene};
use super::{Element, Picture};
use crate::Network;
use crate::text::{count_of, number};

/// The size of the two upper maps, beside that of the lower one.
const REDUCTION: f64 = 0.7;
const HIGHLIGHTS: usize = 3;
/// A difference that is only the solver's tolerance.
const NO_CHANGE: f64 = 1e-3;

/// Each state has its name and each node's pressure, which is −∞ without a supply and NaN off junctions.
pub fn draw(network: &Network, quantity: &str, states: [(&str, &[f64]); 2]) -> Picture {
    let finite = |value: f64| if value.is_finite() { value } else { f64::NAN };
    let map = |heading: Heading, title: &str, values: Vec<f64>, scale: Scale, marked: &[usize]| {
        let unit = network.units().pressure.symbol().into();
        let content = Content {
            network,
            heading,
            nodes: Some(Layer { title: title.into(), unit, values, scale }),
            links: None,
            colours_tanks: false,
            solution: None,
            flags: marked.iter().map(|&node| (Element::Node(node), Flag::Chosen)).collect(),
            labels: Labels::Ids,
            zoom: None,
        };
        map::draw(&content, None)
    };
    let [(first, before), (second, after)] = states;
    let shared = Scale::of_pressures(before.iter().chain(after).copied().map(finite));
    let [left, right] = states.map(|(name, values)| {
        map(Heading::new(name), quantity, values.iter().copied().map(finite).collect(), shared.clone(), &[])
    });

    let changes: Vec<f64> = before.iter().zip(after).map(|(before, after)| after - before).collect();
    let mut largest: Vec<usize> =
        (0..changes.len()).filter(|&node| changes[node].abs() > NO_CHANGE).collect();
    largest.sort_by(|&a, &b| changes[b].abs().total_cmp(&changes[a].abs()));
    largest.truncate(HIGHLIGHTS);
    let mut heading = Heading::new(&format!("{second} minus {first}"));
    for (name, sign) in [(first, 1.0), (second, -1.0)] {
        let count = changes.iter().filter(|&&change| change == sign * f64::INFINITY).count();
        if count > 0 {
            heading =
                heading.remark(format!("{} without a supply in {name} alone", count_of(count, "junction")));
        }
    }
    let title = format!("Change in {}", quantity.to_lowercase());
    let changes: Vec<f64> = changes.into_iter().map(finite).collect();
    let scale = diverging(&changes);
    let lower = map(heading, &title, changes, scale, &largest);

    let upper = xy(left.size.x + right.size.x, left.size.y.max(right.size.y)) * REDUCTION;
    let mut scene = Scene::new(xy(upper.x, upper.y + lower.size.y), None);
    scene.paste(&left, xy(0.0, 0.0), REDUCTION);
    scene.paste(&right, xy(left.size.x * REDUCTION, 0.0), REDUCTION);
    scene.paste(&lower, xy((upper.x - lower.size.x) / 2.0, upper.y), 1.0);
    Picture(scene)
}

/// Classes that mirror each other about 0: red for a fall, and blue for a rise.
pub fn diverging(changes: &[f64]) -> Scale {
    let sizes = Sorted::new(changes.iter().map(|change| change.abs()).filter(|&size| size > NO_CHANGE));
    let high = one_two_five(1.5 * sizes.at(0.9).max(100.0 * NO_CHANGE));
    let (middle, low) = (one_two_five(0.55 * high), one_two_five(0.11 * high));
    let limits = vec![-high, -middle, -low, low, middle, high];
    let class = |index: usize| {
        let label = match index {
            0 => format!("under {}", number(-high)),
            6 => format!("{} or more", number(high)),
            _ => format!("{} to {}", number(limits[index - 1]), number(limits[index])),
        };
        let rank = index as f64 / 6.0;
        Class {
            label,
            colour: Colour(colorous::RED_BLUE.eval_continuous(0.08 + 0.84 * rank).as_array()),
            rank,
        }
    };
    Scale { classes: (0..=6).map(class).collect(), limits }
}
