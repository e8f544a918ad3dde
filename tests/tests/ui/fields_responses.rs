use dp_core::{Cache, Guarded, PolicySubject, Rule, policy};

#[derive(PolicySubject, Clone)]
struct Note { id: u64 }

struct NotePolicy;

#[policy(user = u64, subject = Note)]
impl NotePolicy {
    #[rule(enable(read))]
    const ANYONE: Rule = true;
}

#[derive(Guarded)]
#[guard(policy = NotePolicy, subject = Note, read = read)]
struct NoteJson { #[guard(read)] id: u64 }

impl From<&Note> for NoteJson {
    fn from(note: &Note) -> Self { Self { id: note.id } }
}

#[derive(Guarded)]
#[guard(policy = NotePolicy, subject = Note, read = read)]
struct WithoutItsSubject { #[guard(read, nested)] other: NoteJson }

#[derive(Guarded)]
#[guard(policy = NotePolicy, subject = u64, read = read)]
struct OfAnotherSubject { #[guard(read)] id: u64 }

fn main() {
    let (cache, mine, theirs) = (Cache::new(), Note { id: 1 }, Note { id: 2 });
    let viewer = NotePolicy::for_user(&cache, &1);
    let _ = viewer.view_as::<NoteJson>(NoteJson::from(&theirs));
    let _ = dp_core::Paired::<NoteJson>::new(NoteJson::from(&theirs));
    let _ = viewer.writable_as::<OfAnotherSubject>(&mine);
    let _ = serde_json::to_string(&NoteJson::from(&mine));
}
