//! The subjects that a check reaches through delegates.

use std::sync::OnceLock;

use smallvec::SmallVec;

use super::frame::Given;
use super::{Check, Frame, NEVER_READ, Step};
use crate::cache::{Token, Value};
use crate::error::Limit;
use crate::limits::MAX_SUBJECTS;
use crate::plan::{Link, Shape};
use crate::{Error, ErrorKind};

pub(super) struct Delegates<'a> {
    shape: Shape,
    /// Subjects 1 and up of the shape.
    reached: SmallVec<[(Token, Box<dyn Frame<'a> + Send + Sync + 'a>); 8]>,
    /// The subjects before this one have had their free delegates followed.
    expanded: u16,
}

/// Keeps the values that delegates borrow from, for as long as their check runs.
#[derive(Default)]
pub(crate) struct Arena(OnceLock<Box<(Vec<Value>, Arena)>>);

impl<'a> Check<'a> {
    #[inline]
    pub(super) fn subject_token(&self, subject: u16) -> Token {
        self.reached(subject).map_or(self.request.subject, |(token, _)| token)
    }

    #[inline]
    pub(super) fn frame<'b>(&'b self, root: &'b dyn Frame<'a>, subject: u16) -> &'b dyn Frame<'a> {
        self.reached(subject).map_or(root, |(_, frame)| frame)
    }

    /// `None` for the check's own subject.
    #[inline]
    fn reached(&self, subject: u16) -> Option<(Token, &dyn Frame<'a>)> {
        let position = usize::from(subject.checked_sub(1)?);
        let (token, frame) = &self.extras.as_ref()?.delegates.as_ref()?.reached[position];
        Some((*token, &**frame))
    }

    /// Takes `Step::Follow`.
    pub(super) fn follow(&mut self, root: &dyn Frame<'a>, index: u32) -> Step {
        let inputs = std::mem::take(&mut self.extras().inputs).into_vec();
        let (inputs, rest) = &**self.arena.0.get_or_init(|| Box::new((inputs, Arena::default())));
        self.arena = rest;
        let atom = self.atom(index);
        if let Err(error) = self.link(root, atom.subject, atom.index, inputs) {
            return Step::Failed(error);
        }
        self.follow_free_delegates(root);
        self.advance()
    }

    /// Follows every delegate that needs nothing loaded, and then plans for the new shape.
    ///
    /// One that fails or passes the limit stays open, and is an error only if the answer needs it.
    pub(super) fn follow_free_delegates(&mut self, root: &dyn Frame<'a>) {
        loop {
            let Delegates { shape, expanded, .. } = self.delegates();
            let subject = *expanded;
            if subject == shape.len() {
                break;
            }
            *expanded += 1;
            for &delegate in &shape.program(subject).free_delegates {
                if self.delegates().shape.link(subject, delegate) == Link::NotFollowed {
                    let _ = self.link(root, subject, delegate, &[]);
                }
            }
        }
        self.plan = self.goal.plan(&self.delegates().shape);
        self.knowledge = self.plan.initial_knowledge(self.knowledge.anonymous);
        (self.version, self.generation) = (NEVER_READ, NEVER_READ);
        self.extras().outdated.clear();
    }

    fn link(&mut self, root: &dyn Frame<'a>, subject: u16, delegate: u16, inputs: &'a [Value]) -> Result<(), Error> {
        let place = self.delegates().shape.program(subject).function(delegate).place();
        let found = self.frame(root, subject).follow(delegate, Given { inputs, trail: None });
        let Some(found) = found.map_err(|error| Error::at(ErrorKind::Failed, place, Some(error)))? else {
            self.delegates().shape.set_link(subject, delegate, Link::Absent);
            return Ok(());
        };

        let (own, token) = (self.request.subject, self.request.memory.token(found.id));
        let Delegates { shape, reached, .. } = self.delegates();
        let mut tokens = (0..).zip(std::iter::once(own).chain(reached.iter().map(|(token, _)| *token)));
        let target = match tokens.find(|&(at, known)| known == token && std::ptr::eq(shape.program(at), found.program))
        {
            Some((known, _)) => known,
            None if usize::from(shape.len()) >= MAX_SUBJECTS => return Err(Limit::Subjects.passed_at(place)),
            None => {
                reached.push((token, found.frame));
                shape.add(found.program)
            }
        };
        shape.set_link(subject, delegate, Link::To(target));
        Ok(())
    }

    #[inline]
    fn delegates(&mut self) -> &mut Delegates<'a> {
        let program = self.goal.program;
        let new = || Delegates { shape: Shape::new(program), reached: SmallVec::new(), expanded: 0 };
        self.extras().delegates.get_or_insert_with(new)
    }
}
