//! Makes a world larger without changing what a check meets in it.
//!
//! A shard is a population that has no tie to any other, and the first is the same in a world of any size. The rows of
//! the shards alternate, so in a larger world the same subjects lie further apart.

use fastrand::Rng;

#[derive(Clone, Copy)]
pub struct Shard {
    number: usize,
    count: usize,
}

impl Shard {
    pub fn all(count: usize) -> impl Iterator<Item = Self> {
        (0..count).map(move |number| Self { number, count })
    }

    pub fn first_of(count: usize) -> Self {
        Self { number: 0, count }
    }

    pub fn rng(self) -> Rng {
        Rng::with_seed(1 + self.number as u64)
    }

    /// Where this shard's row ends up in the whole table.
    pub fn id(self, row: usize) -> usize {
        row * self.count + self.number
    }
}

/// Joins one table of each shard. They are equally long.
pub fn interleave<Shard, Row>(shards: &mut [Shard], table: impl Fn(&mut Shard) -> &mut Vec<Row>) -> Vec<Row> {
    let mut tables = Vec::from_iter(shards.iter_mut().map(|shard| std::mem::take(table(shard)).into_iter()));
    (0..tables.len()).cycle().map_while(|shard| tables[shard].next()).collect()
}
