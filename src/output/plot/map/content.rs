//! What a map shows, apart from where it is drawn.

use crate::criteria::{Assessment, Failure};
use crate::network::Part;
use crate::output::plot::Element;
use crate::output::plot::palette::{self, Colour};
use crate::output::plot::quantity::{LinkQuantity, NodeQuantity};
use crate::output::plot::scale::{Class, NOISE, Scale};
use crate::output::plot::scene::Heading;
use crate::output::plot::symbols::{Glyph, Symbol};
use crate::text::number;
use crate::{LinkStatus, Network, Solution};

/// A value for each node or each link, NaN where there is none.
pub struct Layer {
    pub title: String,
    pub unit: String,
    pub values: Vec<f64>,
    pub scale: Scale,
}

impl Layer {
    pub fn of_nodes(solution: &Solution, quantity: NodeQuantity) -> Self {
        let source = quantity.source();
        let values: Vec<f64> = solution.nodes.iter().map(|node| source.at_node(node)).collect();
        let coloured =
            solution.network.nodes.iter().zip(&values).filter(|(node, _)| source.is_scaled_by(node));
        let scale = quantity.scale(coloured.map(|(_, &value)| value));
        Self {
            title: quantity.full_title(solution.network),
            unit: source.unit(solution.network).into(),
            values,
            scale,
        }
    }

    pub fn of_links(solution: &Solution, quantity: LinkQuantity) -> Self {
        let source = quantity.source();
        let values: Vec<f64> = solution.links.iter().map(|link| source.in_link(link).abs()).collect();
        let open = solution.links.iter().zip(&values).filter(|(link, _)| link.status != LinkStatus::Closed);
        let scale = Scale::of(open.map(|(_, &value)| value), palette::link_ramp);
        Self {
            title: quantity.full_title(solution.network),
            unit: source.unit(solution.network).into(),
            values,
            scale,
        }
    }

    pub fn class(&self, index: usize) -> Option<&Class> {
        self.scale.class(*self.values.get(index)?)
    }

    pub fn tell(&self, index: usize) -> Option<String> {
        let value = self.values.get(index).filter(|value| !value.is_nan())?;
        Some(number(if value.abs() < NOISE { 0.0 } else { *value }))
    }
}

/// Why an element is singled out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flag {
    /// A node that goes short, or a link that is the cause.
    Trouble,
    Chosen,
    /// It fails a criterion.
    Failing,
}

impl Flag {
    /// For its edge, and for the glow inside.
    pub fn colours(self) -> (Colour, Colour) {
        match self {
            Self::Trouble => (palette::ALARM, palette::ALARM_GLOW),
            Self::Chosen => (palette::FOCUS, palette::FOCUS_GLOW),
            Self::Failing => (palette::INK, palette::FAILURE_GLOW),
        }
    }
}

/// What a map's ordinary labels say.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Labels {
    /// Ids.
    #[default]
    Ids,
    /// The values that the colours show.
    Values,
    /// Nothing.
    None,
}

impl Labels {
    /// What users choose from, by name.
    pub const CHOICES: &[(&str, Self)] =
        &[("ids", Self::Ids), ("values", Self::Values), ("none", Self::None)];
}

/// A part of the network.
#[derive(Debug, Clone, Copy)]
pub struct Zoom {
    pub centre: Element,
    /// How many of the nearest nodes are in view.
    pub nodes: usize,
}

pub struct Content<'a> {
    pub network: &'a Network,
    pub heading: Heading,
    pub nodes: Option<Layer>,
    pub links: Option<Layer>,
    /// Whether the nodes' values are those of tanks, and colour a disc behind each. Junctions are then muted.
    pub colours_tanks: bool,
    /// Gives the states and the directions of flow.
    pub solution: Option<&'a Solution<'a>>,
    /// The most important first.
    pub flags: Vec<(Element, Flag)>,
    pub labels: Labels,
    pub zoom: Option<Zoom>,
}

fn element_of(network: &Network, assessment: &Assessment, failure: &Failure) -> Option<Element> {
    match assessment.criterion.part() {
        Part::Nodes => network.find_node(&failure.id).map(Element::Node),
        Part::Links => network.find_link(&failure.id).map(Element::Link),
    }
}

/// The worst of each criterion, then the second worst of each, and so on.
fn failing(solution: &Solution) -> impl Iterator<Item = Element> {
    let criteria = solution.criteria();
    let most = criteria.iter().map(|assessment| assessment.failures.len()).max().unwrap_or(0);
    (0..most).flat_map(move |rank| {
        criteria.iter().filter_map(move |one| element_of(solution.network, one, one.failures.get(rank)?))
    })
}

impl<'a> Content<'a> {
    /// The states of devices and any trouble, on a network without colours.
    pub fn of_states(solution: &'a Solution<'a>, heading: Heading) -> Self {
        let network = solution.network;
        let troubled = solution.diagnosis().iter().flat_map(|diagnosis| {
            let links = diagnosis.links.iter().filter_map(|id| network.find_link(id)).map(Element::Link);
            links.chain(diagnosis.nodes.iter().filter_map(|id| network.find_node(id)).map(Element::Node))
        });
        let troubled = troubled.map(|element| (element, Flag::Trouble));
        let mut flags =
            Vec::from_iter(troubled.chain(failing(solution).map(|element| (element, Flag::Failing))));
        let mut seen = std::collections::BTreeSet::new();
        flags.retain(|&(element, _)| seen.insert((matches!(element, Element::Link(_)), element.index())));
        let labels = Labels::default();
        Self {
            network,
            heading,
            nodes: None,
            links: None,
            colours_tanks: false,
            solution: Some(solution),
            flags,
            labels,
            zoom: None,
        }
    }

    /// Whether the devices are all that there is to see.
    pub fn is_muted(&self) -> bool {
        self.nodes.is_none() && self.links.is_none()
    }

    pub fn status(&self, link: usize) -> LinkStatus {
        self.solution.map_or(LinkStatus::Open, |solution| solution.links[link].status)
    }

    pub fn symbol(&self, element: Element) -> Option<Symbol> {
        match element {
            Element::Node(node) => Glyph::of_node(&self.network.nodes[node])
                .map(|glyph| Symbol { glyph, status: LinkStatus::Open }),
            Element::Link(link) => {
                let (glyph, status) = (Glyph::of_link(&self.network.links[link]), self.status(link));
                (glyph != Glyph::Pipe || status == LinkStatus::Closed).then_some(Symbol { glyph, status })
            }
        }
    }

    pub fn layer(&self, element: Element) -> Option<&Layer> {
        match element {
            Element::Node(_) => self.nodes.as_ref(),
            Element::Link(_) => self.links.as_ref(),
        }
    }

    pub fn value(&self, element: Element) -> Option<String> {
        self.layer(element)?.tell(element.index())
    }

    /// What follows the id in the label of an element that is singled out.
    pub fn remark(&self, element: Element, flag: Flag) -> Option<String> {
        match (flag, element) {
            (Flag::Chosen, _) => {
                Some(format!("{} {}", self.value(element)?, self.layer(element)?.unit).trim_end().to_owned())
            }
            (Flag::Failing, _) => self.solution?.criteria().iter().find_map(|assessment| {
                let is_own =
                    |failure: &&Failure| element_of(self.network, assessment, failure) == Some(element);
                let worst = assessment.failures.iter().find(is_own)?.worst;
                Some(format!("{} {}", number(worst), assessment.criterion.unit(self.network)))
            }),
            (Flag::Trouble, Element::Link(link)) => {
                Some(format!("{}, blocks flow", self.status(link).name()))
            }
            (Flag::Trouble, Element::Node(node)) => {
                let (unserved, unit) =
                    (self.solution?.nodes[node].unserved, self.network.units().flow.symbol());
                let word = if unserved < 0.0 { "trapped" } else { "short" };
                (unserved != 0.0).then(|| format!("{} {unit} {word}", number(unserved.abs())))
            }
        }
    }
}
