//! The subjects that a check has reached, and the links between them.

use super::arena::Free;
use super::progress::Progress;
use super::{Arena, Check};
use crate::Error;
use crate::error::miswired;
use crate::frame::{Delegated, Facts, Frame};
use crate::list::{List, NONE};
use crate::plan::Atom;

pub(super) struct Subjects<'a> {
    list: List<Subject, 3>,
    pub frames: List<Delegated<'a>, 2>,
    /// For each subject, where each of its relations and delegates leads.
    links: List<Option<Link>, 4>,
    pub arena: Free<'a>,
}

/// A record under one policy, for one user.
#[derive(Clone, Copy)]
pub(super) struct Subject {
    /// The cache's row for the record, which stands for its id and its policy.
    pub row: u32,
    /// The cache's row for the user.
    pub user: u32,
    pub is_anonymous: bool,
    pub trust: Trust,
    /// [`NONE`] for the caller's own items.
    pub frame: u32,
    pub at: u32,
    /// [`NONE`] until one of its links is followed.
    pub first_link: u32,
    /// The start of the list of tasks that others have asked of it.
    pub first_task: u32,
}

impl Subject {
    /// Whether the ids of the subjects that the atom's link leads to are believed.
    #[inline(always)]
    pub fn leads_to_stored(&self, atom: &Atom) -> bool {
        self.trust == Trust::Stored && !atom.takes_arguments
    }
}

/// Whether a subject's id says which record it is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trust {
    Stored,
    /// It is a proposal, or is reached from one.
    Proposed,
    /// It is moreover one copy too many with its id, so its tasks never run, and are neither true nor false.
    Surplus,
}

/// Where a relation or a delegate leads.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Link {
    Absent,
    One(u32),
    /// One or more, whose ids have not been needed yet. It has their frame.
    Unlisted(u32),
    /// The same as a position in [`Relatives`](super::relatives::Relatives).
    Listed(u32),
}

impl<'a> Subjects<'a> {
    #[inline(always)]
    pub fn new(arena: &'a Arena) -> Self {
        Self { list: List::new(), frames: List::new(), links: List::new(), arena: Free::all_of(arena) }
    }

    #[inline(always)]
    pub fn get(&self, subject: u32) -> &Subject {
        &self.list[subject]
    }

    #[inline(always)]
    pub fn get_mut(&mut self, subject: u32) -> &mut Subject {
        &mut self.list[subject]
    }

    #[inline(always)]
    pub fn frame<'b>(&'b self, subject: u32, items: &'b dyn Frame<'a>) -> (&'b dyn Frame<'a>, usize) {
        let subject = self.get(subject);
        (if subject.frame == NONE { items } else { &*self.frames[subject.frame] }, subject.at as usize)
    }

    /// `None` if the atom's link has not been followed from this subject.
    #[inline]
    pub fn link(&self, subject: u32, atom: &Atom) -> Option<Link> {
        let first = self.get(subject).first_link;
        if first == NONE { None } else { self.links[first + atom.place] }
    }

    #[inline(always)]
    pub fn set_link(&mut self, subject: u32, atom: &Atom, link: Link) {
        let first = &mut self.list[subject].first_link;
        if *first == NONE {
            *first = self.links.len();
            (0..atom.links).for_each(|_| _ = self.links.push(None));
        }
        self.links[*first + atom.place] = Some(link);
    }

    #[inline(always)]
    pub fn add_item(&mut self, item: usize, (row, trust): (u32, Trust), (user, is_anonymous): (u32, bool)) -> u32 {
        self.add(Subject {
            row,
            trust,
            user,
            is_anonymous,
            frame: NONE,
            at: item as u32,
            first_link: NONE,
            first_task: NONE,
        })
    }

    pub fn reserve(&mut self, subjects: usize) {
        self.list.reserve(subjects);
    }

    /// How far each list has got.
    #[inline(always)]
    pub fn mark(&self) -> [u32; 3] {
        [self.list.len(), self.frames.len(), self.links.len()]
    }

    #[inline]
    pub fn forget_since(&mut self, [list, frames, links]: [u32; 3]) {
        self.list.truncate(list);
        self.frames.truncate(frames);
        self.links.truncate(links);
    }

    #[inline(always)]
    pub fn add(&mut self, subject: Subject) -> u32 {
        self.list.push(Subject { first_link: NONE, first_task: NONE, ..subject })
    }
}

impl<'a> Check<'a> {
    /// Follows the atom's link, whose inputs are at hand, and reads what the cache has on a to-one subject.
    #[inline(never)]
    pub(super) fn follow(
        &mut self,
        progress: &mut Progress<'a>,
        atom: &'static Atom,
        items: &dyn Frame<'a>,
    ) -> Result<(), Error> {
        if self.claim.is_some() {
            self.sync(progress);
        }
        progress.given.facts.wanted = &atom.inputs;
        let from = progress.subject(atom.path).ok_or_else(|| atom.function.failure(miswired()))?;
        let facts =
            if atom.inputs.is_empty() { Facts::none() } else { self.subjects.arena.keep(progress.given.facts.clone()) };
        let (outer, at) = self.subjects.frame(from, items);
        let frame = outer.follow(at, atom.index, Some(facts)).map_err(|error| atom.function.failure(error))?;
        progress.learn(atom, frame.is_some());
        let frame = match frame {
            Some(frame) if !atom.is_to_many => frame,
            many => {
                let link = many.map_or(Link::Absent, |frame| Link::Unlisted(self.subjects.frames.push(frame)));
                self.subjects.set_link(from, atom, link);
                return Ok(());
            }
        };
        let id = frame.subject_id(0);
        let outer = *self.subjects.get(from);
        let proposed = (!outer.leads_to_stored(atom)).then(|| self.own.reached(atom, &id, frame.address(0)));
        let frame = self.subjects.frames.push(frame);

        let mut locked = self.visit.lock();
        let rows = &mut self.visit.generation(&mut locked).rows;
        let (row, trust) = proposed.unwrap_or_else(|| (rows.record(atom.target.identifying, &id), Trust::Stored));
        let link = Link::One(self.subjects.add(Subject { row, trust, frame, at: 0, ..outer }));
        self.subjects.set_link(from, atom, link);
        progress.note_link(atom, link);
        self.read(progress, rows);
        Ok(())
    }

    /// The subject whose frame has the functions of the path's policy.
    #[inline(always)]
    pub(super) fn runner(&mut self, progress: &Progress<'a>, path: u16, items: &dyn Frame<'a>) -> Result<u32, Error> {
        match progress.subject(path) {
            Some(subject) => Ok(subject),
            None => self.stand_in(progress, path, items),
        }
    }

    /// A frame with no subject, for a function that sees none, on a path that has not been followed.
    #[cold]
    fn stand_in(&mut self, progress: &Progress<'a>, path: u16, items: &dyn Frame<'a>) -> Result<u32, Error> {
        let paths = &progress.plan().paths;
        let Some((before, delegate)) = paths.list[usize::from(path)].via else { return Ok(progress.task.subject) };
        let from = self.runner(progress, before, items)?;
        let (outer, at) = self.subjects.frame(from, items);
        let frame = outer.follow(at, delegate, None).and_then(|frame| frame.ok_or_else(miswired));
        let frame =
            self.subjects.frames.push(frame.map_err(|error| paths.program(before).function(delegate).failure(error))?);
        Ok(self.subjects.add(Subject { row: NONE, frame, at: 0, ..*self.subjects.get(from) }))
    }
}
