//! A page that PostgreSQL filters, against hand-written queries. dp's time includes making the statement.

use dp_core::{BoxError, Cache};
use dp_sql::{Form, Forms, Row, SqlFilter};
use dp_test_servers::Postgres;
use harness::{Contender, print_figure, race};
use sea_query::{Expr, ExprTrait, Order, PostgresQueryBuilder, Query};
use sea_query_sqlx::SqlxBinder;
use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tokio::runtime::{Builder, Runtime};

use crate::batch::{ExpenseAbility, ExpensePolicy};
use crate::ledger::{Ledger, USERS, User};

const EXPENSES_IN_ALL: u64 = 100_000;
const PAGE: u64 = 50;

const SCHEMA: &str = "
    CREATE TABLE reports (id bigint PRIMARY KEY, approver bigint NOT NULL);
    CREATE TABLE cards (id bigint PRIMARY KEY, holder bigint NOT NULL);
    CREATE TABLE departments (id bigint PRIMARY KEY, auditor bigint NOT NULL, confidential boolean NOT NULL);
    CREATE TABLE expenses (
        id bigint PRIMARY KEY, submitter bigint NOT NULL, report bigint NOT NULL, card bigint, department bigint NOT NULL
    );
    CREATE INDEX ON reports (approver);
    CREATE INDEX ON cards (holder)";

const WITH_JOINS: &str = "
    SELECT e.id FROM expenses e
    JOIN departments d ON d.id = e.department JOIN reports r ON r.id = e.report LEFT JOIN cards c ON c.id = e.card
    WHERE e.id > $2 AND (e.submitter = $1 OR NOT d.confidential AND $1 IN (d.auditor, r.approver, c.holder))
    ORDER BY e.id LIMIT 50";

const WITH_SUBQUERIES: &str = "
    SELECT id FROM expenses WHERE id > $2 AND (submitter = $1
        OR department NOT IN (SELECT id FROM departments WHERE confidential) AND (
            department IN (SELECT id FROM departments WHERE auditor = $1)
            OR report IN (SELECT id FROM reports WHERE approver = $1)
            OR card IN (SELECT id FROM cards WHERE holder = $1)))
    ORDER BY id LIMIT 50";

static EXPENSES: Forms<ExpensePolicy, User> = Forms::new(
    "expenses",
    &[
        Form::user_condition("submitter", |it, user| it.col("submitter").eq(user.id)),
        Form::user_condition("approver", |it, user| has(it, "report", |report| report.col("approver").eq(user.id))),
        Form::user_condition("card_holder", |it, user| has(it, "card", |card| card.col("holder").eq(user.id))),
        Form::user_condition("auditor", |it, user| has(it, "department", |its| its.col("auditor").eq(user.id))),
        Form::condition("confidential", |it| has(it, "department", |its| its.col("confidential"))),
    ],
);

fn has(expense: &Row<'_, User>, column: &'static str, matches: impl FnOnce(&Row<'_, User>) -> Expr) -> Expr {
    expense.exists(format!("{column}s"), |other| other.col("id").eq(expense.col(column)).and(matches(other)))
}

/// How the page's length reaches PostgreSQL.
#[derive(Clone, Copy, PartialEq)]
enum Limit {
    /// As in the hand-written queries.
    InText,
    /// As `sea-query`'s `limit` sends it, which has the statement planned anew each time.
    Bound,
}

async fn filtered(
    db: &mut PgConnection,
    ledger: &Ledger,
    limit: Limit,
    user: u64,
    cursor: i64,
) -> Result<Vec<i64>, BoxError> {
    let (cache, user) = (Cache::with_context(ledger), User { id: user });
    let readable = ExpensePolicy::for_user(&cache, &user).sql_filter(ExpenseAbility::Read, &EXPENSES).await?;
    let (sql, values) = Query::select()
        .column("id")
        .from("expenses")
        .cond_where(readable)
        .and_where(Expr::col("id").gt(cursor))
        .order_by("id", Order::Asc)
        .apply_if((limit == Limit::Bound).then_some(PAGE), |select, page| _ = select.limit(page))
        .build_sqlx(PostgresQueryBuilder);
    let sql = if limit == Limit::InText { format!("{sql} LIMIT {PAGE}") } else { sql };
    Ok(sqlx::query_scalar_with(AssertSqlSafe(sql), values).fetch_all(db).await?)
}

async fn by_hand(db: &mut PgConnection, sql: &'static str, user: u64, cursor: i64) -> Result<Vec<i64>, BoxError> {
    Ok(sqlx::query_scalar(sql).bind(user as i64).bind(cursor).fetch_all(db).await?)
}

async fn fill(db: &mut PgConnection, ledger: &Ledger) -> Result<(), BoxError> {
    sqlx::raw_sql(SCHEMA).execute(&mut *db).await?;
    let expenses = ledger.expenses.iter().map(|it| {
        let card = it.card.map_or_else(String::new, |card| card.to_string());
        format!("{},{},{},{card},{}\n", it.id, it.submitter, it.report, it.department)
    });
    let tables: [(&str, String); 4] = [
        ("expenses", expenses.collect()),
        ("reports", ledger.reports.csv(|report| report.approver.to_string())),
        ("cards", ledger.cards.csv(|card| card.holder.to_string())),
        ("departments", ledger.departments.csv(|it| format!("{},{}", it.auditor, it.confidential))),
    ];
    for (table, rows) in tables {
        let mut copy = db.copy_in_raw(&format!("COPY {table} FROM STDIN CSV")).await?;
        copy.send(rows.as_bytes()).await?;
        copy.finish().await?;
    }
    sqlx::raw_sql("VACUUM ANALYZE").execute(db).await?;
    Ok(())
}

/// Fetches one page for each user, each at another place in the table, on a connection of its own.
fn contender<'a>(
    name: &'static str,
    (runtime, url): (&'a Runtime, &str),
    page: impl AsyncFn(&mut PgConnection, u64, i64) -> Result<Vec<i64>, BoxError> + 'a,
) -> Result<Contender<'a, Vec<i64>>, BoxError> {
    let mut db = runtime.block_on(PgConnection::connect(url))?;
    Ok(Contender::per_question(name, Vec::from_iter(0..USERS), move |&user| {
        let ids = runtime.block_on(page(&mut db, user, (user * EXPENSES_IN_ALL / USERS) as i64)).expect(name);
        assert_eq!(ids.len() as u64, PAGE);
        ids
    }))
}

pub fn print_figures() -> Result<(), BoxError> {
    let (server, ledger) = (Postgres::start()?, Ledger::generate(EXPENSES_IN_ALL));
    let (runtime, url) = (Builder::new_current_thread().enable_all().build()?, server.new_database()?);
    runtime.block_on(async { fill(&mut PgConnection::connect(&url).await?, &ledger).await })?;

    let at = (&runtime, url.as_str());
    let timings = race(&mut [
        contender("page_joins", at, async |db, user, cursor| by_hand(db, WITH_JOINS, user, cursor).await)?,
        contender("page_subqueries", at, async |db, user, cursor| by_hand(db, WITH_SUBQUERIES, user, cursor).await)?,
        contender("page_sql", at, async |db, user, cursor| filtered(db, &ledger, Limit::InText, user, cursor).await)?,
        contender("page_bound_limit", at, async |db, user, cursor| {
            filtered(db, &ledger, Limit::Bound, user, cursor).await
        })?,
    ]);
    timings.print_nanoseconds();
    let hand = timings.of("page_joins").min(timings.of("page_subqueries"));
    print_figure("sql_over_hand", timings.of("page_sql") / hand);
    print_figure("bound_limit_over_hand", timings.of("page_bound_limit") / hand);
    Ok(())
}
