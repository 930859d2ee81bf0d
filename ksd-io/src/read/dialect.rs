//! How a line splits into fields, and how a field spells a number.

use super::lines::DELIMITERS;
use std::borrow::Cow;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub struct Dialect {
    /// A space stands for any run of white space.
    pub delimiter: char,
    has_decimal_comma: bool,
    /// A mark that is followed by three digits wherever it stands, and so may separate thousands.
    doubtful_mark: Option<char>,
}

impl Dialect {
    pub const fn new(delimiter: char) -> Self {
        Self { delimiter, has_decimal_comma: false, doubtful_mark: None }
    }

    /// The dialect under which the most of these lines' characters are numbers.
    pub fn detect(lines: &[&str]) -> Self {
        let with_comma = |delimiter| Self { has_decimal_comma: true, ..Self::new(delimiter) };
        // `0,5` is one number or two. It is two if the header has a comma or any row has a point.
        let is_header = |line: &str| {
            Self::new(',').fields(line).iter().all(|field| !Self::new(',').is_numeric(field))
        };
        let header = lines.iter().take_while(|line| is_header(line)).last();
        let has_columns = header.is_some_and(|header| Self::new(',').fields(header).len() > 1);
        let coverage = |dialect: &Self| -> usize {
            let covered = |line: &&str| {
                let fields = dialect.fields(line);
                if fields.len() == 1 && has_columns {
                    return 0;
                }
                fields
                    .iter()
                    .filter(|field| dialect.number(field).is_some())
                    .map(|field| field.len())
                    .sum()
            };
            lines.iter().map(covered).sum()
        };
        // Of equals, the last is taken.
        let candidates =
            DELIMITERS.map(Self::new).into_iter().chain(DELIMITERS.map(with_comma)).rev();
        let best = candidates.max_by_key(coverage).unwrap_or(Self::new(','));

        // Tabs that are doubled to line the columns up mark no missing values: every line is then whole.
        let spaced = Self { delimiter: ' ', ..best };
        let table = &lines[lines.iter().take_while(|line| !line.contains('\t')).count()..];
        let is_lined_up = best.delimiter == '\t'
            && table.iter().any(|line| line.trim().contains("\t\t"))
            && table
                .windows(2)
                .all(|pair| spaced.fields(pair[0]).len() == spaced.fields(pair[1]).len())
            && table.iter().all(|line| !line.trim().contains(' '));
        let best = if is_lined_up { spaced } else { best };

        // Semicolons go with decimal commas, and other delimiters with points.
        let mark = if best.delimiter == ';' { '.' } else { ',' };
        let marked = lines
            .iter()
            .flat_map(|line| best.fields(line))
            .filter(|field| best.number(field).is_some());
        let may_be_grouped = |(whole, rest): (&str, &str)| {
            rest.len() == 3
                && whole.parse::<i16>().is_ok_and(|whole| (1..1000).contains(&whole.unsigned_abs()))
        };
        let is_doubtful =
            marked.filter_map(|field| field.split_once(mark)).map(may_be_grouped).min();
        Self { doubtful_mark: Some(mark).filter(|_| is_doubtful == Some(true)), ..best }
    }

    /// The value in a field, where `TRUE` is 1, or else what is wrong with it.
    pub fn value(self, field: &str) -> Result<f64, String> {
        let shown = || String::from_iter(field.chars().take(40));
        match self.number(field).or_else(|| field.eq_ignore_ascii_case("true").then_some(1.0)) {
            Some(_) if self.doubtful_mark.is_some_and(|mark| field.contains(mark)) => Err(format!(
                "`{}` may have three decimals or a separator of thousands; write numbers without separators, or with a fourth decimal",
                shown()
            )),
            Some(value) => Ok(value),
            None if field.is_empty() => Err("the value is missing".into()),
            None if is_missing(field) => Err(format!("the value is missing (`{}`)", shown())),
            None if is_grouped(field) => Err(format!(
                "`{}` has a separator of thousands; write numbers without separators",
                shown()
            )),
            None => Err(format!("`{}` is not a number", shown())),
        }
    }

    /// Finds each field, less its quotes and padding. Says whether every quote was closed.
    pub fn split(self, line: &str, fields: &mut Vec<Range<usize>>) -> bool {
        let is_delimiter =
            |c: char| c == self.delimiter || (self.delimiter == ' ' && c.is_whitespace());
        let is_padding =
            |c: char| c.is_whitespace() && (self.delimiter == ' ' || c != self.delimiter);
        let offset = |rest: &str| line.len() - rest.len();
        fields.clear();
        let mut rest = line;
        loop {
            rest = rest.trim_start_matches(is_padding);
            if rest.is_empty() && self.delimiter == ' ' {
                return true;
            }
            let (start, quoted) = (offset(rest), quoted_len(rest));
            let unquoted = &rest[quoted.unwrap_or(0)..];
            let end = if self.delimiter == ' ' {
                unquoted.find(is_delimiter)
            } else {
                unquoted.find(self.delimiter)
            };
            let text = line[start..end.map_or(line.len(), |end| offset(unquoted) + end)].trim_end();
            fields.push(if quoted == Some(text.len()) {
                start + 1..start + text.len() - 1
            } else {
                start..start + text.len()
            });
            if quoted.is_none() && text.starts_with('"') {
                return false;
            }
            let Some(end) = end else { return true };
            rest = &unquoted[end + usize::from(self.delimiter != ' ')..];
        }
    }

    pub fn fields(self, line: &str) -> Vec<&str> {
        let mut fields = Vec::new();
        self.split(line, &mut fields);
        fields.into_iter().map(|field| line[field].trim()).collect()
    }

    /// The names in a header, with an unquoted `a[1,2]` put back together.
    pub fn names(self, fields: &[&str]) -> Vec<String> {
        let last_close = fields.iter().rposition(|field| field.ends_with(']'));
        let (mut names, mut is_open) = (Vec::<String>::new(), false);
        for (k, field) in fields.iter().enumerate() {
            match names.last_mut().filter(|_| is_open && Some(k) <= last_close) {
                Some(name) => name.extend(std::iter::once(self.delimiter).chain(field.chars())),
                None => {
                    names.push(field.replace("\"\"", "\""));
                    is_open = field.contains('[');
                }
            }
            is_open &= !field.contains(']');
        }
        names
    }

    /// One spelling for a label, which may be a number.
    pub fn label(self, field: &str) -> String {
        self.number(field).map_or_else(|| field.into(), |number| number.to_string())
    }

    /// Whether the field is a number that is not whole.
    pub fn is_fraction(self, field: &str) -> bool {
        self.number(field).is_some_and(|number| number.fract() != 0.0)
    }

    /// The number in a field, which may be infinite but not NaN.
    pub fn number(self, field: &str) -> Option<f64> {
        let text = match self.has_decimal_comma {
            // A point would then separate thousands, or be a mistake.
            true if field.contains('.') => return None,
            true => Cow::Owned(field.replace(',', ".")),
            false => Cow::Borrowed(field),
        };
        // Typeset minus signs, and Fortran's exponent.
        let respelt = || text.trim().replace('−', "-").replace(['D', 'd'], "e").parse();
        // A column may be called `true`.
        let logical = || {
            ["FALSE", "TRUE", "False", "True", "false"]
                .iter()
                .position(|word| *word == field)
                .map(|k| (k % 2) as f64)
        };
        text.parse()
            .or_else(|_| respelt())
            .ok()
            .filter(|value: &f64| !value.is_nan())
            .or_else(logical)
    }

    /// Whether the field is a number or stands in for one.
    pub fn is_numeric(self, field: &str) -> bool {
        self.number(field).is_some() || (!field.is_empty() && is_missing(field))
    }
}

pub fn is_missing(field: &str) -> bool {
    ["", "NA", "N/A", "#N/A", "NaN", "-NaN", "null", "None", "missing"]
        .iter()
        .any(|word| field.trim().eq_ignore_ascii_case(word))
}

/// Whether it is a number with marks between its thousands, as `1.587,9` or `1'587.9`.
fn is_grouped(field: &str) -> bool {
    let groups =
        field.trim_start_matches('-').split(|c: char| ".,'’".contains(c) || c.is_whitespace());
    let groups = Vec::from_iter(groups);
    let is_digits = |group: &&str| !group.is_empty() && group.chars().all(|c| c.is_ascii_digit());
    matches!(groups[..], [first, second, _, ..] if first.len() <= 3 && second.len() == 3)
        && groups.iter().all(is_digits)
}

/// The length of the quoted text that `text` starts with, in which a doubled quote is a quote.
fn quoted_len(text: &str) -> Option<usize> {
    let quote = text.chars().next().filter(|&c| c == '"' || c == '\'')?;
    let mut len = 1;
    loop {
        len += text[len..].find(quote)? + 1;
        if !text[len..].starts_with(quote) {
            return Some(len);
        }
        len += 1;
    }
}
