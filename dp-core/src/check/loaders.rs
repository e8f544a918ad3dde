//! Tasks that wait for a batch loader. Once no task can go on, one call serves all that wait for the same loader.

use std::sync::Arc;
use std::task::Context;

use smallvec::SmallVec;

use super::Check;
use super::advance::Halt;
use super::pending::Delivery;
use super::progress::Progress;
use crate::Error;
use crate::cache::{Entry, Found, Loaded};
use crate::error::miswired;
use crate::frame::{AsFrame, Frame};
use crate::plan::{Atom, Linked, Plan};

/// How many rows are fetched under one lock. They are still in the processor's cache when their tasks go on.
const SERVED_AT_ONCE: usize = 32;

#[derive(Default)]
pub(super) struct Loaders {
    /// Those that the check has met.
    loaders: SmallVec<[Loader; 2]>,
    /// The loader that was called last, and those of its queues that have not had their rows.
    called: Option<(Arc<Loaded>, Vec<Queue>)>,
    /// The next few of their tasks, last first, each with the atom that it waits at, and its row.
    served: Vec<(u32, &'static Atom, Option<Found>)>,
    /// Why that call failed.
    failure: Option<Error>,
    pub has_repeated: bool,
}

struct Loader {
    function: &'static Linked,
    loaded: Arc<Loaded>,
    queues: Vec<Queue>,
}

/// The tasks that wait at one atom of one plan.
struct Queue {
    plan: &'static Plan,
    atom: &'static Atom,
    /// A subject whose frame has the loader.
    subject: u32,
    /// The atoms that any of them may still need.
    open_atoms: u64,
    /// The least depth of any of them.
    depth: u32,
    /// Each task, with the position of its key.
    tasks: Vec<(u32, u32)>,
    /// How many of them have had their rows.
    served: usize,
}

impl Loaders {
    pub fn has_met_any(&self) -> bool {
        !self.loaders.is_empty()
    }

    #[inline(always)]
    pub fn next_delivery(&mut self) -> Option<(u32, Delivery)> {
        if self.served.is_empty() {
            self.serve();
        }
        let (task, atom, row) = self.served.pop()?;
        let missing = || self.failure.clone().unwrap_or_else(|| atom.function.failure(miswired()));
        Some((task, Delivery::result(atom, row.ok_or_else(missing))))
    }

    fn serve(&mut self) {
        let Some((loaded, queues)) = &mut self.called else { return };
        while let Some(Queue { atom, tasks, served, .. }) = queues.last_mut() {
            let (next, row) = (&tasks[*served..tasks.len().min(*served + SERVED_AT_ONCE)], loaded.rows());
            if !next.is_empty() {
                *served += next.len();
                return self.served.extend(next.iter().rev().map(|&(task, position)| (task, *atom, row(position))));
            }
            queues.pop();
        }
    }

    /// How many tasks that wait for another loader may come to need this one.
    fn latecomers(&self, loader: &Loader) -> usize {
        let is_open = |queue: &Queue, (index, atom): (u32, &Atom)| {
            std::ptr::eq(atom.function, loader.function) && queue.open_atoms >> (index % 64) & 1 == 1
        };
        let others = self.loaders.iter().filter(|other| !std::ptr::eq(*other, loader)).flat_map(|other| &other.queues);
        others
            .filter(|queue| (0..).zip(&queue.plan.atoms).any(|it| is_open(queue, it)))
            .map(|queue| queue.tasks.len())
            .sum()
    }
}

impl<'a> Check<'a> {
    /// Takes the atom's row if it is loaded, and else waits for it.
    #[inline(never)]
    pub(super) fn look_up(
        &mut self,
        progress: &mut Progress<'a>,
        atom: &'static Atom,
        items: &dyn Frame<'a>,
        context: &mut Context<'_>,
    ) -> Result<(), Halt> {
        if progress.goes_on_at != self.request.memory.version() && self.sync(progress) {
            return Ok(());
        }
        let (plan, subject) = (progress.plan(), self.runner(progress, atom.path, items)?);
        progress.given.facts.wanted = &atom.inputs;
        self.note_start();
        let loaders = &mut self.backlog.get().loaders.loaders;
        let loader =
            loaders.iter().position(|known| std::ptr::eq(known.function, atom.function)).unwrap_or_else(|| {
                let loaded = self.visit.with(|generation| {
                    *generation.loading_checks() += usize::from(loaders.is_empty());
                    generation.loaded(std::ptr::from_ref(atom.function).addr())
                });
                loaders.push(Loader { function: atom.function, loaded, queues: Vec::new() });
                loaders.len() - 1
            });
        let (loaded, (frame, at)) = (&loaders[loader].loaded, self.subjects.frame(subject, items));
        let position = match frame
            .look_up(at, atom.index, &progress.given, loaded)
            .map_err(|error| atom.function.failure(error))?
        {
            Entry::Loaded(found) => return self.accept(progress, Delivery::result(atom, Ok(found)), context),
            Entry::Missing(position) => position,
        };
        let task = self.write_down(progress);
        let depth = self.backlog().origin(task).depth;
        let queues = &mut self.backlog().loaders.loaders[loader].queues;
        let queue = match queues.iter().rposition(|queue| std::ptr::eq(queue.atom, atom)) {
            Some(known) => &mut queues[known],
            None => queues.push_mut(Queue { plan, atom, subject, open_atoms: 0, depth, tasks: Vec::new(), served: 0 }),
        };
        queue.open_atoms |= progress.step.open_atoms;
        queue.depth = queue.depth.min(depth);
        queue.tasks.push((task, position));
        Err(Halt::WAITING)
    }

    /// Of the loaders that the tasks nearest to the roots wait for, the one that the fewest other tasks may come to
    /// need. So it seldom has to be called twice for one level.
    pub(super) fn next_loader(&mut self) -> Option<usize> {
        let all = &self.backlog().loaders;
        let awaited = all.loaders.iter().enumerate().filter(|(_, loader)| !loader.queues.is_empty());
        let depth = |loader: &Loader| loader.queues.iter().map(|queue| queue.depth).min();
        awaited.min_by_key(|(_, loader)| (depth(loader), all.latecomers(loader))).map(|(position, _)| position)
    }

    /// Gets the rows of all tasks that wait for the loader.
    pub(super) async fn load(&mut self, items: &(impl AsFrame<'a> + ?Sized), loader: usize) {
        let Loader { function, loaded, queues } = &mut self.backlog().loaders.loaders[loader];
        let (function, loaded, mut queues) = (*function, Arc::clone(loaded), std::mem::take(queues));
        // Only a wait can end a task that is in a queue, or stop wanting it.
        if !self.backlog().waits.list.is_empty() {
            queues.iter_mut().for_each(|queue| queue.tasks.retain(|&(task, _)| self.backlog().is_wanted(task)));
        }
        self.note_start();
        let wanted = || queues.iter().flat_map(|queue| &queue.tasks).map(|&(_, position)| position);
        let result = self.load_missing(items, (queues[0].subject, queues[0].atom), &loaded, wanted).await;
        let loaders = &mut self.backlog().loaders;
        loaders.failure = result.err().map(|error| function.failure(error));
        queues.reverse();
        loaders.called = Some((loaded, queues));
    }
}
