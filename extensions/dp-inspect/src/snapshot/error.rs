//! What can be wrong with a snapshot.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::Error;

/// Why a snapshot could not be made, read or written, or is not accepted. It comes as [`Error::Snapshot`].
#[derive(Debug, Clone)]
pub struct SnapshotError {
    kind: SnapshotErrorKind,
    path: Option<PathBuf>,
    message: String,
}

/// The kinds of [`SnapshotError`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SnapshotErrorKind {
    /// The file could not be read or written.
    Io,
    /// The text ends too early.
    CutOff,
    /// A later release wrote it, in a format that this one does not know.
    Newer,
    /// It passes one of the [`limits`](crate::limits).
    TooLarge,
    /// It is no snapshot, or it names something that it does not have.
    Invalid,
    /// The committed file was missing, or is not that of the policies.
    OutOfDate,
}

impl SnapshotError {
    /// What is wrong.
    #[must_use]
    pub fn kind(&self) -> SnapshotErrorKind {
        self.kind
    }

    /// The file, if there is one.
    #[must_use]
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub(super) fn at(self, path: &Path) -> Self {
        Self { path: Some(path.to_owned()), ..self }
    }
}

impl SnapshotErrorKind {
    pub(super) fn because(self, message: impl fmt::Display) -> SnapshotError {
        SnapshotError { kind: self, path: None, message: message.to_string() }
    }
}

impl fmt::Display for SnapshotError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.iter().try_for_each(|path| write!(f, "{}: ", path.display()))?;
        f.write_str(&self.message)
    }
}

impl std::error::Error for SnapshotError {}

impl From<SnapshotError> for Error {
    fn from(error: SnapshotError) -> Self {
        Self::Snapshot(error)
    }
}
