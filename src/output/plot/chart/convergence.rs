//! The error after each Newton–hull iteration, as in the paper's Table 2.

use super::axes::{ABOVE, Axis, BELOW, BESIDE, Panel};
use super::{TICK, key_entry, page};
use crate::output::plot::Size;
use crate::output::plot::geometry::{Rect, Sorted, Xy, xy};
use crate::output::plot::palette::{DEEP_WATER, INK, SERIES, WHITE};
use crate::output::plot::scene::{Align, Heading, Scene};
use crate::{Iteration, Solution};

/// An error of exactly 0 has no logarithm, and is drawn here.
const LEAST: f64 = 1e-16;

/// The most iterations that have room for a marker each, and for a figure each.
const MOST_MARKED: usize = 60;
const MOST_LABELLED: usize = 13;

/// What an iteration did about the devices.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Work {
    Milp,
    Switch,
    Nothing,
}

impl Work {
    fn of(iteration: &Iteration) -> Self {
        match iteration {
            Iteration { milp_solves: 1.., .. } => Self::Milp,
            Iteration { switches: 1.., .. } => Self::Switch,
            _ => Self::Nothing,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Milp => "MILP solved",
            Self::Switch => "Devices switched",
            Self::Nothing => "Newton step alone",
        }
    }

    fn draw(self, scene: &mut Scene, at: Xy) {
        scene.disc(at, 7.5, WHITE);
        match self {
            Self::Milp => scene.polygon(Rect::square(at, 5.0).corners(), INK),
            Self::Switch => {
                scene.polygon([xy(0.0, -7.0), xy(6.5, 4.5), xy(-6.5, 4.5)].map(|tip| at + tip), SERIES[1])
            }
            Self::Nothing => scene.disc(at, 4.5, DEEP_WATER),
        }
    }
}

pub fn draw(solution: &Solution, heading: &Heading, size: Option<Size>) -> Scene {
    let log = solution.iterations();
    let points: Vec<(f64, f64)> = (1..)
        .zip(log)
        .map(|(count, step)| (f64::from(count), step.error.clamp(LEAST, 1e300).log10()))
        .collect();
    let x = iteration_axis(log.len());
    let y = decade_axis(
        &Sorted::new(points.iter().map(|point| point.1)),
        solution.network.units().length_symbol(),
    );
    let (mut scene, room) = page(heading, ABOVE + 300.0 + BELOW, size);
    let panel =
        Panel { rect: Rect::new(room.min + xy(BESIDE, ABOVE), room.max - xy(0.0, BELOW)), x: &x, y: &y };
    panel.draw_grid(&mut scene);
    panel.draw_foot(&mut scene);
    panel.runs(&points).into_iter().for_each(|run| scene.line(run, 2.0, DEEP_WATER));
    if log.len() > MOST_MARKED {
        return scene;
    }
    for (index, iteration) in log.iter().enumerate().filter(|(_, iteration)| !iteration.error.is_nan()) {
        let (count, power) = points[index];
        let at = panel.place(count, power);
        Work::of(iteration).draw(&mut scene, at);
        if log.len() <= MOST_LABELLED {
            let rises = points.get(index + 1).is_some_and(|next| next.1 > power);
            let text =
                if iteration.error == 0.0 { "0".to_owned() } else { format!("{:.1e}", iteration.error) };
            scene.text(
                &text,
                at + xy(7.0, if rises { 14.0 } else { -13.0 }),
                Align::Left,
                TICK.coloured(INK),
            );
        }
    }
    let mut right = xy(room.max.x, panel.rect.min.y - 19.0);
    for work in [Work::Milp, Work::Switch, Work::Nothing] {
        if log.iter().any(|iteration| Work::of(iteration) == work) {
            let swatch = key_entry(&mut scene, &mut right, work.name());
            work.draw(&mut scene, swatch + xy(6.0, 0.0));
        }
    }
    scene
}

fn iteration_axis(count: usize) -> Axis {
    let step = count.div_ceil(20).max(1);
    let ticks = (step..=count).step_by(step).map(|tick| (tick as f64, tick.to_string())).collect();
    Axis { title: "Iteration".into(), low: 0.5, high: count as f64 + 0.9, ticks }
}

fn decade_axis(powers: &Sorted, unit: &str) -> Axis {
    let spare = 0.3 + 0.08 * (powers.at(1.0) - powers.at(0.0));
    let (low, high) = ((powers.at(0.0) - spare).floor() as i32, (powers.at(1.0) + spare).ceil() as i32);
    let step = (high - low) / 10 + 1;
    let ticks =
        (low..=high).filter(|power| power % step == 0).map(|power| (power.into(), format!("1e{power}")));
    Axis {
        title: format!("Sum of the laws' errors ({unit})"),
        low: low.into(),
        high: high.into(),
        ticks: ticks.collect(),
    }
}
