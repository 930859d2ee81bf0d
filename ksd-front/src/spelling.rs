//! Messages that name a setting, as a flag or as a keyword.

use anyhow::anyhow;
use ksd_core::Doubt;
use ksd_io::Setting;
use ksd_models::formula::Name;

/// How the user gives a setting.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spelling {
    /// `--log-weights`
    Flags,
    /// `log_weights`, with Python's values
    Keywords,
    /// The same with R's
    R,
}

impl Spelling {
    pub(crate) fn either<V>(self, in_python: V, in_r: V) -> V {
        if self == Self::R { in_r } else { in_python }
    }

    pub(crate) fn key(self, key: &str) -> String {
        match self {
            Self::Flags => format!("--{}", key.replace('_', "-")),
            Self::Keywords | Self::R => format!("`{key}`"),
        }
    }

    pub(crate) fn choice(self, key: &str, word: &str) -> String {
        match self {
            Self::Flags => format!("{} {word}", self.key(key)),
            Self::Keywords => format!("{key}='{word}'"),
            Self::R => format!("{key} = \"{word}\""),
        }
    }

    /// R has no namespace in a function's name, so it has a prefix.
    pub(crate) fn next_step(self, step: &str) -> String {
        step.replace("`repair`", self.either("`repair`", "`ksd_repair`"))
    }

    /// The reader's error in the user's words.
    pub fn explain(self, error: ksd_io::Error) -> anyhow::Error {
        let either = |keys: [&str; 2]| keys.map(|key| self.key(key)).join(" or ");
        anyhow!(error.message_with(|setting| match (setting, self) {
            (Setting::Columns, _) => self.key("columns"),
            (Setting::Bounds, _) => self.key("bounds"),
            (Setting::Simplex, _) => self.key("simplex"),
            (Setting::Ordered, _) => either(["ordered", "positive_ordered"]),
            (Setting::Weights, _) => either(["weights", "log_weights"]),
            (Setting::Discrete, _) => either(["integer", "categorical"]),
            (Setting::Angle, _) => self.key("angle"),
            (Setting::UnitVector, _) => self.key("unit_vector"),
            (Setting::Matrix, _) => either(["correlation", "covariance"]),
            (Setting::Given, _) => self.key("given"),
            (Setting::Target, Self::Flags) => "--scores FILE or --log-density FORMULA".into(),
            (Setting::Target, _) => "`scores`, `log_density`, `gradient` or `model`".into(),
            (Setting::DoublePrecision, _) => self.choice("precision", "f64"),
            (other, _) => other.to_string(),
        }))
    }

    /// The setting that answers a doubt about a constraint. `columns` are all the parameters.
    pub(crate) fn advice(self, doubt: &Doubt, columns: &[String]) -> Option<String> {
        let key = match doubt.code().strip_prefix("undeclared_")? {
            "edge" => return None,
            "order" => "ordered",
            "discrete" => "integer",
            key => key,
        };
        let names = doubt.parameters();
        let stem = Name::new(&names[0]).to_string().split('[').next()?.to_owned();
        let is_of_vector = |name: &String| Name::new(&stem).covers(&Name::new(name));
        let is_rising =
            names.is_sorted_by_key(|name| columns.iter().position(|column| column == name));
        // A constrained vector repeats along the rows of an array.
        let is_whole = matches!(key, "simplex" | "ordered" | "unit_vector")
            || columns.iter().filter(|name| is_of_vector(name)).count() == names.len();
        let setting = match self {
            _ if is_rising && is_whole && names.iter().all(is_of_vector) => self.choice(key, &stem),
            Self::Flags => self.choice(key, &format!("'{}'", names.join(","))),
            Self::Keywords => format!("{key}=['{}']", names.join("', '")),
            Self::R => format!("{key} = c(\"{}\")", names.join("\", \"")),
        };
        Some(format!("declare it with {setting}"))
    }
}
