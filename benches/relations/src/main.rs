//! Asks "may this user read, or write, this resource?" where the answer lies along nested teams, groups and folders.
//!
//! dp gets a new cache for each check. It and the hand-written walk start from the resource and read the same tables.
//! Cedar gets a copy of the data whose hierarchy it has flattened beforehand.

#[cfg(feature = "peers")]
mod cedar;
mod drive;
mod github;
mod model;
mod shard;

use std::collections::HashSet;

use harness::{Contender, print_figure, race};

use crate::model::{Model, Question};

const GROWTH: usize = 10;

struct Ratios {
    over_hand: f64,
    cedar_over: Option<f64>,
    growth: f64,
}

fn main() {
    let (github, drive) = (measure::<github::World>("github"), measure::<drive::World>("drive"));
    print_figure("relations_over_hand", github.over_hand.max(drive.over_hand));
    if let Some((github, drive)) = github.cedar_over.zip(drive.cedar_over) {
        print_figure("cedar_over_relations", github.min(drive));
    }
    print_figure("growth_10x", github.growth.max(drive.growth));
}

fn measure<World: Model>(name: &str) -> Ratios {
    let (world, large) = (World::generate(1), World::generate(GROWTH));
    let questions = world.questions();
    let large_questions = Vec::from_iter(questions.iter().map(|question| question.among(GROWTH)));
    let touched = subjects_touched(&world, &questions);
    assert_eq!(touched, subjects_touched(&large, &large_questions), "a larger world changed the work");

    let timings = race(&mut [
        Contender::per_question("hand", questions.clone(), |question| world.by_hand(question)),
        Contender::per_question("relations", questions.clone(), |question| world.by_dp(question)),
        Contender::per_question("large", large_questions, |question| large.by_dp(question)),
        #[cfg(feature = "peers")]
        world.cedar().contender(&questions),
    ]);
    let relations = timings.of("relations");
    let cedar = cfg!(feature = "peers").then(|| timings.of("cedar"));
    let ratios = Ratios {
        over_hand: relations / timings.of("hand"),
        cedar_over: cedar.map(|cedar| cedar / relations),
        growth: timings.of("large") / relations,
    };

    let figure = |figure: &str, value: f64| print_figure(&format!("{name}_{figure}"), value);
    let per_question = |total: usize| total as f64 / questions.len() as f64;
    figure("share_allowed", per_question(questions.iter().filter(|question| world.by_hand(question)).count()));
    figure("mean_subjects", per_question(touched.iter().sum()));
    figure("hand_ns", timings.of("hand"));
    figure("relations_ns", relations);
    figure("relations_over_hand", ratios.over_hand);
    if let Some((cedar, ratio)) = cedar.zip(ratios.cedar_over) {
        figure("cedar_ns", cedar);
        figure("cedar_over_relations", ratio);
    }
    figure("growth_10x", ratios.growth);
    ratios
}

/// For each question, on how many subjects dp ran a function.
fn subjects_touched(world: &impl Model, questions: &[Question]) -> Vec<usize> {
    let count = |question| {
        let explanation = world.explain(question);
        HashSet::<_>::from_iter(explanation.ran().map(|step| (step.table.name, step.subject.clone()))).len()
    };
    questions.iter().map(count).collect()
}
