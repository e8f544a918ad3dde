//! Keywords, raw identifiers, and names that generated code uses too.

use dp_core::{Ability, Cache, Policy, Rule, policy};

use crate::{AUTHOR, REPORT, Report, User};

#[test]
fn keywords_name_conditions_facts_delegates_and_abilities() {
    struct KeywordPolicy;

    #[policy(user = User, subject = Report, overrides(move))]
    impl KeywordPolicy {
        #[fact]
        fn r#ref(user: &User) -> u64 {
            user.id
        }

        #[condition]
        fn r#type(r#ref: &u64) -> bool {
            *r#ref == 1
        }

        #[delegate(policy = Self)]
        fn r#in(_report: &Report) -> Option<&Report> {
            None
        }

        #[rule(enable(move, r#use, self))]
        const r#TYPE: Rule = r#type & !r#in.r#type;

        #[rule(enable(r#move, match))]
        const MATCH: Rule = can(r#use) & can(self) & TYPE & !r#in.can(r#move);
    }

    let cache = Cache::new();
    let bound = KeywordPolicy::bind(&cache, &AUTHOR, &REPORT);
    assert!(bound.r#type() && bound.can_move() && bound.can_self() && bound.authorize_match().is_ok());
    assert_eq!(Vec::from_iter(KeywordAbility::ALL.iter().map(ToString::to_string)), ["move", "use", "self", "match"]);
    assert_eq!("use".parse(), Ok(KeywordAbility::Use));
    assert_eq!(KeywordPolicy::TYPE.text, "type & !in.type");
}

#[test]
fn names_of_the_generated_traits_items_are_free() {
    struct Plumbing;

    #[policy(user = User)]
    impl Plumbing {
        #[condition]
        fn run() -> bool {
            true
        }

        #[condition]
        fn program() -> bool {
            true
        }

        #[condition]
        fn user_id() -> bool {
            true
        }

        #[condition]
        fn deref() -> bool {
            true
        }

        #[condition]
        fn inner() -> bool {
            true
        }

        #[condition]
        fn can_swim() -> bool {
            false
        }

        #[rule(enable(all, err, name, run, bind))]
        const TABLE: Rule = run & program & user_id & deref & inner & !can_swim;
    }

    let cache = Cache::new();
    let bound = Plumbing::bind(&cache, &AUTHOR);
    assert!(bound.can_bind() && bound.can(PlumbingAbility::Err) && bound.deref() && !bound.can_swim());
    assert_eq!(<Plumbing as Policy>::TABLE.rules, [Plumbing::TABLE]);
}

#[test]
fn names_need_not_be_ascii() {
    struct TürPolicy;

    #[policy(user = User)]
    impl TürPolicy {
        #[rule(enable(öffnen))]
        const ÜBLICH: Rule = true;
    }

    assert!(TürPolicy::bind(&Cache::new(), &AUTHOR).can_öffnen());
    assert_eq!(TürAbility::Öffnen.name(), "öffnen");
}
