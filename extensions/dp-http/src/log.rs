//! Logging the cause of a refusal.

/// Logs the cause of a [`Refusal`](crate::Refusal), if it has one: as an error for a 5xx, and otherwise as
/// information. It is a macro because `tracing` takes only a constant as the target.
#[macro_export]
macro_rules! log_refusal {
    ($target:literal, $refusal:expr) => {{
        let refusal: &$crate::Refusal = $refusal;
        if ::std::error::Error::source(refusal).is_some() {
            let status = refusal.status().as_u16();
            if refusal.status().is_server_error() {
                $crate::tracing::error!(target: $target, status, cause = refusal.causes(), "request failed");
            } else {
                $crate::tracing::info!(target: $target, status, cause = refusal.causes(), "request refused");
            }
        }
    }};
}
