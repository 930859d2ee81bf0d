use ksd_models::{exact_draws, targets::Gaussian};
use serde_json::Value;
use std::io::Write;
use std::process::{Command, Output, Stdio};

/// A formula under which the two columns differ, so that swapping them shows.
pub const FORMULA: &str = "--log-density=-a^2/2-(b-0.1)^2/2";

/// A temporary folder in which `ksd` runs.
pub struct Sandbox(pub tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With a copy of one folder of `tests/data`.
    pub fn with(folder: &str) -> Self {
        let (sandbox, data) =
            (Self::new(), std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data"));
        for entry in data.join(folder).read_dir().unwrap().flatten() {
            std::fs::copy(entry.path(), sandbox.0.path().join(entry.file_name())).unwrap();
        }
        sandbox
    }

    pub fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// The JSON, after checking that its warnings or notes have these words.
    #[track_caller]
    pub fn says(&self, arguments: &str, key: &str, words: &str) -> Value {
        let json = self.json(arguments);
        assert!(json[key].to_string().contains(words), "wanted `{words}`, got {}", json[key]);
        json
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.0.path().join(name), content).unwrap();
        self
    }

    /// The arguments are split at spaces.
    pub fn run(&self, arguments: &str, input: &[u8]) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ksd"));
        command.args(arguments.split(' ')).current_dir(self.0.path());
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        child.wait_with_output().unwrap()
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        let output = self.run(&format!("test {arguments} --json"), b"");
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// All that depends on the numbers that were read.
    #[track_caller]
    pub fn result(&self, arguments: &str) -> [Value; 5] {
        let json = self.json(arguments);
        ["n", "dim", "chains", "v_statistic", "p_value"].map(|key| json[key].clone())
    }

    #[track_caller]
    pub fn refuses(&self, arguments: &str, words: &str) {
        let output = self.run(&format!("test {arguments}"), b"");
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && message.contains(words),
            "wanted `{words}`, got `{message}`"
        );
    }
}

/// Standard normal pairs that `f32` holds exactly.
pub fn pairs(n: usize) -> Vec<[f64; 2]> {
    let draws = exact_draws(&Gaussian::standard(2).unwrap(), n, 1).unwrap();
    draws.rows().map(|x| [x[0], x[1]].map(|x| f64::from(x as f32))).collect()
}

/// A header, then each of 80 pairs as `row` writes it from its index and values.
pub fn table(header: &str, row: impl Fn(usize, f64, f64) -> String) -> String {
    header.to_owned()
        + &pairs(80).iter().enumerate().map(|(i, &[a, b])| row(i, a, b)).collect::<String>()
}

pub fn clean() -> String {
    table("a,b\n", |_, a, b| format!("{a},{b}\n"))
}

pub fn npy(descr: &str, is_fortran: bool, shape: &str, values: &[f64]) -> Vec<u8> {
    let order = if is_fortran { "True" } else { "False" };
    let header =
        format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    let data = values.iter().flat_map(|&value| match descr {
        "<f4" => (value as f32).to_le_bytes().to_vec(),
        ">f4" => (value as f32).to_be_bytes().to_vec(),
        ">f8" => value.to_be_bytes().to_vec(),
        ">i2" => (value as i16).to_be_bytes().to_vec(),
        "<i8" => (value as i64).to_le_bytes().to_vec(),
        "|i1" => (value as i8).to_le_bytes().to_vec(),
        _ => value.to_le_bytes().to_vec(),
    });
    [
        b"\x93NUMPY\x01\x00",
        &(header.len() as u16).to_le_bytes()[..],
        header.as_bytes(),
        &data.collect::<Vec<_>>(),
    ]
    .concat()
}
