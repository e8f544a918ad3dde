//! Expenses and their comments. Each has the rules of what it belongs to, those of the base included.

use std::collections::HashMap;

use dp_axum::Problem;
use dp_core::{Rule, policy};
use dp_sql::{Form, Forms};
use sea_query::ExprTrait;

use super::{REPORTS, ReportPolicy};
use crate::Db;
use crate::model::{Comment, Expense, Report, User};

pub struct ExpensePolicy;

#[policy(
    user = User, subject = Expense, context = Db, error = Problem, async,
    abilities(read, edit, audit), permits(edit, approve, comment)
)]
impl ExpensePolicy {
    #[delegate(policy = ReportPolicy, batch = |expense: &Expense| expense.report)]
    async fn report(db: &Db, ids: &[i64]) -> Result<HashMap<i64, Report>, Problem> {
        db.find_all(ids, |report: &Report| report.id).await
    }

    /// Auditors only look on.
    #[rule(enable(comment))]
    const DISCUSS: Rule = can(read) & !report.auditor;

    #[invariant(given = can(_))]
    const WITHIN_ITS_REPORT: Rule = report.can(read) & report.same_company & !report.suspended;
}

pub static EXPENSES: Forms<ExpensePolicy, User> =
    Forms::new("expenses", &[Form::delegate("report", &REPORTS, |it, report| report.col("id").eq(it.col("report")))]);

pub struct CommentPolicy;

#[policy(user = User, subject = Comment, context = Db, error = Problem, async, abilities(read), permits(read, delete))]
impl CommentPolicy {
    #[delegate(policy = ExpensePolicy, batch = |comment: &Comment| comment.expense)]
    async fn expense(db: &Db, ids: &[i64]) -> Result<HashMap<i64, Expense>, Problem> {
        db.find_all(ids, |expense: &Expense| expense.id).await
    }

    #[condition(score = 0)]
    fn author(user: &User, comment: &Comment) -> bool {
        comment.author == user.id
    }

    /// Authors take back their comments, as long as they can see them.
    #[rule(enable(delete))]
    const AUTHOR: Rule = author & can(read);

    #[invariant(given = can(_))]
    const WITHIN_ITS_EXPENSE: Rule = expense.can(read);
}

pub static COMMENTS: Forms<CommentPolicy, User> = Forms::new(
    "comments",
    &[
        Form::delegate("expense", &EXPENSES, |it, expense| expense.col("id").eq(it.col("expense"))),
        Form::user_condition("author", |comment, user| comment.col("author").eq(&user.id)),
    ],
);
