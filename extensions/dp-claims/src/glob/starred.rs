//! Segments with stars among other text, such as `report-*.pdf`.

use std::collections::BTreeMap;

/// The starred segments that can follow one node of a trie, each with the node that it leads to.
#[derive(Default)]
pub(super) struct Starred {
    nodes: BTreeMap<Vec<Vec<u8>>, u32>,
    shelves: Vec<Shelf>,
}

/// The patterns with this much text before their first star and after their last.
struct Shelf {
    lengths: (usize, usize),
    /// Most shelves have only this one, which is then tried without a search.
    first: Entry,
    /// By a hash of those two texts, so that few patterns are ever tried.
    others: BTreeMap<u64, Vec<Entry>>,
}

struct Entry {
    /// The texts around the stars. There are at least two, and the outer ones may be empty.
    parts: Box<[Box<[u8]>]>,
    node: u32,
}

impl Starred {
    /// The node that a pattern leads to. A new pattern gets one from `add_node`.
    pub(super) fn node_of(&mut self, pattern: &[Vec<u8>], add_node: impl FnOnce() -> u32) -> u32 {
        if let Some(&node) = self.nodes.get(pattern) {
            return node;
        }
        let node = add_node();
        self.nodes.insert(pattern.into(), node);

        let parts: Box<[Box<[u8]>]> = pattern.iter().map(|part| part[..].into()).collect();
        let (head, tail) = (&parts[0], &parts[parts.len() - 1]);
        let (lengths, hash) = ((head.len(), tail.len()), hash_ends(head, tail));
        let entry = Entry { parts, node };
        match self.shelves.binary_search_by_key(&lengths, |shelf| shelf.lengths) {
            Ok(place) => self.shelves[place].others.entry(hash).or_default().push(entry),
            Err(place) => self.shelves.insert(place, Shelf { lengths, first: entry, others: BTreeMap::new() }),
        }
        node
    }

    /// Calls `found` once with the node of each pattern that matches.
    #[inline]
    pub(super) fn matching(&self, segment: &[u8], mut found: impl FnMut(u32)) {
        for &Shelf { lengths: (head, tail), ref first, ref others } in &self.shelves {
            let Some(inner) = segment.len().checked_sub(head + tail) else { continue };
            let (head, rest) = segment.split_at(head);
            let (inner, tail) = rest.split_at(inner);
            let others = if others.is_empty() { None } else { others.get(&hash_ends(head, tail)) };
            for entry in std::iter::once(first).chain(others.into_iter().flatten()) {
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
        // Most tails are empty, and comparing them would still call `memcmp`.
        rest.is_some() && *head == **first && (last.is_empty() || *tail == **last)
    }
}

fn hash_ends(head: &[u8], tail: &[u8]) -> u64 {
    head.iter().chain(tail).fold(0, |hash, &byte| hash.wrapping_mul(257).wrapping_add(byte.into()))
}
