//! Lays a request out for the trie, on the stack.

use super::chunk::CHUNK_BYTES;
use super::path::{Path, trim_slashes};
use crate::Flaw;

/// Enough for nearly every request, and quick to clear.
const SMALL: usize = 256;

/// The bytes that are checked at once.
const BLOCK: usize = 32;

/// So that no write straddles two pages of the stack, which is slow.
#[repr(align(32))]
struct Aligned([u8; SMALL]);

/// The segments of an access type, a prefix and a path, each followed by a slash and in lower case.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    /// Starts with a slash, and goes on for at least a chunk past `end`.
    pub(super) text: &'a [u8],
    pub(super) uri_start: usize,
    pub(super) end: usize,
}

/// How a request was written, if not plainly. Other readings of it can deny, but never allow.
pub(crate) struct Spelling<'a> {
    /// The request as a server sees it that also splits at `%2F` and at backslashes, if that differs.
    pub(crate) split: Option<&'a Request<'a>>,
    /// Both are split at backslashes.
    access_type: &'a [u8],
    prefix: &'a [u8],
    uri: &'a str,
}

impl Spelling<'_> {
    pub(super) fn has_query(&self) -> bool {
        let before_fragment = self.uri.split_once('#').map_or(self.uri, |(before, _)| before);
        before_fragment.split_once('?').is_some_and(|(_, query)| !query.is_empty())
    }

    /// Calls `then` with the request as it was sent.
    pub(super) fn verbatim<T>(&self, then: impl FnOnce(&Request<'_>) -> T) -> T {
        laid_out([self.access_type, self.prefix, Path::verbatim(self.uri).as_bytes()], then)
    }
}

impl<'a> Request<'a> {
    /// Calls `judge` with the request and, unless it is plain, its spelling.
    #[inline(always)]
    pub(crate) fn read<T>(
        access_type: &str,
        prefix: &Path<'_>,
        uri: &str,
        judge: impl Fn(&Request<'_>, Option<&Spelling<'_>>) -> T,
    ) -> Result<T, Flaw> {
        if let Some(path) = trim_slashes(uri).filter(|path| !path.is_empty() && !access_type.is_empty()) {
            let parts = [access_type.as_bytes(), prefix.as_bytes(), path.as_bytes()];
            if room_for(parts) <= SMALL
                && let (request, true) = Request::write(&mut Aligned([0; SMALL]).0, parts)
            {
                return Ok(judge(&request, None));
            }
        }
        Self::read_with_care(access_type, prefix, uri, judge)
    }

    #[inline(never)]
    fn read_with_care<T>(
        access_type: &str,
        prefix: &Path<'_>,
        uri: &str,
        judge: impl Fn(&Request<'_>, Option<&Spelling<'_>>) -> T,
    ) -> Result<T, Flaw> {
        let (access_type, path) = (Path::literal(access_type)?, Path::of_uri(uri)?);
        let parts = [access_type.as_bytes(), prefix.as_bytes(), path.as_bytes()];
        let further = [access_type.split_further()?, prefix.split_further()?, path.split_further()?];
        let split_parts: [_; 3] = std::array::from_fn(|at| further[at].as_ref().map_or(parts[at], Path::as_bytes));
        if split_parts[0].is_empty() {
            return Err(Flaw::EmptySegment);
        }
        let spelling = Spelling { split: None, access_type: split_parts[0], prefix: split_parts[1], uri };
        Ok(laid_out(parts, |request| match further {
            [None, None, None] => judge(request, Some(&spelling)),
            _ => laid_out(split_parts, |split| judge(request, Some(&Spelling { split: Some(split), ..spelling }))),
        }))
    }

    /// Also tells whether the parts plainly had nothing to cut off, decode, fold or refuse.
    #[inline(always)]
    fn write(buffer: &'a mut [u8], parts: [&[u8]; 3]) -> (Self, bool) {
        buffer[0] = b'/';
        let mut end = 1;
        for part in parts {
            if !part.is_empty() {
                buffer[end..end + part.len()].copy_from_slice(part);
                buffer[end + part.len()] = b'/';
                end += part.len() + 1;
            }
        }
        let is_plain = lower_and_check(buffer, end);
        (Self { text: buffer, uri_start: parts[0].len() + 2, end }, is_plain)
    }
}

#[inline]
fn room_for(parts: [&[u8]; 3]) -> usize {
    parts.iter().map(|part| part.len() + 1).sum::<usize>() + 1 + BLOCK.max(CHUNK_BYTES)
}

fn laid_out<T>(parts: [&[u8]; 3], then: impl FnOnce(&Request<'_>) -> T) -> T {
    match room_for(parts) {
        ..=SMALL => then(&Request::write(&mut Aligned([0; SMALL]).0, parts).0),
        _ => laid_out_large(parts, then),
    }
}

/// Apart, so that other requests do not pay for its stack frame.
#[inline(never)]
fn laid_out_large<T>(parts: [&[u8]; 3], then: impl FnOnce(&Request<'_>) -> T) -> T {
    const LARGE: usize = crate::limits::MAX_PATH_BYTES + SMALL;
    match room_for(parts) {
        ..=LARGE => then(&Request::write(&mut [0; LARGE], parts).0),
        room => then(&Request::write(&mut vec![0; room], parts).0),
    }
}

/// Has no branch for each byte and takes whole blocks, so that the compiler makes it a few vector instructions.
#[inline(always)]
fn lower_and_check(buffer: &mut [u8], end: usize) -> bool {
    let length = end.next_multiple_of(BLOCK);
    // Each difference is zero for one kind of byte that needs care. `.` and `/` differ only in the lowest bit.
    let least = buffer[..length].iter().zip(&buffer[1..=length]).fold(u8::MAX, |least, (&byte, &next)| {
        let special = (byte ^ b'%').min(byte ^ b'?').min(byte ^ b'#').min(byte ^ b'\\');
        let slash_before_slash_or_dot = (byte ^ b'/') | ((next | 1) ^ b'/');
        least.min(special).min(slash_before_slash_or_dot).min(!byte & 0x80)
    });
    buffer[..length].make_ascii_lowercase();
    least != 0
}
