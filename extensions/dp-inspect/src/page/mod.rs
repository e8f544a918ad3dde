//! A page on which someone who does not read Rust can try out the policies of a snapshot.
//!
//! All that a policy means is worked out here, and handed over as a circuit. The page's script only solves that.

mod changes;
mod controls;
mod data;
mod english;
mod html;
mod logic;
mod reasons;
mod unroll;

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use controls::{Controls, Vocabulary};
use data::{Data, Model, Policy, Version};
use logic::Logic;

use crate::limits::{DEFAULT_DEPTH, MAX_PAGE_UNFOLDED, MAX_UNFOLDED};
use crate::snapshot::linked::Linked;
use crate::unfold::Unfolded;
use crate::{Error, Snapshot};

/// One HTML file that shows what the policies of a [`Snapshot`] allow, for conditions that its reader sets.
///
/// It needs no server, and makes no request.
///
/// ```
/// use dp_core::{Rule, policy};
/// use dp_inspect::{Page, snapshot};
///
/// struct DoorPolicy;
///
/// #[policy(user = u32)]
/// impl DoorPolicy {
///     /// Whoever is signed in may enter.
///     #[rule(enable(open))] const MEMBER: Rule = !anonymous;
/// }
///
/// let page = Page::of(&snapshot![DoorPolicy]?);
/// assert!(page.html().contains("Whoever is signed in may enter."));
/// # Ok::<(), dp_inspect::Error>(())
/// ```
#[derive(Clone)]
pub struct Page {
    html: String,
    left_out: Vec<(String, String)>,
}

impl Page {
    /// It never fails. A policy that cannot be analysed is [left out](Self::left_out), and the page says why.
    #[must_use]
    pub fn of(snapshot: &Snapshot) -> Self {
        Self::showing(&Data { new: version(snapshot).0, old: None, changes: None })
    }

    /// The page of `new`, which also shows the [diff](crate::diff()), and can switch to `old`.
    #[must_use]
    pub fn with_diff(old: &Snapshot, new: &Snapshot) -> Self {
        let [(before, old_words), (now, new_words)] = [old, new].map(version);
        let changes = changes::of(&crate::diff(old, new), [&new_words, &old_words]);
        Self::showing(&Data { new: now, old: Some(before), changes: Some(changes) })
    }

    fn showing(data: &Data<'_>) -> Self {
        let policies = data.old.iter().chain([&data.new]).flat_map(|it| &it.policies);
        let refusals = policies.filter_map(|it| Some((it.name.to_owned(), it.refusal.clone()?)));
        let mut left_out = Vec::from_iter(refusals);
        left_out.sort();
        left_out.dedup();
        Self { html: html::document(data), left_out }
    }

    /// The content of its file.
    #[must_use]
    pub fn html(&self) -> &str {
        &self.html
    }

    /// The policies for which the page gives no answers, each with the reason.
    pub fn left_out(&self) -> impl Iterator<Item = (&str, &str)> {
        self.left_out.iter().map(|(policy, reason)| (policy.as_str(), reason.as_str()))
    }

    /// Writes its file, and any folder that is missing on the way.
    ///
    /// # Errors
    /// If that fails, or if the file holds something other than such a page, such as a snapshot. The message has the
    /// path.
    pub fn write(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let path = path.as_ref();
        let written = check_replaceable(path)
            .and_then(|()| path.parent().map_or(Ok(()), fs::create_dir_all))
            .and_then(|()| fs::write(path, &self.html));
        written.map_err(|cause| io::Error::new(cause.kind(), format!("{}: cannot be written: {cause}", path.display())))
    }
}

impl fmt::Debug for Page {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Page").field("left_out", &self.left_out).finish_non_exhaustive()
    }
}

/// It goes by the content, which also finds a snapshot that is reached by another name.
fn check_replaceable(path: &Path) -> io::Result<()> {
    let mut start = Vec::new();
    if path.is_file() {
        File::open(path)?.take(html::MARKED_BYTES).read_to_end(&mut start)?;
    }
    if start.is_empty() || html::is_page(&start) {
        return Ok(());
    }
    Err(io::Error::new(io::ErrorKind::AlreadyExists, "it holds something other than a page of dp-inspect"))
}

/// With the vocabulary of each policy that is not left out.
fn version(snapshot: &Snapshot) -> (Version<'_>, Vec<(&str, Vocabulary)>) {
    let (mut policies, mut vocabularies, mut room) = (Vec::new(), Vec::new(), MAX_PAGE_UNFOLDED);
    for (index, policy) in snapshot.0.file.policies.iter().enumerate() {
        // A base is shown as part of those that extend it, and by itself only if it has something to show.
        if policy.only_a_base && policy.abilities.is_empty() {
            continue;
        }
        let explored = match room {
            0 => Err(format!("too large to show: one page may unfold into {MAX_PAGE_UNFOLDED} names and operators")),
            _ => explore(&snapshot.0, index, &mut room).map_err(|error| error.to_string()),
        };
        let refusal = explored.as_ref().err().cloned();
        let (model, vocabulary) = explored.ok().unzip();
        vocabularies.extend(vocabulary.map(|it| (policy.name.as_str(), it)));
        policies.push(Policy { name: &policy.name, doc: &policy.doc, is_base: policy.only_a_base, model, refusal });
    }
    (Version { fingerprint: html::fingerprint(&snapshot.json()), policies }, vocabularies)
}

fn explore<'a>(linked: &'a Linked, policy: usize, room: &mut usize) -> Result<(Model<'a>, Vocabulary), Error> {
    let unfolded = Unfolded::new([linked; 2], [None, Some(policy)], DEFAULT_DEPTH);
    *room = room.saturating_sub(match &unfolded {
        Ok(unfolded) => unfolded.merged.len(),
        Err(Error::TooManyNodes | Error::TooMuchWork) => MAX_UNFOLDED,
        Err(_) => 0,
    });
    let unfolded = unfolded?;
    let mut logic = Logic::of(&unfolded)?;
    let (controls, vocabulary) = Controls::of(&mut logic);
    let reasons = reasons::of(&mut logic);
    let (facts, finite) = (logic.facts(), logic.finite());
    let model = Model {
        gates: logic.gates(),
        facts: facts.into(),
        finite: finite.into(),
        recurs: !unfolded.structure.layout.recurring.is_empty(),
        distrusts_assumptions: unfolded.distrusts_assumptions,
        controls,
        reasons,
    };
    *room = room.saturating_sub(model.gates.len());
    Ok((model, vocabulary))
}
