//! The same rules in gatehouse.

use std::marker::PhantomData;

use gatehouse::{EvaluationSession, PermissionChecker, PolicyBuilder, PolicyDomain};
use harness::{Contender, ready};

use crate::world::{Key, Role, Ticket, User, World};

struct Tickets<K>(PhantomData<K>);

impl<K: Key> PolicyDomain for Tickets<K> {
    type Subject = User<K>;
    type Action = ();
    type Resource = Ticket<K>;
    type Context = ();
}

pub fn gatehouse<K: Key>(world: &'static World<K>) -> Contender<'static, bool> {
    let (named, mut checker) = (PolicyBuilder::<Tickets<K>>::new, PermissionChecker::new());
    let role = |user: &User<K>, ticket: &Ticket<K>| world.role(user, &ticket.project);
    let is_author = move |user: &User<K>, ticket: &Ticket<K>| {
        ticket.author == user.id && !ticket.locked && (ticket.project.public || role(user, ticket) >= Role::Guest)
    };
    checker.add_veto(named("closed").when(|user, (), ticket, ()| user.blocked || ticket.project.archived).build_veto());
    checker
        .add_policy(named("developer").when(move |user, (), ticket, ()| role(user, ticket) >= Role::Developer).build());
    checker.add_policy(named("admin").when(|user, (), _, ()| user.admin).build());
    checker.add_policy(named("author").when(move |user, (), ticket, ()| is_author(user, ticket)).build());
    let session = EvaluationSession::empty();
    Contender::per_question("gatehouse", world.pairs(), move |&(user, ticket)| {
        ready(checker.bind(&session, user, &(), &()).check(ticket)).is_granted()
    })
}
