use dp_core::{Cache, Guarded, PolicySubject, Proposed, Rule, policy};

#[derive(PolicySubject, Guarded)]
#[guard(policy = NotePolicy, read = read)]
struct Note {
    #[guard(read, write = update)]
    id: u64,
    #[guard(read = pay)]
    of_the_base: u64,
}

struct BasePolicy;

#[policy(user = u64, abilities(pay(cents: u64)))]
impl BasePolicy {
    #[rule(enable(pay))]
    const ANYONE: Rule = true;
}

struct NotePolicy;

#[policy(user = u64, subject = Note, extends = BasePolicy, abilities(update(after: Note)))]
impl NotePolicy {
    #[rule(enable(read, update))]
    const ALL: Rule = true;
}

fn main() {
    let (cache, draft) = (Cache::new(), Note { id: 0, of_the_base: 0 });
    let _ = NotePolicy::for_user(&cache, &1).writable(&Proposed(&draft));
}
