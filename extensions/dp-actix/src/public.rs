//! Marking a response as needing no check.

use actix_web::{HttpRequest, HttpResponse, Responder};

/// Wraps a response that needs no check, for [`CacheLayer::require_check`](crate::CacheLayer::require_check).
///
/// ```
/// use actix_web::{App, web};
/// use dp_actix::{CacheLayer, Public};
///
/// let app = App::new().route("/health", web::get().to(async || Public("ok"))).wrap(CacheLayer::new(()).require_check());
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Public<R>(pub R);

struct Mark;

impl<R: Responder> Responder for Public<R> {
    type Body = R::Body;

    fn respond_to(self, request: &HttpRequest) -> HttpResponse<R::Body> {
        let mut response = self.0.respond_to(request);
        response.extensions_mut().insert(Mark);
        response
    }
}

pub(crate) fn is_public<B>(response: &HttpResponse<B>) -> bool {
    response.extensions().contains::<Mark>()
}
