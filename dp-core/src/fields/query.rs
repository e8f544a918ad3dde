//! Checking the keys that a list is sorted or filtered by.

use std::borrow::Borrow;
use std::collections::HashSet;

use serde::{Serialize, Serializer};

use super::forbidden::{ForbiddenFields, Purpose};
use super::{Guarded, View};

/// One field, as a query sees it.
#[doc(hidden)]
pub struct QueryKey {
    /// `None` if it is flattened.
    pub name: Option<&'static str>,
    /// The ability that it needs besides the record's.
    pub read: Option<&'static str>,
    /// Its number among the nested fields.
    pub nested: Option<usize>,
    pub is_queryable: bool,
}

/// A key, and whether one field that has it may be queried.
pub(super) type Finding = (String, bool);

/// The keys that one user may sort and filter a list by, from [`queryable`](crate::Batch::queryable).
///
/// The order of a list, and which rows a filter keeps, give a field's values away. So a key is here only if the
/// user sees its field on every record that they see. Fields go by the names that they are serialized with, and
/// those of nested records by paths such as `author.name`. It serializes as the list of those keys.
///
/// ```
#[doc = include_str!("example.md")]
/// // Members see their own email, and not that of others.
/// let queryable = ProfilePolicy::for_user(&cache, &1).queryable()?;
/// assert_eq!(Vec::from_iter(queryable.names()), ["id"]);
/// assert_eq!(queryable.check(["id", "email"]).unwrap_err().keys(), ["email"]);
/// # Ok::<(), dp_core::BoxError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use = "this has not checked a query yet; call `check` with its keys"]
pub struct Queryable {
    keys: Vec<String>,
}

impl Queryable {
    /// A key that several fields share needs all of them.
    pub(super) fn new(findings: &[Finding]) -> Self {
        let mut taken: HashSet<_> = findings.iter().filter(|(_, is_open)| !is_open).map(|(key, _)| key).collect();
        Self { keys: findings.iter().map(|(key, _)| key).filter(|key| taken.insert(key)).cloned().collect() }
    }

    /// The keys that all of these views show, for sorting or filtering just them in memory.
    ///
    /// It says nothing of other records, so it cannot clear a query that chose these from more. It has no keys of
    /// nested records, because refusing one would tell that a record was left out.
    ///
    /// ```
    #[doc = include_str!("example.md")]
    /// let views = ProfilePolicy::for_user(&cache, &1).views([profile])?;
    /// assert!(dp_core::Queryable::among(&views).contains("email"));
    /// # Ok::<(), dp_core::BoxError>(())
    /// ```
    pub fn among<'a, R: Guarded + 'a, T: Borrow<R> + 'a>(views: impl IntoIterator<Item = &'a View<R, T>>) -> Self {
        let sights = Vec::from_iter(views.into_iter().map(|view| &view.sight));
        let is_shown = |read: Option<_>| read.is_none() || !sights.is_empty() && sights.iter().all(|it| it.shows(read));
        let finding = |key: &QueryKey| {
            Some((key.name?.to_owned(), key.is_queryable && key.nested.is_none() && is_shown(key.read)))
        };
        Self::new(&Vec::from_iter(R::QUERY_KEYS.iter().filter_map(finding)))
    }

    /// The keys, in the order of their fields' declaration.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.keys.iter().map(String::as_str)
    }

    /// Whether a query may have exactly this key.
    #[must_use]
    pub fn contains(&self, key: &str) -> bool {
        self.names().any(|name| name == key)
    }

    /// Checks every key that a query sorts, filters, searches or groups by.
    ///
    /// # Errors
    /// With every key that is not one of these, unknown ones included.
    pub fn check(&self, keys: impl IntoIterator<Item = impl AsRef<str>>) -> Result<(), ForbiddenFields> {
        ForbiddenFields::check(Purpose::Query, keys, |key| self.contains(key))
    }
}

impl Serialize for Queryable {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.keys.serialize(serializer)
    }
}
