//! Hand-written queries, each what follows `FROM`, with the user's id as `$1`.
//!
//! They use what a person knows and dp does not: that foreign keys hold, that a folder and all in it belong to one
//! organization, so the ban is tested once, and how much this user sees.

const LIVE_AND_NOT_BANNED: &str = "NOT deleted AND org_id NOT IN (SELECT org_id FROM bans WHERE user_id = $1)";
const SHARED: &str = "SELECT doc_id FROM doc_shares WHERE user_id = $1";

const STEP_BY_JOIN: &str = "SELECT f.id FROM tree JOIN folders f ON f.parent_id = tree.id";
const STEP_BY_LEVEL: &str =
    "(WITH level AS (SELECT id FROM tree) SELECT id FROM folders WHERE parent_id = ANY(ARRAY(SELECT id FROM level)))";

pub type Named = (&'static str, String);

/// The folders that the user may read.
fn down(step: &str) -> String {
    format!(
        "WITH RECURSIVE tree (id) AS (
            SELECT id FROM folders WHERE owner_id = $1
            UNION SELECT folder_id FROM folder_shares WHERE user_id = $1
            UNION {step}
        ) SELECT id FROM tree"
    )
}

/// Whether the user may read the folder of this document. `+ 0` keeps the search off the index of the user's shares.
const UP: &str = "(WITH RECURSIVE above (id, parent_id, owner_id) AS (
        SELECT id, parent_id, owner_id FROM folders WHERE id = docs.folder_id
        UNION ALL SELECT f.id, f.parent_id, f.owner_id FROM above JOIN folders f ON f.id = above.parent_id
    ) SELECT TRUE FROM above
    WHERE owner_id = $1 OR (SELECT TRUE FROM folder_shares s WHERE s.folder_id = above.id AND user_id + 0 = $1 LIMIT 1)
    LIMIT 1)";

/// The same as `UP` with no recursion, for one who knows that folders are at most five deep.
const UP_BY_JOINS: &str = "(SELECT TRUE FROM folders a
        LEFT JOIN folders b ON b.id = a.parent_id LEFT JOIN folders c ON c.id = b.parent_id
        LEFT JOIN folders d ON d.id = c.parent_id LEFT JOIN folders e ON e.id = d.parent_id
    WHERE a.id = docs.folder_id AND ($1 IN (a.owner_id, b.owner_id, c.owner_id, d.owner_id, e.owner_id) OR EXISTS (
        SELECT 1 FROM folder_shares s WHERE s.folder_id IN (a.id, b.id, c.id, d.id, e.id) AND user_id + 0 = $1)))";

fn docs_where(granted: &str) -> String {
    format!("docs WHERE ({granted}) AND {LIVE_AND_NOT_BANNED}")
}

fn by_subqueries() -> String {
    format!("author_id = $1 OR folder_id IN ({}) OR id IN ({SHARED})", down(STEP_BY_JOIN))
}

fn by_walking_up(walk: &str) -> String {
    format!("author_id = $1 OR {walk} OR id IN ({SHARED})")
}

/// For a user who sees few rows. The other database's queries take a hundred times as long, and are left out.
pub fn for_few(is_postgres: bool) -> Vec<Named> {
    let authored = "SELECT id FROM docs WHERE author_id = $1";
    if is_postgres {
        let arrays =
            |step| format!("author_id = $1 OR folder_id = ANY(ARRAY({})) OR id = ANY(ARRAY({SHARED}))", down(step));
        let filed = format!("SELECT id FROM docs WHERE folder_id = ANY(ARRAY({}))", down(STEP_BY_LEVEL));
        vec![
            ("arrays", docs_where(&arrays(STEP_BY_JOIN))),
            ("levels", docs_where(&arrays(STEP_BY_LEVEL))),
            ("union", docs_where(&format!("id = ANY(ARRAY({authored} UNION ALL {filed} UNION ALL {SHARED}))"))),
        ]
    } else {
        let filed = format!("SELECT d.id FROM ({}) f CROSS JOIN docs d ON d.folder_id = f.id", down(STEP_BY_JOIN));
        vec![
            ("subqueries", docs_where(&by_subqueries())),
            ("union", docs_where(&format!("id IN ({authored} UNION ALL {filed} UNION ALL {SHARED})"))),
        ]
    }
}

/// For a page of a user whose shares cover most rows.
pub fn for_most() -> Vec<Named> {
    vec![
        ("subqueries", docs_where(&by_subqueries())),
        ("up", docs_where(&by_walking_up(UP))),
        ("up_by_joins", docs_where(&by_walking_up(UP_BY_JOINS))),
    ]
}

/// For a page of the staff.
pub fn for_staff() -> Vec<Named> {
    let granted = [("subqueries", by_subqueries()), ("up", by_walking_up(UP))];
    granted.map(|(name, granted)| (name, docs_where(&format!("NOT confidential OR {granted}")))).into()
}
