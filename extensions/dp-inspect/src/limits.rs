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

/// A profile gives no advice on a function until it has run this often.
pub const MIN_RUNS: u64 = 20;
