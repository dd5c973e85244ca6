//! The error after each Newton–hull iteration, as in the paper's Table 2.

use plotters::series::LineSeries;

use super::canvas::{Marker, pen};
use super::{ABOVE, BELOW, BESIDE, TICK, chart, draw_axes, draw_legend, page, ranges};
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
    let powers = Sorted::new(points.iter().map(|point| point.1));
    let spare = 0.3 + 0.08 * (powers.at(1.0) - powers.at(0.0));
    let decades = (powers.at(0.0) - spare).floor()..(powers.at(1.0) + spare).ceil();
    let title = format!("Sum of the laws' errors ({})", solution.network.units().length_symbol());
    page(heading, ABOVE + 300.0 + BELOW, size, |area| {
        let counts = 0.5..log.len().max(1) as f64 + 0.9;
        let (mut chart, key) = chart(area, &title, (BESIDE, BELOW), counts, decades.clone())?;
        // No more ticks than whole numbers.
        let most_powers = ((decades.end - decades.start) as usize + 1).min(11);
        draw_axes(
            &mut chart,
            "Iteration",
            ((log.len() + 1).min(20), &|count| format!("{count:.0}")),
            (most_powers, &|power| format!("1e{}", power.round() as i32)),
        )?;
        for run in ranges::runs(&points, &decades, |count| count as i32) {
            chart.draw_series(LineSeries::new(run, pen(2.0, DEEP_WATER)))?;
        }
        if log.len() > MOST_MARKED {
            return Ok(());
        }
        let mark = |index: usize, scene: &mut Scene, at: Xy| {
            Work::of(&log[index]).draw(scene, at);
            if log.len() <= MOST_LABELLED {
                let rises = points.get(index + 1).is_some_and(|next| next.1 > points[index].1);
                let error = log[index].error;
                let text = if error == 0.0 { "0".to_owned() } else { format!("{error:.1e}") };
                scene.text(
                    &text,
                    at + xy(7.0, if rises { 14.0 } else { -13.0 }),
                    Align::Left,
                    TICK.coloured(INK),
                );
            }
        };
        for (index, &point) in points.iter().enumerate().filter(|(_, point)| !point.1.is_nan()) {
            chart.plotting_area().draw(&Marker(point, |scene: &mut Scene, at: Xy| mark(index, scene, at)))?;
        }
        let done = [Work::Milp, Work::Switch, Work::Nothing]
            .into_iter()
            .filter(|&work| log.iter().any(|iteration| Work::of(iteration) == work));
        draw_legend(
            &key,
            done.map(|work| (work.name(), move |scene: &mut Scene, at: Xy| work.draw(scene, at))),
        )
    })
}
