use smallvec::SmallVec;

/// Which atoms of a plan are known, and their values, as bit sets. A loaded fact counts as true.
#[derive(Clone)]
pub(crate) struct Knowledge {
    pub anonymous: bool,
    first: Word,
    rest: SmallVec<[Word; 1]>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Word {
    pub known: u64,
    pub values: u64,
}

impl Knowledge {
    #[inline]
    pub(super) fn new(atoms: usize, anonymous: bool) -> Self {
        let rest = if atoms <= 64 { SmallVec::new() } else { SmallVec::from_elem(Word::default(), (atoms - 1) / 64) };
        Self { anonymous, first: Word::default(), rest }
    }

    #[inline]
    pub fn get(&self, atom: u32) -> Option<bool> {
        let word = if atom < 64 { self.first } else { self.rest[atom as usize / 64 - 1] };
        let bit = 1 << (atom % 64);
        (word.known & bit != 0).then_some(word.values & bit != 0)
    }

    /// The first value learnt stays, so that one check never sees a condition both ways.
    #[inline]
    pub fn learn(&mut self, atom: u32, value: bool) {
        let word = if atom < 64 { &mut self.first } else { &mut self.rest[atom as usize / 64 - 1] };
        word.values |= (u64::from(value) << (atom % 64)) & !word.known;
        word.known |= 1 << (atom % 64);
    }

    /// The first 64 atoms.
    #[inline]
    pub(super) fn first_word(&self) -> Word {
        self.first
    }
}
