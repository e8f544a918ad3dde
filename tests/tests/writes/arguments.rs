//! Abilities that take arguments.

use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering};

use dp_core::explain::Source;
use dp_core::{Cache, ErrorKind, PolicySubject, Reason, Rule, policy};
use dp_tests::take_log;

use crate::docs::*;

#[test]
fn each_value_gets_its_own_answer_on_one_bound_policy() {
    let (cache, doc) = (Cache::new(), doc(1, ANN.id));
    let policy = DocPolicy::bind(&cache, &ANN, &doc);
    assert_eq!([100, 101, 100].map(|cents| policy.can_pay(&cents)), [true, false, true]);
    assert!(policy.authorize_pay(&5).is_ok() && policy.authorize_pay(&500).is_err());
    assert_eq!(["a", "abc", "abcde"].map(|name| policy.can_rename(name, &1)), [false, true, false]);
    assert!(!policy.can_rename("abc", &101));
}

#[test]
fn an_update_is_judged_as_it_is_and_as_it_would_be() {
    let (cache, mine, theirs) = (Cache::new(), doc(1, ANN.id), doc(2, 2));
    assert!(DocPolicy::bind(&cache, &ANN, &mine).can_update(&mine.clone()));
    assert!(!DocPolicy::bind(&cache, &ANN, &mine).can_update(&doc(1, 2)));
    assert!(!DocPolicy::bind(&cache, &ANN, &theirs).can_update(&doc(2, ANN.id)));
    assert!(!DocPolicy::bind(&cache, &ANN, &theirs).can_edit(), "the refused proposal has left a trace");
    assert!(DocPolicy::bind(&cache, &ROOT, &theirs).can_update(&doc(2, ANN.id)));
}

#[test]
fn a_subject_from_an_argument_is_not_taken_for_the_stored_one() {
    let (cache, doc) = (Cache::new(), doc(1, ANN.id));
    let (stored, forged) = (Board { id: 5, owner: 2 }, Board { id: 5, owner: ANN.id });
    assert!(DocPolicy::bind(&cache, &ANN, &doc).can_move(&forged));
    assert!(!BoardPolicy::bind(&cache, &ANN, &stored).can_post());
    assert!(DocPolicy::bind(&cache, &ANN, &doc).can_move(&forged));
}

#[test]
fn what_takes_an_argument_runs_once_in_a_check_and_is_never_cached() {
    let (cache, doc) = (Cache::new(), doc(1, ANN.id));
    let policy = DocPolicy::bind(&cache, &ANN, &doc);
    assert!(policy.can_rename("abc", &1) && policy.can_rename("abc", &1) && policy.can_update(&doc));
    assert_eq!(take_log().iter().filter(|&&name| name == "length").count(), 2);
    let names = Vec::from_iter(cache.keys().into_iter().map(|key| key.split('/').nth(4).unwrap().to_owned()));
    assert!(!names.is_empty() && names.iter().all(|name| name == "admin" || name == "owner"), "{names:?}");
}

#[test]
fn without_its_arguments_an_ability_is_denied_even_to_one_who_needs_none() {
    let (cache, doc) = (Cache::new(), doc(1, 2));
    let policy = DocPolicy::bind(&cache, &ROOT, &doc);
    assert!(policy.can_pay(&500) && !policy.can(DocAbility::Pay));
    assert_eq!(policy.authorize(DocAbility::Pay).unwrap_err().denial().unwrap().reason, Reason::NoArguments);
    assert_eq!(policy.allowed_abilities().names(), ["edit"]);
    let list = DocPolicy::for_user(&cache, &ROOT);
    assert_eq!(list.filter(DocAbility::Pay, [&doc]).len(), 0);
    assert_eq!(list.allowed_abilities([&doc])[0].names(), ["edit"]);
}

#[test]
fn lists_and_explanations_take_arguments() {
    let (cache, docs) = (Cache::new(), [doc(1, ANN.id), doc(2, 2)]);
    let list = || DocPolicy::for_user(&cache, &ANN);
    assert_eq!(list().filter(DocAbility::pay(&100), &docs), [&docs[0]]);
    assert_eq!(list().filter(DocAbility::pay(&101), &docs).len(), 0);
    assert_eq!(list().filter_iter(DocAbility::rename("abc", &1), &docs).count(), 1);
    assert_eq!(DocPolicy::for_subject(&cache, &docs[0]).filter(DocAbility::pay(&101), [ANN, ROOT])[0].id, ROOT.id);

    let board = Board { id: 5, owner: ANN.id };
    let explanation = DocPolicy::bind(&cache, &ANN, &docs[0]).explain(DocAbility::r#move(&board));
    assert!(explanation.is_allowed() && explanation.to_string().contains("settled by target 5"), "{explanation}");
    let explanation = DocPolicy::bind(&cache, &ANN, &docs[0]).explain(DocAbility::pay(&101));
    let limit = explanation.functions.iter().find(|it| it.function.name == "within_limit").unwrap();
    assert_eq!((limit.source, limit.value), (Source::Ran, Some(false)));
    assert_eq!(format!("{:?}", DocAbility::rename("abc", &1)), "rename(name, cents)");
}

#[test]
fn arguments_reach_a_base_and_go_through_relations_and_delegates_by_name() {
    struct StrictPolicy;
    struct CopyPolicy;
    struct BundlePolicy;

    #[derive(PolicySubject)]
    struct Bundle {
        id: u32,
        docs: Vec<Doc>,
    }

    #[policy(user = User, subject = Doc, extends = DocPolicy, abilities(pay(cents: u64)))]
    impl StrictPolicy {
        #[condition]
        fn odd(cents: &u64) -> bool {
            cents % 2 == 1
        }

        #[rule(prevent(pay))]
        const EVEN_AND_SMALL: Rule = odd | !within_limit;
    }

    #[policy(user = User, subject = Bundle)]
    impl CopyPolicy {
        #[delegate(policy = DocPolicy)]
        fn first(bundle: &Bundle) -> Option<&Doc> {
            bundle.docs.first()
        }
    }

    #[policy(user = User, subject = Bundle, abilities(pay(cents: u64)))]
    impl BundlePolicy {
        #[relation(policy = StrictPolicy)]
        fn docs(bundle: &Bundle) -> &[Doc] {
            &bundle.docs
        }

        #[rule(enable(pay))]
        const EACH: Rule = docs.all(can(pay));
    }

    let (cache, bundle) = (Cache::new(), Bundle { id: 1, docs: vec![doc(1, ANN.id), doc(2, ANN.id)] });
    let strict = StrictPolicy::bind(&cache, &ANN, &bundle.docs[0]);
    assert_eq!([2, 3, 102].map(|cents| strict.can_pay(&cents)), [true, false, false]);
    assert!(strict.can_update(&doc(1, ANN.id)) && strict.authorize_update(&doc(1, 2)).is_err());
    assert_eq!([3, 102].map(|cents| CopyPolicy::bind(&cache, &ANN, &bundle).can_pay(&cents)), [true, false]);
    assert!(!CopyPolicy::bind(&cache, &ROOT, &bundle).can(DocAbility::Pay));
    assert_eq!([2, 3].map(|cents| BundlePolicy::bind(&cache, &ANN, &bundle).can_pay(&cents)), [true, false]);
}

#[test]
fn an_argument_of_another_type_under_the_same_name_is_an_error() {
    struct WrapperPolicy;

    #[policy(user = User, subject = Doc, abilities(waive(cents: i8)))]
    impl WrapperPolicy {
        #[relation(policy = DocPolicy)]
        fn itself(doc: &Doc) -> &Doc {
            doc
        }

        #[rule(enable(waive))]
        const LARGE: Rule = !itself.within_limit;
    }

    let outcome = WrapperPolicy::bind(&Cache::new(), &ANN, &doc(1, 1)).authorize_waive(&1);
    let Err(dp_core::AuthorizeError::Undecided(error)) = outcome else { panic!("{outcome:?}") };
    assert_eq!(error.kind(), ErrorKind::Failed);
    assert!(std::error::Error::source(&error).unwrap().to_string().contains("`cents: u64`"));
}

#[test]
fn an_argument_needs_no_trait_but_sync_and_may_be_generic() {
    /// It is not even `Send`.
    struct Counter<T: 'static>(AtomicU64, PhantomData<std::sync::MutexGuard<'static, T>>);
    struct CountPolicy<T>(PhantomData<T>);

    #[policy(user = u8, abilities(count(counter: Counter<T>)))]
    impl<T: Sync + 'static> CountPolicy<T> {
        #[condition]
        fn first(counter: &Counter<T>) -> bool {
            counter.0.fetch_add(1, Ordering::Relaxed) == 0
        }

        #[rule(enable(count))]
        const FIRST: Rule = first;
    }

    let (cache, counter) = (Cache::new(), Counter::<()>(AtomicU64::new(0), PhantomData));
    let policy = CountPolicy::bind(&cache, &1);
    assert!(policy.can_count(&counter) && !policy.can(CountAbility::count(&counter)));
}
