//! The key beside a map. It lists only what the map shows.

use super::content::{Content, Flag, Layer};
use super::view::View;
use crate::LinkStatus;
use crate::output::plot::Element;
use crate::output::plot::font::Font;
use crate::output::plot::geometry::{Xy, xy};
use crate::output::plot::palette::{Colour, MUTED, SOFT_INK};
use crate::output::plot::scene::{Align, Scene};
use crate::output::plot::symbols::{self, Symbol};

pub const WIDTH: f64 = 215.0;

const TEXT: Font = Font::new(12.5);
const INDENT: f64 = 42.0;

enum Swatch {
    Title,
    Line { rank: f64, colour: Colour },
    Dot(Option<Colour>),
    Symbol(Symbol),
    Ring(Flag),
    Glow(Flag),
}

struct Row {
    swatch: Swatch,
    text: String,
    count: Option<usize>,
}

impl Row {
    fn height(&self) -> f64 {
        match self.swatch {
            Swatch::Title | Swatch::Line { .. } | Swatch::Dot(_) => 20.0,
            _ => 27.0,
        }
    }
}

/// Groups of rows, each with its title first.
pub struct Legend(Vec<Vec<Row>>);

fn row(swatch: Swatch, text: &str) -> Row {
    Row { swatch, text: text.to_owned(), count: None }
}

fn title_rows(layer: &Layer) -> Vec<Row> {
    let title =
        if layer.unit.is_empty() { layer.title.clone() } else { format!("{} ({})", layer.title, layer.unit) };
    TEXT.bold().wrap(&title, WIDTH, 3).iter().map(|line| row(Swatch::Title, line)).collect()
}

fn link_rows(layer: &Layer) -> Vec<Row> {
    let classes = layer.scale.classes.iter().rev();
    let mut rows = title_rows(layer);
    rows.extend(
        classes.map(|class| row(Swatch::Line { rank: class.rank, colour: class.colour }, &class.label)),
    );
    if layer.values.iter().any(|value| value.is_nan()) {
        rows.push(row(Swatch::Line { rank: 0.2, colour: MUTED }, "no value"));
    }
    rows
}

fn node_rows(content: &Content, layer: &Layer) -> Vec<Row> {
    let mut rows = title_rows(layer);
    rows.extend(
        layer.scale.classes.iter().rev().map(|class| row(Swatch::Dot(Some(class.colour)), &class.label)),
    );
    if !content.colours_tanks
        && content
            .network
            .nodes
            .iter()
            .zip(&layer.values)
            .any(|(node, value)| node.is_junction() && value.is_nan())
    {
        rows.push(row(
            Swatch::Dot(None),
            if content.solution.is_some_and(|solution| solution.quality().is_none()) {
                "cut off"
            } else {
                "no value"
            },
        ));
    }
    rows
}

fn symbol_rows(content: &Content) -> Vec<Row> {
    let mut symbols: Vec<(Symbol, bool)> = Element::all(content.network)
        .filter_map(|element| Some((content.symbol(element)?, matches!(element, Element::Link(_)))))
        .collect();
    symbols
        .sort_by_key(|(symbol, _)| (symbol.glyph, symbol.status != LinkStatus::Open, symbol.status.name()));
    let kinds = symbols.chunk_by(|a, b| a == b).map(|alike| {
        let (symbol, is_link) = alike[0];
        let state = if is_link && content.solution.is_some() {
            format!(", {}", symbol.status.name())
        } else {
            String::new()
        };
        Row {
            swatch: Swatch::Symbol(symbol),
            text: format!("{}{state}", symbol.glyph.name()),
            count: Some(alike.len()),
        }
    });
    let has = |wanted: Flag, is_link: bool| {
        content
            .flags
            .iter()
            .any(|&(element, flag)| flag == wanted && matches!(element, Element::Link(_)) == is_link)
    };
    let flags = [
        (has(Flag::Trouble, false), Swatch::Ring(Flag::Trouble), "Node short of water"),
        (has(Flag::Trouble, true), Swatch::Glow(Flag::Trouble), "Link that blocks it"),
        (has(Flag::Failing, false), Swatch::Ring(Flag::Failing), "Node that fails"),
        (has(Flag::Failing, true), Swatch::Glow(Flag::Failing), "Pipe that fails"),
        (has(Flag::Chosen, false), Swatch::Ring(Flag::Chosen), "Highlighted node"),
        (has(Flag::Chosen, true), Swatch::Glow(Flag::Chosen), "Highlighted link"),
    ];
    let flags = flags.into_iter().filter(|flag| flag.0).map(|(_, swatch, text)| row(swatch, text));
    let title = if content.zoom.is_some() { "Whole network" } else { "Elements" };
    [row(Swatch::Title, title)].into_iter().chain(kinds).chain(flags).collect()
}

impl Legend {
    const GAP: f64 = 16.0;

    pub fn of(content: &Content) -> Self {
        let nodes = content.nodes.as_ref().map(|layer| node_rows(content, layer));
        let groups = [content.links.as_ref().map(link_rows), nodes, Some(symbol_rows(content))];
        Self(groups.into_iter().flatten().filter(|rows| rows.len() > 1).collect())
    }

    pub fn height(&self) -> f64 {
        self.0.iter().map(|rows| Self::GAP + rows.iter().map(Row::height).sum::<f64>()).sum()
    }

    pub fn draw(&self, scene: &mut Scene, view: &View, mut corner: Xy) {
        for rows in &self.0 {
            for row in rows {
                draw_row(scene, view, row, corner + xy(0.0, row.height() / 2.0));
                corner.y += row.height();
            }
            corner.y += Self::GAP;
        }
    }
}

fn draw_row(scene: &mut Scene, view: &View, row: &Row, left: Xy) {
    let (centre, across) = (left + xy(16.0, 0.0), [left + xy(4.0, 0.0), left + xy(28.0, 0.0)]);
    match row.swatch {
        Swatch::Title => return scene.text(&row.text, left, Align::Left, TEXT.bold()),
        Swatch::Line { rank, colour } => scene.line(across, view.width(rank), colour),
        Swatch::Dot(colour) => symbols::dot(scene, centre, 6.5, colour),
        Swatch::Symbol(symbol) => symbol.draw(scene, centre, Xy::EAST, 9.0),
        Swatch::Ring(flag) => symbols::ring(scene, centre, 10.0, flag.colours()),
        Swatch::Glow(flag) => scene.line(across, 12.0, flag.colours().1),
    }
    scene.text(&TEXT.shorten(&row.text, WIDTH - INDENT), left + xy(INDENT, 0.0), Align::Left, TEXT);
    if let Some(count) = row.count {
        scene.text(&count.to_string(), left + xy(WIDTH, 0.0), Align::Right, TEXT.coloured(SOFT_INK));
    }
}
