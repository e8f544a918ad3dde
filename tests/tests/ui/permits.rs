use dp_core::{Cache, Permit, PolicySubject, Proposed, Rule, policy};

#[derive(PolicySubject, Clone)]
struct Doc { id: u64 }

struct DocPolicy;

#[policy(user = u8, subject = Doc, permits(read, delete))]
impl DocPolicy {
    #[rule(enable(read, delete))]
    const ANYONE: Rule = true;
}

struct LaxPolicy;

#[policy(user = u8, subject = Doc, permits(delete, destroy))]
impl LaxPolicy {
    #[rule(enable(delete))]
    const ANYONE: Rule = true;
}

fn delete_doc(_: Permit<MayDeleteDoc, Doc>) {}

fn no_check(doc: Doc) {
    delete_doc(doc);
}

fn another_ability(cache: &Cache, doc: Doc) {
    delete_doc(DocPolicy::permit(cache, &1, doc, MayReadDoc).unwrap());
}

fn another_policy(cache: &Cache, doc: Doc) {
    let _ = LaxPolicy::permit(cache, &1, doc, MayDeleteDoc);
}

fn a_proposal(cache: &Cache, doc: Doc) {
    delete_doc(DocPolicy::permit(cache, &1, Proposed(doc), MayDeleteDoc).unwrap());
}

fn a_denial_that_is_ignored(cache: &Cache, doc: Doc) {
    delete_doc(DocPolicy::permit(cache, &1, doc, MayDeleteDoc));
}

#[allow(unused_mut)]
fn another_record(mut permit: Permit<MayDeleteDoc, Doc>, other: Doc) {
    *permit = other;
}

fn twice(permit: Permit<MayDeleteDoc, Doc>) {
    delete_doc(permit);
    delete_doc(permit);
}

fn main() {}
