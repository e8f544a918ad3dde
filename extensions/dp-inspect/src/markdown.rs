//! Text that stays text in GitHub's Markdown.

use crate::tables::one_line;

/// For names and expressions, which have no backticks.
pub(crate) fn code(text: &str) -> String {
    format!("`{text}`")
}

pub(crate) fn escaped(text: &str) -> String {
    let escape = |it: char| "\\`*_[]<>|&~$".contains(it).then_some('\\').into_iter().chain([it]);
    one_line(text).chars().flat_map(escape).collect()
}
