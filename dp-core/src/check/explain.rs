//! Reads an [`Explanation`] off a task that has ended.

use std::time::{Duration, Instant};

use ahash::{AHashMap, AHashSet};

use super::backlog::Entry;
use super::progress::Progress;
use super::waits::State;
use super::{Check, Detail};
use crate::Id;
use crate::cache::{Job, Rows};
use crate::explain::{Explanation, FunctionReport, Hop, RuleReport, Source};
use crate::list::NONE;
use crate::plan::{Atom, Linked, Question, Role};
use crate::table::Effect;

/// The functions that a check ran or fetched. Nothing reads it before a task has ended, so it changes no step.
#[derive(Default)]
pub(super) struct Journal {
    /// When the latest function began.
    pub started: Option<Instant>,
    entries: AHashMap<Job, Run>,
}

struct Run {
    order: usize,
    source: Source,
    value: Option<bool>,
    time: Duration,
    /// The root whose explanation has it. For the others of a list it was cached.
    root: Option<u32>,
}

/// An explanation's lists while they grow. What several tasks share is listed once.
#[derive(Default)]
struct Reports {
    rules: Vec<RuleReport>,
    /// Each with its place in the order.
    functions: Vec<(usize, FunctionReport)>,
    listed_rules: AHashMap<(usize, u32, &'static str, Effect), usize>,
    listed_jobs: AHashSet<Job>,
}

impl<'a> Check<'a> {
    #[inline]
    pub(super) fn note_start(&mut self) {
        if self.request.detail == Detail::Explanation {
            self.backlog().journal.started = Some(Instant::now());
        }
    }

    #[inline(never)]
    pub(super) fn note(&mut self, progress: &Progress<'a>, atom: &Atom, source: Source, value: Option<bool>) {
        if self.request.detail == Detail::Explanation && !progress.knows(atom.number) {
            self.backlog().journal.add(progress.job(atom), source, value);
        }
    }

    pub fn explanation(&mut self, root: u32) -> Explanation {
        let (mut reports, mut locked) = (Reports::default(), self.visit.lock());
        let rows = &mut self.visit.generation(&mut locked).rows;
        // Each task, and whether its rules bear on the root's ability itself.
        let (mut tasks, mut seen, mut next) = (vec![(root, true)], AHashSet::new(), 0);
        while let Some(&(task, direct)) = tasks.get(next) {
            let progress = self.open(task, rows);
            self.report_rules(&progress, direct, rows, &mut reports);
            self.report_functions(&progress, root, rows, &mut reports);
            let backlog = self.backlog();
            for (_, wait) in backlog.waits_of(task) {
                let direct = direct && wait.atom.inherits().is_some();
                let inner = backlog.waits.tasks_of(wait);
                tasks.extend(inner.map(|inner| (inner, direct)).filter(|&inner| seen.insert(inner)));
            }
            next += 1;
        }
        reports.rules.sort_by_key(|report| (!report.direct, report.effect == Effect::Prevent));
        reports.functions.sort_by_key(|(order, _)| *order);
        let path = self.path(root, rows);
        let Entry { task, verdict, .. } = self.backlog().tasks[root];
        let (goal, subject) = (task.plan.goal, self.subjects.get(task.subject));
        Explanation {
            policy: goal.program.table().name,
            ability: goal.name(),
            user: rows.id(subject.user).somebody(),
            subject: self.own.id(rows, subject.row).somebody(),
            path,
            outcome: self.authorization(goal, subject.is_anonymous, verdict),
            rules: reports.rules,
            functions: reports.functions.into_iter().map(|(_, report)| report).collect(),
        }
    }

    /// The links from the root's subject to the one that settled its answer.
    fn path(&mut self, root: u32, rows: &mut Rows) -> Vec<Hop> {
        let (mut hops, mut settled, mut next) = (Vec::new(), 0, Some(root));
        let mut seen = AHashSet::new();
        while let Some(task) = next.take().filter(|&task| seen.insert(task)) {
            let progress = self.open(task, rows);
            let (plan, backlog) = (progress.plan(), &*self.backlog.get());
            let answered = |atom: &Atom| {
                let mut waits = backlog.waits_of(task).filter(|(_, wait)| wait.atom.number == atom.number);
                waits.find_map(|(_, wait)| Some((wait, wait.decided_by()?)))
            };
            let Some(atom) = plan.witness(&progress.step.knowledge, |atom| answered(atom).is_some()) else { break };
            let hop = |link: &Linked, subject: u32| Hop {
                table: link.group.policy.table,
                link: link.meta,
                subject: self.own.id(rows, self.subjects.get(subject).row).somebody(),
            };
            let last = if let Role::Presence(Some(target)) = atom.role { target } else { atom.path };
            for path in Vec::from_iter(plan.paths.lineage(last)).into_iter().rev() {
                let via = plan.paths.list[usize::from(path)].via.zip(progress.subject(path));
                hops.extend(
                    via.map(|((before, link), subject)| hop(plan.paths.program(before).function(link), subject)),
                );
            }
            let Some((wait, inner)) = answered(atom) else { return hops };
            hops.push(hop(atom.function, backlog.tasks[inner].task.subject));
            // A to-one subject that says no has settled nothing itself, but one beyond it may have.
            let is_own_step = matches!(wait.beyond.goal.question, Question::Related { .. });
            if wait.state == State::Known(wait.beyond.settling, inner) && !is_own_step {
                settled = hops.len();
            }
            next = Some(inner);
        }
        hops.truncate(settled);
        hops
    }

    fn report_rules(&self, progress: &Progress<'a>, direct: bool, rows: &Rows, reports: &mut Reports) {
        for (_, used, value) in progress.plan().rule_values(&progress.step.knowledge) {
            let Some(row) = progress.subject(used.path).map(|subject| self.subjects.get(subject).row) else { continue };
            let (table, rule, ability, effect) = (used.table, used.rule, used.ability, used.effect);
            let key = (std::ptr::from_ref(rule).addr(), row, ability, effect);
            let position = *reports.listed_rules.entry(key).or_insert_with(|| {
                let subject: Option<Id> = self.own.id(rows, row).somebody();
                reports.rules.push(RuleReport { table, rule, effect, ability, subject, direct: false, value });
                reports.rules.len() - 1
            });
            let report = &mut reports.rules[position];
            (report.direct, report.value) = (report.direct || direct && used.direct, report.value.or(value));
        }
    }

    fn report_functions(&mut self, progress: &Progress<'a>, root: u32, rows: &Rows, reports: &mut Reports) {
        let (knowledge, journal) = (&progress.step.knowledge, &mut self.backlog.get().journal);
        for (index, atom) in (0..).zip(&progress.plan().atoms).filter(|(_, atom)| atom.is_cached()) {
            let (job, function) = (progress.job(atom), atom.function.meta);
            if job.row == NONE || !reports.listed_jobs.insert(job) {
                continue;
            }
            let value = knowledge.get(index).filter(|_| matches!(atom.role, Role::Condition));
            let noted =
                journal.entries.get_mut(&job).and_then(|it| (*it.root.get_or_insert(root) == root).then_some(it));
            let (order, source, value, time) = match (noted, knowledge.get(index)) {
                (Some(entry), _) => (entry.order, entry.source, entry.value, entry.time),
                (None, None) => (usize::MAX, Source::Skipped, None, Duration::ZERO),
                (None, Some(_)) if knowledge.anonymous && function.needs_user => {
                    (usize::MAX - 1, Source::NoUser, value, Duration::ZERO)
                }
                (None, Some(_)) => (usize::MAX - 1, Source::Cached, value, Duration::ZERO),
            };
            let score = if source == Source::Cached { 0 } else { atom.score(knowledge.preferred) };
            let (table, subject) = (atom.function.group.policy.table, self.own.id(rows, job.row).somebody());
            reports.functions.push((order, FunctionReport { table, function, subject, source, value, score, time }));
        }
    }
}

impl Journal {
    #[cold]
    fn add(&mut self, job: Job, source: Source, value: Option<bool>) {
        let (order, time) = (self.entries.len(), self.started.map(|started| started.elapsed()).unwrap_or_default());
        self.entries.insert(job, Run { order, source, value, time, root: None });
    }
}
