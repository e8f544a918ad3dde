//! The subjects that a check has reached, and the delegates between them.

use super::arena::Free;
use super::progress::Progress;
use super::{Arena, Check};
use crate::error::{Limit, miswired};
use crate::frame::{Delegated, Facts, Frame};
use crate::limits::MAX_SUBJECTS;
use crate::list::{List, NONE};
use crate::plan::{Atom, Program, Role};
use crate::{Error, Id};

pub(super) struct Subjects<'a> {
    list: List<Subject, 3>,
    frames: List<Delegated<'a>, 2>,
    /// For each subject, where each of its delegates leads.
    links: List<Option<Link>, 4>,
    pub arena: Free<'a>,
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
    /// [`NONE`] for the caller's own items.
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

    fn hash(&self) -> u64 {
        spread(self.row, self.user as usize)
    }
}

/// A hash for numbers that clients cannot choose.
#[inline]
pub(super) fn spread(number: u32, other: usize) -> u64 {
    let product = (u64::from(number) ^ (other as u64).rotate_left(32)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    product ^ product >> 32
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
    pub fn frame<'b>(&'b self, subject: u32, items: &'b dyn Frame<'a>) -> (&'b dyn Frame<'a>, usize) {
        let subject = self.get(subject);
        (if subject.frame == NONE { items } else { &*self.frames[subject.frame] }, subject.at as usize)
    }

    /// `None` if the atom's delegate has not been followed from this subject.
    #[inline]
    pub fn link(&self, subject: u32, atom: &Atom) -> Option<Link> {
        self.links[self.get(subject).first_link + atom.place]
    }

    #[inline(always)]
    pub fn add_item(
        &mut self,
        program: &'static Program,
        item: usize,
        row: u32,
        (user, is_anonymous): (u32, bool),
    ) -> u32 {
        self.add(Subject { program, row, user, is_anonymous, frame: NONE, at: item as u32, first_link: NONE })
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
    fn add(&mut self, mut subject: Subject) -> u32 {
        if !subject.program.delegates.is_empty() {
            subject.first_link = self.links.len();
            subject.program.delegates.iter().for_each(|_| _ = self.links.push(None));
        }
        self.list.push(subject)
    }
}

impl<'a> Check<'a> {
    /// Follows the atom's delegate, whose inputs are at hand, and reads what the cache has on its subject.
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
        let mut frame = outer.follow(at, atom.index, Some(facts)).map_err(|error| atom.function.failure(error))?;
        let id = if let Some(frame) = &frame { frame.subject_id(0) } else { Id::nobody() };

        let (mut locked, mut link) = (self.visit.lock(), Link::ABSENT);
        let rows = &mut self.visit.generation(&mut locked).rows;
        if frame.is_some() {
            let row = rows.record(atom.target.identifying, &id);
            let subject = Subject {
                program: atom.target,
                row,
                frame: self.subjects.frames.len(),
                at: 0,
                ..*self.subjects.get(from)
            };
            let count = self.subjects.list.len();
            link = Link(match atom.role {
                Role::Presence(Some(_)) => self.subjects.add(subject),
                _ => self.find_or_add(progress, atom, subject)?,
            });
            frame.take_if(|_| link.0 == count).map(|frame| self.subjects.frames.push(frame));
        }
        let slot = self.subjects.get(from).first_link + atom.place;
        self.subjects.links[slot] = Some(link);
        progress.note_link(atom, link);
        progress.learn(atom, link != Link::ABSENT);
        self.read(progress, rows);
        Ok(())
    }

    /// A subject that gets tasks of its own has one number, however many delegates lead to it.
    fn find_or_add(&mut self, progress: &mut Progress<'a>, atom: &Atom, subject: Subject) -> Result<u32, Error> {
        let task = self.write_down(progress);
        let (backlog, subjects) = (&mut **self.backlog.get_or_insert_default(), &mut self.subjects);
        if let Some(&known) = backlog.waits.subjects.find(subject.hash(), |&known| subjects.get(known).is(&subject)) {
            return Ok(known);
        }
        let root = backlog.tasks[task].root;
        // The root's own subject counts too.
        if backlog.tasks[root].reached as usize + 1 >= MAX_SUBJECTS {
            return Err(Limit::Subjects.passed_at(atom.function.place()));
        }
        backlog.tasks[root].reached += 1;
        let number = subjects.add(subject);
        Ok(*backlog.waits.subjects.insert_unique(subject.hash(), number, |&known| subjects.get(known).hash()).get())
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
        Ok(self.subjects.add(Subject {
            program: paths.program(path),
            row: NONE,
            frame,
            at: 0,
            ..*self.subjects.get(from)
        }))
    }
}
