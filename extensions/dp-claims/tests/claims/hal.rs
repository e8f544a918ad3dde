//! Stripping HAL documents.

use serde_json::{Value, json};

use crate::rules::claims;

const RULES: [&str; 5] =
    ["allow GET books", "allow GET books/*", "allow PUT books/1", "deny * books/banned", "allow GET books/*/cover.*"];

fn stripped(mut document: Value) -> Value {
    claims(&RULES).strip_hal(&mut document);
    document
}

fn keeps(link: Value) -> bool {
    stripped(json!({ "_links": { "a": link } }))["_links"].get("a").is_some()
}

fn book(id: &str) -> Value {
    json!({ "title": id, "_links": { "self": { "href": format!("/books/{id}") } } })
}

#[test]
fn links_go_one_by_one_and_all_else_stays() {
    let (open, closed) = (json!({ "href": "/books/1", "title": "One" }), json!({ "href": "/staff" }));
    let curies = json!([{ "name": "doc", "href": "https://example.com/{rel}", "templated": true }]);
    assert_eq!(
        stripped(json!({ "href": "/staff", "_links": {
            "open": open, "closed": closed, "mixed": [closed, open], "none": [closed], "empty": [], "curies": curies,
        } })),
        json!({ "href": "/staff", "_links": { "open": open, "mixed": [open], "empty": [], "curies": curies } })
    );
}

#[test]
fn a_link_is_judged_with_its_method() {
    assert!(keeps(json!({ "href": "/books/1", "method": "put" })));
    assert!(!keeps(json!({ "href": "/books/2", "method": "PUT" })));
    assert!(!keeps(json!({ "href": "/books/1", "method": ["DELETE"] })));
}

#[test]
fn an_absolute_href_is_judged_by_its_path() {
    for href in ["https://example.com/books/1", "HTTP://a@example.com:80/books?x", "//example.com/books", "books/a:b"] {
        assert!(keeps(json!({ "href": href })), "{href}");
    }
    for href in ["https://example.com/books/banned", "https://books", "//books/1", "https://example.com?/books"] {
        assert!(!keeps(json!({ "href": href })), "{href}");
    }
}

#[test]
fn a_variable_is_matched_only_by_a_star() {
    let keeps_template = |href| keeps(json!({ "href": href, "templated": true }));
    for href in ["/books/{id}", "/books{?q,page}", "/books{/id}", "/books/{id}/cover{.type}", "https://{host}/books"] {
        assert!(keeps_template(href), "{href}");
    }
    for href in ["/{what}/1", "/books{/id,part}", "/books/banned{?q}", "/books{x}", "/books/{id", "/books/{}"] {
        assert!(!keeps_template(href), "{href}");
    }
    assert!(!keeps(json!({ "href": "/books/{id}", "templated": true, "method": "PUT" })));
}

#[test]
fn what_cannot_be_judged_goes_even_if_everything_is_allowed() {
    let mut document = json!({
        "_links": {
            "a": "/books", "b": { "href": 1 }, "c": { "href": "mailto:a@example.com" }, "d": { "href": "?page=2" },
            "e": { "href": "../books" }, "f": { "href": "{+base}/books", "templated": true },
        },
        "_embedded": {
            "a": { "title": "x" },
            "b": { "_links": { "self": [] } },
            "c": { "_links": { "self": { "href": "/books/{id}", "templated": true } } },
        },
        "other": { "_embedded": [book("1")] },
    });
    claims(&["allow * **", "allow * /"]).strip_hal(&mut document);
    assert_eq!(document, json!({ "_links": {}, "_embedded": {}, "other": {} }));
}

#[test]
fn embedded_resources_are_judged_by_their_self_link_at_every_depth() {
    let with = |mut resource: Value, embedded: Value| {
        resource["_embedded"] = embedded;
        resource
    };
    let inner = with(book("1"), json!({ "sequel": book("banned"), "prequel": book("2"), "like": [book("banned")] }));
    let two_names = json!({ "_links": { "self": [{ "href": "/books/1" }, { "href": "/books/banned" }] } });
    let hidden = with(book("banned"), json!({ "sequel": book("3") }));
    assert_eq!(
        stripped(json!([{ "page": { "_embedded": { "books": [hidden, inner, two_names] } } }])),
        json!([{ "page": { "_embedded": { "books": [with(book("1"), json!({ "prequel": book("2"), "like": [] }))] } } }])
    );
}

#[test]
fn exempt_relations_stay_but_not_what_is_nested_in_them() {
    let help = json!({ "href": "https://example.org/help" });
    let mut document = json!({
        "_links": { "help": help, "about": help },
        "_embedded": { "totals": { "count": 2, "_links": { "staff": { "href": "/staff" } } } },
    });
    claims(&RULES).strip_hal_except(&mut document, &["help", "totals"]);
    assert_eq!(
        document,
        json!({ "_links": { "help": help }, "_embedded": { "totals": { "count": 2, "_links": {} } } })
    );
}
