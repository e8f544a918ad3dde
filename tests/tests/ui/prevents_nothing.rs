#![deny(warnings)]

use std::collections::HashSet;

use dp_core::{Cache, Rule, policy};

struct BasePolicy;

#[policy(user = u8, subject = u8)]
impl BasePolicy {
    #[rule(enable(delete, edit))]
    const ANYONE: Rule = true;

    #[rule(prevent(destroy, edt))]
    const STRANGER: Rule = anonymous;
}

struct ExtendingPolicy;

#[policy(user = u8, subject = u8, extends = BasePolicy)]
impl ExtendingPolicy {
    #[rule(prevent(delte, edit))]
    const STRANGER: Rule = anonymous;
}

struct DelegatingPolicy;

#[policy(user = u8, subject = u8, abilities(publish))]
impl DelegatingPolicy {
    #[delegate(policy = ExtendingPolicy)]
    fn inner(subject: &u8) -> &u8 { subject }

    #[rule(prevent(delete, publish, eddit))]
    const STRANGER: Rule = anonymous;
}

struct RolePolicy;

#[policy(user = u8, abilities(read))]
impl RolePolicy {
    #[fact]
    fn role() -> HashSet<RoleAbility> { HashSet::new() }

    #[rule(enable_from(role))]
    const ROLE: Rule = true;

    #[rule(prevent(raed))]
    const STRANGER: Rule = anonymous;
}

fn main() {
    assert!(DelegatingPolicy::bind(&Cache::new(), &1, &1).can_edit() && !RolePolicy::bind(&Cache::new(), &1).can_read());
}
