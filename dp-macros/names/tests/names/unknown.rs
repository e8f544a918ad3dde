use dp_names::Kind::{Ability, Claim, Condition, Inherited, Rule};
use dp_names::{Outline, Wanted};

use crate::outline;

fn report() -> Outline<'static> {
    outline(&[
        (Rule, "OWNER", &[1]),
        (Inherited, "owner", &[]),
        (Ability, "read", &[0]),
        (Ability, "edit", &[0]),
        (Condition, "locked", &[]),
        (Claim, "SAFE", &[]),
    ])
}

fn message(wanted: Wanted<'_>, name: &str, outlines: &[Outline<'_>]) -> String {
    wanted.unknown(name, outlines, usize::MAX).as_str().to_owned()
}

#[test]
fn a_name_is_found_only_as_a_wanted_kind() {
    let found = |wanted: Wanted<'_>| {
        let names = ["OWNER", "owner", "read", "edit", "locked", "SAFE", "absent"];
        Vec::from_iter(names.into_iter().filter(|name| report().has(wanted.kinds(), name)))
    };
    assert_eq!(found(Wanted::Ability), ["read", "edit"]);
    assert_eq!(found(Wanted::ConditionOrRule), ["OWNER", "locked"]);
    assert_eq!(found(Wanted::OverriddenCondition), ["locked"]);
}

#[test]
fn the_nearest_name_may_be_in_any_outline() {
    assert_eq!(
        message(Wanted::ConditionOrRule, "lokced", &[outline(&[]), report()]),
        "there is no condition or rule `lokced` here or in the base; did you mean `locked`?"
    );
}

#[test]
fn a_name_of_the_wrong_kind_is_told_how_to_be_written() {
    assert_eq!(
        message(Wanted::DelegateConditionOrRule("report"), "read", &[report()]),
        "`read` is an ability; write `report.can(read)`"
    );
    assert_eq!(
        message(Wanted::DelegateAbility, "locked", &[report()]),
        "`locked` is a condition, not an ability; a rule names it without `can`"
    );
}

#[test]
fn the_advice_is_never_the_name_itself_its_own_rule_or_a_claim() {
    for (wanted, name) in
        [(Wanted::Ability, "read"), (Wanted::ConditionOrRule, "owner"), (Wanted::ConditionOrRule, "SAF")]
    {
        assert!(!message(wanted, name, &[report()]).contains("did you mean"), "{name}");
    }
}
