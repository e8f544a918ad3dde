//! The subjects that a check reaches through delegates.

use std::sync::OnceLock;

use smallvec::SmallVec;

use super::frame::Given;
use super::{Check, Frame, NEVER_READ, Step, miswired};
use crate::Error;
use crate::cache::{Token, Value};
use crate::error::Limit;
use crate::limits::MAX_SUBJECTS;
use crate::plan::{Atom, KEPT_SUBJECTS, Link, Linked, PlanRef, Question, Shape};

pub(super) struct Delegates<'a> {
    shape: Shape,
    /// Subjects 1 and up of the shape.
    reached: SmallVec<[(Token, Box<dyn Frame<'a> + Send + Sync + 'a>); 8]>,
    /// The subjects before this one have had their free delegates followed.
    expanded: u16,
    /// How many subjects the goal was last planned for.
    planned: u16,
    /// The delegates that the scheduler has asked for.
    wanted: Vec<&'static Linked>,
}

impl Delegates<'_> {
    /// A delegate to follow before planning again. Planning for each link of a long chain would take
    /// quadratic time, so such a chain is followed up to a quarter further than it is known to be needed.
    fn chain_goes_on(&self) -> Option<Question> {
        let Self { shape, planned, wanted, .. } = self;
        if *planned <= KEPT_SUBJECTS || shape.len() >= (planned + planned / 4).min(MAX_SUBJECTS as u16) {
            return None;
        }
        (*planned..shape.len()).rev().find_map(|subject| {
            let program = shape.program(subject);
            let is_wanted = |delegate: u16| wanted.iter().any(|&known| std::ptr::eq(known, program.function(delegate)));
            let mut open =
                program.delegates.iter().filter(|&&delegate| shape.link(subject, delegate) == Link::NotFollowed);
            open.find(|&&delegate| is_wanted(delegate)).map(|&delegate| Question::Link(subject, delegate))
        })
    }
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
        let inputs = std::mem::take(&mut self.inputs).into_vec();
        let (inputs, rest) = &**self.arena.0.get_or_init(|| Box::new((inputs, Arena::default())));
        self.arena = rest;
        let &Atom { subject, index, function, .. } = self.atom(index);
        let wanted = &mut self.delegates().wanted;
        if wanted.iter().all(|&known| !std::ptr::eq(known, function)) {
            wanted.push(function);
        }
        if let Err(error) = self.link(root, subject, index, inputs) {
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
        let (goal, delegates) = (self.goal, self.delegates());
        self.plan = match delegates.chain_goes_on() {
            Some(link) => PlanRef::temporary(link, &delegates.shape),
            None => {
                delegates.planned = delegates.shape.len();
                goal.plan(&delegates.shape)
            }
        };
        self.knowledge = self.plan.initial_knowledge(self.knowledge.anonymous);
        (self.version, self.generation) = (NEVER_READ, NEVER_READ);
        self.extras().outdated.clear();
    }

    /// Gets a frame for each of the shape's subjects, so that functions that see no subject can run.
    pub(super) fn reach_without_subjects(&mut self, root: &dyn Frame<'a>, shape: &Shape) -> Result<(), Error> {
        for (subject, delegate, _) in shape.followed() {
            let found = self.frame(root, subject).follow(delegate, Given::default());
            let function = shape.program(subject).function(delegate);
            let found = found.and_then(|found| found.ok_or_else(miswired));
            let frame = found.map_err(|error| function.failure(error))?.frame;
            self.delegates().reached.push((Token::NOBODY, frame));
        }
        Ok(())
    }

    fn link(&mut self, root: &dyn Frame<'a>, subject: u16, delegate: u16, inputs: &'a [Value]) -> Result<(), Error> {
        let function = self.delegates().shape.program(subject).function(delegate);
        let found = self.frame(root, subject).follow(delegate, Given { inputs, trail: None });
        let Some(found) = found.map_err(|error| function.failure(error))? else {
            self.delegates().shape.set_link(subject, delegate, Link::Absent);
            return Ok(());
        };

        let (own, token) = (self.request.subject, found.id.map_or(Token::NOBODY, |id| self.request.memory.token(id)));
        let Delegates { shape, reached, .. } = self.delegates();
        let mut tokens = (0..).zip(std::iter::once(own).chain(reached.iter().map(|(token, _)| *token)));
        let target = match tokens.find(|&(at, known)| known == token && std::ptr::eq(shape.program(at), found.program))
        {
            Some((known, _)) => known,
            None if usize::from(shape.len()) >= MAX_SUBJECTS => return Err(Limit::Subjects.passed_at(function.place())),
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
        let new = || Delegates {
            shape: Shape::new(program),
            reached: SmallVec::new(),
            expanded: 0,
            planned: 0,
            wanted: Vec::new(),
        };
        self.extras().delegates.get_or_insert_with(new)
    }
}
