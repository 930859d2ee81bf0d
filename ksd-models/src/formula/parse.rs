//! From text to a program, by recursive descent. Each rule returns the length of its value.
//!
//! ```text
//! sum     = product (("+" | "-") product)*
//! product = signed (("*" | "/") signed)*
//! signed  = ("+" | "-") signed | atom ("^" signed)?
//! atom    = number | name | name "(" sum (("," | "|") sum)* ")" | "(" sum ")"
//! ```

use super::MAX_NESTING;
use super::error::Fault;
use super::function::Function;
use super::name::suggestion;
use super::program::{Program, Step};
use super::scope::Scope;
use super::token::{Token, tokenise};
use std::ops::Range;

type Span = Range<usize>;

pub(super) fn compile(text: &str, scope: &Scope) -> Result<Program, Fault> {
    let mut tokens = tokenise(text)?;
    tokens.reverse();
    let mut parser = Parser { tokens, scope, program: Program::default(), depth: 0 };
    let len = parser.sum()?;
    let whole = |message: String| Err(Fault(0..text.len(), message));
    match parser.next() {
        (Token::End, _) if len > 1 => whole(format!(
            "the result is a vector of {len} values; put sum(…) around each vector term"
        )),
        (Token::End, _) if parser.program.constants().is_some() => {
            whole("it uses no column of the draws".into())
        }
        (Token::End, _) => Ok(parser.program),
        (Token::Symbol(')'), span) => Err(Fault(span, "this `)` closes nothing".into())),
        (_, span) => Err(Fault(span, "expected an operator".into())),
    }
}

struct Parser<'a> {
    /// Those still to come, last first.
    tokens: Vec<(Token, Span)>,
    scope: &'a Scope<'a>,
    program: Program,
    depth: usize,
}

/// An argument of a call.
struct Argument {
    len: usize,
    is_count: bool,
}

impl Parser<'_> {
    fn next(&mut self) -> (Token, Span) {
        self.tokens.pop().unwrap_or((Token::End, 0..0))
    }

    /// Takes the next token if it is one of these symbols.
    fn take(&mut self, symbols: &str) -> Option<(char, Span)> {
        let &(Token::Symbol(symbol), _) = self.tokens.last()? else { return None };
        symbols.contains(symbol).then(|| (symbol, self.next().1))
    }

    fn sum(&mut self) -> Result<usize, Fault> {
        let mut len = self.product()?;
        while let Some((symbol, span)) = self.take("+-") {
            let lengths = vec![len, self.product()?];
            len = self.apply(
                if symbol == '+' { Function::Add } else { Function::Subtract },
                lengths,
                span,
            )?;
        }
        Ok(len)
    }

    fn product(&mut self) -> Result<usize, Fault> {
        let mut len = self.signed()?;
        while let Some((symbol, span)) = self.take("*/") {
            let lengths = vec![len, self.signed()?];
            len = self.apply(
                if symbol == '*' { Function::Multiply } else { Function::Divide },
                lengths,
                span,
            )?;
        }
        Ok(len)
    }

    /// All recursion passes through here, so this is where depth is counted.
    fn signed(&mut self) -> Result<usize, Fault> {
        if self.depth > MAX_NESTING {
            return Err(Fault(
                self.next().1,
                format!("this is nested more than {MAX_NESTING} deep"),
            ));
        }
        self.depth += 1;
        let len = match self.take("+-") {
            Some(('+', _)) => self.signed(),
            Some((_, span)) => {
                self.signed().and_then(|len| self.apply(Function::Negate, vec![len], span))
            }
            None => self.power(),
        };
        self.depth -= 1;
        len
    }

    fn power(&mut self) -> Result<usize, Fault> {
        let base = self.atom()?;
        let Some((_, span)) = self.take("^") else { return Ok(base) };
        let lengths = vec![base, self.signed()?];
        self.apply(Function::Power, lengths, span)
    }

    fn atom(&mut self) -> Result<usize, Fault> {
        let step = match self.next() {
            (Token::Number(value), _) => Step::Constants(vec![value]),
            (Token::Name(name), span) => match self.take("(") {
                Some((_, open)) => return self.call(&name.to_string(), span, open),
                None => self.scope.resolve(&name).map_err(|message| Fault(span, message))?,
            },
            (Token::Symbol('('), open) => {
                return self.sum().and_then(|len| self.close(open).map(|()| len));
            }
            (Token::Symbol('*'), span) => {
                return Err(Fault(span, "expected a value; a power is written `^`".into()));
            }
            (_, span) => return Err(Fault(span, "expected a number, a name or `(`".into())),
        };
        let len = match &step {
            Step::Constants(values) => values.len(),
            Step::Columns(columns) => columns.len(),
            _ => 1,
        };
        self.program.push(step);
        Ok(len)
    }

    fn close(&mut self, open: Span) -> Result<(), Fault> {
        match self.next() {
            (Token::Symbol(')'), _) => Ok(()),
            (Token::End, _) => Err(Fault(open, "this `(` is never closed".into())),
            (_, span) => Err(Fault(span, "expected an operator or `)`".into())),
        }
    }

    fn call(&mut self, name: &str, span: Span, open: Span) -> Result<usize, Fault> {
        let function =
            Function::NAMES.iter().find(|(known, _)| *known == name).map(|&(_, function)| function);
        if function.is_none() && name != "sum" {
            let known = Function::NAMES.iter().map(|&(known, _)| known).chain(["sum"]);
            return Err(Fault(
                span,
                format!("there is no function `{name}`{}", suggestion(name, known)),
            ));
        }
        let mut arguments = Vec::new();
        while arguments.is_empty()
            || self.take(if arguments.len() == 1 { ",|" } else { "," }).is_some()
        {
            let len = self.sum()?;
            let is_count = self
                .program
                .constants()
                .is_some_and(|values| values.iter().all(|&v| v >= 0.0 && v.fract() == 0.0));
            arguments.push(Argument { len, is_count });
        }
        self.close(open)?;

        let reduction = match (function, &arguments[..]) {
            (None, [terms]) => Step::Sum(terms.len),
            (None, _) => return Err(Fault(span, "`sum` takes one argument".into())),
            (Some(Function::LogSumExp), [terms]) => Step::LogSumExp(terms.len),
            (Some(function), _) => {
                let expected = function.arguments();
                if arguments.len() != expected.len() {
                    let message = format!(
                        "`{name}` takes ({}), but has {} here",
                        expected.join(", "),
                        arguments.len()
                    );
                    return Err(Fault(span, message));
                }
                if let Some(k) =
                    arguments[..function.counts()].iter().position(|argument| !argument.is_count)
                {
                    return Err(Fault(
                        span,
                        format!(
                            "argument {} of `{name}` must be data: whole numbers from 0",
                            k + 1
                        ),
                    ));
                }
                return self.apply(
                    function,
                    arguments.iter().map(|argument| argument.len).collect(),
                    span,
                );
            }
        };
        self.program.push(reduction);
        Ok(1)
    }

    fn apply(
        &mut self,
        function: Function,
        lengths: Vec<usize>,
        span: Span,
    ) -> Result<usize, Fault> {
        let longest = lengths.iter().copied().max().unwrap_or(1);
        if let Some(other) = lengths.iter().find(|&&len| len != 1 && len != longest) {
            return Err(Fault(
                span,
                format!("this combines vectors of {other} and {longest} values"),
            ));
        }
        self.program.push(Step::Apply(function, lengths));
        if self.program.constants().is_some_and(|values| values.iter().any(|value| value.is_nan()))
        {
            return Err(Fault(span, "this is undefined for these constants".into()));
        }
        Ok(longest)
    }
}
