//! NumPy's `.npy`: a magic string, a version, the header's length, a Python dictionary, and the array.
//!
//! The header is read here, since npyz 0.9 panics on a damaged shape and refuses Python 2's files.

use super::{Header, MAX_COLUMNS, Stream, Table};
use anyhow::{Context, Result, bail, ensure};
use std::io::Read;

pub const MAGIC: &[u8] = b"\x93NUMPY";

/// The longest header, in bytes. NumPy itself stops at 10,000.
const MAX_HEADER: usize = 1 << 16;

pub struct Npy {
    reader: Box<dyn Read>,
    pub(super) shape: Vec<usize>,
    is_fortran: bool,
    /// NumPy's code for the type, such as `<f8`.
    descr: String,
    value_size: usize,
    /// Whether the file's length has borne the shape out.
    is_confirmed: bool,
}

/// The number of parameters in an array of draws, and its two axes of chains and draws if it has them.
pub(super) fn as_draws(shape: &[usize]) -> Result<(usize, Option<[usize; 2]>)> {
    match *shape {
        [_] => Ok((1, None)),
        [.., dim] if dim > MAX_COLUMNS => {
            bail!("the header claims the absurd shape {}", tuple(shape))
        }
        [_, dim] => Ok((dim, None)),
        [chains, draws, dim] => Ok((dim, Some([chains, draws]))),
        _ => bail!(
            "the shape is {}, but must be (draws), (draws, dim) or (chains, draws, dim)",
            tuple(shape)
        ),
    }
}

pub(super) fn tuple(shape: &[usize]) -> String {
    format!("({})", shape.iter().map(usize::to_string).collect::<Vec<_>>().join(", "))
}

impl Npy {
    pub fn open(stream: Stream) -> Result<(Header, Self)> {
        let (label, mut room) = (stream.label.clone(), stream.room);
        let opened = Self::read_header(stream).and_then(|npy| {
            room.take(npy.len(), size_of::<f64>())?;

            Ok((Header::unnamed(&label, as_draws(&npy.shape)?.0), npy))
        });
        opened.with_context(|| label.clone())
    }

    pub(super) fn read_header(Stream { mut reader, len, .. }: Stream) -> Result<Self> {
        let mut take = |count: usize| {
            let mut bytes = vec![0; count];
            reader.read_exact(&mut bytes).map(|()| bytes).context("the header is cut off")
        };
        let length_size = match take(8)?[6] {
            1 => 2,
            2 | 3 => 4,
            version => bail!("version {version} of the .npy format is unknown"),
        };
        let header_len =
            take(length_size)?.iter().rev().fold(0, |len, &byte| len << 8 | usize::from(byte));
        ensure!(header_len <= MAX_HEADER, "the header claims to be {header_len} bytes long");
        let dictionary: String = String::from_utf8_lossy(&take(header_len)?)
            .replace('"', "'")
            .split_whitespace()
            .collect();
        let after = |key: &str| {
            let value = dictionary.split_once(&format!("'{key}':")).map(|(_, value)| value);
            value.with_context(|| format!("the header has no `{key}`"))
        };

        let descr = after("descr")?
            .split(',')
            .next()
            .unwrap_or_default()
            .trim_end_matches('}')
            .trim_matches('\'');
        let value_size = match descr.as_bytes() {
            [b'<' | b'>', b'f', size @ (b'4' | b'8')]
            | [b'<' | b'>' | b'|', b'i' | b'u' | b'b', size @ (b'1' | b'2' | b'4' | b'8')] => {
                usize::from(size - b'0')
            }
            _ => bail!("the values have the type '{descr}'; save them as float32 or float64"),
        };
        let sizes = after("shape")?.trim_start_matches('(').split(')').next().unwrap_or_default();
        let shape: Result<Vec<usize>, _> =
            sizes.split_terminator(',').map(|size| size.trim_end_matches('L').parse()).collect();
        let shape =
            shape.ok().with_context(|| format!("the shape ({sizes}) is no list of sizes"))?;
        let tuple = tuple(&shape);
        ensure!(!shape.contains(&0), "the shape is {tuple}, so it holds no sample");
        let claimed =
            shape.iter().try_fold(value_size, |bytes: usize, &size| bytes.checked_mul(size));
        let claimed =
            claimed.with_context(|| format!("the header claims the absurd shape {tuple}"))?;
        if let Some(found) =
            len.map(|len| len.saturating_sub((8 + length_size + header_len) as u64))
        {
            ensure!(
                found == claimed as u64,
                "the shape {tuple} takes {claimed} bytes, but {found} follow the header"
            );
        }
        let is_fortran = after("fortran_order")?.starts_with("True");
        Ok(Self {
            reader,
            shape,
            is_fortran,
            descr: descr.into(),
            value_size,
            is_confirmed: len.is_some(),
        })
    }

    /// The number of values.
    pub(super) fn len(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn read(self, header: &Header) -> Result<Table> {
        let (dim, axes) = as_draws(&self.shape)?;
        Ok(Table::of_array(
            &header.label,
            self.values().with_context(|| header.label.clone())?,
            dim,
            axes,
        ))
    }

    /// All of them, with the last index running fastest.
    pub(super) fn values(mut self) -> Result<Vec<f64>> {
        let values = self.stored()?;
        if !self.is_fortran {
            return Ok(values);
        }
        let place = |mut k: usize| {
            self.shape.iter().rev().fold(0, |place, &size| {
                let index = k % size;
                k /= size;
                place * size + index
            })
        };
        Ok((0..values.len()).map(|k| values[place(k)]).collect())
    }

    /// A pipe has no length to check the shape against, so memory then grows only as data comes.
    fn stored(&mut self) -> Result<Vec<f64>> {
        let (count, size) = (self.len(), self.value_size);
        let (mut values, mut buffer) = (Vec::new(), vec![0; 1 << 16]);
        values
            .try_reserve_exact(if self.is_confirmed { count } else { 0 })
            .context("the array does not fit in memory")?;
        while values.len() < count {
            let len = buffer.len().min((count - values.len()) * size);
            let bytes = &mut buffer[..len];
            self.reader.read_exact(bytes).context("the array stops short of its shape")?;
            if self.descr.starts_with('>') {
                bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
            }
            match (self.descr.as_bytes()[1], size) {
                (b'f', 4) => values.extend(
                    bytes.as_chunks().0.iter().map(|&value| f64::from(f32::from_le_bytes(value))),
                ),
                (b'f', _) => values
                    .extend(bytes.as_chunks().0.iter().map(|&value| f64::from_le_bytes(value))),
                (kind, _) => values.extend(bytes.chunks_exact(size).map(|value| {
                    let sign = -i128::from(kind == b'i' && value[size - 1] > 127);
                    value.iter().rev().fold(sign, |number, &byte| number << 8 | i128::from(byte))
                        as f64
                })),
            }
        }
        ensure!(self.reader.read(&mut buffer)? == 0, "more data follows the array");
        Ok(values)
    }
}
