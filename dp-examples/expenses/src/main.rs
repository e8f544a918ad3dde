//! Lists the expenses that one user may read in three ways, and prints the queries that each makes.

mod db;
mod policies;

use dp_core::{BoxError, Cache};
use dp_sql::SqlFilter;
use sea_query::{Order, Query, SelectStatement};

use crate::db::Db;
use crate::policies::{Expense, ExpenseAbility, ExpensePolicy, User};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), BoxError> {
    let (db, user) = (Db::sample().await?, User { id: 1, suspended: false });

    println!("One by one");
    print_result(&db, &one_by_one(&db, &user).await?);
    println!("\nBatched");
    print_result(&db, &batched(&db, &user).await?);
    println!("\nFiltered in SQL");
    print_result(&db, &filtered_in_sql(&db, &user).await?);
    Ok(())
}

async fn one_by_one(db: &Db, user: &User) -> Result<Vec<Expense>, BoxError> {
    let (cache, mut readable) = (Cache::with_context(db), Vec::new());
    for expense in load(db, &all_expenses()).await? {
        if ExpensePolicy::bind(&cache, user, &expense).can_read().await? {
            readable.push(expense);
        }
    }
    Ok(readable)
}

async fn batched(db: &Db, user: &User) -> Result<Vec<Expense>, BoxError> {
    let (cache, expenses) = (Cache::with_context(db), load(db, &all_expenses()).await?);
    Ok(ExpensePolicy::for_user(&cache, user).filter(ExpenseAbility::Read, expenses).await?)
}

async fn filtered_in_sql(db: &Db, user: &User) -> Result<Vec<Expense>, BoxError> {
    let cache = Cache::with_context(db);
    let readable = ExpensePolicy::for_user(&cache, user).sql_where(ExpenseAbility::Read).await?;
    Ok(load(db, all_expenses().cond_where(readable)).await?)
}

fn all_expenses() -> SelectStatement {
    Query::select().columns(["id", "author", "report"]).from("expenses").order_by("id", Order::Asc).take()
}

async fn load(db: &Db, select: &SelectStatement) -> sqlx::Result<Vec<Expense>> {
    Ok(db.fetch(select).await?.into_iter().map(|(id, author, report)| Expense { id, author, report }).collect())
}

fn print_result(db: &Db, expenses: &[Expense]) {
    let ids = Vec::from_iter(expenses.iter().map(|expense| expense.id));
    println!("expenses {ids:?}, queries: {}", db.take_count());
}
