//! The further ways in which a rule that denies is read, so that it holds wherever it does in Marain.Claims.
//!
//! Marain hands a pattern and a URI, both as they were written, to .NET's matcher of file names.

use super::path::{decoded_piece, folded_piece};
use super::pattern::Step;
use super::{Pattern, Request, Spelling, Trie};

/// Has only ranks of rules that deny.
pub(crate) struct Denials {
    /// For the request as it was sent, with its escapes, its query and its fragment.
    verbatim: Trie,
    /// For the path of a request with a query. Parameters can be reordered and escaped, so any query counts.
    with_query: Trie,
}

type Steps = Vec<Step>;

impl Denials {
    /// `None` if no rule speaks of an escape, a query or a fragment, as in nearly every document.
    pub(crate) fn new<'a>(rules: impl Iterator<Item = (&'a Pattern, &'a Pattern, u32)>) -> Option<Box<Self>> {
        let (mut verbatim, mut with_query) = (Vec::new(), Vec::new());
        for (access_type, uri, rank) in rules.filter(|(_, uri, _)| uri.as_str().contains(['%', '?', '#', '='])) {
            let rule = |uri| (file_steps(access_type.as_str(), folded_piece), uri, rank);
            verbatim.push(rule(file_steps(uri.as_str(), folded_piece)));
            if let Some((path, _)) = uri.as_str().split_once('?') {
                with_query.push(rule(file_steps(path.trim_end_matches(SEPARATORS), decoded_piece)));
            }
        }
        let trie = |rules: Vec<_>| Trie::new(rules.len(), rules.into_iter());
        (!verbatim.is_empty()).then(|| Box::new(Self { verbatim: trie(verbatim), with_query: trie(with_query) }))
    }

    /// The readings of a rule that belong in its document's own trie, beside the plain one.
    pub(crate) fn of_path(access_type: &Pattern, uri: &Pattern, rank: u32) -> Vec<(Steps, Steps, u32)> {
        let is_plain = |text: &str| !text.contains(['\\', '%']) && !text.contains("*.*");
        if is_plain(access_type.as_str()) && is_plain(uri.as_str()) {
            return Vec::new();
        }
        let rule = |piece| (file_steps(access_type.as_str(), folded_piece), file_steps(uri.as_str(), piece), rank);
        vec![rule(folded_piece), rule(decoded_piece)]
    }

    pub(crate) fn least_rank(&self, request: &Request<'_>, spelling: &Spelling<'_>) -> Option<u32> {
        let paths = std::iter::once(request).chain(spelling.split).filter(|_| spelling.has_query());
        let by_query = paths.filter_map(|path| self.with_query.least_rank(path));
        by_query.chain(spelling.verbatim(|request| self.verbatim.least_rank(request))).min()
    }
}

const SEPARATORS: [char; 2] = ['/', '\\'];

/// To .NET a backslash separates, `.` is skipped, and `*.*` is any name, with a dot or without.
fn file_steps(pattern: &str, piece: fn(&str) -> Vec<u8>) -> Steps {
    let segments = pattern.split(SEPARATORS).filter(|segment| !matches!(*segment, "" | "."));
    let segments = segments.map(|segment| if segment == "*.*" { "*" } else { segment });
    Step::all(segments.chain(pattern.ends_with(SEPARATORS).then_some("**")), piece).collect()
}
