//! Sizes past which a file is an error, or a request is denied.

/// The bytes of one file or HTTP response.
pub const MAX_FILE_BYTES: usize = 16 << 20;

/// How deep the lists and objects of a file may nest.
pub const MAX_NESTING: usize = 32;

/// The bytes of one pattern.
pub const MAX_PATTERN_BYTES: usize = 1024;

/// The bytes of all patterns of one file, where a rule set counts once for each document that uses it.
pub const MAX_TOTAL_PATTERN_BYTES: usize = 8 << 20;

/// The warnings that are kept for one file. Further ones are dropped, and the file still loads.
pub const MAX_WARNINGS: usize = 100;

/// The bytes of a request's access type, of its prefix, and of its path without the query and the fragment.
pub const MAX_PATH_BYTES: usize = 8192;
