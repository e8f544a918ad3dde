//! The driver: it takes one check, or a list of them, to the answers.
//!
//! A [`Task`] is one question about one subject. The driver takes a task as far as it goes, in `advance`, and then
//! the next. A task stops early only to wait: for an async function, for a batch loader, or for the task of a
//! subject that its plan does not spell out.

mod advance;
mod arena;
mod explain;
mod functions;
mod loaders;
mod loops;
mod outcome;
mod pending;
mod progress;
mod subjects;
mod waits;

use std::future::poll_fn;
use std::task::{Context, Poll};

pub(crate) use arena::Arena;
pub(crate) use outcome::Detail;
use outcome::Verdict;
use smallvec::SmallVec;
use subjects::Subjects;

use crate::cache::{Asker, Epoch, Job, Locked, Memory, NONE, Visit, index};
use crate::frame::Frame;
use crate::identity::IdRef;
use crate::plan::Plan;
use crate::table::Scope;
use crate::{Error, Id};

/// What is asked, of whom, and how.
pub(crate) struct Request<'a> {
    pub memory: &'a Memory,
    /// It is noted when the caller asks, because the users and subjects may predate any later invalidation.
    pub epoch: Epoch,
    pub asker: Option<&'a Asker<'a>>,
    /// Each of these is decided for each item.
    pub plans: &'a [&'static Plan],
    pub items: usize,
    /// The id of the user that all items share, if they do. It is taken once, so an unsaved record stays one record.
    pub user: Option<IdRef<'a>>,
    /// The same for the subject.
    pub subject: Option<IdRef<'a>>,
    pub preferred: Option<Scope>,
    pub detail: Detail,
    pub is_async: bool,
    /// Whether one undecided item ends the whole call. Otherwise that item is denied.
    pub fails_whole: bool,
    pub sizes: Sizes,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Sizes {
    /// The most keys in one call of a batch loader.
    pub max_batch: usize,
    /// The most tasks that wait for async functions at once.
    pub concurrency: usize,
}

impl Sizes {
    pub const DEFAULT: Self = Self { max_batch: 1000, concurrency: 16 };
}

pub(crate) struct Check<'a> {
    request: &'a Request<'a>,
    visit: Visit<'a>,
    subjects: Subjects<'a>,
    tasks: SmallVec<[Task; 1]>,
    /// The item and the plan of the next task to start.
    next: (usize, usize),
    /// The subject of the latest item.
    item: u32,
    /// How many of the request's questions have no answer yet.
    unanswered: usize,
    /// The function that this check has claimed and is calling.
    claim: Option<Job>,
    /// Why a root was not decided.
    failure: Option<Error>,
    detail: Detail,
    is_watched: bool,
    backlog: Option<Box<Backlog<'a>>>,
}

/// One question about one subject.
struct Task {
    plan: &'static Plan,
    subject: u32,
    verdict: Verdict,
    /// Whether the request asks it. Otherwise it is there for other tasks.
    is_root: bool,
    /// The root on whose behalf it runs.
    root: u32,
    /// For a root, how many subjects have been reached on its behalf.
    reached: u32,
    /// How many others wait for it. One that nobody wants does not run.
    wanted: u32,
    /// The starts of the lists of its waits, and of the edges that lead to it.
    first_wait: u32,
    first_edge: u32,
}

/// Whatever waits. A check that never has to wait does without it.
#[derive(Default)]
struct Backlog<'a> {
    /// What can go on now. The last goes first, so a check goes deep before it goes wide.
    ready: Vec<Ready>,
    pending: pending::Pending<'a>,
    loaders: loaders::Loaders,
    waits: waits::Waits,
    journal: explain::Journal,
}

#[derive(Clone, Copy)]
enum Ready {
    Task(u32),
    /// Start the next subject of this wait.
    Wait(u32),
}

impl<'a> Check<'a> {
    /// `arena` keeps the values that delegates borrow from.
    #[inline]
    pub fn new(request: &'a Request<'a>, arena: &'a Arena) -> Self {
        let watched = Detail::for_watchers(&request.memory.watch);
        Self {
            visit: Visit::new(request.memory, request.epoch),
            subjects: Subjects::new(arena),
            tasks: SmallVec::new(),
            next: (0, 0),
            item: NONE,
            unanswered: request.items * request.plans.len(),
            claim: None,
            failure: None,
            detail: request.detail.max(watched),
            is_watched: watched > Detail::Answer,
            backlog: None,
            request,
        }
    }

    /// Runs until every question has its answer. For a blocking policy it yields only to wait for another thread.
    #[inline]
    pub async fn finish(&mut self, items: &impl Frame<'a>) {
        loop {
            poll_fn(|context| self.poll_tasks(items, context)).await;
            if self.is_over() {
                return;
            }
            match self.next_loader() {
                Some(loader) => Box::pin(self.load(items, loader)).await,
                None => self.break_loops(items),
            }
        }
    }

    /// Takes every task as far as it goes without a batch loader.
    fn poll_tasks(&mut self, items: &dyn Frame<'a>, context: &mut Context<'_>) -> Poll<()> {
        if self.backlog.is_some() {
            self.poll_pending(items, context);
        }
        while !self.is_over() {
            if self.backlog.as_ref().is_some_and(|backlog| backlog.pending.len() >= self.request.sizes.concurrency) {
                break;
            } else if self.backlog.is_some() && self.resume_one(items, context) {
                continue;
            }
            let Some((task, locked)) = self.start_root(items) else { break };
            self.advance(task, locked, None, items, context);
        }
        let is_waiting = !self.is_over() && self.backlog.as_ref().is_some_and(|backlog| backlog.pending.len() > 0);
        if is_waiting { Poll::Pending } else { Poll::Ready(()) }
    }

    /// Goes on with something that had to wait. False if nothing can.
    fn resume_one(&mut self, items: &dyn Frame<'a>, context: &mut Context<'_>) -> bool {
        let (task, delivery) = match self.backlog().ready.pop() {
            Some(Ready::Task(task)) => (task, None),
            Some(Ready::Wait(wait)) => {
                self.start_next_subject(wait);
                return true;
            }
            None => match self.backlog().loaders.next_delivery() {
                Some((task, delivery)) => (task, Some(delivery)),
                None => return self.resume_postponed(),
            },
        };
        if self.is_wanted(task) {
            let locked = self.visit.lock();
            self.advance(task, locked, delivery, items, context);
        }
        true
    }

    /// Makes the task for the request's next question.
    #[inline]
    fn start_root(&mut self, items: &dyn Frame<'a>) -> Option<(u32, Locked<'a>)> {
        let (request, (item, position)) = (self.request, self.next);
        let plan = *request.plans.get(position).filter(|_| item < request.items)?;
        self.next = if position + 1 == request.plans.len() { (item + 1, 0) } else { (item, position + 1) };
        let locked = if position == 0 { self.start_item(items, item, plan) } else { self.visit.lock() };
        let task = index(self.tasks.len());
        self.tasks.push(Task { is_root: true, wanted: 1, root: task, ..Task::new(plan, self.item) });
        Some((task, locked))
    }

    #[inline]
    fn start_item(&mut self, items: &dyn Frame<'a>, item: usize, plan: &Plan) -> Locked<'a> {
        let (request, program) = (self.request, plan.goal.program);
        // Ids come from the user's code, so they are made before the lock is taken.
        let own_user = if request.user.is_none() { items.user_id(item) } else { None };
        let own_subject = if request.subject.is_none() { items.subject_id(item) } else { None };
        let mut locked = self.visit.lock();
        let rows = &mut locked.rows;
        if item == 0 && request.items > 1 {
            rows.reserve(request.items + request.items / 8 + 8);
            self.tasks.reserve(self.unanswered);
        }
        let id = request.user.unwrap_or(id_or_nobody(&own_user));
        let user = if item > 0 && request.user.is_some() { self.subjects.get(self.item).user } else { rows.user(id) };
        let row = rows.record(program.identifying, request.subject.unwrap_or(id_or_nobody(&own_subject)));
        self.item = self.subjects.add_item(program, item, row, (user, id.is_nobody()));
        locked
    }

    #[inline]
    fn is_over(&self) -> bool {
        self.unanswered == 0 || self.request.fails_whole && self.failure.is_some()
    }

    #[inline]
    fn is_wanted(&self, task: u32) -> bool {
        self.task(task).wanted > 0 && matches!(self.task(task).verdict, Verdict::Open)
    }

    #[inline]
    fn task(&self, task: u32) -> &Task {
        &self.tasks[task as usize]
    }

    #[inline]
    fn task_mut(&mut self, task: u32) -> &mut Task {
        &mut self.tasks[task as usize]
    }

    #[inline]
    fn backlog(&mut self) -> &mut Backlog<'a> {
        self.backlog.get_or_insert_default()
    }
}

impl Task {
    #[inline]
    fn new(plan: &'static Plan, subject: u32) -> Self {
        let verdict = Verdict::Open;
        Self {
            plan,
            subject,
            verdict,
            is_root: false,
            root: NONE,
            reached: 0,
            wanted: 0,
            first_wait: NONE,
            first_edge: NONE,
        }
    }
}

/// After an error, a panic or a cancellation, whoever waits for one of this check's functions runs it itself.
impl Drop for Check<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.claim.is_some() || self.backlog.is_some() {
            self.give_up_claims();
        }
    }
}

#[inline]
pub(crate) fn id_or_nobody(id: &Option<Id>) -> IdRef<'_> {
    id.as_ref().map_or(IdRef::NOBODY, Id::as_ref)
}
