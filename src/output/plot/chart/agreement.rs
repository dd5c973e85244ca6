//! Observed against computed: all readings of each quantity, and then the worst gauges over time.

use plotters::series::LineSeries;

use super::canvas::{Marker, pen, units};
use super::ranges::{self, Times};
use super::{ABOVE, Area, BELOW, BESIDE, Drawn, across, chart, draw_axes, draw_legend, page};
use crate::calibration::survey::Reading;
use crate::calibration::{Calibration, Measure};
use crate::output::plot::geometry::Xy;
use crate::output::plot::palette::{Colour, DEEP_WATER, INK, MUTED, SERIES};
use crate::output::plot::scene::{Heading, Scene};
use crate::output::plot::{Picture, title};

const MOST_GAUGES: usize = 6;
/// More dots in one chart would only hide each other, so then every so many are drawn.
const MOST_DOTS: usize = 3000;
/// Under each chart, so that the next one's title stands apart.
const GAP: f64 = 14.0;
const PANEL: f64 = ABOVE + 200.0 + BELOW + GAP;
const TICKS: usize = 6;

/// A model's name in the legend, its colour, and its value for each reading.
type Model<'a> = (&'static str, Colour, &'a [f64]);

#[derive(Clone, Copy)]
enum Swatch {
    Dot(Colour),
    Line(Colour),
}

impl Swatch {
    fn drawer(self) -> impl Fn(&mut Scene, Xy) + Copy + 'static {
        move |scene: &mut Scene, at: Xy| match self {
            Self::Dot(colour) => scene.disc(at, 3.0, colour),
            Self::Line(colour) => scene.line(across(at), 2.0, colour),
        }
    }
}

impl Calibration {
    /// Observed against computed for each quantity, and the worst gauges over time. The title is the model's own,
    /// or else `source`, the name of its file.
    pub fn picture(&self, source: Option<&str>) -> Picture {
        Picture(draw(self, &Heading::new(title(None, &self.network, source)).remark(self.headline())))
    }
}

pub fn draw(findings: &Calibration, heading: &Heading) -> Scene {
    let (readings, values) = (&findings.survey.readings, &findings.computed().values);
    let models: &[Model] = match findings.fitted() {
        Some(_) => &[("Before the fit", SERIES[1], &findings.before.values), ("Fitted", DEEP_WATER, values)],
        None => &[("Computed", DEEP_WATER, values)],
    };
    let measures = Vec::from_iter(
        Measure::ALL.into_iter().filter(|&own| readings.iter().any(|it| it.gauge.measure == own)),
    );
    let mut errors = findings.survey.errors(values);
    errors.retain(|errors| errors.count > 1);
    errors.sort_by(|a, b| (b.rms / b.sigma).total_cmp(&(a.rms / a.sigma)));
    errors.truncate(MOST_GAUGES);
    let (width, rows) = (measures.len().min(2), measures.len().div_ceil(2));
    let height = if width == 1 { 1.5 * PANEL } else { rows as f64 * PANEL };
    page(heading, height + errors.len() as f64 * PANEL, None, |area| {
        let (top, rest) = area.split_vertically(units(height));
        for (area, &measure) in top.split_evenly((rows, width)).iter().zip(&measures) {
            scatter(&area.margin(0, units(GAP), 0, 0), findings, measure, models)?;
        }
        for (area, errors) in rest.split_evenly((errors.len().max(1), 1)).iter().zip(&errors) {
            let first = readings.iter().position(|reading| reading.gauge == errors.gauge).unwrap_or(0);
            let own = readings[first..].chunk_by(|a, b| a.gauge == b.gauge).next().unwrap_or_default();
            history(&area.margin(0, units(GAP), 0, 0), findings, own, first, models)?;
        }
        Ok(())
    })
}

fn scatter(area: &Area, findings: &Calibration, measure: Measure, models: &[Model]) -> Drawn {
    let pairs = |values: &[f64]| -> Vec<(f64, f64)> {
        let own = findings.survey.readings.iter().zip(values).filter(|pair| pair.0.gauge.measure == measure);
        own.filter(|pair| pair.1.is_finite()).map(|(reading, &value)| (reading.value, value)).collect()
    };
    let range = ranges::around(models.iter().flat_map(|model| pairs(model.2)).flat_map(<[f64; 2]>::from));
    let (name, unit, words) =
        (measure.name(), measure.unit(&findings.network), ranges::digits(&range, TICKS));
    let (mut chart, key) =
        chart(area, &format!("Computed {name} ({unit})"), (BESIDE, BELOW), range.clone(), range.clone())?;
    draw_axes(&mut chart, &format!("Observed {name} ({unit})"), (TICKS, &words), (TICKS, &words))?;
    chart.draw_series(LineSeries::new(
        [(range.start, range.start), (range.end, range.end)],
        pen(1.5, MUTED),
    ))?;
    for &(_, colour, values) in models {
        let dots = pairs(values);
        for &(x, y) in dots.iter().step_by(dots.len() / MOST_DOTS + 1) {
            let at = (x.clamp(range.start, range.end), y.clamp(range.start, range.end));
            chart.plotting_area().draw(&Marker(at, Swatch::Dot(colour).drawer()))?;
        }
    }
    let entries =
        models.iter().map(|model| (model.0, Swatch::Dot(model.1))).chain([("Equal", Swatch::Line(MUTED))]);
    draw_legend(&key, entries.map(|(name, swatch)| (name, swatch.drawer())))
}

/// `first` is the position of the gauge's first reading among all.
fn history(
    area: &Area,
    findings: &Calibration,
    readings: &[Reading],
    first: usize,
    models: &[Model],
) -> Drawn {
    let line = |values: &[f64]| {
        Vec::from_iter(readings.iter().map(|reading| reading.time).zip(values[first..].iter().copied()))
    };
    let computed = models.iter().flat_map(|model| line(model.2)).map(|point| point.1);
    let range = ranges::around(computed.chain(readings.iter().map(|reading| reading.value)));
    let (gauge, end) = (readings[0].gauge, findings.survey.end());
    let (times, unit) = (Times::until(end, &findings.network.times), gauge.measure.unit(&findings.network));
    let title = format!("{}: {} ({unit})", gauge.id(&findings.network), gauge.measure.name());
    let (mut chart, key) = chart(area, &title, (BESIDE, BELOW), times.range(), range.clone())?;
    draw_axes(
        &mut chart,
        &times.title(),
        (13, &|&time| times.label(time)),
        (TICKS, &ranges::digits(&range, TICKS)),
    )?;
    for &(_, colour, values) in models {
        for run in ranges::runs(&line(values), &range, |time| (time * 800 / end.max(1)) as i32) {
            chart.draw_series(LineSeries::new(run, pen(2.0, colour)))?;
        }
    }
    for reading in readings.iter().step_by(readings.len() / MOST_DOTS + 1) {
        let at = (reading.time, reading.value.clamp(range.start, range.end));
        chart.plotting_area().draw(&Marker(at, Swatch::Dot(INK).drawer()))?;
    }
    let entries = [("Observed", Swatch::Dot(INK))]
        .into_iter()
        .chain(models.iter().map(|model| (model.0, Swatch::Line(model.1))));
    draw_legend(&key, entries.map(|(name, swatch)| (name, swatch.drawer())))
}
