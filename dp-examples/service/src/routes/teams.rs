use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use dp_axum::{OrNotFound, Problem};
use dp_graph::{Level, Target};

use crate::Db;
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
    set_reader(db, &team, &user.id, true).await.map_err(Problem::unavailable)?;
    Ok(StatusCode::NO_CONTENT)
}

pub async fn unshare(visit: Visit, Path((id, user)): Path<(String, String)>) -> Result<StatusCode, Problem> {
    let (db, team, user) = (visit.db(), visit.team_to_share(id).await?, visit.find_user(user).await?);
    set_reader(db, &team, &user.id, false).await.map_err(Problem::unavailable)?;
    Ok(StatusCode::NO_CONTENT)
}

/// Leaves a manager's link alone, which a grant would replace and a revoke remove.
async fn set_reader(db: &Db, team: &Target, user: &str, reads: bool) -> dp_graph::Result<()> {
    let mut transaction = db.graph.begin(&db.pool).await?;
    match db.graph.links(&mut transaction, team).await?.get(user) {
        None if reads => db.graph.grant(&mut transaction, user, team, Level::Read).await?,
        Some(Level::Read) if !reads => db.graph.revoke(&mut transaction, user, team).await.map(drop)?,
        _ => {}
    }
    Ok(transaction.commit().await?)
}
