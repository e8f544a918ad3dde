//! What happens when every open task waits for another: the data has a loop.
//!
//! First each task does what it can without the answers that it waits for. What is open after that hangs on the
//! loops alone, so the result depends neither on the order of evaluation nor on what was cached.

use super::waits::Wait;
use super::{Backlog, Check, Verdict};
use crate::error::Limit;
use crate::frame::Frame;
use crate::list::next_position;
use crate::plan::Next;

/// A round settles all loops that rest on no other. Rules bound their number, unless one rests on its own negation.
const FREE_ROUNDS: usize = 64;

/// How many open tasks all further rounds may look at together.
const MAX_WORK: usize = 250_000;

impl<'a> Check<'a> {
    /// Leaves a task that can go on, or ends the open roots.
    #[cold]
    pub(super) fn break_loops(&mut self, items: &dyn Frame<'a>) {
        let backlog = self.backlog();
        if backlog.set_waits_aside(false) {
            return;
        }
        let open = Vec::from_iter((0..next_position(&backlog.tasks.0)).filter(|&task| backlog.is_wanted(task)));
        let (rounds, work) = &mut backlog.loop_rounds;
        *rounds += 1;
        *work += if *rounds > FREE_ROUNDS { open.len() } else { 0 };
        if *work > MAX_WORK {
            let goal = backlog.tasks[open[0]].task.plan.goal;
            let error = Limit::Loops.passed_at((goal.program.table().name, goal.name()));
            backlog.failed.extend(open.into_iter().map(|task| (task, error.clone())));
            return self.fail_roots(items);
        }
        let unfounded = self.unfounded(&open);
        // They all hear of each other before any stops waiting, so that an explanation has their rules as false.
        unfounded.iter().for_each(|&task| self.backlog().announce(task, Verdict::No(None)));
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
        let (mut may_hold, mut lacking) = (vec![false; backlog.tasks.0.len()], backlog.lacking(open));
        let mut pending = open.to_vec();
        while let Some(task) = pending.pop() {
            if may_hold[task as usize] || self.is_false_without(task, &lacking) {
                continue;
            }
            may_hold[task as usize] = true;
            let first_edge = self.backlog().tasks[task].first_edge;
            for (number, wait) in self.backlog().waits.for_task(first_edge) {
                let lacking = &mut lacking[number as usize];
                pending.extend((*lacking == 1).then_some(wait.task));
                *lacking = lacking.saturating_sub(1);
            }
        }
        open.iter().copied().filter(|&task| !may_hold[task as usize]).collect()
    }

    fn is_false_without(&mut self, task: u32, lacking: &[u32]) -> bool {
        let mut progress = self.reopen(task);
        for (_, wait) in self.backlog().waits_of(task).filter(|&(number, _)| lacking[number as usize] > 0) {
            progress.learn(wait.atom, false);
        }
        progress.step.next == Next::Decided(false)
    }
}

impl Backlog<'_> {
    /// For each wait, how many of its tasks have to be taken out before it stops counting as false.
    ///
    /// A loop adds nothing where delegates bring their rules, and where it runs through a relation and no negation.
    /// Any other is neither true nor false, so its waits lack nothing.
    fn lacking(&self, open: &[u32]) -> Vec<u32> {
        let (mut lacking, in_delegates) = (vec![0; self.waits.list.len()], self.loops_of_delegates(open));
        for (number, wait) in open.iter().flat_map(|&task| self.waits_of(task)).filter(|(_, wait)| wait.is_open()) {
            let is_in_delegates = |task: u32| !wait.beyond.has_relation && in_delegates[task as usize] > 0;
            if wait.atom.inherits().is_some()
                || wait.beyond.is_positive && !self.waits.tasks_of(wait).any(is_in_delegates)
            {
                lacking[number as usize] = if wait.beyond.settling { 1 } else { wait.open };
            }
        }
        lacking
    }

    /// For each task, how many of its waits lead into a loop by delegates alone.
    fn loops_of_delegates(&self, open: &[u32]) -> Vec<usize> {
        let is_delegated = |(_, wait): &(u32, &Wait)| wait.is_open() && !wait.beyond.has_relation;
        let mut counts = vec![0; self.tasks.0.len()];
        open.iter().for_each(|&task| counts[task as usize] = self.waits_of(task).filter(is_delegated).count());
        let mut ends = Vec::from_iter(open.iter().copied().filter(|&task| counts[task as usize] == 0));
        while let Some(task) = ends.pop() {
            for (_, wait) in self.waits.for_task(self.tasks[task].first_edge).filter(is_delegated) {
                let count = &mut counts[wait.task as usize];
                ends.extend((*count == 1).then_some(wait.task));
                *count = count.saturating_sub(1);
            }
        }
        counts
    }
}
