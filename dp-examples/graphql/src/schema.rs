//! The resolvers. One for a list leaves out the denied items, and a guard checks the item whose field it guards.

use std::sync::Arc;

use async_graphql::{Context, EmptyMutation, EmptySubscription, Guard, Object, Request, Response, Result, Schema};
use dp_core::Cache;

use crate::policies::{CommentAbility, CommentPolicy, IssueAbility, IssuePolicy, ProjectAbility, ProjectPolicy};
use crate::store::{Comment, Issue, Project, Store, User};

/// What the resolvers of one request share.
struct Viewer {
    cache: Cache<Arc<Store>>,
    user: User,
}

/// Answers one request, with a cache of its own.
pub async fn execute(store: &Arc<Store>, user: User, query: &str) -> Response {
    let viewer = Viewer { cache: Cache::with_context(Arc::clone(store)), user };
    Schema::new(Query, EmptyMutation, EmptySubscription).execute(Request::new(query).data(viewer)).await
}

/// Guards a field with an ability on its item.
struct Can<'a, A, S>(A, &'a S);

impl Guard for Can<'_, ProjectAbility, Project> {
    async fn check(&self, context: &Context<'_>) -> Result<()> {
        let Viewer { cache, user } = context.data()?;
        ProjectPolicy::bind(cache, user, self.1).authorize(self.0).await.map_err(|_| "Forbidden".into())
    }
}

impl Guard for Can<'_, IssueAbility, Issue> {
    async fn check(&self, context: &Context<'_>) -> Result<()> {
        let Viewer { cache, user } = context.data()?;
        IssuePolicy::bind(cache, user, self.1).authorize(self.0).await.map_err(|_| "Forbidden".into())
    }
}

struct Query;

#[Object]
impl Query {
    async fn projects(&self, context: &Context<'_>) -> Result<Vec<Project>> {
        let Viewer { cache, user } = context.data()?;
        let projects = cache.context().projects().await;
        Ok(ProjectPolicy::for_user(cache, user).filter(ProjectAbility::Read, projects).await)
    }
}

#[Object]
impl Project {
    async fn name(&self) -> String {
        format!("Project {}", self.id)
    }

    #[graphql(guard = "Can(ProjectAbility::ReadBudget, self)")]
    async fn budget(&self) -> Option<u64> {
        Some(self.budget)
    }

    async fn issues(&self, context: &Context<'_>) -> Result<Vec<&Issue>> {
        let Viewer { cache, user } = context.data()?;
        Ok(IssuePolicy::for_user(cache, user).filter(IssueAbility::Read, &self.issues).await)
    }
}

#[Object]
impl Issue {
    async fn title(&self) -> String {
        format!("Issue {}", self.id)
    }

    #[graphql(guard = "Can(IssueAbility::ReadNotes, self)")]
    async fn notes(&self) -> Option<&str> {
        Some(&self.notes)
    }

    async fn comments(&self, context: &Context<'_>) -> Result<Vec<&Comment>> {
        let Viewer { cache, user } = context.data()?;
        // The limit also holds for a call that many lists share, and a response may have more comments than the default.
        Ok(CommentPolicy::for_user(cache, user).max_batch(10_000).filter(CommentAbility::Read, &self.comments).await)
    }
}

#[Object]
impl Comment {
    async fn text(&self) -> &str {
        &self.text
    }
}
