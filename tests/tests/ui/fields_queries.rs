use dp_core::{Guarded, PolicySubject, Rule, policy};

#[derive(PolicySubject, Guarded)]
#[guard(policy = NotePolicy, read = read)]
struct Note {
    #[guard(hidden, queryable = true)]
    id: u64,
    #[guard(read, queryable = true)]
    #[serde(flatten)]
    extra: serde_json::Value,
    #[guard(read, queryable)]
    title: String,
}

struct NotePolicy;

#[policy(user = u64, subject = Note)]
impl NotePolicy {
    #[rule(enable(read))]
    const ANYONE: Rule = true;
}

fn main() {}
