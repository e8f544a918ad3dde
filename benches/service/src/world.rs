//! Seeded users, teams and reports, and what each user must get for each report.

use dp_core::BoxError;
use dp_graph::{Edits, Level, Target};
use expense_api::Db;
use serde_json::{Value, json};
use sqlx::AssertSqlSafe;

pub const USERS: usize = 200;
pub const REPORTS: usize = 2000;
/// Each team has one below it, which holds the reports.
const TEAMS: usize = 20;
/// Above the ids of the sample data.
const FIRST_REPORT: usize = 100;

fn is_manager(user: usize) -> bool {
    (user / TEAMS).is_multiple_of(5)
}

fn is_suspended(user: usize) -> bool {
    user % 37 == 5
}

pub fn report_id(report: usize) -> usize {
    FIRST_REPORT + report
}

/// A report of the user's team four times in five, and otherwise any.
pub fn pick_report(user: usize, rng: &mut fastrand::Rng) -> usize {
    let any = rng.usize(..REPORTS);
    if rng.u8(..5) == 0 { any } else { any - any % TEAMS + user % TEAMS }
}

/// Ada wrote every report, so the policy needs both of its queries for each of these users, unless the first denies.
pub async fn fill(db: &Db) -> Result<(), BoxError> {
    let (mut sql, mut edits) = (String::from("BEGIN;"), Edits::new());
    for team in 0..TEAMS {
        sql += &format!("INSERT INTO teams VALUES ('t{team}', 'acme'), ('s{team}', 'acme');");
        edits.add_group(&format!("t{team}"), Some("acme")).add_group(&format!("s{team}"), Some(&format!("t{team}")));
    }
    for user in 0..USERS {
        let (role, level) = if is_manager(user) { ("manager", Level::Manage) } else { ("employee", Level::Read) };
        sql += &format!("INSERT INTO users VALUES ('u{user}', 'acme', '{role}', 'u{user}');");
        if is_suspended(user) {
            sql += &format!("INSERT INTO suspensions VALUES ('u{user}');");
        }
        edits.add_user(&format!("u{user}")).grant(
            &format!("u{user}"),
            &Target::node(format!("t{}", user % TEAMS)),
            level,
        );
    }
    for report in 0..REPORTS {
        let (id, team) = (report_id(report), report % TEAMS);
        sql += &format!("INSERT INTO reports VALUES ({id}, 'acme', 's{team}', 'ada', 'Report {id}', 'submitted');");
    }
    sqlx::raw_sql(AssertSqlSafe(sql + "COMMIT")).execute(&db.pool).await?;
    db.graph.apply(&db.pool, &edits).await?;
    sqlx::raw_sql("ANALYZE").execute(&db.pool).await?;
    Ok(())
}

pub fn may_read(user: usize, report: usize) -> bool {
    user % TEAMS == report % TEAMS && !is_suspended(user)
}

/// The body for a user who may read the report.
pub fn document(user: usize, report: usize) -> &'static [u8] {
    static DOCUMENTS: std::sync::LazyLock<Vec<[String; 2]>> = std::sync::LazyLock::new(|| {
        (0..REPORTS).map(|report| [false, true].map(|is_manager| expected(report, is_manager).to_string())).collect()
    });
    DOCUMENTS[report][usize::from(is_manager(user))].as_bytes()
}

fn expected(report: usize, is_manager: bool) -> Value {
    let (id, team) = (report_id(report), format!("s{}", report % TEAMS));
    let fields =
        json!({"id": id, "team": team, "author": "ada", "title": format!("Report {id}"), "status": "submitted"});
    crate::open::with_links(fields, id as i64, &team, is_manager)
}
