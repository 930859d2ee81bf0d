//! The bytes of a file or of standard input, with gzip undone.

use anyhow::{Context, Result, bail};
use flate2::read::MultiGzDecoder;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

/// Compressed data may expand to this many times its size, within these limits. Chains that repeat
/// most of their draws expand about thirtyfold.
const MOST_RATIO: u64 = 200;
const EXPANDED: [u64; 2] = [64 << 20, 4 << 30];

/// The most that compressed data of this length may expand to. A pipe has no length, and gets 1 GiB.
pub fn expansion_limit(len: Option<u64>) -> u64 {
    len.map_or(1 << 30, |len| len.saturating_mul(MOST_RATIO).clamp(EXPANDED[0], EXPANDED[1]))
}

/// An open file or standard input, whose first bytes have been looked at.
pub struct Stream {
    pub label: String,
    pub start: Vec<u8>,
    pub reader: Box<dyn Read>,
    /// The length, if it is known.
    pub(super) len: Option<u64>,
}

impl Stream {
    pub fn open(path: &Path) -> Result<Self> {
        let mut stream = if path == Path::new("-") {
            Self::new("standard input".into(), Box::new(io::stdin()), None)?
        } else {
            let file =
                File::open(path).with_context(|| format!("cannot open {}", path.display()))?;
            let len = file
                .metadata()
                .ok()
                .filter(|metadata| metadata.is_file())
                .map(|metadata| metadata.len());
            Self::new(path.display().to_string(), Box::new(file), len)?
        };
        if stream.start.starts_with(b"\x1f\x8b") {
            let reader =
                Capped::new(MultiGzDecoder::new(stream.reader), expansion_limit(stream.len));
            stream = Self::new(stream.label, Box::new(reader), None)?;
        }
        let compressed = "compressed in a way that is not read; unpack it, or use gzip once";
        for (magic, advice) in [
            (&b"\x1f\x8b"[..], compressed),
            (b"BZh9", compressed),
            (b"\xfd7zXZ", compressed),
            (b"\x28\xb5\x2f\xfd", compressed),
            (b"X\n\0\0\0", "R's .rds; save the draws with write.csv"),
            (b"RDX", "R's .RData; save the draws with write.csv"),
            (b"\x89HDF", "HDF5 or NetCDF; save the draws as .npy or CSV"),
            (b"\xff\xfe\0\0", "UTF-32; save it as UTF-8"),
            (b"\0\0\xfe\xff", "UTF-32; save it as UTF-8"),
        ] {
            // A header may begin with the same letters, but holds no zero byte.
            if stream.start.starts_with(magic)
                && (!magic.is_ascii() || !stream.start.is_ascii() || stream.start.contains(&0))
            {
                bail!("{} is {advice}", stream.label);
            }
        }
        Ok(stream)
    }

    pub(super) fn new(label: String, mut reader: Box<dyn Read>, len: Option<u64>) -> Result<Self> {
        let mut start = Vec::new();
        reader
            .by_ref()
            .take(512)
            .read_to_end(&mut start)
            .with_context(|| format!("cannot read {label}"))?;
        Ok(Self { label, reader: Box::new(Cursor::new(start.clone()).chain(reader)), start, len })
    }

    pub(super) fn into_bytes(mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.reader
            .read_to_end(&mut bytes)
            .with_context(|| format!("cannot read {}", self.label))?;
        Ok(bytes)
    }
}

/// A reader that fails beyond a limit, where [`Read::take`] would end without a word.
pub(super) struct Capped<R> {
    reader: R,
    left: u64,
    limit: u64,
}

impl<R> Capped<R> {
    pub(super) fn new(reader: R, limit: u64) -> Self {
        Self { reader, left: limit, limit }
    }
}

impl<R: Read> Read for Capped<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.reader.read(buffer)?;
        let excess = || {
            io::Error::other(format!(
                "it expands to more than the limit of {} MiB; unpack it first",
                self.limit >> 20
            ))
        };
        self.left = self.left.checked_sub(len as u64).ok_or_else(excess)?;
        Ok(len)
    }
}
