//! How long an analysis takes. Each figure is the median of five runs, which start from the policy's tables.

use std::time::Instant;

use dp_core::Policy;
use dp_inspect::{Change, Error, Inspector, Snapshot, diff, snapshot};
use harness::print_figure;

mod policies {
    use dp_core::Rule;

    include!(concat!(env!("OUT_DIR"), "/policies.rs"));
}

use policies::{HardPolicy, LargePolicy, NestedPolicy};

fn main() -> Result<(), Error> {
    let table = LargePolicy::TABLE;
    assert_eq!((table.functions.len(), table.abilities.len()), (100, 300));

    let (seconds, (proof, lints)) = median(|| {
        let inspector = Inspector::of::<LargePolicy>()?;
        Ok((inspector.prove()?, inspector.lints()?))
    })?;
    assert_eq!(proof.invariants.len(), 10);
    eprintln!("{} rules and claims, {} lints", table.rules.len(), lints.len());
    print_figure("verify_large_seconds", seconds);

    // The same policy with a parent, to the default depth.
    print_figure("lint_nested_seconds", median(|| Inspector::of::<NestedPolicy>()?.lints())?.0);

    let (seconds, refusal) = median(|| Ok(Inspector::of::<HardPolicy>()?.prove()))?;
    assert!(matches!(refusal, Err(Error::TooHard(_))));
    print_figure("refuse_hard_seconds", seconds);

    let (flat, nested) = (snapshot![LargePolicy]?.json(), snapshot![NestedPolicy]?.json());
    // The first rule is that of the ability on which most others build. A `prevent_all` binds them all.
    let first = table.rules[table.abilities[0].enabled_by[0] as usize].name;
    print_figure("diff_large_seconds", time_diff(&flat, first)?);
    print_figure("diff_prevent_all_seconds", time_diff(&flat, table.rules[table.prevent_all[0] as usize].name)?);
    print_figure("diff_nested_seconds", time_diff(&nested, NestedPolicy::TABLE.rules[0].name)?);
    Ok(())
}

/// Reads two snapshots, of which one has a rule changed so that it both gains and loses, and writes their diff as text.
fn time_diff(old: &str, rule: &str) -> Result<f64, Error> {
    let start = format!("\"name\": \"{rule}\",\n          \"when\": \"");
    let new = old.replace(&start, &format!("{start}c98 & c99 | c97 & "));
    let (seconds, (_, diff)) = median(|| {
        let diff = diff(&Snapshot::from_json(old)?, &Snapshot::from_json(&new)?);
        Ok((diff.to_string(), diff))
    })?;
    let doubted = diff.abilities.iter().filter(|it| !it.doubts.is_empty()).count();
    assert!(doubted == 0 || diff.abilities.iter().any(|it| !it.covers_loops), "{diff}");
    let changed = diff.abilities.iter().filter(|it| it.change != Change::Same).count();
    let cases = Vec::from_iter(diff.abilities.iter().flat_map(|it| it.gained.iter().chain(&it.lost)));
    let complete = cases.iter().filter(|it| it.is_complete).count();
    assert!(changed > 0 && cases.iter().all(|it| !it.cases.is_empty() && !it.causes.is_empty()), "{diff}");
    eprintln!(
        "{rule} changes {changed} abilities, {doubted} with a doubt; {complete} of {} gains and losses are told completely",
        cases.len()
    );
    Ok(seconds)
}

/// The seconds, and what that run gave.
fn median<T>(run: impl Fn() -> Result<T, Error>) -> Result<(f64, T), Error> {
    let timed = |_| {
        let start = Instant::now();
        run().map(|result| (start.elapsed().as_secs_f64(), result))
    };
    let mut runs = (0..5).map(timed).collect::<Result<Vec<_>, _>>()?;
    runs.sort_by(|left, right| left.0.total_cmp(&right.0));
    Ok(runs.swap_remove(2))
}
