//! Decides batches of requests with `dp-claims` and with `globset`, and times the loading of a document.

mod freight;
mod peer;

use std::hint::black_box;

use dp_claims::{ClaimPermissions, Claims};
use harness::{Contender, print_figure, race};

use crate::freight::{RULES_PER_DEPOT, Route};

const LARGEST_BATCH: usize = 7000;

fn main() {
    let rules = freight::rules(1);
    let requests = freight::requests(&rules, LARGEST_BATCH);

    // Every contender answers all the requests, so that a small batch cannot be learnt by the branch predictor.
    let timings = race(&mut [
        ours("ours", &rules, &requests, LARGEST_BATCH),
        ours("280", &rules, &requests, 280),
        ours("35", &rules, &requests, 35),
        peer::which_rules(&rules, &requests),
        peer::any_rule(&rules, &requests),
    ]);
    for name in ["ours", "globset", "globset_any"] {
        print_figure(&format!("{name}_ns"), timings.of(name));
    }
    timings.print_ratio("globset", "ours");
    timings.print_ratio("globset_any", "ours");
    for (name, size) in [("35", 35), ("280", 280), ("ours", LARGEST_BATCH)] {
        print_figure(&format!("batch_{size}_us"), timings.of(name) * size as f64 / 1000.0);
    }

    print_allocations(ours("ours", &rules, &requests, LARGEST_BATCH));
    print_growth(&rules);
    print_loading(&rules);
}

fn load(json: &str) -> ClaimPermissions {
    ClaimPermissions::from_json(json).expect("the document is valid")
}

fn ours(name: &'static str, rules: &[Route], requests: &[Route], batch: usize) -> Contender<'static, bool> {
    let (claims, requests) = (Claims::from_iter([load(&freight::document(rules))]), requests.to_vec());
    Contender::per_pass(name, requests.len(), move |answers| {
        for (requests, answers) in black_box(&requests).chunks(batch).zip(answers.chunks_mut(batch)) {
            let decisions = claims.evaluate_batch(requests.iter().map(|request| (request.method, &request.uri)));
            decisions.zip(answers).for_each(|(decision, answer)| *answer = decision.is_allowed());
        }
    })
}

fn print_allocations(mut contender: Contender<'_, bool>) {
    let mut allowed = 0;
    let counted = allocation_counter::measure(|| allowed = contender.run().iter().filter(|&&answer| answer).count());
    let evaluations = contender.question_count() as f64;
    print_figure("allowed_share", allowed as f64 / evaluations);
    print_figure("allocations", counted.count_total as f64 / evaluations);
    print_figure("allocated_bytes", counted.bytes_total as f64 / evaluations);
}

/// The requests reach all over the 10,000 rules. For the 40, each is moved to the one depot, so the answers agree.
fn print_growth(few_rules: &[Route]) {
    let many_rules = freight::rules(10_000 / RULES_PER_DEPOT);
    let spread = freight::requests(&many_rules, LARGEST_BATCH);
    let depot = &few_rules[0].uri;
    let moved: Vec<_> = spread
        .iter()
        .map(|request| Route { uri: format!("{depot}{}", &request.uri[depot.len()..]), ..*request })
        .collect();
    let timings =
        race(&mut [ours("few", few_rules, &moved, LARGEST_BATCH), ours("many", &many_rules, &spread, LARGEST_BATCH)]);
    print_figure("ours_10000_rules_ns", timings.of("many"));
    print_figure("growth_10000_rules", timings.of("many") / timings.of("few"));
}

/// Loading is parsing, checking, compiling and freeing. Parsing into a `serde_json::Value` alone is there for scale.
fn print_loading(rules: &[Route]) {
    let json = freight::document(rules);
    let timings = race(&mut [
        Contender::per_question("load", vec![&json], |json| load(json).rules().len()),
        Contender::per_question("parse", vec![&json], |json| {
            let value: serde_json::Value = serde_json::from_str(json).expect("the document is JSON");
            value["resourceAccessRuleSets"].as_array().map_or(0, Vec::len)
        }),
    ]);
    print_figure("load_us", timings.of("load") / 1000.0);
    timings.print_ratio("load", "parse");
}
