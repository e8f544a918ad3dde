//! The logic of an application's policies, as a file to commit.

mod capture;
mod committed;
mod error;
pub(crate) mod format;
pub(crate) mod linked;
mod linking;
mod read;
mod syntax;

use std::fmt;
use std::path::Path;

use dp_core::table::Declaration;
pub use error::{SnapshotError, SnapshotErrorKind};
use linked::Linked;

use crate::Error;

/// The rules, assumptions and doc comments of some policies, and a fingerprint of each function's code.
///
/// Make one with [`snapshot!`](crate::snapshot!), commit it with [`check`](Self::check), and compare two with
/// [`diff`](crate::diff()). Every later release reads what this one writes.
///
/// ```
/// use dp_core::{Rule, policy};
/// use dp_inspect::{Snapshot, snapshot};
///
/// struct DoorPolicy;
///
/// #[policy(user = u32)]
/// impl DoorPolicy {
///     #[rule(enable(open))] const MEMBER: Rule = !anonymous;
/// }
///
/// let json = snapshot![DoorPolicy]?.json();
/// assert!(json.contains(r#""when": "!anonymous""#));
/// assert_eq!(Snapshot::from_json(json)?, snapshot![DoorPolicy]?);
/// # Ok::<(), dp_inspect::Error>(())
/// ```
#[derive(Clone)]
pub struct Snapshot(pub(crate) Linked);

/// A [`Snapshot`] of these policies, of their bases, and of all that their relations and delegates lead to.
///
/// It gives a `Result`, as [`Snapshot::of`] does.
#[macro_export]
macro_rules! snapshot {
    ($($policy:ty),+ $(,)?) => {
        $crate::Snapshot::of([$($crate::__Declaration::of::<$policy>()),+])
    };
}

impl Snapshot {
    /// The same as [`snapshot!`](crate::snapshot!), for a list that is put together at run time.
    ///
    /// # Errors
    /// If the policies pass one of the [`limits`](crate::limits), so that the snapshot could not be read back.
    pub fn of(policies: impl IntoIterator<Item = Declaration>) -> Result<Self, Error> {
        let snapshot = Self(read::link(capture::file(policies.into_iter().collect()))?);
        read::check_size(snapshot.json().len())?;
        Ok(snapshot)
    }

    /// Reads a snapshot's file. Its line ends and a byte-order mark make no difference.
    ///
    /// # Errors
    /// If the file cannot be read, or is cut off, from a newer release, too large or invalid.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self(read::file(path.as_ref())?))
    }

    /// The same for a file's content.
    ///
    /// # Errors
    /// As for [`from_file`](Self::from_file).
    pub fn from_json(json: impl AsRef<[u8]>) -> Result<Self, Error> {
        Ok(Self(read::bytes(json.as_ref())?))
    }

    /// The content of its file: indented JSON, sorted by name, without line numbers.
    #[must_use]
    pub fn json(&self) -> String {
        crate::json::indented(&self.0.file)
    }

    /// The names of its policies, sorted.
    pub fn policies(&self) -> impl Iterator<Item = &str> {
        self.0.file.policies.iter().map(|policy| policy.name.as_str())
    }
}

impl PartialEq for Snapshot {
    fn eq(&self, other: &Self) -> bool {
        self.0.file == other.0.file
    }
}

impl Eq for Snapshot {}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Snapshot").field(&Vec::from_iter(self.policies())).finish()
    }
}
