use dp_core::{Cache, Rule, policy};

struct DoorPolicy;

#[policy(user = u8)]
impl DoorPolicy {
    #[rule(enable(open), public = "Come in.")]
    const WELCOME: Rule = true;

    #[rule(prevent(open), public)]
    const STRANGER: Rule = anonymous;
}

fn main() {
    assert!(DoorPolicy::bind(&Cache::new(), &1).can_open());
}
