//! A policy and its tables, which several modules test.

use dp_core::{Cache, PolicySubject, Rule, policy};
use dp_sql::{Filter, Form, Forms, Row, SqlFilter};
use dp_sql_tests::Db;
use sea_query::{Expr, ExprTrait};

#[derive(PolicySubject)]
pub struct User {
    pub id: i64,
    pub name: &'static str,
    pub admin: bool,
}

pub const ME: User = User { id: 1, name: "ann", admin: false };

#[derive(PolicySubject, Default)]
pub struct Folder {
    id: i64,
    members: Vec<i64>,
    frozen: bool,
}

#[derive(PolicySubject, Default)]
pub struct Document {
    pub id: i64,
    pub author: i64,
    pub blocked_user: Option<i64>,
    pub reviewer: Option<&'static str>,
    pub tags: Vec<&'static str>,
    pub folder: Option<Folder>,
    pub origin: Option<Folder>,
}

#[derive(Default)]
pub struct Request {
    pub embargoed: Vec<i64>,
}

pub struct FolderPolicy;

#[policy(user = User, subject = Folder)]
impl FolderPolicy {
    #[condition]
    fn member(user: &User, folder: &Folder) -> bool {
        folder.members.contains(&user.id)
    }

    #[condition]
    fn frozen(folder: &Folder) -> bool {
        folder.frozen
    }

    #[rule(enable(browse))]
    const MEMBER: Rule = member;
}

pub struct DocumentPolicy;

#[policy(user = User, subject = Document, context = Request)]
impl DocumentPolicy {
    #[delegate(policy = FolderPolicy)]
    fn folder(document: &Document) -> Option<&Folder> {
        document.folder.as_ref()
    }

    #[delegate(policy = FolderPolicy)]
    fn origin(document: &Document) -> Option<&Folder> {
        document.origin.as_ref()
    }

    #[condition]
    fn admin(user: &User) -> bool {
        user.admin
    }

    #[condition]
    fn author(user: &User, document: &Document) -> bool {
        document.author == user.id
    }

    #[condition]
    fn blocked(user: &User, document: &Document) -> bool {
        document.blocked_user == Some(user.id)
    }

    #[condition]
    fn reviewer(user: &User, document: &Document) -> bool {
        document.reviewer == Some(user.name)
    }

    #[condition]
    fn published(document: &Document) -> bool {
        document.tags.contains(&"published")
    }

    #[condition]
    fn secret(document: &Document) -> bool {
        document.tags.contains(&"secret")
    }

    #[condition]
    fn embargoed(request: &Request, document: &Document) -> bool {
        request.embargoed.contains(&document.id)
    }

    #[rule(enable(read))]
    const READER: Rule = author | published | folder.member;

    #[rule(prevent(read))]
    const WITHHELD: Rule = blocked | secret | embargoed;

    #[rule(enable(restore))]
    const RESTORER: Rule = origin.member & !folder.frozen;

    #[rule(enable(review))]
    const REVIEWER: Rule = reviewer | admin;
}

static FOLDERS: Forms<FolderPolicy, User, Request> = Forms::new(
    "folders",
    &[
        Form::user_condition("member", |folder, user| {
            folder.exists("members", |it| it.col("folder").eq(folder.col("id")).and(it.col("member").eq(user.id)))
        }),
        Form::condition("frozen", |folder| folder.col("frozen")),
    ],
);

pub static DOCUMENTS: Forms<DocumentPolicy, User, Request> = Forms::new(
    "documents",
    &[
        Form::delegate("folder", &FOLDERS, |document, folder| folder.col("id").eq(document.col("folder"))),
        Form::delegate("origin", &FOLDERS, |document, folder| folder.col("id").eq(document.col("origin"))),
        Form::user_condition("author", |document, user| document.col("author").eq(user.id)),
        Form::user_condition("blocked", |document, user| document.col("blocked_user").eq(user.id)),
        Form::user_condition("reviewer", |document, user| document.col("reviewer").eq(user.name)),
        Form::condition("published", |document| tagged(document, "published")),
        Form::condition("secret", |document| tagged(document, "secret")),
        Form::condition("embargoed", |document| document.col("id").is_in(document.data().embargoed.clone())),
    ],
);

fn tagged(document: &Row<'_, User, Request>, tag: &str) -> Expr {
    document.exists("tags", |it| it.col("document").eq(document.col("id")).and(it.col("tag").eq(tag)))
}

pub async fn fill(db: &mut Db, rows: &str) {
    db.execute(
        "CREATE TABLE documents (
            id BIGINT PRIMARY KEY, author BIGINT, blocked_user BIGINT, reviewer TEXT, folder BIGINT, origin BIGINT
        );
        CREATE TABLE folders (id BIGINT PRIMARY KEY, frozen BOOLEAN);
        CREATE TABLE members (folder BIGINT, member BIGINT);
        CREATE TABLE tags (document BIGINT, tag TEXT);",
    )
    .await;
    db.execute(rows).await;
}

pub fn filter_for(user: Option<&User>, ability: DocumentAbility, embargoed: Vec<i64>) -> Filter {
    let cache = Cache::with_context(Request { embargoed });
    DocumentPolicy::for_user(&cache, user).sql_filter(ability, DOCUMENTS.with_data(cache.context())).unwrap()
}

pub fn readable() -> Filter {
    filter_for(Some(&ME), DocumentAbility::Read, Vec::new())
}
