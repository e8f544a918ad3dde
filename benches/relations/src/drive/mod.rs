//! File sharing: nested folders, nested groups, and shares to users and to groups.

#[cfg(feature = "peers")]
mod cedar;
mod data;
mod generate;
mod hand;
mod policy;

use std::hint::black_box;

use dp_core::{Cache, Explanation};

pub use self::data::World;
use self::policy::{DocumentAbility, DocumentPolicy};
use crate::model::{Model, Question, Role};

impl Model for World {
    fn generate(shards: usize) -> Self {
        generate::world(shards)
    }

    fn questions(&self) -> Vec<Question> {
        generate::questions(self)
    }

    fn by_hand(&self, question: &Question) -> bool {
        hand::allows(self, &self.users[question.user], &self.documents[question.resource], question.role)
    }

    fn by_dp(&self, question: &Question) -> bool {
        let cache = Cache::with_context(self);
        let (user, document) = (&self.users[question.user], &self.documents[question.resource]);
        let policy = DocumentPolicy::bind(black_box(&cache), user, document);
        if question.role == Role::Read { policy.can_read() } else { policy.can_edit() }
    }

    fn explain(&self, question: &Question) -> Explanation {
        let (user, document) = (&self.users[question.user], &self.documents[question.resource]);
        let ability = if question.role == Role::Read { DocumentAbility::Read } else { DocumentAbility::Edit };
        DocumentPolicy::bind(&Cache::with_context(self), user, document).explain(ability)
    }

    #[cfg(feature = "peers")]
    fn cedar(&self) -> crate::cedar::Store {
        cedar::store(self)
    }
}
