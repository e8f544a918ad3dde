use std::rc::Rc;
use std::time::Duration;

use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct Doc { id: u64 }

struct DocPolicy;

#[policy(user = u8, subject = Doc, abilities(update(after: Doc), pay(cents: u64)))]
impl DocPolicy {
    #[condition]
    fn small(cents: &u64) -> bool { *cents < 10 }

    #[rule(enable(pay))]
    const SMALL: Rule = small;
}

struct ReachPolicy;

#[policy(user = u8, subject = Doc, abilities(update(after: Doc), pay(cents: u64)))]
impl ReachPolicy {
    #[condition]
    fn small(cents: &u64) -> bool { *cents < 10 }

    #[condition]
    fn misspelt(aftr: &Doc) -> bool { aftr.id > 0 }

    #[condition]
    fn unnamed(amount: &u64) -> bool { *amount > 0 }

    #[condition(ttl = Duration::from_secs(1))]
    fn stored(cents: &u64) -> bool { *cents > 0 }

    #[relation(policy = Self)]
    fn proposed(after: &Doc) -> &Doc { after }

    #[rule(enable(pay, read))]
    const DIRECT: Rule = small;

    #[rule(enable(refund))]
    const THROUGH_CAN: Rule = can(pay);

    #[rule(prevent_all(except(update)))]
    const THROUGH_A_RELATION: Rule = !proposed;
}

struct ForeignPolicy;

#[policy(user = u8, subject = Doc, extends = DocPolicy)]
impl ForeignPolicy {
    #[relation(policy = DocPolicy)]
    fn original(doc: &Doc) -> &Doc { doc }

    #[rule(enable(read))]
    const OF_THE_BASE: Rule = small;

    #[rule(enable(copy))]
    const OF_A_RELATION: Rule = !original.can(pay);

    #[rule(prevent(update))]
    const REDECLARED: Rule = anonymous;
}

struct PlainPolicy;

#[policy(user = u8)]
impl PlainPolicy {
    #[condition]
    fn fine() -> bool { true }

    #[rule(enable(edit))]
    const FINE: Rule = fine;

    #[rule(enable(publish))]
    const EDITOR: Rule = !anonymous & can(edit);
}

struct OverridingPolicy;

#[policy(user = u8, extends = PlainPolicy, abilities(pay(cents: u64)))]
impl OverridingPolicy {
    #[condition(overrides)]
    fn fine(cents: &u64) -> bool { *cents > 0 }
}

struct AddingPolicy;

#[policy(user = u8, extends = PlainPolicy, abilities(edit(cents: u64)))]
impl AddingPolicy {}

struct SoundPolicy;

#[policy(user = u8, extends = PlainPolicy, abilities(edit(cents: u64), publish(cents: u64)))]
impl SoundPolicy {}

struct HeaderPolicy;

#[policy(user = u8, subject = Doc, abilities(update(doc: Doc), pay(cents: u64), tip(cents: i8), name(text: Vec<&str>)))]
impl HeaderPolicy {}

struct UntypedPolicy;

#[policy(user = u8, abilities(pay(u64)))]
impl UntypedPolicy {}

fn main() {
    let (cache, doc) = (Cache::new(), Doc { id: 1 });
    let _ = DocPolicy::bind(&cache, &1, &doc).can_pay();
    let _ = DocPolicy::bind(&cache, &1, &doc).can_pay(&Rc::new("ten"));
}
