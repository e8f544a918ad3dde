//! The tasks that have had to wait. A check in which none does has no backlog.

use super::outcome::Verdict;
use super::{explain, loaders, pending, relatives, waits};
use crate::Error;
use crate::frame::Facts;
use crate::list::{NONE, next_position, roomy};
use crate::plan::{Plan, Step};

#[derive(Default)]
pub(super) struct Backlog<'a> {
    pub tasks: Tasks,
    /// What can go on now. The last goes first, so a check goes deep before it goes wide.
    pub ready: Vec<Ready>,
    pub pending: pending::Pending<'a>,
    pub loaders: loaders::Loaders,
    pub waits: waits::Waits,
    pub relatives: relatives::Relatives,
    pub journal: explain::Journal,
    /// What a question for the inputs of a form has loaded.
    pub form_inputs: Facts,
    /// How often loops have been settled, and how many open tasks that has looked at beyond the free rounds.
    pub loop_rounds: (usize, usize),
    /// How many roots among the tasks are open.
    pub unanswered: usize,
    /// The tasks that have failed and are still wanted, as one in a loop is.
    pub failed: Vec<(u32, Error)>,
    /// Why a root was not decided.
    pub failure: Option<Error>,
    /// Whether the check has been pending since its futures were polled.
    pub has_yielded: bool,
}

/// It is made when it is first needed.
pub(super) struct LazyBacklog<'a>(pub Option<Box<Backlog<'a>>>);

impl<'a> LazyBacklog<'a> {
    #[inline(always)]
    pub fn get(&mut self) -> &mut Backlog<'a> {
        match self.0 {
            Some(ref mut backlog) => backlog,
            None => self.make(),
        }
    }

    #[cold]
    fn make(&mut self) -> &mut Backlog<'a> {
        let backlog = self.0.insert(Box::default());
        backlog.tasks.0 = roomy();
        backlog
    }
}

#[derive(Clone, Copy)]
pub(super) enum Ready {
    Task(u32),
    /// Start the next subject of this wait.
    Wait(u32),
}

/// One question about one subject. It is a root if the caller has asked it, and otherwise there for other tasks.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub plan: &'static Plan,
    pub subject: u32,
    /// Where the caller wants the answer. [`NONE`] unless it is a root.
    pub position: u32,
}

/// What the backlog keeps of a task.
pub(super) struct Entry {
    pub task: Task,
    pub verdict: Verdict,
    /// Where it stopped. Without this, that is worked out again from the cache.
    pub step: Option<&'static Step>,
    /// The wait that has started it. [`NONE`] for a root.
    pub started_by: u32,
    /// The task before it on the same subject.
    pub previous: u32,
    /// How many wait for it. One that nobody wants does not run.
    pub wanted: u32,
    /// The starts of the lists of its waits, and of the edges that lead to it.
    pub first_wait: u32,
    pub first_edge: u32,
}

impl Task {
    pub fn is_root(&self) -> bool {
        self.position != NONE
    }
}

impl Backlog<'_> {
    /// Gives the task's number.
    pub fn add(&mut self, task: Task) -> u32 {
        let (number, wanted) = (next_position(&self.tasks.0), u32::from(task.is_root()));
        self.tasks.0.push(Entry {
            task,
            verdict: Verdict::Open,
            step: None,
            started_by: NONE,
            previous: NONE,
            wanted,
            first_wait: NONE,
            first_edge: NONE,
        });
        self.unanswered += usize::from(task.is_root());
        number
    }

    #[inline]
    pub fn is_wanted(&self, task: u32) -> bool {
        self.tasks[task].wanted > 0 && matches!(self.tasks[task].verdict, Verdict::Open)
    }
}

/// The tasks by their numbers.
#[derive(Default)]
pub(super) struct Tasks(pub Vec<Entry>);

impl std::ops::Index<u32> for Tasks {
    type Output = Entry;

    #[inline]
    fn index(&self, task: u32) -> &Entry {
        &self.0[task as usize]
    }
}

impl std::ops::IndexMut<u32> for Tasks {
    #[inline]
    fn index_mut(&mut self, task: u32) -> &mut Entry {
        &mut self.0[task as usize]
    }
}
