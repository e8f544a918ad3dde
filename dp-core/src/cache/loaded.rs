//! The rows of one batch loader, by key.

use std::any::Any;
use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};

use ahash::AHashMap;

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
struct Table {
    keys: Option<Box<dyn AnyKeys>>,
    /// One for each key.
    rows: Vec<Row>,
    /// The result for a check that has no key.
    absent: Option<Found>,
    /// The calls that wait for rows that others are loading.
    wakers: Vec<Waker>,
}

enum Row {
    Wanted,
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

/// The duty to load some rows. Those that are left when it is dropped fall to whoever else waits for them.
pub(crate) struct Claim<'a> {
    loaded: &'a Loaded,
    pub positions: Vec<u32>,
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

    /// Claims those of the rows that nobody is loading. It gives `None` once all are loaded.
    pub(crate) fn poll_claim(
        &self,
        wanted: impl Iterator<Item = u32>,
        context: &Context<'_>,
    ) -> Poll<Option<Claim<'_>>> {
        let (mut table, mut positions, mut is_complete) = (self.lock(), Vec::new(), true);
        for position in wanted {
            let row = &mut table.rows[position as usize];
            is_complete &= matches!(row, Row::Loaded(_));
            if matches!(row, Row::Wanted) {
                *row = Row::Loading;
                positions.push(position);
            }
        }
        if is_complete || !positions.is_empty() {
            return Poll::Ready((!is_complete).then(|| Claim { loaded: self, positions }));
        }
        if !table.wakers.iter().any(|known| known.will_wake(context.waker())) {
            table.wakers.push(context.waker().clone());
        }
        Poll::Pending
    }

    pub(crate) fn keys_at(&self, positions: &[u32]) -> Result<Value, BoxError> {
        self.lock().keys.as_ref().map(|keys| keys.at(positions)).ok_or_else(miswired)
    }

    /// Takes one row for each of the positions.
    pub(crate) fn fill(&self, positions: &[u32], rows: Vec<Found>) {
        let mut table = self.lock();
        positions.iter().zip(rows).for_each(|(&position, row)| table.rows[position as usize] = Row::Loaded(row));
    }

    /// A key's `Hash` that panics leaves the table as it was.
    #[inline]
    fn lock(&self) -> MutexGuard<'_, Table> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Table {
    #[inline]
    fn row(&self, position: u32) -> Option<Found> {
        if let Row::Loaded(found) = &self.rows[position as usize] { Some(found.clone()) } else { None }
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        let mut table = self.loaded.lock();
        for &position in &self.positions {
            if let row @ Row::Loading = &mut table.rows[position as usize] {
                *row = Row::Wanted;
            }
        }
        let wakers = std::mem::take(&mut table.wakers);
        drop(table);
        wakers.into_iter().for_each(Waker::wake);
    }
}
