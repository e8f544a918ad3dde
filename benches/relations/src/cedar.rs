//! What the models share of Cedar. Policies, entities and requests are built beforehand; only the decision is timed.

use std::collections::{HashMap, HashSet};

use cedar_policy::{
    Authorizer, Context, Decision, Entities, Entity, EntityId, EntityUid, PolicySet, Request, RestrictedExpression,
};
use harness::Contender;

use crate::model::{Question, Role};

/// A model in Cedar's terms. Each action has its own policies, so that no time goes on passing over the other's.
pub struct Store {
    pub read_policies: &'static str,
    pub write_policies: &'static str,
    pub resource_type: &'static str,
    pub entities: Vec<Entity>,
}

impl Store {
    pub fn contender(self, questions: &[Question]) -> Contender<'static, bool> {
        let parse = |text: &str| text.parse::<PolicySet>().expect("the policies are valid Cedar");
        let (read, write) = (parse(self.read_policies), parse(self.write_policies));
        let requests = questions.iter().map(|question| (question.role, self.request(question))).collect();
        // This works out every entity's ancestors, so `in` walks nothing during a check.
        let entities = Entities::from_entities(self.entities, None).expect("ids are unique, and nothing is in itself");
        let authorizer = Authorizer::new();
        Contender::per_question("cedar", requests, move |(role, request)| {
            let policies = if *role == Role::Read { &read } else { &write };
            authorizer.is_authorized(request, policies, &entities).decision() == Decision::Allow
        })
    }

    fn request(&self, question: &Question) -> Request {
        let action = uid("Action", if question.role == Role::Read { "read" } else { "write" });
        let (user, resource) = (uid("User", question.user), uid(self.resource_type, question.resource));
        Request::new(user, action, resource, Context::empty(), None).expect("there is no schema to violate")
    }
}

pub fn entity(
    uid: EntityUid,
    attributes: impl IntoIterator<Item = (&'static str, RestrictedExpression)>,
    parents: impl IntoIterator<Item = EntityUid>,
) -> Entity {
    let attributes: HashMap<_, _> = attributes.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
    Entity::new(uid, attributes, HashSet::from_iter(parents)).expect("the attributes are literals")
}

pub fn uid(type_name: &str, id: impl ToString) -> EntityUid {
    let type_name = type_name.parse().expect("the type name is an identifier");
    EntityUid::from_type_name_and_id(type_name, EntityId::new(id.to_string()))
}
