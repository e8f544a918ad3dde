//! What a task knows while it runs, and how that gets to and from the cache.

use super::own_rows::FIRST_OWN;
use super::subjects::Link;
use super::waits::{State, Wait};
use super::{Check, Detail, Task};
use crate::cache::{Generation, Job, Row, Rows};
use crate::frame::Given;
use crate::identity::NOBODY;
use crate::layout::{Bits, each_bit};
use crate::list::NONE;
use crate::plan::{Atom, Knowledge, MAX_INLINED, Place, Plan, Results, Role, Step, StepRef};

/// A task that waits keeps at most its step. It has told the cache all that it learnt, and reads it again later.
pub(super) struct Progress<'a> {
    pub task: Task,
    /// Its number in the backlog, or [`NONE`].
    pub number: u32,
    pub step: StepRef,
    pub given: Given<'a>,
    /// The atom of a value that the cache does not have yet.
    pub untold_value: Option<&'static Atom>,
    /// The subject of each of the plan's paths, or [`NONE`].
    subjects: [u32; MAX_INLINED],
    rows: PlaceRows,
    /// The cache's version when it was last read.
    version: u64,
    /// The same, or [`NEVER`] if the task has to go to the cache before it calls another function.
    pub goes_on_at: u64,
}

/// No version of the cache.
pub(super) const NEVER: u64 = u64::MAX;

/// For each of a plan's places, the rows of the functions that see no user and of those that do. They are
/// [`NONE`] until the subject is reached.
struct PlaceRows {
    few: [[u32; 2]; FEW_PLACES],
    many: Option<Box<[[u32; 2]]>>,
}

const FEW_PLACES: usize = 8;

impl PlaceRows {
    #[inline(always)]
    fn all(&self) -> &[[u32; 2]] {
        self.many.as_deref().unwrap_or(&self.few)
    }

    #[inline(always)]
    fn all_mut(&mut self) -> &mut [[u32; 2]] {
        self.many.as_deref_mut().unwrap_or(&mut self.few)
    }
}

impl Progress<'_> {
    #[inline(always)]
    pub fn plan(&self) -> &'static Plan {
        self.task.plan
    }

    /// `None` if the path has not been followed, or leads nowhere.
    #[inline(always)]
    pub fn subject(&self, path: u16) -> Option<u32> {
        self.subjects.get(usize::from(path)).copied().filter(|&subject| subject != NONE)
    }

    /// The key of a condition or a value. Its row is [`NONE`] until its subject is reached.
    #[inline(always)]
    pub fn job(&self, atom: &Atom) -> Job {
        Job { row: self.rows.all()[atom.place as usize][usize::from(atom.sees_user)], bit: atom.bit }
    }

    #[inline]
    pub fn knows(&self, atom: u32) -> bool {
        self.step.knowledge.get(atom).is_some()
    }

    #[inline(always)]
    pub fn learn(&mut self, atom: &Atom, truth: bool) {
        let next = self.step.after(self.plan(), atom, truth);
        self.step.set(next);
    }

    #[inline(always)]
    pub fn note_link(&mut self, atom: &Atom, link: Link) {
        if let (Role::Presence(Some(path)), Link::One(subject)) = (&atom.role, link) {
            self.subjects[usize::from(*path)] = subject;
        }
    }

    /// Whether it has the result of a function that sees a subject.
    pub fn knows_its_subject(&self) -> bool {
        self.plan().places.iter().zip(&self.step.results).any(|(place, it)| place.path.is_some() && it.known != 0)
    }

    /// Whether two paths have led to one record, so that a result for one is also a result for the other.
    #[inline(never)]
    fn has_twins(&self) -> bool {
        let rows = self.rows.all();
        let may_be_twin = |&at: &usize| self.plan().places[at].may_have_twin && rows[at][0] != NONE;
        (0..self.plan().places.len())
            .filter(may_be_twin)
            .any(|at| rows[..at].iter().any(|other| other[0] == rows[at][0]))
    }
}

impl<'a> Check<'a> {
    /// A task that knows nothing yet.
    #[inline(always)]
    pub(super) fn blank(&self, task: Task, number: u32, is_anonymous: bool) -> Progress<'a> {
        let (places, own) = (task.plan.places.len(), if task.plan.paths.is_export() { NONE } else { task.subject });
        let many = (places > FEW_PLACES).then(|| vec![[NONE; 2]; places].into());
        let step = task.plan.first_step(is_anonymous, self.request.preferred);
        Progress {
            given: Given::default(),
            untold_value: None,
            subjects: std::array::from_fn(|path| if path == 0 { own } else { NONE }),
            rows: PlaceRows { few: [[NONE; 2]; FEW_PLACES], many },
            version: NEVER,
            goes_on_at: NEVER,
            step,
            task,
            number,
        }
    }

    /// A task of the backlog, to be filled by [`recall`](Self::recall). Filling it in place spares a copy.
    #[inline(always)]
    pub(super) fn blank_of(&mut self, number: u32) -> Progress<'a> {
        let task = self.backlog().tasks[number].task;
        self.blank(task, number, self.subjects.get(task.subject).is_anonymous)
    }

    /// Learns all that is known of a task in the backlog.
    #[inline(always)]
    pub(super) fn recall(&mut self, progress: &mut Progress<'a>, rows: &mut Rows) {
        if let Some(step) = self.backlog().tasks[progress.number].step {
            progress.step.set(StepRef::Kept(step));
        }
        if self.subjects.get(progress.task.subject).first_link != NONE {
            self.recall_links(progress);
        }
        self.read(progress, rows);
    }

    pub(super) fn open(&mut self, number: u32, rows: &mut Rows) -> Progress<'a> {
        let mut progress = self.blank_of(number);
        self.recall(&mut progress, rows);
        progress
    }

    pub(super) fn reopen(&mut self, number: u32) -> Progress<'a> {
        let mut locked = self.visit.lock();
        let rows = &mut self.visit.generation(&mut locked).rows;
        self.open(number, rows)
    }

    /// Learns where the links that have been followed lead, and what other tasks have said of their subjects.
    #[inline(never)]
    fn recall_links(&mut self, progress: &mut Progress<'a>) {
        let plan = progress.plan();
        for atom in plan.presences.iter().map(|&index| plan.atom(index)) {
            if let Some(link) = progress.subject(atom.path).and_then(|from| self.subjects.link(from, atom)) {
                progress.note_link(atom, link);
                if !progress.knows(atom.number) {
                    progress.learn(atom, link != Link::Absent);
                }
            }
        }
        for (_, &Wait { atom, state, .. }) in self.backlog().waits_of(progress.number) {
            match state {
                State::Known(answer, _) if !progress.knows(atom.number) => progress.learn(atom, answer),
                State::SetAside if progress.step.knowledge.can_be_found(atom.number) => {
                    let mut knowledge = progress.step.knowledge.clone();
                    knowledge.set_aside(atom.number);
                    progress.step.set(plan.step(&knowledge));
                }
                _ => {}
            }
        }
    }

    /// Puts the task into the backlog, unless it is there, and gives its number.
    pub(super) fn write_down(&mut self, progress: &mut Progress<'a>) -> u32 {
        if progress.number == NONE {
            progress.number = self.backlog().add(progress.task);
        }
        progress.number
    }

    /// Learns what the cache has on the subjects that are reached. True if any of that is new.
    #[inline(always)]
    pub(super) fn read(&mut self, progress: &mut Progress<'a>, rows: &mut Rows) -> bool {
        let (plan, version) = (progress.plan(), self.request.memory.version());
        let (user, is_current, mut news) =
            (self.subjects.get(progress.task.subject).user, progress.version == version, None);
        let (step, found) = (&*progress.step, progress.rows.all_mut());
        for (position, place) in plan.places.iter().enumerate() {
            let [mut shared, mut own] = found[position];
            if shared == NONE {
                let record = match place.path.map(|path| progress.subjects.get(usize::from(path))) {
                    None => None,
                    Some(None | Some(&NONE)) => continue,
                    Some(Some(&subject)) => Some(self.subjects.get(subject).row),
                };
                if place.takes_arguments || record.is_some_and(|row| row >= FIRST_OWN) {
                    [shared, own] = self.own.of_place(rows, place, record, user);
                } else {
                    shared = match record {
                        Some(row) => rows.same_record(place.group, row),
                        None => rows.record(place.group, &NOBODY),
                    };
                    own = if place.own == 0 { shared } else { rows.of_user(shared, user) };
                }
                found[position] = [shared, own];
            } else if is_current {
                continue;
            }
            if shared >= FIRST_OWN {
                absorb(&mut news, step, position, place, self.own.get([shared, own]));
            } else if own != shared || rows.get(shared).known != 0 {
                absorb(&mut news, step, position, place, [rows.get(shared), rows.get(own)]);
            }
        }
        let has_news = news.is_some();
        if let Some(knowledge) = news {
            progress.step.set(plan.step(&knowledge));
        }
        progress.version = version;
        progress.goes_on_at = version;
        if plan.may_have_twins && progress.has_twins() {
            (progress.version, progress.goes_on_at) = (NEVER, NEVER);
        } else if self.request.detail == Detail::Explanation || progress.untold_value.is_some() {
            progress.goes_on_at = NEVER;
        }
        has_news
    }

    /// [`read`](Self::read), for where it is seldom needed.
    #[inline(never)]
    pub(super) fn catch_up(&mut self, progress: &mut Progress<'a>, rows: &mut Rows) -> bool {
        self.read(progress, rows)
    }

    /// Gives the cache what the task has learnt, which ends its claim.
    #[inline(always)]
    pub(super) fn tell(&mut self, progress: &mut Progress<'a>, generation: &mut Generation) {
        let (memory, rows, mut news) = (self.request.memory, &mut generation.rows, 0);
        for (results, &[shared, own]) in progress.step.results.iter().zip(progress.rows.all()) {
            if results.known != 0 && shared < FIRST_OWN {
                news |= learn(rows, results, [shared, own]);
            }
        }
        if self.own.is_used() {
            tell_own(progress, self.own.rows());
        }
        if let Some(atom) = progress.untold_value.take() {
            hold(progress, atom, self.own.pick(rows, progress.job(atom)));
        }
        if news != 0 {
            // Its own news does not leave the task behind.
            progress.version += u64::from(progress.version == memory.version());
            memory.note_change(generation);
        }
        progress.goes_on_at = if self.request.detail == Detail::Explanation { NEVER } else { progress.version };
        self.claim = None;
    }

    /// Tells the cache, and reads it if it has changed. Unless that gives news, it claims the function of `wanted`.
    #[inline(always)]
    pub(super) fn exchange(&mut self, progress: &mut Progress<'a>, wanted: Option<Job>) -> bool {
        let mut locked = self.visit.lock();
        let generation = self.visit.generation(&mut locked);
        self.tell(progress, generation);
        let has_news =
            progress.version != self.request.memory.version() && self.catch_up(progress, &mut generation.rows);
        if let Some(job) = wanted
            && !has_news
            && let (rows, in_rows) = self.own.pick(&mut generation.rows, job)
            && rows.claim(in_rows)
        {
            (self.claim, progress.goes_on_at) = (Some(job), NEVER);
        }
        if generation.has_waiters() {
            self.visit.wake(locked, None);
        }
        has_news
    }

    /// [`exchange`](Self::exchange) without a claim.
    #[inline(never)]
    pub(super) fn sync(&mut self, progress: &mut Progress<'a>) -> bool {
        self.exchange(progress, None)
    }
}

/// Adds what a place's rows have beyond `step` to `news`, which starts as the step's knowledge.
#[inline(never)]
fn absorb(news: &mut Option<Knowledge>, step: &Step, position: usize, place: &Place, [shared, own]: [&Row; 2]) {
    let new = (shared.known & place.shared | own.known & place.own) & !step.results[position].known;
    if new != 0 {
        let (knowledge, truths) =
            (news.get_or_insert_with(|| step.knowledge.clone()), shared.truths & place.shared | own.truths & place.own);
        each_bit(new).for_each(|bit| knowledge.learn(place.atom(bit), truths & bit != 0));
    }
}

/// Gives the functions that are new to the rows.
#[inline(always)]
fn learn(rows: &mut Rows, results: &Results, [shared, own]: [u32; 2]) -> Bits {
    if shared == own {
        rows.learn(shared, results.known, results.truths)
    } else {
        rows.learn(shared, results.known & !results.own, results.truths)
            | rows.learn(own, results.known & results.own, results.truths)
    }
}

#[inline(never)]
fn tell_own(progress: &Progress<'_>, rows: &mut Rows) {
    for (results, numbers) in progress.step.results.iter().zip(progress.rows.all()) {
        if results.known != 0 && numbers[0] >= FIRST_OWN {
            learn(rows, results, numbers.map(|row| row - FIRST_OWN));
        }
    }
}

#[inline(never)]
fn hold(progress: &Progress<'_>, atom: &Atom, (rows, job): (&mut Rows, Job)) {
    if let Some(value) = progress.given.get(atom.number) {
        rows.hold(job, value);
    }
}
