use crate::support::{Database, on_both_databases};

on_both_databases!(every_role_on_every_route, another_companys_ids_look_missing, a_share_does_not_cross_companies);

/// An anonymous visitor, the author, an employee of another team, the manager, the auditor, the admin, and the admin
/// of another company.
const USERS: [&str; 7] = ["", "ada", "ben", "mia", "otto", "root", "zoe"];

/// Each change is tried by one user after the other, so a later one may find it made.
pub const MATRIX: [(&str, [u16; 7]); 26] = [
    ("GET /health", [200, 200, 200, 200, 200, 200, 200]),
    ("GET /reports", [401, 200, 200, 200, 200, 200, 200]),
    ("GET /reports/1", [401, 200, 404, 200, 200, 200, 404]),
    ("GET /reports/2", [401, 200, 404, 404, 404, 404, 404]),
    ("GET /reports/1/expenses", [401, 200, 404, 200, 200, 200, 404]),
    ("GET /expenses", [401, 200, 200, 200, 200, 200, 200]),
    ("GET /expenses/1", [401, 200, 404, 200, 200, 200, 404]),
    ("GET /expenses/1/comments", [401, 200, 404, 200, 200, 200, 404]),
    ("GET /comments/1", [401, 200, 404, 200, 200, 200, 404]),
    ("GET /teams/emea/readers", [401, 403, 403, 200, 403, 200, 404]),
    ("GET /teams/legal/readers", [401, 403, 403, 403, 403, 200, 404]),
    ("GET /users/ben/explanations/reports/1/read", [401, 403, 403, 403, 403, 200, 404]),
    (r#"POST /teams/emea/reports {"title": "x"}"#, [401, 201, 403, 201, 403, 201, 404]),
    (r#"POST /reports/2/expenses {"description": "x", "cents": 1}"#, [401, 201, 404, 404, 403, 404, 404]),
    (r#"POST /reports/1/expenses {"description": "x", "cents": 1}"#, [401, 403, 404, 403, 403, 403, 404]),
    (r#"PATCH /expenses/3 {"cents": 1}"#, [401, 200, 404, 404, 403, 404, 404]),
    (r#"PATCH /expenses/1 {"risk": 9}"#, [401, 403, 404, 200, 403, 200, 404]),
    (r#"POST /expenses/1/comments {"body": "x"}"#, [401, 201, 404, 201, 403, 201, 404]),
    ("DELETE /comments/2", [401, 403, 404, 204, 403, 404, 404]),
    ("POST /reports/2/submission", [401, 204, 404, 403, 403, 403, 404]),
    ("POST /reports/1/approval", [401, 403, 403, 204, 403, 403, 404]),
    ("POST /reports/4/approval", [401, 403, 403, 403, 403, 204, 404]),
    ("PUT /teams/emea/readers/otto", [401, 403, 403, 204, 403, 204, 404]),
    ("DELETE /teams/emea/readers/otto", [401, 403, 403, 204, 403, 204, 404]),
    ("PUT /users/ben/suspension", [401, 403, 403, 403, 403, 204, 404]),
    ("DELETE /users/ben/suspension", [401, 403, 403, 403, 403, 204, 404]),
];

fn every_role_on_every_route(database: Database) {
    let service = database.serve();
    for (line, statuses) in MATRIX {
        for (user, status) in USERS.into_iter().zip(statuses) {
            let reply = service.expect(status, user, line);
            assert_eq!(reply.content_type == "application/problem+json", status >= 400, "{user}: {line}");
        }
    }
    service.expect(401, "nobody", "GET /health");
}

fn another_companys_ids_look_missing(database: Database) {
    let service = database.serve();
    let missing = service.expect(404, "root", "GET /reports/999");
    for line in [
        "GET /reports/5",
        "GET /reports/5/expenses",
        "GET /expenses/6",
        "GET /expenses/6/comments",
        "GET /teams/lab/readers",
        "GET /users/zoe/explanations/reports/1/read",
        "GET /users/ada/explanations/reports/5/read",
        "POST /reports/5/approval",
        r#"POST /teams/lab/reports {"title": "x"}"#,
        r#"PATCH /expenses/6 {"risk": 1}"#,
        "DELETE /comments/3",
        "PUT /teams/lab/readers/ada",
        "PUT /teams/emea/readers/zoe",
        "PUT /users/zoe/suspension",
    ] {
        assert_eq!(service.send("root", line), missing, "{line}");
    }
    assert_eq!(service.send("otto", "GET /reports").ids("reports"), [1, 3, 4]);
    assert_eq!(service.send("zoe", "GET /expenses").ids("expenses"), [6]);
}

fn a_share_does_not_cross_companies(database: Database) {
    let service = database.serve();
    database.execute("UPDATE users SET company = 'globex' WHERE id = 'mia'");
    service.expect(404, "mia", "GET /reports/1");
    assert!(service.send("mia", "GET /expenses").ids("expenses").is_empty());
}
