//! Segments with stars among other text, such as `report-*.pdf`.

use std::collections::BTreeMap;

use super::case;

/// The starred segments that can follow one node of a trie, each with the node that it leads to.
///
/// They are filed by their text before the first star and after the last, so few are ever tried.
#[derive(Default)]
pub(super) struct Starred {
    /// By the lengths of those two texts, and then by their hash.
    shelves: BTreeMap<(usize, usize), BTreeMap<u64, Vec<Entry>>>,
}

struct Entry {
    /// The texts between the stars. There are at least two, and the outer ones may be empty.
    parts: Box<[Box<[u8]>]>,
    node: u32,
}

impl Starred {
    pub(super) fn insert(&mut self, pattern: &str, node: u32) {
        let parts: Box<[Box<[u8]>]> = pattern.split('*').map(|part| part.as_bytes().into()).collect();
        let (head, tail) = (&parts[0], &parts[parts.len() - 1]);
        let shelf = self.shelves.entry((head.len(), tail.len())).or_default();
        shelf.entry(hash_ends(head, tail)).or_default().push(Entry { parts, node });
    }

    /// The nodes of the patterns that match, each once.
    pub(super) fn matching(&self, segment: &[u8]) -> impl Iterator<Item = u32> {
        let candidates = self.shelves.iter().filter_map(|(&(head, tail), shelf)| {
            let (head, rest) = segment.split_at_checked(head)?;
            shelf.get(&hash_ends(head, &rest[rest.len().checked_sub(tail)?..]))
        });
        candidates.flatten().filter(|entry| entry.fit(segment).is_some()).map(|entry| entry.node)
    }
}

impl Entry {
    /// Takes each inner part at its first place. That leaves the most room for the others, so nothing is retried.
    fn fit(&self, segment: &[u8]) -> Option<()> {
        let [head, inner @ .., tail] = &*self.parts else { return None };
        let (start, rest) = segment.split_at_checked(head.len())?;
        let (mut rest, end) = rest.split_at(rest.len().checked_sub(tail.len())?);
        for part in inner {
            let place = rest.windows(part.len()).position(|window| window.eq_ignore_ascii_case(part))?;
            rest = &rest[place + part.len()..];
        }
        (start.eq_ignore_ascii_case(head) && end.eq_ignore_ascii_case(tail)).then_some(())
    }
}

fn hash_ends(head: &[u8], tail: &[u8]) -> u64 {
    case::hash(case::hash(0, head), tail)
}
