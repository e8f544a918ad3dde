//! Seeded data and questions.

use std::collections::HashSet;
use std::ops::Range;

use fastrand::Rng;

use super::data::{Organization, Repository, Team, User, World};
use crate::model::{QUESTIONS, Question, Role, USERS};
use crate::shard::{Shard, interleave};

const ORGANIZATION_SIZES: [usize; 10] = [4000, 2000, 1000, 1000, 500, 500, 250, 250, 250, 250];
const USERS_PER_TEAM: usize = 10;
const USERS_PER_REPOSITORY: usize = 2;
/// A department is a team that is in no other. The rest nest under them, about four deep.
const TEAMS_PER_DEPARTMENT: usize = 10;

pub fn world(shards: usize) -> World {
    let mut shards = Vec::from_iter(Shard::all(shards).map(populate));
    World {
        users: interleave(&mut shards, |shard| &mut shard.users),
        organizations: interleave(&mut shards, |shard| &mut shard.organizations),
        teams: interleave(&mut shards, |shard| &mut shard.teams),
        repositories: interleave(&mut shards, |shard| &mut shard.repositories),
    }
}

fn populate(shard: Shard) -> World {
    let mut builder = Builder { shard, rng: shard.rng(), world: World::default() };
    ORGANIZATION_SIZES.into_iter().for_each(|size| builder.add_organization(size));
    assert_eq!(builder.world.users.len(), USERS);
    builder.world
}

struct Builder {
    shard: Shard,
    rng: Rng,
    world: World,
}

impl Builder {
    fn add_organization(&mut self, size: usize) {
        let (shard, row) = (self.shard, self.world.organizations.len());
        let members = self.world.users.len()..self.world.users.len() + size;
        self.world.users.extend(members.clone().map(|user| User { id: shard.id(user) }));
        let organization = Organization {
            id: shard.id(row),
            members: members.clone().map(|user| shard.id(user)).collect(),
            owners: (0..5).map(|_| self.any(&members)).collect(),
            banned: (0..size / 100).map(|_| self.any(&members)).collect(),
            open: row % 3 == 2,
        };
        self.world.organizations.push(organization);

        let teams = self.world.teams.len()..self.world.teams.len() + size / USERS_PER_TEAM;
        let departments = teams.start..teams.start + teams.len() / TEAMS_PER_DEPARTMENT;
        self.add_teams(&teams, &departments, &members);
        for _ in 0..size / USERS_PER_REPOSITORY {
            self.add_repository(shard.id(row), &teams, &departments, &members);
        }
    }

    fn add_teams(&mut self, teams: &Range<usize>, departments: &Range<usize>, members: &Range<usize>) {
        for row in teams.clone() {
            let id = self.shard.id(row);
            self.world.teams.push(Team { id, members: HashSet::new(), subteams: Vec::new() });
            if !departments.contains(&row) {
                self.world.teams[self.rng.usize(teams.start..row)].subteams.push(id);
            }
        }
        for user in members.clone() {
            for _ in 0..self.rng.usize(1..=3) {
                self.world.teams[self.rng.usize(teams.clone())].members.insert(self.shard.id(user));
            }
        }
    }

    /// A third of its teams are whole departments, and a fifth of its collaborators come from anywhere.
    fn add_repository(
        &mut self,
        organization: usize,
        teams: &Range<usize>,
        departments: &Range<usize>,
        members: &Range<usize>,
    ) {
        let repository = Repository {
            id: self.shard.id(self.world.repositories.len()),
            organization,
            public: self.rng.u8(..10) == 0,
            collaborators: (0..self.rng.usize(0..=3)).map(|_| self.grant(members, &(0..USERS), 5)).collect(),
            teams: (0..self.rng.usize(1..=4)).map(|_| self.grant(teams, departments, 3)).collect(),
        };
        self.world.repositories.push(repository);
    }

    fn grant(&mut self, usual: &Range<usize>, rare: &Range<usize>, one_in: u8) -> (usize, Role) {
        let rows = if self.rng.u8(..one_in) == 0 { rare } else { usual };
        (self.any(rows), Role::random(&mut self.rng, 60))
    }

    fn any(&mut self, rows: &Range<usize>) -> usize {
        self.shard.id(self.rng.usize(rows.clone()))
    }
}

/// Six in ten come from someone who has a role on the repository, three from its organization, and one from anyone.
pub fn questions(world: &World) -> Vec<Question> {
    let mut rng = Rng::with_seed(100);
    let question = |_| {
        let repository = &world.repositories[rng.usize(..world.repositories.len())];
        let user = match rng.u8(..10) {
            0 => rng.choice(&repository.collaborators).map(|&(user, _)| user),
            1..6 => rng.choice(&repository.teams).and_then(|&(team, _)| someone_under(world, team, &mut rng)),
            6..9 => someone_in(&world.organizations[repository.organization].members, &mut rng),
            _ => None,
        };
        let user = user.unwrap_or_else(|| rng.usize(..USERS));
        Question { user, resource: repository.id, role: Role::random(&mut rng, 30) }
    };
    (0..QUESTIONS).map(question).collect()
}

fn someone_under(world: &World, team: usize, rng: &mut Rng) -> Option<usize> {
    let team = &world.teams[team];
    match team.subteams.get(rng.usize(..=team.subteams.len())) {
        Some(&subteam) => someone_under(world, subteam, rng),
        None => someone_in(&team.members, rng),
    }
}

fn someone_in(users: &HashSet<usize>, rng: &mut Rng) -> Option<usize> {
    // A set's order differs from run to run.
    let mut users = Vec::from_iter(users.iter().copied());
    users.sort_unstable();
    rng.choice(users)
}
