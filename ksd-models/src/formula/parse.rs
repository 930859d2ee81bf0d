//! From text to a program, by recursive descent.
//!
//! ```text
//! formula = (name "=" sum ";")* sum ";"?
//! sum     = product (("+" | "-") product)*
//! product = signed (("*" | "/" | ".*" | "./") signed)*
//! signed  = ("+" | "-") signed | indexed (("^" | ".^") signed)?
//! indexed = atom ("[" list "]" | "'")*
//! atom    = number | name | name "(" list ")" | "(" sum ")" | "[" list "]"
//! list    = sum (("," | "|") sum)*
//! ```

use super::MAX_NESTING;
use super::build::{Builder, Source, Value};
use super::error::Fault;
use super::function::Function;
use super::program::Program;
use super::scope::Scope;
use super::token::{Token, tokenise};
use std::ops::Range;

type Span = Range<usize>;
type Parsed = Result<Value, Fault>;

/// The program, and warnings about it.
pub(super) fn compile(text: &str, scope: &Scope) -> Result<(Program, Vec<String>), Fault> {
    let mut tokens = tokenise(text, |name| scope.has(name))?;
    tokens.reverse();
    let mut parser = Parser { builder: Builder::new(scope, tokens.len()), tokens, depth: 0 };
    let mut steps = Vec::new();
    while let [.., (Token::Symbol('='), _), (Token::Name(name), span)] = &parser.tokens[..] {
        let (name, span) = (name.clone(), span.clone());
        parser.tokens.truncate(parser.tokens.len() - 2);
        let value = parser.sum()?;
        if parser.take(";").is_none() {
            return Err(Fault(
                parser.next().1,
                "expected `;` after this step, and then log p".into(),
            ));
        }
        at(span.clone(), parser.builder.define(&name, value))?;
        steps.push((name, span));
    }
    let value = parser.sum()?;
    let semicolon = parser.take(";");
    let (len, whole) = (value.shape.len(), 0..text.len());
    match (parser.next(), semicolon) {
        ((Token::End, _), _) => {}
        (_, Some((_, span))) => {
            return Err(Fault(
                span,
                "only a named step, as in `a = …;`, can come before another".into(),
            ));
        }
        ((Token::Symbol(')'), span), _) => {
            return Err(Fault(span, "this `)` closes nothing".into()));
        }
        ((_, span), _) => return Err(Fault(span, "expected an operator".into())),
    }
    let is_of_parameters = match value.source {
        Source::Constant => false,
        // Discrete parameters have no slope either.
        Source::Given => parser.builder.program.mentions(false).next().is_some(),
        Source::Parameter => true,
    };
    if len > 1 {
        Err(Fault(
            whole,
            format!("the result is a vector of {len} values; put sum(…) around each vector term"),
        ))
    } else if !is_of_parameters {
        Err(Fault(whole, "it uses no column of the draws as a parameter".into()))
    } else if let Some((name, span)) =
        steps.into_iter().find(|(name, _)| parser.builder.is_idle(name))
    {
        Err(Fault(span, format!("the step `{name}` is never used")))
    } else {
        Ok((parser.builder.program, parser.builder.bases.warnings()))
    }
}

struct Parser<'a> {
    /// Those still to come, last first.
    tokens: Vec<(Token, Span)>,
    builder: Builder<'a>,
    depth: usize,
}

fn at<T>(span: Span, built: Result<T, String>) -> Result<T, Fault> {
    built.map_err(|message| Fault(span, message))
}

impl Parser<'_> {
    fn next(&mut self) -> (Token, Span) {
        self.tokens.pop().unwrap_or((Token::End, 0..0))
    }

    /// Takes the next token if it is one of these symbols, with or without a dot.
    fn take(&mut self, symbols: &str) -> Option<(Token, Span)> {
        let &(Token::Symbol(symbol) | Token::Dotted(symbol), _) = self.tokens.last()? else {
            return None;
        };
        symbols.contains(symbol).then(|| self.next())
    }

    fn sum(&mut self) -> Parsed {
        let mut value = self.product()?;
        while let Some((symbol, span)) = self.take("+-") {
            let function =
                if symbol == Token::Symbol('+') { Function::Add } else { Function::Subtract };
            let operands = [value, self.product()?];
            value = at(span, self.builder.apply(function, &operands))?;
        }
        Ok(value)
    }

    fn product(&mut self) -> Parsed {
        let mut value = self.signed()?;
        while let Some((symbol, span)) = self.take("*/") {
            let right = self.signed()?;
            let built = match symbol {
                Token::Symbol('*') => self.builder.times(value, right),
                Token::Dotted('*') => self.builder.apply(Function::Multiply, &[value, right]),
                Token::Symbol('/') => self.builder.over(value, right),
                _ => self.builder.apply(Function::Divide, &[value, right]),
            };
            value = at(span, built)?;
        }
        Ok(value)
    }

    /// All recursion passes through here, so this is where depth is counted.
    fn signed(&mut self) -> Parsed {
        if self.depth > MAX_NESTING {
            return Err(Fault(
                self.next().1,
                format!("this is nested more than {MAX_NESTING} deep"),
            ));
        }
        self.depth += 1;
        let value = match self.take("+-") {
            Some((Token::Symbol('+'), _)) => self.signed(),
            Some((_, span)) => self
                .signed()
                .and_then(|value| at(span, self.builder.apply(Function::Negate, &[value]))),
            None => self.power(),
        };
        self.depth -= 1;
        value
    }

    fn power(&mut self) -> Parsed {
        let base = self.indexed()?;
        let Some((_, span)) = self.take("^") else { return Ok(base) };
        let operands = [base, self.signed()?];
        at(span, self.builder.apply(Function::Power, &operands))
    }

    fn indexed(&mut self) -> Parsed {
        let name = match self.tokens.last() {
            Some((Token::Name(name), _)) => name.to_string(),
            _ => "(…)".into(),
        };
        let mut value = self.atom()?;
        while let Some((symbol, span)) = self.take("['") {
            let built = if symbol == Token::Symbol('[') {
                let indices = self.list(span.clone(), "[]")?;
                self.builder.index(&name, value, &indices)
            } else {
                self.builder.transpose(value)
            };
            value = at(span, built)?;
        }
        Ok(value)
    }

    fn atom(&mut self) -> Parsed {
        match self.next() {
            (Token::Number(number), span) => at(span, self.builder.number(number)),
            (Token::Name(name), span) => match self.take("(") {
                Some((_, open)) => {
                    let name = name.to_string();
                    at(span.clone(), Builder::check_function(&name))?;
                    let arguments = self.list(open, "()")?;
                    at(span, self.builder.call(&name, &arguments))
                }
                None => at(span, self.builder.name(&name)),
            },
            (Token::Symbol('('), open) => {
                self.sum().and_then(|value| self.close(open, "()").map(|()| value))
            }
            (Token::Symbol('['), open) => {
                let items = self.list(open.clone(), "[]")?;
                at(open, self.builder.literal(&items))
            }
            (Token::Symbol('*'), span) => {
                Err(Fault(span, "expected a value; a power is written `^`".into()))
            }
            (_, span) => Err(Fault(span, "expected a number, a name or `(`".into())),
        }
    }

    /// At least one value, up to the closing bracket.
    fn list(&mut self, open: Span, brackets: &str) -> Result<Vec<Value>, Fault> {
        let mut values = vec![self.sum()?];
        while self.take(if values.len() == 1 && brackets == "()" { ",|" } else { "," }).is_some() {
            values.push(self.sum()?);
        }
        self.close(open, brackets).map(|()| values)
    }

    fn close(&mut self, open: Span, brackets: &str) -> Result<(), Fault> {
        let (opening, closing) = brackets.split_at(1);
        match self.take(closing).ok_or_else(|| self.next()) {
            Ok(_) => Ok(()),
            Err((Token::End, _)) => Err(Fault(open, format!("this `{opening}` is never closed"))),
            Err((_, span)) => Err(Fault(span, format!("expected an operator or `{closing}`"))),
        }
    }
}
