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

impl<'a> Request<'a> {
    /// Calls `judge` with the request and, if it differs, the request as a server sees it that also splits the
    /// path at `%2F` and at backslashes.
    #[inline(always)]
    pub(crate) fn read<T>(
        access_type: &str,
        prefix: &Path<'_>,
        uri: &str,
        judge: impl Fn(&Request<'_>, Option<&Request<'_>>) -> T,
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
        judge: impl Fn(&Request<'_>, Option<&Request<'_>>) -> T,
    ) -> Result<T, Flaw> {
        let (access_type, path) = (Path::literal(access_type)?, Path::of_uri(uri)?);
        if access_type.as_bytes().is_empty() {
            return Err(Flaw::EmptySegment);
        }
        let split_path = path.split_further()?;
        let parts = [access_type.as_bytes(), prefix.as_bytes(), path.as_bytes()];
        Ok(laid_out(parts, |request| match &split_path {
            Some(path) => laid_out([parts[0], parts[1], path.as_bytes()], |split| judge(request, Some(split))),
            None => judge(request, None),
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
