//! NumPy's `.npy`: a magic string, a version, the header's length, a Python dictionary, and the
//! array. Only three plain keys are needed, so no parser of Python literals meets the input.

use super::{Header, MAX_COLUMNS, Stream, Table};
use anyhow::{Context, Result, bail, ensure};
use std::io::Read;

pub const MAGIC: &[u8] = b"\x93NUMPY";

/// The longest header, in bytes. NumPy itself stops at 10,000.
const MAX_HEADER: usize = 1 << 16;

pub struct Npy {
    reader: Box<dyn Read>,
    /// Chains, draws and parameters.
    shape: [usize; 3],
    is_fortran: bool,
    is_big_endian: bool,
    value_size: usize,
    /// Whether the file's length has borne the shape out.
    is_confirmed: bool,
}

impl Npy {
    pub fn open(stream: Stream) -> Result<(Header, Self)> {
        let label = stream.label.clone();
        let npy = Self::read_header(stream).with_context(|| label.clone())?;
        let columns = (1..=npy.shape[2]).map(|j| Some(format!("x[{j}]"))).collect();
        Ok((Header { label, columns, is_named: false }, npy))
    }

    fn read_header(Stream { mut reader, len, .. }: Stream) -> Result<Self> {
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

        let (is_big_endian, value_size) =
            match after("descr")?.split(',').next().unwrap_or_default().trim_end_matches('}') {
                "'<f8'" => (false, 8),
                "'>f8'" => (true, 8),
                "'<f4'" => (false, 4),
                "'>f4'" => (true, 4),
                other => bail!("the values have the type {other}; save them as float32 or float64"),
            };
        let tuple = after("shape")?.trim_start_matches('(').split(')').next().unwrap_or_default();
        let sizes: Result<Vec<usize>, _> =
            tuple.split_terminator(',').map(|size| size.trim_end_matches('L').parse()).collect();
        let shape = match sizes.as_deref() {
            Ok(&[draws]) => [1, draws, 1],
            Ok(&[draws, dim]) => [1, draws, dim],
            Ok(&[chains, draws, dim]) => [chains, draws, dim],
            _ => bail!(
                "the shape is ({tuple}), but must be (draws), (draws, dim) or (chains, draws, dim)"
            ),
        };
        ensure!(!shape.contains(&0), "the shape is ({tuple}), so it holds no sample");
        let claimed =
            shape.iter().try_fold(value_size, |bytes: usize, &size| bytes.checked_mul(size));
        let claimed = claimed
            .filter(|_| shape[2] <= MAX_COLUMNS)
            .with_context(|| format!("the header claims the absurd shape ({tuple})"))?;
        if let Some(found) =
            len.map(|len| len.saturating_sub((8 + length_size + header_len) as u64))
        {
            ensure!(
                found == claimed as u64,
                "the shape ({tuple}) takes {claimed} bytes, but {found} follow the header"
            );
        }
        let is_fortran = after("fortran_order")?.starts_with("True");
        Ok(Self {
            reader,
            shape,
            is_fortran,
            is_big_endian,
            value_size,
            is_confirmed: len.is_some(),
        })
    }

    pub fn read(mut self, header: &Header, columns: &[usize]) -> Result<Table> {
        let [chains, draws, dim] = self.shape;
        let (label, rows) = (&header.label, chains * draws);
        let mut values = self.values(rows * dim).with_context(|| label.clone())?;
        if self.is_fortran || !columns.iter().copied().eq(0..dim) {
            let at = |row: usize, j: usize| {
                if self.is_fortran {
                    row / draws + chains * (row % draws + draws * j)
                } else {
                    row * dim + j
                }
            };
            values = (0..rows)
                .flat_map(|row| columns.iter().map(move |&j| at(row, j)))
                .map(|k| values[k])
                .collect();
        }
        let mut table = Table { values, ..Table::new(label, columns.len()) };
        table.origin.rows = rows;
        if chains > 1 {
            table.chains = (0..rows).map(|row| row / draws).collect();
        }
        Ok(table)
    }

    /// A pipe has no length to check the shape against, so memory then grows only as data comes.
    fn values(&mut self, count: usize) -> Result<Vec<f64>> {
        let (mut values, mut buffer) = (Vec::new(), vec![0; 1 << 16]);
        values
            .try_reserve_exact(if self.is_confirmed { count } else { 0 })
            .context("the array does not fit in memory")?;
        while values.len() < count {
            let len = buffer.len().min((count - values.len()) * self.value_size);
            let bytes = &mut buffer[..len];
            self.reader
                .read_exact(bytes)
                .with_context(|| format!("the array stops short of its {count} values"))?;
            if self.is_big_endian {
                bytes.chunks_exact_mut(self.value_size).for_each(<[u8]>::reverse);
            }
            match self.value_size {
                4 => values.extend(
                    bytes.as_chunks().0.iter().map(|&value| f64::from(f32::from_le_bytes(value))),
                ),
                _ => values
                    .extend(bytes.as_chunks().0.iter().map(|&value| f64::from_le_bytes(value))),
            }
        }
        ensure!(self.reader.read(&mut buffer)? == 0, "more data follows the array");
        Ok(values)
    }
}
