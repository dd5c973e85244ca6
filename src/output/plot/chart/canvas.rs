//! The back end on which plotters draws its charts. It fills a [`Scene`], so that they share the maps' text and files.

use std::cell::RefCell;
use std::convert::Infallible;
use std::rc::Rc;
use std::sync::Once;

use plotters::element::{Drawable, PointCollection};
use plotters::style::{Color, FontDesc, FontFamily, FontStyle, ShapeStyle, TextStyle, register_font};
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
};

use crate::output::plot::font::{Font, Weight};
use crate::output::plot::geometry::{Rect, Xy, xy};
use crate::output::plot::palette::Colour;
use crate::output::plot::scene::{Align, Scene};
use crate::output::plot::svg::{FINE, PLOTTERS_LINE_HEIGHT, fine, rgb};

type Drawn = Result<(), DrawingErrorKind<Infallible>>;

/// plotters keeps one list of fonts for the whole program, so ours has a name of its own.
const FAMILY: &str = "HullflowSans";

#[derive(Clone)]
pub struct Canvas(pub Rc<RefCell<Scene>>);

/// A length of the scene, in the canvas's units.
pub fn units(length: f64) -> i32 {
    (length * FINE).round() as i32
}

/// A point of the canvas, in the scene's units.
pub fn coarse((x, y): BackendCoord) -> Xy {
    xy(x.into(), y.into()) * (1.0 / FINE)
}

pub fn pen(width: f64, colour: Colour) -> ShapeStyle {
    Color::stroke_width(&rgb(colour), units(width) as u32)
}

/// In the regular weight.
pub fn lettering(font: Font) -> TextStyle<'static> {
    static REGISTER: Once = Once::new();
    REGISTER.call_once(|| {
        let is_valid = register_font(FAMILY, FontStyle::Normal, Weight::Regular.file()).is_ok();
        assert!(is_valid, "the embedded font is valid");
    });
    FontDesc::new(FontFamily::Name(FAMILY), font.size * FINE * PLOTTERS_LINE_HEIGHT, FontStyle::Normal)
        .color(&rgb(font.colour))
}

impl Canvas {
    /// A scene has no transparency, so a colour is either solid or not drawn.
    fn paint(&self, colour: BackendColor, draw: impl FnOnce(&mut Scene, Colour)) -> Drawn {
        if colour.alpha > 0.0 {
            draw(&mut self.0.borrow_mut(), Colour(colour.rgb.into()));
        }
        Ok(())
    }
}

impl DrawingBackend for Canvas {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        let (width, height) = fine(self.0.borrow().size);
        (width as u32, height as u32)
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, at: BackendCoord, colour: BackendColor) -> Drawn {
        self.paint(colour, |scene, colour| scene.disc(coarse(at), 0.5 / FINE, colour))
    }

    fn draw_line<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S) -> Drawn {
        self.draw_path([from, to], style)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        let (points, width) = (Vec::from_iter(path.into_iter().map(coarse)), f64::from(style.stroke_width()));
        self.paint(style.color(), |scene, colour| scene.line(points, width / FINE, colour))
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        min: BackendCoord,
        max: BackendCoord,
        style: &S,
        fill: bool,
    ) -> Drawn {
        let corners = Rect::new(coarse(min), coarse(max)).corners().map(fine);
        if fill {
            self.fill_polygon(corners, style)
        } else {
            self.draw_path(corners.into_iter().chain([corners[0]]), style)
        }
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Drawn {
        let points = Vec::from_iter(corners.into_iter().map(coarse));
        self.paint(style.color(), |scene, colour| scene.polygon(points, colour))
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Drawn {
        let size = style.size() / (FINE * PLOTTERS_LINE_HEIGHT);
        let align = match style.anchor().h_pos {
            HPos::Left => Align::Left,
            HPos::Center => Align::Centre,
            HPos::Right => Align::Right,
        };
        let down = match style.anchor().v_pos {
            VPos::Top => 0.5 * size,
            VPos::Center => 0.0,
            VPos::Bottom => -0.5 * size,
        };
        self.paint(style.color(), |scene, colour| {
            scene.text(text, coarse(at) + xy(0.0, down), align, Font::new(size).coloured(colour));
        })
    }
}

/// An element of a chart or a legend that draws a marker around its point.
pub struct Marker<C, F>(pub C, pub F);

impl<'a, C, F> PointCollection<'a, C> for &'a Marker<C, F> {
    type Point = &'a C;
    type IntoIter = std::iter::Once<&'a C>;

    fn point_iter(self) -> Self::IntoIter {
        std::iter::once(&self.0)
    }
}

impl<C, F: Fn(&mut Scene, Xy)> Drawable<Canvas> for Marker<C, F> {
    fn draw<I: Iterator<Item = BackendCoord>>(&self, points: I, canvas: &mut Canvas, _: (u32, u32)) -> Drawn {
        points.for_each(|at| (self.1)(&mut canvas.0.borrow_mut(), coarse(at)));
        Ok(())
    }
}
