//! A check's dealings with the outside store.
//!
//! It holds no claim meanwhile, so a blocking check never waits for a task that is waiting for the store.

use super::{Check, Step};
use crate::cache::{Job, State};
use crate::store::{Key, Lookup};

pub(crate) struct Get {
    pub key: Key,
    atom: u32,
    job: Job,
    epoch: u64,
}

pub(crate) struct Put {
    pub key: Key,
    pub ticket: Vec<u8>,
    pub answer: bool,
}

/// A lookup that gave no answer, with the ticket if the store wants one.
pub(super) struct Recall {
    job: Job,
    wanted: Option<(Key, Vec<u8>)>,
}

impl Check<'_> {
    /// The lookup to make before the atom runs, once in a check.
    pub(super) fn recall(&mut self, atom: u32, job: Job, state: &State) -> Option<Box<Get>> {
        let memory = self.request.memory;
        let outside = memory.outside.as_ref()?;
        if self.extras().recalls.iter().any(|recall| recall.job == job) {
            return None;
        }
        let key = outside.key(self.atom(atom).function, job.key, state)?;
        self.note_start();
        Some(Box::new(Get { key, atom, job, epoch: memory.epoch() }))
    }

    /// Takes the result of `Step::Get`.
    pub(super) fn recalled(&mut self, get: Get, lookup: Lookup) -> Step {
        let Get { key, atom, job, epoch } = get;
        let mut state = self.request.memory.lock();
        match lookup {
            Lookup::Hit(truth) => {
                self.knowledge.learn(atom, truth);
                self.note_recall(atom, truth);
                let slot = state.find(job.key).0;
                let entry = state.entry(slot);
                if (entry.known | entry.running) & job.bit == 0 && epoch == self.request.memory.epoch() {
                    state.set_truth(slot, job.bit, truth);
                }
            }
            Lookup::Miss(ticket) => self.extras().recalls.push(Recall { job, wanted: Some((key, ticket)) }),
            Lookup::Unavailable => self.extras().recalls.push(Recall { job, wanted: None }),
        }
        self.next(&mut state)
    }

    /// What the store is owed now that the atom has run.
    #[inline]
    pub(super) fn offer(&mut self, atom: u32, answer: bool) -> Option<Box<Put>> {
        self.atom(atom).function.meta.ttl?;
        let job = self.job(atom);
        let (key, ticket) = self.extras().recalls.iter_mut().find(|recall| recall.job == job)?.wanted.take()?;
        Some(Box::new(Put { key, ticket, answer }))
    }
}
