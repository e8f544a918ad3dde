//! Every function that queries is a batch loader. An issue or a comment is reached only through its readable parent.

use std::collections::{HashMap, HashSet};

use dp_core::{Rule, policy};

use crate::store::{Comment, Issue, Project, Role, Store, User};

pub struct ProjectPolicy;

#[policy(user = User, subject = Project, context = Store, async)]
impl ProjectPolicy {
    #[fact(batch = |user: &User, project: &Project| (user.id, project.id))]
    async fn role(store: &Store, keys: &[(u64, u64)]) -> HashMap<(u64, u64), Role> {
        store.roles(keys).await
    }

    #[condition]
    fn member(role: &Option<Role>) -> bool {
        role.is_some()
    }

    #[condition]
    fn owner(role: &Option<Role>) -> bool {
        *role == Some(Role::Owner)
    }

    #[rule(enable(read))]
    const MEMBER: Rule = member;

    #[rule(enable(read_budget))]
    const OWNER: Rule = owner;
}

pub struct IssuePolicy;

#[policy(user = User, subject = Issue, context = Store, async)]
impl IssuePolicy {
    #[condition(batch = |issue: &Issue| issue.id)]
    async fn confidential(store: &Store, issues: &[u64]) -> HashSet<u64> {
        store.confidential_issues(issues).await
    }

    #[condition(batch = |user: &User, issue: &Issue| (user.id, issue.id))]
    async fn assigned(store: &Store, keys: &[(u64, u64)]) -> HashSet<(u64, u64)> {
        store.assignments(keys).await
    }

    #[rule(enable(read))]
    const OPEN: Rule = !confidential;

    #[rule(enable(read_notes))]
    const ASSIGNED: Rule = assigned;
}

pub struct CommentPolicy;

#[policy(user = User, subject = Comment, context = Store, async)]
impl CommentPolicy {
    #[condition(batch = |comment: &Comment| comment.id)]
    async fn hidden(store: &Store, comments: &[u64]) -> HashSet<u64> {
        store.hidden_comments(comments).await
    }

    #[rule(enable(read))]
    const SHOWN: Rule = !hidden;
}
