//! What a task knows while it runs, and how that gets to and from the cache.

use smallvec::SmallVec;

use super::Check;
use super::subjects::Link;
use crate::cache::{Generation, Job, NONE, Rows, Waiter};
use crate::frame::Given;
use crate::identity::IdRef;
use crate::layout::{Bits, each_bit};
use crate::plan::{Atom, Knowledge, MAX_INLINED, Plan, Role};

/// A task that waits keeps none of this. It has told the cache all that it learnt, and reads it again later.
pub(super) struct Progress<'a> {
    pub task: u32,
    pub plan: &'static Plan,
    pub knowledge: Knowledge,
    /// The subject of each of the plan's paths, or [`NONE`].
    subjects: [u32; MAX_INLINED],
    /// One for each of the plan's places.
    spots: SmallVec<[Spot; 6]>,
    pub given: Given<'a>,
    /// An atom whose result others may be waiting for, or whose value the cache does not have yet.
    pub urgent: Option<u32>,
    /// The cache's version when it was last read.
    version: u64,
    /// Whether two paths have led to one record, so that a result for one is also a result for the other.
    has_twins: bool,
}

/// Where a place is in the cache, and what the cache is still to be told of it.
#[derive(Clone, Copy)]
struct Spot {
    /// The row of the functions that see no user. It is [`NONE`] until the subject is reached.
    shared: u32,
    /// The row of the others.
    own: u32,
    learnt: Bits,
    truths: Bits,
}

impl Progress<'_> {
    /// `None` if the path has not been followed, or leads nowhere.
    #[inline]
    pub fn subject(&self, path: u16) -> Option<u32> {
        self.subjects.get(usize::from(path)).copied().filter(|&subject| subject != NONE)
    }

    /// The key of a condition or a value. Its row is [`NONE`] until its subject is reached.
    #[inline]
    pub fn job(&self, atom: &Atom) -> Job {
        let (spot, function) = (&self.spots[atom.place as usize], atom.function);
        Job { row: if function.meta.scope.has_user() { spot.own } else { spot.shared }, bit: function.bit }
    }

    /// Takes the result of a condition or a value, and notes it for the cache.
    #[inline]
    pub fn learn(&mut self, index: u32, atom: &Atom, truth: bool) {
        self.knowledge.learn(index, truth);
        let spot = &mut self.spots[atom.place as usize];
        spot.learnt |= atom.function.bit;
        spot.truths |= if truth { atom.function.bit } else { 0 };
    }
}

impl<'a> Check<'a> {
    /// All that is known of the task.
    #[inline]
    pub(super) fn open(&self, task: u32, generation: &mut Generation) -> Progress<'a> {
        let (plan, subject) = (self.task(task).plan, self.task(task).subject);
        let anonymous = self.subjects.get(subject).is_anonymous;
        let mut progress = Progress {
            knowledge: plan.initial_knowledge(anonymous, self.request.preferred),
            subjects: [NONE; MAX_INLINED],
            spots: SmallVec::from_elem(Spot { shared: NONE, own: NONE, learnt: 0, truths: 0 }, plan.places.len()),
            given: Given::default(),
            urgent: None,
            version: 0,
            has_twins: false,
            task,
            plan,
        };
        progress.subjects[0] = if plan.paths.is_export { NONE } else { subject };
        self.recall_links(&mut progress);
        if self.task(task).first_wait != NONE {
            self.recall_waits(&mut progress);
        }
        self.read(&mut progress, &mut generation.rows);
        progress
    }

    /// Learns where the delegates that have been followed lead.
    #[inline]
    pub(super) fn recall_links(&self, progress: &mut Progress<'a>) {
        for &index in &progress.plan.presences {
            let atom = progress.plan.atom(index);
            let Some(link) = progress.subject(atom.path).and_then(|from| self.subjects.link(from, atom)) else {
                continue;
            };
            progress.knowledge.learn(index, link != Link::ABSENT);
            if let Role::Presence(Some(path)) = atom.role {
                progress.subjects[usize::from(path)] = link.subject().unwrap_or(NONE);
            }
        }
    }

    /// Learns what the cache has on the subjects that are reached. True if any of that is new.
    pub(super) fn read(&self, progress: &mut Progress<'a>, rows: &mut Rows) -> bool {
        let user = self.subjects.get(self.task(progress.task).subject).user;
        let (spots, mut is_new) = (&mut *progress.spots, false);
        for (position, place) in progress.plan.places.iter().enumerate() {
            if spots[position].shared == NONE {
                let shared = match place.path.map(|path| progress.subjects.get(usize::from(path))) {
                    None => rows.record(place.group, IdRef::NOBODY),
                    Some(None | Some(&NONE)) => continue,
                    Some(Some(&subject)) => rows.same_record(place.group, self.subjects.get(subject).row),
                };
                progress.has_twins |= spots.iter().any(|spot| spot.shared == shared);
                let own = if place.used & place.group.per_user == 0 { shared } else { rows.of_user(shared, user) };
                spots[position] = Spot { shared, own, ..spots[position] };
            }
            let (shared, own, per_user) =
                (rows.get(spots[position].shared), rows.get(spots[position].own), place.group.per_user);
            let truths = shared.truths & !per_user | own.truths & per_user;
            for bit in each_bit((shared.known & !per_user | own.known & per_user) & place.used) {
                is_new |= progress.knowledge.learn(place.atoms[bit.trailing_zeros() as usize], truths & bit != 0);
            }
        }
        progress.version = self.request.memory.version();
        is_new
    }

    /// Whether the cache may have a result that the task lacks.
    #[inline]
    pub(super) fn is_behind(&self, progress: &Progress<'a>) -> bool {
        progress.has_twins || progress.version != self.request.memory.version()
    }

    /// Gives the cache what the task has learnt, and ends its claim. Drop the result once the cache is unlocked.
    #[must_use]
    pub(super) fn tell(&mut self, progress: &mut Progress<'a>, generation: &mut Generation) -> Vec<Waiter> {
        let (memory, mut has_news) = (self.request.memory, false);
        for (spot, place) in progress.spots.iter_mut().zip(&progress.plan.places).filter(|(spot, _)| spot.learnt != 0) {
            generation.rows.learn(spot.shared, spot.learnt & !place.group.per_user, spot.truths);
            generation.rows.learn(spot.own, spot.learnt & place.group.per_user, spot.truths);
            (spot.learnt, has_news) = (0, true);
        }
        if let Some((index, value)) = progress.urgent.take().and_then(|it| Some((it, progress.given.get(it)?))) {
            generation.rows.hold(progress.job(progress.plan.atom(index)), value);
        }
        if has_news {
            // Its own news does not leave the task behind.
            progress.version += u64::from(progress.version == memory.version());
            memory.note_change(generation);
        }
        self.claim.take().map_or_else(Vec::new, |job| generation.release(job))
    }

    /// Tells the cache, and then reads it. True if the task has learnt something.
    pub(super) fn exchange(&mut self, progress: &mut Progress<'a>) -> bool {
        let mut locked = self.visit.lock();
        let woken = self.tell(progress, &mut locked);
        let is_new = self.is_behind(progress) && self.read(progress, &mut locked.rows);
        drop((locked, woken));
        is_new
    }
}
