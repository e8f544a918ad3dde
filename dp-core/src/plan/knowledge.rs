/// Which atoms of a plan are known, and their values, as bit sets. A loaded fact counts as true.
#[derive(Clone, PartialEq)]
pub(crate) struct Knowledge {
    pub anonymous: bool,
    /// The first 64 atoms.
    pub(super) first: Word,
    rest: Box<[Word]>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Word {
    pub(super) known: u64,
    pub(super) values: u64,
}

impl Word {
    /// The first value learnt stays, so that one check never sees a condition both ways.
    #[inline]
    pub fn learn(&mut self, atom: u32, value: bool) {
        self.values |= (u64::from(value) << (atom % 64)) & !self.known;
        self.known |= 1 << (atom % 64);
    }
}

impl Knowledge {
    #[inline]
    pub(super) fn new(atoms: usize, first: Word, anonymous: bool) -> Self {
        let rest = if atoms <= 64 { Box::default() } else { vec![Word::default(); (atoms - 1) / 64].into() };
        Self { anonymous, first, rest }
    }

    #[inline]
    pub fn get(&self, atom: u32) -> Option<bool> {
        let word = if atom < 64 { self.first } else { self.rest[atom as usize / 64 - 1] };
        let bit = 1 << (atom % 64);
        (word.known & bit != 0).then_some(word.values & bit != 0)
    }

    #[inline]
    pub fn learn(&mut self, atom: u32, value: bool) {
        let word = if atom < 64 { &mut self.first } else { &mut self.rest[atom as usize / 64 - 1] };
        word.learn(atom, value);
    }
}
