//! The lint for a rule that narrows what a delegate brings whole.

use dp_core::{Policy, Rule};
use dp_inspect::Inspector;
use dp_inspect::LintKind::{NarrowedInVain, RedundantRule};

use crate::lints::found;

unrun!(Org() [member banned]
    #[rule(enable(read, invite))] const MEMBER: Rule = member;
    #[rule(prevent_all)] const BANNED: Rule = banned;
);

/// The abilities that are reported for a policy with the delegate `org`.
macro_rules! narrowed {
    (($($option:tt)*) $($item:tt)*) => {{
        unrun!(Doc($($option)*) [shared]
            #[delegate(policy = Org)] fn org(it: &u16) -> Option<&u16> { Some(it) }
            $($item)*
        );
        found::<Doc>(NarrowedInVain)
    }};
}

#[test]
fn the_message_names_the_rule_and_says_how_to_mend_it() {
    unrun!(Doc() [shared]
        #[delegate(policy = Org)] fn org(it: &u16) -> &u16 { it }
        #[rule(enable(read))] const SHARED: Rule = org.can(read) & shared;
    );
    let lints = Inspector::of::<Doc>().unwrap().lints_among([]).unwrap();
    let expected = format!(
        "{}:{}: the ability `read` is narrowed in vain: `SHARED` asks for more than `org.can(read)`, but the delegate \
         `org` allows `read` by itself; make `org` a `#[relation]`, which brings no rules (`overrides(read)` would cut \
         off its `prevent_all` too)",
        Doc::TABLE.file,
        Doc::SHARED.line
    );
    assert_eq!(lints.last().unwrap().to_string(), expected);

    unrun!(Mended() [shared]
        #[relation(policy = Org)] fn org(it: &u16) -> &u16 { it }
        #[rule(enable(read))] const SHARED: Rule = org.can(read) & shared;
    );
    assert_eq!(Inspector::of::<Mended>().unwrap().lints_among([]).unwrap(), []);
}

#[test]
fn the_list_that_the_first_release_gave_does_not_grow() {
    unrun!(Doc() [shared]
        #[delegate(policy = Org)] fn org(it: &u16) -> &u16 { it }
        #[rule(enable(read))] const SHARED: Rule = org.can(read) & shared;
    );
    let kinds = Vec::from_iter(Inspector::of::<Doc>().unwrap().lints().unwrap().iter().map(|lint| lint.kind));
    assert!(kinds.contains(&RedundantRule) && !kinds.contains(&NarrowedInVain), "{kinds:?}");
}

#[test]
fn each_spelling_is_reported() {
    assert_eq!(narrowed!(() #[rule(enable(read))] const R: Rule = org.any(can(read) & !can(invite));), ["read"]);
    assert_eq!(narrowed!(() #[rule(enable(read, edit))] const R: Rule = !(!org.can(read) | !shared);), ["read"]);
    let through_a_name = narrowed!(()
        #[rule] const INSIDER: Rule = org.can(read);
        #[rule(enable(read))] const R: Rule = INSIDER & shared;
    );
    assert_eq!(through_a_name, ["read"]);

    unrun!(InOrg() [] #[delegate(policy = Org)] fn org(it: &u16) -> &u16 { it });
    unrun!(Extending(extends = InOrg) [shared] #[rule(enable(read))] const R: Rule = org.can(read) & shared;);
    assert_eq!(found::<Extending>(NarrowedInVain), ["read"]);
}

#[test]
fn sound_rules_are_not_reported() {
    let reports = [
        narrowed!((overrides(read)) #[rule(enable(read))] const CUT_OFF: Rule = org.can(read) & shared;),
        narrowed!(() #[rule(enable(edit))] const OTHER_ABILITY: Rule = org.can(read) & shared;),
        narrowed!(() #[rule(enable(read))] const WIDER: Rule = org.can(read) | shared;),
        narrowed!(() #[rule(enable(read))] const OUTSIDERS: Rule = !org.can(read) & shared;),
        narrowed!(() #[rule(enable(read))] const IMPLIED: Rule = org.can(read) & !org.banned;),
        narrowed!(() #[rule(prevent(read))] const PREVENTING: Rule = org.can(read) & !shared;),
        narrowed!(()
            #[rule(enable(read))] const SHARED: Rule = org.can(read) & shared;
            #[rule(prevent(read))] const ENFORCED: Rule = !shared;
        ),
        narrowed!(()
            #[rule(enable(read))] const SHARED: Rule = org.can(read) & shared;
            #[rule(enable(read))] const INTENDED: Rule = org.member;
        ),
    ];
    assert_eq!(reports, [[""; 0]; 8]);
}
