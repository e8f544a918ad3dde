use dp_core::{BoxError, Cache};
use expense_api::Db;
use expense_api::model::{Team, User};
use expense_api::policies::{MaySetReaderTeam, TeamPolicy};
use serde_json::json;

use crate::support::{Database, on_both_databases};

on_both_databases!(
    a_write_changes_only_the_record_of_its_permit,
    a_refused_update_changes_no_field,
    sharing_is_refused_before_the_reader_is_looked_up,
);

fn a_write_changes_only_the_record_of_its_permit(database: Database) {
    let service = database.serve();
    let rated = service.expect(200, "mia", r#"PATCH /expenses/1 {"risk": 9}"#).json();
    assert_eq!((&rated["risk"], &rated["abilities"]), (&json!(9), &json!(["read", "audit", "comment"])));
    assert_eq!(service.send("mia", "GET /expenses/2").json()["risk"], 4);

    service.expect(204, "mia", "POST /reports/1/approval");
    let status = |id| service.send("otto", &format!("GET /reports/{id}")).json()["status"].clone();
    assert_eq!([1, 3].map(status), ["approved", "submitted"]);

    service.expect(204, "ada", "DELETE /comments/1");
    service.expect(404, "ada", "DELETE /comments/1");
    service.expect(200, "ada", "GET /comments/2");
    service.expect(400, "ada", "DELETE /comments/two");
}

fn a_refused_update_changes_no_field(database: Database) {
    let service = database.serve();
    for (user, path) in [("ada", "/expenses/3"), ("mia", "/expenses/1")] {
        let before = service.expect(200, user, &format!("GET {path}"));
        service.expect(403, user, &format!(r#"PATCH {path} {{"cents": 5, "risk": 0}}"#));
        assert_eq!(service.send(user, &format!("GET {path}")), before);
    }
}

fn sharing_is_refused_before_the_reader_is_looked_up(database: Database) {
    let service = database.serve();
    service.expect(403, "mia", "PUT /teams/legal/readers/nobody");
    service.expect(404, "mia", "PUT /teams/emea/readers/nobody");
}

#[tokio::test]
async fn only_a_manager_gets_a_permit_to_share_and_only_with_a_colleague() -> Result<(), BoxError> {
    let db = Db::open("sqlite::memory:").await?;
    let (cache, team) = (Cache::with_context(&db), db.find::<Team>("emea").await?);
    for (user, reader, is_allowed) in [("mia", "ben", true), ("mia", "zoe", false), ("ada", "ben", false)] {
        let (user, reader): (User, User) = (db.find(user).await?, db.find(reader).await?);
        let outcome = TeamPolicy::permit(&cache, &user, &team, MaySetReaderTeam { reader }).await;
        assert_eq!(outcome.map(drop).map_err(|it| it.denial().is_some()), if is_allowed { Ok(()) } else { Err(true) });
    }
    Ok(())
}
