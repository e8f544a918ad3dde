//! From bytes to text.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::limits::MAX_FILE_BYTES;
use crate::{Error, ErrorKind};

/// Reads at most one byte past the limit, which is enough for [`decode`] to refuse the file.
pub(crate) fn file(path: &Path) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::plain(ErrorKind::Unavailable, "cannot be read").caused_by(cause))?;
    Ok(bytes)
}

pub(crate) fn check_size(bytes: usize) -> Result<(), Error> {
    if bytes > MAX_FILE_BYTES {
        return Err(Error::plain(ErrorKind::Limit, format!("larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)));
    }
    Ok(())
}

/// JSON starts with an ASCII character, so the zero bytes tell the encoding even without a byte-order mark.
pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    check_size(bytes.len())?;
    match bytes {
        [0, 0, ..] | [_, _, 0, 0, ..] => Err(Error::invalid("this is UTF-32 or not text; save it as UTF-8")),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes).map(Cow::Owned),
        [0xfe, 0xff, ..] | [0, ..] => utf16(bytes, u16::from_be_bytes).map(Cow::Owned),
        _ => str::from_utf8(bytes).map(Cow::Borrowed).map_err(|e| undecodable(&bytes[..e.valid_up_to()], "UTF-8")),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Error> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for letter in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(letter.map_err(|_| undecodable(text.as_bytes(), "UTF-16"))?);
    }
    if odd_byte.is_empty() { Ok(text) } else { Err(undecodable(text.as_bytes(), "UTF-16")) }
}

fn undecodable(text_before: &[u8], encoding: &str) -> Error {
    let line = text_before.split(|&byte| byte == b'\n').count();
    Error::invalid(format!("line {line} is not valid {encoding}; save the file as UTF-8"))
}
