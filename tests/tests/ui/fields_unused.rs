#![deny(unused_must_use)]

use dp_core::{BoxError, Cache, Guarded, PolicySubject, Rule, policy};

#[derive(PolicySubject, Guarded)]
#[guard(policy = NotePolicy, read = read)]
struct Note { #[guard(read)] id: u64 }

struct NotePolicy;

#[policy(user = u64, subject = Note, async)]
impl NotePolicy {
    #[rule(enable(read))]
    const ANYONE: Rule = true;
}

async fn handle(cache: &Cache, note: &Note) -> Result<(), BoxError> {
    let viewer = NotePolicy::for_user(cache, &1);
    viewer.views([note]);
    viewer.views([note]).await;
    viewer.view(note).await?;
    viewer.writable(note).await?;
    viewer.queryable().await?;
    viewer.queryable().await?.check(["id"]);
    Ok(())
}

fn main() {
    let _ = handle;
}
