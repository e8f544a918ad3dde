//! Putting a question to the subjects of a link, each in a task of its own.

use super::advance::Halt;
use super::progress::Progress;
use super::relatives::Relatives;
use super::waits::{Origin, Waits};
use super::{Check, Task};
use crate::error::miswired;
use crate::list::{NONE, next_position};
use crate::plan::{Atom, Beyond, Next, Plan};

/// How many tasks are taken to be under way at once.
const USUAL_DEPTH: usize = 16;

/// How much is known of a task before it starts. The most goes first.
enum Known {
    /// An answer that settles the `any` or the `all`.
    Settling,
    Something,
    Nothing,
}

impl<'a> Check<'a> {
    #[inline(never)]
    pub(super) fn wait_for(
        &mut self,
        progress: &mut Progress<'a>,
        atom: &'static Atom,
        beyond: &'static Beyond,
    ) -> Result<(), Halt> {
        let task = self.write_down(progress);
        let backlog = self.backlog();
        if backlog.waits.list.capacity() == 0 {
            (backlog.waits, backlog.relatives) = (Waits::roomy(), Relatives::roomy());
            backlog.ready.reserve(USUAL_DEPTH);
        }
        if backlog.waits_of(task).any(|(_, wait)| wait.atom.number == atom.number && wait.is_open()) {
            return Err(Halt::WAITING);
        }
        let Origin { root, depth, has_relation } = self.backlog().origin(task);
        let origin = Origin { root, depth: depth + 1, has_relation: has_relation || beyond.has_relation };
        let from = progress.subject(atom.path).ok_or_else(|| atom.function.failure(miswired()))?;
        let (listed, plan) = (self.relatives(from, atom, origin)?, beyond.goal.plan());
        let first = next_position(&self.backlog().waits.edges);
        for position in listed.range.clone() {
            let subject = self.backlog().relatives.lists[position];
            let inner = self.task_for(subject, plan);
            self.backlog().add_edge(inner);
        }
        if listed.may_be_cached && listed.range.len() > 1 {
            self.put_known_first(first as usize, beyond.settling);
        }
        let answer = self.backlog().add_wait(task, (atom, beyond), origin, first).ok_or(Halt::WAITING)?;
        progress.learn(atom, answer);
        Ok(())
    }

    #[inline]
    fn task_for(&mut self, subject: u32, plan: &'static Plan) -> u32 {
        let (backlog, first) = (self.backlog.get(), &mut self.subjects.get_mut(subject).first_task);
        let mut known = *first;
        while known != NONE && !std::ptr::eq(backlog.tasks[known].task.plan, plan) {
            known = backlog.tasks[known].previous;
        }
        if known == NONE {
            known = backlog.add(Task { plan, subject, position: NONE });
            backlog.tasks[known].previous = std::mem::replace(first, known);
        }
        known
    }

    /// Orders the edges from `first` on by what is known of their tasks.
    #[inline(never)]
    fn put_known_first(&mut self, first: usize, settling: bool) {
        let mut front = first;
        for position in first..self.backlog().waits.edges.len() {
            let task = self.backlog().waits.edges[position].task;
            match self.known_of(task, settling) {
                Known::Settling => return self.backlog().waits.edges.swap(first, position),
                Known::Something => {
                    self.backlog().waits.edges.swap(front, position);
                    front += 1;
                }
                Known::Nothing => {}
            }
        }
    }

    fn known_of(&mut self, task: u32, settling: bool) -> Known {
        let answer = match self.backlog().tasks[task].verdict.answer() {
            Some(answer) => answer,
            None => {
                let progress = self.reopen(task);
                let Next::Decided(answer) = progress.step.next else {
                    return if progress.knows_its_subject() { Known::Something } else { Known::Nothing };
                };
                answer
            }
        };
        if answer == settling { Known::Settling } else { Known::Something }
    }
}
