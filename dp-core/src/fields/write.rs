//! Checking the keys of an update.

use std::collections::BTreeSet;
use std::fmt;

use serde::{Serialize, Serializer};

use crate::Allowed;

/// The keys that set one field, and the ability that they need. Without one, nobody may use them.
#[derive(Debug, PartialEq, Eq)]
#[doc(hidden)]
pub struct Keys {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub write: Option<&'static str>,
}

/// The fields of one record that one user may change, from [`writable`](crate::Batch::writable).
///
/// Fields go by the names that serde deserializes them from. It serializes as the list of those names.
///
/// ```
#[doc = include_str!("example.md")]
/// let writable = ProfilePolicy::for_user(&cache, &1).writable(&profile)?;
/// assert_eq!(Vec::from_iter(writable.names()), ["email"]);
/// assert!(!writable.contains("id"));
///
/// let update: serde_json::Map<_, _> = serde_json::from_str(r#"{"email": "ada@example.org"}"#)?;
/// writable.check(update.keys())?;
/// # Ok::<(), dp_core::BoxError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use = "this has not checked an update yet; call `check` with its keys"]
pub struct Writable {
    pub(super) fields: &'static [Keys],
    pub(super) allowed: Allowed,
}

impl Writable {
    /// The names of the fields, in the order of their declaration and without aliases.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.fields.iter().map(|field| field.name).filter(|name| self.contains(name))
    }

    /// Whether an update may have this key, which is a field's name or alias. A key that several fields share
    /// needs all of them to be writable.
    #[must_use]
    pub fn contains(&self, key: &str) -> bool {
        let mut named = self.fields.iter().filter(|field| field.name == key || field.aliases.contains(&key)).peekable();
        named.peek().is_some() && named.all(|field| field.write.is_some_and(|it| self.allowed.names().contains(&it)))
    }

    /// Checks the keys of an update, such as those of a JSON object.
    ///
    /// # Errors
    /// With every key that is not that of a writable field, unknown ones included.
    pub fn check(&self, keys: impl IntoIterator<Item = impl AsRef<str>>) -> Result<(), ForbiddenFields> {
        let forbidden = keys.into_iter().filter(|key| !self.contains(key.as_ref()));
        let forbidden = BTreeSet::from_iter(forbidden.map(|key| key.as_ref().to_owned()));
        if forbidden.is_empty() { Ok(()) } else { Err(ForbiddenFields(Vec::from_iter(forbidden))) }
    }
}

impl Serialize for Writable {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Vec::from_iter(self.names()).serialize(serializer)
    }
}

/// An update has keys that the user may not set. It does not tell an unknown key from a guarded field.
///
/// The keys come from the client, so the message quotes and escapes them.
///
/// ```
#[doc = include_str!("example.md")]
/// let writable = ProfilePolicy::for_user(&cache, &1).writable(&profile)?;
/// let error = writable.check(["id", "email", "admin"]).unwrap_err();
/// assert_eq!(error.keys(), ["admin", "id"]);
/// assert_eq!(error.to_string(), r#"may not change "admin", "id""#);
/// # Ok::<(), dp_core::BoxError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ForbiddenFields(Vec<String>);

impl ForbiddenFields {
    /// The keys as the update spelt them, sorted and each once.
    #[must_use]
    pub fn keys(&self) -> &[String] {
        &self.0
    }
}

impl fmt::Display for ForbiddenFields {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separators = std::iter::once("may not change ").chain(std::iter::repeat(", "));
        separators.zip(&self.0).try_for_each(|(separator, key)| write!(f, "{separator}{key:?}"))
    }
}

impl std::error::Error for ForbiddenFields {}
