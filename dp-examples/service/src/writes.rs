//! Every change that a request makes. Each takes a permit, so it cannot be called without its check.

use axum::http::StatusCode;
use dp_axum::Problem;
use dp_core::{Permit, Stale};
use dp_graph::{Level, Target};
use dp_sql::SqlFilter;
use sea_query::{Expr, ExprTrait, OnConflict, Query, SelectStatement, Value};

use crate::model::{Comment, Expense, Report, Team, User};
use crate::policies::*;
use crate::resource::Resource;
use crate::visit::Visit;
use crate::{Db, Row};

pub async fn file_report(visit: &Visit, team: Permit<MayFileReportTeam, Team>, title: &str) -> Result<Report, Problem> {
    let row = Query::select().exprs([&team.company, &team.id, &visit.user.id, title]).take();
    insert(visit.db(), ["company", "team", "author", "title"], row).await
}

pub async fn submit_report(db: &Db, report: Permit<MaySubmitReport, Report>) -> Result<(), Problem> {
    set_status(db, &report, "submitted").await
}

pub async fn approve_report(db: &Db, report: Permit<MayApproveReport, Report>) -> Result<(), Problem> {
    set_status(db, &report, "approved").await
}

/// Changes the report only if it still has the status that the policy saw.
async fn set_status(db: &Db, report: &Report, status: &str) -> Result<(), Problem> {
    let mut update = Query::update();
    update.table(Report::TABLE).value("status", status).returning_all();
    update.and_where(Expr::col("id").eq(report.id)).and_where(Expr::col("status").eq(&report.status));
    // To show the changed report, first tell the cache, which has answers about the old one: `Stale::record`.
    db.fetch::<Report>(&update).await?.pop().map(drop).ok_or_else(conflict)
}

pub async fn add_expense(
    visit: &Visit,
    report: Permit<MayEditReport, Report>,
    description: &str,
    cents: u32,
) -> Result<Expense, Problem> {
    let mut row = Query::select();
    row.exprs([Expr::col("id"), description.into(), cents.into()]).from(Report::TABLE);
    row.and_where(Expr::col("id").eq(report.id));
    // The database asks the policy again, in case the report was submitted meanwhile.
    row.cond_where(Report::viewer(visit).sql_where(ReportAbility::Edit).await?);
    insert(visit.db(), ["report", "description", "cents"], row).await
}

pub async fn edit_expense(
    visit: &Visit,
    expense: Permit<MayEditExpense, &Expense>,
    description: Option<String>,
    cents: Option<u32>,
) -> Result<Expense, Problem> {
    let changes = [description.map(|it| ("description", it.into())), cents.map(|it| ("cents", it.into()))];
    update_expense(visit, &expense, ReportAbility::Edit, changes.into_iter().flatten()).await
}

pub async fn rate_expense(
    visit: &Visit,
    expense: Permit<MayApproveExpense, &Expense>,
    risk: u8,
) -> Result<Expense, Problem> {
    update_expense(visit, &expense, ReportAbility::Approve, [("risk", risk.into())]).await
}

async fn update_expense(
    visit: &Visit,
    expense: &Expense,
    ability: ReportAbility,
    changes: impl IntoIterator<Item = (&'static str, Expr)>,
) -> Result<Expense, Problem> {
    let mut update = Query::update();
    update.table(Expense::TABLE).values(changes).and_where(Expr::col("id").eq(expense.id)).returning_all();
    // The database asks the policy again, in case the report was submitted or approved meanwhile.
    update.cond_where(Expense::viewer(visit).sql_where(ability).await?);
    visit.db().fetch(&update).await?.pop().ok_or_else(conflict)
}

pub async fn add_comment(
    visit: &Visit,
    expense: Permit<MayCommentExpense, Expense>,
    body: &str,
) -> Result<Comment, Problem> {
    let row = Query::select().expr(expense.id).exprs([&visit.user.id, body]).take();
    insert(visit.db(), ["expense", "author", "body"], row).await
}

pub async fn delete_comment(db: &Db, comment: Permit<MayDeleteComment, Comment>) -> Result<(), Problem> {
    delete(db, Comment::TABLE, comment.id).await
}

/// Leaves a manager's link alone, which a grant would replace and a revoke remove.
pub async fn set_reader(db: &Db, team: Permit<MaySetReaderTeam, Team>, reads: bool) -> dp_graph::Result<()> {
    let (target, reader) = (Target::node(&team.id), &team.permission().reader.id);
    let mut transaction = db.graph.begin(&db.pool).await?;
    match db.graph.links(&mut transaction, &target).await?.get(reader) {
        None if reads => db.graph.grant(&mut transaction, reader, &target, Level::Read).await?,
        Some(Level::Read) if !reads => db.graph.revoke(&mut transaction, reader, &target).await.map(drop)?,
        _ => {}
    }
    Ok(transaction.commit().await?)
}

pub async fn suspend(visit: &Visit, user: Permit<MaySuspendUser, User>) -> Result<(), Problem> {
    let mut insert = Query::insert();
    insert.into_table("suspensions").columns(["id"]).values_panic([user.id.as_str().into()]);
    visit.db().fetch::<()>(insert.on_conflict(OnConflict::column("id").do_nothing().to_owned())).await?;
    forget_suspension(visit, &user).await
}

pub async fn reinstate(visit: &Visit, user: Permit<MaySuspendUser, User>) -> Result<(), Problem> {
    delete(visit.db(), "suspensions", &user.id).await?;
    forget_suspension(visit, &user).await
}

/// If Redis does not take this, the answer is a 503, and the client sends the request again.
async fn forget_suspension(visit: &Visit, user: &User) -> Result<(), Problem> {
    Ok(visit.cache.invalidate_async(Stale::function(BaseFunction::Suspended).about(user)).await?)
}

/// Inserts the row that `row` selects. If its conditions leave none, that is a 409.
async fn insert<T: Row, const N: usize>(
    db: &Db,
    columns: [&'static str; N],
    row: SelectStatement,
) -> Result<T, Problem> {
    let mut insert = Query::insert();
    let mismatch = |error| Problem::new(StatusCode::INTERNAL_SERVER_ERROR).with_cause(error);
    insert.into_table(T::TABLE).columns(columns).select_from(row).map_err(mismatch)?.returning_all();
    db.fetch(&insert).await?.pop().ok_or_else(conflict)
}

async fn delete(db: &Db, table: &'static str, id: impl Into<Value>) -> Result<(), Problem> {
    db.fetch::<()>(Query::delete().from_table(table).and_where(Expr::col("id").eq(id))).await.map(drop)
}

fn conflict() -> Problem {
    Problem::new(StatusCode::CONFLICT)
}
