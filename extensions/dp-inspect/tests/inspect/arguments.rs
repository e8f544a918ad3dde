//! Abilities with arguments, and the misspelt `prevent` beside `enable_from`.

use std::collections::HashSet;

use dp_core::{PolicySubject, Rule, policy};
use dp_inspect::{Inspector, LintKind};

#[derive(PolicySubject)]
struct Doc {
    id: u32,
    owner: u32,
}

struct DocPolicy;

#[policy(user = u32, subject = Doc, abilities(update(after: Doc), pay(cents: u64)))]
impl DocPolicy {
    #[relation(policy = Self)]
    fn proposed(after: &Doc) -> &Doc {
        after
    }

    #[condition]
    fn owner(user: &u32, doc: &Doc) -> bool {
        doc.owner == *user
    }

    #[condition]
    fn small(cents: &u64) -> bool {
        *cents < 100
    }

    #[rule(enable(edit))]
    const OWNER: Rule = owner;

    #[rule(enable(update))]
    const BOTH: Rule = can(edit) & proposed.can(edit);

    #[rule(enable(pay))]
    const SMALL: Rule = can(edit) & small;

    #[invariant]
    const STAYS_MINE: Rule = !can(update) | proposed.owner;

    #[invariant]
    const OWNERS_PAY: Rule = !owner | can(pay);
}

#[test]
fn a_proof_covers_every_value_of_an_argument() {
    let inspector = Inspector::of::<DocPolicy>().unwrap();
    assert!(inspector.prove_only(&DocPolicy::STAYS_MINE).is_ok());
    let refuted = inspector.prove_only(&DocPolicy::OWNERS_PAY).unwrap_err().to_string();
    assert!(refuted.contains("OWNERS_PAY") && refuted.contains("small"), "{refuted}");
    assert_eq!(inspector.lints().unwrap(), []);
}

#[test]
fn a_summary_names_the_arguments() {
    let summary = Inspector::of::<DocPolicy>().unwrap().summary();
    assert!(summary.markdown().contains("| `pay(cents)` | `SMALL` |") && summary.markdown().contains("| `edit` |"));
    assert_eq!(summary.json().matches("\"arguments\"").count(), 2);
}

#[test]
#[expect(deprecated, reason = "the compiler warns of the misspelling too")]
fn a_misspelt_prevent_is_never_allowed_although_a_role_could_hold_it() {
    struct BasePolicy;
    struct RolePolicy;

    #[policy(user = u32, abilities(export))]
    impl BasePolicy {}

    #[policy(user = u32, extends = BasePolicy, abilities(delete))]
    impl RolePolicy {
        #[fact]
        fn role(_user: &u32) -> HashSet<RoleAbility> {
            HashSet::new()
        }

        #[condition]
        fn suspended(user: &u32) -> bool {
            *user == 0
        }

        #[rule(enable_from(role))]
        const ROLE: Rule = true;

        #[rule(prevent(delte, delete, export))]
        const SUSPENDED: Rule = suspended;
    }

    let lints = Inspector::of::<RolePolicy>().unwrap().lints().unwrap();
    assert_eq!(Vec::from_iter(lints.iter().map(|it| (it.kind, it.name))), [(LintKind::NeverAllowed, "delte")]);
}
