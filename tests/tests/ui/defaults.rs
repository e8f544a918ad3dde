use dp_core::{Rule, policy, policy_defaults};

policy_defaults!(app, user = u8, eror = std::io::Error, subject = u16);
policy_defaults!(user = u8);

struct NotePolicy;

#[policy(defaults = app, subject = u32)]
impl NotePolicy {
    #[condition] fn first(note: &u32) -> bool { *note == 1 }
    #[rule(enable(read))] const FIRST: Rule = frist;
}

struct OtherPolicy;

#[policy(defaults = ap)]
impl OtherPolicy {}

fn main() {}
