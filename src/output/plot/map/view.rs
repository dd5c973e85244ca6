//! A layout fitted to a frame, with sizes of marks that suit how dense it is.

use super::content::Zoom;
use crate::output::plot::Element;
use crate::output::plot::geometry::{Rect, Sorted, Xy, along, path_length, xy};
use crate::output::plot::layout::Layout;

/// Room between the network and its frame, for symbols and labels at the edge.
pub const INSET: f64 = 38.0;

pub struct View {
    pub frame: Rect,
    /// The scene's units in one of the layout's.
    pub magnification: f64,
    /// `None` outside the frame.
    pub nodes: Vec<Option<Xy>>,
    /// The runs of each link that are in the frame.
    pub links: Vec<Vec<Vec<Xy>>>,
    /// The radius of a junction.
    pub dot: f64,
}

/// The part of the layout to show.
pub fn window(layout: &Layout, zoom: Option<Zoom>) -> Rect {
    let Some(zoom) = zoom else { return layout.bounds() };
    let centre = match zoom.centre {
        Element::Node(node) => layout.nodes[node],
        Element::Link(link) => along(&layout.links[link], 0.5).0,
    };
    let distances =
        Sorted::new(layout.nodes.iter().map(|&node| (node - centre).length()).filter(|&far| far > 0.0));
    match distances.values().get(zoom.nodes.saturating_sub(1)) {
        Some(&radius) => Rect::centred(centre, xy(2.1, 1.5) * radius),
        None => layout.bounds(),
    }
}

/// The magnification at which a window just fills this room.
pub fn fit(window: Rect, room: Xy) -> f64 {
    Some((room.x / window.size().x).min(room.y / window.size().y))
        .filter(|fit| fit.is_finite())
        .unwrap_or(1.0)
}

impl View {
    pub fn new(layout: &Layout, window: Rect, frame: Rect) -> Self {
        let magnification = fit(window, frame.grown(-INSET).size());
        let place = |&point: &Xy| frame.centre() + (point - window.centre()) * magnification;
        let nodes: Vec<Option<Xy>> = layout
            .nodes
            .iter()
            .map(|node| Some(place(node)).filter(|&at| frame.grown(-8.0).contains(at)))
            .collect();
        let links: Vec<Vec<Vec<Xy>>> = layout
            .links
            .iter()
            .map(|path| frame.grown(-4.0).clip_path(&thin(path.iter().map(place))))
            .collect();
        let usual = Sorted::new(links.iter().flatten().map(|run| path_length(run))).at(0.5);
        let by_length = if usual > 0.0 { 0.68 * usual.sqrt() } else { f64::INFINITY };
        let dot = by_length.min(160.0 / (nodes.iter().flatten().count() as f64).sqrt()).clamp(1.3, 8.0);
        Self { frame, magnification, nodes, links, dot }
    }

    /// The width of a link whose class has this rank.
    pub fn width(&self, rank: f64) -> f64 {
        let (thin, thick) = (0.55 + 0.17 * self.dot, 2.6 + 0.6 * self.dot);
        thin + (thick - thin) * rank.powf(1.6)
    }

    /// The longest run of a link that is in view.
    pub fn run(&self, link: usize) -> Option<&[Xy]> {
        self.links[link].iter().max_by(|a, b| path_length(a).total_cmp(&path_length(b))).map(Vec::as_slice)
    }

    /// A node, or the middle of a link, if it is in view.
    pub fn anchor(&self, element: Element) -> Option<Xy> {
        match element {
            Element::Node(node) => self.nodes[node],
            Element::Link(link) => self.run(link).map(|run| along(run, 0.5).0),
        }
    }

    pub fn elements(&self) -> impl Iterator<Item = Element> {
        let nodes = (0..self.nodes.len()).filter(|&node| self.nodes[node].is_some()).map(Element::Node);
        nodes.chain((0..self.links.len()).filter(|&link| !self.links[link].is_empty()).map(Element::Link))
    }
}

/// Drops the bends that are too close together to see.
fn thin(path: impl ExactSizeIterator<Item = Xy>) -> Vec<Xy> {
    let (last, mut kept) = (path.len() - 1, Vec::<Xy>::new());
    for (index, point) in path.enumerate() {
        if index == last || kept.last().is_none_or(|&before| (point - before).length() > 0.7) {
            kept.push(point);
        }
    }
    kept
}
