use std::any::Any;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use ahash::RandomState;
use hashbrown::HashTable;
use smallvec::SmallVec;

use super::solo::{Start, TakenOver};
use super::token::{Interner, Token};
use super::wait::Waiters;
use crate::plan::{Linked, Shelf};
use crate::{Id, Scope, Stale};

/// The value of a fact or of an owned delegate.
pub(crate) type Value = Arc<dyn Any + Send + Sync>;

/// The position of an entry. It holds for as long as [`State::generation`] does.
pub(crate) type Slot = u32;

/// Up to this many entries need no allocation and no hashing.
const INLINE: usize = 8;
const NO_FACT: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(crate) struct Key {
    pub shelf: &'static Shelf,
    pub user: Token,
    pub subject: Token,
}

/// The functions of one shelf under one key, a bit for each.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub key: Key,
    pub known: u64,
    pub truths: u64,
    pub running: u64,
    /// Running, but invalidated since it began.
    pub outdated: u64,
    first_fact: u32,
}

/// The part of an entry that a check reads.
#[derive(Clone, Copy, Default)]
pub(crate) struct Truths {
    pub known: u64,
    pub truths: u64,
    pub running: u64,
}

pub(crate) struct State {
    /// Changes with every answer and invalidation, so that a check can tell that it has missed none.
    pub version: u64,
    /// Changes when the cache is emptied.
    pub generation: u64,
    pub(super) solo: Option<Start>,
    /// Set while the answers of `solo` are still to be put into `entries`.
    pub(super) solo_has_ended: bool,
    pub(super) taken_over: Option<Box<TakenOver>>,
    heap: Option<Box<Heap>>,
    pub entries: SmallVec<[Entry; INLINE]>,
}

/// What a small cache does without.
#[derive(Default)]
pub(super) struct Heap {
    hasher: RandomState,
    /// The first entries, or none. A lookup adds the rest, once they outgrow `INLINE`.
    slots: HashTable<Slot>,
    facts: Vec<Fact>,
    /// What each batch loader has given, by its keys.
    rows: Vec<(&'static Linked, Value)>,
    interner: Interner,
    waiters: Waiters,
    /// The latest invalidations, newest first, for the checks that were under way.
    recent: VecDeque<Stale>,
}

/// A link in an entry's list of values.
struct Fact {
    value: Option<Value>,
    next: u32,
    bit_index: u32,
}

impl Key {
    /// Leaves out the sides that the shelf's scope does not see.
    #[inline]
    pub fn new(shelf: &'static Shelf, user: Token, subject: Token) -> Self {
        let seen = |is_seen: bool, token: Token| if is_seen { token } else { Token::NOBODY };
        Self { shelf, user: seen(shelf.scope.has_user(), user), subject: seen(shelf.scope.has_subject(), subject) }
    }

    /// Eight ids in a row get eight buckets in a row, which spares a long list most of its cache misses.
    #[inline]
    fn hash(&self, hasher: &RandomState) -> u64 {
        let (user, subject) = (self.user.word(), self.subject.word());
        let offset = user.wrapping_add(subject) & 7;
        // The table takes a bucket from the low bits, and tells its entries apart by the high ones.
        hasher
            .hash_one((std::ptr::from_ref(self.shelf).addr(), user >> 3, subject >> 3))
            .wrapping_add(offset | offset << 61)
    }
}

impl PartialEq for Key {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.shelf, other.shelf) && self.subject == other.subject && self.user == other.user
    }
}

impl Entry {
    #[inline]
    fn new(key: Key) -> Self {
        Self { key, known: 0, truths: 0, running: 0, outdated: 0, first_fact: NO_FACT }
    }

    #[inline]
    pub fn truths(&self) -> Truths {
        Truths { known: self.known, truths: self.truths, running: self.running }
    }

    /// Marks the function as running, unless it is known or running.
    #[inline]
    pub(super) fn start(&mut self, bit: u64) -> bool {
        let is_free = (self.known | self.running) & bit == 0;
        self.running |= if is_free { bit } else { 0 };
        is_free
    }

    #[inline]
    pub(super) fn set(&mut self, bit: u64, truth: bool) {
        self.known |= bit;
        self.truths |= if truth { bit } else { 0 };
    }

    #[inline]
    pub fn get(&self, bit: u64) -> Option<bool> {
        (self.known & bit != 0).then_some(self.truths & bit != 0)
    }
}

impl State {
    #[inline]
    pub(super) const fn new() -> Self {
        Self {
            version: 0,
            generation: 0,
            solo: None,
            solo_has_ended: false,
            taken_over: None,
            heap: None,
            entries: SmallVec::new_const(),
        }
    }

    /// Finds the entry, or adds an empty one. Also gives what it knows.
    #[inline(always)]
    pub fn find(&mut self, key: Key) -> (Slot, Truths) {
        let count = self.entries.len();
        if count <= INLINE {
            if let Some((slot, entry)) = (0..).zip(&self.entries).find(|(_, entry)| entry.key == key) {
                return (slot, entry.truths());
            }
            if count < INLINE {
                self.entries.push(Entry::new(key));
                return (count as Slot, Truths::default());
            }
        }
        let slot = self.hashed_slot(key);
        (slot, self.entry(slot).truths())
    }

    pub fn has_any_of(&self, shelf: &Shelf) -> bool {
        self.entries.iter().any(|entry| std::ptr::eq(entry.key.shelf, shelf))
    }

    /// Adds entries for keys that are distinct and not there yet. The next lookup indexes them, if one comes.
    pub fn add_new(&mut self, keys: impl Iterator<Item = Key>) -> Range<Slot> {
        let first = self.entries.len();
        self.entries.reserve_exact(keys.size_hint().0);
        self.entries.extend(keys.map(Entry::new));
        first as Slot..self.entries.len() as Slot
    }

    /// Makes room for more entries, so that a long list does not rehash them again and again.
    pub fn reserve(&mut self, more: usize) {
        if self.entries.len() + more > INLINE {
            self.entries.reserve(more);
            let (Heap { hasher, slots, .. }, entries) = (&mut **self.heap.get_or_insert_default(), &self.entries);
            slots.reserve(entries.len() + more - slots.len(), |&slot| entries[slot as usize].key.hash(hasher));
        }
    }

    fn hashed_slot(&mut self, key: Key) -> Slot {
        if self.heap.as_ref().is_none_or(|heap| heap.slots.len() < self.entries.len()) {
            self.reserve(7 * INLINE);
        }
        let Heap { hasher, slots, .. } = &mut **self.heap.get_or_insert_default();
        let entries = &mut self.entries;
        let hash_of = |&slot: &Slot| entries[slot as usize].key.hash(hasher);
        let next = entries.len() as Slot;
        for unindexed in slots.len() as Slot..next {
            slots.insert_unique(hash_of(&unindexed), unindexed, hash_of);
        }
        let found = slots.entry(key.hash(hasher), |&slot| entries[slot as usize].key == key, hash_of);
        let slot = *found.or_insert(next).get();
        if slot == next {
            entries.push(Entry::new(key));
        }
        slot
    }

    #[inline]
    pub fn entry(&mut self, slot: Slot) -> &mut Entry {
        &mut self.entries[slot as usize]
    }

    #[inline]
    pub fn set_truth(&mut self, slot: Slot, bit: u64, truth: bool) {
        self.version += 1;
        self.entry(slot).set(bit, truth);
    }

    #[inline]
    pub fn set_value(&mut self, slot: Slot, bit: u64, value: Value) {
        self.set_truth(slot, bit, true);
        match self.fact(slot, bit) {
            Some(fact) => fact.value = Some(value),
            None => {
                let facts = &mut self.heap.get_or_insert_default().facts;
                let next = std::mem::replace(&mut self.entries[slot as usize].first_fact, facts.len() as u32);
                facts.push(Fact { value: Some(value), next, bit_index: bit.trailing_zeros() });
            }
        }
    }

    #[inline]
    pub fn value(&mut self, slot: Slot, bit: u64) -> Option<Value> {
        self.fact(slot, bit)?.value.clone()
    }

    #[inline]
    fn fact(&mut self, slot: Slot, bit: u64) -> Option<&mut Fact> {
        let facts = &mut self.heap.as_mut()?.facts;
        let mut position = self.entries[slot as usize].first_fact as usize;
        while facts.get(position)?.bit_index != bit.trailing_zeros() {
            position = facts[position].next as usize;
        }
        facts.get_mut(position)
    }

    /// Forgets the functions of `mask`, and moves their values to `removed`.
    pub(super) fn forget(&mut self, slot: Slot, mask: u64, removed: &mut Vec<Value>) {
        self.version += 1;
        let entry = self.entry(slot);
        let forgotten = entry.known & mask;
        entry.known &= !mask;
        entry.truths &= !mask;
        entry.outdated |= entry.running & mask;
        for bit in bits(forgotten) {
            removed.extend(self.fact(slot, bit).and_then(|fact| fact.value.take()));
        }
    }

    pub fn rows(&mut self, loader: &'static Linked, new: impl FnOnce() -> Value) -> Value {
        let rows = &mut self.heap.get_or_insert_default().rows;
        if let Some((_, found)) = rows.iter().find(|(known, _)| std::ptr::eq(*known, loader)) {
            return Arc::clone(found);
        }
        Arc::clone(&rows.push_mut((loader, new())).1)
    }

    /// A row may be about any record. A load that is under way keeps writing to what was removed.
    pub(super) fn forget_rows(&mut self, removed: &mut Vec<Value>) {
        removed.extend(self.heap.iter_mut().flat_map(|heap| heap.rows.drain(..)).map(|(_, rows)| rows));
    }

    /// Copies what `other` knows under keys that hold nothing beyond `scope`.
    pub(super) fn adopt(&mut self, other: &mut Self, scope: Scope) {
        for slot in 0..other.entries.len() as Slot {
            let entry = *other.entry(slot);
            if entry.key.shelf.scope != scope && entry.key.shelf.scope != Scope::Global {
                continue;
            }
            let [user, subject] = [entry.key.user, entry.key.subject].map(|token| match other.id(token) {
                Some(id) => Some(Token::of(&id).unwrap_or_else(|| self.intern(id))),
                None => (token == Token::NOBODY).then_some(token),
            });
            let (Some(user), Some(subject)) = (user, subject) else { continue };
            let (own, _) = self.find(Key { user, subject, ..entry.key });
            for bit in bits(entry.known) {
                match other.value(slot, bit) {
                    Some(value) => self.set_value(own, bit, value),
                    None => self.set_truth(own, bit, entry.truths & bit != 0),
                }
            }
        }
    }

    /// Empties the cache. Dropping what this returns frees the values and wakes every waiting check.
    pub(super) fn clear(&mut self) -> Option<Box<Heap>> {
        let old = self.heap.take();
        self.heap = old.as_ref().map(|old| Box::new(Heap { interner: old.interner.successor(), ..Heap::default() }));
        self.entries = SmallVec::new();
        self.version += 1;
        self.generation += 1;
        old
    }

    pub(super) fn intern(&mut self, id: Id) -> Token {
        let heap = self.heap.get_or_insert_default();
        heap.interner.intern(id, &heap.hasher)
    }

    /// The token of an id that this cache may have met.
    pub(super) fn find_token(&self, id: &Id) -> Option<Token> {
        Token::of(id).or_else(|| self.heap.as_ref().and_then(|heap| heap.interner.find(id, &heap.hasher)))
    }

    pub fn id(&self, token: Token) -> Option<Id> {
        token.id(self.heap.as_ref().map(|heap| &heap.interner))
    }

    #[inline]
    pub fn has_waiters(&self) -> bool {
        self.heap.as_ref().is_some_and(|heap| !heap.waiters.is_empty())
    }

    pub(super) fn recent(&mut self) -> &mut VecDeque<Stale> {
        &mut self.heap.get_or_insert_default().recent
    }

    pub fn waiters(&mut self) -> &mut Waiters {
        &mut self.heap.get_or_insert_default().waiters
    }
}

fn bits(mask: u64) -> impl Iterator<Item = u64> {
    (0..u64::BITS).map(|index| 1 << index).filter(move |bit| mask & bit != 0)
}
