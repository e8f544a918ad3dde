#![deny(warnings)]

use dp_core::{Cache, Rule, policy};

struct DoorPolicy;

#[policy(user = u8, abilities(look))]
impl DoorPolicy {
    #[rule(enable(open, lock, gate1))]
    const ANYONE: Rule = true;

    #[rule(prevent(opne, look, locks, gate2, demolish))]
    const STRANGER: Rule = anonymous;
}

fn main() {
    assert!(DoorPolicy::bind(&Cache::new(), &1).can_open());
}
