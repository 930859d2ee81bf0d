//! What a keyword holds, in any language.

use std::path::PathBuf;

/// A value of Python's or of R's.
#[derive(Clone, Debug)]
pub enum Value {
    /// `None`, `NULL` or `NA`, which leaves the default.
    Missing,
    /// True or false.
    Flag(bool),
    /// It serves as a number too.
    Whole(i128),
    /// Any other.
    Number(f64),
    /// It serves as a path too, and as a list of one.
    Text(String),
    /// One that may not be text.
    Path(PathBuf),
    /// A shape, and the values in row-major order.
    Array(Vec<usize>, Vec<f64>),
    /// Without names.
    List(Vec<Value>),
    /// With them.
    Named(Vec<(String, Value)>),
    /// Nothing that a keyword takes.
    Other,
}

/// A type that a [`Value`] may stand for.
pub trait FromValue: Sized {
    /// `None` if it does not.
    fn of(value: Value) -> Option<Self>;
}

/// A shape, and the values in row-major order.
#[derive(Debug, Default)]
pub struct Shaped(pub Vec<usize>, pub Vec<f64>);

/// A dict, or a list with names.
#[derive(Debug)]
pub struct Named<V>(pub Vec<(String, V)>);

macro_rules! from_value {
    ($($kind:ty { $($pattern:pat => $found:expr),+ })+) => {$(
        impl FromValue for $kind {
            fn of(value: Value) -> Option<Self> {
                match value {
                    $($pattern => $found,)+
                    _ => None,
                }
            }
        }
    )+};
}

from_value! {
    bool { Value::Flag(flag) => Some(flag) }
    u64 { Value::Whole(count) => count.try_into().ok() }
    usize { Value::Whole(count) => count.try_into().ok() }
    f64 {
        Value::Whole(count) => Some(count as f64),
        Value::Number(number) => Some(number),
        Value::Array(_, values) => <[f64; 1]>::try_from(values).ok().map(|[only]| only)
    }
    String { Value::Text(text) => Some(text) }
    PathBuf { Value::Text(text) => Some(text.into()), Value::Path(path) => Some(path) }
    Shaped { Value::Array(shape, values) => Some(Self(shape, values)) }
}

impl FromValue for Value {
    fn of(value: Value) -> Option<Self> {
        Some(value)
    }
}

impl<V: FromValue> FromValue for Option<V> {
    fn of(value: Value) -> Option<Self> {
        if matches!(value, Value::Missing) { Some(None) } else { V::of(value).map(Some) }
    }
}

impl<V: FromValue> FromValue for Vec<V> {
    fn of(value: Value) -> Option<Self> {
        match value {
            Value::List(items) => items.into_iter().map(V::of).collect(),
            Value::Array(_, values) => values.into_iter().map(Value::Number).map(V::of).collect(),
            Value::Text(_) => V::of(value).map(|only| vec![only]),
            _ => None,
        }
    }
}

impl<A: FromValue, B: FromValue> FromValue for (A, B) {
    fn of(value: Value) -> Option<Self> {
        let [first, second] = <[Value; 2]>::try_from(Vec::of(value)?).ok()?;
        A::of(first).zip(B::of(second))
    }
}

impl<V: FromValue> FromValue for Named<V> {
    fn of(value: Value) -> Option<Self> {
        let Value::Named(items) = value else { return None };
        items
            .into_iter()
            .map(|(name, own)| Some((name, V::of(own)?)))
            .collect::<Option<_>>()
            .map(Self)
    }
}
