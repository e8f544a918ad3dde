//! Who may read an expense, with the batch loaders and the SQL forms.

use std::collections::{HashMap, HashSet};

use dp_core::{PolicySubject, Rule, policy};
use dp_sql::{Form, Forms};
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

#[policy(user = User, subject = Report)]
impl ReportPolicy {
    #[condition]
    fn approver(user: &User, report: &Report) -> bool {
        report.approver == user.id
    }

    /// An approver reads the report, and so its expenses.
    #[rule(enable(read))]
    const APPROVER: Rule = approver;
}

static REPORTS: Forms<ReportPolicy, User> =
    Forms::new("reports", &[Form::user_condition("approver", |report, user| report.col("approver").eq(user.id))]);

pub struct ExpensePolicy;

#[policy(user = User, subject = Expense, context = Db, error = sqlx::Error, async)]
impl ExpensePolicy {
    #[delegate(policy = ReportPolicy, batch = |expense: &Expense| expense.report)]
    async fn report(db: &Db, ids: &[i64]) -> sqlx::Result<HashMap<i64, Report>> {
        let wanted = Expr::col("id").is_in(ids.iter().copied());
        let rows = db.fetch(Query::select().columns(["id", "approver"]).from("reports").and_where(wanted)).await?;
        Ok(rows.into_iter().map(|(id, approver)| (id, Report { id, approver })).collect())
    }

    #[condition(batch = |expense: &Expense| expense.id, score = 40)]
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

/// `suspended` needs no form, because it does not see the expense.
pub static EXPENSES: Forms<ExpensePolicy, User> = Forms::new(
    "expenses",
    &[
        Form::delegate("report", &REPORTS, |expense, report| report.col("id").eq(expense.col("report"))),
        Form::condition("on_hold", |expense| expense.exists("holds", |hold| hold.col("expense").eq(expense.col("id")))),
        Form::user_condition("author", |expense, user| expense.col("author").eq(user.id)),
    ],
);
