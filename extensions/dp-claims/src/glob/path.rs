//! Cuts, decodes and checks the parts of a request.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;

use super::case;
use crate::Flaw;
use crate::limits::MAX_PATH_BYTES;

/// Stands for a decoded slash inside a segment. UTF-8 never has this byte, so it is no other text.
const INNER_SLASH: u8 = 0xff;

/// Segments joined by `/`, none of them empty, `.` or `..`, and folded outside ASCII.
#[derive(Debug, Clone, Default)]
pub(crate) struct Path<'a>(Cow<'a, [u8]>);

impl<'a> Path<'a> {
    /// Text in which only the slash has a meaning: an access type or a prefix.
    pub(crate) fn literal(text: &'a str) -> Result<Self, Flaw> {
        Self::read(text, |segment| Ok(segment.into()))
    }

    pub(super) fn of_uri(uri: &'a str) -> Result<Self, Flaw> {
        let end = uri.bytes().take(MAX_PATH_BYTES + 1).position(|byte| matches!(byte, b'?' | b'#'));
        let path = &uri[..end.unwrap_or(uri.len())];
        if path.contains('%') { Self::read(path, decode) } else { Self::literal(path) }
    }

    /// The text as .NET reads the name of a file: nothing is cut off, decoded or refused, and a backslash separates.
    pub(super) fn verbatim(text: &str) -> Self {
        let segments: Vec<_> = text.split(['/', '\\']).filter(|segment| !segment.is_empty()).collect();
        Self(Cow::Owned(folded_piece(&segments.join("/"))))
    }

    pub(crate) fn into_owned(self) -> Path<'static> {
        Path(Cow::Owned(self.0.into_owned()))
    }

    #[inline]
    pub(super) fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    fn read(text: &'a str, read: fn(&str) -> Result<Cow<'_, str>, Flaw>) -> Result<Self, Flaw> {
        if text.len() > MAX_PATH_BYTES {
            return Err(Flaw::TooLong);
        }
        let Some(inner) = trim_slashes(text) else { return Ok(Self::default()) };
        let mut is_unchanged = inner.is_ascii();
        for segment in inner.split('/') {
            let segment = read(segment)?;
            check(segment.as_bytes())?;
            is_unchanged &= matches!(segment, Cow::Borrowed(_));
        }
        if is_unchanged {
            return Ok(Self(Cow::Borrowed(inner.as_bytes())));
        }
        let mut bytes = Vec::with_capacity(inner.len() + 1);
        for segment in inner.split('/') {
            bytes.extend(case::fold(&read(segment)?).bytes().map(hide_slash));
            bytes.push(b'/');
        }
        bytes.pop();
        Ok(Self(Cow::Owned(bytes)))
    }

    /// The path split at its inner slashes and its backslashes too, if it has any.
    pub(super) fn split_further(&self) -> Result<Option<Self>, Flaw> {
        let is_hidden_slash = |byte: &u8| matches!(*byte, INNER_SLASH | b'\\');
        if !self.0.iter().any(is_hidden_slash) {
            return Ok(None);
        }
        let segments: Vec<_> =
            self.0.split(|byte| *byte == b'/' || is_hidden_slash(byte)).filter(|segment| !segment.is_empty()).collect();
        segments.iter().copied().try_for_each(check)?;
        Ok(Some(Self(Cow::Owned(segments.join(&b'/')))))
    }
}

/// Drops one slash at each end. `None` is the root, which has no segments.
#[inline]
pub(super) fn trim_slashes(text: &str) -> Option<&str> {
    let text = text.strip_prefix('/').unwrap_or(text);
    (!text.is_empty()).then(|| text.strip_suffix('/').unwrap_or(text))
}

/// A pattern's text in the form that a request has when it meets a trie.
pub(super) fn folded_piece(text: &str) -> Vec<u8> {
    case::fold(text).as_bytes().to_ascii_lowercase()
}

/// As [`folded_piece`], after decoding. Escapes that are not UTF-8 stay as they are.
pub(super) fn decoded_piece(text: &str) -> Vec<u8> {
    folded_piece(&decode(text).unwrap_or(text.into())).into_iter().map(hide_slash).collect()
}

fn hide_slash(byte: u8) -> u8 {
    if byte == b'/' { INNER_SLASH } else { byte }
}

fn decode(segment: &str) -> Result<Cow<'_, str>, Flaw> {
    percent_decode_str(segment).decode_utf8().map_err(|_| Flaw::NotUtf8)
}

fn check(segment: &[u8]) -> Result<(), Flaw> {
    match segment {
        b"" => Err(Flaw::EmptySegment),
        b"." | b".." => Err(Flaw::DotSegment),
        _ => Ok(()),
    }
}
