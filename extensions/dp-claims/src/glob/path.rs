//! Brings a request into the form that is matched.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;

use super::case;
use crate::Flaw;
use crate::limits::MAX_PATH_BYTES;

/// Stands for a decoded slash inside a segment. UTF-8 never has this byte, so only a star matches it.
const INNER_SLASH: u8 = 0xff;

/// Segments joined by `/`, none of them empty, `.` or `..`, and folded outside ASCII.
#[derive(Debug, Clone, Default)]
pub(crate) struct Path<'a>(Cow<'a, [u8]>);

/// An access type and a URI, ready to be matched.
pub(crate) struct Request<'a> {
    pub(crate) access_type: Path<'a>,
    pub(crate) path: Path<'a>,
    /// The path as a server sees it that also splits at `%2F` and at backslashes, if that differs.
    pub(crate) split_path: Option<Path<'a>>,
}

impl<'a> Request<'a> {
    #[inline]
    pub(crate) fn parse(access_type: &'a str, uri: &'a str) -> Result<Self, Flaw> {
        let access_type = Path::literal(access_type)?;
        if access_type.0.is_empty() {
            return Err(Flaw::EmptySegment);
        }
        if let Some(path) = Path::plain(uri) {
            return Ok(Self { access_type, path, split_path: None });
        }
        let uri = uri.split(['?', '#']).next().unwrap_or(uri);
        let path = Path::plain(uri).map_or_else(|| Path::rewrite(uri, decode), Ok)?;
        let split_path = path.split_further()?;
        Ok(Self { access_type, path, split_path })
    }
}

impl<'a> Path<'a> {
    /// Text in which only the slash has a meaning: an access type or a prefix.
    #[inline]
    pub(crate) fn literal(text: &'a str) -> Result<Self, Flaw> {
        Self::plain(text).map_or_else(|| Self::rewrite(text, |segment| Ok(segment.into())), Ok)
    }

    pub(crate) fn into_owned(self) -> Path<'static> {
        Path(Cow::Owned(self.0.into_owned()))
    }

    /// The common case, in which there is plainly nothing to decode, fold or refuse.
    #[inline]
    fn plain(text: &'a str) -> Option<Self> {
        let mut previous = b'/';
        let inner = trim_slashes(text)?.as_bytes();
        let is_plain = text.len() <= MAX_PATH_BYTES
            && inner.iter().all(|&byte| {
                let odd = matches!(byte, b'%' | b'?' | b'#' | b'\\' | 0x80..)
                    || (previous == b'/' && matches!(byte, b'/' | b'.'));
                previous = byte;
                !odd
            });
        (is_plain && previous != b'/').then_some(Self(Cow::Borrowed(inner)))
    }

    fn rewrite(text: &'a str, read: fn(&str) -> Result<Cow<'_, str>, Flaw>) -> Result<Self, Flaw> {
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
            bytes.extend(case::fold(&read(segment)?).bytes().map(|byte| if byte == b'/' { INNER_SLASH } else { byte }));
            bytes.push(b'/');
        }
        bytes.pop();
        Ok(Self(Cow::Owned(bytes)))
    }

    fn split_further(&self) -> Result<Option<Self>, Flaw> {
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
fn trim_slashes(text: &str) -> Option<&str> {
    let text = text.strip_prefix('/').unwrap_or(text);
    (!text.is_empty()).then(|| text.strip_suffix('/').unwrap_or(text))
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

/// The segments that are left of one path, and then those of another.
#[derive(Clone, Copy)]
pub(crate) struct Segments<'a> {
    /// Empty only at the very end.
    current: &'a [u8],
    following: &'a [u8],
}

impl<'a> Segments<'a> {
    #[inline]
    pub(crate) fn of(path: &'a Path<'_>) -> Self {
        Self { current: &path.0, following: &[] }
    }

    #[inline]
    pub(crate) fn joined(prefix: &'a Path<'_>, path: &'a Path<'_>) -> Self {
        if prefix.0.is_empty() { Self::of(path) } else { Self { current: &prefix.0, following: &path.0 } }
    }
}

impl<'a> Iterator for Segments<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let text = self.current;
        if text.is_empty() {
            return None;
        }
        if let Some(slash) = text.iter().position(|&byte| byte == b'/') {
            self.current = &text[slash + 1..];
            Some(&text[..slash])
        } else {
            self.current = std::mem::take(&mut self.following);
            Some(text)
        }
    }
}
