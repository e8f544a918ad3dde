use axum::extract::{Path, Query};
use axum::http::StatusCode;
use axum::{Extension, Json};
use dp_axum::{Load, Permitted, Problem};
use dp_core::Cache;
use sea_query::{Expr, ExprTrait};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::model::{Comment, Expense, User};
use crate::policies::{
    CommentAbility, CommentPolicy, ExpensePolicy, MayCommentExpense, MayDeleteComment, MayReadComment,
};
use crate::resource::{Hal, Page, Resource, Viewer};
use crate::visit::Visit;
use crate::{Db, Row, writes};

impl Resource for Comment {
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

impl Load for Comment {
    type Policy = CommentPolicy;
    type Read = MayReadComment;
    type Context = Db;
    type User = Extension<User>;
    type Key = Path<i64>;

    async fn load(Path(id): Path<i64>, cache: &Cache<Db>) -> Result<Option<Self>, Problem> {
        cache.context().get(id).await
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
    let permit = ExpensePolicy::permit(&visit.cache, &visit.user, expense, MayCommentExpense).await?;
    let comment = writes::add_comment(&visit, permit, &new.body).await?;
    Ok((StatusCode::CREATED, visit.show(comment).await?))
}

pub async fn delete(
    visit: Visit,
    Permitted(comment): Permitted<MayDeleteComment, Comment>,
) -> Result<StatusCode, Problem> {
    writes::delete_comment(visit.db(), comment).await?;
    Ok(StatusCode::NO_CONTENT)
}
