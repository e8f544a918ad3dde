//! Bounds on what is stored. Past them a call is refused, and changes nothing.

/// The most bytes of UTF-8 in an id, or in the kind of an item. Three must fit in one entry of an index.
pub const MAX_ID_BYTES: usize = 512;
