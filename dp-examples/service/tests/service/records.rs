use std::io::BufRead;

use serde_json::json;

use crate::support::{Database, Service, command, on_both_databases};

on_both_databases!(
    fields_abilities_and_links_follow_the_user,
    updates_name_their_forbidden_fields,
    reasons_stay_inside
);

fn fields_abilities_and_links_follow_the_user(database: Database) {
    let service = database.serve();
    let own = service.expect(200, "ada", "GET /reports/2");
    assert_eq!(own.content_type, "application/hal+json");
    let expected = json!({
        "id": 2, "team": "emea", "author": "ada", "title": "Client dinner", "status": "draft",
        "abilities": ["read", "edit", "submit"],
        "_links": {"self": {"href": "/reports/2"}, "expenses": {"href": "/reports/2/expenses"}},
    });
    assert_eq!(own.json(), expected);

    let managed = service.send("mia", "GET /reports").json()["_embedded"]["reports"][0].clone();
    assert_eq!(managed["abilities"], json!(["read", "approve", "audit"]));
    assert_eq!(managed["_links"]["readers"]["href"], "/teams/emea/readers");

    let risks = |user| {
        let page = service.send(user, "GET /expenses").json();
        json!(Vec::from_iter(page["_embedded"]["expenses"].as_array().unwrap().iter().map(|it| it.get("risk"))))
    };
    assert_eq!(risks("ada"), json!([null, null, null]));
    assert_eq!(risks("mia"), json!([1, 4, null]), "the last is her own");
}

fn updates_name_their_forbidden_fields(database: Database) {
    let service = database.serve();
    let refused = service.expect(403, "ada", r#"PATCH /expenses/3 {"cents": 5, "risk": 0, "report": 1}"#);
    assert_eq!(refused.json()["fields"], json!(["report", "risk"]));
    service.expect(422, "ada", r#"PATCH /expenses/3 {"cents": -5}"#);
    service.expect(400, "ada", r#"PATCH /expenses/3 {"description": "\u0000"}"#);
    assert_eq!(service.expect(200, "ada", "PATCH /expenses/3 {}").json()["cents"], 21050);

    let changed = service.expect(200, "ada", r#"PATCH /expenses/3 {"description": "'; --"}"#).json();
    assert_eq!((&changed["description"], changed.get("risk")), (&json!("'; --"), None));
}

fn reasons_stay_inside(database: Database) {
    let service = database.serve();
    assert_eq!(
        service.expect(403, "mia", "POST /reports/4/approval").json()["detail"],
        "Nobody approves their own report."
    );
    assert!(!service.expect(404, "zoe", "GET /reports/1").text.contains("FOREIGN"));
    assert!(service.log().contains("prevented by ReportPolicy::FOREIGN"));

    let explanation = service.expect(200, "root", "GET /users/ben/explanations/reports/1/read").text;
    assert!(
        explanation.starts_with("ReportPolicy denies `read`") && explanation.contains("reader = false"),
        "{explanation}"
    );
    service.expect(400, "root", "GET /users/ben/explanations/reports/1/raed");
}

#[test]
fn the_printed_curl_lines_do_what_they_say() {
    let mut service = Service::start(&[]);
    let lines = (&mut service.output).lines().map(Result::unwrap).filter(|line| line.starts_with("curl"));
    let statuses = Vec::from_iter(lines.take(8)).into_iter().map(|line| {
        let after = |start: &str, end: char| line.split_once(start).and_then(|(_, rest)| rest.split(end).next());
        let (method, path) = (after("-X ", ' ').unwrap_or("GET"), after(&service.url, ' ').unwrap());
        let request = format!("{method} {path} {}", after("-d '", '\'').unwrap_or(""));
        service.send(after("Bearer ", '-').unwrap(), &request).status
    });
    assert_eq!(Vec::from_iter(statuses), [200, 200, 200, 403, 404, 200, 204, 204]);
}

#[test]
fn a_bad_setting_is_named() {
    for (name, value) in [("PORT", "many"), ("REDIS_URL", "nonsense"), ("DATABASE_URL", "nonsense")] {
        let output = command(&[(name, value)]).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(!output.status.success() && message.contains(&format!("error: {name}: ")), "{message}");
    }
}
