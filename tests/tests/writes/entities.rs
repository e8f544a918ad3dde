//! An ORM's entities, which are all called `Model`.

use dp_core::{Cache, Rule, policy};

macro_rules! entities {
    ($($name:ident),+) => {$(
        pub mod $name {
            #[derive(dp_core::PolicySubject)]
            pub struct Model {
                pub id: u32,
                pub parent: u32,
            }
        }
    )+};
}

entities!(user, org, folder);

struct OrgPolicy;

#[policy(user = user::Model, subject = org::Model)]
impl OrgPolicy {
    #[condition]
    fn member(me: &user::Model, it: &crate::entities::org::Model) -> bool {
        me.parent == it.id
    }
}

struct FolderPolicy;

#[policy(user = user::Model, subject = folder::Model, abilities(transfer(to: org::Model)))]
impl FolderPolicy {
    #[relation(policy = OrgPolicy)]
    fn org(folder: &folder::Model) -> org::Model {
        org::Model { id: folder.parent, parent: 0 }
    }

    #[condition]
    fn related(org: &org::Model, to: &org::Model) -> bool {
        to.parent == org.id
    }

    #[condition]
    fn root(folder: &folder::Model) -> bool {
        folder.id == 0
    }

    #[rule(enable(transfer))]
    const WITHIN: Rule = org.member & related & !root;
}

#[test]
fn types_with_one_name_are_told_apart_by_their_modules() {
    let (cache, me, folder) = (Cache::new(), user::Model { id: 1, parent: 5 }, folder::Model { id: 1, parent: 5 });
    let policy = FolderPolicy::bind(&cache, &me, &folder);
    assert_eq!([5, 6].map(|parent| policy.can_transfer(&org::Model { id: 1, parent })), [true, false]);
}
