//! What each function cost in the recorded checks, and the hints that follow.

use std::cmp::Reverse;
use std::fmt;
use std::time::Duration;

use crate::Recorder;
use crate::limits::MIN_RUNS;
use crate::record::{FunctionCounts, Item};

/// The work of the recorded checks, from [`Recorder::profile`]. `Display` gives it as a table.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Profile {
    /// Each condition, fact, owned relation and owned delegate that a check ran or found cached, the most time first.
    pub functions: Vec<FunctionProfile>,
}

/// The work of one function, and the hints to write on it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FunctionProfile {
    /// The name of the policy that declares it.
    pub policy: String,
    /// Its name.
    pub name: String,
    /// How often it ran. A failure counts.
    pub runs: u64,
    /// How often a check that could have needed it found it in the cache or the outside store.
    pub hits: u64,
    /// The time of all its runs, without that of its facts. For a batch loader each check counts the whole call.
    pub time: Duration,
    /// The share of a condition's answers that were true.
    pub true_rate: Option<f64>,
    /// The `score` to write: the mean microseconds of a run. There is none before [`MIN_RUNS`], nor for a batch
    /// loader, whose cost depends on the list.
    pub score: Option<u32>,
    /// The `likelihood` to write: the true rate in hundredths, from 0.01 to 0.99. There is none before [`MIN_RUNS`].
    pub likelihood: Option<f32>,
}

impl Recorder {
    /// Each function's work so far, with the `score` and `likelihood` that fit it. [`Recorder`] has an example.
    #[must_use]
    pub fn profile(&self) -> Profile {
        let mut functions = Vec::from_iter(self.totals().functions.iter().map(FunctionProfile::new));
        functions.sort_by_key(|function| Reverse(function.time));
        Profile { functions }
    }
}

impl FunctionProfile {
    fn new((item, counts): (&Item, &FunctionCounts)) -> Self {
        let &FunctionCounts { runs, hits, time, answers, trues, is_batched } = counts;
        let true_rate = (answers > 0).then(|| trues as f64 / answers as f64);
        let score = (runs >= MIN_RUNS && !is_batched).then(|| (time.as_secs_f64() * 1e6 / runs as f64).round() as u32);
        // What a sample never showed is still possible.
        let hundredths = true_rate.filter(|_| answers >= MIN_RUNS).map(|rate| (rate * 100.0).round().clamp(1.0, 99.0));
        let likelihood = hundredths.map(|hundredths| hundredths as f32 / 100.0);
        Self {
            policy: item.policy.to_string(),
            name: item.name.to_string(),
            runs,
            hits,
            time,
            true_rate,
            score,
            likelihood,
        }
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = Vec::from_iter(self.functions.iter().map(|it| format!("{}::{}", it.policy, it.name)));
        let width = names.iter().map(|name| name.chars().count()).fold("function".len(), usize::max);
        write!(f, "{:<width$} {:>8} {:>8} {:>9} {:>5}  write", "function", "runs", "hits", "time", "true")?;
        for (name, FunctionProfile { runs, hits, time, true_rate, score, likelihood, .. }) in
            names.iter().zip(&self.functions)
        {
            let rate = true_rate.map_or("-".to_owned(), |rate| format!("{:.0}%", rate * 100.0));
            let hints = [score.map(|it| format!("score = {it}")), likelihood.map(|it| format!("likelihood = {it}"))];
            let hints = hints.into_iter().flatten().reduce(|left, right| format!("{left}, {right}"));
            write!(
                f,
                "\n{name:<width$} {runs:>8} {hits:>8} {time:>9.1?} {rate:>5}  {}",
                hints.as_deref().unwrap_or("-")
            )?;
        }
        Ok(())
    }
}
