use dp_core::{Cache, Guarded, PolicySubject, Rule, policy};

#[derive(PolicySubject, Guarded)]
#[guard(policy = NotePolicy, read = raed)]
struct Note {
    #[guard(read = audit, write = archive)]
    id: u64,
    #[guard(read = audti)]
    of_the_base: u64,
    #[guard(read, write = archve)]
    of_the_delegate: u64,
    #[guard(read = nothing_like_it)]
    unknown: u64,
}

struct BasePolicy;

#[policy(user = u64)]
impl BasePolicy {
    #[rule(enable(audit))]
    const ANYONE: Rule = true;
}

struct FolderPolicy;

#[policy(user = u64, subject = u64)]
impl FolderPolicy {
    #[rule(enable(archive))]
    const ANYONE: Rule = true;
}

struct NotePolicy;

#[policy(user = u64, subject = Note, extends = BasePolicy)]
impl NotePolicy {
    #[delegate(policy = FolderPolicy)]
    fn folder(note: &Note) -> &u64 {
        &note.id
    }

    #[rule(enable(read))]
    const ANYONE: Rule = true;
}

fn show(note: &Note) -> String {
    serde_json::to_string(&NotePolicy::for_user(&Cache::new(), &1).view(note).unwrap()).unwrap()
}

fn main() {
    let _ = show;
}
