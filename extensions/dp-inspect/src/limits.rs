//! Bounds on what is analysed, and on what is concluded from it.

/// How often a policy may come round again on one path of relations and delegates, unless the test says otherwise.
pub const DEFAULT_DEPTH: usize = 2;

/// The most steps along recurring relations on one path. Each policy that they lead to takes one more than the depth.
pub const MAX_RECURRING_STEPS: usize = 200;

/// The most related subjects in one counterexample or scenario.
pub const MAX_CASE_SUBJECTS: usize = 500;

/// The dead ends that the solver may meet in one question, such as one invariant. Past them the analysis is
/// refused, and nothing counts as proved.
pub const MAX_CONFLICTS: usize = 20_000;

/// The steps that all the questions of one call may take together. Each gate that a question rests on is one step,
/// and each conflict or related subject about a hundred.
pub const MAX_STEPS: usize = 50_000_000;

/// The most bytes in a snapshot's file.
pub const MAX_SNAPSHOT_BYTES: usize = 16 << 20;

/// The most policies in a snapshot, with their bases and those that they lead to.
pub const MAX_POLICIES: usize = 2_000;

/// The most bases that a policy in a snapshot may have, and the deepest that one of its expressions may nest.
pub const MAX_NESTING: usize = 100;

/// The most names and operators that one policy of a diff or a page may unfold into, with all that it leads to.
pub const MAX_UNFOLDED: usize = 1_000_000;

/// The most names and operators that the policies of one snapshot may unfold into for a page. Those that come after
/// that are left out.
pub const MAX_PAGE_UNFOLDED: usize = 3 * MAX_UNFOLDED;

/// The steps that a diff may take for all its policies together. Each has [`MAX_STEPS`] of them at most.
pub const MAX_DIFF_STEPS: usize = 10 * MAX_STEPS;

/// The most cases that a diff gives for what one ability gains, and for what it loses.
pub const MAX_CASES: usize = 6;

/// A profile gives no advice on a function until it has run this often.
pub const MIN_RUNS: u64 = 20;
