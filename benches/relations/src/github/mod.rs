//! Code hosting: organizations, nested teams, repositories with roles for teams and users, and bans.

#[cfg(feature = "peers")]
mod cedar;
mod data;
mod generate;
mod hand;
mod policy;

use std::hint::black_box;

use dp_core::{Cache, Explanation};

pub use self::data::World;
use self::policy::{RepositoryAbility, RepositoryPolicy};
use crate::model::{Model, Question, Role};

impl Model for World {
    fn generate(shards: usize) -> Self {
        generate::world(shards)
    }

    fn questions(&self) -> Vec<Question> {
        generate::questions(self)
    }

    fn by_hand(&self, question: &Question) -> bool {
        hand::allows(self, &self.users[question.user], &self.repositories[question.resource], question.role)
    }

    fn by_dp(&self, question: &Question) -> bool {
        let cache = Cache::with_context(self);
        let (user, repository) = (&self.users[question.user], &self.repositories[question.resource]);
        let policy = RepositoryPolicy::bind(black_box(&cache), user, repository);
        if question.role == Role::Read { policy.can_read() } else { policy.can_push() }
    }

    fn explain(&self, question: &Question) -> Explanation {
        let (user, repository) = (&self.users[question.user], &self.repositories[question.resource]);
        let ability = if question.role == Role::Read { RepositoryAbility::Read } else { RepositoryAbility::Push };
        RepositoryPolicy::bind(&Cache::with_context(self), user, repository).explain(ability)
    }

    #[cfg(feature = "peers")]
    fn cedar(&self) -> crate::cedar::Store {
        cedar::store(self)
    }
}
