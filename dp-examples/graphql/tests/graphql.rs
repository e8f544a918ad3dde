//! What a response shows, and how many queries it takes.

use std::sync::Arc;

use async_graphql::value;
use dp_example_graphql::{Store, User, execute};

/// Each needs one more loader than the one before.
const QUERIES: [&str; 4] = [
    "{ projects { name budget } }",
    "{ projects { name budget issues { title } } }",
    "{ projects { name budget issues { title notes } } }",
    "{ projects { name budget issues { title notes comments { text } } } }",
];

#[tokio::test]
async fn denied_items_and_fields_are_left_out() {
    let response = execute(&Arc::new(Store::sample(3)), User { id: 1 }, QUERIES[3]).await;
    let expected = value!({ "projects": [
        { "name": "Project 0", "budget": 100, "issues": [
            { "title": "Issue 0", "notes": "Notes 0", "comments": [{ "text": "Comment 0" }] },
            { "title": "Issue 1", "comments": [{ "text": "Comment 2" }] },
        ] },
        { "name": "Project 1", "issues": [
            { "title": "Issue 3", "notes": "Notes 3", "comments": [{ "text": "Comment 6" }] },
            { "title": "Issue 4", "comments": [{ "text": "Comment 8" }] },
        ] },
    ] });
    assert_eq!(response.data, expected);
    assert_eq!(Vec::from_iter(response.errors.iter().map(|error| &error.message)), ["Forbidden"; 3]);
}

#[tokio::test]
async fn a_stranger_sees_nothing() {
    let response = execute(&Arc::new(Store::sample(3)), User { id: 2 }, QUERIES[3]).await;
    assert_eq!(response.data, value!({ "projects": [] }));
}

/// The clock is paused, so that a busy machine does not change which queries overlap.
#[tokio::test(start_paused = true)]
async fn the_number_of_queries_follows_the_depth_and_not_the_number_of_items() {
    for projects in [5, 50, 500] {
        let mut counts = Vec::new();
        for query in QUERIES {
            let store = Arc::new(Store::sample(projects));
            execute(&store, User { id: 1 }, query).await;
            counts.push(store.queries().len());
        }
        assert_eq!(counts, [2, 4, 6, 8], "for {projects} projects");
    }
}
