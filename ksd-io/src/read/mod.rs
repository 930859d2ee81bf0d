//! From bytes to numbers. A file is opened first, which finds its columns, and only the wanted
//! ones are then read: the others may hold anything.

mod dialect;
mod layout;
mod lines;
mod npy;
pub mod stan;
mod table;
mod text;

pub use lines::{decoded, to_text};
pub use table::{Origin, Table};
pub use text::Text;

use crate::remarks::Remarks;
use anyhow::{Context, Result, bail};
use npy::Npy;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

/// The most columns that a file may have.
const MAX_COLUMNS: usize = 1_000_000;

/// An open file or standard input, whose first bytes have been looked at.
pub struct Stream {
    pub label: String,
    pub start: Vec<u8>,
    pub reader: Box<dyn Read>,
    /// The length, if it is a regular file.
    len: Option<u64>,
}

impl Stream {
    pub fn open(path: &Path) -> Result<Self> {
        let (label, mut reader, len): (String, Box<dyn Read>, _) = if path == Path::new("-") {
            ("standard input".into(), Box::new(std::io::stdin()), None)
        } else {
            let file =
                File::open(path).with_context(|| format!("cannot open {}", path.display()))?;
            let len = file
                .metadata()
                .ok()
                .filter(|metadata| metadata.is_file())
                .map(|metadata| metadata.len());
            (path.display().to_string(), Box::new(file), len)
        };
        let mut start = Vec::new();
        reader
            .by_ref()
            .take(512)
            .read_to_end(&mut start)
            .with_context(|| format!("cannot read {label}"))?;
        for (magic, advice) in [
            (&b"PK\x03\x04"[..], "a zip archive, such as .npz or .xlsx; save it as .npy or CSV"),
            (b"\x1f\x8b", "compressed; pipe it through `gzip -dc` and give - as the file"),
            (b"\x89HDF", "HDF5 or NetCDF; save the draws as .npy or CSV"),
            (b"\xff\xfe\0\0", "UTF-32; save it as UTF-8"),
            (b"\0\0\xfe\xff", "UTF-32; save it as UTF-8"),
        ] {
            if start.starts_with(magic) {
                bail!("{label} is {advice}");
            }
        }
        Ok(Self { label, reader: Box::new(Cursor::new(start.clone()).chain(reader)), start, len })
    }
}

/// The columns of a file.
pub struct Header {
    pub label: String,
    /// `None` for a row index or an empty column. Columns with no name are `x[1]`, `x[2]`, ….
    pub columns: Vec<Option<String>>,
    /// Whether the names come from the file.
    pub is_named: bool,
}

/// A file whose columns are known and whose rows are still to be read.
pub enum Source {
    Text(Box<Text>),
    Npy(Npy),
}

impl Source {
    /// The format is told by the content, not by the extension.
    pub fn open(path: &Path, remarks: &mut Remarks) -> Result<(Header, Self)> {
        let stream = Stream::open(path)?;
        if stream.start.starts_with(npy::MAGIC) {
            Npy::open(stream).map(|(header, npy)| (header, Self::Npy(npy)))
        } else {
            Text::open(stream, remarks).map(|(header, text)| (header, Self::Text(Box::new(text))))
        }
    }

    /// These columns, in this order.
    pub fn read(self, header: &Header, columns: &[usize], remarks: &mut Remarks) -> Result<Table> {
        match self {
            Self::Text(text) => text.read(header, columns, remarks),
            Self::Npy(npy) => npy.read(header, columns),
        }
    }
}

impl Header {
    /// The columns that have a name, with their positions.
    pub fn named(&self) -> impl Iterator<Item = (usize, &str)> {
        self.columns
            .iter()
            .enumerate()
            .filter_map(|(column, name)| Some((column, name.as_deref()?)))
    }

    pub fn name(&self, column: usize) -> &str {
        self.columns[column].as_deref().unwrap_or_default()
    }
}
