//! Calling the function that a check has claimed.

use std::sync::OnceLock;

use super::frame::Given;
use super::{Check, Frame, Outcome, Request, Step};
use crate::Error;
use crate::cache::Trail;
use crate::error::Limit;
use crate::limits::MAX_ASK_DEPTH;

impl<'a> Check<'a> {
    #[inline]
    pub(super) fn run(&mut self, root: &dyn Frame<'a>, index: u32) -> Step {
        let trail = match self.prepare(index) {
            Ok(trail) => trail,
            Err(error) => return Step::Failed(error),
        };
        let atom = self.atom(index);
        let outcome = self.frame(root, atom.subject).run(atom.index, &self.given(trail.as_ref()));
        self.conclude(index, trail, outcome)
    }

    pub(super) async fn run_async(&mut self, root: &impl Frame<'a>, index: u32) -> Step {
        let trail = match self.prepare(index) {
            Ok(trail) => trail,
            Err(error) => return Step::Failed(error),
        };
        let atom = self.atom(index);
        let running = self.frame(root, atom.subject).start(atom.index, self.given(trail.as_ref()));
        let outcome = running.await;
        self.conclude(index, trail, outcome)
    }

    /// The trail of a function that may ask.
    #[inline]
    fn prepare(&mut self, index: u32) -> Result<Option<Trail<'a>>, Error> {
        self.note_start();
        let atom = self.atom(index);
        if !atom.function.meta.asks {
            return Ok(None);
        }
        let parent = self.request.trail;
        let depth = parent.map_or(1, |parent| parent.depth + 1);
        if depth > MAX_ASK_DEPTH {
            return Err(Limit::AskDepth.passed_at(atom.function.place()));
        }
        let Request { memory, epoch, .. } = self.request;
        Ok(Some(Trail { memory, epoch, job: self.job(index), parent, depth, failure: OnceLock::new() }))
    }

    #[inline]
    fn given<'b>(&'b self, trail: Option<&'b Trail<'b>>) -> Given<'b> {
        Given { inputs: &self.inputs, trail }
    }

    /// Takes what the function returned.
    #[inline]
    pub(super) fn conclude(&mut self, index: u32, trail: Option<Trail<'a>>, outcome: Outcome) -> Step {
        self.inputs.clear();
        let result = match trail.and_then(|trail| trail.failure.into_inner()) {
            Some(asked) => Err(asked),
            None => outcome.map_err(|error| self.atom(index).function.failure(error)),
        };
        self.note_run(index, result.as_ref().ok());
        match result.map(|found| self.keep(index, found)) {
            Ok(Ok(mut state)) => self.next(&mut state),
            Ok(Err(put)) => Step::Put(put),
            Err(error) => self.give_up(error),
        }
    }
}
