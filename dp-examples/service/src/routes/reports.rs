use axum::extract::{Path, Query};
use axum::http::StatusCode;
use axum::{Extension, Json};
use dp_axum::{Load, Permitted, Problem};
use dp_core::Cache;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::model::{Report, User};
use crate::policies::{
    MayApproveReport, MayFileReportTeam, MayReadReport, MaySubmitReport, ReportAbility, ReportPolicy, TeamPolicy,
};
use crate::resource::{Hal, Page, Resource, Viewer};
use crate::visit::Visit;
use crate::{Db, Row, writes};

impl Resource for Report {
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

impl Load for Report {
    type Policy = ReportPolicy;
    type Read = MayReadReport;
    type Context = Db;
    type User = Extension<User>;
    type Key = Path<i64>;

    async fn load(Path(id): Path<i64>, cache: &Cache<Db>) -> Result<Option<Self>, Problem> {
        cache.context().get(id).await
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
    let team = visit.find_team(team).await?;
    let permit = TeamPolicy::permit(&visit.cache, &visit.user, team, MayFileReportTeam).await?;
    let report = writes::file_report(&visit, permit, &new.title).await?;
    Ok((StatusCode::CREATED, visit.show(report).await?))
}

pub async fn submit(
    visit: Visit,
    Permitted(report): Permitted<MaySubmitReport, Report>,
) -> Result<StatusCode, Problem> {
    writes::submit_report(visit.db(), report).await?;
    Ok(StatusCode::NO_CONTENT)
}

pub async fn approve(
    visit: Visit,
    Permitted(report): Permitted<MayApproveReport, Report>,
) -> Result<StatusCode, Problem> {
    writes::approve_report(visit.db(), report).await?;
    Ok(StatusCode::NO_CONTENT)
}
