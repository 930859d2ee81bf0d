//! The crate as a Rust program calls it. The command's tests cover each format in depth.

mod errors;
mod reading;

use std::path::PathBuf;
use tempfile::TempDir;

fn file(folder: &TempDir, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.path().join(name);
    std::fs::write(&path, content).unwrap();
    path
}
