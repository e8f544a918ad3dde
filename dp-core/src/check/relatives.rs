//! The subjects that get tasks of their own. Each has one number, however many links lead to it.

use std::ops::Range;

use arrayvec::ArrayVec;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::Check;
use super::subjects::{Link, Subject, Subjects, Trust};
use super::waits::Origin;
use crate::error::{Limit, miswired};
use crate::limits::{MAX_RELATED_SUBJECTS, MAX_SUBJECTS};
use crate::list::{next_position, roomy};
use crate::plan::Atom;
use crate::{Error, Id};

/// How many ids are looked up under one hold of the cache's lock.
const IDS_AT_ONCE: usize = 8;

/// How many relatives a check has room for at first.
const USUAL_COUNT: usize = 28;

#[derive(Default)]
pub(super) struct Relatives {
    /// By record and user.
    numbers: HashTable<u32>,
    /// For each link that is listed, the count of its subjects and then their numbers.
    pub lists: Vec<u32>,
    /// By the number of the root.
    reached: Vec<Reached>,
}

/// How many subjects have been reached on behalf of one root, beside its own.
#[derive(Clone, Copy, Default)]
struct Reached {
    in_all: u32,
    by_delegates_alone: u32,
}

/// The subjects of one link.
pub(super) struct Listed {
    /// Their part of [`Relatives::lists`].
    pub range: Range<usize>,
    /// Whether the cache may have results for any of them.
    pub may_be_cached: bool,
}

/// A hash for numbers that clients cannot choose.
fn hash(subject: &Subject) -> u64 {
    let product = (u64::from(subject.row) | u64::from(subject.user) << 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    product ^ product >> 32
}

impl Relatives {
    pub fn roomy() -> Self {
        Self { numbers: HashTable::with_capacity(USUAL_COUNT), lists: roomy(), reached: Vec::new() }
    }

    /// Lists the subject under the number that its record has, or else under the one that `add` gives it.
    #[inline]
    fn list(
        &mut self,
        subjects: &mut Subjects<'_>,
        subject: Subject,
        add: impl FnOnce(&mut Subjects<'_>) -> u32,
    ) -> bool {
        let is_it = |&known: &u32| (subjects.get(known).row, subjects.get(known).user) == (subject.row, subject.user);
        let (number, is_new) = match self.numbers.entry(hash(&subject), is_it, |&known| hash(subjects.get(known))) {
            Entry::Occupied(known) => (*known.get(), false),
            Entry::Vacant(free) => (*free.insert(add(subjects)).get(), true),
        };
        self.lists.push(number);
        is_new
    }

    fn count(&mut self, new: u32, origin: Origin, most: Option<usize>) -> Result<(), Limit> {
        if self.reached.len() <= origin.root as usize {
            self.reached.resize(origin.root as usize + 1, Reached::default());
        }
        let reached = &mut self.reached[origin.root as usize];
        reached.in_all += new;
        reached.by_delegates_alone += if origin.has_relation { 0 } else { new };
        match (most.unwrap_or(MAX_SUBJECTS), most.unwrap_or(MAX_RELATED_SUBJECTS)) {
            (most, _) if reached.by_delegates_alone as usize >= most => Err(Limit::Delegated(most)),
            (_, most) if reached.in_all as usize >= most => Err(Limit::Related(most)),
            _ => Ok(()),
        }
    }
}

impl<'a> Check<'a> {
    /// The subjects that the atom's link leads to from `from`. It has been followed, and has one or more.
    pub(super) fn relatives(&mut self, from: u32, atom: &Atom, origin: Origin) -> Result<Listed, Error> {
        let (subjects, relatives) = (&mut self.subjects, &mut self.backlog.get().relatives);
        let most = self.request.memory.max_subjects.map(|most| most.get() as usize);
        let past_limit = |limit: Limit| limit.passed_at(atom.function.place());
        let frame = match subjects.link(from, atom) {
            Some(Link::Unlisted(frame)) => frame,
            Some(Link::Listed(at)) => {
                let (first, count) = (at as usize + 1, relatives.lists[at as usize] as usize);
                return Ok(Listed { range: first..first + count, may_be_cached: true });
            }
            Some(Link::One(number)) => {
                let is_new = relatives.list(subjects, *subjects.get(number), |_| number);
                relatives.count(is_new.into(), origin, most).map_err(past_limit)?;
                return Ok(Listed { range: relatives.lists.len() - 1..relatives.lists.len(), may_be_cached: true });
            }
            Some(Link::Absent) | None => return Err(atom.function.failure(miswired())),
        };
        let (start, count) = (next_position(&relatives.lists), subjects.frames[frame].count());
        let (outer, mut may_be_cached) = (*subjects.get(from), false);
        relatives.lists.push(count as u32);
        let mut ids = ArrayVec::<(Id, usize), IDS_AT_ONCE>::new();
        let is_stored = outer.leads_to_stored(atom);
        for first in (0..count).step_by(IDS_AT_ONCE) {
            // Ids are made by the application's code, so not under the lock.
            ids.clear();
            for at in first..count.min(first + IDS_AT_ONCE) {
                let address = if is_stored { 0 } else { subjects.frames[frame].address(at) };
                ids.push((subjects.frames[frame].subject_id(at), address));
            }
            let (mut locked, mut new) = (self.visit.lock(), 0);
            let rows = &mut self.visit.generation(&mut locked).rows;
            for (at, (id, address)) in (first as u32..).zip(&ids) {
                let known_rows = rows.len();
                let (row, trust) = match is_stored {
                    true => (rows.record(atom.target.identifying, id), Trust::Stored),
                    false => self.own.reached(atom, id, *address),
                };
                let subject = Subject { row, trust, frame, at, ..outer };
                new += u32::from(relatives.list(subjects, subject, |subjects| subjects.add(subject)));
                may_be_cached |= row < known_rows;
            }
            drop(locked);
            relatives.count(new, origin, most).map_err(past_limit)?;
        }
        subjects.set_link(from, atom, Link::Listed(start));
        Ok(Listed { range: start as usize + 1..relatives.lists.len(), may_be_cached })
    }
}
