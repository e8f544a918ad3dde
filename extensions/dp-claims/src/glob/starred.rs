//! Segments with stars among other text, such as `report-*.pdf`.

use std::collections::BTreeMap;

/// The starred segments that can follow one node of a trie, each with the node that it leads to.
#[derive(Default)]
pub(super) struct Starred {
    nodes: BTreeMap<Box<str>, u32>,
    shelves: Vec<Shelf>,
}

/// The patterns with this much text before their first star and after their last.
struct Shelf {
    lengths: (usize, usize),
    /// By a hash of those two texts, so that few patterns are ever tried.
    entries: BTreeMap<u64, Vec<Entry>>,
}

struct Entry {
    /// The texts around the stars. There are at least two, and the outer ones may be empty.
    parts: Box<[Box<[u8]>]>,
    node: u32,
}

impl Starred {
    /// The node that a pattern leads to. A new pattern gets one from `add_node`.
    pub(super) fn node_of(&mut self, pattern: &str, add_node: impl FnOnce() -> u32) -> u32 {
        if let Some(&node) = self.nodes.get(pattern) {
            return node;
        }
        let node = add_node();
        self.nodes.insert(pattern.into(), node);

        let parts: Box<[Box<[u8]>]> = pattern.split('*').map(|part| part.as_bytes().into()).collect();
        let (head, tail) = (&parts[0], &parts[parts.len() - 1]);
        let lengths = (head.len(), tail.len());
        let place = self.shelves.binary_search_by_key(&lengths, |shelf| shelf.lengths).unwrap_or_else(|place| {
            self.shelves.insert(place, Shelf { lengths, entries: BTreeMap::new() });
            place
        });
        self.shelves[place].entries.entry(hash_ends(head, tail)).or_default().push(Entry { parts, node });
        node
    }

    /// Calls `found` once with the node of each pattern that matches.
    #[inline]
    pub(super) fn matching(&self, segment: &[u8], mut found: impl FnMut(u32)) {
        for &Shelf { lengths: (head, tail), ref entries } in &self.shelves {
            let Some(inner) = segment.len().checked_sub(head + tail) else { continue };
            let (head, rest) = segment.split_at(head);
            let (inner, tail) = rest.split_at(inner);
            for entry in entries.get(&hash_ends(head, tail)).map_or(&[][..], Vec::as_slice) {
                if entry.fits(head, inner, tail) {
                    found(entry.node);
                }
            }
        }
    }
}

impl Entry {
    /// Takes each inner part at its first place. That leaves the most room for the others, so nothing is retried.
    fn fits(&self, head: &[u8], inner: &[u8], tail: &[u8]) -> bool {
        let [first, between @ .., last] = &*self.parts else { return false };
        let rest = between.iter().try_fold(inner, |rest, part| {
            let place = rest.windows(part.len()).position(|window| window.iter().eq(part))?;
            Some(&rest[place + part.len()..])
        });
        rest.is_some() && head.iter().eq(first) && tail.iter().eq(last)
    }
}

fn hash_ends(head: &[u8], tail: &[u8]) -> u64 {
    head.iter().chain(tail).fold(0, |hash, &byte| hash.wrapping_mul(257).wrapping_add(byte.into()))
}
