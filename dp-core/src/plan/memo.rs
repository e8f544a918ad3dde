use std::sync::atomic::{AtomicU64, Ordering};

use super::{Knowledge, Next};
use crate::table::Scope;

/// The scheduler's recent answers for one small plan, shared by every check in the process.
///
/// It holds no user's data: only "with these conditions known, go on thus". A slot has the whole question
/// and its answer in one word, so a hit is exact and needs no lock.
pub(super) struct Memo(Box<[AtomicU64]>);

/// Two bits for each atom, three for the rest of the question and five for the answer fill a word.
const MAX_ATOMS: usize = 28;
const ANSWER_BITS: u32 = 5;
const ANSWER_MASK: u64 = (1 << ANSWER_BITS) - 1;

impl Memo {
    pub fn for_atoms(atoms: usize) -> Option<Self> {
        let slots = 1 << (atoms + 2).min(10);
        (atoms <= MAX_ATOMS).then(|| Self((0..slots).map(|_| AtomicU64::new(0)).collect()))
    }

    #[inline]
    pub fn get_or_insert(
        &self,
        knowledge: &Knowledge,
        preferred: Option<Scope>,
        schedule: impl FnOnce() -> Next,
    ) -> Next {
        let word = knowledge.first_word();
        let preferred = match preferred {
            Some(Scope::User) => 1,
            Some(Scope::Subject) => 2,
            _ => 0,
        };
        let question = ((word.known << MAX_ATOMS | word.values) << 2 | preferred) << 1 | u64::from(knowledge.anonymous);
        let spread = question.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 54;
        let slot = &self.0[spread as usize & (self.0.len() - 1)];

        let held = slot.load(Ordering::Relaxed);
        match (held >> ANSWER_BITS == question, held & ANSWER_MASK) {
            (true, atom @ 4..) => Next::Find(atom as u32 - 4),
            (true, 1) => Next::Decided(false),
            (true, 2) => Next::Decided(true),
            (true, 3) => Next::Circular,
            _ => {
                let next = schedule();
                let answer = match next {
                    Next::Decided(value) => 1 + u64::from(value),
                    Next::Circular => 3,
                    Next::Find(atom) => 4 + u64::from(atom),
                };
                slot.store(question << ANSWER_BITS | answer, Ordering::Relaxed);
                next
            }
        }
    }
}
