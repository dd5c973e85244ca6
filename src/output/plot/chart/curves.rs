//! Lines of one quantity against another.

use plotters::series::LineSeries;

use super::canvas::pen;
use super::{ABOVE, BELOW, BESIDE, across, chart, draw_axes, draw_legend, page, ranges};
use crate::output::plot::Picture;
use crate::output::plot::geometry::Xy;
use crate::output::plot::palette::SERIES;
use crate::output::plot::scene::{Heading, Scene};

/// Each line has its name and its points. There are colours for as many as [`SERIES`] has.
pub fn draw(heading: &Heading, [x_title, y_title]: [&str; 2], lines: &[(&str, Vec<(f64, f64)>)]) -> Picture {
    let points = || lines.iter().flat_map(|line| &line.1).chain([&(0.0, 0.0)]);
    let (x, y) =
        (ranges::around(points().map(|point| point.0)), ranges::around(points().map(|point| point.1)));
    Picture(page(heading, ABOVE + 380.0 + BELOW, None, |area| {
        let (mut chart, key) = chart(area, y_title, (BESIDE, BELOW), x.clone(), y.clone())?;
        draw_axes(&mut chart, x_title, (12, &ranges::digits(&x, 12)), (10, &ranges::digits(&y, 10)))?;
        for ((_, points), colour) in lines.iter().zip(SERIES) {
            for run in ranges::runs(points, &y, |at| (1000.0 * at / x.end) as i32) {
                chart.draw_series(LineSeries::new(run, pen(2.0, colour)))?;
            }
        }
        let swatch = |colour| move |scene: &mut Scene, at: Xy| scene.line(across(at), 2.0, colour);
        draw_legend(&key, lines.iter().zip(SERIES).map(|(line, colour)| (line.0, swatch(colour))))
    }))
}
