//! Filtering without end, in bounded memory.

use std::borrow::Borrow;

use super::{Batch, Moment, Side};
use crate::action::Arguments;
use crate::cache::Memory;
use crate::layout::Bits;
use crate::mode::Mode;
use crate::{Decides, Error, Id};

/// The most items that are held at once, however large a batch may be.
const MAX_CHUNK: usize = 16_384;

/// The cache of the latest chunk, and the epoch of the real cache at that time.
pub(super) type Scratch = Option<(Memory, u64)>;

impl<P: Decides<D::User, D::Subject, C> + ?Sized, D: Side, C: ?Sized, M: Mode> Batch<'_, P, D, C, M> {
    pub(super) fn chunk_size(&self) -> usize {
        self.options.max_batch.min(MAX_CHUNK)
    }

    /// Each chunk has a cache of its own, which starts with what is known of the shared side.
    pub(super) async fn filter_chunk<T: Borrow<D::Item>>(
        &self,
        scratch: &mut Scratch,
        ability: (&str, impl Arguments),
        chunk: Vec<T>,
    ) -> Result<Vec<T>, Error> {
        let (epoch, shared) = (self.ask.memory.epoch(), self.shared_id().unwrap_or_else(Id::nobody));
        let previous = scratch.take().filter(|(_, seen)| *seen == epoch);
        let source = previous.as_ref().map_or(self.ask.memory, |(memory, _)| memory);
        let memory = source.extract(|key| match (D::SHARED.has_user(), &shared) {
            (true, user) if key.subject.is_nobody() && key.user == *user => Bits::MAX,
            (false, subject) if key.subject == *subject => !key.group.per_user,
            _ if key.subject.is_nobody() => !key.group.per_user,
            _ => 0,
        });
        drop(previous);
        let (memory, _) = scratch.insert((memory, epoch));
        self.kept(Moment { epoch: memory.now(), memory }, ability, chunk).await
    }
}
