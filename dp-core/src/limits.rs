//! Bounds on one check or model. Past them it is refused with [`ErrorKind::Limit`](crate::ErrorKind::Limit).

/// The most subjects that one check may reach through delegates alone, its own included.
///
/// [`Cache::with_max_subjects`](crate::Cache::with_max_subjects) sets another limit.
pub const MAX_SUBJECTS: usize = 2000;

/// The most subjects that one check may reach through relations and delegates together, its own included.
///
/// [`Cache::with_max_subjects`](crate::Cache::with_max_subjects) sets another limit.
pub const MAX_RELATED_SUBJECTS: usize = 250_000;

/// How many values with one id a check judges below a [`Proposed`](crate::Proposed) subject or an argument, where a
/// relation or a delegate loads them, leads back to its own policy, and is no batch loader.
///
/// Ids are not believed there, so only this ends a loop in the data. An answer that needs a further one is denied.
pub const MAX_PROPOSED_COPIES: usize = 16;

/// The longest chain of functions that wait on each other through [`Ask`](crate::Ask).
pub const MAX_ASK_DEPTH: usize = 32;

/// The most functions, rules and abilities in a [`Model`](crate::logic::Model), counted once for each subject.
pub const MAX_MODEL_SIZE: usize = 100_000;
