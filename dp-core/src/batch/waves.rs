//! Advances many checks together. Each goes as far as it can; then one batch loader serves all that wait
//! for it, and so on until all have ended.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::Poll;

use super::{Sizes, least_awaited};
use crate::Error;
use crate::check::{Check, Frame, Keys, Step, Stop, Verdict};
use crate::plan::Linked;

/// How many of a loader's checks are looked at to tell which loader goes first.
const SAMPLE: usize = 32;

pub(super) struct Item<'a, F> {
    pub check: Check<'a>,
    pub root: F,
    /// Where its answer goes.
    pub position: usize,
}

/// The checks that wait for one loader, each with its atom.
struct Group<'a, F> {
    loader: &'static Linked,
    items: Vec<(Item<'a, F>, u32)>,
}

/// `W` is the future of `wait`, whose type has no name.
pub(super) struct Waves<'a, F, W> {
    answers: Vec<Option<bool>>,
    sizes: Sizes,
    /// Whether an undecided item fails the whole call. Otherwise it is denied, as in a single check.
    is_fallible: bool,
    groups: Vec<Group<'a, F>>,
    waiting: Vec<Pin<Box<W>>>,
    wait: fn(Item<'a, F>, Step) -> W,
}

pub(super) fn waves<'a, F: Frame<'a>>(
    answers: Vec<Option<bool>>,
    sizes: Sizes,
    is_fallible: bool,
) -> Waves<'a, F, impl Future<Output = (Item<'a, F>, Step)>> {
    Waves { answers, sizes, is_fallible, groups: Vec::new(), waiting: Vec::new(), wait }
}

async fn wait<'a, F: Frame<'a>>(mut item: Item<'a, F>, step: Step) -> (Item<'a, F>, Step) {
    let step = item.check.wait(&item.root, step).await;
    (item, step)
}

impl<'a, F: Frame<'a>, W: Future<Output = (Item<'a, F>, Step)>> Waves<'a, F, W> {
    /// Takes the check as far as it goes without waiting.
    #[inline]
    pub fn add(&mut self, mut item: Item<'a, F>, step: Step) -> Result<(), Error> {
        match item.check.proceed(&item.root, step) {
            Stop::Ended(Err(error)) if self.is_fallible => return Err(error),
            Stop::Ended(result) => self.answers[item.position] = Some(matches!(result, Ok(Verdict::Allowed))),
            Stop::Wait(step) => self.waiting.push(Box::pin((self.wait)(item, step))),
            Stop::Load(atom) => {
                let loader = item.check.atom(atom).function;
                match self.groups.iter_mut().find(|group| std::ptr::eq(group.loader, loader)) {
                    Some(group) => group.items.push((item, atom)),
                    None => self.groups.push(Group { loader, items: vec![(item, atom)] }),
                }
            }
        }
        Ok(())
    }

    #[inline]
    pub fn is_busy(&self) -> bool {
        self.waiting.len() >= self.sizes.concurrency
    }

    /// Drives the waiting checks until fewer than `limit` are left.
    async fn drain(&mut self, limit: usize) -> Result<(), Error> {
        while self.waiting.len() >= limit {
            let (index, (item, step)) = poll_fn(|context| {
                let mut polled = self.waiting.iter_mut().map(|future| future.as_mut().poll(context)).enumerate();
                let ready =
                    polled.find_map(|(index, it)| if let Poll::Ready(done) = it { Some((index, done)) } else { None });
                ready.map_or(Poll::Pending, Poll::Ready)
            })
            .await;
            drop(self.waiting.remove(index));
            self.add(item, step)?;
        }
        Ok(())
    }

    pub async fn make_room(&mut self) -> Result<(), Error> {
        self.drain(self.sizes.concurrency).await
    }

    pub async fn finish(mut self) -> Result<Vec<Option<bool>>, Error> {
        loop {
            self.drain(1).await?;
            let Some(mut items) = self.next_group() else { return Ok(self.answers) };
            let steps = self.load(&mut items).await;
            for ((item, _), step) in items.into_iter().zip(steps) {
                self.add(item, step)?;
                if self.is_busy() {
                    self.make_room().await?;
                }
            }
        }
    }

    fn next_group(&mut self) -> Option<Vec<(Item<'a, F>, u32)>> {
        let samples = self.groups.iter().flat_map(|Group { loader, items }| {
            let stride = items.len().div_ceil(SAMPLE);
            let progress = items.iter().step_by(stride).map(|(item, _)| item.check.progress());
            progress.map(move |(plan, knowledge)| (*loader, plan, knowledge, stride))
        });
        let loader = least_awaited(&Vec::from_iter(samples))?;
        self.groups.extract_if(.., |group| std::ptr::eq(group.loader, loader)).next().map(|group| group.items)
    }

    /// Calls the loader for all `items`, and gives each one's next step. No claim is left afterwards.
    async fn load(&mut self, items: &mut [(Item<'a, F>, u32)]) -> Vec<Step> {
        let mut keys = Keys::default();
        let enlisted: Vec<_> =
            items.iter_mut().map(|(item, atom)| item.check.enlist(&item.root, *atom, &mut keys)).collect();
        let Some((Item { check, root, .. }, atom)) = items.first() else { return Vec::new() };
        let loaded = check.load(root, *atom, &mut keys, self.sizes.max_batch).await;
        let loader = check.atom(*atom).function;
        let failure = loaded.err().map(|error| loader.failure(error));

        let steps = items.iter_mut().zip(enlisted).map(|((Item { check, .. }, atom), enlisted)| {
            let Some(enlisted) = enlisted else { return Step::Advance };
            let row = || enlisted.and_then(|it| keys.row(it)).map_err(|error| loader.failure(error));
            match failure.clone().map_or_else(row, Err) {
                Ok(found) => check.take_row(*atom, found),
                Err(error) => check.give_up(error),
            }
        });
        steps.collect()
    }
}
