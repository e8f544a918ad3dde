//! The table of what is known: a row for each group of functions and each record.
//!
//! A row has the results that see no user, and those for the first user that came. Each further user gets a
//! row of its own. Users have rows too, only to give them numbers. Rows never move, so checks keep their numbers.

use std::any::Any;
use std::sync::Arc;

use ahash::{AHashMap, RandomState};
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::Id;
use crate::identity::{Tag, Words};
use crate::layout::{Bits, Group, GroupId, each_bit};
use crate::list::{List, NONE};

/// The value of a fact or of a loaded delegate.
pub(crate) type Value = Arc<dyn Any + Send + Sync>;

/// Up to this many rows need no allocation and no hashing.
const INLINE: usize = 8;

const LATEST: usize = 16;

#[derive(Clone, Default)]
pub(crate) struct Rows {
    rows: List<Row, INLINE>,
    values: List<Held, 2>,
    index: Option<Box<Index>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Row {
    key: Key,
    user: u32,
    first_value: u32,
    pub known: Bits,
    /// For a function that is not known, the bit says that a check is running it.
    pub truths: Bits,
}

#[derive(Clone, Copy)]
struct Key {
    /// The group, and below it the tag of the id.
    head: u64,
    /// Those of the id. For a long one its number, for a further user the two rows, and for a value its id's row.
    words: Words,
}

/// A link in a row's list of values.
#[derive(Clone)]
struct Held {
    value: Option<Value>,
    bit: Bits,
    next: u32,
}

/// What a small table does without.
#[derive(Clone, Default)]
struct Index {
    /// Keyed at random, so that clients cannot choose ids that collide.
    hasher: RandomState,
    rows: HashTable<u32>,
    /// The row that each group has had last, by the group's id. Checks in a row mostly share a user, or a parent.
    latest: [Option<u32>; LATEST],
    long_ids: Vec<Id>,
    long_numbers: AHashMap<Id, usize>,
}

/// One function under one key.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Job {
    pub row: u32,
    pub bit: Bits,
}

/// What a row is about. A side that it does not see is nobody.
pub(crate) struct RowKey {
    pub group: &'static Group,
    pub user: Id,
    pub subject: Id,
}

impl Key {
    #[inline(always)]
    fn new(group: GroupId, tag: Tag, words: Words) -> Self {
        Self { head: u64::from(group.0) << 32 | tag.0, words }
    }

    #[inline(always)]
    fn group(&self) -> GroupId {
        GroupId((self.head >> 32) as u32)
    }

    #[inline(always)]
    fn tag(&self) -> Tag {
        Tag(self.head & u64::from(u8::MAX))
    }

    /// Word by word, because the head alone tells most keys apart.
    #[inline(always)]
    fn is(&self, other: &Self) -> bool {
        let ([a, b, c], [x, y, z]) = (&self.words, &other.words);
        self.head == other.head && a == x && b == y && c == z
    }

    #[inline(always)]
    fn hash(&self, hasher: &RandomState) -> u64 {
        let [a, b, c] = self.words.map(u128::from);
        hasher.hash_one((u128::from(self.head) << 64 | a, b << 64 | c))
    }
}

impl Rows {
    #[inline(always)]
    pub(super) const fn new() -> Self {
        Self { rows: List::new(), values: List::new(), index: None }
    }

    #[inline(always)]
    pub fn user(&mut self, id: &Id) -> u32 {
        self.record(GroupId::USERS, id)
    }

    /// The row with the results of `group` that see no user.
    #[inline(always)]
    pub fn record(&mut self, group: GroupId, id: &Id) -> u32 {
        if id.tag.is_long() { self.long_record(group, id) } else { self.find_or_add(Key::new(group, id.tag, id.words)) }
    }

    #[inline(never)]
    fn long_record(&mut self, group: GroupId, id: &Id) -> u32 {
        let Index { long_ids, long_numbers, .. } = self.index(0);
        let number = long_numbers.get(id).copied().unwrap_or_else(|| {
            long_ids.push(id.clone());
            *long_numbers.entry(id.clone()).or_insert(long_ids.len() - 1)
        });
        self.find_or_add_by_hash(&Key::new(group, id.tag, [number as u64, 0, 0]))
    }

    /// The row of one value among those with an id, by a number that tells it from the others.
    pub fn value_of(&mut self, group: GroupId, id: &Id, number: usize) -> u32 {
        let id = self.record(GroupId::USERS, id);
        self.find_or_add_apart(Key::new(group, Tag::INTERNAL, [id.into(), number as u64, 1]))
    }

    /// [`record`](Self::record) for the id of another row.
    #[inline(always)]
    pub fn same_record(&mut self, group: GroupId, row: u32) -> u32 {
        let other = &self.rows[row].key;
        if other.group() == group { row } else { self.find_or_add_apart(Key::new(group, other.tag(), other.words)) }
    }

    /// The row with `user`'s results for the group and the record of `row`.
    #[inline(always)]
    pub fn of_user(&mut self, row: u32, user: u32) -> u32 {
        let first = &mut self.rows[row];
        if first.user == NONE || first.user == user {
            first.user = user;
            return row;
        }
        let key = Key::new(first.key.group(), Tag::INTERNAL, [row.into(), user.into(), 0]);
        let own = self.find_or_add_apart(key);
        self.rows[own].user = user;
        own
    }

    #[inline(always)]
    pub fn get(&self, row: u32) -> &Row {
        &self.rows[row]
    }

    pub fn len(&self) -> u32 {
        self.rows.len()
    }

    pub fn id(&self, row: u32) -> Id {
        let key = &self.get(row).key;
        match &self.index {
            _ if key.tag() == Tag::INTERNAL => self.id(key.words[0] as u32),
            Some(index) if key.tag().is_long() => index.long_ids[key.words[0] as usize].clone(),
            _ => Id::inline(key.tag(), key.words),
        }
    }

    /// `None` for the row of a user.
    pub fn key(&self, row: u32) -> Option<RowKey> {
        let Row { key, user, .. } = self.get(row);
        let (group, user) = (key.group().get()?, if *user == NONE { Id::nobody() } else { self.id(*user) });
        Some(RowKey { group, user, subject: self.id(row) })
    }

    /// Takes the `truths` of those of the `functions` that are not known yet, and gives those.
    #[inline(always)]
    pub fn learn(&mut self, row: u32, functions: Bits, truths: Bits) -> Bits {
        let row = &mut self.rows[row];
        let new = functions & !row.known;
        row.truths = row.truths & !new | truths & new;
        row.known |= new;
        new
    }

    /// False if it is known, or a check is running it.
    #[inline(always)]
    pub fn claim(&mut self, Job { row, bit }: Job) -> bool {
        let row = &mut self.rows[row];
        let is_free = (row.known | row.truths) & bit == 0;
        row.truths |= if is_free { bit } else { 0 };
        is_free
    }

    pub fn is_running(&self, Job { row, bit }: Job) -> bool {
        self.get(row).truths & !self.get(row).known & bit != 0
    }

    /// Ends a claim that has no result.
    pub fn release(&mut self, Job { row, bit }: Job) {
        let row = &mut self.rows[row];
        row.truths &= row.known | !bit;
    }

    #[inline]
    pub fn value(&self, job: Job) -> Option<&Value> {
        self.values[self.held(job)?].value.as_ref()
    }

    /// An earlier value stays, so no value is dropped while the cache is locked.
    #[inline]
    pub fn hold(&mut self, job: Job, value: &Value) {
        match self.held(job) {
            Some(position) => _ = self.values[position].value.get_or_insert_with(|| Arc::clone(value)),
            None => {
                let row = &mut self.rows[job.row];
                row.first_value =
                    self.values.push(Held { value: Some(Arc::clone(value)), bit: job.bit, next: row.first_value });
            }
        }
    }

    /// Forgets all claims, and the functions that `stale` gives for each row. It moves their values to `removed`.
    pub(super) fn forget(&mut self, stale: impl Fn(&RowKey) -> Bits, removed: &mut Vec<Value>) {
        for number in 0..self.len() {
            let forgotten = self.key(number).map_or(0, |key| stale(&key));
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
    pub(super) fn adopt(&mut self, other: &Self, wanted: impl Fn(&RowKey) -> Bits) {
        for number in 0..other.len() {
            let (Some(key), theirs) = (other.key(number), other.get(number)) else { continue };
            for bit in each_bit(theirs.known & wanted(&key)) {
                let mut row = self.record(key.group.id, &key.subject);
                if bit & key.group.per_user != 0 {
                    let user = self.user(&key.user);
                    row = self.of_user(row, user);
                }
                self.learn(row, bit, theirs.truths);
                other.value(Job { row: number, bit }).into_iter().for_each(|value| self.hold(Job { row, bit }, value));
            }
        }
    }

    /// Makes room for more records, so that a long list does not hash them again and again.
    pub fn reserve(&mut self, more: usize) {
        if self.len() as usize + more > INLINE {
            self.rows.reserve(more + INLINE);
            self.index(more + INLINE);
        }
    }

    /// With all rows in it, and room for `more`.
    fn index(&mut self, more: usize) -> &mut Index {
        let (rows, index) = (&self.rows, &mut **self.index.get_or_insert_default());
        let (hash_of, missing) = (|&row: &u32| rows[row].key.hash(&index.hasher), index.rows.len() as u32..rows.len());
        index.rows.reserve(missing.len() + more, hash_of);
        missing.for_each(|row| _ = index.rows.insert_unique(hash_of(&row), row, hash_of));
        index
    }

    #[inline]
    fn held(&self, Job { row, bit }: Job) -> Option<u32> {
        let mut position = self.get(row).first_value;
        while position != NONE && self.values[position].bit != bit {
            position = self.values[position].next;
        }
        (position != NONE).then_some(position)
    }

    #[inline(always)]
    fn find_or_add(&mut self, key: Key) -> u32 {
        let few = self.rows.few();
        if few.len() >= INLINE || self.index.is_some() {
            return self.find_or_add_by_hash(&{ key });
        }
        let mut number = 0;
        while number < few.len() {
            if few[number].key.is(&key) {
                return number as u32;
            }
            number += 1;
        }
        self.rows.push_few(Row::new(key))
    }

    #[inline(never)]
    fn find_or_add_apart(&mut self, key: Key) -> u32 {
        self.find_or_add(key)
    }

    #[inline(never)]
    fn find_or_add_by_hash(&mut self, key: &Key) -> u32 {
        let Some(index) = self.index.as_deref_mut() else {
            self.index(6 * INLINE);
            return self.find_or_add_by_hash(key);
        };
        let (rows, latest) = (&mut self.rows, &mut index.latest[key.group().0 as usize % LATEST]);
        if latest.is_none_or(|row| !rows[row].key.is(key)) {
            let entry = index.rows.entry(
                key.hash(&index.hasher),
                |&row| rows[row].key.is(key),
                |&row| rows[row].key.hash(&index.hasher),
            );
            *latest = Some(match entry {
                Entry::Occupied(found) => *found.get(),
                Entry::Vacant(free) => *free.insert(rows.push(Row::new(*key))).get(),
            });
        }
        latest.unwrap_or(NONE)
    }
}

impl Row {
    #[inline(always)]
    fn new(key: Key) -> Self {
        Self { key, user: NONE, first_value: NONE, known: 0, truths: 0 }
    }
}
