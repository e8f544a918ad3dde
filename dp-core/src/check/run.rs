//! Calling the function that a check has claimed.

use std::sync::OnceLock;

use super::frame::Given;
use super::{Check, Frame, Outcome, Step};
use crate::cache::Trail;
use crate::error::Limit;
use crate::limits::MAX_ASK_DEPTH;
use crate::{Error, ErrorKind};

impl<'a> Check<'a> {
    #[inline]
    pub(super) fn run(&mut self, root: &dyn Frame<'a>, index: u32) -> Step {
        let atom = self.atom(index);
        if self.extras.is_some() || !atom.is_plain {
            return self.run_with_extras(root, index);
        }
        match root.run(atom.index, &Given::default()) {
            Ok(found) => self.publish(index, found),
            Err(error) => self.conclude(index, None, Err(error)),
        }
    }

    fn run_with_extras(&mut self, root: &dyn Frame<'a>, index: u32) -> Step {
        let trail = match self.prepare(index) {
            Ok(trail) => trail,
            Err(error) => return Step::Failed(error),
        };
        let atom = self.atom(index);
        let outcome = self.frame(root, atom.subject).run(atom.index, &self.given(trail.as_ref()));
        self.conclude(index, trail, outcome)
    }

    pub(super) async fn run_async(&mut self, root: &(dyn Frame<'a> + Sync), index: u32) -> Step {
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
        Ok(Some(Trail { memory: self.request.memory, job: self.job(index), parent, depth, failure: OnceLock::new() }))
    }

    #[inline]
    fn given<'b>(&'b self, trail: Option<&'b Trail<'b>>) -> Given<'b> {
        Given { inputs: self.extras.as_ref().map_or(&[], |extras| &extras.inputs), trail }
    }

    fn conclude(&mut self, index: u32, trail: Option<Trail<'a>>, outcome: Outcome) -> Step {
        if let Some(extras) = &mut self.extras {
            extras.inputs.clear();
        }
        let result = match trail.and_then(|trail| trail.failure.into_inner()) {
            Some(asked) => Err(asked),
            None => {
                outcome.map_err(|error| Error::at(ErrorKind::Failed, self.atom(index).function.place(), Some(error)))
            }
        };
        self.note_run(index, result.as_ref().ok());
        match result {
            Ok(found) => self.publish(index, found),
            Err(error) => Step::Failed(error),
        }
    }
}
