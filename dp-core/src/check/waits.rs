//! Tasks that wait for other tasks.
//!
//! A plan does not spell out a subject whose policy comes round again. The question about it becomes a task of its
//! own, which is decided once however many others ask. No walk here recurses, because chains are long.

use std::ops::Range;

use ahash::AHashSet;
use hashbrown::HashTable;

use super::advance::Halt;
use super::outcome::Verdict;
use super::progress::Progress;
use super::subjects::spread;
use super::{Backlog, Check, Ready, Task};
use crate::error::miswired;
use crate::list::{NONE, next_position};
use crate::plan::{Atom, Goal, Knowledge, Plan};

#[derive(Default)]
pub(super) struct Waits {
    pub list: Vec<Wait>,
    pub edges: Vec<Edge>,
    /// The tasks that are not roots, by subject and plan.
    tasks: HashTable<u32>,
    /// The subjects of those tasks, by record, user and policy.
    pub subjects: HashTable<u32>,
    /// The waits before this one have been looked at for loops.
    pub examined: usize,
    /// Waits that would go on to their next subject, were it not for an async function that may settle them.
    postponed: Vec<u32>,
}

/// One atom of one task, which the tasks at the ends of its edges decide.
pub(super) struct Wait {
    pub task: u32,
    pub atom: u32,
    pub state: State,
    pub edges: Range<u32>,
    /// The edges before this one have been started.
    started: u32,
    /// How many of its tasks have no answer.
    open: u32,
    /// The task's wait before this one.
    previous: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Waiting,
    /// It waits for a loop, so its task does what it can without it.
    SetAside,
    /// With the task whose answer settled it, if one alone did.
    Known(bool, Option<u32>),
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
}

impl Waits {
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

    pub fn tasks_of(&self, wait: &Wait) -> impl Iterator<Item = u32> {
        self.edges[wait.edges.start as usize..wait.edges.end as usize].iter().map(|edge| edge.task)
    }
}

impl<'a> Check<'a> {
    /// Puts `goal` to the subject that the atom's delegate leads to.
    #[inline(never)]
    pub(super) fn wait_for(
        &mut self,
        progress: &mut Progress<'a>,
        atom: &Atom,
        goal: &'static Goal,
    ) -> Result<(), Halt> {
        let task = self.write_down(progress);
        let link = progress.subject(atom.path).and_then(|from| self.subjects.link(from, atom)?.subject());
        let subject = link.ok_or_else(|| atom.function.failure(miswired()))?;
        let answer = self.backlog().add_wait(task, atom.number, subject, goal.plan()).ok_or(Halt::WAITING)?;
        progress.learn(atom, answer);
        Ok(())
    }
}

impl Backlog<'_> {
    pub fn recall_waits(&self, task: u32, knowledge: &mut Knowledge) {
        for (_, wait) in self.waits_of(task) {
            match wait.state {
                State::Known(answer, _) => knowledge.learn(wait.atom, answer),
                State::SetAside => knowledge.set_aside(wait.atom),
                State::Waiting | State::Dropped => {}
            }
        }
    }

    pub fn waits_of(&self, task: u32) -> impl Iterator<Item = (u32, &Wait)> {
        self.waits.of_task(self.tasks[task].first_wait)
    }

    /// Gives the answer, if it is known already.
    fn add_wait(&mut self, task: u32, atom: u32, subject: u32, plan: &'static Plan) -> Option<bool> {
        if self.waits_of(task).any(|(_, wait)| wait.atom == atom && wait.is_open()) {
            return None;
        }
        let (inner, previous) = (self.task_for(subject, plan), self.tasks[task].first_wait);
        let answer = self.tasks[inner].verdict.answer();
        let state = answer.map_or(State::Waiting, |answer| State::Known(answer, Some(inner)));
        let (wait, first) = (next_position(&self.waits.list), next_position(&self.waits.edges));
        self.waits.edges.push(Edge { wait, task: inner, previous: NONE });
        self.waits.list.push(Wait { task, atom, state, edges: first..first + 1, started: first, open: 1, previous });
        self.tasks[task].first_wait = wait;
        self.start_next_subject(wait);
        answer
    }

    fn task_for(&mut self, subject: u32, plan: &'static Plan) -> u32 {
        let task = Task { plan, subject, position: NONE };
        let hash = |task: &Task| spread(task.subject, std::ptr::from_ref(task.plan).addr());
        let is_it = |known: &Task| known.subject == subject && std::ptr::eq(known.plan, plan);
        if let Some(&known) = self.waits.tasks.find(hash(&task), |&known| is_it(&self.tasks[known].task)) {
            return known;
        }
        let number = self.add(task);
        *self.waits.tasks.insert_unique(hash(&task), number, |&known| hash(&self.tasks[known].task)).get()
    }

    /// Starts the task at the wait's next edge. The one after it starts once this one cannot go on.
    pub fn start_next_subject(&mut self, number: u32) {
        let wait = &mut self.waits.list[number as usize];
        if !wait.is_open() {
            return;
        } else if wait.started > wait.edges.start && self.pending.len() > 0 {
            return self.waits.postponed.push(number);
        }
        let (edge, root) = (&mut self.waits.edges[wait.started as usize], self.tasks[wait.task].root);
        let (inner, task) = (edge.task, &mut self.tasks[edge.task]);
        edge.previous = std::mem::replace(&mut task.first_edge, wait.started);
        (wait.started, task.wanted) = (wait.started + 1, task.wanted + 1);
        if wait.started < wait.edges.end {
            self.ready.push(Ready::Wait(number));
        }
        if let Some(answer) = task.verdict.answer() {
            self.hear(number, inner, answer);
        } else if task.wanted == 1 {
            task.root = root;
            self.ready.push(Ready::Task(inner));
        }
    }

    /// False unless there are postponed waits, and nothing is left that they were postponed for.
    pub fn resume_postponed(&mut self) -> bool {
        if self.pending.len() == 0 {
            self.ready.extend(self.waits.postponed.drain(..).rev().map(Ready::Wait));
        }
        !self.ready.is_empty()
    }

    /// Ends a task. It waits no longer, and those that wait for it hear its answer.
    pub fn end(&mut self, task: u32, verdict: Verdict) {
        self.tasks[task].verdict = verdict;
        self.unanswered -= usize::from(self.tasks[task].task.is_root());
        let mut next = self.tasks[task].first_wait;
        while let Some(&Wait { previous, .. }) = self.waits.list.get(next as usize) {
            self.close(next, State::Dropped);
            next = previous;
        }
        let mut next = self.tasks[task].first_edge;
        while let (Some(&Edge { wait, previous, .. }), Some(answer)) =
            (self.waits.edges.get(next as usize), verdict.answer())
        {
            self.hear(wait, task, answer);
            next = previous;
        }
    }

    fn hear(&mut self, number: u32, from: u32, answer: bool) {
        let wait = &mut self.waits.list[number as usize];
        if wait.is_open() {
            wait.open -= 1;
            if answer || wait.open == 0 {
                self.ready.push(Ready::Task(wait.task));
                self.close(number, State::Known(answer, Some(from)));
            }
        }
    }

    /// Ends a wait. Tasks that nobody wants afterwards stop, and so do those that only they wanted.
    fn close(&mut self, first: u32, state: State) {
        let (mut next, mut unwanted) = (Some((first, state)), Vec::new());
        while let Some((number, state)) = next.take().or_else(|| Some((unwanted.pop()?, State::Dropped))) {
            let wait = &mut self.waits.list[number as usize];
            if !wait.is_open() {
                continue;
            }
            wait.state = state;
            for edge in wait.edges.start..wait.started {
                let task = &mut self.tasks[self.waits.edges[edge as usize].task];
                task.wanted -= 1;
                if task.wanted == 0 && matches!(task.verdict, Verdict::Open) {
                    unwanted.extend(self.waits.of_task(task.first_wait).map(|(wait, _)| wait));
                }
            }
        }
    }

    /// The roots that wait for the task, directly or not, or the task itself if it is one.
    pub fn roots_above(&self, task: u32) -> Vec<u32> {
        let (mut seen, mut pending) = (AHashSet::from([task]), vec![task]);
        while let Some(task) = pending.pop() {
            let outer = self.waits.for_task(self.tasks[task].first_edge).map(|(_, wait)| wait.task);
            pending.extend(outer.filter(|&outer| seen.insert(outer)));
        }
        let mut roots =
            Vec::from_iter(seen.into_iter().filter(|&it| self.tasks[it].task.is_root() && self.is_wanted(it)));
        roots.sort_unstable();
        roots
    }
}
