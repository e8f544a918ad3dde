use dp_core::{Cache, Guarded, PolicySubject, Rule, policy};

#[derive(PolicySubject, Guarded)]
struct Note {
    #[guard(read = edit)]
    id: u64,
}

#[derive(Guarded)]
#[guard(policy = NotPolicy, read = read)]
struct Draft {
    #[guard(read = edit, write = edit)]
    id: u64,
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
