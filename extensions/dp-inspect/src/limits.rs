//! Bounds on an analysis. Past them it is refused, and nothing counts as proved.

/// How often a policy may come round again on one path of delegates, unless the test says otherwise.
pub const DEFAULT_DEPTH: usize = 2;

/// The dead ends that the solver may meet in one question, such as one invariant.
pub const MAX_CONFLICTS: usize = 20_000;
