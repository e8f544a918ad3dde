//! The table of what is known: a row for each group of functions and each record.
//!
//! A row has the results that see no user, and those for the first user that came. Each further user gets a
//! row of its own. Users have rows too, only to give them numbers. Rows never move, so checks keep their numbers.

use std::any::Any;
use std::hash::{BuildHasher, Hasher};
use std::sync::Arc;

use ahash::RandomState;
use hashbrown::HashTable;
use smallvec::SmallVec;

use crate::identity::{IdRef, Tag};
use crate::layout::{Bits, Group, each_bit};

/// The value of a fact or of a loaded delegate.
pub(crate) type Value = Arc<dyn Any + Send + Sync>;

/// Stands for a missing index.
pub(crate) const NONE: u32 = u32::MAX;

/// Up to this many rows need no allocation and no hashing.
const INLINE: usize = 8;

#[derive(Clone, Default)]
pub(crate) struct Rows {
    rows: SmallVec<[Row; INLINE]>,
    /// The ids of all rows.
    words: SmallVec<[u64; 12]>,
    values: SmallVec<[Held; 2]>,
    index: Option<Box<Index>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Row {
    /// `None` for a user.
    group: Option<&'static Group>,
    tag: Tag,
    first_word: u32,
    user: u32,
    first_value: u32,
    pub known: Bits,
    /// For a function that is not known, the bit says that a check is running it.
    pub truths: Bits,
}

/// A link in a row's list of values.
#[derive(Clone)]
struct Held {
    value: Option<Value>,
    bit: Bits,
    next: u32,
}

#[derive(Clone, Default)]
struct Index {
    /// Keyed at random, so that clients cannot choose ids that collide.
    hasher: RandomState,
    rows: HashTable<u32>,
}

/// One function under one key.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Job {
    pub row: u32,
    pub bit: Bits,
}

/// What a row is about. A side that it does not see is nobody.
#[derive(Clone, Copy)]
pub(crate) struct RowKey<'a> {
    pub group: &'static Group,
    pub user: IdRef<'a>,
    pub subject: IdRef<'a>,
}

impl Rows {
    #[inline]
    pub(super) const fn new() -> Self {
        Self { rows: SmallVec::new_const(), words: SmallVec::new_const(), values: SmallVec::new_const(), index: None }
    }

    #[inline]
    pub fn user(&mut self, id: IdRef<'_>) -> u32 {
        self.find_or_add(None, id)
    }

    /// The row with the results of `group` that see no user.
    #[inline]
    pub fn record(&mut self, group: &'static Group, id: IdRef<'_>) -> u32 {
        self.find_or_add(Some(group), id)
    }

    /// [`record`](Self::record) for the id of another row.
    #[inline]
    pub fn same_record(&mut self, group: &'static Group, row: u32) -> u32 {
        let other = self.rows[row as usize];
        if address(other.group) == address(Some(group)) {
            return row;
        }
        let found = self.find(Some(group), self.id(row));
        found.unwrap_or_else(|hash| self.add(Some(group), other.tag, other.first_word, hash))
    }

    /// The row with `user`'s results for the group and the record of `row`.
    #[inline]
    pub fn of_user(&mut self, row: u32, user: u32) -> u32 {
        let first = &mut self.rows[row as usize];
        if first.user == NONE || first.user == user {
            first.user = user;
            return row;
        }
        let group = first.group;
        self.of_further_user(group, row, user)
    }

    #[inline(never)]
    fn of_further_user(&mut self, group: Option<&'static Group>, row: u32, user: u32) -> u32 {
        let pair = [u64::from(row) << 32 | u64::from(user)];
        let own = self.find_or_add(group, IdRef { tag: Tag::INTERNAL, words: &pair });
        self.rows[own as usize].user = user;
        own
    }

    #[inline]
    pub fn get(&self, row: u32) -> &Row {
        &self.rows[row as usize]
    }

    #[inline]
    pub fn len(&self) -> u32 {
        self.rows.len() as u32
    }

    #[inline]
    pub fn id(&self, row: u32) -> IdRef<'_> {
        id_of(self.get(row), &self.words)
    }

    /// `None` for the row of a user.
    pub fn key(&self, row: u32) -> Option<RowKey<'_>> {
        let (Row { group, user, .. }, id) = (*self.get(row), self.id(row));
        let subject = if id.tag == Tag::INTERNAL { self.id((id.words[0] >> 32) as u32) } else { id };
        Some(RowKey { group: group?, user: if user == NONE { IdRef::NOBODY } else { self.id(user) }, subject })
    }

    /// Takes the `truths` of those of the `functions` that are not known yet.
    #[inline]
    pub fn learn(&mut self, row: u32, functions: Bits, truths: Bits) {
        let row = &mut self.rows[row as usize];
        let new = functions & !row.known;
        row.truths = row.truths & !new | truths & new;
        row.known |= new;
    }

    /// False if it is known, or a check is running it.
    #[inline]
    pub fn claim(&mut self, Job { row, bit }: Job) -> bool {
        let row = &mut self.rows[row as usize];
        let is_free = (row.known | row.truths) & bit == 0;
        row.truths |= if is_free { bit } else { 0 };
        is_free
    }

    pub fn is_running(&self, Job { row, bit }: Job) -> bool {
        self.get(row).truths & !self.get(row).known & bit != 0
    }

    #[inline]
    pub(super) fn release(&mut self, row: u32, functions: Bits) {
        let row = &mut self.rows[row as usize];
        row.truths &= row.known | !functions;
    }

    #[inline]
    pub fn value(&self, job: Job) -> Option<&Value> {
        self.values[self.held(job)?].value.as_ref()
    }

    /// An earlier value stays, so no value is dropped while the cache is locked.
    #[inline]
    pub fn hold(&mut self, job: Job, value: &Value) {
        match self.held(job) {
            Some(position) => drop(self.values[position].value.get_or_insert_with(|| Arc::clone(value))),
            None => {
                let next = std::mem::replace(&mut self.rows[job.row as usize].first_value, index(self.values.len()));
                self.values.push(Held { value: Some(Arc::clone(value)), bit: job.bit, next });
            }
        }
    }

    /// Forgets the functions that `stale` gives for each row, and moves their values to `removed`.
    pub(super) fn forget(&mut self, stale: impl Fn(RowKey<'_>) -> Bits, removed: &mut Vec<Value>) {
        for number in 0..self.len() {
            let forgotten = self.key(number).map_or(0, &stale);
            let row = &mut self.rows[number as usize];
            row.known &= !forgotten;
            row.truths &= row.known;
            let mut next = row.first_value;
            while let Some(held) = self.values.get_mut(next as usize) {
                removed.extend(held.value.take_if(|_| held.bit & forgotten != 0));
                next = held.next;
            }
        }
    }

    /// Copies from each row of `other` the functions that `wanted` gives.
    pub(super) fn adopt(&mut self, other: &Self, wanted: impl Fn(RowKey<'_>) -> Bits) {
        for number in 0..other.len() {
            let (Some(key), theirs) = (other.key(number), other.get(number)) else { continue };
            for bit in each_bit(theirs.known & wanted(key)) {
                let mut row = self.record(key.group, key.subject);
                if bit & key.group.per_user != 0 {
                    let user = self.user(key.user);
                    row = self.of_user(row, user);
                }
                self.learn(row, bit, theirs.truths);
                other.value(Job { row: number, bit }).into_iter().for_each(|value| self.hold(Job { row, bit }, value));
            }
        }
    }

    /// Makes room for more records, so that a long list does not hash them again and again.
    pub fn reserve(&mut self, more: usize) {
        if self.rows.len() + more <= INLINE {
            return;
        }
        self.rows.reserve(more);
        self.words.reserve(more);
        let (Index { hasher, rows: table }, rows, words) =
            (&mut **self.index.get_or_insert_default(), &self.rows, &self.words);
        let hash_of = |&row: &u32| hash(hasher, rows[row as usize].group, id_of(&rows[row as usize], words));
        table.reserve(rows.len() + more - table.len(), hash_of);
        for row in table.len() as u32..rows.len() as u32 {
            table.insert_unique(hash_of(&row), row, hash_of);
        }
    }

    #[inline]
    fn held(&self, Job { row, bit }: Job) -> Option<usize> {
        let mut position = self.get(row).first_value as usize;
        while self.values.get(position)?.bit != bit {
            position = self.values[position].next as usize;
        }
        Some(position)
    }

    #[inline(always)]
    fn find_or_add(&mut self, group: Option<&'static Group>, id: IdRef<'_>) -> u32 {
        self.find(group, id).unwrap_or_else(|hash| {
            let first_word = index(self.words.len());
            id.words.iter().for_each(|&word| self.words.push(word));
            self.add(group, id.tag, first_word, hash)
        })
    }

    /// The row, or else its hash if there is an index.
    #[inline(always)]
    fn find(&self, group: Option<&'static Group>, id: IdRef<'_>) -> Result<u32, u64> {
        let is_it = |row: &Row| address(row.group) == address(group) && id_of(row, &self.words) == id;
        let Some(index) = &self.index else { return self.rows.iter().position(is_it).map(|row| row as u32).ok_or(0) };
        let hash = hash(&index.hasher, group, id);
        index.rows.find(hash, |&row| is_it(self.get(row))).copied().ok_or(hash)
    }

    #[inline(always)]
    fn add(&mut self, group: Option<&'static Group>, tag: Tag, first_word: u32, its_hash: u64) -> u32 {
        let number = index(self.rows.len());
        self.rows.push(Row { group, tag, first_word, user: NONE, first_value: NONE, known: 0, truths: 0 });
        if number as usize >= INLINE || self.index.is_some() {
            self.add_to_index(number, its_hash);
        }
        number
    }

    #[inline(never)]
    fn add_to_index(&mut self, number: u32, its_hash: u64) {
        let Some(Index { hasher, rows: table }) = self.index.as_deref_mut() else { return self.reserve(5 * INLINE) };
        let (rows, words) = (&self.rows, &self.words);
        table.insert_unique(its_hash, number, |&row| {
            hash(hasher, rows[row as usize].group, id_of(&rows[row as usize], words))
        });
    }
}

/// A position as a number that is not [`NONE`].
#[inline]
pub(crate) fn index(position: usize) -> u32 {
    assert!(position < NONE as usize, "a cache or a check has over four billion entries");
    position as u32
}

#[inline]
fn id_of<'a>(row: &Row, words: &'a [u64]) -> IdRef<'a> {
    IdRef { tag: row.tag, words: &words[row.first_word as usize..][..row.tag.words()] }
}

#[inline]
fn address(group: Option<&'static Group>) -> usize {
    group.map_or(0, |group| std::ptr::from_ref(group).addr())
}

#[inline]
fn hash(hasher: &RandomState, group: Option<&'static Group>, id: IdRef<'_>) -> u64 {
    let mut hasher = hasher.build_hasher();
    hasher.write_usize(address(group));
    id.words.iter().for_each(|&word| hasher.write_u64(word));
    hasher.finish()
}
