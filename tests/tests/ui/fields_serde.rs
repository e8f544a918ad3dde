use dp_core::{Cache, Guarded, PolicySubject, Rule, policy};

#[derive(PolicySubject, Guarded)]
#[guard(policy = NotePolicy, read = read)]
#[serde(transparent, into = "String", remote = "Other", rename_all = "camelcase")]
struct Note {
    #[guard(read)]
    #[serde(getter = "get", skip_serialising)]
    id: u64,
    #[guard(read, nested)]
    #[serde(serialize_with = "whole")]
    handed_over: Vec<Note>,
    #[guard(read, nested, write = edit)]
    replaced: Vec<Note>,
    #[guard(read, write = edit)]
    #[serde(flatten)]
    flat: (),
    #[guard(read, write = edit)]
    #[serde(skip)]
    skipped: u8,
    #[guard(read)]
    #[serde(serialize_with = "serde::Serialize::serialize", with = "plain")]
    two_functions: u8,
}

#[derive(Guarded)]
#[guard(policy = NotePolicy, read = read)]
#[serde(from = "String")]
struct Converted {
    #[guard(read, write = edit)]
    text: String,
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
