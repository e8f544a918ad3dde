//! Markdown and JSON.

use dp_core::{Policy, Rule};
use dp_inspect::{Inspector, Summary};
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};
use serde_json::{Value, json};

use crate::policies::{AWKWARD, AwkwardPolicy, DocPolicy, IssuePolicy, assert_current};

fn summary<P: Policy>() -> Summary {
    Inspector::of::<P>().unwrap_or_else(|error| unreachable!("{error}")).summary()
}

#[test]
fn the_tables_show_bases_delegates_and_overrides() {
    assert_current("tests/snapshots/issue.md", &summary::<IssuePolicy>().markdown());

    let json: Value = serde_json::from_str(&summary::<IssuePolicy>().json()).unwrap();
    let blocked = ["BasePolicy::BLOCKED"];
    let expected = json!([
        { "name": "comment", "enabled_by": [], "prevented_by": blocked, "delegates": ["project"] },
        { "name": "edit", "enabled_by": ["AUTHOR"], "prevented_by": blocked, "delegates": [] },
        { "name": "read", "enabled_by": ["BasePolicy::ADMIN"], "prevented_by": blocked, "delegates": ["project"] },
    ]);
    assert_eq!(json[0]["abilities"], expected);
    assert_eq!(json[0]["delegates"][0]["policy"], json[1]["name"]);
}

#[test]
fn moving_code_changes_nothing_and_changing_a_permission_changes_one_line() {
    mod first {
        use dp_core::Rule;
        unrun!(Doc() [owner admin]
            #[rule(enable(read, edit))] const OWNER: Rule = owner;
            #[rule(enable(read))] const ADMIN: Rule = admin;
        );
    }
    mod moved {
        use dp_core::Rule;
        unrun!(Doc() [admin owner]
            #[rule(enable(read))] const ADMIN: Rule = admin;
            #[rule(enable(edit, read))] const OWNER: Rule = owner;
        );
    }
    unrun!(Doc() [owner admin]
        #[rule(enable(read, edit))] const OWNER: Rule = owner;
        #[rule(enable(read, edit))] const ADMIN: Rule = admin;
    );
    let (first, moved, widened) = (summary::<first::Doc>(), summary::<moved::Doc>(), summary::<Doc>());
    assert_eq!((first.markdown(), first.json()), (moved.markdown(), moved.json()));

    let (before, after) = (first.markdown(), widened.markdown());
    let changed = Vec::from_iter(before.lines().zip(after.lines()).filter(|(before, after)| before != after));
    assert_eq!(changed, [("| `edit` | `OWNER` |  |  |", "| `edit` | `ADMIN`, `OWNER` |  |  |")]);
}

#[test]
fn doc_comments_come_out_of_a_parser_as_the_text_that_went_in() {
    let summary = summary::<AwkwardPolicy>();
    let json: Value = serde_json::from_str(&summary.json()).unwrap();
    let docs = Vec::from_iter(json[0]["conditions"].as_array().unwrap().iter().map(|it| it["doc"].as_str().unwrap()));
    assert_eq!(docs, AWKWARD);

    let (markdown, mut cells) = (summary.markdown(), Vec::new());
    for event in Parser::new_ext(&markdown, Options::all() - Options::ENABLE_SMART_PUNCTUATION) {
        match event {
            Event::Start(Tag::TableCell | Tag::Heading { .. }) => cells.push(String::new()),
            Event::Text(text) | Event::Code(text) => cells.last_mut().unwrap().push_str(&text),
            Event::Start(Tag::Table(_) | Tag::TableHead | Tag::TableRow) => {}
            Event::End(end) if end != TagEnd::Paragraph => {}
            other => panic!("a doc comment became {other:?}"),
        }
    }
    for text in AWKWARD.iter().map(|doc| doc.replace(['\n', '\u{1b}'], " ")).chain(["a | (!b & c)".to_owned()]) {
        assert!(cells.contains(&text), "{text} is not among {cells:#?}");
    }
}

#[test]
fn relations_are_listed_and_bring_no_abilities() {
    assert_current("tests/snapshots/doc.md", &summary::<DocPolicy>().markdown());

    let json: Value = serde_json::from_str(&summary::<DocPolicy>().json()).unwrap();
    let project = json!({ "name": "project", "policy": "ProjectPolicy", "subjects": "one or none", "doc": "" });
    assert_eq!((&json[0]["relations"][0], &json[0]["delegates"]), (&project, &json!([])));
    assert!(!summary::<IssuePolicy>().json().contains("relations"));
}
