//! The literal edges of a trie, in one table.
//!
//! Each lookup has to wait for the one before it, so its latency is all that counts. A sparse table that is probed
//! directly needs one load, where a general hash map needs two with vector instructions between them.

use super::chunk::CHUNK_BYTES;

/// A table up to this size is kept an eighth full, so that a second probe is rare. A larger one is kept half full.
const SPARSE_SLOTS: usize = 4096;

#[derive(Clone, Copy, Default)]
pub(super) struct Edge {
    /// The bits of a chunk, in a form that needs no padding.
    pub(super) text: [u8; CHUNK_BYTES],
    pub(super) parent: u32,
    /// Zero in an empty slot, since the root is nobody's child.
    pub(super) child: u32,
}

pub(super) struct Edges {
    /// Their number is a power of two, and some are always empty.
    slots: Vec<Edge>,
    count: usize,
}

impl Edges {
    pub(super) fn with_capacity(count: usize) -> Self {
        Self { slots: vec![Edge::default(); slots_for(count)], count: 0 }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Edge> {
        self.slots.iter().filter(|edge| edge.child != 0)
    }

    /// Adds an edge that is not there yet.
    pub(super) fn insert(&mut self, edge: Edge) {
        if slots_for(self.count + 1) > self.slots.len() {
            let old = std::mem::replace(self, Self::with_capacity(self.count + 1));
            old.iter().for_each(|edge| self.insert(*edge));
        }
        let slot = self.slot(edge.parent, u128::from_le_bytes(edge.text));
        self.slots[slot] = edge;
        self.count += 1;
    }

    #[inline(always)]
    pub(super) fn child(&self, parent: u32, bits: u128) -> Option<u32> {
        Some(self.slots[self.slot(parent, bits)].child).filter(|&child| child != 0)
    }

    /// The slot of this edge, or the empty one where it would go.
    #[inline(always)]
    fn slot(&self, parent: u32, bits: u128) -> usize {
        let mut slot = hash(parent, bits);
        loop {
            slot &= self.slots.len() - 1;
            let edge = &self.slots[slot];
            if (edge.parent == parent && u128::from_le_bytes(edge.text) == bits) || edge.child == 0 {
                return slot;
            }
            slot += 1;
        }
    }
}

fn slots_for(count: usize) -> usize {
    (8 * count).min(SPARSE_SLOTS).max(2 * count).next_power_of_two()
}

/// It has no secret key: only the authors of rules add to a table, so a request cannot crowd one.
#[inline(always)]
fn hash(parent: u32, bits: u128) -> usize {
    let (low, high) = (bits as u64 ^ 0x9e37_79b9_7f4a_7c15, (bits >> 64) as u64 ^ 0xd6e8_feb8_6659_fd93);
    let product = u128::from(low) * u128::from(high ^ u64::from(parent).rotate_left(20));
    ((product >> 64) as u64 ^ product as u64 >> 32) as usize
}
