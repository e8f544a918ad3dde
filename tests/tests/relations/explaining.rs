//! The subject that settled an answer, and the path to it.

use dp_core::Explanation;

use crate::drive::*;

const ANN: u32 = 100;

async fn explain(rows: &[(&'static str, u32, u32)], id: u32, ability: DocAbility) -> Explanation {
    DocPolicy::bind(&drive(rows.iter().copied()), &ANN, &doc(id)).explain(ability).await
}

fn path(explanation: &Explanation) -> Vec<String> {
    let hops = explanation.path.iter();
    hops.map(|hop| format!("{}::{} {}", hop.table.name, hop.link.name, hop.subject.as_ref().unwrap())).collect()
}

#[tokio::test]
async fn an_allow_names_the_subject_that_holds_in_an_any() {
    let rows = [
        ("folder", 1, 20),
        ("folder_teams", 20, 8),
        ("parent", 20, 21),
        ("folder_teams", 21, 9),
        ("folder_teams", 21, 2),
        ("subteams", 2, 3),
        ("subteams", 3, 2),
        ("members", 3, ANN),
    ];
    let explanation = explain(&rows, 1, DocAbility::Read).await;
    let expected =
        ["DocPolicy::folder 20", "FolderPolicy::parent 21", "FolderPolicy::teams 2", "TeamPolicy::subteams 3"];
    assert_eq!(path(&explanation), expected);
    assert_eq!(explanation.deciding_rule(), Some(&DocPolicy::SHARED));
    let text = explanation.to_string();
    assert!(text.contains("\nsettled by folder 20 -> parent 21 -> teams 2 -> subteams 3\n"), "{text}");
    assert!(text.contains("TeamPolicy::listed on 3 = true"), "{text}");
}

#[tokio::test]
async fn a_denial_names_the_subject_that_fails_in_an_all() {
    let rows = [("sources", ANN, ANN), ("sources", ANN, 7), ("folder", 7, 20)];
    let explanation = explain(&rows, ANN, DocAbility::Export).await;
    assert!(!explanation.is_allowed());
    assert_eq!(path(&explanation), ["DocPolicy::sources 7"]);
}

#[tokio::test]
async fn no_path_is_given_where_no_one_subject_settles_it() {
    let rows = [("teams", 1, 2), ("folder", 1, 20), ("parent", 20, 21), ("folder_teams", 20, 2)];
    for (id, is_allowed) in [(1, false), (ANN, true)] {
        let explanation = explain(&rows, id, DocAbility::Read).await;
        assert_eq!((explanation.is_allowed(), path(&explanation)), (is_allowed, vec![]));
        assert!(!explanation.to_string().contains("settled by"));
    }
}

#[tokio::test]
async fn a_rule_that_only_a_loop_could_satisfy_is_false() {
    let cache = drive([("subteams", 1, 2), ("subteams", 2, 1)]);
    let explanation = TeamPolicy::bind(&cache, &ANN, &Team(1)).explain(TeamAbility::Member).await;
    assert_eq!(Vec::from_iter(explanation.rules.iter().map(|report| report.value)), [Some(false); 2]);
}
