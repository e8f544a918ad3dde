//! Expenses and their comments. Each has the rules of what it belongs to, those of the base included.

use std::collections::HashMap;

use dp_axum::Problem;
use dp_core::{Rule, policy};

use super::{ReportPolicy, app};
use crate::Db;
use crate::model::{Comment, Expense, Report, User};

pub struct ExpensePolicy;

#[policy(
    defaults = app, subject = Expense,
    table = "expenses", abilities(read, edit, audit), permits(edit, approve, comment)
)]
impl ExpensePolicy {
    #[delegate(policy = ReportPolicy, batch = |it: &Expense| it.report, join = |it, report| it.report == report.id)]
    async fn report(db: &Db, ids: &[i64]) -> Result<HashMap<i64, Report>, Problem> {
        db.find_all(ids, |report: &Report| report.id).await
    }

    /// Auditors only look on.
    #[rule(enable(comment))]
    const DISCUSS: Rule = can(read) & !report.auditor;

    #[invariant(given = can(_))]
    const WITHIN_ITS_REPORT: Rule = report.can(read) & report.same_company & !report.suspended;
}

pub struct CommentPolicy;

#[policy(defaults = app, subject = Comment, table = "comments", abilities(read), permits(read, delete))]
impl CommentPolicy {
    #[delegate(policy = ExpensePolicy, batch = |it: &Comment| it.expense, join = |it, expense| it.expense == expense.id)]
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
