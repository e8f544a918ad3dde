//! Guarded records in the values of a map.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;

use serde::Serialize;

use super::nested::{Nested, Records, Sights};

impl<K: Serialize + Ord, N: Nested> Nested for BTreeMap<K, N> {
    type Record = N::Record;
    type Subject = N::Subject;
    type Seen<'a>
        = BTreeMap<&'a K, N::Seen<'a>>
    where
        Self: 'a;

    const HAS_MAP: bool = true;

    fn records<'a>(&'a self, found: &mut Records<'a, N::Record>) {
        self.values().for_each(|value| value.records(found));
    }

    fn seen<'a>(&'a self, sights: &mut Sights<'a>) -> Option<Self::Seen<'a>> {
        Some(self.iter().filter_map(|entry| seen_entry(entry, sights)).collect())
    }
}

impl<K: Serialize + Ord + Hash, N: Nested, H> Nested for HashMap<K, N, H> {
    type Record = N::Record;
    type Subject = N::Subject;
    type Seen<'a>
        = HashMap<&'a K, N::Seen<'a>>
    where
        Self: 'a;

    const HAS_MAP: bool = true;

    fn records<'a>(&'a self, found: &mut Records<'a, N::Record>) {
        in_order(self).into_values().for_each(|value| value.records(found));
    }

    fn seen<'a>(&'a self, sights: &mut Sights<'a>) -> Option<Self::Seen<'a>> {
        Some(in_order(self).into_iter().filter_map(|entry| seen_entry(entry, sights)).collect())
    }
}

/// Sights go by position, and the map in a clone of a view may iterate in another order.
fn in_order<K: Ord, N, H>(map: &HashMap<K, N, H>) -> BTreeMap<&K, &N> {
    map.iter().collect()
}

/// An entry needs a visible record. With a `None` or an empty list for a value, its key would still be shown.
fn seen_entry<'a, K, N: Nested>((key, value): (&'a K, &'a N), sights: &mut Sights<'a>) -> Option<(&'a K, N::Seen<'a>)> {
    let (before, seen) = (sights.as_slice(), value.seen(sights));
    let own = &before[..before.len() - sights.len()];
    own.iter().any(Option::is_some).then_some((key, seen?))
}
