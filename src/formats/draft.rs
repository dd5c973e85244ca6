//! A network under construction, and every problem met on the way.
//!
//! Readers never stop at a fault. They report it and carry on with a stand-in: NaN for a number,
//! which no later test objects to, so that one slip gives one message.

use foldhash::HashSet;

use super::problem::{Problem, ReadError, Severity, outline};
use super::section::Section;
use super::source::{Source, line_ends};
pub(super) use crate::network::Namespace;
use crate::network::validity::MAX_MAGNITUDE;
use crate::network::{Curve, CurvePurpose, Id, IdIndex, Link, LinkKind, Network, Node, Pattern};
use crate::spelling::Advice;
use crate::text::{did_you_mean, excerpt};

/// Problems of one severity past this many are dropped.
const MAX_PROBLEMS: usize = 10_000;
/// Ids compared in all searches for "did you mean", which would otherwise take quadratic time.
const MAX_COMPARISONS: usize = 3_000_000;

/// A place in one of the files read.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Origin {
    /// `None` is the model as a whole.
    pub source: Option<u16>,
    pub section: Option<Section>,
    /// In bytes of decoded text. `None` is the file as a whole.
    pub offset: Option<u32>,
}

#[derive(Default)]
pub(super) struct Draft {
    pub network: Network,
    /// Where the next problem or element is found.
    pub at: Origin,
    /// The kind and id of the element being read, which start each message.
    subject: Option<(&'static str, Id)>,
    pub node_origins: Vec<Origin>,
    pub link_origins: Vec<Origin>,
    pub control_origins: Vec<Origin>,
    pub pattern_origins: Vec<Origin>,
    pub default_pattern_origin: Origin,
    pattern_index: IdIndex,
    curve_index: IdIndex,
    /// Elements that were declared but could not be built. Naming one is no further fault.
    pub broken: HashSet<(Namespace, Id)>,
    /// The nodes of broken links, which may be less cut off than they seem.
    pub loose_ends: Vec<usize>,
    /// Set while lines are read for a second time.
    pub tells_only_errors: bool,
    problems: Vec<(Origin, Problem)>,
    counts: [usize; 3],
    comparisons: usize,
    /// While something about water quality is read, whether it is sound so far.
    quality_is_sound: Option<bool>,
    /// What a fault in it loses, if it is a property or member. A line is kept as text.
    quality_at_stake: Option<&'static str>,
}

impl Draft {
    pub fn go_to(&mut self, offset: usize) {
        self.at.offset = Some(offset as u32);
        self.subject = None;
    }

    pub fn return_to(&mut self, origin: Origin) {
        self.at = origin;
        self.subject = None;
    }

    pub fn go_to_file(&mut self, source: usize) {
        self.return_to(Origin { source: Some(source as u16), ..Origin::default() });
    }

    pub fn go_to_model(&mut self) {
        self.return_to(Origin::default());
    }

    pub fn about(&mut self, kind: &'static str, id: &str) -> Id {
        self.subject.insert((kind, Id::new(id))).1.clone()
    }

    pub fn report(&mut self, severity: Severity, message: impl Into<String>, hint: Option<String>) {
        self.report_as(None, severity, message.into(), hint);
    }

    /// `cause` joins problems whose messages differ in more than their numbers.
    pub fn report_as(
        &mut self,
        cause: Option<&str>,
        mut severity: Severity,
        mut message: String,
        hint: Option<String>,
    ) {
        let mut cause = cause.map(String::from);
        if let (Some(is_sound), Severity::Error) = (&mut self.quality_is_sound, severity) {
            // Such lines are one matter, whichever ids they quote.
            cause.get_or_insert_with(|| outline(&String::from_iter(message.split('"').step_by(2))));
            (*is_sound, self.network.has_bad_quality, severity) = (false, true, Severity::Warning);
            if let Some(part) = self.quality_at_stake {
                self.network.dropped_quality.get_or_insert_with(|| message.clone());
                message += &format!(", so the {part} is left out, of any copy too");
            } else {
                message += ", so the line is not used";
            }
            // The reader cannot know whether a command will ask for an analysis of its own.
            message += ", and by default this file's water quality is not run";
        }
        if self.tells_only_errors && severity != Severity::Error {
            return;
        }
        let count = &mut self.counts[severity as usize];
        *count += 1;
        if *count > MAX_PROBLEMS {
            return;
        }
        let (cause, subject) = (cause.unwrap_or_else(|| outline(&message)), self.subject.clone());
        if let Some((kind, id)) = &self.subject {
            message = format!("{kind} {}: {message}", excerpt(id));
        }
        let section = self.at.section.map(|section| section.name());
        self.problems.push((
            self.at,
            Problem { severity, file: None, line: None, section, message, hint, subject, cause },
        ));
    }

    pub fn error(&mut self, message: impl Into<String>) {
        self.report(Severity::Error, message, None);
    }

    pub fn error_with(&mut self, message: impl Into<String>, hint: impl Into<String>) {
        self.report(Severity::Error, message, Some(hint.into()));
    }

    pub fn warn(&mut self, message: impl Into<String>) {
        self.report(Severity::Warning, message, None);
    }

    pub fn note(&mut self, message: impl Into<String>) {
        self.report(Severity::Note, message, None);
    }

    /// Until [`end_quality`](Self::end_quality), an error is a warning that leaves the hydraulics to run alone,
    /// and says that `part` is left out.
    pub fn begin_quality(&mut self, part: &'static str) {
        (self.quality_is_sound, self.quality_at_stake) = (Some(true), Some(part));
    }

    /// Tells whether there was no such error.
    pub fn end_quality(&mut self) -> bool {
        self.quality_is_sound.take() == Some(true)
    }

    /// What `read` gives, if it finds no fault with a line about water quality.
    pub fn about_quality<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        (self.quality_is_sound, self.quality_at_stake) = (Some(true), None);
        let value = read(self);
        self.end_quality().then_some(value?)
    }

    pub fn has_errors(&self) -> bool {
        self.counts[Severity::Error as usize] > 0
    }

    /// Reports a word that is none of `choices`.
    pub fn unknown_word(&mut self, what: &str, word: &str, choices: &[&str]) {
        let hint = did_you_mean(word, choices.iter().copied())
            .unwrap_or_else(|| format!("expected one of {}", choices.join(", ")));
        self.error_with(format!("unknown {what} \"{}\"", excerpt(word)), hint);
    }

    /// The number in `text`, or NaN after a report.
    #[inline]
    pub fn number(&mut self, what: &str, text: &str) -> f64 {
        match fast_float2::parse::<f64, _>(text) {
            Ok(value) if value.abs() <= MAX_MAGNITUDE => value,
            parsed => self.bad_number(what, text, parsed.ok()),
        }
    }

    #[cold]
    fn bad_number(&mut self, what: &str, text: &str, parsed: Option<f64>) -> f64 {
        let is_number_without = |mark| text.replace(mark, "").parse::<f64>().is_ok();
        let (cause, hint) = match parsed {
            Some(value) if value.is_finite() => ("is beyond the limit of 1e15", None),
            Some(_) => ("is not a finite number", None),
            None if is_number_without(',') => (
                "has a comma, which could be a decimal comma or a thousands separator",
                Some("write numbers with a decimal point and no separators, such as 1234.5".into()),
            ),
            None if is_number_without('−') => ("has a typographic minus sign", Some("write -".into())),
            None => ("is not a number", None),
        };
        self.report(Severity::Error, format!("{what} \"{}\" {cause}", excerpt(text)), hint);
        f64::NAN
    }

    #[inline]
    pub fn find(&self, namespace: Namespace, id: &str) -> Option<usize> {
        let network = &self.network;
        match namespace {
            Namespace::Node => network.find_node(id),
            Namespace::Link => network.find_link(id),
            Namespace::Pattern => self.pattern_index.find(id, |i| &network.patterns[i].id),
            Namespace::Curve => self.curve_index.find(id, |i| &network.curves[i].id),
        }
    }

    /// The position of `id`, or `None` after a report.
    #[inline]
    pub fn resolve(&mut self, namespace: Namespace, id: &str) -> Option<usize> {
        let found = self.find(namespace, id);
        if found.is_none() {
            self.unknown_id(namespace, id, None);
        }
        found
    }

    /// Reports an id that names nothing, with the column of a layer that it stands in.
    #[cold]
    pub fn unknown_id(&mut self, namespace: Namespace, id: &str, column: Option<&str>) {
        if self.broken.contains(&(namespace, id.into())) {
            return;
        }
        let (kind, ids) = (namespace.name(), self.network.ids(namespace));
        self.comparisons += ids.len();
        let guess =
            did_you_mean(id, ids.take(if self.comparisons <= MAX_COMPARISONS { usize::MAX } else { 0 }));
        let (place, other_way) = column.map(excerpt).map_or_else(Default::default, |column| {
            (
                format!(" in the column \"{column}\""),
                format!("; if the column means something else, give {}", Advice::Skip(&column)),
            )
        });
        let hint = guess.unwrap_or_else(|| format!("define this {kind}, or correct the id{other_way}"));
        self.error_with(format!("unknown {kind} \"{}\"{place}", excerpt(id)), hint);
    }

    pub fn reserve(&mut self, nodes: usize, links: usize) {
        self.network.nodes.reserve(nodes);
        self.network.links.reserve(links);
        self.node_origins.reserve(nodes);
        self.link_origins.reserve(links);
        self.network.node_index = IdIndex::with_capacity(nodes);
        self.network.link_index = IdIndex::with_capacity(links);
    }

    pub fn add_node(&mut self, node: Node) {
        self.judge(|judge| judge.node(&node));
        let Network { nodes, node_index, .. } = &mut self.network;
        match node_index.insert(&node.id, nodes.len(), |i| &nodes[i].id) {
            Ok(()) => {
                nodes.push(node);
                self.node_origins.push(self.at);
            }
            Err(first) => {
                self.duplicate(self.network.nodes[first].kind_name(), "junctions, tanks and reservoirs")
            }
        }
    }

    pub fn add_link(&mut self, link: Link) {
        self.judge(|judge| judge.link(&link));
        let Network { links, link_index, .. } = &mut self.network;
        match link_index.insert(&link.id, links.len(), |i| &links[i].id) {
            Ok(()) => {
                links.push(link);
                self.link_origins.push(self.at);
            }
            Err(first) => self.duplicate(self.network.links[first].kind_name(), "pipes, pumps and valves"),
        }
    }

    /// Notes a link whose ends or kind were at fault, and checks what there is of it.
    pub fn add_broken_link(&mut self, id: Id, ends: [Option<usize>; 2], kind: Option<&LinkKind>) {
        if let Some(kind) = kind {
            self.judge(|judge| judge.link_values(&Link::new(&id, 0, 0, kind.clone())));
        }
        self.broken.insert((Namespace::Link, id));
        self.loose_ends.extend(ends.into_iter().flatten());
    }

    fn duplicate(&mut self, first: &str, kinds: &str) {
        let hint = format!("rename or remove one of the two; {kinds} share one set of ids");
        self.error_with(format!("duplicate id: a {first} already has it"), hint);
    }

    /// The position of the pattern with this id, which is added without factors if it is new.
    pub fn pattern_named(&mut self, id: &str) -> usize {
        let patterns = &mut self.network.patterns;
        self.pattern_index.insert(id, patterns.len(), |i| &patterns[i].id).err().unwrap_or_else(|| {
            self.pattern_origins.push(self.at);
            patterns.push(Pattern { id: id.into(), factors: Vec::new(), comment: None });
            patterns.len() - 1
        })
    }

    /// The position of the curve with this id, which is added without points if it is new.
    pub fn curve_named(&mut self, id: &str) -> usize {
        let curves = &mut self.network.curves;
        self.curve_index.insert(id, curves.len(), |i| &curves[i].id).err().unwrap_or_else(|| {
            curves.push(Curve { id: id.into(), points: Vec::new(), purpose: None, comment: None });
            curves.len() - 1
        })
    }

    /// Adds a curve that an element states in place, named after that element.
    pub fn add_own_curve(&mut self, owner: &str, purpose: CurvePurpose, points: &[(f64, f64)]) -> usize {
        let curve = self.curve_named(&self.unused_id(Namespace::Curve, owner));
        self.network.curves[curve].purpose = Some(purpose);
        points.iter().for_each(|&point| self.add_curve_point(curve, point));
        curve
    }

    /// `stem`, numbered if need be to make an id that is not yet in use.
    pub fn unused_id(&self, namespace: Namespace, stem: &str) -> String {
        // Counting on from the number of series keeps this quick however often a stem comes up.
        let (mut id, mut number) = (stem.to_owned(), self.network.curves.len() + self.network.patterns.len());
        while self.find(namespace, &id).is_some() {
            number += 1;
            id = format!("{stem}_{number}");
        }
        id
    }

    /// The network with its notices, or all the errors.
    pub fn finish(self, sources: &[Source]) -> Result<Network, ReadError> {
        let has_errors = self.has_errors();
        let (mut network, mut problems) = self.into_parts(sources);
        if has_errors {
            problems.retain(|problem| problem.severity == Severity::Error);
            return Err(ReadError::Invalid(problems));
        }
        // How the files were understood comes first, as a command shows only the first few.
        problems.sort_by_key(|problem| problem.severity != Severity::Note);
        network.notices = Problem::digest(&problems).into_iter().map(|(_, message)| message).collect();
        Ok(network)
    }

    /// The network, which is valid only if there is no error, and the problems in file order.
    pub fn into_parts(mut self, sources: &[Source]) -> (Network, Vec<Problem>) {
        for (index, source) in sources.iter().enumerate() {
            self.go_to_file(index);
            source.notice.iter().for_each(|notice| self.report(Severity::Note, notice, None));
        }
        if self.counts.iter().any(|&count| count > MAX_PROBLEMS) {
            self.go_to_model();
            self.counts = [0; 3];
            self.report(
                Severity::Note,
                format!("only the first {MAX_PROBLEMS} errors and warnings were kept"),
                None,
            );
        }
        // What is wrong with the whole comes last, as it often follows from the rest.
        self.problems.sort_by_key(|(origin, _)| (origin.source.is_none(), origin.source, origin.offset));
        let (mut counted, mut line) = (Origin::default(), 1);
        let located = self.problems.into_iter().map(|(origin, problem)| {
            let Some(index) = origin.source.or((sources.len() == 1).then_some(0)) else { return problem };
            let source = &sources[usize::from(index)];
            if origin.source != counted.source {
                (counted.offset, line) = (None, 1);
            }
            let [from, to] = [counted, origin].map(|place| place.offset.unwrap_or(0) as usize);
            line += line_ends(&source.text, from..to);
            counted = origin;
            Problem { file: source.path.clone(), line: origin.offset.map(|_| line), ..problem }
        });
        (self.network, located.collect())
    }
}
