//! Each lint, where it fires and where it does not.

use std::collections::HashSet;

use dp_core::{Policy, Rule};
use dp_inspect::LintKind::{NeverAllowed, OpenToAnonymous, RedundantRule, UnusedCondition};
use dp_inspect::{Inspector, LintKind};

use crate::policies::{BasePolicy, IssuePolicy};

fn found<P: Policy>(kind: LintKind) -> Vec<&'static str> {
    let lints = Inspector::of::<P>().and_then(|it| it.lints()).unwrap_or_else(|error| unreachable!("{error}"));
    lints.iter().filter(|lint| lint.kind == kind).map(|lint| lint.name).collect()
}

#[test]
fn an_ability_that_is_always_denied_is_reported() {
    unrun!(Stuck(abilities(forgotten)) [owner draft published]
        #[rule(enable(edit, delete))] const OWNER: Rule = owner;
        #[rule(prevent(delete))] const EDITABLE: Rule = can(edit);
        #[rule(enable(revise))] const BOTH: Rule = draft & published;
    );
    unrun!(Knowing(extends = Stuck, abilities(edit, revise)) [] #[assumption] const ONE: Rule = !(draft & published););
    assert_eq!(found::<Stuck>(NeverAllowed), ["delete", "forgotten"]);
    assert_eq!(found::<Knowing>(NeverAllowed), ["revise"]);
}

#[test]
fn an_ability_that_a_visitor_can_get_is_reported_even_if_a_delegate_names_it() {
    assert_eq!(found::<IssuePolicy>(OpenToAnonymous), ["read"]);
    assert_eq!(found::<BasePolicy>(OpenToAnonymous), [""; 0]);
}

#[test]
fn a_rule_that_never_changes_an_answer_is_reported() {
    unrun!(Wordy() [owner admin guest]
        #[rule] const STAFF: Rule = owner | admin;
        #[rule] const LEFT_OVER: Rule = guest;
        #[rule(enable(edit))] const EDITOR: Rule = STAFF;
        #[rule(enable(edit))] const IMPLIED: Rule = owner & guest;
        #[rule(enable(edit, delete))] const HALF_IMPLIED: Rule = owner;
        #[rule(prevent_all)] const NEVER_ENABLED: Rule = guest & !STAFF;
        #[rule(prevent(delete))] const NEEDED: Rule = guest;
    );
    assert_eq!(found::<Wordy>(RedundantRule), ["IMPLIED", "LEFT_OVER", "NEVER_ENABLED"]);
    assert_eq!(found::<IssuePolicy>(RedundantRule), [""; 0]);
}

#[test]
fn a_condition_that_no_rule_reads_is_reported_with_its_line() {
    unrun!(Untidy(extends = BasePolicy, abilities(edit)) [spare claimed inherited]
        #[condition(overrides)] fn admin() -> bool { true }
        #[fact] fn role() -> HashSet<UntidyAbility> { HashSet::new() }
        #[delegate(policy = Self)] fn parent(it: &u16) -> Option<&u16> { Some(it) }
        #[rule(enable_from(role))] const ROLE: Rule = parent.inherited;
        #[invariant] const CLAIM: Rule = claimed;
    );
    assert_eq!(found::<Untidy>(UnusedCondition), ["claimed", "spare"]);

    let last = Inspector::of::<Untidy>().unwrap().lints().unwrap().pop().unwrap();
    let line = Untidy::TABLE.functions[0].line;
    assert_eq!(last.to_string(), format!("{}:{line}: the condition `spare` is read by no rule", file!()));
}
