//! What the suite needs of a model.

use dp_core::Explanation;

use crate::shard::Shard;

pub const USERS: usize = 10_000;
pub const QUESTIONS: usize = 2_000;

/// What a grant gives, or a question asks for. Whoever may write may read.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Role {
    Read,
    Write,
}

impl Role {
    pub fn random(rng: &mut fastrand::Rng, percent_write: u8) -> Self {
        if rng.u8(..100) < percent_write { Self::Write } else { Self::Read }
    }
}

#[derive(Clone, Copy)]
pub struct Question {
    pub user: usize,
    pub resource: usize,
    pub role: Role,
}

impl Question {
    /// The same question in a world of this many shards.
    pub fn among(self, shards: usize) -> Self {
        let first = Shard::first_of(shards);
        Self { user: first.id(self.user), resource: first.id(self.resource), ..self }
    }
}

/// A product's data, in tables that are indexed by id, and the ways to decide on it.
pub trait Model {
    /// A world of [`USERS`] users for each shard.
    fn generate(shards: usize) -> Self;

    fn questions(&self) -> Vec<Question>;

    fn by_hand(&self, question: &Question) -> bool;

    fn by_dp(&self, question: &Question) -> bool;

    fn explain(&self, question: &Question) -> Explanation;

    #[cfg(feature = "peers")]
    fn cedar(&self) -> crate::cedar::Store;
}
