//! Checking the keys of an update.

use serde::{Serialize, Serializer};

use super::forbidden::{ForbiddenFields, Purpose};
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
        ForbiddenFields::check(Purpose::Update, keys, |key| self.contains(key))
    }
}

impl Serialize for Writable {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Vec::from_iter(self.names()).serialize(serializer)
    }
}
