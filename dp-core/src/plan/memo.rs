use std::sync::OnceLock;

use super::Knowledge;
use super::knowledge::Word;
use crate::table::Scope;

/// What a function of the knowledge gave before, for a plan of up to 64 atoms. All checks in the process share it.
///
/// It holds no user's data: only "with these conditions known, go on thus". It takes no lock, and its size is
/// bounded. Once it is full, the function is called each time.
pub(super) struct Memo<T> {
    slots: OnceLock<Box<[Slot<T>]>>,
    /// A larger one, for what found no room here.
    overflow: OnceLock<Box<Self>>,
    size: usize,
}

type Slot<T> = OnceLock<(Situation, T)>;

#[derive(Clone, Copy, PartialEq)]
struct Situation {
    word: Word,
    anonymous: bool,
    preferred: Option<Scope>,
}

const FIRST_SIZE: usize = 128;
const LAST_SIZE: usize = 2048;
const PROBES: usize = 3;

impl<T: Copy> Memo<T> {
    pub const fn new() -> Self {
        Self { slots: OnceLock::new(), overflow: OnceLock::new(), size: FIRST_SIZE }
    }

    #[inline(always)]
    pub fn get(&self, knowledge: &Knowledge, compute: impl Fn() -> T) -> T {
        let situation =
            Situation { word: knowledge.first, anonymous: knowledge.anonymous, preferred: knowledge.preferred };
        let first_probe = self.slots.get().and_then(|slots| slots.get(situation.hash() % FIRST_SIZE)?.get());
        match first_probe {
            Some((known, result)) if *known == situation => *result,
            _ if knowledge.fits_a_word() => self.search(situation, &compute),
            _ => compute(),
        }
    }

    #[inline(never)]
    fn search(&self, situation: Situation, compute: &dyn Fn() -> T) -> T {
        let slots = self.slots.get_or_init(|| (0..self.size).map(|_| Slot::new()).collect());
        for probe in 0..PROBES {
            let slot = &slots[(situation.hash() + probe) & (self.size - 1)];
            let (known, result) = slot.get_or_init(|| (situation, compute()));
            if *known == situation {
                return *result;
            }
        }
        if self.size == LAST_SIZE {
            return compute();
        }
        self.overflow.get_or_init(|| Box::new(Self { size: self.size * 4, ..Self::new() })).search(situation, compute)
    }
}

impl Situation {
    #[inline(always)]
    fn hash(&self) -> usize {
        let mixed = self.word.known ^ self.word.values.rotate_left(29);
        (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48) as usize
    }
}
