use crate::table::Scope;

/// All that the scheduler is told: which atoms of a plan are known, and for whom it decides.
#[derive(Clone, PartialEq)]
pub(crate) struct Knowledge {
    /// The first 64 atoms.
    first: Word,
    rest: Option<Box<[Word]>>,
    pub anonymous: bool,
    pub preferred: Option<Scope>,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Word {
    known: u64,
    /// For an atom that is not known, the bit says that it is set aside.
    values: u64,
}

impl Knowledge {
    #[inline]
    pub(super) fn new(atoms: usize, anonymous: bool, preferred: Option<Scope>) -> Self {
        let rest = (atoms > 64).then(|| vec![Word::default(); (atoms - 1) / 64].into());
        Self { first: Word::default(), rest, anonymous, preferred }
    }

    /// A loaded fact counts as true.
    #[inline]
    pub fn get(&self, atom: u32) -> Option<bool> {
        let (word, bit) = self.word(atom);
        (word.known & bit != 0).then_some(word.values & bit != 0)
    }

    /// Whether it is neither known nor set aside.
    pub fn can_be_found(&self, atom: u32) -> bool {
        let (word, bit) = self.word(atom);
        (word.known | word.values) & bit == 0
    }

    /// The first value learnt stays, so that one check never sees a condition both ways.
    #[inline]
    pub fn learn(&mut self, atom: u32, value: bool) {
        let (word, bit) = self.word_mut(atom);
        let new = bit & !word.known;
        word.values = word.values & !new | if value { new } else { 0 };
        word.known |= bit;
    }

    /// Has the scheduler do what it can without this atom.
    pub fn set_aside(&mut self, atom: u32) {
        let (word, bit) = self.word_mut(atom);
        word.values |= bit & !word.known;
    }

    #[inline(always)]
    pub(super) fn hash(&self) -> usize {
        let mix = |hash: u64, word: &Word| {
            (hash ^ word.known ^ word.values.rotate_left(29)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        let first = mix(u64::from(self.preferred.is_some()) << 52, &self.first);
        (self.rest.as_ref().map_or(first, |rest| rest.iter().fold(first, mix)) >> 50) as usize
    }

    #[inline]
    fn word(&self, atom: u32) -> (&Word, u64) {
        (
            if atom < 64 { &self.first } else { &self.rest.as_deref().unwrap_or_default()[atom as usize / 64 - 1] },
            1 << (atom % 64),
        )
    }

    #[inline]
    fn word_mut(&mut self, atom: u32) -> (&mut Word, u64) {
        (
            if atom < 64 {
                &mut self.first
            } else {
                &mut self.rest.as_deref_mut().unwrap_or_default()[atom as usize / 64 - 1]
            },
            1 << (atom % 64),
        )
    }
}
