//! The words of a formula.

use super::error::Fault;
use super::name::Name;
use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Name(Name),
    Symbol(char),
    /// The `*`, `/` or `^` after a dot.
    Dotted(char),
    End,
}

/// Each token with its bytes. The last is [`Token::End`]. A name takes in the brackets after it
/// if they hold numbers, or if the whole `is_known`, as `theta[Choate]` may be.
pub(super) fn tokenise(
    text: &str,
    is_known: impl Fn(&Name) -> bool,
) -> Result<Vec<(Token, Range<usize>)>, Fault> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let (len, token) = match first {
            '.' if is_dotted(rest) => (2, Ok(Token::Dotted(rest.as_bytes()[1].into()))),
            '0'..='9' | '.' => number(rest),
            _ if "+-*/^()[],|;='".contains(first) => (1, Ok(Token::Symbol(first))),
            '`' => match rest[1..].split_once('`') {
                Some((name, _)) => (name.len() + 2, Ok(Token::Name(Name::new(name)))),
                None => (1, Err("this backtick is never closed".into())),
            },
            _ if first.is_alphabetic() || first == '_' => name(rest, &is_known),
            _ => (
                first.len_utf8(),
                Err(format!("`{}` is not part of the language", first.escape_debug())),
            ),
        };
        let start = text.len() - rest.len();
        tokens.push((
            token.map_err(|message| Fault(start..start + len, message))?,
            start..start + len,
        ));
        rest = rest[len..].trim_start();
    }
    tokens.push((Token::End, text.len()..text.len()));
    Ok(tokens)
}

fn prefix_len(text: &str, mut belongs: impl FnMut(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

fn number(text: &str) -> (usize, Result<Token, String>) {
    let mut previous = ' ';
    let len = prefix_len(text, |c| {
        let follows_exponent = matches!(std::mem::replace(&mut previous, c), 'e' | 'E');
        c.is_ascii_alphanumeric() || c == '.' || (follows_exponent && matches!(c, '+' | '-'))
    });
    let value = text[..len].parse::<f64>().ok().filter(|value| value.is_finite());
    (
        len,
        value
            .map(Token::Number)
            .ok_or_else(|| format!("`{}` is not a finite number", &text[..len])),
    )
}

fn is_dotted(text: &str) -> bool {
    [".*", "./", ".^"].iter().any(|operator| text.starts_with(operator))
}

fn name(text: &str, is_known: impl Fn(&Name) -> bool) -> (usize, Result<Token, String>) {
    let mut len = prefix_len(text, |c| c.is_alphanumeric() || c == '_' || c == '.');
    len -= usize::from(text[..len].ends_with('.') && is_dotted(&text[len - 1..]));
    let close = text[len..].strip_prefix('[').and_then(|inside| inside.find(['[', ']']));
    let whole = close.map(|close| &text[..len + close + 2]).filter(|whole| whole.ends_with(']'));
    let is_one_name =
        |whole: &&str| Name::new(whole).labels.is_empty() || is_known(&Name::new(whole));
    let name = whole.filter(is_one_name).unwrap_or(&text[..len]);
    (name.len(), Ok(Token::Name(Name::new(name))))
}
