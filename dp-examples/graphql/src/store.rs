//! Stands in for a database. Each method is one query, which is logged and takes a moment.

use std::collections::{HashMap, HashSet};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use dp_core::PolicySubject;

/// Whoever sends a request.
#[derive(PolicySubject)]
pub struct User {
    /// In the sample, only user 1 has any access.
    pub id: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Member,
    Owner,
}

#[derive(PolicySubject)]
pub struct Project {
    pub id: u64,
    pub budget: u64,
    pub issues: Vec<Issue>,
}

#[derive(PolicySubject)]
pub struct Issue {
    pub id: u64,
    pub notes: String,
    pub comments: Vec<Comment>,
}

#[derive(PolicySubject)]
pub struct Comment {
    pub id: u64,
    pub text: String,
}

/// The data, and a log of the queries.
pub struct Store {
    projects: u64,
    queries: Mutex<Vec<&'static str>>,
}

impl Store {
    /// Projects with three issues each, and two comments on each issue.
    ///
    /// Of every three projects user 1 owns the first, is a member of the second and cannot see the third. In each they
    /// are assigned the first issue, and the last is confidential. The second comment on an issue is hidden.
    #[must_use]
    pub fn sample(projects: u64) -> Self {
        Self { projects, queries: Mutex::default() }
    }

    /// The table that each query so far has read.
    pub fn queries(&self) -> Vec<&'static str> {
        self.queries.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Every project, joined with its issues and their comments.
    pub(crate) async fn projects(&self) -> Vec<Project> {
        self.query("projects").await;
        let comment = |id| Comment { id, text: format!("Comment {id}") };
        let issue = |id| Issue { id, notes: format!("Notes {id}"), comments: [2 * id, 2 * id + 1].map(comment).into() };
        let project = |id| Project { id, budget: 100 + id, issues: (3 * id..3 * id + 3).map(issue).collect() };
        (0..self.projects).map(project).collect()
    }

    /// By user and project.
    pub(crate) async fn roles(&self, keys: &[(u64, u64)]) -> HashMap<(u64, u64), Role> {
        self.query("roles").await;
        let role = |(user, project)| match (user, project % 3) {
            (1, 0) => Some(Role::Owner),
            (1, 1) => Some(Role::Member),
            _ => None,
        };
        keys.iter().filter_map(|&key| Some((key, role(key)?))).collect()
    }

    pub(crate) async fn confidential_issues(&self, issues: &[u64]) -> HashSet<u64> {
        self.query("labels").await;
        issues.iter().copied().filter(|issue| issue % 3 == 2).collect()
    }

    /// By user and issue.
    pub(crate) async fn assignments(&self, keys: &[(u64, u64)]) -> HashSet<(u64, u64)> {
        self.query("assignments").await;
        keys.iter().copied().filter(|&(user, issue)| user == 1 && issue % 3 == 0).collect()
    }

    pub(crate) async fn hidden_comments(&self, comments: &[u64]) -> HashSet<u64> {
        self.query("moderation").await;
        comments.iter().copied().filter(|comment| comment % 2 == 1).collect()
    }

    async fn query(&self, table: &'static str) {
        self.queries.lock().unwrap_or_else(PoisonError::into_inner).push(table);
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
}
