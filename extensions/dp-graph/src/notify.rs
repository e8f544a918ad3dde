//! Tells listeners on PostgreSQL whose levels a transaction may have changed.
//!
//! The payload is a JSON array of user ids. Anything else means everyone.

use crate::Result;
use crate::db::Argument;
use crate::dialect::{self, Dialect, Statement};
use crate::session::Session;

pub(crate) const CHANNEL: &str = "dp_graph";
/// With more users than this, dropping everything is the cheaper thing for a listener to do.
const MAX_USERS: usize = 100;
/// PostgreSQL refuses a payload of this size.
const PAYLOAD_LIMIT: usize = 8000;

fn notify(users: &str) -> String {
    format!(
        "SELECT pg_notify('{CHANNEL}', CASE
             WHEN count(*) <= {MAX_USERS} AND octet_length(json_agg(id)::text) < {PAYLOAD_LIMIT} THEN json_agg(id)::text
             ELSE '*' END)::text
         FROM ({users} LIMIT {MAX_USERS} + 1) users (id) HAVING count(*) > 0"
    )
}

static USERS: Statement = Statement::new(|d| {
    let reaching = d.seek("access", "a", "a.node_id = given.id AND a.onward > 0");
    notify(&format!(
        "SELECT a.user_id FROM {} {reaching} UNION SELECT jsonb_array_elements_text($2::jsonb)",
        d.given("id")
    ))
});
static USERS_OF_NODE: Statement = Statement::new(|_| notify("SELECT user_id FROM dp_graph_access WHERE node_id = $1"));

/// Names `users`, and whoever can go on through one of `sources`.
pub(crate) async fn users(session: &mut Session<'_>, sources: &[&str], users: &[&str]) -> Result<()> {
    if session.dialect == Dialect::Postgres {
        let sources = dialect::rows(sources.iter().map(|id| [id]))?;
        session.fetch(&USERS, &[Argument::Text(&sources), Argument::Text(&dialect::rows(users)?)]).await?;
    }
    Ok(())
}

/// Names whoever has a level on `node`.
pub(crate) async fn users_of_node(session: &mut Session<'_>, node: &str) -> Result<()> {
    if session.dialect == Dialect::Postgres {
        session.fetch(&USERS_OF_NODE, &[Argument::Text(node)]).await?;
    }
    Ok(())
}
