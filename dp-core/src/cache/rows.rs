//! The table of what is known: a row for each group of functions and each record.
//!
//! A row has the results that see no user, and those for the first user that came. Each further user gets a
//! row of its own. Users have rows too, only to give them numbers. Rows never move, so checks keep their numbers.

use std::any::Any;
use std::hash::{BuildHasher, Hasher};
use std::sync::Arc;

use ahash::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::identity::{IdRef, Tag};
use crate::layout::{Bits, Group, each_bit};
use crate::list::{List, NONE};

/// The value of a fact or of a loaded delegate.
pub(crate) type Value = Arc<dyn Any + Send + Sync>;

/// Up to this many rows need no allocation and no hashing.
const INLINE: usize = 8;

type Words = List<u64, 16>;

#[derive(Clone, Default)]
pub(crate) struct Rows {
    rows: List<Row, INLINE>,
    /// The ids of all rows.
    words: Words,
    values: List<Held, 2>,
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
        Self { rows: List::new(), words: List::new(), values: List::new(), index: None }
    }

    #[inline(always)]
    pub fn user(&mut self, id: IdRef<'_>) -> u32 {
        self.find_or_add(None, id)
    }

    /// The row with the results of `group` that see no user.
    #[inline(always)]
    pub fn record(&mut self, group: &'static Group, id: IdRef<'_>) -> u32 {
        self.find_or_add(Some(group), id)
    }

    /// [`record`](Self::record) for the id of another row.
    #[inline(always)]
    pub fn same_record(&mut self, group: &'static Group, row: u32) -> u32 {
        if address(self.rows[row].group) == address(Some(group)) { row } else { self.same_record_in(group, row) }
    }

    #[inline(never)]
    fn same_record_in(&mut self, group: &'static Group, row: u32) -> u32 {
        let id = self.id(row).to_id();
        self.record(group, id.as_ref().map_or(IdRef::NOBODY, |id| id.as_ref()))
    }

    /// The row with `user`'s results for the group and the record of `row`.
    #[inline]
    pub fn of_user(&mut self, row: u32, user: u32) -> u32 {
        let first = &mut self.rows[row];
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
        self.rows[own].user = user;
        own
    }

    #[inline]
    pub fn get(&self, row: u32) -> &Row {
        &self.rows[row]
    }

    #[inline]
    pub fn len(&self) -> u32 {
        self.rows.len()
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

    /// Takes the `truths` of those of the `functions` that are not known yet. True if there are any.
    #[inline]
    pub fn learn(&mut self, row: u32, functions: Bits, truths: Bits) -> bool {
        let row = &mut self.rows[row];
        let new = functions & !row.known;
        row.truths = row.truths & !new | truths & new;
        row.known |= new;
        new != 0
    }

    /// False if it is known, or a check is running it.
    #[inline]
    pub fn claim(&mut self, Job { row, bit }: Job) -> bool {
        let row = &mut self.rows[row];
        let is_free = (row.known | row.truths) & bit == 0;
        row.truths |= if is_free { bit } else { 0 };
        is_free
    }

    pub fn is_running(&self, Job { row, bit }: Job) -> bool {
        self.get(row).truths & !self.get(row).known & bit != 0
    }

    #[inline]
    pub(super) fn release(&mut self, row: u32, functions: Bits) {
        let row = &mut self.rows[row];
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
                let row = &mut self.rows[job.row];
                row.first_value = self.values.push(Held { value: Some(Arc::clone(value)), bit: job.bit, next: row.first_value });
            }
        }
    }

    /// Forgets the functions that `stale` gives for each row, and moves their values to `removed`.
    pub(super) fn forget(&mut self, stale: impl Fn(RowKey<'_>) -> Bits, removed: &mut Vec<Value>) {
        for number in 0..self.len() {
            let forgotten = self.key(number).map_or(0, &stale);
            let row = &mut self.rows[number];
            row.known &= !forgotten;
            row.truths &= row.known;
            let mut next = row.first_value;
            while next != NONE {
                let held = &mut self.values[next];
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
        let (count, Self { rows, words, index, .. }) = (self.len(), self);
        if count as usize + more <= INLINE {
            return;
        }
        rows.reserve(more);
        words.reserve(more);
        let Index { hasher, rows: table } = &mut **index.get_or_insert_default();
        let hash_of = |&row: &u32| hash(hasher, rows[row].group, id_of(&rows[row], words));
        table.reserve(count as usize + more - table.len(), hash_of);
        for row in table.len() as u32..count {
            table.insert_unique(hash_of(&row), row, hash_of);
        }
    }

    #[inline]
    fn held(&self, Job { row, bit }: Job) -> Option<u32> {
        let mut position = self.get(row).first_value;
        while self.values.get(position)?.bit != bit {
            position = self.values[position].next;
        }
        Some(position)
    }

    #[inline(always)]
    fn find_or_add(&mut self, group: Option<&'static Group>, id: IdRef<'_>) -> u32 {
        if self.index.is_some() || self.rows.first().len() == INLINE {
            return self.find_or_add_by_hash(group, id);
        }
        for (number, row) in (0..).zip(self.rows.first()) {
            if row.is(group, id, &self.words) {
                return number;
            }
        }
        self.rows.push(Row::new(group, id, &mut self.words))
    }

    #[inline(never)]
    fn find_or_add_by_hash(&mut self, group: Option<&'static Group>, id: IdRef<'_>) -> u32 {
        if self.index.is_none() {
            self.reserve(6 * INLINE);
        }
        let Self { rows, words, index, .. } = self;
        let Index { hasher, rows: table } = &mut **index.get_or_insert_default();
        let hash_of = |&row: &u32| hash(hasher, rows[row].group, id_of(&rows[row], words));
        match table.entry(hash(hasher, group, id), |&row| rows[row].is(group, id, words), hash_of) {
            Entry::Occupied(found) => *found.get(),
            Entry::Vacant(free) => *free.insert(rows.push(Row::new(group, id, words))).get(),
        }
    }
}

impl Row {
    #[inline(always)]
    fn new(group: Option<&'static Group>, id: IdRef<'_>, words: &mut Words) -> Self {
        let first_word = words.push_slice(id.words);
        Self { group, tag: id.tag, first_word, user: NONE, first_value: NONE, known: 0, truths: 0 }
    }

    #[inline(always)]
    fn is(&self, group: Option<&'static Group>, id: IdRef<'_>, words: &Words) -> bool {
        address(self.group) == address(group) && self.tag == id.tag && id_of(self, words) == id
    }
}

#[inline(always)]
fn id_of<'a>(row: &Row, words: &'a Words) -> IdRef<'a> {
    IdRef { tag: row.tag, words: words.slice(row.first_word, row.tag.words()) }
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
