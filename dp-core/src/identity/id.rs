use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use smallvec::SmallVec;

/// The id of a user or subject within its type, kept and compared in full.
///
/// Numbers, text and bytes get theirs from [`PolicySubject::identity`](crate::PolicySubject::identity),
/// and the constructors here combine them. Two different ids never display alike, and an id displays
/// the same in every process and release.
///
/// ```
/// use dp_core::{Id, PolicySubject};
///
/// let id = Id::variant("Token", [7.identity(), "a,b".identity()]);
/// assert_eq!(id.to_string(), r#"Token(7,"a,b")"#);
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Id {
    tag: Tag,
    words: SmallVec<[u64; INLINE_WORDS]>,
}

/// Room for 40 bytes of text, or for a UUID in a variant of an enum.
const INLINE_WORDS: usize = 5;

/// An id whose words are kept elsewhere.
#[derive(Clone, Copy)]
pub(crate) struct IdRef<'a> {
    pub tag: Tag,
    pub words: &'a [u64],
}

/// An id's kind, and its length in bytes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Tag(u32);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Natural,
    /// The words hold the magnitude.
    Negative,
    Text,
    Bytes,
    Uuid,
    /// The name as text and then the parts, each as its tag followed by its words.
    Variant,
    Unsaved,
    /// No record's id. The cache makes keys of its own with it.
    Internal,
}

impl Tag {
    const KIND_BITS: u32 = 3;
    const MAX_BYTES: usize = (u32::MAX >> Self::KIND_BITS) as usize;

    /// For one word that means something only to the cache.
    pub const INTERNAL: Self = Self::new(Kind::Internal, 8);

    #[inline]
    const fn new(kind: Kind, bytes: usize) -> Self {
        Self((bytes as u32) << Self::KIND_BITS | kind as u32)
    }

    pub(super) fn kind(self) -> Kind {
        use Kind::*;
        [Natural, Negative, Text, Bytes, Uuid, Variant, Unsaved, Internal][self.0 as usize % (1 << Self::KIND_BITS)]
    }

    #[inline]
    pub(super) fn bytes(self) -> usize {
        (self.0 >> Self::KIND_BITS) as usize
    }

    #[inline]
    pub fn words(self) -> usize {
        self.bytes().div_ceil(8)
    }
}

impl Id {
    /// The id of a record that has none yet. Each call gives one that equals no other.
    #[must_use]
    pub fn unsaved() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self::wide(Kind::Unsaved, NEXT.fetch_add(1, Ordering::Relaxed).into())
    }

    /// An id of several parts. It is unsaved if any part is.
    #[must_use]
    pub fn composite(parts: impl IntoIterator<Item = Id>) -> Self {
        Self::variant("", parts)
    }

    /// The id of one kind of value among several in a type, such as a variant of an enum.
    #[must_use]
    pub fn variant(name: &str, parts: impl IntoIterator<Item = Id>) -> Self {
        let mut words = SmallVec::new();
        for part in std::iter::once(Self::text(name)).chain(parts) {
            if !part.is_saved() || (words.len() + 1 + part.words.len()) * 8 > Tag::MAX_BYTES {
                return Self::unsaved();
            }
            words.push(part.tag.0.into());
            words.extend_from_slice(&part.words);
        }
        Self { tag: Tag::new(Kind::Variant, words.len() * 8), words }
    }

    /// False for the id of an unsaved record.
    #[must_use]
    pub fn is_saved(&self) -> bool {
        self.as_ref().is_saved()
    }

    #[inline]
    pub(crate) fn number(is_negative: bool, magnitude: u128) -> Self {
        Self::wide(if is_negative { Kind::Negative } else { Kind::Natural }, magnitude)
    }

    #[cfg(feature = "uuid")]
    #[inline]
    pub(crate) fn uuid(bytes: &[u8; 16]) -> Self {
        Self::packed(Kind::Uuid, bytes)
    }

    #[inline]
    pub(crate) fn text(text: &str) -> Self {
        Self::packed(Kind::Text, text.as_bytes())
    }

    #[inline]
    pub(crate) fn bytes(bytes: &[u8]) -> Self {
        Self::packed(Kind::Bytes, bytes)
    }

    #[inline]
    pub(crate) fn as_ref(&self) -> IdRef<'_> {
        IdRef { tag: self.tag, words: &self.words }
    }

    #[inline]
    fn wide(kind: Kind, number: u128) -> Self {
        let (low, high) = (number as u64, (number >> 64) as u64);
        let length = if high == 0 { 1 } else { 2 };
        Self { tag: Tag::new(kind, length * 8), words: SmallVec::from_buf_and_len([low, high, 0, 0, 0], length) }
    }

    /// Bytes that a tag cannot count make an unsaved id, which shares nothing.
    #[inline]
    fn packed(kind: Kind, bytes: &[u8]) -> Self {
        if bytes.len() > Tag::MAX_BYTES {
            return Self::unsaved();
        }
        let tag = Tag::new(kind, bytes.len());
        let words = match tag.words() {
            count @ ..=INLINE_WORDS => SmallVec::from_buf_and_len(std::array::from_fn(|at| word(bytes, at)), count),
            count => (0..count).map(|at| word(bytes, at)).collect(),
        };
        Self { tag, words }
    }
}

/// The eight bytes of word `at`, with zeros past the end.
#[inline(always)]
fn word(bytes: &[u8], at: usize) -> u64 {
    let rest = bytes.get(at * 8..).unwrap_or_default();
    match (rest.first_chunk(), bytes.last_chunk()) {
        (Some(&whole), _) => u64::from_le_bytes(whole),
        _ if rest.is_empty() => 0,
        (None, Some(&last)) => u64::from_le_bytes(last) >> (64 - 8 * rest.len()),
        (None, None) => rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

impl<'a> IdRef<'a> {
    /// An anonymous visitor, or the subject of a function that sees none.
    pub const NOBODY: Self = Self { tag: Tag::new(Kind::Internal, 0), words: &[] };

    pub fn is_saved(self) -> bool {
        self.tag.kind() != Kind::Unsaved
    }

    #[inline]
    pub fn is_nobody(self) -> bool {
        self.tag == Self::NOBODY.tag
    }

    /// `None` for nobody.
    pub fn to_id(self) -> Option<Id> {
        (!self.is_nobody()).then(|| Id { tag: self.tag, words: self.words.into() })
    }

    /// The ids that it is made of, at any depth.
    pub fn nested(self) -> Vec<Self> {
        self.fields().skip(1).flat_map(|part| std::iter::once(part).chain(part.nested())).collect()
    }

    /// Whether it is `other`, or is made of it.
    pub fn holds(self, other: IdRef<'_>) -> bool {
        self == other || self.fields().skip(1).any(|part| part.holds(other))
    }

    /// The name and then the parts of a variant. Any other id has none.
    pub(super) fn fields(self) -> impl Iterator<Item = IdRef<'a>> {
        let mut rest = if self.tag.kind() == Kind::Variant { self.words } else { &[] };
        std::iter::from_fn(move || {
            let tag = Tag(*rest.split_off_first()? as u32);
            Some(IdRef { tag, words: rest.split_off(..tag.words())? })
        })
    }
}

impl PartialEq for IdRef<'_> {
    /// A loop, because ids are too short to be worth a call of `memcmp`.
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.tag == other.tag && self.words.iter().zip(other.words).all(|(ours, theirs)| ours == theirs)
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_ref().fmt(f)
    }
}

impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
