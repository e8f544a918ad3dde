//! What a batch loader takes and returns. Rows are matched by key, never by position.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, Hash};

use super::{Found, Outcome};

#[diagnostic::on_unimplemented(
    message = "the loader takes keys of type `{K}`, and this gives `{Self}`",
    label = "expected `{K}` or `Option<{K}>`"
)]
pub trait BatchKey<K> {
    fn into_key(self) -> Option<K>;
}

#[diagnostic::do_not_recommend]
impl<K> BatchKey<K> for K {
    #[inline]
    fn into_key(self) -> Option<K> {
        Some(self)
    }
}

#[diagnostic::do_not_recommend]
impl<K> BatchKey<K> for Option<K> {
    #[inline]
    fn into_key(self) -> Self {
        self
    }
}

#[diagnostic::on_unimplemented(
    message = "a batch loader returns its rows by key, as a `HashMap<{K}, _>`, not as `{Self}`",
    label = "expected a `HashMap` or `BTreeMap` with the loader's keys, and values that are `Send + Sync`"
)]
pub trait RowMap<K> {
    /// An `Option` of a row for each key.
    fn outcome(self, keys: &[K]) -> Outcome;
}

#[diagnostic::do_not_recommend]
impl<K: Hash + Eq, V: Send + Sync + 'static, S: BuildHasher> RowMap<K> for HashMap<K, V, S> {
    fn outcome(mut self, keys: &[K]) -> Outcome {
        for_each_key(keys, |key| Found::value(self.remove(key)))
    }
}

#[diagnostic::do_not_recommend]
impl<K: Ord, V: Send + Sync + 'static> RowMap<K> for BTreeMap<K, V> {
    fn outcome(mut self, keys: &[K]) -> Outcome {
        for_each_key(keys, |key| Found::value(self.remove(key)))
    }
}

#[diagnostic::on_unimplemented(
    message = "a condition's batch loader returns the keys for which it holds, as a `HashSet<{K}>`, not as `{Self}`",
    label = "expected a `HashSet` or `BTreeSet` of the loader's keys"
)]
pub trait RowSet<K> {
    fn outcome(self, keys: &[K]) -> Outcome;
}

#[diagnostic::do_not_recommend]
impl<K: Hash + Eq, S: BuildHasher> RowSet<K> for HashSet<K, S> {
    fn outcome(self, keys: &[K]) -> Outcome {
        for_each_key(keys, |key| Found::Truth(self.contains(key)))
    }
}

#[diagnostic::do_not_recommend]
impl<K: Ord> RowSet<K> for BTreeSet<K> {
    fn outcome(self, keys: &[K]) -> Outcome {
        for_each_key(keys, |key| Found::Truth(self.contains(key)))
    }
}

fn for_each_key<K>(keys: &[K], row: impl FnMut(&K) -> Found) -> Outcome {
    Ok(Found::value(Vec::from_iter(keys.iter().map(row))))
}
