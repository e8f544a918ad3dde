//! Values that only a successful check makes. Their misuse is in `ui/permits.rs`.

use std::sync::Arc;

use dp_core::{AuthorizeError, Cache, Permit, Proposed, Reason, Rule, policy};

use crate::docs::*;
use crate::loading::*;

#[test]
fn a_permit_holds_the_subject_and_the_arguments_that_were_checked() {
    let cache = Cache::new();
    let after = Doc { boards: vec![Board { id: 1, owner: 1 }], ..doc(1, ANN.id) };
    let permit = DocPolicy::permit(&cache, &ANN, doc(1, ANN.id), MayUpdateDoc { after: after.clone() }).unwrap();
    assert_eq!((permit.id, &permit.permission().after), (1, &after));
    assert!(format!("{permit:?}").contains("MayUpdateDoc"));
    let (before, MayUpdateDoc { after }) = permit.into_parts();
    assert_ne!(before, after);

    let rename =
        |name: &str| DocPolicy::permit(&cache, &ANN, &before, MayRenameDoc { name: name.to_owned(), cents: 1 });
    assert!(rename("abc").is_ok() && rename("a").is_err());
}

#[test]
fn a_denial_gives_its_reason_and_no_permit() {
    let cache = Cache::new();
    let error = DocPolicy::permit(&cache, &ANN, doc(1, ANN.id), MayUpdateDoc { after: doc(1, 2) }).unwrap_err();
    assert!(matches!(error.denial().unwrap().reason, Reason::NotEnabled | Reason::Prevented(&DocPolicy::KEEP_OWNER)));
    assert!(DocPolicy::permit(&cache, None, doc(1, ANN.id), MayEditDoc).is_err());
    assert!(DocPolicy::permit(&cache, &ANN, Arc::new(doc(1, ANN.id)), MayEditDoc).is_ok());
    assert!(DocPolicy::permit(&cache, &ANN, Proposed(doc(1, 2)), MayEditDoc).is_err());
}

#[test]
fn a_permit_is_its_subject_and_allocates_nothing() {
    assert_eq!(size_of::<Permit<MayEditDoc, Doc>>(), size_of::<Doc>());
    let doc = doc(1, ANN.id);
    let check = || assert!(DocPolicy::permit(&Cache::new(), &ANN, &doc, MayEditDoc).is_ok());
    check();
    assert_eq!(allocation_counter::measure(check).count_total, 0);
}

#[tokio::test]
async fn a_permit_goes_into_a_spawned_task() {
    async fn assign(permit: Permit<MayAssignTask, Task>) -> (u32, u32) {
        (permit.id, permit.permission().person)
    }

    let checked = tokio::spawn(async {
        TaskPolicy::permit(&Cache::<Log>::default(), &7, Task { id: 1, project: 7 }, MayAssignTask { person: 3 }).await
    });
    assert_eq!(tokio::spawn(assign(checked.await.unwrap().unwrap())).await.unwrap(), (1, 3));

    let (cache, task) = (Cache::<Log>::default(), Task { id: 1, project: 7 });
    let failed = TaskPolicy::permit(&cache, &7, &task, MayAssignTask { person: 0 }).await;
    assert!(matches!(failed, Err(AuthorizeError::Undecided(_))));
    assert!(Permit::obtain(&cache, &7, &task, MayEditTask).await.is_ok());
    assert!(Permit::obtain(&cache, &8, &task, MayEditTask).await.is_err());
}

#[test]
fn a_policy_without_a_subject_and_an_inherited_ability_have_permits() {
    struct SitePolicy;
    struct CopyPolicy;

    #[policy(user = u8, permits(invite))]
    impl SitePolicy {
        #[rule(enable(invite))]
        const MEMBER: Rule = !anonymous;
    }

    #[policy(user = User, subject = Doc, extends = DocPolicy, permits(edit))]
    impl CopyPolicy {}

    assert!(SitePolicy::permit(&Cache::new(), &1, MayInviteSite).is_ok());
    assert!(SitePolicy::permit(&Cache::new(), None, MayInviteSite).is_err());
    assert_eq!(
        [1, 2].map(|owner| CopyPolicy::permit(&Cache::new(), &ANN, doc(1, owner), MayEditCopy).is_ok()),
        [true, false]
    );
}
