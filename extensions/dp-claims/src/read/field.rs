//! A value together with its place in the file, so that every error and warning can name it.

use std::cell::RefCell;
use std::fmt;

use super::json::Json;
use super::stray;
use crate::limits::MAX_WARNINGS;
use crate::{Error, Warning, WarningKind};

#[derive(Clone, Copy)]
pub(super) struct Field<'json, 'place> {
    /// `None` if the key is absent.
    value: Option<&'json Json<'json>>,
    place: Place<'place>,
    warnings: &'json RefCell<Vec<Warning>>,
}

#[derive(Clone, Copy)]
enum Place<'a> {
    Top,
    Key(&'a Self, &'a str),
    Item(&'a Self, usize),
}

impl<'json> Field<'json, '_> {
    pub(super) fn top(json: &'json Json<'json>, warnings: &'json RefCell<Vec<Warning>>) -> Self {
        Self { value: Some(json), place: Place::Top, warnings }
    }

    pub(super) fn is_absent(&self) -> bool {
        self.value.is_none()
    }

    pub(super) fn has_key(&self, name: &str) -> bool {
        self.value.is_some_and(|value| value.has_key(name))
    }

    /// The named keys of an object, in any letter case. Others are passed over, unless they seem to hold rules.
    pub(super) fn keys<const N: usize>(&self, names: [&'static str; N]) -> Result<[Field<'json, '_>; N], Error> {
        let Some(Json::Object(entries)) = self.value else { return Err(self.expected("an object")) };
        let mut fields = names.map(|name| Field { value: None, place: Place::Key(&self.place, name), ..*self });
        for (key, value) in entries {
            if let Some(index) = names.iter().position(|name| key.eq_ignore_ascii_case(name)) {
                if fields[index].value.replace(value).is_some() {
                    return Err(fields[index].invalid("the key is given twice"));
                }
            } else if stray::would_drop_rules(key, value, &names) {
                let known = names.join("`, `");
                return Err(self.invalid(format!("the unknown key {key:?} seems to hold rules; expected `{known}`")));
            } else if stray::may_name_rules(key, value) {
                let known = names.join("`, `");
                self.warn(
                    WarningKind::IgnoredKey,
                    format_args!("the unknown key {key:?} is ignored; expected `{known}`"),
                );
            }
        }
        Ok(fields)
    }

    /// The items of a list. One that is null or absent has none.
    pub(super) fn items(&self) -> Result<impl Iterator<Item = Field<'json, '_>>, Error> {
        let items = match self.value {
            None | Some(Json::Null) => &[][..],
            Some(Json::List(items)) => items,
            Some(_) => return Err(self.expected("a list")),
        };
        Ok(items.iter().enumerate().map(|(at, item)| Field {
            value: Some(item),
            place: Place::Item(&self.place, at),
            ..*self
        }))
    }

    pub(super) fn string(&self) -> Result<&'json str, Error> {
        self.optional_string()?.ok_or_else(|| self.expected("a string"))
    }

    pub(super) fn optional_string(&self) -> Result<Option<&'json str>, Error> {
        match self.value {
            None | Some(Json::Null) => Ok(None),
            Some(Json::String(text)) => Ok(Some(text)),
            Some(_) => Err(self.expected("a string")),
        }
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        match self.value {
            Some(found) => self.invalid(format!("expected {what}, found {}", found.kind())),
            None => self.invalid("the key is missing"),
        }
    }

    pub(super) fn invalid(&self, message: impl Into<String>) -> Error {
        self.locate(Error::invalid(message))
    }

    pub(super) fn warn(&self, kind: WarningKind, message: fmt::Arguments<'_>) {
        let mut warnings = self.warnings.borrow_mut();
        if warnings.len() < MAX_WARNINGS {
            let colon = if matches!(self.place, Place::Top) { "" } else { ": " };
            warnings.push(Warning { kind, message: format!("{}{colon}{message}", self.place) });
        }
    }

    pub(super) fn locate(&self, error: Error) -> Error {
        if matches!(self.place, Place::Top) { error } else { error.at(self.place) }
    }
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Top => Ok(()),
            Self::Key(Self::Top, key) => f.write_str(key),
            Self::Key(parent, key) => write!(f, "{parent}.{key}"),
            Self::Item(parent, index) => write!(f, "{parent}[{index}]"),
        }
    }
}
