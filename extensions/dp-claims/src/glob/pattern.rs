//! The syntax of a pattern.

use super::path::folded_piece;
use crate::limits::MAX_PATTERN_BYTES;
use crate::{Error, ErrorKind};

/// A pattern that is known to be well formed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Pattern(Box<str>);

/// What one segment of a pattern matches. Texts are in lower case.
pub(crate) enum Step {
    /// A segment with this text.
    Literal(Vec<u8>),
    /// A segment that has these texts, with anything between them.
    Starred(Vec<Vec<u8>>),
    /// Any one segment.
    One,
    /// Any number of segments, before further steps.
    Gap,
    /// All that is left, if that is at least one segment.
    Below,
}

impl Step {
    /// `piece` reads the text between stars.
    pub(super) fn all<'a>(
        segments: impl Iterator<Item = &'a str>,
        piece: fn(&str) -> Vec<u8>,
    ) -> impl Iterator<Item = Self> {
        let mut segments = segments.peekable();
        std::iter::from_fn(move || {
            Some(match segments.next()? {
                "**" | "" if segments.peek().is_none() => Self::Below,
                "**" => Self::Gap,
                "*" => Self::One,
                text if text.contains('*') => Self::Starred(text.split('*').map(piece).collect()),
                text => Self::Literal(piece(text)),
            })
        })
    }
}

impl Pattern {
    pub(crate) fn parse(text: &str) -> Result<Self, Error> {
        if text.len() > MAX_PATTERN_BYTES {
            return Err(Error::plain(ErrorKind::Limit, format!("a pattern may have {MAX_PATTERN_BYTES} bytes")));
        }
        match mistake(text) {
            Some(mistake) => Err(Error::invalid(format!("the pattern {text:?} {mistake}"))),
            None => Ok(Self(text.into())),
        }
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    /// Whether it is a lone `/`, which matches the path without segments.
    pub(crate) fn is_root(&self) -> bool {
        self.as_str() == "/"
    }

    pub(crate) fn steps(&self) -> impl Iterator<Item = Step> {
        Step::all(without_leading_slash(&self.0).split('/').filter(|_| !self.is_root()), folded_piece)
    }
}

fn without_leading_slash(text: &str) -> &str {
    text.strip_prefix('/').unwrap_or(text)
}

/// A rule with one of these mistakes would not match what its author meant, and so might fail to deny.
fn mistake(text: &str) -> Option<&'static str> {
    if text.is_empty() {
        return Some("is empty");
    }
    if text.trim() != text {
        return Some("starts or ends with white space");
    }
    if text.contains(char::is_control) {
        return Some("has a control character");
    }
    if !text.is_ascii() && !unicode_normalization::is_nfc(text) {
        return Some("has decomposed letters, which look like the usual ones and do not match them; save it as NFC");
    }
    without_leading_slash(text).split_terminator('/').find_map(|segment| match segment {
        "" => Some("has an empty segment"),
        "." | ".." => Some("has a `.` or `..` segment"),
        "**" => None,
        _ if segment.contains("**") && segment.contains('\\') => {
            Some("has `**` and a backslash in one segment; write `/`")
        }
        _ => segment.contains("**").then_some("has `**` inside a segment; write `*`, or `**` between slashes"),
    })
}
