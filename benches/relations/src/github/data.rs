//! The tables.

use std::collections::HashSet;

use dp_core::PolicySubject;

use crate::model::Role;

#[derive(Default)]
pub struct World {
    pub users: Vec<User>,
    pub organizations: Vec<Organization>,
    pub teams: Vec<Team>,
    pub repositories: Vec<Repository>,
}

#[derive(PolicySubject)]
pub struct User {
    pub id: usize,
}

#[derive(PolicySubject)]
pub struct Organization {
    pub id: usize,
    pub members: HashSet<usize>,
    pub owners: HashSet<usize>,
    pub banned: HashSet<usize>,
    /// Whether each member reads every repository.
    pub open: bool,
}

/// The members of a subteam are members of the team too.
#[derive(PolicySubject)]
pub struct Team {
    pub id: usize,
    pub members: HashSet<usize>,
    pub subteams: Vec<usize>,
}

#[derive(PolicySubject)]
pub struct Repository {
    pub id: usize,
    pub organization: usize,
    pub public: bool,
    pub collaborators: Vec<(usize, Role)>,
    pub teams: Vec<(usize, Role)>,
}

impl Repository {
    pub fn has_collaborator(&self, user: &User, needed: Role) -> bool {
        self.collaborators.iter().any(|&(id, role)| id == user.id && role >= needed)
    }

    pub fn teams_with(&self, needed: Role) -> impl Iterator<Item = usize> {
        self.teams.iter().filter(move |(_, role)| *role >= needed).map(|&(team, _)| team)
    }
}
