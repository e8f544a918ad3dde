use dp_core::{Cache, Rule, policy};

struct DoorPolicy;

#[policy(user = u8)]
impl DoorPolicy {
    #[condition]
    fn barred(user: &u8) -> bool { *user == 0 }

    #[rule(enable(knock))]
    const ANYTHING: Rule = can(_);

    #[rule(enable(open))]
    const CLAIMED: Rule = SHUT_OUT;

    #[invariant(given = barred)]
    const SHUT_OUT: Rule = !can(_);

    #[invariant(given = can(opne))]
    const KNOCKS: Rule = can(knock);

    #[assumption(enable(open))]
    const KNOWN: Rule = !anonymous;
}

fn main() {
    assert!(DoorPolicy::bind(&Cache::new(), &1).can_open());
}
