use axum::Json;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use dp_axum::{OrNotFound, Problem};
use dp_sql::{Forms, SqlFilter};
use sea_query::{Expr, ExprTrait};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::Row;
use crate::model::{Expense, Report, User};
use crate::policies::{EXPENSES, ExpenseAbility, ExpensePolicy, REPORTS, ReportAbility, ReportPolicy};
use crate::resource::{Hal, Page, Resource, Viewer};
use crate::visit::Visit;

impl Resource for Expense {
    const FORMS: &'static Forms<ExpensePolicy, User> = &EXPENSES;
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
    ReportPolicy::bind(&visit.cache, &visit.user, &report).authorize_edit().await?;

    // The database asks the policy again, in case the report was submitted meanwhile.
    let mut row = sea_query::Query::select();
    row.exprs([Expr::col("id"), new.description.into(), new.cents.into()])
        .from(Report::TABLE)
        .and_where(Expr::col("id").eq(id));
    row.cond_where(Report::viewer(&visit).sql_filter(ReportAbility::Edit, &REPORTS).await?);
    let expense: Expense = visit.db().insert(["report", "description", "cents"], row).await?;
    Ok((StatusCode::CREATED, visit.show(expense).await?))
}

pub async fn update(visit: Visit, Path(id): Path<i64>, Json(body): Json<Map<String, Value>>) -> Result<Hal, Problem> {
    let (policy, expense) = (Expense::viewer(&visit), visit.db().find(id).await?);
    policy.writable(&expense).await.or_not_found()?.check(body.keys())?;

    let invalid =
        |error: serde_json::Error| Problem::new(StatusCode::UNPROCESSABLE_ENTITY).with_detail(error.to_string());
    let Changes { description, cents, risk } = serde_json::from_value(body.into()).map_err(invalid)?;
    let mut update = sea_query::Query::update();
    update.table(Expense::TABLE).and_where(Expr::col("id").eq(id)).returning_all();
    // The database asks the policy again, in case the report was submitted or approved meanwhile.
    if description.is_some() || cents.is_some() {
        update.cond_where(policy.sql_filter(ReportAbility::Edit, &EXPENSES).await?);
    }
    if risk.is_some() {
        update.cond_where(policy.sql_filter(ReportAbility::Approve, &EXPENSES).await?);
    }
    let changes = [
        ("description", description.map(Expr::from)),
        ("cents", cents.map(Expr::from)),
        ("risk", risk.map(Expr::from)),
    ];
    update.values(changes.into_iter().filter_map(|(column, value)| Some((column, value?))));
    if update.get_values().is_empty() {
        return visit.show(expense).await;
    }
    let changed = visit.db().fetch(&update).await?.pop().ok_or_else(|| Problem::new(StatusCode::CONFLICT))?;
    visit.show::<Expense>(changed).await
}
