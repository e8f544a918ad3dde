//! Two versions of some policies, side by side.

/// The snapshot of one version. Its items are in a module of their own, so two versions can have the same names.
macro_rules! version {
    ([$($listed:ident),+] $($item:item)*) => {{
        #[allow(dead_code, unused_variables, unreachable_code, reason = "no check runs")]
        mod version {
            use dp_core::*;
            $(pub struct $listed;)+
            $($item)*
        }
        dp_inspect::snapshot![$(version::$listed),+].unwrap()
    }};
}

/// The snapshot of a policy `Page` with the usual conditions and these items.
macro_rules! page {
    (($($header:tt)*) $($items:tt)*) => {
        version! { [Page]
            #[policy(user = u8, subject = u16, $($header)*)]
            impl Page {
                #[condition] fn author(user: &u8, page: &u16) -> bool { u16::from(*user) == *page }
                #[condition] fn guest(user: &u8) -> bool { *user == 0 }
                #[condition] fn archived(page: &u16) -> bool { *page > 100 }
                #[condition] fn locked(page: &u16) -> bool { *page == 7 }
                $($items)*
            }
        }
    };
    ($($items:tt)*) => { page!(() $($items)*) };
}

/// Each ability that is not the same, as `Policy::ability change +gained case -lost case`.
pub fn changes(diff: &dp_inspect::Diff) -> Vec<String> {
    let changed = diff.abilities.iter().filter(|it| it.change != dp_inspect::Change::Same);
    let line = |it: &dp_inspect::AbilityDiff| {
        let each = [('+', &it.gained), ('-', &it.lost)].into_iter().flat_map(|(sign, cases)| {
            cases.iter().flat_map(|it| &it.cases).map(move |case| format!(" {sign}({case})"))
        });
        format!("{}::{} {:?}{}", it.policy, it.ability, it.change, String::from_iter(each))
    };
    changed.map(line).collect()
}

/// The names of the edits behind what the ability gains and loses.
pub fn causes(diff: &dp_inspect::Diff, policy: &str, ability: &str) -> Vec<String> {
    let found = diff.ability(policy, ability).unwrap();
    found.gained.iter().chain(&found.lost).flat_map(|it| &it.causes).map(|it| it.name.clone()).collect()
}
