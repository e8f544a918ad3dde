//! Casbin: an attribute-based model whose matcher calls the shared helpers as custom functions.
//!
//! Requests carry references, which spares Casbin serializing a user and a country per check.
//! The model has no policy rows, because the matcher would run once for each.

use casbin::function_map::OperatorFunction::{self, Arg1, Arg2};
use casbin::rhai::Dynamic;
use casbin::{CoreApi, DefaultModel, Enforcer, MemoryAdapter};
use harness::{Contender, ready};

use crate::model::{Country, User};
use crate::world::World;

const MODEL: &str = r#"
[request_definition]
r = sub, obj, act

[policy_definition]
p = sub, obj, act

[policy_effect]
e = some(where (p.eft == allow))

[matchers]
m = r.act == "enter_country" && !banned(r.sub, r.obj) && \
    (has_current_visa(r.sub, r.obj) || \
     (eu_member(r.obj) && eu_citizen(r.sub)) || \
     full_rights(r.sub, r.obj))
"#;

const FUNCTIONS: [(&str, OperatorFunction); 5] = [
    ("eu_citizen", Arg1(|sub| user(sub).is_eu_citizen().into())),
    ("eu_member", Arg1(|obj| country(obj).is_eu_member().into())),
    ("full_rights", Arg2(|sub, obj| user(sub).has_full_rights_in(country(obj)).into())),
    ("has_current_visa", Arg2(|sub, obj| user(sub).has_current_visa_for(country(obj)).into())),
    ("banned", Arg2(|sub, obj| user(sub).is_banned_from(country(obj)).into())),
];

fn user(value: Dynamic) -> &'static User {
    value.cast()
}

fn country(value: Dynamic) -> &'static Country {
    value.cast()
}

async fn enforcer() -> casbin::Result<Enforcer> {
    let model = DefaultModel::from_str(MODEL).await?;
    let mut enforcer = Enforcer::new(model, MemoryAdapter::default()).await?;
    for (name, function) in FUNCTIONS {
        enforcer.add_function(name, function);
    }
    Ok(enforcer)
}

pub fn contender(world: &'static World) -> Contender<'static, bool> {
    let enforcer = ready(enforcer()).expect("the model is valid");
    let action = Dynamic::from("enter_country");
    Contender::per_question("casbin", world.pairs().collect(), move |&(user, country)| {
        // `enforce` consumes its request, so this cannot be built beforehand.
        let request = vec![Dynamic::from(user), Dynamic::from(country), action.clone()];
        enforcer.enforce(request).expect("the matcher evaluates")
    })
}
