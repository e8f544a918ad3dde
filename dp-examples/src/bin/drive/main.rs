//! File sharing with relations: nested folders, nested groups, shares and a ban. Start it with `cargo run --bin drive`.

mod db;
mod model;
mod policies;
mod sample;

use dp_core::Cache;

use crate::db::Db;
use crate::model::{Document, User};
use crate::policies::{DocumentAbility, DocumentPolicy, OrganizationPolicy};

const BO: User = User { id: "bo" };
const DEE: User = User { id: "dee" };
const CAST: [(User, &str); 5] = [
    (User { id: "ada" }, "owns the folders"),
    (BO, "is in on-call, and so in platform and in engineering, with which product is shared"),
    (User { id: "cy" }, "is a member of acme, and nothing is shared with them"),
    (DEE, "is in platform, but acme has banned them"),
    (User { id: "eve" }, "is a guest with whom the budget alone is shared"),
];

fn main() {
    let (db, documents) = (sample::db(), sample::documents());
    print_abilities(&db, &documents);

    let [roadmap, ..] = &documents;
    println!("\nWhy bo may read the roadmap");
    println!("{}", DocumentPolicy::bind(&Cache::with_context(&db), &BO, roadmap).explain(DocumentAbility::Read));

    println!("\nWhy dee may not");
    if let Err(denial) = DocumentPolicy::bind(&Cache::with_context(&db), &DEE, roadmap).authorize_read() {
        println!("{denial}");
    }

    print_list(&db);
}

fn print_abilities(db: &Db, documents: &[Document]) {
    let print_row = |subject: &str, abilities: &[&str]| {
        println!("    {subject:<9}{}", if abilities.is_empty() { "-".to_owned() } else { abilities.join(", ") });
    };
    println!("Who may do what (the summary quotes the roadmap and the budget)");
    let cache = Cache::with_context(db);
    for (user, description) in &CAST {
        println!("  {} {description}", user.id);
        for organization in &db.organizations {
            let allowed = OrganizationPolicy::bind(&cache, user, organization).allowed_abilities();
            print_row(organization.id, allowed.names());
        }
        for document in documents {
            print_row(&document.id, DocumentPolicy::bind(&cache, user, document).allowed_abilities().names());
        }
    }
}

fn print_list(db: &Db) {
    let notes = sample::notes(db, 1000);
    db.take_query_count();

    let readable = DocumentPolicy::for_user(&Cache::with_context(db), &BO).filter(DocumentAbility::Read, &notes);
    println!("\nWhich of {} notes bo may read", notes.len());
    println!("  as a list:  {} notes, {} queries", readable.len(), db.take_query_count());

    let cache = Cache::with_context(db);
    let readable = notes.iter().filter(|&note| DocumentPolicy::bind(&cache, &BO, note).can_read()).count();
    println!("  one by one: {readable} notes, {} queries", db.take_query_count());
}
