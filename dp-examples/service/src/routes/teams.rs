use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use dp_axum::{OrNotFound, Problem};
use dp_graph::Target;

use crate::model::Team;
use crate::policies::{MaySetReaderTeam, TeamPolicy};
use crate::visit::Visit;
use crate::writes;

impl Visit {
    pub async fn find_team(&self, id: String) -> Result<Team, Problem> {
        let team = self.db().find(id).await?;
        TeamPolicy::bind(&self.cache, &self.user, &team).authorize_read().await.or_not_found()?;
        Ok(team)
    }

    async fn team_to_share(&self, id: String) -> Result<Team, Problem> {
        let team = self.find_team(id).await?;
        TeamPolicy::bind(&self.cache, &self.user, &team).authorize_share().await?;
        Ok(team)
    }

    async fn set_reader(&self, team: String, reader: String, reads: bool) -> Result<StatusCode, Problem> {
        // One who may not share the team is refused whether or not the reader exists.
        let (team, reader) = (self.team_to_share(team).await?, self.find_user(reader).await?);
        let permit = TeamPolicy::permit(&self.cache, &self.user, team, MaySetReaderTeam { reader }).await?;
        writes::set_reader(self.db(), permit, reads).await.map_err(Problem::unavailable)?;
        Ok(StatusCode::NO_CONTENT)
    }
}

pub async fn readers(visit: Visit, Path(id): Path<String>) -> Result<Json<Vec<String>>, Problem> {
    let (db, team) = (visit.db(), visit.team_to_share(id).await?);
    let levels = db.graph.who(&db.pool, &Target::node(team.id)).await.map_err(Problem::unavailable)?;
    Ok(Json(levels.into_keys().collect()))
}

pub async fn share(visit: Visit, Path((id, user)): Path<(String, String)>) -> Result<StatusCode, Problem> {
    visit.set_reader(id, user, true).await
}

pub async fn unshare(visit: Visit, Path((id, user)): Path<(String, String)>) -> Result<StatusCode, Problem> {
    visit.set_reader(id, user, false).await
}
