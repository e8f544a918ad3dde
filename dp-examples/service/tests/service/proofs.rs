use dp_core::{BoxError, Cache, Policy};
use dp_inspect::Inspector;
use dp_sql::testing::Comparison;
use expense_api::model::{Comment, Expense, Report, User};
use expense_api::policies::*;
use expense_api::{Db, Row};

fn prove<P: Policy>() -> Result<(), BoxError> {
    let inspector = Inspector::of::<P>()?;
    inspector.prove()?;
    assert_eq!(Vec::from_iter(inspector.lints_among([])?.iter().map(ToString::to_string)), [""; 0]);
    Ok(())
}

#[test]
fn the_invariants_hold_and_nothing_is_linted() -> Result<(), BoxError> {
    prove::<UserPolicy>()?;
    prove::<TeamPolicy>()?;
    prove::<ReportPolicy>()?;
    prove::<ExpensePolicy>()?;
    prove::<CommentPolicy>()
}

#[tokio::test]
async fn the_database_lists_what_checks_allow() -> Result<(), BoxError> {
    let db = Db::open("sqlite::memory:").await?;
    let reports: Vec<Report> = db.fetch(&Report::select()).await?;
    let expenses: Vec<Expense> = db.fetch(&Expense::select()).await?;
    let comments: Vec<Comment> = db.fetch(&Comment::select()).await?;
    let ids = async |select| db.fetch::<(i64,)>(&select).await.map(|rows| rows.into_iter().map(|(id,)| id).collect());
    for user in db.fetch::<User>(&User::select()).await? {
        let cache = Cache::with_context(&db);
        let comparison = Comparison::of_table("id", reports.iter().map(|it| (it.id, it)));
        comparison.run(ReportPolicy::for_user(&cache, &user), &ids).await?;
        let comparison = Comparison::of_table("id", expenses.iter().map(|it| (it.id, it)));
        comparison.run(ExpensePolicy::for_user(&cache, &user), &ids).await?;
        let comparison = Comparison::of_table("id", comments.iter().map(|it| (it.id, it)));
        comparison.run(CommentPolicy::for_user(&cache, &user), &ids).await?;
    }
    Ok(())
}

#[test]
fn the_committed_snapshot_is_current() -> Result<(), dp_inspect::Error> {
    dp_inspect::snapshot![UserPolicy, TeamPolicy, CommentPolicy]?.check("policies.json")
}
