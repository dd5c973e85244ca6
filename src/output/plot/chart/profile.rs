//! The hydraulic grade line along a route, over the ground.

use plotters::coord::types::RangedCoordf64;
use plotters::series::{AreaSeries, DashedLineSeries, LineSeries};

use super::canvas::{Marker, coarse, pen, units};
use super::route::{Route, length};
use super::{
    ABOVE, BELOW, BESIDE, Chart, Drawn, TEXT, across, annotate, chart, draw_axes, draw_legend, frame, page,
    ranges,
};
use crate::output::plot::geometry::{Rect, Xy, xy};
use crate::output::plot::map::{Content, Space, boxes_around};
use crate::output::plot::palette::{self, DEEP_WATER, EARTH, GROUND, SOFT_INK, WHITE};
use crate::output::plot::scene::{Align, Heading, Scene};
use crate::output::plot::{Element, Size};
use crate::{LinkStatus, Solution};

const SYMBOL: f64 = 10.0;

pub fn draw(solution: &Solution, route: &Route, heading: &Heading, size: Option<Size>) -> Scene {
    let (network, unit) = (solution.network, solution.network.units().length_symbol());
    let (distances, x_title, most_ticks) = distances(solution, route);
    let over = |read: &dyn Fn(usize) -> f64| -> Vec<(f64, f64)> {
        distances.iter().zip(&route.nodes).map(|(&distance, &node)| (distance, read(node))).collect()
    };
    let heads = over(&|node| solution.nodes[node].head.unwrap_or(f64::NAN));
    let ground = over(&|node| network.nodes[node].elevation);
    let snug = ranges::around(heads.iter().chain(&ground).map(|point| point.1));
    let (spare, total) = (0.08 * (snug.end - snug.start), distances[distances.len() - 1].max(1e-3));
    let (x, y) = (-0.04 * total..1.04 * total, snug.start - spare..snug.end + spare);

    page(heading, ABOVE + 380.0 + BELOW, size, |area| {
        let title = format!("Head and elevation ({unit})");
        let (mut chart, key) = chart(area, &title, (BESIDE, BELOW), x.clone(), y.clone())?;
        draw_axes(
            &mut chart,
            &x_title,
            (most_ticks, &ranges::digits(&x, most_ticks)),
            (10, &ranges::digits(&y, 10)),
        )?;
        let runs =
            |line: &[(f64, f64)]| ranges::runs(line, &y, |distance| (1000.0 * distance / total) as i32);
        for run in runs(&ground) {
            chart
                .draw_series(AreaSeries::new(run, y.start, pen(0.0, GROUND)).border_style(pen(1.6, EARTH)))?;
        }
        // A node is on the grade line, or on the ground if it is cut off.
        let stops =
            heads.iter().zip(&ground).map(|(head, ground)| if head.1.is_nan() { ground } else { head });
        let stops: Vec<(f64, f64)> = stops.map(|&(at, height)| (at, height.clamp(y.start, y.end))).collect();
        let profile = Profile { solution, route, heads: &heads, stops: &stops };
        profile.draw_line(&mut chart)?;
        let place = |points: &[(f64, f64)]| -> Vec<Xy> {
            points.iter().map(|point| coarse(chart.backend_coord(point))).collect()
        };
        let lines: Vec<Vec<Xy>> =
            [runs(&heads), runs(&ground)].concat().iter().map(|run| place(run)).collect();
        annotate(area, |scene| {
            let space = Space::new(frame(&chart).grown(10.0), std::iter::empty(), lines.iter());
            profile.annotate(scene, space, &place(&stops));
        })?;
        let entries = [("Hydraulic grade line", 2.6, DEEP_WATER), ("Elevation", 1.6, EARTH)];
        draw_legend(
            &key,
            entries.map(|(name, width, colour)| {
                (name, move |scene: &mut Scene, at: Xy| scene.line(across(at), width, colour))
            }),
        )
    })
}

/// Of each node from the start, with their title and the most ticks. Links are counted instead, where pipes
/// have a resistance and no length.
fn distances(solution: &Solution, route: &Route) -> (Vec<f64>, String, usize) {
    let lengths: Vec<f64> = route.links.iter().map(|&link| length(&solution.network.links[link])).collect();
    let is_measured = lengths.iter().sum::<f64>() > 0.0;
    let (mut distances, mut total) = (vec![0.0], 0.0);
    for length in lengths {
        total += if is_measured { length } else { 1.0 };
        distances.push(total);
    }
    let (title, most_ticks) = if is_measured {
        (format!("Distance along the pipes ({})", solution.network.units().length_symbol()), 12)
    } else {
        ("Links from the start".to_owned(), (distances.len() + 1).min(12))
    };
    (distances, title, most_ticks)
}

struct Profile<'a> {
    solution: &'a Solution<'a>,
    route: &'a Route,
    heads: &'a [(f64, f64)],
    stops: &'a [(f64, f64)],
}

impl Profile<'_> {
    fn draw_line(&self, chart: &mut Chart<RangedCoordf64, RangedCoordf64>) -> Drawn {
        let has_head = |stop: usize| !self.heads[stop].1.is_nan();
        for (stop, &link) in self.route.links.iter().enumerate() {
            let ends = [self.stops[stop], self.stops[stop + 1]];
            if self.solution.links[link].status == LinkStatus::Closed {
                chart.draw_series(DashedLineSeries::new(
                    ends,
                    units(5.0),
                    units(5.0),
                    pen(1.8, palette::ALARM),
                ))?;
            } else if has_head(stop) && has_head(stop + 1) {
                chart.draw_series(LineSeries::new(ends, pen(2.6, DEEP_WATER)))?;
            }
        }
        if self.stops.len() <= 80 {
            chart.draw_series(self.stops.iter().enumerate().map(|(stop, &point)| {
                let colour = if has_head(stop) { DEEP_WATER } else { SOFT_INK };
                Marker(point, move |scene: &mut Scene, at: Xy| {
                    scene.disc(at, 4.0, colour);
                    scene.disc(at, 2.2, WHITE);
                })
            }))?;
        }
        Ok(())
    }

    /// Symbols, and then as many ids as fit.
    fn annotate(&self, scene: &mut Scene, mut space: Space, places: &[Xy]) {
        let content = Content::of_states(self.solution, Heading::default());
        let nodes = self.route.nodes.iter().zip(places).map(|(&node, &at)| (Element::Node(node), at));
        let middle = |stop: usize| (places[stop] + places[stop + 1]) * 0.5;
        let links =
            self.route.links.iter().enumerate().map(|(stop, &link)| (Element::Link(link), middle(stop)));
        let mut spots: Vec<(Element, Xy)> =
            nodes.chain(links.filter(|link| content.symbol(link.0).is_some())).collect();
        let last = Element::Node(self.route.nodes[self.route.links.len()]);
        spots.sort_by_key(|spot| (content.symbol(spot.0).is_none(), spot.0 != last));
        for &(element, at) in &spots {
            let square = Rect::square(at, SYMBOL);
            if let Some(symbol) = content.symbol(element).filter(|_| space.is_free(square)) {
                symbol.draw(scene, at, self.heading(element), SYMBOL);
                space.take(square);
            }
        }
        for &(element, at) in &spots {
            let (font, gap) = match content.symbol(element) {
                Some(symbol) => (TEXT.bold().coloured(palette::of_status(symbol.status)), 1.5 * SYMBOL + 3.0),
                None => (TEXT, 9.0),
            };
            let text = font.shorten(element.id(content.network), 160.0);
            let size = xy(font.width(&text), font.size);
            // A junction's id stands right above it, so that it cannot be taken for its neighbour's.
            let above = [gap, gap + 6.0].map(|gap| Rect::centred(at - xy(0.0, gap + size.y / 2.0), size));
            let may_move = content.symbol(element).is_some() || element == last || spots.len() <= 15;
            let mut boxes = above.into_iter().chain(boxes_around(at, gap, size).filter(|_| may_move));
            if let Some(rect) =
                boxes.find(|rect| space.is_free(rect.grown(2.0)) && space.clutter(rect.grown(2.0)) == 0)
            {
                scene.text(&text, rect.centre(), Align::Centre, font);
                space.take(rect.grown(4.0));
            }
        }
    }

    /// West for a link that the route takes backwards.
    fn heading(&self, element: Element) -> Xy {
        let is_backwards = |(&link, &from): (&usize, &usize)| {
            element == Element::Link(link) && self.solution.network.links[link].to == from
        };
        if self.route.links.iter().zip(&self.route.nodes).any(is_backwards) {
            xy(-1.0, 0.0)
        } else {
            Xy::EAST
        }
    }
}
