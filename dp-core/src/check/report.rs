//! What a finished check can say beyond yes or no.

use std::time::Instant;

use super::{Check, Found, Verdict};
use crate::cache::{Job, Token};
use crate::explain::{Explanation, FunctionReport, RuleReport, Source};
use crate::plan::Role;
use crate::table::Effect;
use crate::{AuthorizeError, Denial, Error, Id, Reason};

/// The functions that a check ran or fetched, in order.
pub(super) struct Journal {
    started: Instant,
    entries: Vec<(Job, FunctionReport)>,
}

impl Check<'_> {
    /// Nothing reads the journal before the check has ended, so keeping one changes no step.
    pub fn keep_journal(&mut self) {
        self.extras().journal = Some(Journal { started: Instant::now(), entries: Vec::new() });
    }

    #[inline]
    fn journal(&mut self) -> Option<&mut Journal> {
        self.extras.as_mut()?.journal.as_mut()
    }

    #[inline]
    pub(super) fn note_start(&mut self) {
        if let Some(journal) = self.journal() {
            journal.started = Instant::now();
        }
    }

    #[inline]
    pub(super) fn note_run(&mut self, atom: u32, found: Option<&Found>) {
        match found {
            _ if self.journal().is_none() => {}
            Some(&Found::Truth(truth)) => self.note(atom, Source::Ran, Some(truth)),
            Some(Found::Value(_)) => self.note(atom, Source::Ran, None),
            None => self.note(atom, Source::Failed, None),
        }
    }

    pub(super) fn note_recall(&mut self, atom: u32, truth: bool) {
        self.note(atom, Source::Stored, Some(truth));
    }

    fn note(&mut self, atom: u32, source: Source, value: Option<bool>) {
        let (job, report) = (self.job(atom), self.function_report(atom, source, value));
        if let Some(journal) = self.journal() {
            journal.entries.push((job, FunctionReport { time: journal.started.elapsed(), ..report }));
        }
    }

    /// Its subject is filled in later, because the cache may be locked now.
    fn function_report(&self, atom: u32, source: Source, value: Option<bool>) -> FunctionReport {
        let atom = self.atom(atom);
        let score = if source == Source::Cached { 0 } else { atom.score(self.request.preferred) };
        let (table, function) = (atom.function.shelf.table, atom.function.meta);
        FunctionReport { table, function, subject: None, source, value, score, time: std::time::Duration::ZERO }
    }

    pub fn authorization(&self, result: Result<Verdict, Error>) -> Result<(), AuthorizeError> {
        let reason = match result? {
            Verdict::Allowed => return Ok(()),
            Verdict::Stuck => Reason::Circular,
            Verdict::Denied => {
                let mut rules = self.plan.rules.iter().zip(self.plan.rule_values(&self.knowledge));
                let found =
                    rules.find(|(rule, value)| rule.direct && rule.effect == Effect::Prevent && *value == Some(true));
                found.map_or(Reason::NotEnabled, |(found, _)| Reason::Prevented(found.rule))
            }
        };
        let (policy, ability) = (self.goal.program.table().name, self.goal.name());
        Err(AuthorizeError::Denied(Denial { policy, ability, anonymous: self.knowledge.anonymous, reason }))
    }

    pub fn explanation(&self, result: Result<Verdict, Error>) -> Explanation {
        let journal = self.extras.as_ref().and_then(|extras| extras.journal.as_ref());
        let mut functions = journal.map(|journal| journal.entries.clone()).unwrap_or_default();
        let noted = functions.len();
        for index in self.plan.indexes().filter(|&index| self.atom(index).role != Role::Link) {
            let (atom, job) = (self.atom(index), self.job(index));
            if functions[..noted].iter().all(|(noted, _)| *noted != job) {
                let known = self.knowledge.get(index);
                let source = match known {
                    None => Source::Skipped,
                    Some(_) if self.knowledge.anonymous && atom.function.meta.needs_user => Source::NoUser,
                    Some(_) => Source::Cached,
                };
                functions
                    .push((job, self.function_report(index, source, known.filter(|_| atom.role == Role::Condition))));
            }
        }
        functions[noted..].sort_by_key(|(_, report)| report.source == Source::Skipped);

        let rules = self.plan.rules.iter().zip(self.plan.rule_values(&self.knowledge));
        let state = self.request.memory.lock();
        let id = |token: Token| (token != Token::NOBODY).then(|| state.id(token).unwrap_or_else(Id::unsaved));
        let mut rules: Vec<RuleReport> = rules
            .map(|(used, value)| RuleReport {
                table: used.table,
                rule: used.rule,
                effect: used.effect,
                ability: used.ability,
                subject: id(self.subject_token(used.subject)),
                direct: used.direct,
                value,
            })
            .collect();
        rules.sort_by_key(|report| (!report.direct, report.effect == Effect::Prevent));
        Explanation {
            policy: self.goal.program.table().name,
            ability: self.goal.name(),
            user: id(self.request.user),
            subject: id(self.request.subject),
            functions: functions
                .into_iter()
                .map(|(job, report)| FunctionReport { subject: id(job.key.subject), ..report })
                .collect(),
            outcome: self.authorization(result),
            rules,
        }
    }
}
