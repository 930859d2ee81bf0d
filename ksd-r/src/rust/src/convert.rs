//! R's values, to and from the library's. An array of R's has its axes in reverse, so that no value has to move.

use ksd_front::Spelling;
use ksd_front::keywords::{Keywords, Value};
use savvy::{
    ListSexp, NotAvailableValue, OwnedListSexp, OwnedRealSexp, OwnedStringSexp, Sexp, TypedSexp,
};

/// A list of arguments, where `NULL` stands for the default.
pub struct Given(pub ListSexp);

impl Keywords for Given {
    fn value(&self, key: &str) -> Value {
        self.0.get(key).map_or(Value::Missing, |own| value(own, DEPTH))
    }

    fn shown(&self, key: &str) -> String {
        shown(&self.value(key))
    }

    fn within(&self, key: &str) -> Option<Self> {
        self.0.get(key)?.try_into().ok().map(Self)
    }

    fn spelling(&self) -> Spelling {
        Spelling::R
    }
}

/// No argument is nested deeper.
const DEPTH: usize = 4;

fn value(own: Sexp, depth: usize) -> Value {
    let shape = own.get_dim().map(|dim| Vec::from_iter(dim.iter().rev().map(|&len| len as usize)));
    let number = |x: f64| match x {
        _ if x.is_na() => Value::Missing,
        _ if x.fract() == 0.0 && x.abs() < 1e18 => Value::Whole(x as i128),
        _ => Value::Number(x),
    };
    let items: Vec<Value> = match (own.into_typed(), shape) {
        (TypedSexp::Null(_), _) => return Value::Missing,
        (TypedSexp::Real(all), Some(shape)) => return Value::Array(shape, all.to_vec()),
        (TypedSexp::Real(all), None) => all.iter().copied().map(number).collect(),
        (TypedSexp::Integer(all), _) => all
            .iter()
            .map(|&k| if k.is_na() { Value::Missing } else { Value::Whole(k.into()) })
            .collect(),
        (TypedSexp::Logical(all), _) => all
            .as_slice_raw()
            .iter()
            .map(|&k| if k.is_na() { Value::Missing } else { Value::Flag(k != 0) })
            .collect(),
        (TypedSexp::String(all), _) => all.iter().map(|text| Value::Text(text.into())).collect(),
        (TypedSexp::List(all), _) if depth > 0 => {
            let items = all.iter().map(|(name, own)| (name.to_owned(), value(own, depth - 1)));
            return match all.names_iter().any(str::is_empty) {
                true => Value::List(items.map(|own| own.1).collect()),
                false => Value::Named(items.collect()),
            };
        }
        _ => return Value::Other,
    };
    <[Value; 1]>::try_from(items).map_or_else(Value::List, |[only]| only)
}

fn shown(value: &Value) -> String {
    match value {
        Value::Missing => "NA".into(),
        Value::Flag(flag) => flag.to_string().to_uppercase(),
        Value::Whole(count) => count.to_string(),
        Value::Number(number) => number.to_string().replace("inf", "Inf"),
        Value::Text(text) => format!("{text:?}"),
        Value::List(items) if items.len() < 10 => {
            format!("c({})", Vec::from_iter(items.iter().map(shown)).join(", "))
        }
        Value::Named(items) if items.len() < 10 => {
            let items = items.iter().map(|(name, own)| format!("{name} = {}", shown(own)));
            format!("list({})", Vec::from_iter(items).join(", "))
        }
        _ => "what was given".into(),
    }
}

/// A list with these names.
pub fn record<const N: usize>(fields: [(&str, Value); N]) -> Value {
    Value::Named(fields.map(|(name, value)| (name.into(), value)).into())
}

/// A character vector.
pub fn texts(all: Vec<String>) -> Value {
    Value::List(all.into_iter().map(Value::Text).collect())
}

/// A matrix with a column for each row.
pub fn rows(values: Vec<f64>, width: usize) -> Value {
    Value::Array(vec![values.len() / width.max(1), width], values)
}

/// A list without names holds only text.
pub fn for_r(value: Value) -> savvy::Result<Sexp> {
    match value {
        Value::Flag(flag) => flag.try_into(),
        Value::Whole(count) => (count as f64).try_into(),
        Value::Number(number) => number.try_into(),
        Value::Text(text) => text.try_into(),
        Value::Array(shape, values) => {
            let mut array = OwnedRealSexp::try_from_slice(values)?;
            array.set_dim(&Vec::from_iter(shape.into_iter().rev()))?;
            array.into()
        }
        Value::List(items) => {
            let texts = items
                .into_iter()
                .filter_map(|own| if let Value::Text(text) = own { Some(text) } else { None });
            OwnedStringSexp::try_from_slice(Vec::from_iter(texts))?.into()
        }
        Value::Named(items) => {
            let mut list = OwnedListSexp::new(items.len(), true)?;
            for (k, (name, own)) in items.into_iter().enumerate() {
                // The name comes first, since nothing protects the value while R makes room for another.
                list.set_name(k, &name)?;
                list.set_value(k, for_r(own)?)?;
            }
            list.into()
        }
        Value::Missing | Value::Path(_) | Value::Other => ().try_into(),
    }
}
