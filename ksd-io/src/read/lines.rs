//! Lines of text in any common encoding and with any line ending, one at a time.

use super::Stream;
use anyhow::{Context, Result, ensure};
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{BufRead, BufReader, Read};

/// The longest line, in bytes.
const MAX_LINE: usize = 64 << 20;

/// The most line breaks in one row.
const MOST_BREAKS: usize = 100;

pub(super) const DELIMITERS: [char; 5] = [',', '\t', ';', '|', ' '];

#[derive(Clone, Default)]
pub struct Line {
    /// From 1.
    pub number: usize,
    pub text: String,
    /// Whether a line ending follows.
    pub is_ended: bool,
}

pub struct Lines {
    label: String,
    reader: BufReader<Box<dyn Read>>,
    count: usize,
    follows_carriage_return: bool,
}

/// The stream with UTF-16 turned into UTF-8 and any byte-order mark removed.
pub fn decoded(stream: Stream) -> Box<dyn Read> {
    // Without a mark, UTF-16 shows in digits whose every other byte is zero.
    let zeros = |parity: usize| {
        stream.start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count()
    };
    let unmarked = [UTF_16BE, UTF_16LE]
        .into_iter()
        .zip(0..)
        .find(|&(_, parity)| 4 * zeros(parity) > stream.start.len());
    let mut builder = DecodeReaderBytesBuilder::new();
    builder
        .encoding(unmarked.map(|(encoding, _)| encoding))
        .bom_override(true)
        .utf8_passthru(true)
        .strip_bom(true);
    Box::new(builder.build(stream.reader))
}

/// UTF-8 if it is valid as that, and Windows-1252 otherwise.
pub fn to_text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned()
    })
}

impl Lines {
    pub fn new(stream: Stream) -> Self {
        let label = stream.label.clone();
        Self {
            label,
            reader: BufReader::with_capacity(1 << 16, decoded(stream)),
            count: 0,
            follows_carriage_return: false,
        }
    }

    /// Overwrites `line` with the next one, and says whether there was one. A line break within quotes becomes a space.
    pub fn read(&mut self, line: &mut Line) -> Result<bool> {
        let (is_there, mut next) = (self.read_one(line)?, Line::default());
        while line.ends_in_quotes() {
            ensure!(
                self.count < line.number + MOST_BREAKS
                    && self.read_one(&mut next)?
                    && next.may_close_quotes(),
                "{}, line {}: a quote is never closed",
                self.label,
                line.number
            );
            (line.text, line.is_ended) = (format!("{} {}", line.text, next.text), next.is_ended);
        }
        Ok(is_there)
    }

    fn read_one(&mut self, line: &mut Line) -> Result<bool> {
        let mut bytes = std::mem::take(&mut line.text).into_bytes();
        bytes.clear();
        self.count += 1;
        let is_ended = loop {
            let buffer =
                self.reader.fill_buf().with_context(|| format!("cannot read {}", self.label))?;
            if std::mem::take(&mut self.follows_carriage_return) && buffer.first() == Some(&b'\n') {
                self.reader.consume(1);
                continue;
            }
            let (len, end) = (
                buffer.len(),
                memchr::memchr3(b'\n', b'\r', 0, buffer).map(|end| (end, buffer[end])),
            );
            bytes.extend_from_slice(&buffer[..end.map_or(len, |(end, _)| end)]);
            self.reader.consume(end.map_or(len, |(end, _)| end + 1));
            ensure!(
                bytes.len() <= MAX_LINE,
                "{}, line {}: the line is longer than 64 MB",
                self.label,
                self.count
            );
            if let Some((_, byte)) = end {
                ensure!(
                    byte != 0,
                    "{}, line {}: a zero byte, so this is neither text nor .npy",
                    self.label,
                    self.count
                );
                self.follows_carriage_return = byte == b'\r';
            }
            if end.is_some() || len == 0 {
                break end.is_some();
            }
        };
        // Old DOS programs end a file with this.
        bytes.pop_if(|byte| *byte == 0x1a);
        *line = Line { number: self.count, text: to_text(bytes), is_ended };
        Ok(is_ended || !line.text.is_empty())
    }
}

impl Line {
    /// The text after `#`, if the line is a comment. A spreadsheet's `#N/A` is a value.
    pub fn comment(&self) -> Option<&str> {
        let text = self.text.trim_start().trim_start_matches('"').strip_prefix('#')?;
        let is_value = ["N/A", "NUM!", "DIV/0!", "VALUE!", "REF!", "NAME?", "NULL!"]
            .iter()
            .any(|error| text.starts_with(error));
        // R quotes a label such as "#3", and not the numbers beside it.
        let is_label = self.text.starts_with('"')
            && text.split_once('"').is_some_and(|(_, rest)| {
                rest.split(DELIMITERS).any(|own| own.parse::<f64>().is_ok())
            });
        (!is_value && !is_label).then_some(text.trim())
    }

    fn ends_in_quotes(&self) -> bool {
        let opens = |at: usize| at == 0 || self.text[..at].ends_with(DELIMITERS);
        memchr::memchr_iter(b'"', self.text.as_bytes()).count() % 2 == 1
            && self.text.replace("\"\"", "__").rfind('"').is_some_and(opens)
            && !self.text.trim_start().starts_with('#')
    }

    fn may_close_quotes(&self) -> bool {
        let text = self.text.replace("\"\"", "");
        text.split_once('"').is_none_or(|(_, rest)| rest.is_empty() || rest.starts_with(DELIMITERS))
    }

    /// Whether it is neither blank nor a comment.
    pub fn has_fields(&self) -> bool {
        !self.is_blank() && self.comment().is_none()
    }

    /// Whether it holds nothing but spaces and delimiters.
    pub fn is_blank(&self) -> bool {
        self.text.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '|'))
    }
}
