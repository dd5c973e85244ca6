//! Tanks' levels in two models, with a panel for each tank.

use plotters::series::{DashedLineSeries, LineSeries};

use super::canvas::{pen, units};
use super::ranges::{self, Times};
use super::{ABOVE, BELOW, BESIDE, across, chart, draw_axes, draw_legend, page};
use crate::network;
use crate::output::plot::geometry::Xy;
use crate::output::plot::palette::{DEEP_WATER, SOFT_INK};
use crate::output::plot::scene::{Heading, Scene};

const PANEL: f64 = ABOVE + 110.0 + BELOW;
const WIDTH: f64 = 2.0;

/// A title, and the levels before and after. Those of a model that lacks the tank are empty.
pub type Panel<'a> = (String, [&'a [(u64, f64)]; 2]);

pub fn draw(panels: &[Panel], end: u64, model: &network::Times) -> Scene {
    page(&Heading::default(), PANEL * panels.len() as f64, None, |area| {
        let x = Times::until(end, model);
        for (index, (area, (title, levels))) in
            area.split_evenly((panels.len(), 1)).iter().zip(panels).enumerate()
        {
            let y = ranges::around(levels.iter().copied().flatten().map(|sample| sample.1));
            let (mut chart, key) = chart(area, title, (BESIDE, BELOW), x.range(), y.clone())?;
            let x_title = if index + 1 == panels.len() { x.title() } else { String::new() };
            draw_axes(&mut chart, &x_title, (13, &|&time| x.label(time)), (5, &ranges::digits(&y, 5)))?;
            let [before, after] = levels
                .map(|samples| Vec::from_iter(samples.iter().copied().filter(|sample| sample.1.is_finite())));
            chart.draw_series(LineSeries::new(after, pen(WIDTH, DEEP_WATER)))?;
            chart.draw_series(DashedLineSeries::new(before, units(5.0), units(5.0), pen(WIDTH, SOFT_INK)))?;
            let sides = [("A, before", true), ("B, after", false)]
                .into_iter()
                .zip(levels)
                .filter(|side| !side.1.is_empty());
            let entries = sides.map(|((name, is_before), _)| {
                (name, move |scene: &mut Scene, at: Xy| match is_before {
                    true => scene.dashed(&across(at), WIDTH, SOFT_INK),
                    false => scene.line(across(at), WIDTH, DEEP_WATER),
                })
            });
            draw_legend(&key, entries)?;
        }
        Ok(())
    })
}
