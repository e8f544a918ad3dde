use axum::Extension;
use axum::extract::Path;
use axum::http::StatusCode;
use dp_axum::{Load, OrNotFound, Permitted, Problem};
use dp_core::{AuthorizeError, Cache};

use crate::model::{Report, User};
use crate::policies::{MayReadUser, MaySuspendUser, ReportAbility, ReportPolicy, UserPolicy};
use crate::visit::Visit;
use crate::{Db, writes};

impl Load for User {
    type Policy = UserPolicy;
    type Read = MayReadUser;
    type Context = Db;
    type User = Extension<User>;
    type Key = Path<String>;

    async fn load(Path(id): Path<String>, cache: &Cache<Db>) -> Result<Option<Self>, Problem> {
        cache.context().get(id).await
    }
}

impl Visit {
    pub async fn find_user(&self, id: String) -> Result<User, Problem> {
        let user = self.db().find(id).await?;
        UserPolicy::bind(&self.cache, &self.user, &user).authorize_read().await.or_not_found()?;
        Ok(user)
    }
}

pub async fn suspend(visit: Visit, Permitted(user): Permitted<MaySuspendUser, User>) -> Result<StatusCode, Problem> {
    writes::suspend(&visit, user).await?;
    Ok(StatusCode::NO_CONTENT)
}

pub async fn reinstate(visit: Visit, Permitted(user): Permitted<MaySuspendUser, User>) -> Result<StatusCode, Problem> {
    writes::reinstate(&visit, user).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Tells an admin why a colleague has an ability on a report, or lacks it.
pub async fn explain(
    visit: Visit,
    Path((id, report, ability)): Path<(String, i64, String)>,
) -> Result<String, Problem> {
    let user = visit.find_user(id).await?;
    UserPolicy::bind(&visit.cache, &visit.user, &user).authorize_explain().await?;
    let report: Report = visit.db().find(report).await?;
    ReportPolicy::bind(&visit.cache, &visit.user, &report).same_company().await?.then_some(()).or_not_found()?;
    let ability = ability.parse::<ReportAbility>();
    let ability = ability.map_err(|error| Problem::new(StatusCode::BAD_REQUEST).with_detail(error.to_string()))?;
    let explanation = ReportPolicy::bind(&visit.cache, &user, &report).explain(ability).await;
    match explanation.outcome {
        Err(AuthorizeError::Undecided(error)) => Err(error.into()),
        _ => Ok(format!("{explanation}\n")),
    }
}
