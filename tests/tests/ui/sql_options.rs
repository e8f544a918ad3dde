use dp_core::{Cache, Column, PolicySubject, Rule, policy};
use dp_sql::{Row, SqlFilter};

#[derive(PolicySubject)]
struct Doc { id: u8, parent: Option<u8> }

struct PlainPolicy;

#[policy(user = u16, subject = Doc)]
impl PlainPolicy {
    #[condition] fn first(doc: &Doc) -> bool { doc.id == 1 }
    #[rule(enable(read))] const FIRST: Rule = first;
}

struct NoTablePolicy;

#[policy(user = u16, subject = Doc)]
impl NoTablePolicy {
    #[condition(sql = none)] fn first(doc: &Doc) -> bool { doc.id == 1 }
}

struct NoSubjectPolicy;

#[policy(user = u16, table = "docs")]
impl NoSubjectPolicy {}

struct FormsPolicy;

#[policy(user = u16, subject = Doc, table = "docs", abilities(read))]
impl FormsPolicy {
    #[relation(policy = Self)] fn unjoined(doc: &Doc) -> &Doc { doc }
    #[relation(policy = Self, join = |a, b| a.id == b.id, sql = none)] fn twice(doc: &Doc) -> &Doc { doc }
    #[condition(sql = none)] fn admin(user: &u16) -> bool { *user == 0 }
    #[condition(sql = "id = 1")] fn text(doc: &Doc) -> bool { doc.id == 1 }
    #[condition(sql = |doc| doc.col("a"))] fn untyped(doc: &Doc) -> bool { doc.id == 1 }
    #[condition(sql = |doc: &Row, user: &u16| doc.col("a"))] fn for_visitors(doc: &Doc) -> bool { doc.id == 1 }
    #[condition(sql = |row: &Row, doc: &Doc| row.col("a"))] fn one_row(doc: &Doc) -> bool { doc.id == 1 }
    #[fact] fn role(_doc: &Doc) -> Vec<FormsAbility> { Vec::new() }
    #[rule(enable_from(role))] const ROLE: Rule = true;
}

struct TypedPolicy;

#[policy(user = u16, subject = Doc, table = "docs", columns(parnt = "parent_id"), extends = PlainPolicy)]
impl TypedPolicy {
    #[relation(policy = Self, join = |doc, parent| doc.parent == Some(parent.id))] fn parent(doc: &Doc) -> &Doc { doc }
    #[condition(sql = |_doc: &Row| true)] fn not_sql(doc: &Doc) -> bool { doc.id == 1 }
}

#[derive(Column)]
enum Unsaid { One }

#[derive(Column)]
#[column(rename_all = "snake-case")]
enum Misspelt { One }

#[derive(Column)]
#[column(rename_all = "lowercase")]
enum Twins { Ab, AB, Other(u8) }

#[derive(Column)]
struct Pair(u8, u8);

fn main() {
    let _ = PlainPolicy::for_user(&Cache::new(), &1).sql_where(PlainAbility::Read);
}
