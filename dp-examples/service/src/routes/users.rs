use axum::extract::Path;
use axum::http::StatusCode;
use dp_axum::{OrNotFound, Problem};
use dp_core::{AuthorizeError, Stale};
use sea_query::{OnConflict, Query};

use crate::model::{Report, User};
use crate::policies::{BaseFunction, ReportAbility, ReportPolicy, UserAbility, UserPolicy};
use crate::visit::Visit;

impl Visit {
    pub async fn find_user(&self, id: String) -> Result<User, Problem> {
        let user = self.db().find(id).await?;
        UserPolicy::bind(&self.cache, &self.user, &user).authorize_read().await.or_not_found()?;
        Ok(user)
    }

    async fn user_for(&self, ability: UserAbility, id: String) -> Result<User, Problem> {
        let user = self.find_user(id).await?;
        UserPolicy::bind(&self.cache, &self.user, &user).authorize(ability).await?;
        Ok(user)
    }

    /// If Redis does not take this, the answer is a 503, and the client sends the request again.
    async fn forget_suspension(&self, user: &User) -> Result<StatusCode, Problem> {
        self.cache.invalidate_async(Stale::function(BaseFunction::Suspended).about(user)).await?;
        Ok(StatusCode::NO_CONTENT)
    }
}

pub async fn suspend(visit: Visit, Path(id): Path<String>) -> Result<StatusCode, Problem> {
    let (user, mut insert) = (visit.user_for(UserAbility::Suspend, id).await?, Query::insert());
    insert.into_table("suspensions").columns(["id"]).values_panic([user.id.as_str().into()]);
    visit.db().fetch::<()>(insert.on_conflict(OnConflict::column("id").do_nothing().to_owned())).await?;
    visit.forget_suspension(&user).await
}

pub async fn reinstate(visit: Visit, Path(id): Path<String>) -> Result<StatusCode, Problem> {
    let user = visit.user_for(UserAbility::Suspend, id).await?;
    visit.db().delete("suspensions", &user.id).await?;
    visit.forget_suspension(&user).await
}

/// Tells an admin why a colleague has an ability on a report, or lacks it.
pub async fn explain(
    visit: Visit,
    Path((id, report, ability)): Path<(String, i64, String)>,
) -> Result<String, Problem> {
    let (user, report) = (visit.user_for(UserAbility::Explain, id).await?, visit.db().find::<Report>(report).await?);
    ReportPolicy::bind(&visit.cache, &visit.user, &report).same_company().await?.then_some(()).or_not_found()?;
    let ability = ability.parse::<ReportAbility>();
    let ability = ability.map_err(|error| Problem::new(StatusCode::BAD_REQUEST).with_detail(error.to_string()))?;
    let explanation = ReportPolicy::bind(&visit.cache, &user, &report).explain(ability).await;
    match explanation.outcome {
        Err(AuthorizeError::Undecided(error)) => Err(error.into()),
        _ => Ok(format!("{explanation}\n")),
    }
}
