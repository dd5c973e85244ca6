//! Splits text into tokens, one at a time, so that the first fault in a file is the one reported.

use super::{MAX_NAME, Model, ParseError};
use crate::disjunctive::linear::Sense;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Name,
    Number(f64),
    Relation(Sense),
    Symbol(char),
    /// The end of a statement: a line break or `;`.
    Break,
    End,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub offset: usize,
    pub line: usize,
    column: usize,
}

impl Token<'_> {
    pub(super) fn error(&self, message: impl ToString) -> ParseError {
        ParseError { line: self.line, column: self.column, message: message.to_string() }
    }

    pub(super) fn unexpected(&self, expected: &str) -> ParseError {
        self.error(match self.kind {
            Kind::End => format!("expected {expected}, but the file ends"),
            Kind::Break if self.text != ";" => format!("expected {expected}, but the line ends"),
            _ => format!("expected {expected}, found `{:.MAX_NAME$}`", self.text),
        })
    }
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    source: &'a str,
    offset: usize,
    line: usize,
    column: usize,
    open_brackets: usize,
    /// The token that comes next.
    pub next: Token<'a>,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(source: &'a str) -> Result<Self, ParseError> {
        let next = Token { kind: Kind::Break, text: "", offset: 0, line: 1, column: 1 };
        if source.len() > Model::MAX_TEXT_BYTES {
            return Err(next.error("the model is longer than the limit of 1 MiB"));
        }
        let mut lexer = Self { source, offset: 0, line: 1, column: 1, open_brackets: 0, next };
        lexer.take()?;
        Ok(lexer)
    }

    /// Returns the next token, and reads the one after it.
    pub(super) fn take(&mut self) -> Result<Token<'a>, ParseError> {
        let following = self.read()?;
        Ok(std::mem::replace(&mut self.next, following))
    }

    /// Takes the next token if it is this word or symbol.
    pub(super) fn accept(&mut self, text: &str) -> Result<bool, ParseError> {
        let is_next = self.next.text == text;
        if is_next {
            self.take()?;
        }
        Ok(is_next)
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<(), ParseError> {
        if self.accept(text)? { Ok(()) } else { Err(self.next.unexpected(&format!("`{text}`"))) }
    }

    /// The source from `start` up to the next token, on one line and without comments.
    pub(super) fn text_since(&self, start: &Token) -> String {
        let lines = self.source[start.offset..self.next.offset].split(['\n', '\r']);
        let words = lines.flat_map(|line| line.split('#').next().unwrap_or(line).split_whitespace());
        words.collect::<Vec<_>>().join(" ")
    }

    fn rest(&self) -> &'a str {
        &self.source[self.offset..]
    }

    fn skip(&mut self, bytes: usize) {
        let text = &self.rest()[..bytes];
        self.offset += bytes;
        if text.starts_with(['\n', '\r']) {
            (self.line, self.column) = (self.line + 1, 1);
        } else {
            self.column += text.chars().count();
        }
    }

    fn read(&mut self) -> Result<Token<'a>, ParseError> {
        loop {
            self.skip(span(self.rest(), |c| c.is_whitespace() && !is_line_end(c)));
            if self.rest().starts_with('#') {
                self.skip(span(self.rest(), |c| !is_line_end(c)));
            }
            let mut token = Token {
                kind: Kind::End,
                text: "",
                offset: self.offset,
                line: self.line,
                column: self.column,
            };
            let (kind, length) = classify(self.rest()).map_err(|message| token.error(message))?;
            (token.kind, token.text) = (kind, &self.rest()[..length]);
            self.skip(length);
            match kind {
                Kind::Symbol('(' | '[') => self.open_brackets += 1,
                Kind::Symbol(')' | ']') => self.open_brackets = self.open_brackets.saturating_sub(1),
                Kind::Break if token.text != ";" && self.continues() => continue,
                _ => {}
            }
            return Ok(token);
        }
    }

    /// A statement goes on past the end of a line inside brackets, and after an operator or comma.
    fn continues(&self) -> bool {
        self.open_brackets > 0 || matches!(self.next.kind, Kind::Symbol('+' | '-' | '*' | '/' | '^' | ','))
    }
}

fn is_line_end(c: char) -> bool {
    c == '\n' || c == '\r'
}

/// The length in bytes of the start of `text` whose characters pass.
fn span(text: &str, passes: impl Fn(char) -> bool) -> usize {
    text.find(|c| !passes(c)).unwrap_or(text.len())
}

fn is_in_name(c: char) -> bool {
    c.is_alphabetic() || c.is_ascii_digit() || c == '_'
}

/// The kind and length of the token that `text` starts with.
fn classify(text: &str) -> Result<(Kind, usize), String> {
    let mut chars = text.chars();
    let Some(first) = chars.next() else { return Ok((Kind::End, 0)) };
    Ok(match (first, chars.next()) {
        ('\r', Some('\n')) => (Kind::Break, 2),
        ('\r' | '\n' | ';', _) => (Kind::Break, 1),
        ('<', Some('=')) => (Kind::Relation(Sense::AtMost), 2),
        ('>', Some('=')) => (Kind::Relation(Sense::AtLeast), 2),
        ('≤', _) => (Kind::Relation(Sense::AtMost), first.len_utf8()),
        ('≥', _) => (Kind::Relation(Sense::AtLeast), first.len_utf8()),
        ('<' | '>', _) => return Err(format!("an inequality cannot be strict; write `{first}=`")),
        ('=', Some('=')) => return Err("an equation is written with one `=`".into()),
        ('=', _) => (Kind::Relation(Sense::Equal), 1),
        ('*', Some('*')) => return Err("a power is written with `^`".into()),
        ('+' | '-' | '*' | '/' | '^' | '(' | ')' | '[' | ']' | ',' | ':', _) => (Kind::Symbol(first), 1),
        ('0'..='9' | '.', _) => return number(text),
        _ if is_in_name(first) => {
            let length = span(text, is_in_name);
            if text[..length].chars().count() > MAX_NAME {
                return Err(format!("a name is longer than the limit of {MAX_NAME} characters"));
            }
            (Kind::Name, length)
        }
        _ => return Err(format!("unexpected character {first:?} (U+{:04X})", u32::from(first))),
    })
}

fn number(text: &str) -> Result<(Kind, usize), String> {
    let mut length = span(text, |c| c.is_ascii_digit() || c == '.');
    let is_zero = !text[..length].contains(|c| ('1'..='9').contains(&c));
    if let Some(exponent) = text[length..].strip_prefix(['e', 'E']) {
        let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        let count = span(digits, |c| c.is_ascii_digit());
        if count > 0 {
            length = text.len() - digits.len() + count;
        }
    }
    let word = &text[..length + span(&text[length..], is_in_name)];
    match text[..length].parse::<f64>() {
        Ok(_) if word.len() > length => {
            Err(format!("`{word:.MAX_NAME$}` is not a number; a product needs `*`"))
        }
        Ok(value) if value.is_finite() && (is_zero || value != 0.0) => Ok((Kind::Number(value), length)),
        Ok(_) => Err(format!("`{word:.MAX_NAME$}` is beyond the range of numbers")),
        Err(_) => Err(format!("`{word:.MAX_NAME$}` is not a number")),
    }
}
