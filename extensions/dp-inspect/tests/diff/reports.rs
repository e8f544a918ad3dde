//! A diff as text, Markdown and JSON.

use dp_inspect::{Diff, diff};
use pulldown_cmark::{Event, Options, Parser, Tag};
use serde_json::{Value, json};

use crate::sketch::{Sketch, enable, snapshot};

fn example() -> Diff {
    let old = page! {
        #[condition] fn small(page: &u16) -> bool { *page < 1 }
        #[rule(enable(read, edit))] const AUTHOR: Rule = author;
        #[rule(enable(pin))] const PIN: Rule = small;
        #[rule(enable(share))] const SHARE: Rule = author & !guest;
    };
    let new = page! {
        #[condition] fn small(page: &u16) -> bool { *page < 2 }
        #[rule(enable(read, edit))] const AUTHOR: Rule = author;
        /// Guests <b>too</b>, says @everyone: [see](http://example.com) `a | b`.
        ///
        /// # More
        #[rule(enable(edit))] const GUEST: Rule = guest & !locked;
        #[rule(enable(pin))] const PIN: Rule = small;
        #[rule(enable(share))] const SHARE: Rule = author & !guest & !archived & !locked;
    };
    diff(&old, &new)
}

#[test]
fn the_text_has_the_cases_the_causes_and_what_it_cannot_judge() {
    let expected = "Access is wider. Abilities: 1 wider, 1 not known, 1 narrower, 1 the same.

Page
  `edit` is now also allowed when `guest & !author & !locked`
      because `Page::GUEST` now applies: `enable(edit) when guest & !locked` \
(Guests <b>too</b>, says @everyone: [see](http://example.com) `a | b`.)
  `pin` may have changed
      the code of `Page::small` changed
  `share` is no longer allowed when `author & !guest` and
      either `archived`
      or `locked`
      because `Page::SHARE` was `enable(share) when author & !guest`, \
and is now `enable(share) when author & !guest & !archived & !locked`
  the same: `read`

Changed code, which logic cannot judge
  `Page::small` bears on `Page::pin`";
    assert_eq!(example().to_string(), expected);
}

#[test]
fn in_markdown_names_and_doc_comments_stay_text() {
    let markdown = example().markdown();
    assert!(
        markdown.contains("\n- `edit` is now also allowed when `guest & !author & !locked`\n  - because `Page::GUEST`")
    );
    let events = Vec::from_iter(Parser::new_ext(&markdown, Options::all()));
    let is_plain = |event: &Event<'_>| match event {
        Event::Start(tag) => {
            matches!(tag, Tag::Paragraph | Tag::Strong | Tag::Heading { .. } | Tag::List(_) | Tag::Item)
        }
        Event::Text(text) => !text.contains('@'),
        other => matches!(other, Event::End(_) | Event::Code(_)),
    };
    assert!(events.iter().all(is_plain), "{events:?}");
    assert!(events.iter().any(|it| matches!(it, Event::Code(doc) if doc.starts_with("Guests <b>too</b>"))));
}

#[test]
fn long_markdown_is_cut_to_fit_a_comment_and_has_the_gains_first() {
    let version = |usual: &str, last: &str| {
        let rules = (0..900).map(|it| enable(&format!("a{it}"), usual)).chain([enable("z", last)]).collect();
        snapshot(&[Sketch { name: "Many", conditions: vec!["x".to_owned()], rules, ..Sketch::default() }])
    };
    let markdown = diff(&version("true", "x"), &version("x", "true")).markdown();
    assert!(
        markdown.len() < 65_536 && markdown.ends_with("more lines are left out.** The text and the JSON have them.\n")
    );
    assert!(markdown.contains("### `Many`\n\n- `z` is now also allowed when `!x`"));
}

#[test]
fn the_json_has_every_ability() {
    let json: Value = serde_json::from_str(&example().json()).unwrap();
    assert_eq!(json["outcome"], "wider");
    assert_eq!(
        Vec::from_iter(json["abilities"].as_array().unwrap().iter().map(|it| &it["change"])),
        ["wider", "unknown", "same", "narrower"]
    );
    assert_eq!(json["abilities"][0]["gained"]["cases"], json!([{ "holds": ["guest"], "fails": ["author", "locked"] }]));
    assert_eq!(json["abilities"][0]["gained"]["causes"][0]["now"], "enable(edit) when guest & !locked");
    assert_eq!(json["abilities"][1]["doubts"], json!([{ "kind": "changed_code", "function": "Page::small" }]));
    assert_eq!(json["changed_code"], json!([{ "function": "Page::small", "abilities": ["Page::pin"] }]));
}
