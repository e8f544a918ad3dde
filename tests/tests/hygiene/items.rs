//! What an impl block may hold, and what it may lack.

use dp_core::{Ability, Cache, Policy, PolicySubject, Rule, policy};

use crate::{AUTHOR, REPORT, Report, STRANGER, User};

#[test]
fn an_empty_policy_allows_nothing() {
    struct EmptyPolicy;

    #[policy(user = User, subject = Report)]
    impl EmptyPolicy {}

    assert!(EmptyAbility::ALL.is_empty() && "read".parse::<EmptyAbility>().is_err());
    assert!(EmptyPolicy::bind(&Cache::new(), &AUTHOR, &REPORT).allowed_abilities().names().is_empty());
}

#[test]
#[deny(dead_code)]
fn a_condition_that_no_rule_uses_is_still_a_predicate() {
    struct SparePolicy;

    #[policy(user = User)]
    impl SparePolicy {
        #[condition]
        fn first(user: &User) -> bool {
            user.id == 1
        }

        #[condition]
        fn never_asked() -> bool {
            true
        }

        #[rule]
        const NEVER_NAMED: Rule = true;
    }

    assert_eq!([AUTHOR, STRANGER].map(|user| SparePolicy::bind(&Cache::new(), &user).first()), [true, false]);
}

#[test]
#[expect(deprecated, reason = "it is legal, with a warning")]
fn an_ability_that_is_only_ever_prevented_is_denied() {
    struct VetoPolicy;

    #[policy(user = User)]
    impl VetoPolicy {
        #[rule(prevent(delete))]
        const VISITOR: Rule = anonymous;

        #[rule(enable(complain))]
        const POWERLESS: Rule = !can(delete);
    }

    let cache = Cache::new();
    let bound = VetoPolicy::bind(&cache, &AUTHOR);
    assert!(!bound.can_delete() && bound.can_complain());
}

#[test]
fn a_base_and_its_heir_may_ask_each_other_as_long_as_no_cycle_forms() {
    struct BasePolicy;

    #[policy(user = User, abilities(edit))]
    impl BasePolicy {
        #[rule(enable(read, comment))]
        const EDITOR: Rule = can(edit);
    }

    struct HeirPolicy;

    #[policy(user = User, extends = BasePolicy)]
    impl HeirPolicy {
        #[rule(enable(edit))]
        const KNOWN: Rule = !anonymous;

        #[rule(enable(quote))]
        const READER: Rule = can(read) & can(comment) & EDITOR;
    }

    let cache = Cache::new();
    assert_eq!([Some(&AUTHOR), None].map(|user| HeirPolicy::bind(&cache, user).can_quote()), [true, false]);
}

#[test]
fn ordinary_methods_constants_and_macro_calls_stay_as_they_are() {
    macro_rules! getter {
        ($name:ident) => {
            fn $name(&self) -> u64 {
                self.0
            }
        };
    }

    struct MixedPolicy(u64);

    #[policy(user = User)]
    impl MixedPolicy {
        const COST: u32 = if Self::LIMITS[0] > 0 { 3 } else { 4 };
        const LIMITS: [u64; 2] = [1; 2];
        const FAVOURITE: Rule = Self::FIRST;

        getter!(first_getter);

        #[condition(score = Self::COST + 1)]
        #[inline]
        fn first(User { id }: &User) -> bool {
            Self::is_within(*id)
        }

        getter! { second_getter }

        #[rule(enable(enter))]
        const FIRST: Rule = Self::first;

        fn is_within<T>(id: T) -> bool
        where
            T: Into<u64>,
        {
            id.into() <= Self::LIMITS[1]
        }
    }

    assert_eq!(MixedPolicy(2).first_getter() + MixedPolicy(3).second_getter(), 5);
    assert_eq!((MixedPolicy::FAVOURITE.name, MixedPolicy::TABLE.functions[0].score), ("FIRST", 4));
    assert!(MixedPolicy::first(&AUTHOR) && !MixedPolicy::bind(&Cache::new(), &STRANGER).can_enter());
}

#[test]
fn a_subject_may_be_its_own_policy() {
    #[derive(PolicySubject)]
    #[subject(policy = Self)]
    struct Folder {
        id: u64,
        parent: Option<Box<Self>>,
    }

    #[policy(user = User, subject = Self)]
    impl Folder {
        #[delegate(policy = Self)]
        fn parent(folder: &Self) -> Option<&Self> {
            folder.parent.as_deref()
        }

        #[condition]
        fn home(user: &User, folder: &Folder) -> bool {
            user.id == folder.id
        }

        #[rule(enable(open))]
        const HOME: Rule = home;
    }

    let folder = Folder { id: 5, parent: Some(Box::new(Folder { id: 1, parent: None })) };
    assert_eq!([AUTHOR, STRANGER].map(|user| Folder::bind(&Cache::new(), &user, &folder).can_open()), [true, false]);
}
