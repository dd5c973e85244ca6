//! Charts. plotters draws their axes, lines and legends, in the style that is set here.

pub mod agreement;
mod canvas;
pub mod convergence;
pub mod curves;
pub mod levels;
pub mod profile;
mod ranges;
mod route;
pub mod series;
pub mod timeline;

use std::cell::RefCell;
use std::convert::Infallible;
use std::rc::Rc;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::{
    Cartesian2d, ChartBuilder, ChartContext, DrawingArea, DrawingAreaErrorKind, IntoDrawingArea, Ranged,
    SeriesLabelPosition,
};

pub use route::{Route, length};

use self::canvas::{Canvas, Marker, coarse, lettering, pen, units};
use super::Size;
use super::font::Font;
use super::geometry::{Rect, Xy, xy};
use super::palette::{MUTED, RULE, SOFT_INK};
use super::scene::{Align, Heading, MARGIN, Scene};
use super::svg::fine;
use crate::text::clock;

const WIDTH: f64 = 1040.0;
const TEXT: Font = Font::new(12.5);
const TICK: Font = Font::new(12.0).coloured(SOFT_INK);

/// The room around a chart's grid: for its title, its axes' words, and its legend.
const ABOVE: f64 = 34.0;
const BELOW: f64 = 46.0;
const BESIDE: f64 = 62.0;
const KEY_WIDTH: f64 = 170.0;

type Area = DrawingArea<Canvas, Shift>;
type Chart<X, Y> = ChartContext<'static, Canvas, Cartesian2d<X, Y>>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<Infallible>>;
/// The most ticks of an axis, and their words.
type Ticks<'a, T> = (usize, &'a dyn Fn(&T) -> String);

/// `48 h`, or `6:30 h`.
pub fn tell_duration(seconds: u64) -> String {
    format!("{} h", if seconds.is_multiple_of(3600) { (seconds / 3600).to_string() } else { clock(seconds) })
}

/// A scene with its heading, and what `draw` puts in the room under it, which is at least this high.
fn page(heading: &Heading, height: f64, size: Option<Size>, draw: impl FnOnce(&Area) -> Drawn) -> Scene {
    let mut scene = Scene::new(xy(WIDTH, heading.height(WIDTH) + height + MARGIN), size);
    let room = heading.draw(&mut scene);
    let canvas = Canvas(Rc::new(RefCell::new(scene)));
    let area = canvas.clone().into_drawing_area().shrink(fine(room.min), fine(room.size()));
    draw(&area).expect("the canvas cannot fail, and its font is built in");
    canvas.0.take()
}

/// A chart, and the area of its legend.
type WithKey<X, Y> = (Chart<X, Y>, Area);

/// A chart under its title, with this room at its left and foot.
fn chart<X: AsRangedCoord, Y: AsRangedCoord>(
    area: &Area,
    title: &str,
    (left, foot): (f64, f64),
    x: X,
    y: Y,
) -> Drawn<WithKey<X::CoordDescType, Y::CoordDescType>> {
    let title = |scene: &mut Scene, at: Xy| scene.text(title, at, Align::Left, TEXT.bold());
    area.draw(&Marker((0, units(ABOVE - 19.0)), title))?;
    let body = area.margin(units(ABOVE), 0, 0, 0);
    let (grid, key) = body.split_horizontally(body.dim_in_pixel().0 as i32 - units(KEY_WIDTH));
    let chart = ChartBuilder::on(&grid)
        .y_label_area_size(units(left))
        .x_label_area_size(units(foot))
        .build_cartesian_2d(x, y)?;
    Ok((chart, key))
}

fn draw_axes<X, Y>(
    chart: &mut Chart<X, Y>,
    x_title: &str,
    x: Ticks<X::ValueType>,
    y: Ticks<Y::ValueType>,
) -> Drawn
where
    X: Ranged + ValueFormatter<X::ValueType>,
    Y: Ranged + ValueFormatter<Y::ValueType>,
{
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(pen(1.0, RULE))
        .axis_style(pen(1.2, MUTED))
        .set_all_tick_mark_size(units(4.0))
        .label_style(lettering(TICK))
        .axis_desc_style(lettering(TEXT))
        .x_desc(x_title)
        .x_labels(x.0)
        .x_label_formatter(x.1)
        .y_labels(y.0)
        .y_label_formatter(y.1)
        .draw()
}

/// Each entry has its words, and what draws its swatch around a point.
///
/// plotters keeps a legend within its chart, where it would cover lines, so it gets an empty chart of its own.
fn draw_legend<'a, F: Fn(&mut Scene, Xy) + Copy + 'static>(
    area: &Area,
    entries: impl IntoIterator<Item = (&'a str, F)>,
) -> Drawn {
    let mut key = ChartBuilder::on(area).build_cartesian_2d(0..1, 0..1)?;
    for (name, swatch) in entries {
        key.draw_series(std::iter::empty::<Marker<(i32, i32), F>>())?
            .label(TEXT.shorten(name, KEY_WIDTH - 36.0))
            .legend(move |(x, y)| Marker((x + units(11.0), y), swatch));
    }
    key.configure_series_labels()
        .position(SeriesLabelPosition::Coordinate(units(22.0), units(2.0)))
        .margin(0)
        .legend_area_size(units(30.0))
        .label_font(lettering(TEXT))
        .draw()
}

/// The ends of a line's swatch.
fn across(middle: Xy) -> [Xy; 2] {
    [middle - xy(11.0, 0.0), middle + xy(11.0, 0.0)]
}

/// A chart's grid in the scene.
fn frame<X: Ranged, Y: Ranged>(chart: &Chart<X, Y>) -> Rect {
    let (x, y) = chart.plotting_area().get_pixel_range();
    Rect::new(coarse((x.start, y.start)), coarse((x.end, y.end)))
}

/// Draws straight on the scene, for what is no part of a series.
fn annotate(area: &Area, draw: impl Fn(&mut Scene)) -> Drawn {
    area.draw(&Marker((0, 0), |scene: &mut Scene, _: Xy| draw(scene)))
}

/// Small print over a chart's right corner.
fn remark<X: Ranged, Y: Ranged>(area: &Area, chart: &Chart<X, Y>, text: &str) -> Drawn {
    let frame = frame(chart);
    annotate(area, |scene| scene.text(text, xy(frame.max.x, frame.min.y - 19.0), Align::Right, TICK))
}
