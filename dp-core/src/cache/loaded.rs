//! The rows of one batch loader, by key.

use std::any::Any;
use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ahash::AHashMap;

use super::gathering::Gathering;
use super::rows::Value;
use crate::BoxError;
use crate::error::miswired;
use crate::list::next_position;

/// The result of a condition, a fact or a loaded delegate.
#[derive(Clone)]
#[expect(missing_docs, reason = "public only for generated code")]
pub enum Found {
    Truth(bool),
    Value(Value),
}

impl Found {
    /// The result of a fact.
    pub fn value<T: Any + Send + Sync>(value: T) -> Self {
        Self::Value(Arc::new(value))
    }
}

/// What a loader has for one key.
pub enum Entry {
    /// The row.
    Loaded(Found),
    /// The position under which the row will be.
    Missing(u32),
}

/// A batch loader's keys and rows. It has a lock of its own, because keys are hashed by the user's code.
#[derive(Default)]
pub struct Loaded(Mutex<Table>);

#[derive(Default)]
pub(super) struct Table {
    keys: Option<Box<dyn AnyKeys>>,
    /// One for each key.
    pub rows: Vec<Row>,
    /// The result for a check that has no key.
    absent: Option<Found>,
    pub gathering: Gathering,
}

pub(super) enum Row {
    Wanted,
    /// A call with this key has failed, so only a check that needs the row asks for it again.
    Suspect,
    Loading,
    Loaded(Found),
}

struct Keys<K> {
    keys: Vec<K>,
    positions: AHashMap<K, u32>,
}

trait AnyKeys: Any + Send {
    /// A `Vec` of the keys, as the loader takes them.
    fn at(&self, positions: &[u32]) -> Value;
}

impl<K: Clone + Send + Sync + 'static> AnyKeys for Keys<K> {
    fn at(&self, positions: &[u32]) -> Value {
        Arc::new(Vec::from_iter(positions.iter().map(|&position| self.keys[position as usize].clone())))
    }
}

impl Loaded {
    /// Finds a key, or adds it. A check without a key gets `absent`.
    ///
    /// # Errors
    /// Never, as long as all keys are for one loader.
    #[inline]
    pub fn entry<K>(&self, key: Option<K>, absent: fn() -> Found) -> Result<Entry, BoxError>
    where
        K: Hash + Eq + Clone + Send + Sync + 'static,
    {
        let table = &mut *self.lock();
        let Some(key) = key else { return Ok(Entry::Loaded(table.absent.get_or_insert_with(absent).clone())) };
        let new = || Box::new(Keys::<K> { keys: Vec::new(), positions: AHashMap::new() }) as _;
        let keys: &mut dyn Any = &mut **table.keys.get_or_insert_with(new);
        let Keys { keys, positions } = keys.downcast_mut::<Keys<K>>().ok_or_else(miswired)?;
        let position = *positions.entry(key).or_insert_with_key(|key| {
            keys.push(key.clone());
            table.rows.push(Row::Wanted);
            next_position(keys) - 1
        });
        Ok(table.row(position).map_or(Entry::Missing(position), Entry::Loaded))
    }

    /// A function from a position to its row, if that is loaded. It holds the lock until it is dropped.
    pub(crate) fn rows(&self) -> impl Fn(u32) -> Option<Found> {
        let table = self.lock();
        move |position| table.row(position)
    }

    pub(crate) fn keys_at(&self, positions: &[u32]) -> Result<Value, BoxError> {
        self.lock().keys.as_ref().map(|keys| keys.at(positions)).ok_or_else(miswired)
    }

    /// A key's `Hash` that panics leaves the table as it was.
    #[inline]
    pub(super) fn lock(&self) -> MutexGuard<'_, Table> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Table {
    #[inline]
    fn row(&self, position: u32) -> Option<Found> {
        if let Row::Loaded(found) = &self.rows[position as usize] { Some(found.clone()) } else { None }
    }
}
