//! Cedar. Its policies cannot call Rust, so the data is copied into entities. Policies, entities
//! and requests are all built beforehand; only the decision is timed.

use std::collections::{HashMap, HashSet};

use cedar_policy::{
    Authorizer, Context, Decision, Entities, Entity, EntityId, EntityUid, PolicySet, Request, RestrictedExpression,
};
use harness::Contender;

use crate::model::{Country, User};
use crate::world::World;

const POLICIES: &str = r#"
    permit (principal, action == Action::"enter_country", resource)
    when { resource.eu_member && principal.eu_citizen };

    permit (principal, action == Action::"enter_country", resource)
    when {
        principal.citizenships.contains(resource) ||
        resource.permanent_residents.contains(principal)
    };

    permit (principal, action == Action::"enter_country", resource)
    when {
        resource.visa_waivers.containsAny(principal.citizenships) ||
        resource.visa_holders.contains(principal)
    };

    forbid (principal, action == Action::"enter_country", resource)
    when { resource.banned_users.contains(principal) };
"#;

pub fn contender(world: &World) -> Contender<'_, bool> {
    let policies: PolicySet = POLICIES.parse().expect("the policies are valid Cedar");
    let users = world.users.iter().map(user_entity);
    let countries = world.countries.iter().map(|country| country_entity(country, &world.users));
    let entities = Entities::from_entities(users.chain(countries), None).expect("ids are unique");
    let requests = world.pairs().map(|(user, country)| request(user, country)).collect();
    let authorizer = Authorizer::new();
    Contender::per_question("cedar", requests, move |request| {
        authorizer.is_authorized(request, &policies, &entities).decision() == Decision::Allow
    })
}

fn request(user: &User, country: &Country) -> Request {
    Request::new(
        uid("User", user.id),
        uid("Action", "enter_country"),
        uid("Country", country.id),
        Context::empty(),
        None,
    )
    .expect("there is no schema to violate")
}

fn user_entity(user: &User) -> Entity {
    entity(
        uid("User", user.id),
        [
            ("eu_citizen", RestrictedExpression::new_bool(user.is_eu_citizen())),
            ("citizenships", uid_set("Country", &user.citizenships)),
        ],
    )
}

fn country_entity(country: &Country, users: &[User]) -> Entity {
    let permanent_residents = users.iter().filter(|user| user.is_permanent_resident_of(country)).map(|user| &user.id);
    entity(
        uid("Country", country.id),
        [
            ("eu_member", RestrictedExpression::new_bool(country.is_eu_member())),
            ("visa_waivers", uid_set("Country", &country.visa_waivers)),
            ("visa_holders", uid_set("User", country.active_visas.keys())),
            ("permanent_residents", uid_set("User", permanent_residents)),
            ("banned_users", uid_set("User", &country.banned_users)),
        ],
    )
}

fn entity(uid: EntityUid, attributes: impl IntoIterator<Item = (&'static str, RestrictedExpression)>) -> Entity {
    let attributes: HashMap<_, _> = attributes.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
    Entity::new(uid, attributes, HashSet::new()).expect("the attributes are literals")
}

fn uid_set<'a>(type_name: &str, ids: impl IntoIterator<Item = &'a u64>) -> RestrictedExpression {
    RestrictedExpression::new_set(ids.into_iter().map(|id| RestrictedExpression::new_entity_uid(uid(type_name, id))))
}

fn uid(type_name: &str, id: impl ToString) -> EntityUid {
    let type_name = type_name.parse().expect("the type name is an identifier");
    EntityUid::from_type_name_and_id(type_name, EntityId::new(id.to_string()))
}
