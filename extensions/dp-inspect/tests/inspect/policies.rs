//! Policies that several tests share. A user and a subject are sets of flags.

#![expect(deprecated, reason = "only an outer policy enables `edit`")]

use std::collections::HashSet;
use std::fs;
use std::path::Path;

use dp_core::{Rule, policy};

/// Declares a policy whose conditions are never run, and take a user and a subject.
macro_rules! unrun {
    ($name:ident($($option:tt)*) [$($condition:ident)*] $($item:tt)*) => {
        pub struct $name;

        #[dp_core::policy(user = u8, subject = u16, $($option)*)]
        impl $name {
            $(#[condition] fn $condition(_: &u8, _: &u16) -> bool { unreachable!("an analysis runs nothing") })*
            $($item)*
        }
    };
}

pub const BLOCKED: u8 = 1;
pub const ADMIN: u8 = 2;

pub struct BasePolicy;

#[policy(user = u8)]
impl BasePolicy {
    #[condition]
    fn blocked(user: &u8) -> bool {
        user & BLOCKED != 0
    }

    #[condition]
    fn admin(user: &u8) -> bool {
        user & ADMIN != 0
    }

    #[rule(enable(read))]
    const ADMIN: Rule = admin;

    /// This account is blocked.
    #[rule(prevent_all)]
    const BLOCKED: Rule = blocked;

    #[invariant(given = blocked)]
    const SHUT_OUT: Rule = !can(_);
}

pub const PUBLIC: u16 = 1;
pub const ARCHIVED: u16 = 2;

pub struct ProjectPolicy;

#[policy(user = u8, subject = u16, extends = BasePolicy)]
impl ProjectPolicy {
    #[condition]
    fn public(project: &u16) -> bool {
        project & PUBLIC != 0
    }

    #[condition]
    fn archived(project: &u16) -> bool {
        project & ARCHIVED != 0
    }

    #[rule(enable(read))]
    const PUBLIC: Rule = public;

    #[rule(enable(comment))]
    const READER: Rule = can(read) & !anonymous;

    /// Nothing changes in an archive.
    #[rule(prevent(comment, edit))]
    const ARCHIVED: Rule = archived;
}

pub const MINE: u16 = 4;

pub struct IssuePolicy;

#[policy(user = u8, subject = u16, extends = BasePolicy, overrides(edit))]
impl IssuePolicy {
    #[delegate(policy = ProjectPolicy)]
    fn project(issue: &u16) -> Option<&u16> {
        Some(issue)
    }

    #[condition]
    fn author(_user: &u8, issue: &u16) -> bool {
        issue & MINE != 0
    }

    #[rule(enable(edit))]
    const AUTHOR: Rule = author & project.can(read) & !project.archived;

    #[invariant(given = can(edit))]
    const EDITORS_READ: Rule = can(read);
}

/// A team is its own flags, and then those of its one subteam, if any is set.
pub const LISTED: u16 = 1;
pub const SUBTEAM: u16 = 4;

pub struct TeamPolicy;

#[policy(user = u8, subject = u16)]
impl TeamPolicy {
    #[relation(policy = Self)]
    fn subteams(team: &u16) -> Vec<u16> {
        Vec::from_iter((*team >= SUBTEAM).then_some(team / SUBTEAM))
    }

    #[condition]
    fn listed(_user: &u8, team: &u16) -> bool {
        team & LISTED != 0
    }

    #[condition]
    fn dormant(team: &u16) -> bool {
        team & ARCHIVED != 0
    }

    #[rule(enable(belong))]
    const MEMBER: Rule = listed | subteams.any(can(belong));
}

pub struct DocPolicy;

#[policy(user = u8, subject = u16)]
impl DocPolicy {
    /// Those that it is <b>shared</b> | "with".
    #[relation(policy = TeamPolicy)]
    fn teams(doc: &u16) -> Vec<u16> {
        vec![*doc]
    }

    #[relation(policy = ProjectPolicy)]
    fn project(doc: &u16) -> Option<&u16> {
        Some(doc)
    }

    #[condition]
    fn owner(user: &u8, _doc: &u16) -> bool {
        user & ADMIN != 0
    }

    #[rule(enable(read))]
    const SHARED: Rule = owner | teams.any(can(belong) & !dormant);

    #[rule(enable(delete))]
    const ABANDONED: Rule = owner & teams.all(dormant);

    #[rule(prevent(delete))]
    const KEPT: Rule = !project | project.archived;
}

macro_rules! awkward {
    ($($name:ident $doc:literal)*) => {
        /// Doc comments that mean something in Markdown, HTML, DOT or Mermaid.
        pub const AWKWARD: &[&str] = &[$($doc),*];

        unrun!(AwkwardPolicy(abilities(end, graph)) []
            $(#[doc = $doc] #[condition] fn $name() -> bool { true })*
            #[fact] fn role() -> HashSet<AwkwardAbility> { HashSet::new() }
            #[delegate(policy = Self)] fn parent(it: &u16) -> Option<&u16> { Some(it) }
            #[rule(enable(end))] const _ODD_: Rule = a | !b & c;
            #[rule(enable_from(role))] const ROLE: Rule = true;
            #[rule(prevent_all(except(graph)))] const LATE: Rule = !parent.d;
        );
    };
}

awkward! {
    a r#"Say "hi"]; n0 -> n1 \N \l \"#
    b "<b>x</b> <img src=x> &lt; &#65; #quot; #35;"
    c "`code` **bold** _it_ __b__ ~~s~~ [l](http://x) a | b \\| c"
    d "direction TB %%{init: {}}%% $$x^2$$ fa:fa-car"
    e "1. one\n# two\n- end\u{1b}[0m }} ]) -->"
    f "Größe 権限 ﬂ°°60¶ßb ﬂ°lt¶ß style a:#f; www.a.b"
}

/// Compares with a file of the crate. With `UPDATE_SNAPSHOTS` set, it writes the file instead.
#[track_caller]
pub fn assert_current(path: &str, actual: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
        assert!(fs::write(&path, actual).is_ok(), "cannot write {}", path.display());
    }
    let expected = fs::read_to_string(&path).unwrap_or_default().replace("\r\n", "\n");
    assert!(actual == expected, "{} is not current; UPDATE_SNAPSHOTS=1 makes it:\n{actual}", path.display());
}
