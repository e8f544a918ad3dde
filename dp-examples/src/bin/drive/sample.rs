//! One small company.

use crate::db::Db;
use crate::model::{Document, Folder, Group, Holder, Name, Organization, Role, Share};

pub fn db() -> Db {
    Db {
        organizations: vec![Organization { id: "acme", members: vec!["ada", "bo", "cy", "dee"], banned: vec!["dee"] }],
        // Someone has put engineering into on-call, which closes a loop.
        groups: vec![
            Group { id: "engineering", members: vec![], within: vec!["on-call"] },
            Group { id: "platform", members: vec!["dee"], within: vec!["engineering"] },
            Group { id: "on-call", members: vec!["bo"], within: vec!["platform"] },
        ],
        folders: vec![
            Folder { id: "company", parent: None, owner: "ada" },
            Folder { id: "finance", parent: Some("company"), owner: "ada" },
            Folder { id: "product", parent: Some("company"), owner: "ada" },
            Folder { id: "designs", parent: Some("product"), owner: "ada" },
        ],
        folder_shares: vec![Share { item: "product", holder: Holder::Group("engineering"), role: Role::Editor }],
        document_shares: vec![Share { item: "budget", holder: Holder::User("eve"), role: Role::Viewer }],
        ..Db::default()
    }
}

pub fn documents() -> [Document; 3] {
    let (roadmap, budget) = (document("roadmap", "designs"), document("budget", "finance"));
    let summary = Document { sources: vec![roadmap.clone(), budget.clone()], ..document("summary", "designs") };
    [roadmap, budget, summary]
}

/// As many documents in each folder.
pub fn notes(db: &Db, count: usize) -> Vec<Document> {
    let folders = db.folders.iter().cycle();
    (0..count).zip(folders).map(|(number, folder)| document(&format!("note {number}"), folder.id)).collect()
}

fn document(id: &str, folder: Name) -> Document {
    Document { id: id.to_owned(), organization: "acme", folder, sources: Vec::new() }
}
