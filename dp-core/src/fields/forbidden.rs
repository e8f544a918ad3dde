//! The keys from a client that were refused.

use std::collections::BTreeSet;
use std::fmt;

/// An update or a query has keys that the user may not use. It does not tell an unknown key from a guarded field.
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
pub struct ForbiddenFields {
    keys: Vec<String>,
    purpose: Purpose,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Update,
    Query,
}

impl ForbiddenFields {
    pub(super) fn check(
        purpose: Purpose,
        keys: impl IntoIterator<Item = impl AsRef<str>>,
        is_allowed: impl Fn(&str) -> bool,
    ) -> Result<(), Self> {
        let forbidden = keys.into_iter().filter(|key| !is_allowed(key.as_ref()));
        let forbidden = BTreeSet::from_iter(forbidden.map(|key| key.as_ref().to_owned()));
        if forbidden.is_empty() { Ok(()) } else { Err(Self { keys: Vec::from_iter(forbidden), purpose }) }
    }

    /// The keys as the client spelt them, sorted and each once.
    #[must_use]
    pub fn keys(&self) -> &[String] {
        &self.keys
    }

    /// Whether they were to sort or filter by, and not to be changed.
    #[must_use]
    pub fn is_query(&self) -> bool {
        self.purpose == Purpose::Query
    }
}

impl fmt::Display for ForbiddenFields {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let start = if self.is_query() { "may not sort or filter by " } else { "may not change " };
        let separators = std::iter::once(start).chain(std::iter::repeat(", "));
        separators.zip(&self.keys).try_for_each(|(separator, key)| write!(f, "{separator}{key:?}"))
    }
}

impl std::error::Error for ForbiddenFields {}
