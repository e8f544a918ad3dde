//! What can be reached: nodes and items.

use std::fmt;

use crate::limits::MAX_ID_BYTES;
use crate::{Error, Result};

pub(crate) fn check_id(id: &str) -> Result<&str> {
    if id.len() > MAX_ID_BYTES {
        Err(Error::IdTooLong(id.len()))
    } else if id.contains('\0') {
        Err(Error::IdHasNul(id.to_owned()))
    } else {
        Ok(id)
    }
}

/// A user, a group, or one of the application's own rows.
///
/// Nodes and each kind of item have separate ids, so report 5 is never taken for expense 5 or for user 5.
///
/// ```
/// use dp_graph::Target;
///
/// assert_eq!(Target::node("sales").to_string(), r#""sales""#);
/// assert_eq!(Target::item("report", 5).owned_by("sales").to_string(), r#"report "5""#);
/// ```
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Target {
    pub(crate) kind: Option<String>,
    pub(crate) id: String,
    owner: Option<String>,
}

impl Target {
    /// A user or a group.
    pub fn node(id: impl fmt::Display) -> Self {
        Self { kind: None, id: id.to_string(), owner: None }
    }

    /// A row of the application. `kind` is any fixed name for its table. Items need not be added to the graph.
    pub fn item(kind: impl Into<String>, id: impl fmt::Display) -> Self {
        Self { kind: Some(kind.into()), id: id.to_string(), owner: None }
    }

    /// Tells a read which node owns this item, as the application's row says.
    ///
    /// Writes ignore it. So do reads of a node, whose owner is in the graph.
    #[must_use]
    pub fn owned_by(self, owner: impl fmt::Display) -> Self {
        Self { owner: self.kind.is_some().then(|| owner.to_string()), ..self }
    }

    /// The id of the node or item.
    #[must_use]
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The kind of an item, or `None` for a node.
    #[must_use]
    pub fn item_kind(&self) -> Option<&str> {
        self.kind.as_deref()
    }

    /// The node whose row of the flattened table counts: itself, or an item's owner.
    pub(crate) fn anchor(&self) -> Option<&str> {
        if self.kind.is_some() { self.owner.as_deref() } else { Some(&self.id) }
    }

    pub(crate) fn without_owner(&self) -> Self {
        Self { kind: self.kind.clone(), id: self.id.clone(), owner: None }
    }

    pub(crate) fn check(&self) -> Result<()> {
        [&self.id].into_iter().chain(&self.kind).chain(&self.owner).try_for_each(|id| check_id(id).map(drop))
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            Some(kind) => write!(f, "{} {:?}", kind.escape_debug(), self.id),
            None => write!(f, "{:?}", self.id),
        }
    }
}

/// Whether a node is a user or a group. The two share one set of ids.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NodeKind {
    /// Has levels. A path goes on through it only over a link of the top level.
    User,
    /// A team, project or folder. A path always goes on through it.
    Group,
}

impl NodeKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::User => "user",
            Self::Group => "group",
        }
    }

    pub(crate) fn from_name(name: &str) -> Self {
        if name == "group" { Self::Group } else { Self::User }
    }
}
