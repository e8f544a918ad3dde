//! Bounds on one filter. Past them it is [`Error::TooLarge`](crate::Error::TooLarge).

/// The most conditions, delegates and operators in one filter. SQL cannot share a part, so each use counts.
pub const MAX_TERMS: usize = 10_000;

/// The deepest nesting of delegates and operators in one filter.
pub const MAX_DEPTH: usize = 64;
