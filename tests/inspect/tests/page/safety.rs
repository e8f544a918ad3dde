//! Text stays text, and the page asks nothing of any server.

use std::io::ErrorKind;
use std::net::TcpListener;

use dp_inspect::Page;
use dp_inspect_tests::Browser;

use crate::policies::{edited, expenses};
use crate::{opened, row};

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn doc_comments_names_and_links_stay_text() {
    let doc = "</script><!-- <script> <b id=made>bold</b> &amp; 'ü' {json}";
    let new = edited(&[
        ("Authors work on their own reports.", doc),
        (r#""when": "author""#, r#""when": "!!author | draft""#),
    ]);
    let rename = |json: String| dp_inspect::Snapshot::from_json(json.replace("ReportPolicy", "Of<b id=made>")).unwrap();
    let browser = Browser::start(&[]);
    browser.open(Page::with_diff(&rename(expenses().json()), &rename(new.json())).html(), "");
    assert!(browser.texts("#change-list .doc").contains(&doc.to_owned()));
    assert!(browser.texts("#change-list h3").contains(&"Of<b id=made>".to_owned()));

    browser.follow("policy=Of<b id%3Dmade>&ability=read&yes=author&no=suspended&no=<b id%3Dmade>");
    assert!(row(&browser, "read").ends_with(doc));
    assert_eq!(browser.text("#stale li"), "Of<b id=made> has no condition “<b id=made>”, so that was left out.");
    assert_eq!(browser.run("return document.querySelectorAll('b, #made').length", &[]), 0);
}

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn it_loads_nothing_and_the_browser_would_refuse_a_request() {
    let browser = opened(&expenses(), "policy=ReportPolicy&ability=read");
    assert_eq!(browser.answers().len(), 5);
    assert_eq!(browser.run("return performance.getEntriesByType('resource').length", &[]), 0);

    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let script = "const refused = new Set();
        return new Promise((done) => {
            addEventListener('securitypolicyviolation', (event) => {
                if (refused.add(event.effectiveDirective).size === 2) done([...refused].sort());
            });
            fetch(arguments[0]).catch(() => {});
            new Image().src = arguments[0];
        });";
    let refused = browser.run(script, &[format!("http://{}/", server.local_addr().unwrap()).into()]);
    assert_eq!(refused, serde_json::json!(["connect-src", "img-src"]));
    assert_eq!(server.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}
