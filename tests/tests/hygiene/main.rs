//! The macros work in whatever surroundings a user puts them.

mod cfg;
mod defaults;
mod generics;
mod items;
mod macro_rules;
mod names;
mod shadowing;
mod table;
mod visibility;

use dp_core::PolicySubject;

#[derive(PolicySubject)]
struct User {
    id: u64,
}

#[derive(PolicySubject)]
struct Report {
    id: u64,
    author: u64,
}

const AUTHOR: User = User { id: 1 };
const STRANGER: User = User { id: 2 };
const REPORT: Report = Report { id: 9, author: 1 };
