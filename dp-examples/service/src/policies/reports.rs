//! Reports. The policies of expenses and comments delegate to this one.

use std::collections::HashMap;

use dp_axum::Problem;
use dp_core::{Rule, policy};
use dp_graph::{Level, Target, sql::reaches_node};
use dp_sql::Row;

use super::{BasePolicy, app};
use crate::Db;
use crate::model::{Report, User};

pub struct ReportPolicy;

#[policy(
    defaults = app, subject = Report, extends = BasePolicy,
    table = "reports", permits(read, edit, submit, approve)
)]
impl ReportPolicy {
    /// The user's level on the report's team, directly or through a team above it.
    #[fact(score = 20, batch = |user: &User, report: &Report| (user.id.clone(), Target::node(&report.team)))]
    async fn level(db: &Db, keys: &[(String, Target)]) -> Result<HashMap<(String, Target), Level>, Problem> {
        db.graph.levels(&db.pool, keys).await.map_err(Problem::unavailable)
    }

    #[condition(sql = |report: &Row, user: &User| reaches_node(&user.id, Level::Read, report.col("team")))]
    fn reader(level: &Option<Level>) -> bool {
        level.is_some()
    }

    #[condition(sql = |report: &Row, user: &User| reaches_node(&user.id, Level::Manage, report.col("team")))]
    fn manager(level: &Option<Level>) -> bool {
        *level == Some(Level::Manage)
    }

    #[condition(score = 0)]
    fn author(user: &User, report: &Report) -> bool {
        report.author == user.id
    }

    #[condition(score = 0)]
    fn same_company(user: &User, report: &Report) -> bool {
        report.company == user.company
    }

    #[condition(score = 0)]
    fn draft(report: &Report) -> bool {
        report.status == "draft"
    }

    #[condition(score = 0)]
    fn submitted(report: &Report) -> bool {
        report.status == "submitted"
    }

    /// Authors work on their own reports.
    #[rule(enable(read, edit, submit))]
    const AUTHOR: Rule = author;

    /// The team and the auditors see a report once it is submitted.
    #[rule(enable(read))]
    const SUBMITTED: Rule = (reader | auditor) & !draft;

    /// Managers approve for their team, and for those below it.
    #[rule(enable(approve))]
    const MANAGER: Rule = manager;

    /// Reviewers see how risky an expense is, unless it is their own.
    #[rule(enable(audit))]
    const REVIEWER: Rule = (manager | auditor) & !author & !draft;

    #[rule(prevent(edit, submit), public = "Only a draft can be changed.")]
    const FINAL: Rule = !draft;

    #[rule(prevent(approve), public = "Only a submitted report can be approved.")]
    const NOT_DUE: Rule = !submitted;

    #[rule(prevent(approve), public = "Nobody approves their own report.")]
    const FOUR_EYES: Rule = author;

    /// No role and no share reaches into another company.
    #[rule(prevent_all)]
    const FOREIGN: Rule = !same_company;

    #[assumption(given = manager)]
    const LEVELS_ARE_ORDERED: Rule = reader;

    #[assumption]
    const ONE_STATUS: Rule = !(draft & submitted);

    #[invariant(given = can(_))]
    const READ_COMES_FIRST: Rule = can(read);

    #[invariant(given = can(approve))]
    const APPROVED_AS_SEEN: Rule = !can(edit) & !author & can(audit);
}
