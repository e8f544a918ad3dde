//! Asks "may this user update this ticket?" with a new cache each time, in the shapes that applications give that
//! check, and with integers, UUIDs and text as ids.

#[macro_use]
mod policies;
mod logs;
mod peer;
mod world;

use std::hint::black_box;
use std::sync::Arc;

use dp_core::observe::{AuditLog, Decision, Observer};
use dp_core::{Cache, Explanation};
use harness::{Contender, print_figure, race, ready};

use crate::world::TICKETS;

macro_rules! suite {
    ($module:ident, $key:ty) => {
        mod $module {
            use super::*;

            policies!($key);

            pub fn authorize(cache: &Cache<&World>, &(user, ticket): &(&User, &Ticket)) -> bool {
                ready(real::TicketPolicy::bind(black_box(cache), user, ticket).authorize_update()).is_ok()
            }

            pub fn filter<'a>(world: &World, user: &User, tickets: &'a [Ticket]) -> Vec<&'a Ticket> {
                let cache = Cache::with_context(world);
                let list = real::TicketPolicy::for_user(&cache, black_box(user));
                ready(list.filter(real::TicketAbility::Update, tickets)).expect("no query fails")
            }

            pub fn print_figures() {
                // Leaked because gatehouse's rules must be `'static`.
                let world: &'static World = Box::leak(Box::new(World::generate()));
                let cache = move || Cache::with_context(world);
                let timings = race(&mut [
                    Contender::per_question("hand", world.pairs(), |&(user, ticket)| world.may_update(user, ticket)),
                    Contender::per_question("flat", world.pairs(), |&(user, ticket)| {
                        FlatPolicy::bind(black_box(&cache()), user, ticket).can_update()
                    }),
                    Contender::per_question("composed", world.pairs(), |&(user, ticket)| {
                        blocking::TicketPolicy::bind(black_box(&cache()), user, ticket).can_update()
                    }),
                    Contender::per_question("real", world.pairs(), |pair| authorize(&cache(), pair)),
                    Contender::per_pass("page", world.pairs().len(), |answers| {
                        for (user, answers) in world.users.iter().zip(answers.chunks_mut(TICKETS)) {
                            let mut kept = filter(world, user, &world.tickets).into_iter().peekable();
                            for (ticket, answer) in world.tickets.iter().zip(answers) {
                                *answer = kept.next_if(|kept| std::ptr::eq(*kept, ticket)).is_some();
                            }
                        }
                    }),
                    peer::gatehouse(world),
                ]);
                let figure = |name: &str, value: f64| print_figure(&format!("{}_{name}", stringify!($module)), value);
                figure("hand_ns", timings.of("hand"));
                for shape in ["flat", "composed", "real", "page"] {
                    figure(&format!("{shape}_ns"), timings.of(shape));
                    figure(&format!("{shape}_over_hand"), timings.of(shape) / timings.of("hand"));
                }
                figure("gatehouse_over_real", timings.of("gatehouse") / timings.of("real"));
                figure("argument_over_hand", argument_over_hand(world));
            }

            /// The async policy again, with an ability that takes a number of hours. Most are within the limit.
            fn argument_over_hand(world: &World) -> f64 {
                let questions = || Vec::from_iter(world.pairs().into_iter().zip((1..=43).cycle()));
                let timings = race(&mut [
                    Contender::per_question("hand", questions(), |&((user, ticket), hours)| {
                        user.may_estimate(hours) && world.may_update(user, ticket)
                    }),
                    Contender::per_question("argument", questions(), |&((user, ticket), hours)| {
                        let cache = Cache::with_context(world);
                        ready(real::TicketPolicy::bind(black_box(&cache), user, ticket).authorize_estimate(&hours))
                            .is_ok()
                    }),
                ]);
                timings.of("argument") / timings.of("hand")
            }
        }
    };
}

suite!(integer, u64);
suite!(uuid, ::uuid::Uuid);
suite!(text, String);

type World = world::World<::uuid::Uuid>;

fn main() {
    integer::print_figures();
    uuid::print_figures();
    text::print_figures();
    let world = World::generate();
    print_denials(&world);
    print_memory(&world);
    print_logging(&world);
}

fn print_denials(world: &World) {
    let (mut allowed, mut denied): (Vec<_>, Vec<_>) =
        world.pairs().into_iter().partition(|(user, it)| world.may_update(user, it));
    let count = allowed.len().min(denied.len());
    allowed.truncate(count);
    denied.truncate(count);
    let timings = race(&mut [
        Contender::per_question("allow", allowed, |pair| uuid::authorize(&Cache::with_context(world), pair)),
        Contender::per_question("denial", denied, |pair| !uuid::authorize(&Cache::with_context(world), pair)),
    ]);
    timings.print_ratio("denial", "allow");
}

fn print_memory(world: &World) {
    let mut rng = fastrand::Rng::with_seed(3);
    let copy = |ticket: &world::Ticket<_>| world::Ticket {
        id: world::Key::random(&mut rng),
        project: ticket.project.clone(),
        ..*ticket
    };
    let tickets = Vec::from_iter(world.tickets.iter().cycle().take(1_000_000).map(copy));
    let peak = allocation_counter::measure(|| drop(uuid::filter(world, &world.users[2], &tickets))).bytes_max;
    print_figure("peak_megabytes_1m", peak as f64 / 1e6);
}

/// It comes last, so that no other figure is taken after `tracing` has had a subscriber.
fn print_logging(world: &World) {
    let log: Arc<dyn AuditLog> = Arc::new(|decision: &Decision<'_>| _ = black_box(decision));
    let observer: Arc<dyn Observer> = Arc::new(|explanation: &Explanation| _ = black_box(explanation));
    let (cache, pairs) = (|| Cache::with_context(world), world.pairs());
    let timings = race(&mut [
        Contender::per_question("plain", world.pairs(), |pair| uuid::authorize(&cache(), pair)),
        Contender::per_question("logged", world.pairs(), |pair| {
            uuid::authorize(&cache().with_audit_log(log.clone()), pair)
        }),
        Contender::per_question("observed", world.pairs(), |pair| {
            uuid::authorize(&cache().with_observer(observer.clone()), pair)
        }),
        Contender::per_pass("traced", pairs.len(), |answers| {
            let before = logs::events();
            tracing::subscriber::with_default(logs::Counting, || {
                pairs.iter().zip(answers).for_each(|(pair, answer)| *answer = uuid::authorize(&cache(), pair));
            });
            assert_eq!(logs::events() - before, pairs.len());
            // Dropping the subscriber leaves the events switched on.
            tracing::callsite::rebuild_interest_cache();
        }),
    ]);
    ["logged", "traced", "observed"].into_iter().for_each(|name| timings.print_ratio(name, "plain"));
}
