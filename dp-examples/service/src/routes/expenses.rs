use axum::Json;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use dp_axum::{OrNotFound, Problem};
use sea_query::{Expr, ExprTrait};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::model::{Expense, Report};
use crate::policies::{ExpenseAbility, ExpensePolicy, MayApproveExpense, MayEditExpense, MayEditReport, ReportPolicy};
use crate::resource::{Hal, Page, Resource, Viewer};
use crate::visit::Visit;
use crate::{Row, writes};

impl Resource for Expense {
    const READ_ABILITY: ExpenseAbility = ExpenseAbility::Read;

    fn viewer(visit: &Visit) -> Viewer<'_, Self> {
        ExpensePolicy::for_user(&visit.cache, &visit.user)
    }

    fn id(&self) -> i64 {
        self.id
    }

    fn links(&self) -> Value {
        json!({
            "self": {"href": format!("/expenses/{}", self.id)},
            "report": {"href": format!("/reports/{}", self.report)},
            "comments": {"href": format!("/expenses/{}/comments", self.id)},
        })
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NewExpense {
    description: String,
    cents: u32,
}

#[derive(Deserialize)]
struct Changes {
    description: Option<String>,
    cents: Option<u32>,
    risk: Option<u8>,
}

pub async fn list(visit: Visit, Query(page): Query<Page>) -> Result<Hal, Problem> {
    visit.list::<Expense>(Expense::select(), "/expenses", page).await
}

pub async fn of_report(visit: Visit, Path(id): Path<i64>, Query(page): Query<Page>) -> Result<Hal, Problem> {
    let report: Report = visit.find(id).await?;
    let select = Expense::select().and_where(Expr::col("report").eq(report.id)).take();
    visit.list::<Expense>(select, &format!("/reports/{id}/expenses"), page).await
}

pub async fn show(visit: Visit, Path(id): Path<i64>) -> Result<Hal, Problem> {
    visit.show::<Expense>(visit.db().find(id).await?).await
}

pub async fn create(
    visit: Visit,
    Path(id): Path<i64>,
    Json(new): Json<NewExpense>,
) -> Result<(StatusCode, Hal), Problem> {
    let report: Report = visit.find(id).await?;
    let permit = ReportPolicy::permit(&visit.cache, &visit.user, report, MayEditReport).await?;
    let expense = writes::add_expense(&visit, permit, &new.description, new.cents).await?;
    Ok((StatusCode::CREATED, visit.show(expense).await?))
}

pub async fn update(visit: Visit, Path(id): Path<i64>, Json(body): Json<Map<String, Value>>) -> Result<Hal, Problem> {
    let mut expense: Expense = visit.db().find(id).await?;
    Expense::viewer(&visit).writable(&expense).await.or_not_found()?.check(body.keys())?;

    let invalid =
        |error: serde_json::Error| Problem::new(StatusCode::UNPROCESSABLE_ENTITY).with_detail(error.to_string());
    let Changes { description, cents, risk } = serde_json::from_value(body.into()).map_err(invalid)?;
    // Nobody may both edit and approve (`APPROVED_AS_SEEN`), so a request makes at most one of these writes.
    if description.is_some() || cents.is_some() {
        let permit = ExpensePolicy::permit(&visit.cache, &visit.user, &expense, MayEditExpense).await?;
        expense = writes::edit_expense(&visit, permit, description, cents).await?;
    }
    if let Some(risk) = risk {
        let permit = ExpensePolicy::permit(&visit.cache, &visit.user, &expense, MayApproveExpense).await?;
        expense = writes::rate_expense(&visit, permit, risk).await?;
    }
    visit.show(expense).await
}
