//! Each lint, where it fires and where it does not.

use std::collections::HashSet;

use dp_core::{Policy, Rule};
use dp_inspect::LintKind::{NeverAllowed, OpenToAnonymous, RedundantRule, UnusedCondition, UnusedRelation};
use dp_inspect::{Inspector, LintKind};

use crate::policies::{BasePolicy, DocPolicy, IssuePolicy, TeamPolicy};

pub fn found<P: Policy>(kind: LintKind) -> Vec<&'static str> {
    let lints = Inspector::of::<P>().and_then(|it| it.lints_among([])).unwrap_or_else(|error| unreachable!("{error}"));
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

#[test]
fn what_only_an_any_reads_is_used_and_a_relation_that_nothing_reads_is_not() {
    unrun!(Team() [active spare]
        #[relation(policy = Org)] fn org(it: &u16) -> &u16 { it }
        #[relation(policy = Self)] fn parent(it: &u16) -> Option<&u16> { Some(it) }
        #[relation(policy = Self)] fn rivals(_: &u16) -> Vec<u16> { Vec::new() }
        #[relation(policy = Self)] fn successor(_: &u16) -> Option<u16> { None }
        #[condition] fn replaced(successor: &Option<u16>) -> bool { successor.is_some() }
        #[rule] const LIVE: Rule = active & !replaced;
        #[rule] const LEFT_OVER: Rule = active;
        #[rule(enable(join))] const OPEN: Rule = org.can(join);
        #[invariant] const CLAIM: Rule = rivals.all(spare);
    );
    unrun!(Org() []
        #[relation(policy = Team)] fn teams(_: &u16) -> Vec<u16> { Vec::new() }
        #[rule(enable(join))] const BUSY: Rule = teams.any(LIVE & !parent);
    );
    assert_eq!(found::<Team>(UnusedCondition), ["spare"]);
    assert_eq!(found::<Team>(UnusedRelation), ["rivals"]);
    assert_eq!(found::<Team>(RedundantRule), ["LEFT_OVER"]);
}

#[test]
fn what_a_policy_that_leads_here_reads_is_used_among_both() {
    let all = [Inspector::of::<TeamPolicy>().unwrap(), Inspector::of::<DocPolicy>().unwrap()];
    assert_eq!(found::<TeamPolicy>(UnusedCondition), ["dormant"]);
    assert_eq!(all[0].lints_among(&all).unwrap(), []);

    unrun!(Guard() [banned] #[rule(prevent_all)] const BANNED: Rule = banned;);
    unrun!(Room(extends = Guard) [invited] #[rule(enable(enter))] const INVITED: Rule = invited;);
    unrun!(House() []
        #[relation(policy = Room)] fn rooms(_: &u16) -> Vec<u16> { Vec::new() }
        #[rule(enable(visit))] const GUEST: Rule = rooms.any(can(enter));
    );
    assert_eq!(found::<Guard>(RedundantRule), ["BANNED"]);
    assert_eq!(Inspector::of::<Guard>().unwrap().lints_among([&Inspector::of::<House>().unwrap()]).unwrap(), []);
}

#[test]
fn all_of_nothing_is_open_to_a_visitor_and_nested_groups_are_not() {
    unrun!(Vault() []
        #[relation(policy = TeamPolicy)] fn teams(_: &u16) -> Vec<u16> { Vec::new() }
        #[rule(enable(open))] const EVERY: Rule = teams.all(can(belong));
        #[rule(enable(lock))] const SOME_AND_EVERY: Rule = teams & EVERY;
        #[rule(enable(look))] const SOME: Rule = teams.any(can(belong));
    );
    assert_eq!(found::<Vault>(OpenToAnonymous), ["open"]);
}

#[test]
fn no_bound_makes_an_ability_never_allowed_or_a_rule_redundant() {
    unrun!(Far() [a b]
        #[relation(policy = Self)] fn peers(_: &u16) -> Vec<u16> { Vec::new() }
        #[delegate(policy = Self)] fn parent(it: &u16) -> Option<&u16> { Some(it) }
        #[rule(enable(wide))] const WIDE: Rule = peers.any(a & b) & peers.any(a & !b) & peers.any(!a & b);
        #[rule(enable(deep))] const DEEP: Rule = peers.any(peers.any(peers.any(peers.any(peers.any(a)))));
        #[rule(enable(high))] const HIGH: Rule = parent.parent.parent.parent.a;
        #[rule] const ENDS: Rule = peers.all(ENDS);
        #[rule(enable(untangle))] const ONLY_IN_A_LOOP: Rule = a & !ENDS;
    );
    assert_eq!(Inspector::with_depth::<Far>(0).unwrap().with_width(1).lints().unwrap(), []);
}

#[test]
fn what_no_related_subject_can_give_is_reported() {
    unrun!(Group() [listed]
        #[relation(policy = Self)] fn subgroups(_: &u16) -> Vec<u16> { Vec::new() }
        #[rule(enable(belong))] const NO_FIRST_MEMBER: Rule = subgroups.any(can(belong));
        #[rule(enable(split))] const TORN: Rule = subgroups.any(listed) & subgroups.all(!listed);
        #[rule(enable(see))] const SOME: Rule = subgroups.any(listed);
        #[rule(enable(see))] const EVERY: Rule = subgroups & subgroups.all(listed);
    );
    assert_eq!(found::<Group>(NeverAllowed), ["belong", "split"]);
    assert_eq!(found::<Group>(RedundantRule), ["EVERY", "NO_FIRST_MEMBER", "TORN"]);
}
