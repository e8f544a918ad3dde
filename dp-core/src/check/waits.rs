//! Tasks that wait for other tasks.
//!
//! A plan does not spell out a subject whose policy comes round again. The question about it becomes a task of its
//! own, which is decided once however many others ask. No walk here recurses, because chains are long.

use std::ops::Range;

use hashbrown::HashTable;

use super::advance::Halt;
use super::outcome::Verdict;
use super::progress::Progress;
use super::subjects::spread;
use super::{Check, Ready, Task};
use crate::cache::{NONE, index};
use crate::error::miswired;
use crate::plan::{Goal, Plan};

#[derive(Default)]
pub(super) struct Waits {
    pub list: Vec<Wait>,
    pub edges: Vec<Edge>,
    /// The tasks that are not roots, by subject and plan.
    tasks: HashTable<u32>,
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
    pub(super) fn recall_waits(&self, progress: &mut Progress<'a>) {
        for (_, wait) in self.waits_of(progress.task) {
            match wait.state {
                State::Known(answer, _) => drop(progress.knowledge.learn(wait.atom, answer)),
                State::SetAside => progress.knowledge.set_aside(wait.atom),
                State::Waiting | State::Dropped => {}
            }
        }
    }

    pub(super) fn waits_of(&self, task: u32) -> impl Iterator<Item = (u32, &Wait)> {
        self.backlog.iter().flat_map(move |backlog| backlog.waits.of_task(self.task(task).first_wait))
    }

    /// Puts `goal` to the subject that the atom's delegate leads to.
    pub(super) fn wait_for(&mut self, progress: &mut Progress<'a>, atom: u32, goal: &'static Goal) -> Result<(), Halt> {
        let (task, beyond) = (progress.task, progress.plan.atom(atom));
        if self.waits_of(task).any(|(_, wait)| wait.atom == atom && wait.is_open()) {
            return Err(Halt::Waiting);
        }
        let link = progress.subject(beyond.path).and_then(|from| self.subjects.link(from, beyond)?.subject());
        let subject = link.ok_or_else(|| beyond.function.failure(miswired()))?;
        let (inner, previous) = (self.task_for(subject, goal.plan()), self.task(task).first_wait);
        let state =
            self.task(inner).verdict.answer().map_or(State::Waiting, |answer| State::Known(answer, Some(inner)));

        let waits = &mut self.backlog().waits;
        let (wait, first) = (index(waits.list.len()), index(waits.edges.len()));
        waits.edges.push(Edge { wait, task: inner, previous: NONE });
        waits.list.push(Wait { task, atom, state, edges: first..first + 1, started: first, open: 1, previous });
        self.task_mut(task).first_wait = wait;
        if let State::Known(answer, _) = state {
            progress.knowledge.learn(atom, answer);
            return Ok(());
        }
        self.start_next_subject(wait);
        Err(Halt::Waiting)
    }

    fn task_for(&mut self, subject: u32, plan: &'static Plan) -> u32 {
        let (table, tasks) = (&mut self.backlog.get_or_insert_default().waits.tasks, &mut self.tasks);
        let hash = |subject: u32, plan: &Plan| spread(subject, std::ptr::from_ref(plan).addr());
        let is_it =
            |&known: &u32| tasks[known as usize].subject == subject && std::ptr::eq(tasks[known as usize].plan, plan);
        let entry =
            table.entry(hash(subject, plan), is_it, |&it| hash(tasks[it as usize].subject, tasks[it as usize].plan));
        let task = *entry.or_insert(index(tasks.len())).get();
        if task as usize == tasks.len() {
            tasks.push(Task::new(plan, subject));
        }
        task
    }

    /// Starts the task at the wait's next edge. The one after it starts once this one cannot go on.
    pub(super) fn start_next_subject(&mut self, number: u32) {
        let (backlog, tasks) = (&mut **self.backlog.get_or_insert_default(), &mut self.tasks);
        let wait = &mut backlog.waits.list[number as usize];
        if !wait.is_open() {
            return;
        } else if wait.started > wait.edges.start && backlog.pending.len() > 0 {
            return backlog.waits.postponed.push(number);
        }
        let (edge, root) = (&mut backlog.waits.edges[wait.started as usize], tasks[wait.task as usize].root);
        let (inner, task) = (edge.task, &mut tasks[edge.task as usize]);
        edge.previous = std::mem::replace(&mut task.first_edge, wait.started);
        (wait.started, task.wanted) = (wait.started + 1, task.wanted + 1);
        if wait.started < wait.edges.end {
            backlog.ready.push(Ready::Wait(number));
        }
        if let Some(answer) = task.verdict.answer() {
            self.hear(number, inner, answer);
        } else if task.wanted == 1 {
            task.root = root;
            backlog.ready.push(Ready::Task(inner));
        }
    }

    /// False unless there are postponed waits, and nothing is left that they were postponed for.
    pub(super) fn resume_postponed(&mut self) -> bool {
        let backlog = self.backlog();
        if backlog.pending.len() == 0 {
            backlog.ready.extend(backlog.waits.postponed.drain(..).rev().map(Ready::Wait));
        }
        !backlog.ready.is_empty()
    }

    /// Tells those that wait for the task of its answer.
    pub(super) fn pass_on(&mut self, task: u32, answer: bool) {
        let mut next = self.task(task).first_edge;
        while let Some(&Edge { wait, previous, .. }) = self.backlog().waits.edges.get(next as usize) {
            self.hear(wait, task, answer);
            next = previous;
        }
    }

    fn hear(&mut self, number: u32, from: u32, answer: bool) {
        let wait = &mut self.backlog().waits.list[number as usize];
        if wait.is_open() {
            wait.open -= 1;
            if answer || wait.open == 0 {
                let task = wait.task;
                self.close(number, State::Known(answer, Some(from)));
                self.backlog().ready.push(Ready::Task(task));
            }
        }
    }

    /// Drops the waits of a task that has ended.
    pub(super) fn drop_waits(&mut self, task: u32) {
        let mut next = self.task(task).first_wait;
        while let Some(&Wait { previous, .. }) = self.backlog().waits.list.get(next as usize) {
            self.close(next, State::Dropped);
            next = previous;
        }
    }

    /// Ends a wait. Tasks that nobody wants afterwards stop, and so do those that only they wanted.
    fn close(&mut self, first: u32, state: State) {
        let (waits, tasks) = (&mut self.backlog.get_or_insert_default().waits, &mut self.tasks);
        let (mut next, mut unwanted) = (Some((first, state)), Vec::new());
        while let Some((number, state)) = next.take().or_else(|| Some((unwanted.pop()?, State::Dropped))) {
            let wait = &mut waits.list[number as usize];
            if !wait.is_open() {
                continue;
            }
            wait.state = state;
            for edge in wait.edges.start..wait.started {
                let task = &mut tasks[waits.edges[edge as usize].task as usize];
                task.wanted -= 1;
                if task.wanted == 0 && matches!(task.verdict, Verdict::Open) {
                    unwanted.extend(waits.of_task(task.first_wait).map(|(wait, _)| wait));
                }
            }
        }
    }

    /// The roots that wait for the task, directly or not, or the task itself if it is one.
    pub(super) fn roots_above(&self, task: u32) -> Vec<u32> {
        let (mut seen, mut pending) = (ahash::AHashSet::from([task]), vec![task]);
        while let (Some(task), Some(backlog)) = (pending.pop(), &self.backlog) {
            let outer = backlog.waits.for_task(self.task(task).first_edge).map(|(_, wait)| wait.task);
            pending.extend(outer.filter(|&outer| seen.insert(outer)));
        }
        let mut roots =
            Vec::from_iter(seen.into_iter().filter(|&task| self.task(task).is_root && self.is_wanted(task)));
        roots.sort_unstable();
        roots
    }
}
