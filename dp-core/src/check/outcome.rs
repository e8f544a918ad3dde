//! How a task ends, and what the caller and the watchers are told of it.

use super::progress::Progress;
use super::waits::State;
use super::{Check, Task};
use crate::cache::NONE;
use crate::frame::Frame;
use crate::logic::Logic;
use crate::plan::{Cause, Question, RuleUse};
use crate::watch::Watch;
use crate::{AuthorizeError, Denial, Error, ErrorKind, Reason};

/// How much is wanted beyond yes or no.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Detail {
    Answer,
    /// The rule that decided.
    Reason,
    /// The formula that is left.
    Residual,
    Explanation,
}

#[derive(Clone, Copy)]
pub(super) enum Verdict {
    Open,
    /// With the rule that enabled or prevented, if that is wanted and one alone did.
    Decided(bool, Option<&'static RuleUse>),
    /// Nothing more can be found out. Given a subject, that means the answer depends on itself.
    Stuck,
    Failed,
}

impl Detail {
    #[inline]
    pub(super) fn for_watchers(watch: &Watch) -> Self {
        if watch.wants_explanations() {
            Self::Explanation
        } else if watch.is_on() {
            Self::Reason
        } else {
            Self::Answer
        }
    }

    #[inline]
    pub(super) fn needs_cache(self) -> bool {
        self > Self::Reason
    }
}

impl Verdict {
    #[inline]
    pub fn answer(self) -> Option<bool> {
        if let Self::Decided(answer, _) = self { Some(answer) } else { None }
    }

    #[inline]
    pub fn cause(self) -> Option<&'static RuleUse> {
        if let Self::Decided(_, cause) = self { cause } else { None }
    }
}

impl<'a> Check<'a> {
    /// The rule that decided a task.
    #[inline]
    pub(super) fn cause(&self, progress: &Progress<'a>) -> Option<&'static RuleUse> {
        if self.detail == Detail::Answer {
            return None;
        }
        match progress.plan.cause(&progress.knowledge)? {
            Cause::Rule(rule) => Some(&progress.plan.rules[rule as usize]),
            Cause::Beyond(atom) => self.waits_of(progress.task).find_map(|(_, wait)| match wait.state {
                State::Known(true, Some(inner)) if wait.atom == atom => self.task(inner).verdict.cause(),
                _ => None,
            }),
        }
    }

    #[inline]
    pub(super) fn settle(&mut self, task: u32, answer: bool, cause: Option<&'static RuleUse>, items: &dyn Frame<'a>) {
        self.end(task, Verdict::Decided(answer, cause), items);
        if self.task(task).first_edge != NONE {
            self.pass_on(task, answer);
        }
    }

    /// Fails the roots that need the task. The tasks between stay open, for roots that may still ask for them.
    #[cold]
    pub(super) fn fail(&mut self, task: u32, error: &Error, items: &dyn Frame<'a>) {
        for root in self.roots_above(task) {
            self.failure = Some(error.clone());
            // A function that asked for this check must not build on a non-answer, which it could negate.
            self.request.asker.iter().for_each(|asker| drop(asker.failure.set(error.clone())));
            self.end(root, Verdict::Failed, items);
        }
    }

    pub(super) fn end_as_circular(&mut self, task: u32, items: &dyn Frame<'a>) {
        let Task { plan, is_root, .. } = *self.task(task);
        if is_root && self.request.asker.is_some() && !plan.paths.is_export {
            self.fail(
                task,
                &Error::at(ErrorKind::Cycle, (plan.goal.program.table().name, plan.goal.name()), None),
                items,
            );
        } else if is_root {
            self.end(task, Verdict::Stuck, items);
        }
    }

    #[inline]
    fn end(&mut self, number: u32, verdict: Verdict, items: &dyn Frame<'a>) {
        let task = self.task_mut(number);
        task.verdict = verdict;
        let Task { plan, is_root, first_wait, .. } = *task;
        if first_wait != NONE {
            self.drop_waits(number);
        }
        self.unanswered -= usize::from(is_root);
        let is_decision = || matches!(plan.goal.question, Question::Allowed(_)) && !plan.paths.is_export;
        if self.is_watched && is_root && is_decision() {
            self.tell_watchers(number, items);
        }
    }

    /// For each of the request's questions, in order, whether the answer is yes.
    #[inline]
    pub fn answers(&self) -> Result<impl Iterator<Item = bool>, Error> {
        match &self.failure {
            Some(error) if self.request.fails_whole => Err(error.clone()),
            _ => Ok(self.tasks.iter().filter(|task| task.is_root).map(|task| task.verdict.answer() == Some(true))),
        }
    }

    /// Whether the answer to the first question is yes.
    #[inline]
    pub fn answer(&self) -> Result<bool, Error> {
        self.failure.clone().map_or_else(|| Ok(self.task(0).verdict.answer() == Some(true)), Err)
    }

    /// The answer for a root, with the reason for a "no".
    #[inline]
    pub fn authorization(&self, root: u32) -> Result<(), AuthorizeError> {
        let Task { plan, verdict, subject, .. } = *self.task(root);
        let reason = match (verdict, &self.failure) {
            (Verdict::Decided(true, _), _) => return Ok(()),
            (Verdict::Decided(false, cause), _) => {
                cause.map_or(Reason::NotEnabled, |used| Reason::Prevented(used.rule))
            }
            (Verdict::Failed | Verdict::Open, Some(error)) => return Err(error.clone().into()),
            _ => Reason::Circular,
        };
        let (policy, ability) = (plan.goal.program.table().name, plan.goal.name());
        Err(AuthorizeError::Denied(Denial {
            policy,
            ability,
            anonymous: self.subjects.get(subject).is_anonymous,
            reason,
        }))
    }

    /// What is left of the first question, in a check without a subject.
    pub fn residual(&mut self) -> Result<Logic, Error> {
        self.answer()?;
        let mut locked = self.visit.lock();
        let progress = self.open(0, &mut locked);
        drop(locked);
        progress.plan.export(&progress.knowledge)
    }

    #[cfg(feature = "observe")]
    fn tell_watchers(&mut self, root: u32, items: &dyn Frame<'a>) {
        let (watch, Task { plan, verdict, subject, .. }) = (&self.request.memory.watch, self.task(root));
        let at = self.subjects.get(*subject).at as usize;
        let ids = || {
            let user = self.request.user.map_or_else(|| items.user_id(at), |id| id.to_id());
            (user, self.request.subject.map_or_else(|| items.subject_id(at), |id| id.to_id()))
        };
        watch.record(&crate::observe::Decision {
            policy: plan.goal.program.table().name,
            ability: plan.goal.name(),
            anonymous: self.subjects.get(*subject).is_anonymous,
            outcome: &self.authorization(root),
            rule: verdict.cause().map(|used| used.rule),
            rule_name: verdict.cause().map(|used| &*used.full_name),
            ids: &ids,
        });
        if self.detail == Detail::Explanation {
            watch.explain(|| self.explanation(root));
        }
    }

    #[cfg(not(feature = "observe"))]
    fn tell_watchers(&mut self, _: u32, _: &dyn Frame<'a>) {}
}
