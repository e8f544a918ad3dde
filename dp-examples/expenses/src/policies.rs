//! Who may read an expense, with the batch loaders that serve a list.

use std::collections::{HashMap, HashSet};

use dp_core::{PolicySubject, Rule, policy};
use dp_sql::Row;
use sea_query::{Expr, ExprTrait, Query};

use crate::db::Db;

#[derive(PolicySubject)]
pub struct User {
    pub id: i64,
    pub suspended: bool,
}

#[derive(PolicySubject)]
pub struct Report {
    id: i64,
    approver: i64,
}

#[derive(PolicySubject)]
pub struct Expense {
    pub id: i64,
    pub author: i64,
    pub report: Option<i64>,
}

pub struct ReportPolicy;

#[policy(user = User, subject = Report, table = "reports")]
impl ReportPolicy {
    #[condition]
    fn approver(user: &User, report: &Report) -> bool {
        report.approver == user.id
    }

    /// An approver reads the report, and so its expenses.
    #[rule(enable(read))]
    const APPROVER: Rule = approver;
}

pub struct ExpensePolicy;

#[policy(user = User, subject = Expense, context = Db, error = sqlx::Error, async, table = "expenses")]
impl ExpensePolicy {
    #[delegate(policy = ReportPolicy, batch = |it: &Expense| it.report, join = |it, report| it.report == Some(report.id))]
    async fn report(db: &Db, ids: &[i64]) -> sqlx::Result<HashMap<i64, Report>> {
        let wanted = Expr::col("id").is_in(ids.iter().copied());
        let rows = db.fetch(Query::select().columns(["id", "approver"]).from("reports").and_where(wanted)).await?;
        Ok(rows.into_iter().map(|(id, approver)| (id, Report { id, approver })).collect())
    }

    #[condition(
        batch = |expense: &Expense| expense.id, score = 40,
        sql = |expense: &Row| expense.exists("holds", |hold| hold.col("expense").eq(expense.col("id")))
    )]
    async fn on_hold(db: &Db, ids: &[i64]) -> sqlx::Result<HashSet<i64>> {
        let wanted = Expr::col("expense").is_in(ids.iter().copied());
        let rows = db.fetch(Query::select().column("expense").from("holds").and_where(wanted)).await?;
        Ok(rows.into_iter().map(|(id,)| id).collect())
    }

    #[condition(score = 0)]
    fn author(user: &User, expense: &Expense) -> bool {
        expense.author == user.id
    }

    #[condition]
    fn suspended(user: &User) -> bool {
        user.suspended
    }

    /// Authors read their own expenses.
    #[rule(enable(read))]
    const AUTHOR: Rule = author;

    /// The expense is under investigation.
    #[rule(prevent(read))]
    const ON_HOLD: Rule = on_hold;

    /// This account is suspended.
    #[rule(prevent_all)]
    const SUSPENDED: Rule = suspended;
}
