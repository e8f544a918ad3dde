use std::collections::HashMap;

use dp_core::{Cache, Guarded, PolicySubject, Rule, policy};

#[derive(PolicySubject, Guarded)]
#[guard(policy = NotePolicy, read = read)]
struct Note {
    #[guard(read)]
    id: u64,
    #[guard(read)]
    not_marked: Vec<Note>,
    #[guard(read)]
    #[serde(flatten)]
    in_a_map: HashMap<String, Note>,
}

#[derive(Guarded, serde::Serialize)]
#[guard(policy = NotePolicy, read = read)]
struct Sendable {
    #[guard(hidden)]
    secret: u64,
}

struct NotePolicy;

#[policy(user = u64, subject = Note)]
impl NotePolicy {
    #[rule(enable(read, edit))]
    const ANYONE: Rule = true;
}

fn show(note: &Note) -> String {
    serde_json::to_string(&NotePolicy::for_user(&Cache::new(), &1).view(note).unwrap()).unwrap()
}

fn main() {
    let _ = show;
}
