use dp_core::{Permit, Rule, policy};

struct DocPolicy;

#[policy(user = u8, subject = u64, permits(delete))]
impl DocPolicy {
    #[rule(enable(delete))]
    const NOBODY: Rule = false;
}

fn main() {
    let _: Permit<MayDeleteDoc, u64> = Permit { permission: MayDeleteDoc, subject: 1 };
}
