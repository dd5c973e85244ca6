//! Parses declarations, constraints and disjunctions into a model.

use std::collections::HashSet;

use super::expression::{self, Names};
use super::lexer::{Kind, Lexer, Token};
use super::{MAX_TERMS, MAX_VARIABLES, ParseError, VERSION};
use crate::disjunctive::linear::Sense;
use crate::disjunctive::{Constraint, Expr, Model, ModelError, Term};

const KEYWORDS: [&str; 10] =
    ["format", "const", "var", "in", "start", "inf", "pi", "disjunction", "term", "end"];

pub(super) fn parse(text: &str) -> Result<Model, ParseError> {
    let mut parser = Parser { lexer: Lexer::new(text)?, names: Names::new(), model: Model::new() };
    parser.header()?;
    while parser.next_statement()?.kind != Kind::End {
        parser.statement()?;
        parser.end_statement()?;
    }
    if parser.model.unknowns.is_empty() {
        return Err(parser.lexer.next.error("the model has no variables"));
    }
    Ok(parser.model)
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    names: Names<'a>,
    model: Model,
}

impl<'a> Parser<'a> {
    fn header(&mut self) -> Result<(), ParseError> {
        let first = self.next_statement()?;
        if !self.lexer.accept("format")? {
            return Err(first.unexpected("`format 1` at the start of a model"));
        }
        let version = self.lexer.take()?;
        match version.kind {
            Kind::Number(VERSION) => self.end_statement(),
            Kind::Number(other) => {
                Err(version.error(format!("this release reads format {VERSION}, not {other}")))
            }
            _ => Err(version.unexpected("a version number")),
        }
    }

    /// Skips blank lines, and returns the first token of the next statement without taking it.
    fn next_statement(&mut self) -> Result<Token<'a>, ParseError> {
        while self.lexer.next.kind == Kind::Break {
            self.lexer.take()?;
        }
        Ok(self.lexer.next)
    }

    fn end_statement(&self) -> Result<(), ParseError> {
        match self.lexer.next.kind {
            Kind::Break | Kind::End => Ok(()),
            _ => Err(self.lexer.next.unexpected("the end of the line")),
        }
    }

    fn statement(&mut self) -> Result<(), ParseError> {
        let first = self.lexer.next;
        match first.text {
            "const" => self.constant(),
            "var" => self.variables(),
            "disjunction" => self.disjunction(),
            "term" | "end" => Err(first.error(format!("`{}` is outside any `disjunction`", first.text))),
            _ => self
                .constraints()?
                .into_iter()
                .try_for_each(|part| self.model.require(part))
                .map_err(|error| first.error(error)),
        }
    }

    fn expression(&mut self) -> Result<Expr, ParseError> {
        expression::parse(&mut self.lexer, &self.names)
    }

    fn number(&mut self) -> Result<f64, ParseError> {
        let first = self.lexer.next;
        self.expression()?
            .as_constant()
            .ok_or_else(|| first.error("this value must not depend on a variable"))
    }

    fn new_name(&mut self) -> Result<Token<'a>, ParseError> {
        let name = self.lexer.next;
        if name.kind != Kind::Name {
            Err(name.unexpected("a name"))
        } else if KEYWORDS.contains(&name.text) {
            Err(name.error(format!("`{}` is a reserved word", name.text)))
        } else if self.names.contains_key(name.text) {
            Err(name.error(ModelError::DuplicateName(name.text.into())))
        } else {
            self.lexer.take()
        }
    }

    /// `const NAME = VALUE`
    fn constant(&mut self) -> Result<(), ParseError> {
        self.lexer.take()?;
        let name = self.new_name()?;
        self.lexer.expect("=")?;
        let value = self.number()?;
        self.names.insert(name.text, value.into());
        Ok(())
    }

    /// `var NAME, ... in [LOWER, UPPER] start VALUE`, where both clauses are optional.
    fn variables(&mut self) -> Result<(), ParseError> {
        self.lexer.take()?;
        let mut names = vec![self.new_name()?];
        while self.lexer.accept(",")? {
            names.push(self.new_name()?);
        }
        let bounds =
            if self.lexer.accept("in")? { self.bounds()? } else { f64::NEG_INFINITY..=f64::INFINITY };
        let start = if self.lexer.accept("start")? { Some((self.lexer.next, self.number()?)) } else { None };
        for name in names {
            if self.model.unknowns.len() == MAX_VARIABLES {
                return Err(name.error(format!("more than the limit of {MAX_VARIABLES} variables")));
            }
            let variable =
                self.model.variable(name.text, bounds.clone()).map_err(|error| name.error(error))?;
            if let Some((at, value)) = start {
                self.model.start_at(variable, value).map_err(|error| at.error(error))?;
            }
            self.names.insert(name.text, variable.into());
        }
        Ok(())
    }

    fn bounds(&mut self) -> Result<std::ops::RangeInclusive<f64>, ParseError> {
        self.lexer.expect("[")?;
        let lower = self.bound()?;
        self.lexer.expect(",")?;
        let upper = self.bound()?;
        self.lexer.expect("]")?;
        Ok(lower..=upper)
    }

    fn bound(&mut self) -> Result<f64, ParseError> {
        let mut ahead = self.lexer.clone();
        let sign = if !ahead.accept("+")? && ahead.accept("-")? { -1.0 } else { 1.0 };
        if ahead.accept("inf")? {
            self.lexer = ahead;
            return Ok(sign * f64::INFINITY);
        }
        self.number()
    }

    /// `LABEL: A <= B <= C`, where the label is optional. Each relation makes one constraint.
    fn constraints(&mut self) -> Result<Vec<Constraint>, ParseError> {
        let label = self.label()?;
        let first = self.lexer.next;
        let mut left = self.expression()?;
        let mut constraints: Vec<Constraint> = Vec::new();
        while let Kind::Relation(sense) = self.lexer.next.kind {
            let relation = self.lexer.take()?;
            if constraints.len() == 2 || constraints.iter().any(|c| c.sense != sense || sense == Sense::Equal)
            {
                return Err(relation.error("only `a <= b <= c` and `a >= b >= c` can be chained"));
            }
            let right = self.expression()?;
            constraints.push(Constraint::new(left, sense, right.clone()));
            left = right;
        }
        if constraints.is_empty() {
            return Err(self.lexer.next.unexpected("an operator, `=`, `<=` or `>=`"));
        }
        let name = label.map_or_else(|| self.lexer.text_since(&first), String::from);
        Ok(constraints
            .into_iter()
            .map(|part| Constraint { line: Some(first.line), ..part.named(&name) })
            .collect())
    }

    fn label(&mut self) -> Result<Option<&'a str>, ParseError> {
        let mut ahead = self.lexer.clone();
        let name = ahead.take()?;
        if name.kind == Kind::Name && ahead.accept(":")? {
            self.lexer = ahead;
            return Ok(Some(name.text));
        }
        Ok(None)
    }

    /// A keyword, then a name that defaults to `position`, then a colon or the end of the line.
    fn heading(&mut self, position: usize) -> Result<(Token<'a>, String), ParseError> {
        let keyword = self.lexer.take()?;
        let heading = if self.lexer.next.kind == Kind::Name {
            let name = self.lexer.take()?;
            (name, name.text.into())
        } else {
            (keyword, position.to_string())
        };
        if !self.lexer.accept(":")? && self.end_statement().is_err() {
            return Err(self.lexer.next.unexpected("`:` or the end of the line"));
        }
        Ok(heading)
    }

    /// `disjunction NAME`, its terms, and `end`.
    fn disjunction(&mut self) -> Result<(), ParseError> {
        let (at, name) = self.heading(self.model.disjunctions.len() + 1)?;
        let mut terms = Vec::new();
        let mut term_names = HashSet::new();
        while self.next_statement()?.text == "term" {
            let (at, name) = self.heading(terms.len() + 1)?;
            if terms.len() == MAX_TERMS {
                return Err(at.error(format!("more than the limit of {MAX_TERMS} terms")));
            }
            if !term_names.insert(name.clone()) {
                return Err(at.error(ModelError::DuplicateName(name)));
            }
            terms.push(Term::new(name, self.term_body()?));
        }
        if !self.lexer.accept("end")? {
            return Err(self
                .lexer
                .next
                .unexpected(&format!("`term`, or the `end` of the disjunction on line {}", at.line)));
        }
        self.model.disjunction(name, terms).map_err(|error| at.error(error))
    }

    fn term_body(&mut self) -> Result<Vec<Constraint>, ParseError> {
        let mut body = Vec::new();
        loop {
            let first = self.next_statement()?;
            if first.kind == Kind::End
                || matches!(first.text, "term" | "end" | "disjunction" | "var" | "const")
            {
                return Ok(body);
            }
            for constraint in self.constraints()? {
                self.model.check_in_term(&constraint).map_err(|error| first.error(error))?;
                body.push(constraint);
            }
            self.end_statement()?;
        }
    }
}
