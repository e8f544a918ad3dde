//! Policies across crates: this one, the strict library, and the one that renames `dp-core`.

use std::collections::HashSet;

use dp_consumer_renamed::{AdminPolicy, ArchivePolicy, Folder, FolderPolicy, Member};
use dp_consumer_strict::{Actor, App, Project, Ticket, TicketAbility, TicketPolicy};
use dp_core::{Cache, PolicySubject, Rule, policy};

const ADMIN: Member = Member { id: 0 };
const OWNER: Member = Member { id: 1 };
const FROZEN: Folder = Folder { id: 1, frozen: true };

#[test]
fn the_dependency_may_be_renamed() {
    assert_eq!(dp_core::bind(&Cache::new(), &OWNER, &FROZEN).allowed_abilities().names(), ["read"]);
}

#[tokio::test]
async fn a_policy_on_edition_2021_awaits_and_fails() {
    assert!(ArchivePolicy::bind(&Cache::with_context("1"), &OWNER, &FROZEN).can_archive().await.unwrap());
    let error = ArchivePolicy::bind(&Cache::with_context("x"), &OWNER, &FROZEN).can_archive().await.unwrap_err();
    assert_eq!(error.function(), Some("archivist"));
}

#[test]
fn a_macro_of_another_crate_reaches_the_library_through_its_reexport() {
    dp_consumer_renamed::only_member!(VaultPolicy, 3 + 4);

    let cache = Cache::new();
    assert_eq!([7, 8, 0].map(|id| VaultPolicy::bind(&cache, &Member { id }).can_enter()), [true, false, true]);
}

#[test]
fn the_user_the_subject_and_the_base_may_be_of_another_crate() {
    struct ThawPolicy;

    #[policy(user = dp_consumer_renamed::Member, subject = Folder, extends = AdminPolicy)]
    impl ThawPolicy {
        #[condition]
        fn own(member: &Member, folder: &dp_consumer_renamed::Folder) -> bool {
            member.id == folder.id
        }

        #[rule(enable(thaw))]
        const THAW: Rule = own | ADMIN;
    }

    let cache = Cache::new();
    assert_eq!(ThawPolicy::bind(&cache, &OWNER, &FROZEN).allowed_abilities().names(), ["thaw"]);
    assert!(ThawPolicy::bind(&cache, &ADMIN, &FROZEN).can_audit());
}

#[test]
fn a_delegate_of_another_crate_lends_its_rules_and_methods() {
    #[derive(PolicySubject)]
    struct File {
        id: u64,
        folder: Folder,
    }

    struct FilePolicy;

    #[policy(user = Member, subject = File)]
    impl FilePolicy {
        #[delegate(policy = FolderPolicy)]
        fn folder(file: &File) -> &Folder {
            &file.folder
        }

        #[rule(enable(write, download))]
        const READER: Rule = folder.can(read) & !folder.admin;
    }

    let (cache, file) = (Cache::new(), File { id: 5, folder: FROZEN });
    let bound = FilePolicy::bind(&cache, &OWNER, &file);
    assert_eq!(
        [bound.can_download(), bound.can_read(), bound.can_write(), bound.can_audit()],
        [true, true, false, false]
    );
}

#[tokio::test]
async fn a_crate_under_strict_lints_uses_every_feature() {
    let cache = Cache::with_context(App { role: Some(HashSet::from([TicketAbility::Reopen])) });
    let ticket = Ticket { id: 5, project: Some(&Project { id: 1 }) };
    let allowed = async |id| TicketPolicy::bind(&cache, &Actor::Person(id), &ticket).allowed_abilities().await.unwrap();
    assert_eq!(allowed(1).await.names(), ["close", "reopen", "read", "manage"]);
    assert_eq!(allowed(2).await.names(), ["reopen"]);
    assert!(allowed(13).await.names().is_empty());
    assert!(!dp_consumer_strict::may_enter(None));
}
