use axum::Json;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use dp_axum::Problem;
use dp_sql::Forms;
use sea_query::{Expr, ExprTrait};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::Row;
use crate::model::{Report, User};
use crate::policies::{REPORTS, ReportAbility, ReportPolicy, TeamPolicy};
use crate::resource::{Hal, Page, Resource, Viewer};
use crate::visit::Visit;

impl Resource for Report {
    const FORMS: &'static Forms<ReportPolicy, User> = &REPORTS;
    const READ_ABILITY: ReportAbility = ReportAbility::Read;

    fn viewer(visit: &Visit) -> Viewer<'_, Self> {
        ReportPolicy::for_user(&visit.cache, &visit.user)
    }

    fn id(&self) -> i64 {
        self.id
    }

    fn links(&self) -> Value {
        json!({
            "self": {"href": format!("/reports/{}", self.id)},
            "expenses": {"href": format!("/reports/{}/expenses", self.id)},
            "approval": {"href": format!("/reports/{}/approval", self.id), "method": "POST"},
            "readers": {"href": format!("/teams/{}/readers", self.team)},
        })
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NewReport {
    title: String,
}

pub async fn list(visit: Visit, Query(page): Query<Page>) -> Result<Hal, Problem> {
    visit.list::<Report>(Report::select(), "/reports", page).await
}

pub async fn show(visit: Visit, Path(id): Path<i64>) -> Result<Hal, Problem> {
    visit.show::<Report>(visit.db().find(id).await?).await
}

pub async fn create(
    visit: Visit,
    Path(team): Path<String>,
    Json(new): Json<NewReport>,
) -> Result<(StatusCode, Hal), Problem> {
    let (user, team) = (&visit.user, visit.find_team(team).await?);
    TeamPolicy::bind(&visit.cache, user, &team).authorize_file_report().await?;
    let row = sea_query::Query::select().exprs([&team.company, &team.id, &user.id, &new.title]).take();
    let report: Report = visit.db().insert(["company", "team", "author", "title"], row).await?;
    Ok((StatusCode::CREATED, visit.show(report).await?))
}

pub async fn submit(visit: Visit, Path(id): Path<i64>) -> Result<StatusCode, Problem> {
    let report: Report = visit.find(id).await?;
    ReportPolicy::bind(&visit.cache, &visit.user, &report).authorize_submit().await?;
    set_status(&visit, report, "submitted").await
}

pub async fn approve(visit: Visit, Path(id): Path<i64>) -> Result<StatusCode, Problem> {
    let report: Report = visit.find(id).await?;
    ReportPolicy::bind(&visit.cache, &visit.user, &report).authorize_approve().await?;
    set_status(&visit, report, "approved").await
}

/// Changes the report only if it still has the status that the policy saw.
async fn set_status(visit: &Visit, report: Report, status: &str) -> Result<StatusCode, Problem> {
    let mut update = sea_query::Query::update();
    update.table(Report::TABLE).value("status", status).returning_all();
    update.and_where(Expr::col("id").eq(report.id)).and_where(Expr::col("status").eq(&report.status));
    let changed: Vec<Report> = visit.db().fetch(&update).await?;
    // To show the changed report, first tell the cache, which has answers about the old one: `Stale::record`.
    if changed.is_empty() { Err(Problem::new(StatusCode::CONFLICT)) } else { Ok(StatusCode::NO_CONTENT) }
}
