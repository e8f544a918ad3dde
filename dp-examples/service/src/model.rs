//! The records, and which ability each of their fields needs.

use dp_core::{Guarded, PolicySubject};
use sqlx::FromRow;

use crate::Row;
use crate::policies::{CommentPolicy, ExpensePolicy, ReportPolicy};

#[derive(Clone, FromRow, PolicySubject)]
pub struct User {
    pub id: String,
    pub company: String,
    pub role: String,
}

/// Which team lies within which, and who has access to it, is in the graph.
#[derive(FromRow, PolicySubject)]
pub struct Team {
    pub id: String,
    pub company: String,
}

#[derive(FromRow, PolicySubject, Guarded)]
#[guard(policy = ReportPolicy, read = read)]
pub struct Report {
    #[guard(read)]
    pub id: i64,
    #[guard(hidden)]
    pub company: String,
    #[guard(read)]
    pub team: String,
    #[guard(read)]
    pub author: String,
    #[guard(read)]
    pub title: String,
    #[guard(read)]
    pub status: String,
}

#[derive(FromRow, PolicySubject, Guarded)]
#[guard(policy = ExpensePolicy, read = read)]
pub struct Expense {
    #[guard(read)]
    pub id: i64,
    #[guard(read)]
    pub report: i64,
    #[guard(read, write = edit)]
    pub description: String,
    #[guard(read, write = edit)]
    pub cents: i64,
    #[guard(read = audit, write = approve)]
    pub risk: i64,
}

#[derive(FromRow, PolicySubject, Guarded)]
#[guard(policy = CommentPolicy, read = read)]
pub struct Comment {
    #[guard(read)]
    pub id: i64,
    #[guard(read)]
    pub expense: i64,
    #[guard(read)]
    pub author: String,
    #[guard(read)]
    pub body: String,
}

impl Row for User {
    const TABLE: &'static str = "users";
}

impl Row for Team {
    const TABLE: &'static str = "teams";
}

impl Row for Report {
    const TABLE: &'static str = "reports";
}

impl Row for Expense {
    const TABLE: &'static str = "expenses";
}

impl Row for Comment {
    const TABLE: &'static str = "comments";
}
