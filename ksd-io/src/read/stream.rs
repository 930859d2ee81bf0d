//! The bytes of a file or of standard input, with gzip undone.

use anyhow::{Context, Result, bail};
use flate2::read::MultiGzDecoder;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

/// Compressed data may take this many times its size in memory, within these limits. Chains that repeat
/// most of their draws expand about thirtyfold.
const MOST_RATIO: u64 = 200;
const EXPANDED: [u64; 2] = [64 << 20, 4 << 30];

/// The bytes that a file may still become. It is set once, by the file's own length, however often that is packed.
#[derive(Clone, Copy)]
pub struct Room {
    left: u64,
    limit: u64,
}

impl Room {
    const ENDLESS: Self = Self::of(u64::MAX);

    const fn of(limit: u64) -> Self {
        Self { left: limit, limit }
    }

    /// A pipe has no length, and gets 1 GiB.
    fn for_packed(len: Option<u64>) -> Self {
        Self::of(
            len.map_or(1 << 30, |len| {
                len.saturating_mul(MOST_RATIO).clamp(EXPANDED[0], EXPANDED[1])
            }),
        )
    }

    /// For an archive of this length. What it stores unpacked always fits, even if each byte is a number.
    pub(super) fn for_archive(self, len: usize) -> Self {
        let own = Self::for_packed(Some(len as u64)).limit.max(8 * len as u64);
        if self.limit == Self::ENDLESS.limit { Self::of(own) } else { self }
    }

    pub fn take(&mut self, count: usize, size: usize) -> io::Result<()> {
        let excess = || {
            io::Error::other(format!(
                "it expands to more than the limit of {} MiB; unpack it first",
                self.limit >> 20
            ))
        };
        self.left =
            self.left.checked_sub((count as u64).saturating_mul(size as u64)).ok_or_else(excess)?;
        Ok(())
    }
}

/// An open file or standard input, whose first bytes have been looked at.
pub struct Stream {
    pub label: String,
    pub start: Vec<u8>,
    pub reader: Box<dyn Read>,
    /// The length, if it is known.
    pub(super) len: Option<u64>,
    /// For the numbers that are read from it.
    pub room: Room,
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
            let room = Room::for_packed(stream.len);
            let reader = Capped { reader: MultiGzDecoder::new(stream.reader), room };
            stream = Self { room, ..Self::new(stream.label, Box::new(reader), None)? };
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
        Ok(Self {
            label,
            reader: Box::new(Cursor::new(start.clone()).chain(reader)),
            start,
            len,
            room: Room::ENDLESS,
        })
    }
}

/// A reader that fails beyond a limit, where [`Read::take`] would end without a word.
pub(super) struct Capped<R> {
    pub reader: R,
    pub room: Room,
}

impl<R: Read> Read for Capped<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.reader.read(buffer)?;
        self.room.take(len, 1).map(|()| len)
    }
}
