use dp_core::{Ask, PolicySubject, Rule, policy};

#[derive(PartialEq)]
enum Stage { Draft }

impl Stage {
    fn as_str(&self) -> &str { "draft" }
}

struct Folder { owner: u8 }

#[derive(PolicySubject)]
struct Doc { id: u8, title: String, size: u32, stage: Stage, folder: Folder, readers: Vec<u8> }

impl Doc {
    fn is_new(&self) -> bool { self.id == 0 }
}

struct DocPolicy;

#[policy(user = u8, subject = Doc, table = "docs")]
impl DocPolicy {
    #[condition] fn method(doc: &Doc) -> bool { doc.id > 1 && doc.is_new() }
    #[condition] fn prefix(doc: &Doc) -> bool { doc.title.starts_with("Re:") }
    #[condition] fn sum(doc: &Doc) -> bool { doc.size + 1 > 7 }
    #[condition] fn nested(user: &u8, doc: &Doc) -> bool { doc.folder.owner == *user }
    #[condition] fn many(user: &u8, doc: &Doc) -> bool { doc.readers.contains(user) }
    #[condition] fn printed(doc: &Doc) -> bool { dbg!(doc.id == 1) }
    #[condition] fn parts(Doc { id, .. }: &Doc) -> bool { *id == 1 }
    #[condition] fn asking(_ask: &Ask<'_>) -> bool { true }
    #[condition(batch = |doc: &Doc| doc.id)] fn loaded(ids: &[u8]) -> std::collections::HashSet<u8> { ids.iter().copied().collect() }

    #[condition]
    fn looped(user: &u8, doc: &Doc) -> bool {
        for id in 0..*user {
            if doc.id == id { return true; }
        }
        false
    }

    #[fact] fn role(doc: &Doc) -> u8 { doc.id }
    #[condition] fn editor(role: &u8) -> bool { *role > 1 }

    #[rule(enable(read))]
    const READ: Rule = method;
}

struct ColumnsPolicy;

#[policy(user = u8, subject = Doc, table = "docs")]
impl ColumnsPolicy {
    #[condition] fn draft(doc: &Doc) -> bool { doc.stage == Stage::Draft }
    #[condition] fn substring(doc: &Doc) -> bool { "a b".contains(&doc.title) }
    #[condition] fn in_rust(user: &u8, doc: &Doc) -> bool { Stage::Draft.as_str().len() > usize::from(*user) && doc.id == 1 }
}

fn main() {}
