//! Models and policies in a crate on edition 2021, where `dp_core` is called `authz`.

pub use authz;
use authz::{policy, PolicySubject, Rule};

/// Who acts.
#[derive(PolicySubject)]
#[subject(crate = authz)]
pub struct Member {
    /// 0 is the administrator.
    pub id: u64,
}

/// What is acted on.
#[derive(PolicySubject)]
#[subject(crate = ::authz, policy = FolderPolicy)]
pub struct Folder {
    /// Also the id of its owner.
    pub id: u64,
    /// Whether it is closed to changes.
    pub frozen: bool,
}

/// A base.
pub struct AdminPolicy;

#[policy(user = Member, crate = authz)]
impl AdminPolicy {
    #[condition]
    fn admin(member: &Member) -> bool {
        member.id == 0
    }

    #[rule(enable(audit))]
    const ADMIN: Rule = admin;
}

/// A policy to delegate to.
pub struct FolderPolicy;

#[policy(user = Member, subject = Folder, extends = AdminPolicy, crate = crate::authz)]
impl FolderPolicy {
    #[condition]
    fn owner(member: &Member, folder: &Folder) -> bool {
        member.id == folder.id
    }

    #[condition]
    fn frozen(folder: &Folder) -> bool {
        folder.frozen
    }

    #[rule(enable(read, write))]
    const OWNER: Rule = owner | admin;

    #[cfg(not(target_os = "none"))]
    #[rule(prevent(write))]
    const FROZEN: Rule = frozen;
}

/// Edition 2021 has other rules for what a future captures, and for temporaries.
pub struct ArchivePolicy;

#[policy(user = Member, subject = Folder, context = str, error = std::num::ParseIntError, async, crate = authz)]
impl ArchivePolicy {
    #[fact]
    async fn archivist(setting: &str) -> Result<u64, std::num::ParseIntError> {
        std::future::ready(setting.parse()).await
    }

    #[condition]
    fn r#gen(member: &Member, archivist: &u64) -> bool {
        member.id == *archivist
    }

    #[delegate(policy = FolderPolicy)]
    fn folder(folder: &Folder) -> &Folder {
        folder
    }

    #[rule(enable(archive))]
    const ARCHIVIST: Rule = gen & folder.frozen;
}

/// Declares a policy that lets one member in, for callers that know nothing of `authz`.
#[macro_export]
macro_rules! only_member {
    ($policy:ident, $id:expr) => {
        struct $policy;

        #[$crate::authz::policy(user = $crate::Member, extends = $crate::AdminPolicy, crate = $crate::authz)]
        impl $policy {
            #[condition]
            fn chosen(member: &$crate::Member) -> bool {
                member.id == $id
            }

            #[rule(enable(enter))]
            const CHOSEN: $crate::authz::Rule = chosen | admin;

            #[cfg(false)]
            #[rule(prevent_all)]
            const CLOSED: $crate::authz::Rule = true;
        }
    };
}

/// A guarded record, in a crate that does not depend on serde.
#[derive(PolicySubject, authz::Guarded)]
#[subject(crate = authz)]
#[guard(crate = authz, policy = AdminPolicy, read = audit)]
#[serde(rename_all = "camelCase")]
pub struct AuditEntry {
    /// Its number.
    #[guard(read)]
    pub id: u64,
    /// What led to it.
    #[guard(read, nested)]
    pub caused_by: Vec<AuditEntry>,
}
