use axum::Json;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use dp_axum::Problem;
use dp_sql::Forms;
use sea_query::{Expr, ExprTrait};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::Row;
use crate::model::{Comment, Expense, User};
use crate::policies::{COMMENTS, CommentAbility, CommentPolicy, ExpensePolicy};
use crate::resource::{Hal, Page, Resource, Viewer};
use crate::visit::Visit;

impl Resource for Comment {
    const FORMS: &'static Forms<CommentPolicy, User> = &COMMENTS;
    const READ_ABILITY: CommentAbility = CommentAbility::Read;

    fn viewer(visit: &Visit) -> Viewer<'_, Self> {
        CommentPolicy::for_user(&visit.cache, &visit.user)
    }

    fn id(&self) -> i64 {
        self.id
    }

    fn links(&self) -> Value {
        json!({
            "self": {"href": format!("/comments/{}", self.id)},
            "expense": {"href": format!("/expenses/{}", self.expense)},
        })
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NewComment {
    body: String,
}

pub async fn list(visit: Visit, Path(id): Path<i64>, Query(page): Query<Page>) -> Result<Hal, Problem> {
    let expense: Expense = visit.find(id).await?;
    let select = Comment::select().and_where(Expr::col("expense").eq(expense.id)).take();
    visit.list::<Comment>(select, &format!("/expenses/{id}/comments"), page).await
}

pub async fn show(visit: Visit, Path(id): Path<i64>) -> Result<Hal, Problem> {
    visit.show::<Comment>(visit.db().find(id).await?).await
}

pub async fn create(
    visit: Visit,
    Path(id): Path<i64>,
    Json(new): Json<NewComment>,
) -> Result<(StatusCode, Hal), Problem> {
    let expense: Expense = visit.find(id).await?;
    ExpensePolicy::bind(&visit.cache, &visit.user, &expense).authorize_comment().await?;
    let row = sea_query::Query::select().expr(id).exprs([&visit.user.id, &new.body]).take();
    let comment: Comment = visit.db().insert(["expense", "author", "body"], row).await?;
    Ok((StatusCode::CREATED, visit.show(comment).await?))
}

pub async fn delete(visit: Visit, Path(id): Path<i64>) -> Result<StatusCode, Problem> {
    let comment: Comment = visit.find(id).await?;
    CommentPolicy::bind(&visit.cache, &visit.user, &comment).authorize_delete().await?;
    visit.db().delete(Comment::TABLE, id).await?;
    Ok(StatusCode::NO_CONTENT)
}
