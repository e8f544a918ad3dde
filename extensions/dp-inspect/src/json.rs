//! The JSON that this crate writes.

use serde::Serialize;

/// With a line end, as a file has it.
#[expect(clippy::expect_used, reason = "serde_json fails only on a map's key, and there is no map")]
pub(crate) fn indented(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("lists and text are valid JSON") + "\n"
}

#[expect(clippy::expect_used, reason = "serde_json fails only on a map's key, and each key is a field's name")]
pub(crate) fn compact(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("lists and text are valid JSON")
}
