//! A blocking policy without a context or errors, which several modules test.

use dp_core::{Guarded, PolicySubject, Rule, policy};
use dp_tests::ran;

pub const ADMIN: u64 = 0;

#[derive(PolicySubject, Guarded, Clone)]
#[guard(policy = ProfilePolicy, read = read)]
pub struct Profile {
    #[guard(read)]
    pub id: u64,
    #[guard(read = read_name, write = rename)]
    pub name: &'static str,
    #[guard(read = contact, write = edit)]
    pub email: &'static str,
    #[guard(read = moderate, write = moderate)]
    pub banned: bool,
    #[guard(hidden, write = edit)]
    #[expect(dead_code, reason = "no view reads it")]
    pub password: &'static str,
}

pub fn profile(id: u64) -> Profile {
    Profile { id, name: "Ada", email: "ada@example.com", banned: false, password: "secret" }
}

pub fn banned(id: u64) -> Profile {
    Profile { banned: true, ..profile(id) }
}

pub struct AdminPolicy;

#[policy(user = u64)]
impl AdminPolicy {
    #[condition]
    fn admin(user: &u64) -> bool {
        *user == ADMIN
    }

    #[rule(enable(moderate))]
    const ADMIN: Rule = admin;
}

pub struct ProfilePolicy;

#[policy(user = u64, subject = Profile, extends = AdminPolicy)]
impl ProfilePolicy {
    #[condition]
    fn own(user: &u64, profile: &Profile) -> bool {
        ran("own", profile.id == *user)
    }

    #[condition]
    fn banned(profile: &Profile) -> bool {
        profile.banned
    }

    #[rule(enable(read))]
    const MEMBER: Rule = !anonymous;

    #[rule(enable(read_name, rename))]
    const PUBLIC: Rule = true;

    #[rule(enable(contact, edit))]
    const OWN: Rule = own;

    #[rule(prevent(read))]
    pub const BANNED: Rule = banned;
}
