//! Ladders of levels.

use std::fmt;

/// A level's place in its ladder, as the tables hold it: 1 is the weakest, and 0 is no access.
pub(crate) type Rank = i32;

/// An application's own levels, in place of [`Level`].
///
/// The first migration stores the names, and a database then opens only with the same ones in the same order.
///
/// ```
/// #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
/// enum Role { Viewer, Admin }
///
/// impl dp_graph::Ladder for Role {
///     const LEVELS: &[(Self, &str)] = &[(Self::Viewer, "viewer"), (Self::Admin, "admin")];
/// }
///
/// # #[tokio::main] async fn main() -> dp_graph::Result<()> {
/// # let pool = sqlx::SqlitePool::connect("sqlite::memory:").await?;
/// let graph = dp_graph::Graph::<Role>::migrate(&pool).await?;
/// assert_eq!(graph.parse_level("admin")?, Role::Admin);
/// # Ok(()) }
/// ```
pub trait Ladder: Copy + Ord + fmt::Debug + Send + Sync + 'static {
    /// Every level with its name, weakest first, in the order of `Ord`.
    const LEVELS: &'static [(Self, &'static str)];
}

/// The default ladder. It will never grow, because that would change what stored links mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    /// The weakest level.
    Read,
    /// Between reading and writing, such as logging in to a machine.
    Login,
    /// Changing the target.
    Write,
    /// The top level, which owners have.
    Manage,
}

impl Ladder for Level {
    const LEVELS: &'static [(Self, &'static str)] =
        &[(Self::Read, "read"), (Self::Login, "login"), (Self::Write, "write"), (Self::Manage, "manage")];
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::LEVELS[*self as usize].1)
    }
}
