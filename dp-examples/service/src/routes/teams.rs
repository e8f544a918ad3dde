use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use dp_axum::{OrNotFound, Problem};
use dp_graph::{Level, Target};

use crate::model::Team;
use crate::policies::TeamPolicy;
use crate::visit::Visit;

impl Visit {
    pub async fn find_team(&self, id: String) -> Result<Team, Problem> {
        let team = self.db().find(id).await?;
        TeamPolicy::bind(&self.cache, &self.user, &team).authorize_read().await.or_not_found()?;
        Ok(team)
    }

    async fn team_to_share(&self, id: String) -> Result<Target, Problem> {
        let team = self.find_team(id).await?;
        TeamPolicy::bind(&self.cache, &self.user, &team).authorize_share().await?;
        Ok(Target::node(team.id))
    }
}

pub async fn readers(visit: Visit, Path(id): Path<String>) -> Result<Json<Vec<String>>, Problem> {
    let (db, team) = (visit.db(), visit.team_to_share(id).await?);
    let levels = db.graph.who(&db.pool, &team).await.map_err(Problem::unavailable)?;
    Ok(Json(levels.into_keys().collect()))
}

pub async fn share(visit: Visit, Path((id, user)): Path<(String, String)>) -> Result<StatusCode, Problem> {
    let (db, team, user) = (visit.db(), visit.team_to_share(id).await?, visit.find_user(user).await?);
    let share = async {
        // A grant replaces the user's link, and must not demote a manager.
        let mut transaction = db.graph.begin(&db.pool).await?;
        if !db.graph.links(&mut transaction, &team).await?.contains_key(&user.id) {
            db.graph.grant(&mut transaction, &user.id, &team, Level::Read).await?;
        }
        transaction.commit().await.map_err(dp_graph::Error::from)
    };
    share.await.map_err(Problem::unavailable)?;
    Ok(StatusCode::NO_CONTENT)
}

pub async fn unshare(visit: Visit, Path((id, user)): Path<(String, String)>) -> Result<StatusCode, Problem> {
    let (db, team, user) = (visit.db(), visit.team_to_share(id).await?, visit.find_user(user).await?);
    db.graph.revoke(&db.pool, &user.id, &team).await.map_err(Problem::unavailable)?;
    Ok(StatusCode::NO_CONTENT)
}
