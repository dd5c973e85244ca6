//! Maps and charts. Each is laid out as a [`Scene`], and then written as SVG or PNG.

pub mod chart;
pub mod difference;
pub mod embed;
pub mod font;
pub mod geometry;
pub mod layout;
pub mod map;
pub mod marking;
pub mod palette;
pub mod quantity;
mod raster;
mod request;
pub mod scale;
pub mod scene;
pub mod svg;
pub mod symbols;

pub use self::map::Labels;
use self::map::{Content, Flag, Layer};
use self::palette::Colour;
pub use self::quantity::{LinkQuantity, NodeQuantity};
pub use self::request::{Plot, RunPlot, View};
use self::scale::Scale;
use self::scene::{Heading, Scene};
use super::Error;
use crate::Network;

/// A node or link, by its position in the network.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Element {
    Node(usize),
    Link(usize),
}

impl Element {
    pub fn all(network: &Network) -> impl Iterator<Item = Self> + use<> {
        (0..network.nodes.len()).map(Self::Node).chain((0..network.links.len()).map(Self::Link))
    }

    pub fn index(self) -> usize {
        let (Self::Node(index) | Self::Link(index)) = self;
        index
    }

    pub fn id(self, network: &Network) -> &str {
        match self {
            Self::Node(node) => &network.nodes[node].id,
            Self::Link(link) => &network.links[link].id,
        }
    }
}

/// A finished map or chart.
pub struct Picture(pub(super) Scene);

impl Picture {
    /// The text of an SVG file, which embeds the letters that it needs.
    pub fn to_svg(&self) -> Result<String, Error> {
        svg::document(&self.0)
    }

    /// The bytes of a PNG file.
    pub fn to_png(&self) -> Result<Vec<u8>, Error> {
        raster::png(&self.0)
    }
}

/// In pixels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

fn drawing_error(cause: impl std::fmt::Display) -> Error {
    Error::Drawing(cause.to_string())
}

/// The title that was given, or else the model's own, or else the name of its `source`.
pub fn title<'a>(given: Option<&'a str>, network: &'a Network, source: Option<&'a str>) -> &'a str {
    let stated = network.title.iter().find(|line| line.contains(char::is_alphanumeric));
    given.or(stated.map(String::as_str)).or(source).unwrap_or("Network").trim()
}

/// A value for each node or each link, in the network's order.
pub struct Values<'a> {
    /// For the legend: `Available fire flow`.
    pub title: &'a str,
    /// May be empty.
    pub unit: &'a str,
    pub values: Vec<Option<f64>>,
}

/// What [`value_map`] shows.
#[derive(Default)]
pub struct ValueMap<'a> {
    pub title: &'a str,
    /// A line under the title. May be empty.
    pub subtitle: &'a str,
    pub nodes: Option<Values<'a>>,
    pub links: Option<Values<'a>>,
    /// The most important first, as only the first few are labelled.
    pub highlights: Vec<Element>,
}

/// A map that is coloured by any values.
pub fn value_map(network: &Network, map: &ValueMap) -> Picture {
    let layer = |given: &Values, ramp: fn(f64) -> Colour| {
        let values: Vec<f64> = given.values.iter().map(|value| value.unwrap_or(f64::NAN)).collect();
        let scale = Scale::of(values.iter().copied(), ramp);
        Layer { title: given.title.into(), unit: given.unit.into(), values, scale }
    };
    let content = Content {
        network,
        heading: Heading::new(map.title).remark(map.subtitle),
        nodes: map.nodes.as_ref().map(|nodes| layer(nodes, palette::node_ramp)),
        links: map.links.as_ref().map(|links| layer(links, palette::link_ramp)),
        colours_tanks: false,
        solution: None,
        flags: map.highlights.iter().map(|&element| (element, Flag::Chosen)).collect(),
        labels: Labels::Ids,
        zoom: None,
    };
    Picture(map::draw(&content, None))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_map_has_its_legend_and_labels_its_highlights() {
        let town = Network::read("networks/town.inp").unwrap();
        let values = (0..town.nodes.len()).map(|node| (node > 0).then_some(10.0 * node as f64)).collect();
        let map = ValueMap {
            title: "Fire flow",
            nodes: Some(Values { title: "Available", unit: "L/s", values }),
            highlights: vec![Element::Node(2)],
            ..ValueMap::default()
        };
        let svg = value_map(&town, &map).to_svg().unwrap();
        let label = format!("{}: 20 L/s", town.nodes[2].id);
        for words in ["Fire flow", "Available (L/s)", "no value", &label] {
            assert!(svg.contains(words), "{words}");
        }
    }
}
