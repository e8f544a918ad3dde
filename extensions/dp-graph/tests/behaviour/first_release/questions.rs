//! Every read of the stored graph. The first release compiles this file too, when it records its answers.

use dp_graph::{Graph, Target};
use sqlx::AnyPool;

pub const USERS: [&str; 6] = ["ann", "Ann", "bob", "cy", "o'neil \"é\"", "7"];
pub const GROUPS: [&str; 6] = ["acme", "sales", "emea", "legal", "ring/a", "ring/b"];

/// One line for each answer. Which of several best paths `why` names may change, so only its level counts.
pub async fn answers(graph: &Graph, pool: &AnyPool) -> String {
    let (mut lines, mut targets) = (Vec::new(), Vec::new());
    for id in USERS.into_iter().chain(GROUPS).chain(["removed"]) {
        let node = graph.node(pool, id).await.unwrap().map(|node| (node.kind, node.owner));
        lines.push(format!("node {id}: {node:?}"));
        targets.push((id.to_owned(), Target::node(id)));
    }
    for (kind, id) in [("report", 1), ("report", 2), ("invoice", 1)] {
        targets.push((format!("{kind} {id}"), Target::item(kind, id)));
        targets.push((format!("{kind} {id} of emea"), Target::item(kind, id).owned_by("emea")));
    }
    for (name, target) in &targets {
        lines.push(format!("links {name}: {:?}", graph.links(pool, target).await.unwrap()));
        lines.push(format!("who {name}: {:?}", graph.who(pool, target).await.unwrap()));
        let mut levels = Vec::new();
        for user in USERS {
            let level = graph.level(pool, user, target).await.unwrap();
            assert_eq!(graph.why(pool, user, target).await.unwrap().map(|path| path.level), level, "{user} on {name}");
            levels.push(level);
        }
        lines.push(format!("levels {name}: {levels:?}"));
    }
    lines.join("\n") + "\n"
}
