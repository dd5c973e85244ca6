//! The map of a network.

mod content;
mod labels;
mod legend;
mod marks;
mod pipes;
mod space;
mod view;

pub use content::{Content, Flag, Labels, Layer, Zoom};
pub use space::{Space, boxes_around};

use self::labels::Labeller;
use self::legend::Legend;
use self::marks::Marks;
use self::pipes::Pipes;
use self::view::{INSET, View};
use super::font::Font;
use super::geometry::{Rect, Xy, xy};
use super::layout::Layout;
use super::palette::{RULE, SOFT_INK};
use super::scale::one_two_five;
use super::scene::{Align, MARGIN, Scene};
use super::{Element, Size};
use crate::text::{count_of, number};

const FOOTER: f64 = 26.0;
const SMALL_PRINT: Font = Font::new(11.5).coloured(SOFT_INK);

/// What the legend and its gutter take of the width.
const ASIDE: f64 = legend::WIDTH + 24.0;

pub fn draw(content: &Content, size: Option<Size>) -> Scene {
    let (layout, legend) = (Layout::of(content.network), Legend::of(content));
    let window = view::window(&layout, content.zoom);
    let frame = natural_frame(window, layout.nodes.iter().filter(|&&node| window.contains(node)).count());
    let width = frame.x + ASIDE + 2.0 * MARGIN;
    let height = content.heading.height(width) + frame.y.max(legend.height()) + FOOTER + MARGIN;
    let mut scene = Scene::new(xy(width, height), size);

    let room = content.heading.draw(&mut scene);
    let view = View::new(&layout, window, Rect::new(room.min, room.max - xy(ASIDE, FOOTER)));
    let left_out = draw_network(&mut scene, content, &view);
    scene.outline(&view.frame.corners(), 1.0, RULE);
    legend.draw(&mut scene, &view, xy(room.max.x - legend::WIDTH, room.min.y));

    let crowded =
        (left_out > 0).then(|| format!("There is no room for {}: zoom in.", count_of(left_out, "symbol")));
    let remarks: Vec<String> = layout.remark.iter().cloned().chain(crowded).collect();
    let footer = room.max.y - 8.0;
    scene.text(&remarks.join(" "), xy(room.min.x, footer), Align::Left, SMALL_PRINT);
    if let Some(unit_length) = layout.unit_length {
        let unit = content.network.units().length_symbol();
        draw_scale_bar(
            &mut scene,
            xy(room.max.x - legend::WIDTH, footer),
            unit_length / view.magnification,
            unit,
        );
    }
    (scene.nodes, scene.links, scene.frame) = (view.nodes, view.links, view.frame);
    scene
}

/// A frame in the window's proportions, larger for more nodes.
fn natural_frame(window: Rect, nodes: usize) -> Xy {
    let side = (330.0 + 270.0 * (nodes.max(1) as f64).log10()).clamp(560.0, 1250.0);
    let network = window.size() * view::fit(window, xy(side * 1.1, side * 0.9));
    xy(network.x.max(520.0), network.y.max(260.0)) + xy(2.0, 2.0) * INSET
}

/// Returns how many symbols found no room.
fn draw_network(scene: &mut Scene, content: &Content, view: &View) -> usize {
    let pipes = Pipes { content, view };
    let dots = view.nodes.iter().flatten().map(|&centre| Rect::square(centre, 0.8 * view.dot));
    let mut space = Space::new(view.frame.grown(-2.0), dots, view.links.iter().flatten());
    let marks = Marks::place(content, view, &mut space);
    for &(element, _) in content.flags.iter().filter(|flag| matches!(flag.0, Element::Node(_))) {
        view.anchor(element)
            .into_iter()
            .for_each(|centre| space.take(Rect::square(centre, 0.9 * pipes.ring(element))));
    }
    pipes.draw(scene);
    pipes.draw_arrows(scene, &mut space);
    let mut labeller = Labeller::new(content, view, &mut space, &marks);
    labeller.tag_what_matters(&marks, |element| pipes.ring(element));
    labeller.name_the_rest();
    scene.shapes.append(&mut labeller.leaders.shapes);
    marks.draw(scene);
    scene.shapes.append(&mut labeller.words.shapes);
    marks.left_out
}

/// `unit_length` is the model's length in one unit of the scene.
fn draw_scale_bar(scene: &mut Scene, left: Xy, unit_length: f64, unit: &str) {
    let length = one_two_five(140.0 * unit_length);
    let (right, tick) = (left + xy(length / unit_length, 0.0), xy(0.0, 3.0));
    scene.line([left - tick, left + tick, right + tick, right - tick], 1.2, SOFT_INK);
    scene.text(&format!("{} {unit}", number(length)), right + xy(8.0, 0.0), Align::Left, SMALL_PRINT);
}
