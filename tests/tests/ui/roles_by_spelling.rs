#![deny(deprecated)]

use dp_core::{PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

struct ProfilePolicy;

#[policy(user = crate::User, subject = User)]
impl ProfilePolicy {
    #[condition] fn admin(user: &User) -> bool { user.id == 0 }
    #[condition] fn oneself(user: &crate::User, subject: &User) -> bool { user.id == subject.id }

    #[rule(enable(edit))] const EDIT: Rule = admin | oneself;
}

fn main() {}
