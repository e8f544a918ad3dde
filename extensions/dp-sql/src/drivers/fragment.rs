//! A filter as text and values, for a driver that writes its own placeholders.

use std::{fmt, mem};

use sea_query::{QueryBuilder, SqlWriter, Value};

use super::param::{Dialect, Param};
use crate::Filter;

/// The text is cut where sea-query binds a value, because a `?` or `$1` in it may be part of a string or a comment.
#[derive(Debug, Clone)]
pub(super) struct Fragment {
    /// Each value, with the text before it.
    pub params: Vec<(String, Param)>,
    pub end: String,
}

impl Fragment {
    /// In parentheses, so that an `OR` in the filter cannot escape the conditions around it.
    pub fn new<D: Dialect>(filter: &Filter, dialect: &D) -> Self {
        let mut writer = Writer { values: Vec::new(), text: String::from("(") };
        match filter {
            Filter::Everything => writer.text.push_str("TRUE"),
            Filter::Nothing => writer.text.push_str("FALSE"),
            Filter::Where(expr) => dialect.prepare_expr(expr, &mut writer),
        }
        let params = writer.values.into_iter().map(|(text, value)| (text, Param::new::<D>(value))).collect();
        Self { params, end: writer.text + ")" }
    }
}

struct Writer {
    values: Vec<(String, Value)>,
    text: String,
}

impl SqlWriter for Writer {
    fn push_param<T: QueryBuilder>(&mut self, value: Value, _: &T) {
        self.values.push((mem::take(&mut self.text), value));
    }

    fn as_writer(&mut self) -> &mut dyn fmt::Write {
        self
    }
}

impl fmt::Write for Writer {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.text.write_str(text)
    }
}

impl fmt::Display for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.values.iter().try_for_each(|(text, _)| write!(f, "{text}?"))?;
        f.write_str(&self.text)
    }
}
