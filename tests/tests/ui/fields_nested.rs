use dp_core::{Cache, Guarded, PolicySubject, Rule, policy};

#[derive(PolicySubject, Guarded)]
#[guard(policy = NotePolicy, read = read)]
struct Note {
    #[guard(read)]
    id: u64,
    #[guard(read, nested)]
    files: Vec<File>,
    #[guard(read, nested)]
    not_guarded: Option<String>,
}

#[derive(PolicySubject, Guarded)]
#[guard(policy = FilePolicy, read = read)]
struct File {
    #[guard(read)]
    id: u64,
}

struct FilePolicy;

#[policy(user = u64, subject = File, async)]
impl FilePolicy {
    #[rule(enable(read))]
    const ANYONE: Rule = true;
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
