use std::fmt::{self, Write};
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
pub struct Id(pub(crate) Repr);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Repr {
    /// Below 2^63, so that the cache can use it as its own token.
    Small(u64),
    Spelled(Spelling),
    Unsaved(u64),
}

/// An unambiguous text form. A UUID or a few integers fit without an allocation.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Spelling(SmallVec<[u8; 48]>);

impl Write for Spelling {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.extend_from_slice(text.as_bytes());
        Ok(())
    }
}

impl Id {
    /// The id of a record that has none yet. Each call gives one that equals no other.
    #[must_use]
    pub fn unsaved() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(Repr::Unsaved(NEXT.fetch_add(1, Ordering::Relaxed)))
    }

    /// An id of several parts. It is unsaved if any part is.
    #[must_use]
    pub fn composite(parts: impl IntoIterator<Item = Id>) -> Self {
        Self::variant("", parts)
    }

    /// The id of one kind of value among several in a type, such as a variant of an enum.
    #[must_use]
    pub fn variant(name: &str, parts: impl IntoIterator<Item = Id>) -> Self {
        let mut saved = true;
        let id = Self::spelled(|out| {
            if name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
                out.write_str(name)?;
            } else {
                write_quoted(out, name)?;
            }
            out.write_char('(')?;
            for (position, part) in parts.into_iter().enumerate() {
                saved &= part.is_saved();
                write!(out, "{}{part}", if position == 0 { "" } else { "," })?;
            }
            out.write_char(')')
        });
        if saved { id } else { Self::unsaved() }
    }

    /// False for the id of an unsaved record.
    #[must_use]
    pub fn is_saved(&self) -> bool {
        !matches!(self.0, Repr::Unsaved(_))
    }

    #[inline]
    pub(crate) fn number<N: Copy + TryInto<i64> + fmt::Display>(number: N) -> Self {
        match number.try_into().map(u64::try_from) {
            Ok(Ok(small)) => Self(Repr::Small(small)),
            _ => Self::displayed(number),
        }
    }

    pub(crate) fn text(text: &str) -> Self {
        Self::spelled(|out| write_quoted(out, text))
    }

    pub(crate) fn bytes(bytes: &[u8]) -> Self {
        Self::spelled(|out| {
            out.write_str("0x")?;
            bytes.iter().try_for_each(|byte| write!(out, "{byte:02x}"))
        })
    }

    /// For values whose text has no quote, comma, slash or parenthesis.
    #[inline(never)]
    pub(crate) fn displayed(value: impl fmt::Display) -> Self {
        Self::spelled(|out| write!(out, "{value}"))
    }

    fn spelled(spell: impl FnOnce(&mut Spelling) -> fmt::Result) -> Self {
        let mut spelling = Spelling::default();
        match spell(&mut spelling) {
            Ok(()) => Self(Repr::Spelled(spelling)),
            Err(fmt::Error) => Self::unsaved(),
        }
    }
}

/// Quotes `text`. Keys in outside stores rest on this format, so it is ours and not `Debug`'s.
pub(crate) fn write_quoted(out: &mut impl Write, text: &str) -> fmt::Result {
    out.write_char('"')?;
    let mut rest = text;
    while let Some(at) = rest.find(|c: char| c == '"' || c == '\\' || c.is_ascii_control()) {
        write!(out, "{}\\x{:02x}", &rest[..at], rest.as_bytes()[at])?;
        rest = &rest[at + 1..];
    }
    out.write_str(rest)?;
    out.write_char('"')
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(small) => write!(f, "{small}"),
            Repr::Spelled(spelling) => f.write_str(&String::from_utf8_lossy(&spelling.0)),
            Repr::Unsaved(serial) => write!(f, "unsaved#{serial}"),
        }
    }
}

impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
