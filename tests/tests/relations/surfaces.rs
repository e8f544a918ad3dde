//! Relations in lists, streams, guarded fields, invalidation and audit logs, and when a load fails.

use std::sync::{Arc, Mutex};

use dp_core::observe::Decision;
use dp_core::{Error, Stale};
use futures_util::{TryStreamExt, stream};
use serde_json::json;

use crate::drive::*;

const ANN: u32 = 100;

/// Ann is in team 3, which is in team 2. She reads document 1 through that, and 2 through a folder's parent.
const ROWS: [(&str, u32, u32); 9] = [
    ("members", 3, ANN),
    ("subteams", 2, 3),
    ("teams", 1, 9),
    ("teams", 1, 2),
    ("folder", 2, 20),
    ("parent", 20, 21),
    ("folder_teams", 21, 2),
    ("sources", 1, 2),
    ("sources", 2, 3),
];

#[tokio::test]
async fn lists_and_streams_agree_with_single_checks() {
    let (docs, readable) = ([1, 2, 3].map(doc), [1, 2].map(doc));
    for doc in &docs {
        assert_eq!(DocPolicy::bind(&drive(ROWS), &ANN, doc).can_read().await.unwrap(), readable.contains(doc));
    }
    assert_eq!(DocPolicy::for_user(&drive(ROWS), &ANN).filter(DocAbility::Read, docs.clone()).await.unwrap(), readable);
    let users = DocPolicy::for_subject(&drive(ROWS), &docs[1]).filter(DocAbility::Read, [1, 2, ANN]).await;
    assert_eq!(users.unwrap(), [2, ANN]);
    let (cache, all) = (drive(ROWS), stream::iter(docs.map(Ok::<_, Error>)));
    let streamed = DocPolicy::for_user(&cache, &ANN).max_batch(2).filter_stream(DocAbility::Read, all);
    assert_eq!(streamed.try_collect::<Vec<_>>().await.unwrap(), readable);
}

#[tokio::test]
async fn a_check_can_be_spawned() {
    let check = async { DocPolicy::bind(&drive(ROWS), &ANN, &doc(2)).can_read().await };
    assert!(tokio::spawn(check).await.unwrap().unwrap());
}

#[tokio::test]
async fn a_field_can_be_guarded_by_all_of_a_relation() {
    let cache = drive(ROWS);
    let views = DocPolicy::for_user(&cache, &ANN).views([1, 2, 3].map(doc)).await.unwrap();
    assert_eq!(serde_json::to_value(views).unwrap(), json!([{"id": 1, "body": "text"}, {"id": 2}]));
}

#[tokio::test]
async fn an_invalidation_reaches_the_subjects_of_relations() {
    let removals = [
        ("members", Stale::record(&Team(3))),
        ("members", Stale::function(TeamFunction::Listed)),
        ("subteams", Stale::record(&Team(2))),
        ("subteams", Stale::function(TeamFunction::Subteams)),
        ("parent", Stale::record(&Folder(20))),
    ];
    for (table, stale) in removals {
        let (cache, doc) = (drive(ROWS), doc(2));
        let policy = DocPolicy::bind(&cache, &ANN, &doc);
        assert!(policy.can_read().await.unwrap());
        cache.context().rows.lock().unwrap().retain(|row| row.0 != table);
        assert!(DocPolicy::bind(&cache, &ANN, &doc).can_read().await.unwrap(), "it is cached");
        cache.invalidate(stale).unwrap();
        assert!(!policy.can_read().await.unwrap(), "{table}");
    }
}

#[tokio::test]
async fn an_audit_log_hears_of_the_question_and_not_of_the_related_subjects() {
    let lines = Arc::<Mutex<Vec<String>>>::default();
    let shared = lines.clone();
    let cache = drive(ROWS).with_audit_log(Arc::new(move |it: &Decision<'_>| {
        shared.lock().unwrap().push(format!("{} {:?} {:?}", it.policy, it.subject(), it.rule.map(|rule| rule.name)));
    }));
    DocPolicy::for_user(&cache, &ANN).filter(DocAbility::Read, [2, 3].map(doc)).await.unwrap();
    lines.lock().unwrap().sort();
    assert_eq!(*lines.lock().unwrap(), [r#"DocPolicy Some(2) Some("SHARED")"#, "DocPolicy Some(3) None"]);
}

#[tokio::test]
async fn a_failed_load_is_an_error_and_is_not_kept() {
    let (cache, doc) = (drive(ROWS), doc(1));
    for table in ["sources", "folder", "subteams"] {
        *cache.context().broken.lock().unwrap() = table;
        cache.invalidate(Stale::everything()).unwrap();
        let error = DocPolicy::bind(&cache, &ANN, &doc).can_export().await.unwrap_err();
        assert_eq!(error.function(), Some(table));
    }
    *cache.context().broken.lock().unwrap() = "";
    assert!(DocPolicy::bind(&cache, &ANN, &doc).can_export().await.unwrap());
}
