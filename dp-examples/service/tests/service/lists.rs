use crate::support::{Database, on_both_databases};

on_both_databases!(the_number_of_queries_does_not_grow_with_the_page, pages_are_full_and_complete);

/// Adds 300 reports by Ben with one expense each. Every third is in a team that Mia does not manage.
fn add_reports(database: &Database) {
    let teams = ["emea", "sales", "legal"].iter().cycle().take(300);
    let rows = Vec::from_iter(teams.map(|team| format!("('acme', '{team}', 'ben', 'x', 'submitted')")));
    database.execute(&format!(
        "INSERT INTO reports (company, team, author, title, status) VALUES {};
         INSERT INTO expenses (report, description, cents) SELECT id, 'x', 1 FROM reports WHERE id > 5 ORDER BY id;
         INSERT INTO comments (expense, author, body) SELECT 1, 'ada', 'x' FROM reports",
        rows.join(", ")
    ));
}

fn the_number_of_queries_does_not_grow_with_the_page(database: Database) {
    let service = database.serve();
    add_reports(&database);
    for (path, kind, most) in
        [("/reports", "reports", 4), ("/expenses", "expenses", 5), ("/expenses/1/comments", "comments", 7)]
    {
        let counts = [1, 20, 200].map(|limit| {
            let (reply, queries) = service.queries("mia", &format!("GET {path}?limit={limit}"));
            assert_eq!(reply.ids(kind).len(), limit);
            queries.len()
        });
        assert_eq!(counts, [most; 3], "{path}");
    }
}

fn pages_are_full_and_complete(database: Database) {
    let service = database.serve();
    add_reports(&database);
    let (mut next, mut pages) = (Some("/reports?limit=90".to_owned()), Vec::new());
    while let Some(path) = next {
        let reply = service.send("mia", &format!("GET {path}"));
        next = reply.json()["_links"]["next"]["href"].as_str().map(str::to_owned);
        pages.push(reply.ids("reports"));
    }
    assert_eq!(Vec::from_iter(pages.iter().map(Vec::len)), [90, 90, 22]);
    assert_eq!(pages.concat(), Vec::from_iter([1, 4].into_iter().chain((6..306).filter(|id| id % 3 != 2))));
    service.expect(400, "mia", "GET /reports?limit=201");
}
