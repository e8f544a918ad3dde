//! Counting what real checks did.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use dp_core::explain::{FunctionReport, Source};
use dp_core::observe::Observer;
use dp_core::table::Table;
use dp_core::{Explanation, Rule};
use serde::{Deserialize, Serialize};

use crate::tables::is_grant;

/// An [`Observer`] that counts decisions, for [coverage](crate::Inspector::coverage) and a [profile](Self::profile).
/// It keeps no ids.
///
/// ```
/// # use std::sync::Arc;
/// # use dp_core::{Cache, Rule, policy};
/// use dp_inspect::{Inspector, Recorder};
///
/// struct DoorPolicy;
///
/// #[policy(user = u32)]
/// impl DoorPolicy {
///     #[condition] fn barred(user: &u32) -> bool { *user == 13 }
///     #[rule(enable(open))] const MEMBER: Rule = !anonymous;
///     #[rule(prevent(open))] const BARRED: Rule = barred;
/// }
///
/// let recorder = Arc::new(Recorder::new());
/// assert!(DoorPolicy::bind(&Cache::new().with_observer(recorder.clone()), &1).can_open());
///
/// let coverage = Inspector::of::<DoorPolicy>()?.coverage(&recorder);
/// assert_eq!(Vec::from_iter(coverage.missed().map(|it| it.rule.name)), ["BARRED"]);
/// assert_eq!(recorder.profile().functions[0].runs, 1);
/// # Ok::<(), dp_inspect::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Recorder {
    totals: Mutex<Totals>,
    file: Option<(PathBuf, File)>,
}

#[derive(Debug, Default)]
pub(crate) struct Totals {
    pub rules: BTreeMap<Item, RuleCounts>,
    pub functions: BTreeMap<Item, FunctionCounts>,
}

/// What one decision adds to the totals, and one line of a file.
#[derive(Serialize, Deserialize)]
struct Entry {
    rules: Vec<(Item, RuleCounts)>,
    functions: Vec<(Item, FunctionCounts)>,
}

/// A rule or a function, named so that another process can find it.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Item {
    pub policy: Cow<'static, str>,
    pub name: Cow<'static, str>,
    pub file: Cow<'static, str>,
    pub line: u32,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct RuleCounts {
    pub decided: u64,
    pub held: u64,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct FunctionCounts {
    pub runs: u64,
    pub hits: u64,
    pub time: Duration,
    /// The runs that gave true or false.
    pub answers: u64,
    pub trues: u64,
    pub is_batched: bool,
}

impl Recorder {
    /// Counts in memory.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Also adds a line for each decision to a file, which the processes of a test run can share.
    /// If a line cannot be written, the check panics.
    ///
    /// # Errors
    /// If the file cannot be opened or created.
    pub fn appending_to(path: impl AsRef<Path>) -> io::Result<Self> {
        let path = path.as_ref();
        let file = File::options().append(true).create(true).open(path).map_err(|error| at(path.display(), &error))?;
        Ok(Self { file: Some((path.to_owned(), file)), ..Self::new() })
    }

    /// Counts the decisions in a file that [`appending_to`](Self::appending_to) wrote, with the same source code
    /// and version of this crate.
    ///
    /// # Errors
    /// If the file cannot be read, or a line of it is not a decision.
    pub fn read(path: impl AsRef<Path>) -> io::Result<Self> {
        let (path, recorder) = (path.as_ref(), Self::new());
        let file = File::open(path).map_err(|error| at(path.display(), &error))?;
        for (line, number) in BufReader::new(file).lines().zip(1_u64..) {
            let entry = line.and_then(|line| Ok(serde_json::from_str(&line)?));
            recorder.totals().add(entry.map_err(|error| at(format_args!("{}:{number}", path.display()), &error))?);
        }
        Ok(recorder)
    }

    pub(crate) fn totals(&self) -> MutexGuard<'_, Totals> {
        self.totals.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn at(place: impl std::fmt::Display, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{place}: {error}"))
}

impl Observer for Recorder {
    #[expect(clippy::panic, reason = "an observer has no other way to say that a decision would be lost")]
    fn decided(&self, decision: &Explanation) {
        let entry = Entry::of(decision);
        if let Some((path, file)) = &self.file
            && let Err(error) = entry.append_to(file)
        {
            panic!("could not record a decision in {}", at(path.display(), &error));
        }
        self.totals().add(entry);
    }
}

impl Entry {
    fn of(decision: &Explanation) -> Self {
        let deciding = decision.deciding_rule();
        // A rule counts once, although it may hold for several abilities and subjects.
        let mut rules = BTreeMap::new();
        for report in decision.rules.iter().filter(|report| report.value == Some(true)) {
            let decided = deciding.is_some_and(|rule| std::ptr::eq(rule, report.rule)).into();
            rules.insert(Item::rule(report.table, report.rule), RuleCounts { decided, held: 1 });
        }
        let written = decision.functions.iter().filter(|report| !is_grant(report.function));
        let functions = written.filter_map(|report| {
            let item = Item::new(report.table, report.function.name, report.function.line);
            Some((item, FunctionCounts::of(report)?))
        });
        Self { rules: rules.into_iter().collect(), functions: functions.collect() }
    }

    /// One write, so that the lines of different threads and processes do not mix.
    fn append_to(&self, mut file: &File) -> io::Result<()> {
        let mut line = serde_json::to_vec(self)?;
        line.push(b'\n');
        file.write_all(&line)
    }
}

impl Item {
    fn new(table: &'static Table, name: &'static str, line: u32) -> Self {
        Self { policy: table.name.into(), name: name.into(), file: table.file.into(), line }
    }

    pub fn rule(table: &'static Table, rule: &Rule) -> Self {
        Self::new(table, rule.name, rule.line)
    }
}

impl FunctionCounts {
    fn of(report: &FunctionReport) -> Option<Self> {
        let none = Self { is_batched: report.function.is_batched, ..Self::default() };
        let (answers, trues) = (report.value.is_some().into(), (report.value == Some(true)).into());
        match report.source {
            Source::Ran | Source::Failed => Some(Self { runs: 1, time: report.time, answers, trues, ..none }),
            Source::Cached | Source::Stored => Some(Self { hits: 1, ..none }),
            _ => None,
        }
    }
}

impl Totals {
    fn add(&mut self, entry: Entry) {
        for (item, more) in entry.rules {
            let total = self.rules.entry(item).or_default();
            total.decided += more.decided;
            total.held += more.held;
        }
        for (item, more) in entry.functions {
            let total = self.functions.entry(item).or_default();
            total.runs += more.runs;
            total.hits += more.hits;
            total.time += more.time;
            total.answers += more.answers;
            total.trues += more.trues;
            total.is_batched = more.is_batched;
        }
    }
}
