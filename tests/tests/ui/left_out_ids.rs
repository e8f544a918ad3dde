#![deny(deprecated)]

use dp_core::PolicySubject;

#[derive(PolicySubject)]
struct Invoice { #[subject(id)] tenant: u64, id: u64 }

#[derive(PolicySubject)]
enum Actor {
    Member { r#id: u64, #[subject(id)] region: u8, #[subject(id)] tenant: u64 },
    Robot { id: u64 },
}

#[derive(PolicySubject)]
struct Both { #[subject(id, not_id)] id: u64 }

#[derive(PolicySubject)]
struct NothingLeft { #[subject(not_id)] id: u64 }

fn main() {}
