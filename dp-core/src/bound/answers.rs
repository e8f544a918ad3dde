use std::sync::atomic::{AtomicU64, Ordering};

/// A bound policy's latest answers, so that asking again takes no lock.
///
/// A word holds the cache's epoch, the goal and the answer, so any invalidation ends it.
pub(super) struct Answers([AtomicU64; 4]);

const GOAL_BITS: u32 = 20;

impl Answers {
    #[inline(always)]
    pub fn new() -> Self {
        Self([AtomicU64::new(0), AtomicU64::new(0), AtomicU64::new(0), AtomicU64::new(0)])
    }

    #[inline]
    pub fn get(&self, goal: usize, epoch: u64) -> Option<bool> {
        let held = self.0[goal % self.0.len()].load(Ordering::Relaxed);
        (held >> 1 == question(goal, epoch)?).then_some(held & 1 == 1)
    }

    /// `epoch` is from before the check began.
    #[inline]
    pub fn set(&self, goal: usize, epoch: u64, answer: bool) {
        if let Some(question) = question(goal, epoch) {
            self.0[goal % self.0.len()].store(question << 1 | u64::from(answer), Ordering::Relaxed);
        }
    }
}

/// Never 0, which is an empty word. `None` if it would not fit.
#[inline]
fn question(goal: usize, epoch: u64) -> Option<u64> {
    let goal = goal as u64 + 1;
    (goal >> GOAL_BITS == 0 && epoch >> (63 - GOAL_BITS) == 0).then_some(epoch << GOAL_BITS | goal)
}
