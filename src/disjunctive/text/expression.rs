//! Parses expressions. Sums and products are loops, and all recursion counts towards one depth limit.

use std::collections::BTreeMap;

use super::lexer::{Kind, Lexer, Token};
use super::{MAX_DEPTH, ParseError};
use crate::disjunctive::Expr;
use crate::disjunctive::operation::{Binary, Unary};

/// What each declared name stands for: a variable or a constant.
pub(super) type Names<'a> = BTreeMap<&'a str, Expr>;

#[derive(Clone, Copy)]
enum Function {
    One(Unary),
    Two(Binary),
}

const FUNCTIONS: [(&str, Function); 13] = [
    ("sqrt", Function::One(Unary::Sqrt)),
    ("exp", Function::One(Unary::Exp)),
    ("ln", Function::One(Unary::Ln)),
    ("log10", Function::One(Unary::Log10)),
    ("sin", Function::One(Unary::Sin)),
    ("cos", Function::One(Unary::Cos)),
    ("tan", Function::One(Unary::Tan)),
    ("atan", Function::One(Unary::Atan)),
    ("tanh", Function::One(Unary::Tanh)),
    ("abs", Function::One(Unary::Abs)),
    ("sign", Function::One(Unary::Sign)),
    ("min", Function::Two(Binary::Min)),
    ("max", Function::Two(Binary::Max)),
];

pub(super) fn parse(lexer: &mut Lexer, names: &Names) -> Result<Expr, ParseError> {
    Parser { lexer, names, depth: 0 }.sum()
}

struct Parser<'p, 'a> {
    lexer: &'p mut Lexer<'a>,
    names: &'p Names<'p>,
    depth: usize,
}

impl Parser<'_, '_> {
    fn sum(&mut self) -> Result<Expr, ParseError> {
        self.chain([("+", Binary::Add), ("-", Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Expr, ParseError> {
        self.chain([("*", Binary::Multiply), ("/", Binary::Divide)], Self::factor)
    }

    fn chain(
        &mut self,
        operators: [(&str, Binary); 2],
        operand: fn(&mut Self) -> Result<Expr, ParseError>,
    ) -> Result<Expr, ParseError> {
        let mut left = operand(self)?;
        while let Some(&(_, operator)) = operators.iter().find(|(text, _)| *text == self.lexer.next.text) {
            let at = self.lexer.take()?;
            let right = operand(self)?;
            if operator == Binary::Divide && right.as_constant() == Some(0.0) {
                return Err(at.error("division by zero"));
            }
            left = finite(left.combine(operator, right), &at)?;
        }
        Ok(left)
    }

    fn factor(&mut self) -> Result<Expr, ParseError> {
        if self.depth > MAX_DEPTH {
            return Err(self.lexer.next.error(format!("nested deeper than the limit of {MAX_DEPTH} levels")));
        }
        self.depth += 1;
        let factor = self.signed_power();
        self.depth -= 1;
        factor
    }

    /// `-x^2` is `-(x^2)`, and `a^b^c` is `a^(b^c)`.
    fn signed_power(&mut self) -> Result<Expr, ParseError> {
        if self.lexer.accept("-")? {
            return Ok(-self.factor()?);
        }
        if self.lexer.accept("+")? {
            return self.factor();
        }
        let base = self.atom()?;
        let at = self.lexer.next;
        if self.lexer.accept("^")? { finite(base.pow(self.factor()?), &at) } else { Ok(base) }
    }

    fn atom(&mut self) -> Result<Expr, ParseError> {
        let token = self.lexer.next;
        if !matches!(token.kind, Kind::Number(_) | Kind::Name | Kind::Symbol('(')) {
            return Err(token.unexpected("a number, a name or `(`"));
        }
        self.lexer.take()?;
        match token.kind {
            Kind::Number(value) => Ok(value.into()),
            Kind::Name if self.lexer.next.text == "(" => self.call(&token),
            Kind::Name => self.lookup(&token),
            _ => {
                let inner = self.sum()?;
                self.close(&token).map(|()| inner)
            }
        }
    }

    /// Brackets span lines, so the fault can be far from where it shows: the message names both.
    fn close(&mut self, open: &Token) -> Result<(), ParseError> {
        if self.lexer.accept(")")? {
            return Ok(());
        }
        Err(self.lexer.next.unexpected(&format!("`)` to close the `(` on line {}", open.line)))
    }

    fn call(&mut self, name: &Token) -> Result<Expr, ParseError> {
        let Some(&(_, function)) = FUNCTIONS.iter().find(|(known, _)| *known == name.text) else {
            return Err(name.error(match name.text {
                text if self.names.contains_key(text) => {
                    format!("`{text}` is not a function; a product needs `*`")
                }
                "log" => "`log` is ambiguous; write `ln` or `log10`".into(),
                text => {
                    format!("unknown function `{text}`; there are {}", FUNCTIONS.map(|(n, _)| n).join(", "))
                }
            }));
        };
        let open = self.lexer.take()?;
        let first = self.sum()?;
        let result = match function {
            Function::One(function) => first.apply(function),
            Function::Two(operator) => {
                self.lexer.expect(",")?;
                first.combine(operator, self.sum()?)
            }
        };
        self.close(&open)?;
        finite(result, name)
    }

    fn lookup(&self, name: &Token) -> Result<Expr, ParseError> {
        let text = name.text;
        if let Some(known) = self.names.get(text) {
            return Ok(known.clone());
        }
        if text == "pi" {
            return Ok(std::f64::consts::PI.into());
        }
        Err(name.error(match crate::text::nearest(text, self.names.keys().map(|known| &known[..])) {
            Some(known) => format!("`{text}` is not declared; did you mean `{known}`?"),
            None => format!("`{text}` is not declared; add a `var` or `const` line before this one"),
        }))
    }
}

/// Refuses a constant such as `sqrt(-1)`, at the place where it arises.
fn finite(expr: Expr, at: &Token) -> Result<Expr, ParseError> {
    match expr.as_constant() {
        Some(value) if !value.is_finite() => Err(at.error(format!("`{}` has no finite value here", at.text))),
        _ => Ok(expr),
    }
}
