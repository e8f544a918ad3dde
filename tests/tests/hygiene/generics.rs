//! Lifetimes, type parameters and trait objects.

use std::marker::PhantomData;
use std::sync::Arc;

use dp_core::{Cache, Id, PolicySubject, Rule, policy};

use crate::{AUTHOR, REPORT, Report, STRANGER, User};

#[derive(PolicySubject)]
struct Doc<'a> {
    id: &'a str,
    report: &'a Report,
}

struct DocPolicy;

#[policy(user = User, subject = Doc<'_>)]
impl DocPolicy {
    #[condition]
    fn author(user: &User, doc: &Doc<'_>) -> bool {
        doc.report.author == user.id
    }

    #[rule(enable(read))]
    const AUTHOR: Rule = author;
}

trait Owned: PolicySubject {
    fn owner(&self) -> u64;
}

impl Owned for Report {
    fn owner(&self) -> u64 {
        self.author
    }
}

impl Owned for User {
    fn owner(&self) -> u64 {
        self.id
    }
}

struct OwnerPolicy<T>(PhantomData<T>);

#[policy(user = User, subject = T)]
impl<T> OwnerPolicy<T>
where
    T: Owned,
{
    #[condition]
    fn owner(user: &User, record: &T) -> bool {
        record.owner() == user.id
    }

    #[rule(enable(edit))]
    const OWNER: Rule = owner;
}

#[test]
fn a_subject_may_borrow() {
    let (name, report) = (String::from("a"), REPORT);
    let doc = Doc { id: &name, report: &report };
    assert_eq!([AUTHOR, STRANGER].map(|user| DocPolicy::bind(&Cache::new(), &user, &doc).can_read()), [true, false]);
}

#[tokio::test]
async fn users_contexts_and_delegates_may_borrow() {
    struct Request<'a>(&'a str);

    #[derive(PolicySubject)]
    struct Page<'a, 'b> {
        id: &'b str,
        doc: Doc<'a>,
    }

    struct PagePolicy;

    #[policy(user = User, subject = Page<'_, '_>, context = Request<'_>, async)]
    impl PagePolicy {
        #[delegate(policy = DocPolicy)]
        fn doc<'p, 'a>(page: &'p Page<'a, '_>) -> &'p Doc<'a> {
            &page.doc
        }

        #[condition]
        async fn requested(request: &Request<'_>, page: &Page<'_, '_>) -> bool {
            request.0 == page.id
        }

        #[rule(enable(print))]
        const REQUESTED: Rule = requested & can(read);
    }

    struct SessionPolicy<'a>(PhantomData<&'a ()>);

    #[policy(user = Doc<'a>)]
    impl<'a> SessionPolicy<'a> {
        #[condition]
        fn named(doc: &Doc<'a>) -> bool {
            !doc.id.is_empty()
        }
    }

    let name = String::from("a");
    let (cache, page) =
        (Cache::with_context(Request(&name)), Page { id: &name, doc: Doc { id: &name, report: &REPORT } });
    assert!(PagePolicy::bind(&cache, &AUTHOR, &page).can_print().await);
    assert!(!PagePolicy::bind(&cache, &STRANGER, &page).can_print().await);
    assert!(SessionPolicy::bind(&cache, &page.doc).named());
}

#[test]
fn instances_of_a_generic_policy_share_no_answers() {
    let cache = Cache::new();
    assert!(OwnerPolicy::<Report>::bind(&cache, &AUTHOR, &REPORT).can_edit());
    assert!(!OwnerPolicy::<User>::bind(&cache, &AUTHOR, &User { id: REPORT.id }).can_edit());
}

#[test]
fn a_const_parameter_makes_a_policy_of_its_own() {
    struct LevelPolicy<const LEAST: u64>;

    #[policy(user = User)]
    impl<const LEAST: u64> LevelPolicy<LEAST> {
        #[condition]
        fn high(user: &User) -> bool {
            user.id >= LEAST
        }
    }

    let cache = Cache::new();
    assert!(LevelPolicy::<1>::bind(&cache, &AUTHOR).high());
    assert!(!LevelPolicy::<2>::bind(&cache, &AUTHOR).high());
}

#[test]
fn a_base_and_a_delegates_policy_may_be_generic() {
    #[derive(PolicySubject)]
    struct Draft<T> {
        id: u64,
        of: T,
    }

    struct ReportPolicy;

    #[policy(user = User, subject = Report, extends = OwnerPolicy<Report>)]
    impl ReportPolicy {
        #[rule(enable(publish))]
        const PUBLISH: Rule = owner;
    }

    struct DraftPolicy<T>(PhantomData<T>);

    #[policy(user = User, subject = Draft<T>)]
    impl<T: Owned + Sync> DraftPolicy<T> {
        #[delegate(policy = OwnerPolicy<T>)]
        fn original(draft: &Draft<T>) -> &T {
            &draft.of
        }

        #[rule(enable(discard))]
        const DISCARD: Rule = original.owner;
    }

    let (cache, draft) = (Cache::new(), Draft { id: 1, of: REPORT });
    assert_eq!(ReportPolicy::bind(&cache, &AUTHOR, &REPORT).allowed_abilities().names(), ["publish", "edit"]);
    assert!(DraftPolicy::<Report>::bind(&cache, &AUTHOR, &draft).can_edit());
    assert!(!DraftPolicy::<Report>::bind(&cache, &STRANGER, &draft).can_discard());
}

#[test]
fn a_generic_policy_may_extend_a_generic_base() {
    struct SharingPolicy<T>(PhantomData<T>);

    const CHEAP: u32 = 1;

    #[policy(user = User, subject = T, extends = OwnerPolicy<T>)]
    impl<T: Owned> SharingPolicy<T> {
        #[condition(score = CHEAP)]
        fn enabled() -> bool {
            true
        }

        #[rule(enable(share))]
        const SHARE: Rule = enabled & can(edit);
    }

    let cache = Cache::new();
    assert!(SharingPolicy::<Report>::bind(&cache, &AUTHOR, &REPORT).can_share());
    assert!(!SharingPolicy::<Report>::bind(&cache, &STRANGER, &REPORT).can_share());
}

trait Actor {
    fn number(&self) -> u64;
}

impl Actor for User {
    fn number(&self) -> u64 {
        self.id
    }
}

impl PolicySubject for dyn Actor {
    fn identity(&self) -> Id {
        self.number().identity()
    }
}

impl PolicySubject for dyn Actor + Sync + '_ {
    fn identity(&self) -> Id {
        self.number().identity()
    }
}

trait Directory: Send + Sync {
    fn admin(&self) -> u64;
}

impl Directory for u64 {
    fn admin(&self) -> u64 {
        *self
    }
}

#[test]
fn the_user_and_the_context_may_be_trait_objects() {
    struct AdminPolicy;

    #[policy(user = dyn Actor, context = dyn Directory)]
    impl AdminPolicy {
        #[condition]
        fn admin(actor: &dyn Actor, directory: &dyn Directory) -> bool {
            actor.number() == directory.admin()
        }
    }

    let cache = Cache::with_context(Arc::new(1_u64) as Arc<dyn Directory>);
    let actors: [Box<dyn Actor>; 2] = [Box::new(AUTHOR), Box::new(STRANGER)];
    assert_eq!(actors.map(|actor| AdminPolicy::bind(&cache, &actor).admin()), [true, false]);
}

#[tokio::test]
async fn a_trait_object_may_have_several_bounds() {
    struct PeerPolicy;

    #[policy(user = dyn Actor + Sync + '_, subject = dyn Actor + Sync, context = dyn Directory + 'static, async)]
    impl PeerPolicy {
        #[condition]
        async fn same(user: &(dyn Actor + Sync), subject: &(dyn Actor + Sync), _: &dyn Directory) -> bool {
            user.number() == subject.number()
        }
    }

    let cache = Cache::with_context(Box::new(1_u64) as Box<dyn Directory>);
    let [author, stranger]: [&(dyn Actor + Sync); 2] = [&AUTHOR, &STRANGER];
    assert!(PeerPolicy::bind(&cache, author, author).same().await);
    assert!(!PeerPolicy::bind(&cache, author, stranger).same().await);
}

#[test]
fn a_fact_may_be_a_function_that_takes_references() {
    struct FilterPolicy;

    #[policy(user = User)]
    impl FilterPolicy {
        #[fact]
        fn pointer() -> for<'a> fn(&'a User) -> &'a u64 {
            |user| &user.id
        }

        #[fact]
        fn closure() -> Box<dyn Fn(&u64) -> bool + Send + Sync> {
            Box::new(|id| *id == 1)
        }

        #[condition]
        fn passes(user: &User, pointer: &fn(&User) -> &u64, closure: &(dyn Fn(&u64) -> bool + Send + Sync)) -> bool {
            closure(pointer(user))
        }
    }

    assert_eq!([AUTHOR, STRANGER].map(|user| FilterPolicy::bind(&Cache::new(), &user).passes()), [true, false]);
}
