//! What every framework's `Problem` offers.
//!
//! Only the crate that declares `Problem` may implement its framework's traits for it, so each has its own, and
//! these macros write the parts that name no framework.

/// Gives `struct Problem(Refusal)` its builders, `Display`, `Error`, and `From` for each of dp's errors.
///
/// The calling crate depends on `dp-core`, and on `dp-sql` under its feature `sql`.
#[macro_export]
macro_rules! wrap_refusal {
    ($problem:ident) => {
        impl $problem {
            /// A 503 with this cause, for `map_err` on a query.
            pub fn unavailable(cause: impl Into<::dp_core::BoxError>) -> Self {
                Self($crate::Refusal::unavailable(cause))
            }

            /// Adds a text for the client.
            pub fn with_detail(self, detail: impl Into<::std::borrow::Cow<'static, str>>) -> Self {
                Self(self.0.with_detail(detail))
            }

            /// Adds an error for the log.
            pub fn with_cause(self, cause: impl Into<::dp_core::BoxError>) -> Self {
                Self(self.0.with_cause(cause))
            }

            /// The text for the client.
            #[must_use]
            pub fn detail(&self) -> Option<&str> {
                self.0.detail()
            }
        }

        impl ::std::fmt::Display for $problem {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                ::std::fmt::Display::fmt(&self.0, f)
            }
        }

        impl ::std::error::Error for $problem {
            fn source(&self) -> Option<&(dyn ::std::error::Error + 'static)> {
                ::std::error::Error::source(&self.0)
            }
        }

        impl<E: Into<::dp_core::BoxError>> From<::dp_core::CommitError<E>> for $problem {
            fn from(error: ::dp_core::CommitError<E>) -> Self {
                Self(error.into())
            }
        }

        $crate::wrap_refusal!($problem from ::dp_core::AuthorizeError);
        $crate::wrap_refusal!($problem from ::dp_core::Denial);
        $crate::wrap_refusal!($problem from ::dp_core::Error);
        $crate::wrap_refusal!($problem from ::dp_core::ForbiddenFields);
        #[cfg(feature = "sql")]
        $crate::wrap_refusal!($problem from ::dp_sql::Error);
    };
    ($problem:ident from $error:ty) => {
        impl From<$error> for $problem {
            fn from(error: $error) -> Self {
                Self(error.into())
            }
        }
    };
}

/// Declares the trait `OrNotFound` for `struct Problem(Refusal)`. Doc comments before the name follow the trait's own.
#[macro_export]
macro_rules! declare_or_not_found {
    ($(#[$example:meta])* $problem:ident) => {
        /// Hides whether a record exists: a missing record and a denied one get the same 404, byte for byte.
        ///
        /// Check `read` this way before any other ability, since a 403 tells that there is something to forbid.
        ///
        $(#[$example])*
        pub trait OrNotFound<T>: sealed::Sealed {
            /// The value, or the 404.
            ///
            /// # Errors
            /// A 404 for `None` and for every denial, also of an anonymous visitor. An undecided check stays a 503.
            fn or_not_found(self) -> Result<T, $problem>;
        }

        impl<T> OrNotFound<T> for Option<T> {
            fn or_not_found(self) -> Result<T, $problem> {
                self.ok_or_else($crate::Refusal::missing).map_err($problem)
            }
        }

        impl<T> OrNotFound<T> for Result<T, ::dp_core::AuthorizeError> {
            fn or_not_found(self) -> Result<T, $problem> {
                self.map_err($crate::Refusal::hiding).map_err($problem)
            }
        }

        mod sealed {
            pub trait Sealed {}

            impl<T> Sealed for Option<T> {}
            impl<T> Sealed for Result<T, ::dp_core::AuthorizeError> {}
        }
    };
}
