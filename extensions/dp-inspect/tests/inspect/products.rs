//! Models of the size of a real product, with the default bounds.

use dp_core::{Policy, Rule};
use dp_inspect::{Inspector, LintKind};

use crate::policies::BasePolicy;

/// A relation that is never loaded.
fn none<T>() -> T {
    unreachable!("an analysis runs nothing")
}

mod hub {
    use super::*;

    unrun!(Org(extends = BasePolicy) [owner listed banned members_read members_write]
        #[relation(policy = Team)] fn teams(_: &u16) -> Vec<u16> { none() }
        #[relation(policy = Repo)] fn repos(_: &u16) -> Vec<u16> { none() }
        #[rule(enable(manage, belong))] const OWNER: Rule = owner;
        #[rule(enable(belong))] const MEMBER: Rule = listed | teams.any(can(belong));
        #[rule(enable(see))] const COLLABORATOR: Rule = can(belong) | repos.any(can(push));
        #[rule(enable(dissolve))] const EMPTY: Rule = can(manage) & repos.all(archived & can(administer));
        #[rule(prevent_all)] const BANNED: Rule = banned;
    );
    unrun!(Team(extends = BasePolicy) [listed maintainer secret]
        #[relation(policy = Org)] fn org(it: &u16) -> &u16 { it }
        #[relation(policy = Self)] fn parent(_: &u16) -> Option<u16> { none() }
        #[relation(policy = Self)] fn children(_: &u16) -> Vec<u16> { none() }
        #[rule(enable(belong))] const MEMBER: Rule = listed | maintainer | children.any(can(belong));
        #[rule(enable(manage))] const MANAGER: Rule = maintainer | parent.can(manage) | org.can(manage);
        #[rule(enable(see))] const VISIBLE: Rule = can(belong) | (!secret & org.can(belong));
        #[rule(prevent_all)] const BANNED: Rule = org.BANNED;
    );
    unrun!(Grant() [mine reads triages writes maintains administers]
        #[relation(policy = Team)] fn team(_: &u16) -> Option<u16> { none() }
        #[relation(policy = Repo)] fn repo(it: &u16) -> &u16 { it }
        #[rule] const HELD: Rule = mine | team.can(belong);
        #[rule(enable(revoke))] const ADMIN: Rule = repo.can(administer);
    );
    unrun!(Repo(extends = BasePolicy) [archived]
        #[condition] fn public(_: &u16) -> bool { none() }
        #[relation(policy = Org)] fn org(it: &u16) -> &u16 { it }
        #[relation(policy = Grant)] fn grants(_: &u16) -> Vec<u16> { none() }
        #[relation(policy = Self)] fn upstream(_: &u16) -> Option<u16> { none() }
        #[relation(policy = Self)] fn forks(_: &u16) -> Vec<u16> { none() }
        #[rule(enable(administer))] const ADMIN: Rule = org.can(manage) | grants.any(HELD & administers);
        #[rule(enable(maintain))] const MAINTAINER: Rule = can(administer) | grants.any(HELD & maintains);
        #[rule(enable(push))]
        const WRITER: Rule = can(maintain) | grants.any(HELD & writes) | org.any(members_write & can(belong));
        #[rule(enable(triage))] const TRIAGER: Rule = can(push) | grants.any(HELD & triages);
        #[rule(enable(pull))]
        const READER: Rule = public | can(triage) | grants.any(HELD & reads) | org.any(members_read & can(belong));
        #[rule(enable(delete))] const LAST: Rule = can(administer) & forks.all(can(administer) | public);
        #[rule(prevent(pull))] pub const PRIVATE_FORK: Rule = !upstream.all(can(pull));
        #[rule(prevent(push))] const ARCHIVED: Rule = archived;
        #[rule(prevent_all)] const BANNED: Rule = org.BANNED;
        #[invariant(given = can(push))] const WRITERS_TRIAGE: Rule = can(triage);
        #[invariant(given = anonymous)] const VISITORS_ONLY_LOOK: Rule = !can(triage) & !can(delete);
        #[invariant(given = blocked)] const NO_TEAM: Rule = !grants.any(team.can(belong)) & !org.can(see);
    );
    unrun!(Issue() [author locked]
        #[relation(policy = Repo)] fn repo(it: &u16) -> &u16 { it }
        #[relation(policy = Self)] fn blockers(_: &u16) -> Vec<u16> { none() }
        #[rule(enable(view))] const READER: Rule = repo.can(pull);
        #[rule(enable(comment))] const TALK: Rule = can(view) & !anonymous & (!locked | repo.can(push));
        #[rule(enable(close))] const DONE: Rule = (author | repo.can(triage)) & blockers.all(can(close));
        #[invariant(given = can(close))] const CLOSERS_VIEW: Rule = can(view);
    );
}

mod drive {
    use super::*;

    unrun!(Group() [listed disabled]
        #[relation(policy = Self)] fn subgroups(_: &u16) -> Vec<u16> { none() }
        #[rule(enable(belong))] const MEMBER: Rule = !disabled & (listed | subgroups.any(can(belong)));
    );
    unrun!(Share() [mine expired edits comments]
        #[relation(policy = Group)] fn group(_: &u16) -> Option<u16> { none() }
        #[rule] const LIVE: Rule = !expired & (mine | group.can(belong));
    );
    unrun!(Folder(extends = BasePolicy) [owner trashed]
        #[relation(policy = Self)] fn parent(_: &u16) -> Option<u16> { none() }
        #[relation(policy = Share)] fn shares(_: &u16) -> Vec<u16> { none() }
        #[relation(policy = Doc)] fn docs(_: &u16) -> Vec<u16> { none() }
        #[rule] const IN_TRASH: Rule = trashed | parent.IN_TRASH;
        #[rule(enable(edit))] const EDITOR: Rule = owner | shares.any(LIVE & edits) | parent.can(edit);
        #[rule(enable(read))] const READER: Rule = owner | shares.any(LIVE) | parent.can(read);
        #[rule(enable(delete))] const ALL_MINE: Rule = owner & docs.all(can(edit));
        #[rule(prevent(edit))] const TRASHED: Rule = IN_TRASH;
        #[invariant(given = can(edit))] const EDITORS_READ: Rule = can(read);
    );
    unrun!(Doc(extends = BasePolicy) [owner]
        #[relation(policy = Folder)] fn folder(_: &u16) -> Option<u16> { none() }
        #[relation(policy = Share)] fn shares(_: &u16) -> Vec<u16> { none() }
        #[relation(policy = Self)] fn sources(_: &u16) -> Vec<u16> { none() }
        #[rule(enable(edit))] const EDITOR: Rule = owner | shares.any(LIVE & edits) | folder.can(edit);
        #[rule(enable(comment))] const COMMENTER: Rule = can(edit) | shares.any(LIVE & comments);
        #[rule(enable(read))] const READER: Rule = owner | shares.any(LIVE) | folder.can(read);
        #[rule(enable(export))] const WHOLE: Rule = can(read) & sources.all(can(export));
        #[invariant(given = can(_))] const READ_COMES_FIRST: Rule = can(read);
        #[invariant(given = anonymous)] pub const PRIVATE: Rule = !can(_);
    );
}

fn lints<P: Policy>() -> Vec<(LintKind, &'static str)> {
    let lints = Inspector::of::<P>().and_then(|it| it.lints()).unwrap_or_else(|error| unreachable!("{error}"));
    lints.iter().map(|lint| (lint.kind, lint.name)).collect()
}

#[test]
fn a_code_host_whose_types_all_refer_to_each_other_is_proved_for_any_data() {
    let proof = Inspector::of::<hub::Repo>().unwrap().prove().unwrap();
    assert_eq!((proof.invariants.len(), proof.depth, proof.width), (4, None, None));

    let error = Inspector::of::<hub::Issue>().unwrap().prove().unwrap_err().to_string();
    assert!(
        error.contains("CLOSERS_VIEW does not hold\nwhen: author & !anonymous & !blockers & !repo.grants"),
        "{error}"
    );
}

#[test]
fn a_code_host_is_linted() {
    assert_eq!(lints::<hub::Repo>(), [(LintKind::OpenToAnonymous, "pull")]);
    assert_eq!(lints::<hub::Issue>(), [(LintKind::OpenToAnonymous, "view")]);
    assert_eq!([lints::<hub::Org>(), lints::<hub::Team>(), lints::<hub::Grant>()], [[]; 3]);
}

#[test]
fn a_drive_with_nested_folders_and_groups_is_proved_and_linted() {
    for depth in [2, 20] {
        let proof = Inspector::with_depth::<drive::Doc>(depth).unwrap().prove().unwrap();
        assert_eq!((proof.invariants.len(), proof.depth, proof.width), (3, Some(depth), None));
    }
    assert_eq!(Inspector::of::<drive::Doc>().unwrap().prove_only(&drive::Doc::PRIVATE).unwrap().depth, None);
    assert_eq!(Inspector::of::<drive::Folder>().unwrap().prove().unwrap().invariants.len(), 2);
    assert_eq!([lints::<drive::Doc>(), lints::<drive::Folder>(), lints::<drive::Group>()], [[]; 3]);
}
