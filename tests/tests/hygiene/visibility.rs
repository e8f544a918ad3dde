//! Private types, and policies inside functions.

#![deny(private_interfaces, private_bounds)]

use dp_core::{Cache, Rule, policy};

use crate::{AUTHOR, User};

mod vault {
    use dp_core::{Cache, PolicySubject, Rule, policy};

    #[derive(PolicySubject)]
    struct Keeper(u64);

    #[derive(PolicySubject)]
    struct Safe(u64);

    struct Code(u64);

    struct Alarm;

    struct PrivatePolicy;

    #[policy(user = Keeper, subject = Safe)]
    impl PrivatePolicy {
        #[fact]
        fn code(safe: &Safe) -> Code {
            Code(safe.0)
        }

        #[condition]
        fn knows(keeper: &Keeper, code: &Code) -> bool {
            keeper.0 == code.0
        }

        #[rule(enable(open))]
        const KNOWS: Rule = knows;
    }

    pub struct PublicPolicy;

    #[policy(user = Keeper, subject = Safe, context = Alarm)]
    impl PublicPolicy {
        #[rule(enable(look))]
        const KNOWN: Rule = !anonymous;
    }

    pub(super) struct LobbyPolicy;

    #[policy(user = crate::User, vis = pub(super))]
    impl LobbyPolicy {
        #[rule(enable(knock))]
        const KNOWN: Rule = !anonymous;
    }

    pub fn may_open(keeper: u64) -> bool {
        PrivatePolicy::bind(&Cache::new(), &Keeper(keeper), &Safe(1)).can_open()
    }

    pub fn may_look(keeper: Option<u64>) -> bool {
        PublicPolicy::bind(&Cache::with_context(Alarm), &keeper.map(Keeper), &Safe(1)).can_look()
    }
}

#[test]
fn a_private_policy_takes_private_types() {
    assert_eq!([1, 2].map(vault::may_open), [true, false]);
}

#[test]
fn a_public_policy_takes_private_types() {
    assert_eq!([Some(1), None].map(vault::may_look), [true, false]);
}

#[test]
fn a_private_policy_may_extend_one_of_restricted_visibility() {
    struct GuestPolicy;

    #[policy(user = User, extends = vault::LobbyPolicy)]
    impl GuestPolicy {}

    assert!(GuestPolicy::bind(&Cache::new(), &AUTHOR).can_knock());
    assert!(vault::LobbyPolicy::bind(&Cache::new(), &AUTHOR).can(vault::LobbyAbility::Knock));
}

#[test]
fn policies_of_one_name_in_two_functions_share_no_answers() {
    fn open(cache: &Cache) -> bool {
        struct DoorPolicy;

        #[policy(user = User)]
        impl DoorPolicy {
            #[condition]
            fn unlocked() -> bool {
                true
            }

            #[rule(enable(enter))]
            const UNLOCKED: Rule = unlocked;
        }

        DoorPolicy::bind(cache, &AUTHOR).can_enter()
    }

    fn shut(cache: &Cache) -> bool {
        struct DoorPolicy;

        #[policy(user = User)]
        impl DoorPolicy {
            #[condition]
            fn unlocked() -> bool {
                false
            }

            #[rule(enable(enter))]
            const UNLOCKED: Rule = unlocked;
        }

        DoorPolicy::bind(cache, &AUTHOR).can_enter()
    }

    let cache = Cache::new();
    assert!(open(&cache) && !shut(&cache));
}

#[test]
fn the_impl_block_may_be_in_another_module_than_its_type() {
    mod types {
        pub struct FarPolicy;
    }

    #[policy(user = User)]
    impl types::FarPolicy {
        #[rule(enable(enter))]
        const KNOWN: Rule = !anonymous;
    }

    assert!(types::FarPolicy::bind(&Cache::new(), &AUTHOR).can(FarAbility::Enter));
}
