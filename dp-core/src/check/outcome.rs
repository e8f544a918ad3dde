//! How a task ends, and what the caller and the watchers are told of it.

use super::backlog::Entry;
use super::waits::State;
use super::{Check, Task};
use crate::frame::{Facts, Frame};
use crate::list::NONE;
use crate::plan::{Cause, Goal, Plan, Residual, RuleUse, Step};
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
pub(crate) enum Verdict {
    Open,
    /// With the rule that decided, if that is wanted and one alone did.
    Yes(Option<&'static RuleUse>),
    No(Option<&'static RuleUse>),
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

    /// Whether the task is looked at again once it has ended.
    #[inline]
    pub(super) fn needs_task(self) -> bool {
        self > Self::Reason
    }
}

impl Verdict {
    #[inline]
    pub fn answer(self) -> Option<bool> {
        match self {
            Self::Yes(_) => Some(true),
            Self::No(_) => Some(false),
            _ => None,
        }
    }

    #[inline]
    pub fn cause(self) -> Option<&'static RuleUse> {
        if let Self::Yes(cause) | Self::No(cause) = self { cause } else { None }
    }
}

impl<'a> Check<'a> {
    /// Ends a task that is decided at `step`. It gives the verdict if the task has no `number` in the backlog.
    #[inline(always)]
    pub(super) fn conclude(
        &mut self,
        (task, number): (&Task, u32),
        step: &Step,
        answer: bool,
        items: &dyn Frame<'a>,
    ) -> Option<Verdict> {
        let cause = if self.request.detail == Detail::Answer { None } else { self.cause(task.plan, number, step) };
        let verdict = if answer { Verdict::Yes(cause) } else { Verdict::No(cause) };
        if number != NONE {
            self.end(number, verdict, items);
            return None;
        }
        if self.is_watched {
            self.tell_watchers(task, NONE, verdict, items);
        }
        Some(verdict)
    }

    #[inline]
    fn cause(&self, plan: &'static Plan, number: u32, step: &Step) -> Option<&'static RuleUse> {
        match step.cause(plan)? {
            Cause::Rule(rule) => Some(&plan.rules[rule as usize]),
            Cause::Beyond(atom) => {
                let backlog = self.backlog.0.as_ref()?;
                backlog.waits_of(number).find_map(|(_, wait)| match wait.state {
                    State::Known(true, inner) if wait.atom.number == atom => backlog.tasks[inner].verdict.cause(),
                    _ => None,
                })
            }
        }
    }

    /// Fails the roots that need the task. While earlier failures are kept, that is left for one search from them all.
    #[cold]
    pub(super) fn fail(&mut self, task: u32, error: Error, items: &dyn Frame<'a>) {
        self.backlog().failed.push((task, error));
        if self.backlog().failed.len() == 1 {
            self.fail_roots(items);
        }
    }

    /// Fails the roots that need a task which has failed. The tasks between stay open, for roots that may yet ask.
    #[cold]
    pub(super) fn fail_roots(&mut self, items: &dyn Frame<'a>) {
        let mut failed = std::mem::take(&mut self.backlog().failed);
        for (root, position) in self.backlog().roots_above(failed.iter().map(|&(task, _)| task)) {
            self.fail_root(root, &failed[position].1, items);
        }
        failed.retain(|&(task, _)| self.backlog().is_wanted(task));
        self.backlog().failed = failed;
    }

    fn fail_root(&mut self, root: u32, error: &Error, items: &dyn Frame<'a>) {
        self.backlog().failure = Some(error.clone());
        // A function that asked for this check must not build on a non-answer, which it could negate.
        self.request.asker.iter().for_each(|asker| drop(asker.failure.set(error.clone())));
        self.end(root, Verdict::Failed, items);
    }

    pub(super) fn end_as_circular(&mut self, number: u32, items: &dyn Frame<'a>) {
        let task @ Task { plan: &Plan { goal, ref paths, .. }, .. } = self.backlog().tasks[number].task;
        if task.is_root() && self.request.asker.is_some() && !paths.is_export() {
            self.fail_root(number, &Error::at(ErrorKind::Cycle, (goal.program.table().name, goal.name()), None), items);
        } else if task.is_root() {
            self.end(number, Verdict::Stuck, items);
        }
    }

    pub(super) fn end(&mut self, number: u32, verdict: Verdict, items: &dyn Frame<'a>) {
        self.backlog().end(number, verdict);
        let task = self.backlog().tasks[number].task;
        if self.is_watched && task.is_root() {
            self.tell_watchers(&task, number, verdict, items);
        }
    }

    /// The position and the verdict of each question that had to wait.
    pub fn late_verdicts(&self) -> impl Iterator<Item = (usize, Verdict)> {
        let roots = self.backlog.0.iter().flat_map(|backlog| &backlog.tasks.0).filter(|entry| entry.task.is_root());
        roots.map(|&Entry { task, verdict, .. }| (task.position as usize, verdict))
    }

    /// The error that has ended the call, if one has.
    #[inline]
    pub fn failure(&self) -> Result<(), Error> {
        self.backlog
            .0
            .as_ref()
            .filter(|_| self.has_failed())
            .and_then(|backlog| backlog.failure.clone())
            .map_or(Ok(()), Err)
    }

    /// A verdict as the caller gets it.
    #[inline]
    pub fn authorization(&self, goal: &Goal, anonymous: bool, verdict: Verdict) -> Result<(), AuthorizeError> {
        let reason = match verdict {
            Verdict::Yes(_) => return Ok(()),
            Verdict::No(cause) => cause.map_or(Reason::NotEnabled, |used| Reason::Prevented(used.rule)),
            _ => match self.backlog.0.as_ref().and_then(|backlog| backlog.failure.clone()) {
                Some(error) if !matches!(verdict, Verdict::Stuck) => return Err(error.into()),
                _ => Reason::Circular,
            },
        };
        Err(AuthorizeError::Denied(Denial {
            policy: goal.program.table().name,
            ability: goal.name(),
            anonymous,
            reason,
        }))
    }

    /// What is left of the one question, in a check without a subject.
    pub fn residual(&mut self) -> Result<Residual, Error> {
        self.failure()?;
        let progress = self.reopen(0);
        progress.plan().export(&progress.step)
    }

    /// The answer to the one question, in such a check. `None` if it depends on itself.
    pub fn only_answer(&self) -> Result<Option<bool>, Error> {
        self.failure().map(|()| self.late_verdicts().next().and_then(|(_, verdict)| verdict.answer()))
    }

    pub fn form_inputs(&mut self) -> Result<Facts, Error> {
        self.failure().map(|()| std::mem::take(&mut self.backlog().form_inputs))
    }

    #[cfg(feature = "observe")]
    fn tell_watchers(
        &mut self,
        &Task { plan, subject, .. }: &Task,
        number: u32,
        verdict: Verdict,
        items: &dyn Frame<'a>,
    ) {
        if !matches!(plan.goal.question, crate::plan::Question::Allowed(_)) || plan.paths.is_export() {
            return;
        }
        let (watch, subject) = (&self.request.memory.watch, self.subjects.get(subject));
        watch.record(&crate::observe::Decision {
            policy: plan.goal.program.table().name,
            ability: plan.goal.name(),
            anonymous: subject.is_anonymous,
            outcome: &self.authorization(plan.goal, subject.is_anonymous, verdict),
            rule: verdict.cause().map(|used| used.rule),
            rule_name: verdict.cause().map(|used| &*used.full_name),
            ids: &|| (items.user_id(subject.at as usize).somebody(), items.subject_id(subject.at as usize).somebody()),
        });
        if self.request.detail == Detail::Explanation {
            watch.explain(|| self.explanation(number));
        }
    }

    #[cfg(not(feature = "observe"))]
    fn tell_watchers(&mut self, _: &Task, _: u32, _: Verdict, _: &dyn Frame<'a>) {}
}
