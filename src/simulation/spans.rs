//! Gathers the diagnoses and warnings of a run's steps into spans of time.

use foldhash::{HashMap, HashSet};

use super::summary::Span;
use crate::hydraulics::{Concern, Diagnosis, Explainer, Warning, WarningKind};
use crate::network::{Seconds, Times};

/// Nodes that are cut off after this many warnings of it join the last one.
const MOST_CUT_OFFS: usize = 10;

#[derive(Debug, Clone, Default)]
pub struct Diagnoses {
    pub spans: Vec<Span<Diagnosis>>,
    /// The spans that held at the last step.
    ongoing: Vec<usize>,
}

/// The links that block the way, in an order that does not depend on why they do.
fn blockers(diagnosis: &Diagnosis) -> Vec<&str> {
    let mut links: Vec<&str> = diagnosis.links.iter().map(String::as_str).collect();
    links.sort_unstable();
    links
}

/// What a diagnosis has in common with its sequel.
#[derive(PartialEq, Eq, Hash)]
enum Mark<'d> {
    Links(Vec<&'d str>),
    /// Where no link blocks the way.
    Node(&'d str),
}

fn marks(diagnosis: &Diagnosis) -> impl Iterator<Item = (Mark<'_>, bool)> {
    let by_links = (!diagnosis.links.is_empty()).then(|| Mark::Links(blockers(diagnosis)));
    let by_nodes = diagnosis.nodes.iter().take_while(|_| diagnosis.links.is_empty());
    by_links
        .into_iter()
        .chain(by_nodes.map(|node| Mark::Node(node)))
        .map(|mark| (mark, diagnosis.shortfall > 0.0))
}

impl Diagnoses {
    /// A diagnosis goes on for as long as the same links block the way.
    pub fn record(&mut self, found: Vec<Diagnosis>, time: Seconds) {
        let earlier = std::mem::take(&mut self.ongoing);
        earlier.iter().for_each(|&index| self.spans[index].end = time);
        let marked = |&index: &usize| marks(&self.spans[index].what).map(move |mark| (mark, index));
        let (by_mark, mut taken): (HashMap<_, _>, _) =
            (earlier.iter().flat_map(marked).collect(), HashSet::default());
        let sequel_to = |now| by_mark.get(&marks(now).next()?).copied().filter(|&index| taken.insert(index));
        let places: Vec<Option<usize>> = found.iter().map(sequel_to).collect();
        for (now, place) in found.into_iter().zip(places) {
            self.ongoing.push(place.unwrap_or(self.spans.len()));
            match place.map(|index| &mut self.spans[index]) {
                Some(span) if now.shortfall.abs() > span.what.shortfall.abs() => span.what = now,
                Some(_) => {}
                None => self.spans.push(Span { start: time, end: time, what: now }),
            }
        }
    }
}

#[derive(Debug, Clone)]
struct Told {
    span: Span<Warning>,
    /// The nodes or links that it has concerned at any step.
    elements: HashSet<usize>,
    /// The one that it names.
    first: usize,
    /// How many it concerned at its first step.
    first_count: usize,
    /// Of a warning that has a size: the largest, and when that was.
    worst: Option<(f64, Seconds)>,
}

#[derive(Debug, Clone, Default)]
pub struct Warnings(Vec<Told>);

impl Warnings {
    fn start(&mut self, time: Seconds, what: Warning) -> &mut Told {
        let (span, index) = (Span { start: time, end: time, what }, self.0.len());
        self.0.push(Told { span, elements: HashSet::default(), first: 0, first_count: 0, worst: None });
        &mut self.0[index]
    }

    fn extend(&mut self, kind: WarningKind, time: Seconds) -> Option<&mut Told> {
        let told = self.0.iter_mut().rfind(|told| told.span.what.kind == kind)?;
        told.span.end = time;
        Some(told)
    }

    /// Each kind is put in words once.
    pub fn note(&mut self, kind: WarningKind, time: Seconds, message: impl FnOnce() -> String) {
        if self.extend(kind, time).is_none() {
            self.start(time, Warning { kind, message: message() });
        }
    }

    /// One with a size is told as it is at its worst. Any other counts all the elements that it has concerned.
    pub fn record(&mut self, explainer: Explainer, mut concern: Concern, time: Seconds) {
        let mut is_news = false;
        if concern.kind == WarningKind::CutOff {
            // Customers who lose their supply later are not hidden behind a node that never had any.
            let earlier = self.0.iter_mut().filter(|told| told.span.what.kind == concern.kind);
            let mut count = 0;
            for told in earlier {
                let before = concern.elements.len();
                concern.elements.retain(|node| !told.elements.contains(node));
                told.span.end = if concern.elements.len() < before { time } else { told.span.end };
                count += 1;
            }
            if concern.elements.is_empty() {
                return;
            }
            let is_short = |&node: &usize| explainer.view.unserved(node) + explainer.view.deficit(node) > 0.0;
            is_news = count < MOST_CUT_OFFS && concern.elements.iter().any(is_short);
        }
        let known = if is_news { None } else { self.extend(concern.kind, time) };
        let Some(told) = known else {
            let told = self.start(time, explainer.describe(&concern));
            (told.first, told.worst) = (concern.elements[0], concern.size.map(|size| (size, time)));
            told.first_count = concern.elements.len();
            return told.elements.extend(concern.elements);
        };
        if let Some(size) = concern.size {
            if told.worst.is_none_or(|worst| size > worst.0) {
                (told.span.what, told.worst) = (explainer.describe(&concern), Some((size, time)));
            }
        } else if concern
            .elements
            .iter()
            .fold(false, |is_new, &element| told.elements.insert(element) | is_new)
        {
            let others = told.elements.iter().copied().filter(|&element| element != told.first);
            concern.elements = [told.first].into_iter().chain(others).collect();
            told.span.what = explainer.describe(&concern);
            let (first, message) = (told.first_count, &mut told.span.what.message);
            // It goes with the sentence that counts them.
            message.insert_str(
                message.find(". ").unwrap_or(message.len()),
                &format!(" ({first} of them at first)"),
            );
        }
    }

    pub fn spans(&self, times: &Times) -> Vec<Span<Warning>> {
        let dated = |told: &Told| {
            let mut span = told.span.clone();
            if let Some((_, time)) = told.worst.filter(|_| span.end > span.start) {
                span.what.message += &format!(" at {}", times.tell(time));
            }
            span
        };
        self.0.iter().map(dated).collect()
    }
}
