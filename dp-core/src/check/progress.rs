//! What a task knows while it runs, and how that gets to and from the cache.

use smallvec::SmallVec;

use super::subjects::Link;
use super::{Check, Task};
use crate::cache::{Job, Locked, Rows};
use crate::frame::Given;
use crate::identity::IdRef;
use crate::layout::each_bit;
use crate::list::NONE;
use crate::plan::{Atom, Knowledge, MAX_INLINED, Place, Plan, Role, StepRef};

/// A task that waits keeps none of this. It has told the cache all that it learnt, and reads it again later.
pub(super) struct Progress<'a> {
    pub task: Task,
    /// Its number in the backlog, or [`NONE`].
    pub number: u32,
    pub step: StepRef,
    pub given: Given<'a>,
    /// The atom of a value that the cache does not have yet.
    pub untold_value: Option<u32>,
    /// The subject of each of the plan's paths, or [`NONE`].
    subjects: [u32; MAX_INLINED],
    /// For each of the plan's places, the rows of the functions that see no user and of those that do. They are
    /// [`NONE`] until the subject is reached.
    rows: SmallVec<[[u32; 2]; FEW_PLACES]>,
    /// The cache's version when it was last read.
    version: u64,
    /// Whether two paths have led to one record, so that a result for one is also a result for the other.
    has_twins: bool,
}

const FEW_PLACES: usize = 8;

impl Progress<'_> {
    /// It knows nothing until [`Check::recall`].
    #[inline(always)]
    pub fn new(task: Task, number: u32) -> Self {
        let rows = match task.plan.places.len() {
            count @ ..=FEW_PLACES => SmallVec::from_buf_and_len([[NONE; 2]; FEW_PLACES], count),
            count => SmallVec::from_vec(vec![[NONE; 2]; count]),
        };
        let (step, given, subjects) = (StepRef::none(), Given::default(), [NONE; MAX_INLINED]);
        Self { task, number, step, given, untold_value: None, subjects, rows, version: 0, has_twins: false }
    }

    #[inline]
    pub fn plan(&self) -> &'static Plan {
        self.task.plan
    }

    /// `None` if the path has not been followed, or leads nowhere.
    #[inline]
    pub fn subject(&self, path: u16) -> Option<u32> {
        subject_of(&self.subjects, path)
    }

    /// The key of a condition or a value. Its row is [`NONE`] until its subject is reached.
    #[inline]
    pub fn job(&self, atom: &Atom) -> Job {
        Job { row: self.rows[atom.place as usize][usize::from(atom.function.meta.scope.has_user())], bit: atom.function.bit }
    }

    #[inline]
    pub fn knows(&self, atom: u32) -> bool {
        self.step.knowledge.get(atom).is_some()
    }

    #[inline(always)]
    pub fn learn(&mut self, atom: u32, truth: bool) {
        let next = self.step.after(self.plan(), atom, truth);
        self.step.set(next);
    }

    /// The version of the cache with which it may call a function at once. `None` if it has to go there first.
    #[inline(always)]
    pub fn version(&self) -> Option<u64> {
        (!self.has_twins && self.untold_value.is_none()).then_some(self.version)
    }
}

#[inline(always)]
fn subject_of(subjects: &[u32; MAX_INLINED], path: u16) -> Option<u32> {
    subjects.get(usize::from(path)).copied().filter(|&subject| subject != NONE)
}

impl<'a> Check<'a> {
    /// All that is known of a task in the backlog.
    #[inline(always)]
    pub(super) fn open(&mut self, number: u32, rows: &mut Rows) -> Progress<'a> {
        let mut progress = Progress::new(self.backlog().tasks[number].task, number);
        self.recall(&mut progress, rows);
        progress
    }

    /// Puts the task into the backlog, unless it is there, and gives its number.
    pub(super) fn write_down(&mut self, progress: &mut Progress<'a>) -> u32 {
        if progress.number == NONE {
            progress.number = self.backlog().add(progress.task);
        }
        progress.number
    }

    /// Finds the step at which a task is.
    #[inline(always)]
    pub(super) fn recall(&self, progress: &mut Progress<'a>, rows: &mut Rows) {
        let Task { plan, subject, .. } = progress.task;
        let mut knowledge = plan.initial_knowledge(self.subjects.get(subject).is_anonymous, self.request.preferred);
        progress.subjects[0] = if plan.paths.is_export { NONE } else { subject };
        if let Some(backlog) = self.backlog.as_ref().filter(|_| progress.number != NONE) {
            self.recall_links(progress, &mut knowledge);
            backlog.recall_waits(progress.number, &mut knowledge);
        }
        self.read(progress, rows, &mut knowledge);
        progress.step.set(plan.step(&knowledge));
    }

    /// Learns where the delegates that have been followed lead.
    fn recall_links(&self, progress: &mut Progress<'a>, knowledge: &mut Knowledge) {
        for &index in &progress.plan().presences {
            let atom = progress.plan().atom(index);
            if let Some(link) = progress.subject(atom.path).and_then(|from| self.subjects.link(from, atom)) {
                note_link(progress, atom, link);
                knowledge.learn(index, link != Link::ABSENT);
            }
        }
    }

    /// Learns where one delegate leads, and what the cache has on that subject.
    #[inline(always)]
    pub(super) fn arrive(&self, progress: &mut Progress<'a>, index: u32, link: Link, rows: &mut Rows) {
        note_link(progress, progress.plan().atom(index), link);
        progress.learn(index, link != Link::ABSENT);
        self.catch_up(progress, rows);
    }

    /// Learns what the cache has on the subjects that are reached. True if any of that is new.
    #[inline(always)]
    fn read(&self, progress: &mut Progress<'a>, rows: &mut Rows, knowledge: &mut Knowledge) -> bool {
        let (user, places) = (self.subjects.get(progress.task.subject).user, &progress.task.plan.places);
        let (own_rows, mut has_news) = (progress.rows.as_mut_slice(), false);
        for (place, found) in places.iter().zip(own_rows.iter_mut()) {
            if found[0] == NONE {
                let shared = match place.path {
                    None => rows.record(place.group, IdRef::NOBODY),
                    Some(path) => match subject_of(&progress.subjects, path) {
                        Some(subject) => rows.same_record(place.group, self.subjects.get(subject).row),
                        None => continue,
                    },
                };
                *found = [shared, if place.sees_user { rows.of_user(shared, user) } else { shared }];
            }
            let (shared, own, per_user) = (rows.get(found[0]), rows.get(found[1]), place.group.per_user);
            let truths = shared.truths & !per_user | own.truths & per_user;
            for bit in each_bit((shared.known & !per_user | own.known & per_user) & place.used) {
                has_news |= knowledge.learn(place.atom(bit), truths & bit != 0);
            }
        }
        progress.has_twins = progress.task.plan.may_have_twins && has_twins(places, own_rows);
        progress.version = self.request.memory.version();
        has_news
    }

    /// Learns what is new in the cache. True if there is anything.
    #[inline(never)]
    pub(super) fn catch_up(&self, progress: &mut Progress<'a>, rows: &mut Rows) -> bool {
        let mut knowledge = progress.step.knowledge.clone();
        let has_news = self.read(progress, rows, &mut knowledge);
        if has_news {
            progress.step.set(progress.plan().step(&knowledge));
        }
        has_news
    }

    /// Whether the task has to go to the cache before it calls a function: for news, or because others may be waiting.
    #[inline(always)]
    pub(super) fn is_behind(&self, progress: &Progress<'a>) -> bool {
        progress.version() != Some(self.request.memory.version()) || self.claim.is_some()
    }

    /// Locks the cache, gives it what the task has learnt, and ends the task's claim.
    #[inline(always)]
    pub(super) fn tell(&mut self, progress: &mut Progress<'a>) -> Locked<'a> {
        let (memory, mut locked) = (self.request.memory, self.visit.lock());
        let (generation, own_rows, mut has_news) = (&mut *locked, progress.rows.as_flattened(), false);
        for known in &progress.step.results {
            has_news |= generation.rows.learn(own_rows[known.row], known.functions, known.truths);
        }
        if let Some(atom) = progress.untold_value.take() {
            hold(progress, atom, &mut generation.rows);
        }
        if has_news {
            // Its own news does not leave the task behind.
            progress.version += u64::from(progress.version == memory.version());
            memory.note_change(generation);
        }
        match self.claim.take() {
            Some(job) if generation.release(job) => self.wake_waiters(locked),
            _ => locked,
        }
    }

    /// Waking runs the executor's code, so the lock is let go meanwhile.
    #[cold]
    fn wake_waiters(&mut self, mut locked: Locked<'a>) -> Locked<'a> {
        let woken = locked.take_waiters(None);
        drop((locked, woken));
        self.visit.lock()
    }

    /// Tells the cache, and then reads it. True if the task has learnt something.
    pub(super) fn exchange(&mut self, progress: &mut Progress<'a>) -> bool {
        let mut locked = self.tell(progress);
        self.is_behind(progress) && self.catch_up(progress, &mut locked.rows)
    }
}

#[inline(always)]
fn note_link(progress: &mut Progress<'_>, atom: &Atom, link: Link) {
    if let Role::Presence(Some(path)) = atom.role {
        progress.subjects[usize::from(path)] = link.subject().unwrap_or(NONE);
    }
}

#[inline(never)]
fn hold(progress: &Progress<'_>, atom: u32, rows: &mut Rows) {
    if let Some(value) = progress.given.get(atom) {
        rows.hold(progress.job(progress.plan().atom(atom)), value);
    }
}

#[inline(never)]
fn has_twins(places: &[Place], rows: &[[u32; 2]]) -> bool {
    let candidates = places.iter().zip(rows).enumerate().filter(|(_, (place, found))| place.may_have_twin && found[0] != NONE);
    candidates.into_iter().any(|(position, (_, found))| rows[..position].iter().any(|other| other[0] == found[0]))
}
