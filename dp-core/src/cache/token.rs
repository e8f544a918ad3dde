use ahash::RandomState;
use hashbrown::HashTable;

use crate::Id;
use crate::identity::Repr;

/// An id as one word. Within one cache, equal tokens mean equal ids.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Token(u64);

const KIND: u64 = 0b11 << 62;
const UNSAVED: u64 = 0b10 << 62;
const INTERNED: u64 = 0b11 << 62;

impl Token {
    /// An anonymous visitor, or the side that a scope does not see.
    pub const NOBODY: Self = Self(u64::MAX);

    /// `None` for an id that does not fit in a word, and so needs a cache's [`Interner`].
    #[inline]
    pub fn of(id: &Id) -> Option<Self> {
        match id.0 {
            Repr::Small(number) => Some(Self(number)),
            Repr::Unsaved(serial) => Some(Self(UNSAVED | serial)),
            Repr::Spelled(_) => None,
        }
    }

    #[inline]
    pub(super) fn word(self) -> u64 {
        self.0
    }

    pub fn is_unsaved(self) -> bool {
        self.0 & KIND == UNSAVED
    }

    /// `None` for nobody, and for a token from before the cache was emptied.
    pub(super) fn id(self, interner: Option<&Interner>) -> Option<Id> {
        match self.0 & KIND {
            UNSAVED => Some(Id(Repr::Unsaved(self.0 & !KIND))),
            INTERNED => {
                let interner = interner?;
                let position = (self.0 & !KIND).checked_sub(interner.first)?;
                interner.ids.get(usize::try_from(position).ok()?).cloned()
            }
            _ => Some(Id(Repr::Small(self.0))),
        }
    }
}

/// Numbers the ids that do not fit in a word.
#[derive(Default)]
pub(super) struct Interner {
    ids: Vec<Id>,
    positions: HashTable<usize>,
    /// The number of `ids[0]`. Numbers are never used again, because running checks may hold them.
    first: u64,
}

impl Interner {
    pub fn find(&self, id: &Id, hasher: &RandomState) -> Option<Token> {
        let position = self.positions.find(hasher.hash_one(id), |&position| self.ids[position] == *id)?;
        Some(self.token_at(*position))
    }

    pub fn intern(&mut self, id: Id, hasher: &RandomState) -> Token {
        let Self { ids, positions, .. } = self;
        let entry = positions.entry(hasher.hash_one(&id), |&at| ids[at] == id, |&at| hasher.hash_one(&ids[at]));
        let position = *entry.or_insert(ids.len()).get();
        if position == ids.len() {
            ids.push(id);
        }
        self.token_at(position)
    }

    /// An empty interner that repeats none of this one's tokens.
    pub fn successor(&self) -> Self {
        Self { first: self.first + self.ids.len() as u64, ..Self::default() }
    }

    fn token_at(&self, position: usize) -> Token {
        Token(INTERNED | (self.first + position as u64))
    }
}
