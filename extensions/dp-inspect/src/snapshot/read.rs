//! From the bytes of a file to a snapshot, or to the reason why they are none.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use serde::Deserialize;

use super::SnapshotError;
use super::SnapshotErrorKind::{CutOff, Invalid, Io, Newer, TooLarge};
use super::format::{File, VERSION};
use super::linked::Linked;
use crate::limits::{MAX_POLICIES, MAX_SNAPSHOT_BYTES};
use crate::tables::one_line;

/// What every version has.
#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Header {
    dp_snapshot: Option<u64>,
}

pub(super) fn file(path: &Path) -> Result<Linked, SnapshotError> {
    // One byte more than the limit shows that it is passed, also in a pipe that has no length.
    let (mut content, most) = (Vec::new(), MAX_SNAPSHOT_BYTES as u64 + 1);
    let read = std::fs::File::open(path).and_then(|file| file.take(most).read_to_end(&mut content));
    read.map_err(|cause| Io.because(format!("cannot be read: {cause}")))
        .and_then(|_| bytes(&content))
        .map_err(|it| it.at(path))
}

pub(super) fn bytes(bytes: &[u8]) -> Result<Linked, SnapshotError> {
    check_size(bytes.len())?;
    let bytes = as_utf8(bytes)?;
    match parse::<Header>(&bytes)?.dp_snapshot {
        Some(VERSION) => link(parse(&bytes)?),
        Some(version @ VERSION..) => Err(Newer.because(format!(
            "the snapshot has format {version}, and this release reads up to {VERSION}; update dp-inspect"
        ))),
        _ => Err(Invalid.because("this is no policy snapshot: it has no `dp_snapshot` with a version")),
    }
}

pub(super) fn link(file: File) -> Result<Linked, SnapshotError> {
    if file.policies.len() > MAX_POLICIES {
        return Err(TooLarge.because(format!("the snapshot is too large: it may have {MAX_POLICIES} policies")));
    }
    Linked::of(file.sorted()).map_err(|fault| Invalid.because(format!("the snapshot is invalid: {fault}")))
}

pub(super) fn check_size(bytes: usize) -> Result<(), SnapshotError> {
    let refusal = || TooLarge.because(format!("the snapshot is too large: it may have {MAX_SNAPSHOT_BYTES} bytes"));
    if bytes > MAX_SNAPSHOT_BYTES { Err(refusal()) } else { Ok(()) }
}

/// Without a byte-order mark. Windows PowerShell turns the output of `git show` into UTF-16.
fn as_utf8(bytes: &[u8]) -> Result<Cow<'_, [u8]>, SnapshotError> {
    let (unit, rest): (fn([u8; 2]) -> u16, _) = match bytes {
        [0xff, 0xfe, rest @ ..] => (u16::from_le_bytes, rest),
        [0xfe, 0xff, rest @ ..] => (u16::from_be_bytes, rest),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => return Ok(rest.into()),
    };
    let text = String::from_utf16(&Vec::from_iter(rest.as_chunks().0.iter().copied().map(unit)));
    text.map(|text| text.into_bytes().into()).map_err(|_| Invalid.because("the snapshot begins as UTF-16, and is not"))
}

fn parse<'de, T: Deserialize<'de>>(bytes: &'de [u8]) -> Result<T, SnapshotError> {
    serde_json::from_slice(bytes).map_err(|cause| {
        let conflict = || bytes.split(|&byte| byte == b'\n').position(|line| line.starts_with(b"<<<<<<<"));
        if bytes.trim_ascii().is_empty() {
            CutOff.because("the snapshot is empty")
        } else if cause.is_eof() {
            CutOff.because(format!("the snapshot is cut off: it ends in line {}, before its JSON does", cause.line()))
        } else if let Some(line) = conflict() {
            Invalid.because(format!("the snapshot has a merge conflict in line {}; write it anew", line + 1))
        } else {
            Invalid.because(format!("the snapshot is invalid: {}", one_line(&cause.to_string())))
        }
    })
}
