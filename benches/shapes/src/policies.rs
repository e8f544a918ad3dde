//! The rules of `World::may_update` as one flat policy, and as a base, a project and a ticket.
//!
//! Applications have one type of id, so these are macros and not generic policies.

/// `$header` is added to each policy's header, and `$role` is the function of the fact.
macro_rules! composed {
    ($module:ident, [$($header:tt)*], $($role:tt)*) => {
        pub mod $module {
            use super::*;

            pub struct BasePolicy;

            #[policy(user = User)]
            impl BasePolicy {
                #[condition] fn admin(user: &User) -> bool { user.admin }
                #[condition] fn blocked(user: &User) -> bool { user.blocked }

                #[rule(enable(read, update))] const ADMIN: Rule = admin;
                #[rule(prevent_all)] const BLOCKED: Rule = blocked;
            }

            pub struct ProjectPolicy;

            #[policy(user = User, subject = Project, context = World, extends = BasePolicy, $($header)*)]
            impl ProjectPolicy {
                #[fact(score = 40)] $($role)*

                #[condition] fn guest(role: &Role) -> bool { *role >= Role::Guest }
                #[condition] fn developer(role: &Role) -> bool { *role >= Role::Developer }
                #[condition] fn public(project: &Project) -> bool { project.public }
                #[condition] fn archived(project: &Project) -> bool { project.archived }

                #[rule(enable(read))] const READER: Rule = public | guest;
                #[rule(enable(update))] const DEVELOPER: Rule = developer;
                #[rule(prevent(update))] const ARCHIVED: Rule = archived;
            }

            pub struct TicketPolicy;

            #[policy(user = User, subject = Ticket, context = World, extends = BasePolicy, abilities(estimate(hours: u32)), $($header)*)]
            impl TicketPolicy {
                #[delegate(policy = ProjectPolicy)] fn project(ticket: &Ticket) -> &Project { &ticket.project }

                #[condition(score = 0)] fn author(user: &User, ticket: &Ticket) -> bool { ticket.author == user.id }
                #[condition] fn locked(ticket: &Ticket) -> bool { ticket.locked }
                #[condition] fn plausible(user: &User, hours: &u32) -> bool { user.may_estimate(*hours) }

                #[rule(enable(update))] const AUTHOR: Rule = author & !locked & can(read);
                #[rule(enable(estimate))] const ESTIMATOR: Rule = can(update) & plausible;
            }
        }
    };
}

macro_rules! policies {
    ($key:ty) => {
        use dp_core::{Rule, policy};
        use $crate::world::Role;

        type User = $crate::world::User<$key>;
        type Project = $crate::world::Project<$key>;
        type Ticket = $crate::world::Ticket<$key>;
        type World = $crate::world::World<$key>;

        pub struct FlatPolicy;

        #[policy(user = User, subject = Ticket, context = World)]
        impl FlatPolicy {
            #[condition] fn admin(user: &User) -> bool { user.admin }
            #[condition] fn blocked(user: &User) -> bool { user.blocked }
            #[condition] fn public(ticket: &Ticket) -> bool { ticket.project.public }
            #[condition] fn archived(ticket: &Ticket) -> bool { ticket.project.archived }
            #[condition] fn locked(ticket: &Ticket) -> bool { ticket.locked }
            #[condition(score = 0)] fn author(user: &User, ticket: &Ticket) -> bool { ticket.author == user.id }

            #[condition(score = 40)]
            fn guest(world: &World, user: &User, ticket: &Ticket) -> bool { world.role(user, &ticket.project) >= Role::Guest }

            #[condition(score = 40)]
            fn developer(world: &World, user: &User, ticket: &Ticket) -> bool { world.role(user, &ticket.project) >= Role::Developer }

            #[rule(enable(update))] const TRUSTED: Rule = admin | developer;
            #[rule(enable(update))] const AUTHOR: Rule = author & !locked & (public | guest);
            #[rule(prevent(update))] const CLOSED: Rule = blocked | archived;
        }

        composed!(blocking, [], fn role(world: &World, user: &User, project: &Project) -> Role { world.role(user, project) });

        composed!(
            real,
            [error = std::io::Error, async],
            async fn role(world: &World, user: &User, project: &Project) -> std::io::Result<Role> { Ok(world.role(user, project)) }
        );
    };
}
