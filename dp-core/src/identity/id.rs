use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use smallvec::SmallVec;

/// The id of a user or subject within its type, kept and compared in full.
///
/// Numbers, text and bytes get theirs from [`PolicySubject::identity`](crate::PolicySubject::identity),
/// and the constructors here combine them. Two different ids never display alike, and an id displays
/// the same in every process and release. One of up to 24 bytes needs no allocation.
///
/// ```
/// use dp_core::{Id, PolicySubject};
///
/// let id = Id::variant("Token", [7.identity(), "a,b".identity()]);
/// assert_eq!(id.to_string(), r#"Token(7,"a,b")"#);
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Id {
    /// The bytes, with zeros after them. All zeros for a long id.
    pub(crate) words: Words,
    pub(crate) tag: Tag,
    long: Option<Box<[u8]>>,
}

pub(crate) type Words = [u64; 3];

const INLINE_BYTES: usize = size_of::<Words>();

/// An id's kind in the high bits, and its length in the low ones.
/// It fits in a byte. As a whole word it leaves an id no padding, which would slow each copy.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Tag(pub u64);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Natural,
    /// The bytes hold the magnitude.
    Negative,
    Text,
    Bytes,
    Uuid,
    /// The name as text and then the parts. Each is its tag, the length of a long one in eight bytes, and its bytes.
    Variant,
    Unsaved,
    /// No record's id.
    Internal,
}

impl Tag {
    const LENGTH_BITS: u32 = 5;
    /// The length of whatever is not inline.
    const LONG: usize = (1 << Self::LENGTH_BITS) - 1;

    /// For words that mean something only to the cache.
    pub const INTERNAL: Self = Self::new(Kind::Internal, 8);

    #[inline(always)]
    const fn new(kind: Kind, length: usize) -> Self {
        Self((kind as u64) << Self::LENGTH_BITS | length as u64)
    }

    pub(super) fn kind(self) -> Kind {
        use Kind::*;
        [Natural, Negative, Text, Bytes, Uuid, Variant, Unsaved, Internal][self.0 as usize >> Self::LENGTH_BITS]
    }

    #[inline(always)]
    fn length(self) -> usize {
        self.0 as usize & Self::LONG
    }

    #[inline(always)]
    pub fn is_long(self) -> bool {
        self.length() == Self::LONG
    }
}

/// An anonymous visitor, or the subject of a function that sees none.
pub(crate) static NOBODY: Id = Id::nobody();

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
        let mut bytes = SmallVec::<[u8; 64]>::new();
        for part in std::iter::once(Self::text(name)).chain(parts) {
            if !part.is_saved() {
                return Self::unsaved();
            }
            bytes.push(part.tag.0 as u8);
            part.long.iter().for_each(|long| bytes.extend_from_slice(&(long.len() as u64).to_le_bytes()));
            part.with_bytes(|own| bytes.extend_from_slice(own));
        }
        Self::packed(Kind::Variant, &bytes)
    }

    /// False for the id of an unsaved record.
    #[must_use]
    pub fn is_saved(&self) -> bool {
        self.tag.kind() != Kind::Unsaved
    }

    #[inline(always)]
    pub(crate) const fn nobody() -> Self {
        Self::inline(Tag::new(Kind::Internal, 0), [0; 3])
    }

    #[inline(always)]
    pub(crate) const fn inline(tag: Tag, words: Words) -> Self {
        Self { words, tag, long: None }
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
    pub(crate) fn is_nobody(&self) -> bool {
        self.tag == Self::nobody().tag
    }

    /// `None` for nobody.
    pub(crate) fn somebody(self) -> Option<Self> {
        (!self.is_nobody()).then_some(self)
    }

    /// The ids that it is made of, at any depth.
    pub(crate) fn nested(&self) -> Vec<Self> {
        self.fields().into_iter().skip(1).flat_map(|part| [part.clone()].into_iter().chain(part.nested())).collect()
    }

    /// The name and then the parts of a variant. Any other id has none.
    pub(super) fn fields(&self) -> Vec<Self> {
        let field = |rest: &mut &[u8]| {
            let tag = Tag(u64::from(*rest.split_off_first()?));
            let length = if tag.is_long() { word(rest.split_off(..8)?, 0) as usize } else { tag.length() };
            Some(Self::packed(tag.kind(), rest.split_off(..length)?))
        };
        if self.tag.kind() != Kind::Variant {
            return Vec::new();
        }
        self.with_bytes(|mut rest| std::iter::from_fn(|| field(&mut rest)).collect())
    }

    #[inline]
    pub(super) fn with_bytes<T>(&self, read: impl FnOnce(&[u8]) -> T) -> T {
        let inline = self.words.map(u64::to_le_bytes);
        read(self.long.as_deref().unwrap_or_else(|| &inline.as_flattened()[..self.tag.length()]))
    }

    #[inline(always)]
    fn wide(kind: Kind, number: u128) -> Self {
        let (low, high) = (number as u64, (number >> 64) as u64);
        Self::inline(Tag::new(kind, if high == 0 { 8 } else { 16 }), [low, high, 0])
    }

    #[inline(always)]
    fn packed(kind: Kind, bytes: &[u8]) -> Self {
        if bytes.len() > INLINE_BYTES {
            return Self { words: [0; 3], tag: Tag::new(kind, Tag::LONG), long: Some(bytes.into()) };
        }
        Self::inline(Tag::new(kind, bytes.len()), [word(bytes, 0), word(bytes, 1), word(bytes, 2)])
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

impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
