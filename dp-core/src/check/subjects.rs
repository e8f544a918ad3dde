//! The subjects that a check has reached, and the delegates between them.

use std::sync::Arc;

use ahash::AHashMap;
use hashbrown::HashTable;
use smallvec::SmallVec;

use super::arena::Free;
use super::progress::Progress;
use super::{Arena, Check, id_or_nobody};
use crate::Error;
use crate::cache::{NONE, index};
use crate::error::{Limit, miswired};
use crate::frame::{Delegated, Facts, Frame};
use crate::limits::MAX_SUBJECTS;
use crate::plan::{Atom, Program};

/// Up to this many subjects are searched one by one.
const FEW: usize = 8;

pub(super) struct Subjects<'a> {
    list: SmallVec<[Subject; 2]>,
    frames: SmallVec<[Delegated<'a>; 1]>,
    /// For each subject, where each of its delegates leads.
    links: SmallVec<[Option<Link>; 4]>,
    arena: Free<'a>,
    indexes: Option<Box<Indexes>>,
}

#[derive(Default)]
struct Indexes {
    /// The subjects that delegates have led to.
    reached: HashTable<u32>,
    /// Where the row of a batch loader leads, by the row's address and the user. Many items share one row.
    rows: AHashMap<(usize, u32), Link>,
}

/// A record under one policy, for one user.
#[derive(Clone, Copy)]
pub(super) struct Subject {
    program: &'static Program,
    /// The cache's row for the record, which stands for its id.
    pub row: u32,
    /// The cache's row for the user.
    pub user: u32,
    pub is_anonymous: bool,
    /// [`NONE`] for the request's own items.
    frame: u32,
    pub at: u32,
    first_link: u32,
}

/// Where a delegate leads.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Link(u32);

impl Link {
    pub const ABSENT: Self = Self(NONE);

    #[inline]
    pub fn subject(self) -> Option<u32> {
        (self != Self::ABSENT).then_some(self.0)
    }
}

impl Subject {
    fn is(&self, other: &Self) -> bool {
        self.row == other.row && self.user == other.user && std::ptr::eq(self.program, other.program)
    }

    /// The cache numbers its rows, so nobody can choose them to collide.
    fn hash(&self) -> u64 {
        spread(self.row, self.user as usize)
    }
}

/// A hash for numbers that are not chosen by clients.
#[inline]
pub(super) fn spread(number: u32, other: usize) -> u64 {
    let product = (u64::from(number) ^ (other as u64).rotate_left(32)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    product ^ product >> 32
}

impl<'a> Subjects<'a> {
    #[inline]
    pub fn new(arena: &'a Arena) -> Self {
        let (list, frames, links) = Default::default();
        Self { list, frames, links, arena: Free::all_of(arena), indexes: None }
    }

    #[inline]
    pub fn get(&self, subject: u32) -> &Subject {
        &self.list[subject as usize]
    }

    #[inline]
    pub fn frame<'b>(&'b self, subject: u32, items: &'b dyn Frame<'a>) -> (&'b dyn Frame<'a>, usize) {
        let subject = self.get(subject);
        (self.frames.get(subject.frame as usize).map_or(items, |frame| &**frame), subject.at as usize)
    }

    /// `None` if the atom's delegate has not been followed from this subject.
    #[inline]
    pub fn link(&self, subject: u32, atom: &Atom) -> Option<Link> {
        self.links[(self.get(subject).first_link + atom.place) as usize]
    }

    #[inline]
    pub fn add_item(
        &mut self,
        program: &'static Program,
        item: usize,
        row: u32,
        (user, is_anonymous): (u32, bool),
    ) -> u32 {
        self.add(Subject { program, row, user, is_anonymous, frame: NONE, at: index(item), first_link: NONE })
    }

    #[inline]
    fn add(&mut self, subject: Subject) -> u32 {
        self.list.push(Subject { first_link: index(self.links.len()), ..subject });
        subject.program.delegates.iter().for_each(|_| self.links.push(None));
        index(self.list.len() - 1)
    }

    /// Adds a subject that a delegate has led to, so that it is found when another leads there.
    fn add_reached(&mut self, subject: Subject) -> u32 {
        let number = self.add(subject);
        if self.list.len() > FEW {
            let (reached, list) = (&mut self.indexes.get_or_insert_default().reached, &self.list);
            let first = if reached.is_empty() { 0 } else { number };
            for new in (first..=number).filter(|&it| it == number || (it as usize) < FEW) {
                reached.insert_unique(list[new as usize].hash(), new, |&known| list[known as usize].hash());
            }
        }
        number
    }

    fn find(&self, subject: &Subject) -> Option<u32> {
        match self.indexes.as_ref().filter(|indexes| !indexes.reached.is_empty()) {
            Some(indexes) => indexes.reached.find(subject.hash(), |&known| self.get(known).is(subject)).copied(),
            None => self.list.iter().take(FEW).position(|known| known.is(subject)).map(index),
        }
    }
}

impl<'a> Check<'a> {
    /// Follows the atom's delegate, whose inputs are at hand, and reads what the cache has on its subject.
    pub(super) fn follow(
        &mut self,
        progress: &mut Progress<'a>,
        atom: &Atom,
        items: &dyn Frame<'a>,
    ) -> Result<(), Error> {
        if progress.urgent.is_some() {
            self.exchange(progress);
        }
        let from = progress.subject(atom.path).ok_or_else(|| atom.function.failure(miswired()))?;
        let user = self.subjects.get(from).user;
        let row = atom.inputs.first().filter(|_| atom.function.meta.is_batched).and_then(|&it| progress.given.get(it));
        let row = row.map(|row| (Arc::as_ptr(row).addr(), user));
        let known = row.and_then(|row| self.subjects.indexes.as_ref()?.rows.get(&row).copied());

        let mut frame = None;
        if known.is_none() {
            let facts = if atom.inputs.is_empty() {
                Facts::none()
            } else {
                self.subjects.arena.keep(progress.given.facts.clone())
            };
            let (outer, at) = self.subjects.frame(from, items);
            frame = outer.follow(at, atom.index, Some(facts)).map_err(|error| atom.function.failure(error))?;
        }
        let id = frame.as_ref().and_then(|frame| frame.subject_id(0));
        let (program, mut locked) = (atom.target, self.visit.lock());
        let mut link = known.unwrap_or(Link::ABSENT);
        if frame.is_some() {
            let (row, next_frame) =
                (locked.rows.record(program.identifying, id_or_nobody(&id)), index(self.subjects.frames.len()));
            let subject = Subject { program, row, frame: next_frame, at: 0, ..*self.subjects.get(from) };
            link = Link(match self.subjects.find(&subject) {
                Some(known) => known,
                None => {
                    self.count_subject(progress.task, atom)?;
                    self.subjects.frames.extend(frame.take());
                    self.subjects.add_reached(subject)
                }
            });
        }
        if let Some(row) = row.filter(|_| known.is_none()) {
            self.subjects.indexes.get_or_insert_default().rows.insert(row, link);
        }
        let slot = self.subjects.get(from).first_link + atom.place;
        self.subjects.links[slot as usize] = Some(link);
        self.recall_links(progress);
        self.read(progress, &mut locked.rows);
        Ok(())
    }

    fn count_subject(&mut self, task: u32, atom: &Atom) -> Result<(), Error> {
        let root = self.task_mut(self.task(task).root);
        // The root's own subject counts too.
        if root.reached as usize + 1 >= MAX_SUBJECTS {
            return Err(Limit::Subjects.passed_at(atom.function.place()));
        }
        root.reached += 1;
        Ok(())
    }

    /// The subject whose frame has the functions of the path's policy.
    #[inline]
    pub(super) fn runner(&mut self, progress: &Progress<'a>, path: u16, items: &dyn Frame<'a>) -> Result<u32, Error> {
        progress.subject(path).map_or_else(|| self.stand_in(progress, path, items), Ok)
    }

    /// A frame with no subject, for a function that sees none, on a path that has not been followed.
    #[cold]
    fn stand_in(&mut self, progress: &Progress<'a>, path: u16, items: &dyn Frame<'a>) -> Result<u32, Error> {
        let paths = &progress.plan.paths;
        let Some((before, delegate)) = paths.list[usize::from(path)].via else {
            return Ok(self.task(progress.task).subject);
        };
        let from = self.runner(progress, before, items)?;
        let (outer, at) = self.subjects.frame(from, items);
        let frame = outer.follow(at, delegate, None).and_then(|frame| frame.ok_or_else(miswired));
        self.subjects.frames.push(frame.map_err(|error| paths.program(before).function(delegate).failure(error))?);
        let frame = index(self.subjects.frames.len() - 1);
        Ok(self.subjects.add(Subject {
            program: paths.program(path),
            row: NONE,
            frame,
            at: 0,
            ..*self.subjects.get(from)
        }))
    }
}
