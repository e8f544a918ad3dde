use dp_core::{Cache, Guarded, PolicySubject, Rule, policy};

#[derive(PolicySubject, Guarded)]
#[guard(policy = NotePolicy, read = read, context = u8)]
struct Note {
    id: u64,
    #[guard(write = edit)]
    only_written: u8,
    #[guard(read, hidden)]
    both: u8,
    #[guard(read = edit)]
    #[guard(read)]
    twice: u8,
    #[guard(raed)]
    misspelt: u8,
    #[guard(read, write)]
    written_by_whom: u8,
    #[guard(read = "edit")]
    quoted: u8,
    #[guard(read = NoteAbility::Edit)]
    path: u8,
}

#[derive(Guarded)]
#[guard(policy = NotePolicy, read = read)]
enum Shape {}

#[derive(Guarded)]
#[guard(policy = NotePolicy, read = read)]
struct Pair(u8, u8);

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
