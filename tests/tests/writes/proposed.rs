//! Subjects whose ids are not believed.

use dp_core::{Ask, Cache, ErrorKind, Proposed, Rule, policy};
use dp_tests::take_log;

use crate::docs::*;

fn on_boards(owners: &[u32]) -> Doc {
    Doc { boards: owners.iter().map(|&owner| Board { id: 0, owner }).collect(), ..doc(0, ANN.id) }
}

#[test]
fn a_changed_record_is_judged_for_itself_in_either_order() {
    let (mine, theirs) = (doc(1, ANN.id), doc(1, 2));
    for (stored, changed, is_mine) in [(&mine, &theirs, true), (&theirs, &mine, false)] {
        let cache = Cache::new();
        for _ in 0..2 {
            assert_eq!(DocPolicy::bind(&cache, &ANN, Proposed(changed)).can_edit(), !is_mine);
            assert_eq!(DocPolicy::bind(&cache, &ANN, stored).can_edit(), is_mine);
        }
    }
}

#[test]
fn new_records_with_one_id_are_told_apart_in_a_list() {
    let (cache, drafts) = (Cache::new(), [on_boards(&[ANN.id]), on_boards(&[2]), on_boards(&[ANN.id, 2])]);
    let list = || DocPolicy::for_user(&cache, &ANN);
    assert_eq!(list().filter(DocAbility::Create, drafts.iter().map(Proposed)), [Proposed(&drafts[0])]);
    assert_eq!(list().filter_iter(DocAbility::Create, drafts.clone().map(Proposed)).count(), 1);
    let allowed = list().allowed_among(&[DocAbility::Create], drafts.clone().map(Proposed));
    assert_eq!(Vec::from_iter(allowed.iter().map(|it| it.names().len())), [1, 0, 0]);
    for (draft, count) in drafts.iter().zip([1, 0, 0]) {
        assert_eq!(DocPolicy::for_subject(&cache, Proposed(draft)).filter(DocAbility::Create, [ANN]).len(), count);
    }
}

#[test]
fn a_proposal_leaves_nothing_in_the_cache_but_what_sees_only_the_user() {
    let (cache, draft) = (Cache::new(), Doc { owner: 2, ..on_boards(&[ANN.id]) });
    for _ in 0..2 {
        assert_eq!(DocPolicy::bind(&cache, &ANN, Proposed(&draft)).allowed_abilities().names(), ["create"]);
    }
    assert_eq!(take_log(), ["admin"]);
    assert!(matches!(&cache.keys()[..], [only] if only.ends_with("/admin/user=1")), "{cache:?}");
    assert!(!BoardPolicy::bind(&cache, &ANN, &Board { id: 0, owner: 2 }).can_post());
}

#[test]
fn a_long_lived_cache_does_not_grow_with_proposals() {
    let cache = Cache::new();
    let check = |id| assert!(DocPolicy::bind(&cache, &ANN, Proposed(&doc(id, ANN.id))).can_update(&doc(id, ANN.id)));
    check(0);
    assert_eq!(allocation_counter::measure(|| (1..500).for_each(check)).bytes_current, 0);
}

#[test]
fn what_a_function_asks_about_for_a_proposal_is_proposed_too() {
    struct AskingPolicy;

    #[policy(user = User, subject = Doc)]
    impl AskingPolicy {
        #[condition]
        fn on_first(ask: &Ask<'_>, user: &User, doc: &Doc) -> bool {
            BoardPolicy::bind(ask, user, &doc.boards[0]).can_post()
                && BoardPolicy::for_user(ask, user).filter(BoardAbility::Post, &doc.boards).len() == 1
        }

        #[rule(enable(create))]
        const ON_FIRST: Rule = on_first;
    }

    let cache = Cache::new();
    assert!(AskingPolicy::bind(&cache, &ANN, Proposed(&on_boards(&[ANN.id, 2]))).can_create());
    assert!(!BoardPolicy::bind(&cache, &ANN, &Board { id: 0, owner: 2 }).can_post());
}

#[test]
fn proposed_users_in_a_list_are_refused() {
    struct FalliblePolicy;

    #[policy(user = User, subject = Doc, extends = DocPolicy, error = std::fmt::Error)]
    impl FalliblePolicy {}

    let outcome = FalliblePolicy::for_subject(&Cache::new(), &doc(1, 1)).filter(DocAbility::Edit, [Proposed(ANN)]);
    assert_eq!(outcome.err().map(|error| error.kind()), Some(ErrorKind::Failed));
}

#[test]
fn a_list_of_proposals_can_be_borrowed() {
    let (cache, drafts) = (Cache::new(), [ANN.id, 2].map(|owner| Proposed(doc(0, owner))));
    assert_eq!(DocPolicy::for_user(&cache, &ANN).filter(DocAbility::Edit, &drafts), [&drafts[0]]);
    assert_eq!(drafts.each_ref().map(|draft| DocPolicy::bind(&cache, &ANN, draft).can_edit()), [true, false]);
}

#[test]
fn a_user_from_an_argument_is_not_taken_for_the_stored_one() {
    struct AssigningPolicy;

    #[policy(user = User, subject = Doc, abilities(assign(person: User)))]
    impl AssigningPolicy {
        #[condition]
        fn able(ask: &Ask<'_>, doc: &Doc, person: &User) -> bool {
            DocPolicy::bind(ask, person, doc).can_edit()
                && DocPolicy::for_user(ask, person).filter(DocAbility::Edit, [doc]).len() == 1
                && DocPolicy::for_subject(ask, doc).filter(DocAbility::Edit, [person]).len() == 1
        }

        #[rule(enable(assign))]
        const ABLE: Rule = able;
    }

    let (cache, theirs) = (Cache::new(), doc(1, 2));
    assert!(AssigningPolicy::bind(&cache, &ANN, &theirs).can_assign(&User { admin: true, ..ANN }));
    assert!(!DocPolicy::bind(&cache, &ANN, &theirs).can_edit());
}

#[test]
fn nested_parts_with_one_id_are_judged_each_for_itself_however_they_are_reached() {
    #[derive(dp_core::PolicySubject, Clone)]
    struct Part {
        id: u32,
        owner: u32,
        parts: Vec<Self>,
    }

    struct PartPolicy;

    #[policy(user = u32, subject = Part, context = u8)]
    impl PartPolicy {
        #[relation(policy = Self)]
        fn parts(_context: &u8, part: &Part) -> Vec<Part> {
            part.parts.clone()
        }

        #[condition]
        fn mine(user: &u32, part: &Part) -> bool {
            part.owner == *user
        }

        #[rule(enable(create))]
        const MINE: Rule = mine & parts.all(can(create));
    }

    let part = |owner, parts| Part { id: 0, owner, parts };
    let may_create = |owners: &[u32]| {
        let draft = part(1, vec![part(1, owners.iter().map(|&owner| part(owner, Vec::new())).collect())]);
        PartPolicy::bind(&Cache::with_context(0_u8), &1, Proposed(&draft)).can_create()
    };
    assert_eq!([[1, 1], [1, 2], [2, 1]].map(|owners| may_create(&owners)), [true, false, false]);
    assert!(!may_create(&[&[1; 40][..], &[2]].concat()), "a part that is not judged has counted as allowed");
}
