//! Why a request has no reply.

use tokio::task::JoinError;

pub(crate) struct Fault {
    pub kind: Kind,
    pub message: String,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    /// The server is down, slow or refusing.
    Failed,
    /// The server is well, but has no room for a write.
    Full,
    /// The servers are well, but the keys are passing from one to another.
    Moving,
    /// The primary is new, and the one before it may still be in use.
    Early,
}

impl From<String> for Fault {
    fn from(message: String) -> Self {
        Self { kind: Kind::Failed, message }
    }
}

/// A panic in a library below is the cause that the caller needs to see.
impl From<JoinError> for Fault {
    fn from(error: JoinError) -> Self {
        format!("the connection's {error}").into()
    }
}
