//! The application's own error can be had back, whatever holds it.

use std::error::Error as _;
use std::{fmt, io};

use dp_core::{Ask, AuthorizeError, BoxError, Cache, Rule, policy};

#[derive(Debug, PartialEq)]
struct RateLimited(u8);

impl fmt::Display for RateLimited {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("slow down")
    }
}

impl std::error::Error for RateLimited {}

/// For each type of error, a policy in which the user picks the function that fails.
macro_rules! failing {
    ($($module:ident: $error:ty = $wrap:expr;)+) => {$(
        mod $module {
            use super::*;

            pub struct FailingPolicy;

            #[policy(user = u8, error = $error, async)]
            impl FailingPolicy {
                #[fact]
                async fn quota(user: &u8) -> Result<u8, $error> {
                    if *user == 1 { Err($wrap(RateLimited(1))) } else { Ok(*user) }
                }

                #[condition]
                fn converted(quota: &u8) -> Result<bool, RateLimited> {
                    if *quota == 2 { Err(RateLimited(2)) } else { Ok(false) }
                }

                #[condition(batch = |user: &u8| *user, score = 90)]
                fn loaded(users: &[u8]) -> Result<std::collections::HashSet<u8>, $error> {
                    Err($wrap(RateLimited(users[0])))
                }

                #[condition]
                async fn asking(ask: &Ask<'_>, user: &u8) -> Result<bool, $error> {
                    Ok(Self::bind(ask, user).can_call().await.unwrap_or(true))
                }

                #[rule(enable(call))]
                const CALL: Rule = converted | loaded;

                #[rule(enable(forward))]
                const FORWARD: Rule = asking;
            }

            #[tokio::test]
            async fn the_error_is_found_by_downcast_and_among_the_sources() {
                for (user, ability) in [1, 2, 3].into_iter().flat_map(|user| [(user, FailingAbility::Call), (user, FailingAbility::Forward)]) {
                    let refusal = FailingPolicy::bind(&Cache::new(), &user).authorize(ability).await.unwrap_err();
                    let AuthorizeError::Undecided(error) = &refusal else { panic!("{refusal}") };
                    assert_eq!(error.downcast_ref(), Some(&RateLimited(user)));
                    assert!(error.downcast_ref::<io::Error>().is_none());

                    let in_handler = anyhow::Error::from(refusal);
                    assert_eq!(in_handler.chain().find_map(|it| it.downcast_ref()), Some(&RateLimited(user)));
                }
            }
        }
    )+};
}

failing! {
    plain: RateLimited = std::convert::identity;
    boxed: BoxError = BoxError::from;
    in_anyhow: anyhow::Error = anyhow::Error::from;
    with_context: anyhow::Error = |error| anyhow::Error::from(error).context(7_u32);
    in_eyre: eyre::Report = eyre::Report::from;
    wrapped_in_eyre: eyre::Report = |error| eyre::Report::from(error).wrap_err("loading the quota");
}

#[tokio::test]
async fn the_report_itself_keeps_its_context() {
    let error = with_context::FailingPolicy::bind(&Cache::new(), &1).can_call().await.unwrap_err();
    assert_eq!(error.source().unwrap().to_string(), "7");
    assert_eq!(error.report::<anyhow::Error>().unwrap().downcast_ref(), Some(&7_u32));
    assert!(error.report::<eyre::Report>().is_none());
}

#[test]
fn an_error_in_a_box_of_its_own_type_is_found() {
    struct BoxingPolicy;

    #[policy(user = u8, error = Box<RateLimited>)]
    impl BoxingPolicy {
        #[condition]
        fn limited(user: &u8) -> Result<bool, RateLimited> {
            Err(RateLimited(*user))
        }

        #[rule(enable(call))]
        const CALL: Rule = limited;
    }

    let error = BoxingPolicy::bind(&Cache::new(), &4).can_call().unwrap_err();
    assert_eq!(error.downcast_ref(), Some(&RateLimited(4)));
    assert_eq!(error.downcast_ref(), Some(&Box::new(RateLimited(4))));
}
