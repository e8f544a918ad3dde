//! Policies that take on the rules of a related subject.

use std::sync::Arc;

use dp_core::limits::MAX_SUBJECTS;
use dp_core::{AuthorizeError, Cache, ErrorKind, PolicySubject, Reason, Rule, policy};
use dp_tests::{ran, take_log};

use crate::errors::DbError;
use crate::reports::*;

struct App {
    moderator: u64,
}

#[derive(PartialEq)]
enum Role {
    Moderator,
}

#[derive(PolicySubject)]
struct Comment {
    id: u64,
    report: Option<Report>,
    hidden: bool,
}

fn comment_on(report: Option<Report>) -> Comment {
    Comment { id: 1, report, hidden: false }
}

struct CommentPolicy;

#[policy(user = User, subject = Comment, context = App, error = DbError, async, overrides(edit))]
impl CommentPolicy {
    #[delegate(policy = ReportPolicy)]
    fn report(comment: &Comment) -> Option<&Report> {
        comment.report.as_ref()
    }

    #[fact(score = 40)]
    async fn role(app: &App, user: &User, _comment: &Comment) -> Result<Option<Role>, DbError> {
        ran("role", Ok((app.moderator == user.id).then_some(Role::Moderator)))
    }

    #[condition]
    fn moderator(role: &Option<Role>) -> bool {
        *role == Some(Role::Moderator)
    }

    #[condition(score = 100)]
    fn hidden(comment: &Comment) -> bool {
        comment.hidden
    }

    #[rule(enable(edit))]
    const MODERATE: Rule = moderator & !report.locked;

    #[rule(enable(read))]
    const REVIEW: Rule = moderator;

    #[rule(enable(pin))]
    const PIN: Rule = report.can(edit);

    #[rule(prevent_all(except(edit)))]
    const HIDDEN: Rule = hidden;
}

async fn allowed(moderator: &User, user: &User, comment: Comment) -> Vec<&'static str> {
    let cache = Cache::with_context(App { moderator: moderator.id });
    CommentPolicy::bind(&cache, user, &comment).allowed_abilities().await.unwrap().names().to_vec()
}

#[tokio::test]
async fn a_delegate_adds_its_rules_and_can_means_its_own_subject_there() {
    // `publish` needs `can(edit)`, which the author has on the report but not on the comment.
    assert_eq!(allowed(&STRANGER, &AUTHOR, comment_on(Some(report("a")))).await, ["read", "pin", "publish", "appeal"]);
}

#[tokio::test]
async fn a_delegates_preventing_rules_bind_all_but_overridden_abilities() {
    let comment = comment_on(Some(report("a")));
    assert_eq!(allowed(&SUSPENDED_AUTHOR, &SUSPENDED_AUTHOR, comment).await, ["edit", "appeal"]);
}

#[tokio::test]
async fn a_rule_reads_a_delegates_condition_which_is_false_without_the_delegate() {
    let locked = comment_on(Some(Report { locked: true, ..report("a") }));
    assert_eq!(allowed(&STRANGER, &STRANGER, locked).await, ["read", "appeal"]);
    assert_eq!(allowed(&STRANGER, &STRANGER, comment_on(None)).await, ["edit", "read"]);
}

#[tokio::test]
async fn the_outer_preventing_rules_bind_abilities_that_only_the_delegate_names() {
    let task = tokio::spawn(async {
        let cache = Cache::with_context(App { moderator: 0 });
        let (shown, hidden) =
            (comment_on(Some(report("a"))), Comment { id: 2, hidden: true, report: Some(report("a")) });
        assert!(CommentPolicy::bind(&cache, &AUTHOR, &shown).can_publish().await.unwrap());
        assert!(!CommentPolicy::bind(&cache, &AUTHOR, &hidden).can(ReportAbility::Publish).await.unwrap());
        CommentPolicy::bind(&cache, &AUTHOR, &hidden).authorize_publish().await
    });
    assert_eq!(task.await.unwrap().unwrap_err().denial().unwrap().reason, Reason::Prevented(&CommentPolicy::HIDDEN));
}

#[tokio::test]
async fn a_delegates_conditions_are_scheduled_with_the_outer_ones_and_share_the_cache() {
    let (cache, comment) = (Cache::with_context(App { moderator: AUTHOR.id }), comment_on(Some(report("a"))));
    assert!(CommentPolicy::bind(&cache, &AUTHOR, &comment).can_read().await.unwrap());
    assert!(ReportPolicy::bind(&cache, &AUTHOR, &report("a")).can_read());
    assert_eq!(take_log(), ["author", "suspended"]);
}

#[derive(PolicySubject)]
struct Attachment {
    id: u64,
    owner: u64,
    reports: [Option<&'static str>; 2],
}

struct AttachmentPolicy;

#[policy(user = User, subject = Attachment, error = DbError, async, overrides(rename))]
impl AttachmentPolicy {
    #[delegate(policy = ReportPolicy)]
    async fn original(attachment: &Attachment) -> Result<Option<Arc<Report>>, DbError> {
        let slug = ran("original", attachment.reports[0]);
        if slug == Some("broken") { Err(DbError) } else { Ok(slug.map(|slug| Arc::new(report(slug)))) }
    }

    #[fact(score = 50)]
    async fn copied_to(attachment: &Attachment) -> Option<Report> {
        ran("copied_to", attachment.reports[1].map(|slug| Report { public: true, ..report(slug) }))
    }

    #[delegate(policy = ReportPolicy)]
    fn copy(copied_to: &Option<Report>) -> Option<&Report> {
        copied_to.as_ref()
    }

    #[condition]
    fn owner(user: &User, attachment: &Attachment) -> bool {
        attachment.owner == user.id
    }

    #[rule(enable(rename, read))]
    const OWNER: Rule = owner;
}

#[tokio::test]
async fn several_loaded_delegates_each_load_once_and_only_when_needed() {
    let (cache, attachment) = (Cache::new(), Attachment { id: 1, owner: 7, reports: [Some("a"), Some("b")] });
    assert!(!AttachmentPolicy::bind(&cache, &AUTHOR, &attachment).can_rename().await.unwrap());
    assert_eq!(take_log(), [""; 0]);

    assert!(AttachmentPolicy::bind(&cache, &AUTHOR, &attachment).can_edit().await.unwrap());
    assert!(AttachmentPolicy::bind(&cache, &STRANGER, &attachment).can_read().await.unwrap());
    let loads: Vec<_> = take_log().into_iter().filter(|name| ["original", "copied_to"].contains(name)).collect();
    assert_eq!(loads, ["original", "copied_to"]);
}

#[tokio::test]
async fn a_delegate_that_fails_to_load_is_an_error_because_it_might_prevent() {
    let attachment = Attachment { id: 1, owner: AUTHOR.id, reports: [Some("broken"), None] };
    let error = AttachmentPolicy::bind(&Cache::new(), &AUTHOR, &attachment).can_read().await.unwrap_err();
    assert_eq!(error.function(), Some("original"));
}

#[derive(PolicySubject, Clone, Default)]
struct Folder {
    id: usize,
    parent: Option<usize>,
    shared: bool,
    sealed: bool,
}

type Folders = Vec<Folder>;

macro_rules! folder_policy {
    ($name:ident, $($delegate:tt)*) => {
        struct $name;

        #[policy(user = (), subject = Folder, context = Folders, overrides(browse, contrary))]
        impl $name {
            #[delegate(policy = Self)]
            $($delegate)*

            #[condition]
            fn shared(folder: &Folder) -> bool {
                ran("shared", folder.shared)
            }

            #[condition]
            fn sealed(folder: &Folder) -> bool {
                ran("sealed", folder.sealed)
            }

            #[rule(enable(read))]
            const SHARED: Rule = shared;

            #[rule(prevent(read))]
            const SEALED: Rule = sealed;

            #[rule(enable(browse))]
            const INHERITED: Rule = shared | parent.can(browse);

            #[rule(enable(contrary))]
            const CONTRARY: Rule = !parent.can(contrary);
        }
    };
}

folder_policy!(
    FolderPolicy,
    fn parent<'a>(folders: &'a Folders, folder: &Folder) -> Option<&'a Folder> {
        folders.get(folder.parent?)
    }
);

folder_policy!(
    LoadedPolicy,
    fn parent(folders: &Folders, folder: &Folder) -> Option<Folder> {
        folders.get(folder.parent?).cloned()
    }
);

/// Each folder's parent is the next, and the last one is `last`.
fn chain(length: usize, last: Folder) -> Cache<Folders> {
    let folders = (1..length).map(|next| Folder { id: next - 1, parent: Some(next), ..Folder::default() });
    Cache::with_context(folders.chain([Folder { id: length - 1, ..last }]).collect())
}

fn folder(cache: &Cache<Folders>, id: usize) -> BoundFolderPolicy<'_> {
    FolderPolicy::bind(cache, &(), &cache.context()[id])
}

#[test]
fn in_a_loop_each_folders_rules_count_once() {
    let cache = chain(2, Folder { parent: Some(0), shared: true, ..Folder::default() });
    assert!(folder(&cache, 0).can_read() && folder(&cache, 1).can_read());
    assert!(LoadedPolicy::bind(&cache, &(), &cache.context()[0]).can_read());
    assert_eq!(take_log().iter().filter(|&&name| name == "sealed").count(), 4);

    let cache = chain(2, Folder { parent: Some(0), shared: true, sealed: true, ..Folder::default() });
    assert!(!folder(&cache, 0).can_read());
}

#[test]
fn an_answer_that_depends_on_itself_is_never_allowed_whichever_is_asked_first() {
    for order in [[0, 1], [1, 0]] {
        let closed = chain(2, Folder { parent: Some(0), ..Folder::default() });
        let open = chain(2, Folder { parent: Some(0), shared: true, ..Folder::default() });
        for id in order {
            assert!(!folder(&closed, id).can_browse() && !folder(&closed, id).can_contrary());
            assert_eq!(
                folder(&closed, id).authorize_contrary().unwrap_err().denial().unwrap().reason,
                Reason::Circular
            );
            assert!(folder(&open, id).can_browse());
        }
    }
}

#[test]
fn a_chain_of_a_thousand_works_on_a_small_stack() {
    let walk = || {
        let cache = chain(1000, Folder { shared: true, ..Folder::default() });
        assert!(folder(&cache, 0).can_read() && folder(&cache, 0).can_browse());
        assert!(LoadedPolicy::bind(&cache, &(), &cache.context()[0]).can_read());
        assert!(!folder(&chain(1000, Folder { shared: true, sealed: true, ..Folder::default() }), 0).can_read());
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(walk).unwrap().join().unwrap();
}

#[test]
fn a_chain_past_the_limit_is_refused_and_not_cut_short() {
    let mut folders = chain(MAX_SUBJECTS + 1, Folder { sealed: true, ..Folder::default() }).context().clone();
    folders[0].shared = true;
    let cache = Cache::with_context(folders);
    assert!(!folder(&cache, 0).can_read());
    for result in
        [folder(&cache, 0).authorize_read(), LoadedPolicy::bind(&cache, &(), &cache.context()[0]).authorize_read()]
    {
        let Err(AuthorizeError::Undecided(error)) = result else { panic!("decided: {result:?}") };
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert!(error.to_string().ends_with("one check may reach 2000 subjects through delegates"));
    }
}

#[test]
fn a_condition_that_two_delegates_share_runs_only_if_one_of_them_is_present() {
    struct SpacePolicy;

    #[policy(user = u8, subject = u16, error = std::fmt::Error)]
    impl SpacePolicy {
        #[condition(score = 0)]
        fn staff(user: &u8) -> Result<bool, std::fmt::Error> {
            (*user > 0).then_some(true).ok_or(std::fmt::Error)
        }

        #[rule(enable(read))]
        const STAFF: Rule = staff;
    }

    struct NotePolicy;

    #[policy(user = u8, subject = u32, error = std::fmt::Error, abilities(read))]
    impl NotePolicy {
        #[delegate(policy = SpacePolicy, score = 50)]
        fn team(note: &u32) -> Option<u16> {
            (note & 1 != 0).then_some(1)
        }

        #[delegate(policy = SpacePolicy, score = 50)]
        fn project(note: &u32) -> Option<u16> {
            (note & 2 != 0).then_some(2)
        }
    }

    let can_read = |user, note| NotePolicy::bind(&Cache::new(), &user, &note).can_read().ok();
    assert_eq!([0, 1, 2, 3].map(|note| can_read(0, note)), [Some(false), None, None, None]);
    assert_eq!([0, 1, 2, 3].map(|note| can_read(1, note)), [Some(false), Some(true), Some(true), Some(true)]);
}
