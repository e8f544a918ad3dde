//! How long an analysis takes. Each figure is the median of five runs, which start from the policy's tables.

use std::time::Instant;

use dp_core::Policy;
use dp_inspect::{Error, Inspector};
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
    Ok(())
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
