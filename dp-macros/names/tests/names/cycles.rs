use dp_names::Kind::{Ability, Condition, ForeignAbility, Function, Inherited, OtherAbilities, Rule};
use dp_names::{Mark, Outline, Search, Step};

use crate::outline;

/// The messages of the cycles that the first item of the last outline leads to.
fn search(lineage: &[Outline<'_>], depth: usize, fuel: usize, passes_over: bool) -> Vec<String> {
    let (mut marks, mut path) = (vec![Mark::Open; 4096], vec![Step::UNUSED; depth]);
    let (mut search, mut messages) = (Search::new(lineage, &mut marks, &mut path, fuel), Vec::new());
    while let Some(cycle) = search.next_cycle(lineage.len() - 1, 0) {
        messages.push(cycle.message().as_str().to_owned());
        if passes_over {
            search.pass_over();
        }
    }
    messages
}

fn cycles(lineage: &[Outline<'_>]) -> Vec<String> {
    search(lineage, 4096, usize::MAX, false)
}

fn ring(length: usize) -> Outline<'static> {
    let link = |at: usize| (Function, &*format!("f{at}").leak(), &*vec![(at + 1) % length].leak());
    outline(&Vec::from_iter((0..length).map(link)))
}

#[test]
fn a_cycle_is_found_in_just_those_small_graphs_that_have_one() {
    for edges in 0..1_u32 << 9 {
        let targets = [0, 1, 2].map(|from| Vec::from_iter((0..3).filter(|to| edges >> (from * 3 + to) & 1 == 1)));
        // Only a cycle makes a walk longer than the graph.
        let ends = (0..3).fold(vec![0], |ends, _| ends.iter().flat_map(|&end| targets[end].clone()).collect());
        let graph = outline(&[(Rule, "A", &targets[0]), (Rule, "B", &targets[1]), (Rule, "C", &targets[2])]);
        assert_eq!(cycles(&[graph]).is_empty(), ends.is_empty(), "{targets:?}");
    }
}

#[test]
fn a_cycle_through_an_ability_with_many_rules_is_reported_once() {
    let policy = outline(&[
        (Ability, "edit", &[2, 3]),
        (Ability, "read", &[4]),
        (Rule, "A", &[1]),
        (Rule, "B", &[1]),
        (Rule, "C", &[0]),
    ]);
    assert_eq!(
        cycles(&[policy]),
        ["`can(edit)` depends on itself: can(edit) -> A -> can(read) -> C -> can(edit); \
          name the conditions that are meant instead"]
    );
}

#[test]
fn prevent_all_binds_the_abilities_of_a_base() {
    let own = outline(&[(Rule, "MUTED", &[1]), (Inherited, "POSTERS", &[]), (OtherAbilities, "", &[0])]);
    let base = outline(&[(Rule, "POSTERS", &[1]), (ForeignAbility, "post", &[])]);
    assert_eq!(
        cycles(&[own, base]),
        ["`POSTERS` depends on itself through the base: POSTERS -> can(post) -> MUTED -> POSTERS; \
          leave the ability out with `prevent_all(except(..))`"]
    );
    let hiding = outline(&[(Condition, "POSTERS", &[])]);
    assert!(cycles(&[own, hiding, base]).is_empty(), "the nearer condition is what the name means");
}

#[test]
fn passing_over_a_cycle_hides_no_other() {
    let graph = outline(&[(Rule, "A", &[1, 2]), (Rule, "B", &[2]), (Rule, "C", &[0])]);
    let messages = search(&[graph], 3, usize::MAX, true);
    assert!(messages[0].contains(": A -> B -> C -> A;") && messages[1].contains(": A -> C -> A;"), "{messages:?}");
}

#[test]
fn the_search_gives_up_without_fuel_or_room() {
    assert_eq!(search(&[ring(10)], 10, 1000, false).len(), 1);
    assert!(search(&[ring(10)], 9, 1000, false).is_empty());
    assert!(search(&[ring(10)], 10, 100, false).is_empty());
}

#[test]
fn the_message_of_a_very_long_cycle_keeps_its_advice() {
    let message = &cycles(&[ring(2000)])[0];
    assert!(message.starts_with("`f0` depends on itself: f0 -> f1 -> "));
    assert!(message.ends_with(" -> .. -> f0; remove one of these parameters"));
}
