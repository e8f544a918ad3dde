//! Tasks that wait for other tasks.
//!
//! A plan does not spell out the subjects of a to-many relation, nor one whose policy comes round again. The question
//! about each becomes a task of its own, which is decided once however many others ask. No walk here recurses,
//! because chains are long.

use std::collections::VecDeque;
use std::ops::Range;

use ahash::AHashSet;

use super::outcome::Verdict;
use super::{Backlog, Ready};
use crate::list::{NONE, next_position, roomy};
use crate::plan::{Atom, Beyond, StepRef};

#[derive(Default)]
pub(super) struct Waits {
    pub list: Vec<Wait>,
    pub edges: Vec<Edge>,
    /// The waits before these have been set aside if they are through a relation, and whatever they are.
    set_aside: [usize; 2],
    /// Waits that would go on to their next subject, were it not for an async function that may settle them.
    postponed: VecDeque<u32>,
}

/// One atom of one task, which the tasks at the ends of its edges decide.
pub(super) struct Wait {
    pub task: u32,
    pub atom: &'static Atom,
    pub beyond: &'static Beyond,
    pub state: State,
    /// That of the tasks which it starts.
    pub origin: Origin,
    edges: Range<u32>,
    /// The edges before this one have been started.
    started: u32,
    /// How many of its tasks have no answer.
    pub open: u32,
    /// The task's wait before this one.
    previous: u32,
}

/// How a task came to be started.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    /// The root on whose behalf it runs.
    pub root: u32,
    /// How many waits are between the two.
    pub depth: u32,
    /// Whether one of them is through a relation.
    pub has_relation: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Waiting,
    /// It waits for a loop or a loader, so its task does what it can without it.
    SetAside,
    /// With the task whose answer came last.
    Known(bool, u32),
    /// Its task no longer needs it.
    Dropped,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub wait: u32,
    pub task: u32,
    /// The edge before this one that leads to the same task.
    previous: u32,
}

impl Wait {
    pub fn is_open(&self) -> bool {
        matches!(self.state, State::Waiting | State::SetAside)
    }

    /// The task whose answer is the wait's, if it is known and one task alone decides it.
    pub fn decided_by(&self) -> Option<u32> {
        let State::Known(answer, task) = self.state else { return None };
        (answer == self.beyond.settling || !self.atom.is_to_many).then_some(task)
    }
}

impl Waits {
    pub fn roomy() -> Self {
        Self { list: roomy(), edges: roomy(), ..Self::default() }
    }

    /// A task's waits, given the first.
    pub fn of_task(&self, first: u32) -> impl Iterator<Item = (u32, &Wait)> {
        let get = |wait: u32| Some((wait, self.list.get(wait as usize)?));
        std::iter::successors(get(first), move |(_, wait)| get(wait.previous))
    }

    /// The open waits for a task, given the first edge that leads to it.
    pub fn for_task(&self, first: u32) -> impl Iterator<Item = (u32, &Wait)> {
        let edges =
            std::iter::successors(self.edges.get(first as usize), |edge| self.edges.get(edge.previous as usize));
        edges.map(|edge| (edge.wait, &self.list[edge.wait as usize])).filter(|(_, wait)| wait.is_open())
    }

    /// The tasks that the wait has started.
    pub fn tasks_of(&self, wait: &Wait) -> impl Iterator<Item = u32> {
        self.edges[wait.edges.start as usize..wait.started as usize].iter().map(|edge| edge.task)
    }
}

impl Backlog<'_> {
    pub fn waits_of(&self, task: u32) -> impl Iterator<Item = (u32, &Wait)> {
        self.waits.of_task(self.tasks[task].first_wait)
    }

    pub fn origin(&self, task: u32) -> Origin {
        let wait = self.waits.list.get(self.tasks[task].started_by as usize);
        wait.map_or(Origin { root: task, depth: 0, has_relation: false }, |wait| wait.origin)
    }

    /// Adds an edge for the wait that is added next.
    pub fn add_edge(&mut self, task: u32) {
        self.waits.edges.push(Edge { wait: next_position(&self.waits.list), task, previous: NONE });
    }

    /// Has `task` wait for the tasks of the edges from `first` on. It gives the answer if that is known already.
    pub fn add_wait(
        &mut self,
        task: u32,
        (atom, beyond): (&'static Atom, &'static Beyond),
        origin: Origin,
        first: u32,
    ) -> Option<bool> {
        let (number, edges) = (next_position(&self.waits.list), first..next_position(&self.waits.edges));
        let previous = std::mem::replace(&mut self.tasks[task].first_wait, number);
        let (state, open) = (State::Waiting, edges.len() as u32);
        self.waits.list.push(Wait { task, atom, beyond, state, origin, edges, started: first, open, previous });
        self.start_next_subject(number)
    }

    /// Starts the wait's next task that has no answer. The one after it starts once this one cannot go on.
    ///
    /// It gives the wait's answer instead, if the answers that are there decide it.
    pub fn start_next_subject(&mut self, number: u32) -> Option<bool> {
        loop {
            let wait = &mut self.waits.list[number as usize];
            if !wait.is_open() || wait.started == wait.edges.end {
                return None;
            } else if wait.started > wait.edges.start && self.pending.len() > 0 {
                self.waits.postponed.push_back(number);
                return None;
            }
            let edge = &mut self.waits.edges[wait.started as usize];
            let (inner, task) = (edge.task, &mut self.tasks[edge.task]);
            edge.previous = std::mem::replace(&mut task.first_edge, wait.started);
            (wait.started, task.wanted) = (wait.started + 1, task.wanted + 1);
            let has_more = wait.started < wait.edges.end;
            match task.verdict.answer() {
                Some(answer) => {
                    if self.hear(number, inner, answer) {
                        return Some(answer);
                    }
                }
                None if task.wanted > 1 => {}
                None => {
                    // One that is wanted a second time stays so, or many tasks could each start and stop a long chain.
                    task.wanted += u32::from(task.started_by != NONE);
                    task.started_by = number;
                    self.ready.extend(has_more.then_some(Ready::Wait(number)));
                    self.ready.push(Ready::Task(inner));
                    return None;
                }
            }
        }
    }

    /// Has the tasks that wait, or only those that do so `through_relations`, do what they can without the answers.
    /// False if they all have.
    pub fn set_waits_aside(&mut self, through_relations: bool) -> bool {
        let first =
            std::mem::replace(&mut self.waits.set_aside[usize::from(!through_relations)], self.waits.list.len());
        for wait in &mut self.waits.list[first..] {
            if wait.state == State::Waiting && (wait.beyond.has_relation || !through_relations) {
                wait.state = State::SetAside;
                self.ready.push(Ready::Task(wait.task));
            }
        }
        !self.ready.is_empty()
    }

    /// Takes up one postponed wait, since it may start a function that postpones the others again. False unless there
    /// is one, and nothing is left that it was postponed for.
    pub fn resume_postponed(&mut self) -> bool {
        if self.pending.len() == 0 {
            self.ready.extend(self.waits.postponed.pop_front().map(Ready::Wait));
        }
        !self.ready.is_empty()
    }

    /// Ends a task. Those that wait for it hear its answer, and it waits no longer.
    pub fn end(&mut self, task: u32, verdict: Verdict) {
        self.announce(task, verdict);
        self.unanswered -= usize::from(self.tasks[task].task.is_root());
        let mut next = self.tasks[task].first_wait;
        while let Some(wait) = self.waits.list.get(next as usize) {
            let previous = wait.previous;
            if wait.is_open() {
                self.close(next, State::Dropped);
            }
            next = previous;
        }
    }

    /// Gives the task its verdict, and tells those that wait for it. Only the first time counts.
    #[inline]
    pub fn announce(&mut self, task: u32, verdict: Verdict) {
        let entry = &mut self.tasks[task];
        let (Verdict::Open, Some(answer)) = (std::mem::replace(&mut entry.verdict, verdict), verdict.answer()) else {
            return;
        };
        let mut next = entry.first_edge;
        while let Some(&Edge { wait, previous, .. }) = self.waits.edges.get(next as usize) {
            if self.hear(wait, task, answer) {
                self.wake(wait, answer);
            }
            next = previous;
        }
    }

    /// Has the wait's task go on, from the step after its answer.
    pub fn wake(&mut self, wait: u32, answer: bool) {
        let Wait { task, atom, .. } = self.waits.list[wait as usize];
        let entry = &mut self.tasks[task];
        if let Some(StepRef::Kept(step)) = entry.step.map(|step| step.after(entry.task.plan, atom, answer)) {
            entry.step = Some(step);
        }
        self.ready.push(Ready::Task(task));
    }

    /// True if the answer of one of the wait's tasks decides it.
    fn hear(&mut self, number: u32, from: u32, answer: bool) -> bool {
        let wait = &mut self.waits.list[number as usize];
        if !wait.is_open() {
            return false;
        }
        wait.open -= 1;
        let is_decided = answer == wait.beyond.settling || wait.open == 0;
        if is_decided {
            self.close(number, State::Known(answer, from));
        }
        is_decided
    }

    /// Ends a wait. Tasks that nobody wants afterwards stop, and so do those that only they wanted.
    fn close(&mut self, first: u32, state: State) {
        let (mut next, mut unwanted) = (Some((first, state)), Vec::new());
        while let Some((number, state)) = next.take().or_else(|| Some((unwanted.pop()?, State::Dropped))) {
            let wait = &mut self.waits.list[number as usize];
            if !wait.is_open() {
                continue;
            }
            if (std::mem::replace(&mut wait.state, state), state) == (State::SetAside, State::Dropped) {
                // Its step would go on doing without the atom.
                self.tasks[wait.task].step = None;
            }
            for edge in wait.edges.start..wait.started {
                let task = &mut self.tasks[self.waits.edges[edge as usize].task];
                task.wanted -= 1;
                if task.wanted == 0 && matches!(task.verdict, Verdict::Open) {
                    unwanted.extend(self.waits.of_task(task.first_wait).map(|(wait, _)| wait));
                }
            }
        }
    }

    /// The roots that are one of `tasks` or wait for one, directly or not. Each has the position of that task.
    pub fn roots_above(&self, tasks: impl Iterator<Item = u32>) -> Vec<(u32, usize)> {
        let mut found = Vec::from_iter(tasks.zip(0..));
        let (mut seen, mut next) = (AHashSet::from_iter(found.iter().map(|&(task, _)| task)), 0);
        while let Some(&(task, position)) = found.get(next) {
            let outer = self.waits.for_task(self.tasks[task].first_edge).map(|(_, wait)| wait.task);
            found.extend(outer.filter(|&outer| seen.insert(outer)).map(|outer| (outer, position)));
            next += 1;
        }
        found.retain(|&(task, _)| self.tasks[task].task.is_root() && self.is_wanted(task));
        found.sort_unstable();
        found.dedup_by_key(|&mut (task, _)| task);
        found
    }
}
