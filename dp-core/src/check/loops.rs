//! What happens when every open task waits for another: the data has a loop.
//!
//! First each task does what it can without the answers that it waits for. What is open after that hangs on the
//! loops alone, so the result depends neither on the order of evaluation nor on what was cached.

use ahash::AHashSet;

use super::waits::{State, Wait};
use super::{Backlog, Check, Ready, Verdict};
use crate::frame::Frame;
use crate::list::next_position;
use crate::plan::Next;

impl<'a> Check<'a> {
    /// Leaves a task that can go on, or ends the open roots.
    #[cold]
    pub(super) fn break_loops(&mut self, items: &dyn Frame<'a>) {
        let backlog = self.backlog();
        let first = std::mem::replace(&mut backlog.waits.examined, backlog.waits.list.len());
        for wait in backlog.waits.list[first..].iter_mut().filter(|wait| wait.state == State::Waiting) {
            wait.state = State::SetAside;
            backlog.ready.push(Ready::Task(wait.task));
        }
        if !backlog.ready.is_empty() {
            return;
        }
        let open = Vec::from_iter((0..next_position(&backlog.tasks.0)).filter(|&task| backlog.is_wanted(task)));
        let unfounded = self.unfounded(&open);
        for &task in &unfounded {
            self.end(task, Verdict::No(None), items);
        }
        if unfounded.is_empty() {
            open.into_iter().for_each(|task| self.end_as_circular(task, items));
        }
    }

    /// The tasks that could be true only if another of them were true first. A loop adds nothing, so they are false.
    ///
    /// It starts from all being false, and takes out each task that may be true even so.
    fn unfounded(&mut self, open: &[u32]) -> Vec<u32> {
        let backlog = &*self.backlog();
        let mut may_hold = vec![false; backlog.tasks.0.len()];
        // The waits that count as false, because none of their tasks has been taken out.
        let founded =
            open.iter().flat_map(|&task| backlog.waits_of(task)).filter(|(_, wait)| backlog.needs_foundation(wait));
        let mut lacking: AHashSet<u32> = founded.map(|(number, _)| number).collect();
        let mut pending = open.to_vec();
        while let Some(task) = pending.pop() {
            if may_hold[task as usize] || self.is_false_without(task, &lacking) {
                continue;
            }
            may_hold[task as usize] = true;
            let first_edge = self.backlog().tasks[task].first_edge;
            for (number, wait) in self.backlog().waits.for_task(first_edge) {
                if lacking.remove(&number) {
                    pending.push(wait.task);
                }
            }
        }
        open.iter().copied().filter(|&task| !may_hold[task as usize]).collect()
    }

    fn is_false_without(&mut self, task: u32, lacking: &AHashSet<u32>) -> bool {
        let mut progress = self.reopen(task);
        for (_, wait) in self.backlog().waits_of(task).filter(|(number, _)| lacking.contains(number)) {
            progress.learn(progress.plan().atom(wait.atom), false);
        }
        progress.step.next == Next::Decided(false)
    }
}

impl Backlog<'_> {
    /// Whether a loop through the wait adds nothing. That is so where delegates bring their rules, each of which
    /// counts once. A loop through `delegate.can(..)` is neither true nor false.
    fn needs_foundation(&self, wait: &Wait) -> bool {
        wait.is_open() && self.tasks[wait.task].task.plan.atom(wait.atom).inherits().is_some()
    }
}
