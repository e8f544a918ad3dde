//! Filtering without end, in bounded memory.

use std::borrow::Borrow;

use super::{Batch, Side};
use crate::cache::Memory;
use crate::mode::Mode;
use crate::{Decides, Error};

/// The most items that are held at once, however large a batch may be.
const MAX_CHUNK: usize = 16_384;

/// The cache of the latest chunk, and the epoch of the real cache at that time.
pub(super) type Scratch = Option<(Memory, u64)>;

impl<P: Decides<D::User, D::Subject, C> + ?Sized, D: Side, C: ?Sized, M: Mode> Batch<'_, P, D, C, M> {
    pub(super) fn chunk_size(&self) -> usize {
        self.sizes.max_batch.min(MAX_CHUNK)
    }

    /// Each chunk has a cache of its own, which starts with what is known of the shared side.
    pub(super) async fn filter_chunk<T: Borrow<D::Item>>(
        &self,
        scratch: &mut Scratch,
        ability: &str,
        chunk: Vec<T>,
    ) -> Result<Vec<T>, Error> {
        let epoch = self.ask.memory.epoch();
        let previous = scratch.take().filter(|(_, seen)| *seen == epoch);
        let memory = previous.as_ref().map_or(self.ask.memory, |(memory, _)| memory).narrowed_to(D::SHARED);
        drop(previous);
        self.kept(&scratch.insert((memory, epoch)).0, ability, chunk).await
    }
}
