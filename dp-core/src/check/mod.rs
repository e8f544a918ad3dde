//! The driver: it takes one check, or a list of them, to the answers.
//!
//! A task is one question about one subject. The driver takes a task as far as it goes, in `advance`, and then
//! the next. A task stops early only to wait: for an async function, for a batch loader, or for the task of a
//! subject that its plan does not spell out. Only then is it written down, in the [`Backlog`].

mod advance;
mod arena;
mod backlog;
mod beyond;
mod explain;
mod functions;
mod loaders;
mod loading;
mod loops;
mod outcome;
mod own_rows;
mod pending;
mod progress;
mod relatives;
mod subjects;
mod waits;

use std::future::poll_fn;
use std::task::{Context, Poll};

pub(crate) use arena::Arena;
use backlog::{Backlog, Entry, LazyBacklog, Ready, Task};
pub(crate) use outcome::{Detail, Verdict};
use own_rows::OwnRows;
use subjects::{Subjects, Trust};

use crate::Id;
use crate::blocking::block_on;
use crate::cache::{Asker, Epoch, Job, Memory, Visit};
use crate::frame::{AsFrame, Frame};
use crate::list::NONE;
use crate::plan::{Next, Plan, Step};
use crate::table::Scope;

/// How a caller wants its questions decided.
pub(crate) struct Request<'a> {
    pub memory: &'a Memory,
    /// It is noted when the caller asks, because the users and subjects may predate any later invalidation.
    pub epoch: Epoch,
    pub asker: Option<&'a Asker<'a>>,
    pub preferred: Option<Scope>,
    pub detail: Detail,
    pub is_async: bool,
    /// `None` if there is one question.
    pub list: Option<&'a ListOptions>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct ListOptions {
    /// The most keys in one call of a batch loader.
    pub max_batch: usize,
    /// The most tasks that wait for async functions at once.
    pub concurrency: usize,
    /// Whether one undecided item ends the whole call. Otherwise that item is denied.
    pub fails_whole: bool,
}

/// One of the caller's questions.
#[derive(Clone, Copy)]
pub(crate) struct Root<'a> {
    pub plan: &'static Plan,
    /// Which of the caller's pairs it is about.
    pub item: usize,
    /// Where the caller wants the answer.
    pub position: u32,
    pub user: &'a Id,
    pub subject: &'a Id,
    pub is_proposed: bool,
}

pub(crate) struct Check<'a> {
    request: Request<'a>,
    is_watched: bool,
    visit: Visit<'a>,
    subjects: Subjects<'a>,
    own: OwnRows,
    /// The function that this check has claimed and is calling.
    claim: Option<Job>,
    backlog: LazyBacklog<'a>,
}

impl ListOptions {
    pub const DEFAULT: Self = Self { max_batch: 1000, concurrency: 16, fails_whole: true };
    const SINGLE: Self = Self { concurrency: 1, ..Self::DEFAULT };
}

impl<'a> Check<'a> {
    /// `arena` keeps the values that delegates borrow from.
    #[inline(always)]
    pub fn new(request: Request<'a>, arena: &'a Arena) -> Self {
        let watched = Detail::for_watchers(&request.memory.watch);
        Self {
            visit: Visit::new(request.memory, request.epoch),
            request: Request { detail: request.detail.max(watched), ..request },
            is_watched: watched > Detail::Answer,
            subjects: Subjects::new(arena),
            own: OwnRows::default(),
            claim: None,
            backlog: LazyBacklog(None),
        }
    }

    /// Takes a question as far as it goes. `None` if it has to wait, so that its answer comes from `finish`.
    #[inline(never)]
    pub fn start(&mut self, root: &Root<'_>, items: &dyn Frame<'a>, context: &mut Context<'_>) -> Option<Verdict> {
        let (group, is_anonymous) = (root.plan.goal.program.identifying, root.user.is_nobody());
        let proposed = root.is_proposed.then(|| self.own.proposed(group, root.subject, items.address(root.item)));
        let mut locked = self.visit.enter();
        let rows = &mut self.visit.generation(&mut locked).rows;
        let user = rows.user(root.user);
        let (row, trust) = match proposed {
            Some(row) => (row, Trust::Proposed),
            None => (rows.record(group, root.subject), Trust::Stored),
        };
        let subject = self.subjects.add_item(root.item, (row, trust), (user, is_anonymous));
        let mut progress = self.blank(Task { plan: root.plan, subject, position: root.position }, NONE, is_anonymous);
        self.read(&mut progress, rows);
        drop(locked);
        if self.request.detail.needs_task() {
            self.write_down(&mut progress);
        }
        self.advance(&mut progress, items, context)
    }

    /// [`start`](Self::start) for one of many. Nothing is kept of a question that does not have to wait.
    pub fn start_item(&mut self, root: &Root<'_>, items: &dyn Frame<'a>, context: &mut Context<'_>) -> Option<Verdict> {
        let mark = self.subjects.mark();
        self.start(root, items, context).inspect(|_| self.subjects.forget_since(mark))
    }

    /// Makes room for this many more questions that have to wait, so that a long list is not copied as it grows.
    pub fn reserve(&mut self, questions: usize) {
        self.backlog().tasks.0.reserve(questions);
        self.subjects.reserve(questions);
    }

    /// Whether a list has to wait before it starts another question.
    #[inline]
    pub fn is_busy(&self) -> bool {
        self.backlog.0.as_ref().is_some_and(|it| !it.ready.is_empty() || it.pending.len() >= self.options().concurrency)
    }

    pub async fn make_room(&mut self, items: &(impl AsFrame<'a> + ?Sized)) {
        poll_fn(|context| self.poll_backlog(self.options().concurrency, items.as_frame(), context)).await;
    }

    /// Runs until every question has its answer. For a blocking policy it yields only to wait for another thread.
    pub async fn finish(&mut self, items: &(impl AsFrame<'a> + ?Sized)) {
        while self.backlog.0.is_some() {
            poll_fn(|context| self.poll_backlog(1, items.as_frame(), context)).await;
            if !self.backlog().failed.is_empty() && !self.has_failed() {
                self.fail_roots(items.as_frame());
            }
            if self.has_failed() || self.backlog().unanswered == 0 {
                return;
            }
            match self.next_loader() {
                // Then a level's tasks all come to its loaders together, and not one branch after another.
                Some(_) if self.backlog().set_waits_aside(true) => {}
                Some(loader) => Box::pin(self.load(items, loader)).await,
                None => self.break_loops(items.as_frame()),
            }
        }
    }

    /// [`finish`](Self::finish) that never yields for a blocking policy, so that its caller needs no executor.
    pub async fn settle(&mut self, items: &(impl AsFrame<'a> + ?Sized)) {
        if self.request.is_async { self.finish(items).await } else { block_on(self.finish(items)) }
    }

    /// [`finish`](Self::finish) for a check of one question.
    pub async fn only_verdict(&mut self, items: &(impl AsFrame<'a> + ?Sized)) -> Verdict {
        self.finish(items).await;
        self.late_verdicts().next().map_or(Verdict::Stuck, |(_, verdict)| verdict)
    }

    /// The same for a blocking policy.
    #[inline(never)]
    pub fn block_for_verdict(&mut self, items: &dyn Frame<'a>) -> Verdict {
        block_on(self.only_verdict(items))
    }

    /// Takes every task as far as it goes without a batch loader. Ready once fewer than `limit` await a future.
    fn poll_backlog(&mut self, limit: usize, items: &dyn Frame<'a>, context: &mut Context<'_>) -> Poll<()> {
        // Futures that were started in this poll have been polled already.
        if std::mem::take(&mut self.backlog().has_yielded) {
            self.poll_pending(items, context);
        }
        let concurrency = self.options().concurrency;
        while !self.has_failed()
            && self.backlog().unanswered > 0
            && self.backlog().pending.len() < concurrency
            && self.resume_one(items, context)
        {}
        self.backlog().has_yielded = !self.has_failed() && self.backlog().pending.len() >= limit;
        if self.backlog().has_yielded { Poll::Pending } else { Poll::Ready(()) }
    }

    /// Goes on with something that had to wait. False if nothing can.
    fn resume_one(&mut self, items: &dyn Frame<'a>, context: &mut Context<'_>) -> bool {
        let backlog = self.backlog();
        let (task, delivery) = match backlog.ready.pop() {
            Some(Ready::Task(task)) => (task, None),
            Some(Ready::Wait(wait)) => {
                backlog.start_next_subject(wait).inspect(|&answer| backlog.wake(wait, answer));
                return true;
            }
            None => match backlog.loaders.next_delivery() {
                Some((task, delivery)) => (task, Some(delivery)),
                None => return backlog.resume_postponed(),
            },
        };
        match backlog.tasks[task].step {
            _ if !backlog.is_wanted(task) => {}
            // What it has heard decides it, so it has nothing to read from the cache, nor to tell it.
            Some(step @ &Step { next: Next::Decided(answer), .. }) => {
                let Entry { task: asked, .. } = backlog.tasks[task];
                self.conclude((&asked, task), step, answer, items);
            }
            _ => {
                let subject = backlog.tasks[task].task.subject;
                if self.subjects.get(subject).trust != Trust::Surplus {
                    self.resume(task, delivery, items, context);
                }
            }
        }
        true
    }

    /// Whether an error has ended the whole call.
    #[inline]
    pub fn has_failed(&self) -> bool {
        self.backlog.0.as_ref().is_some_and(|backlog| backlog.failure.is_some() && self.options().fails_whole)
    }

    #[inline]
    fn options(&self) -> &'a ListOptions {
        self.request.list.unwrap_or(&ListOptions::SINGLE)
    }

    #[inline(always)]
    fn backlog(&mut self) -> &mut Backlog<'a> {
        self.backlog.get()
    }
}

/// After an error, a panic or a cancellation, whoever waits for one of this check's functions runs it itself.
impl Drop for Check<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.claim.is_some() || self.backlog.0.is_some() {
            self.give_up_claims();
        }
    }
}
