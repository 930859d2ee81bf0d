//! The words of a formula.

use super::error::Fault;
use super::name::Name;
use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Name(Name),
    Symbol(char),
    End,
}

/// Each token with its bytes. The last is [`Token::End`].
pub(super) fn tokenise(text: &str) -> Result<Vec<(Token, Range<usize>)>, Fault> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let (len, token) = match first {
            '0'..='9' | '.' => number(rest),
            '+' | '-' | '*' | '/' | '^' | '(' | ')' | ',' | '|' => (1, Ok(Token::Symbol(first))),
            '`' => match rest[1..].split_once('`') {
                Some((name, _)) => (name.len() + 2, Ok(Token::Name(Name::new(name)))),
                None => (1, Err("this backtick is never closed".into())),
            },
            _ if first.is_alphabetic() || first == '_' => name(rest),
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

fn name(text: &str) -> (usize, Result<Token, String>) {
    let stem = prefix_len(text, |c| c.is_alphanumeric() || c == '_' || c == '.');
    if !text[stem..].starts_with('[') {
        return (stem, Ok(Token::Name(Name::new(&text[..stem]))));
    }
    // The index may be a label, as in `theta[Choate]`: the column is then just called that.
    match text.find(']') {
        Some(close) => (close + 1, Ok(Token::Name(Name::new(&text[..=close])))),
        None => (stem + 1, Err("this `[` is never closed".into())),
    }
}
