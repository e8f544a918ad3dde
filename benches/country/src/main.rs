//! Asks "may this user enter this country?" for every pair of 64 users and 32 countries, of dp,
//! of a hand-written function and of three other authorization libraries.

mod contenders;
mod model;
mod outcomes;
mod world;

use harness::{Contender, print_figure, race};

use crate::contenders::{dp, hand};
use crate::world::World;

fn main() {
    // Leaked because Casbin's request values must be `'static`.
    let world: &'static World = Box::leak(Box::new(World::generate()));
    outcomes::assert_every_outcome_occurs(world);

    let mut field = vec![hand::contender(world), dp::fresh(world), dp::per_user(world), dp::repeat(world)];
    let peers = contenders::peers(world);
    let peer_names: Vec<_> = peers.iter().map(Contender::name).collect();
    field.extend(peers);

    let timings = race(&mut field);
    timings.print_nanoseconds();
    for mode in ["fresh", "per_user", "repeat"] {
        timings.print_ratio(mode, "hand");
    }
    for peer in peer_names {
        timings.print_ratio(peer, "fresh");
    }
    print_figure("fresh_allocations", allocations_per_check(dp::fresh(world)));
}

fn allocations_per_check(mut contender: Contender<'_, bool>) -> f64 {
    // What is set up once per process is no cost of a check.
    contender.run();
    let allocations = allocation_counter::measure(|| {
        contender.run();
    });
    allocations.count_total as f64 / contender.question_count() as f64
}
