//! The HTTP source over TLS, against a server on loopback with a certificate of its own.

use std::error::Error as StdError;
use std::sync::Arc;
use std::time::Duration;

use dp_claims::{ClaimsCache, ErrorKind, HttpSource, Source};
use reqwest::{Certificate, Client};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::PrivateKeyDer;
use tokio_rustls::rustls::{ServerConfig, crypto};

use crate::rules::document_json;
use crate::server::Reply::Close;
use crate::server::{Server, response};

/// A server that gives a document and then 304, and its certificate for this name.
async fn start(name: &str) -> (Server, Certificate) {
    let made = rcgen::generate_simple_self_signed([name.to_owned()]).unwrap();
    let key = PrivateKeyDer::Pkcs8(made.signing_key.serialize_der().into());
    let config = ServerConfig::builder_with_provider(Arc::new(crypto::aws_lc_rs::default_provider()));
    let config = config.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    let acceptor = TlsAcceptor::from(Arc::new(config.with_single_cert(vec![made.cert.der().clone()], key).unwrap()));

    let document = document_json("clerk", &["allow GET a"]).to_string();
    let replies = [Close(response(200, "etag: \"1\"\r\n", &document)), Close(response(304, "", ""))];
    let server = Server::start_with("https", move |stream| acceptor.accept(stream), replies).await;
    (server, Certificate::from_der(made.cert.der()).unwrap())
}

fn trusting(certificate: Certificate, server: &Server) -> HttpSource {
    HttpSource::from_builder(&server.url, Client::builder().no_proxy().tls_certs_only([certificate])).unwrap()
}

fn with_secret(source: HttpSource) -> HttpSource {
    source.with_timeout(Duration::from_secs(120)).with_retries(0).with_header("x-key", "k").unwrap()
}

#[tokio::test]
async fn a_document_is_fetched_and_revalidated_over_https() {
    let (server, certificate) = start("127.0.0.1").await;
    let cache = ClaimsCache::builder(with_secret(trusting(certificate, &server))).ttl(Duration::ZERO).build();
    for _ in 0..2 {
        assert!(cache.claims("acme", ["clerk"]).await.unwrap().allows("GET", "a"));
    }
    assert_eq!(server.header_of_each("x-key"), [Some("k".into()), Some("k".into())]);
    assert_eq!(server.header_of_each("if-none-match"), [None, Some("\"1\"".into())]);
}

#[tokio::test]
async fn a_server_with_an_unknown_certificate_or_another_name_gets_no_request() {
    let ((unknown, _), (misnamed, certificate)) = (start("127.0.0.1").await, start("claims.example").await);
    let cases = [
        (HttpSource::new(&unknown.url).unwrap(), &unknown, "UnknownIssuer"),
        (trusting(certificate, &misnamed), &misnamed, "not valid for name"),
    ];
    for (source, server, cause) in cases {
        let error = with_secret(source).fetch("acme", "clerk", None).await.unwrap_err();
        let mut causes = std::iter::successors(error.source(), |&cause| cause.source());
        assert!(causes.any(|found| found.to_string().contains(cause)), "{error:?}");
        assert_eq!((error.kind(), server.requests().len()), (ErrorKind::Unavailable, 0));
    }
}

/// These tests link `ring` too, so rustls could not choose a provider by itself.
#[tokio::test]
async fn https_leaves_the_choice_of_the_process_s_provider_to_the_application() {
    let (server, certificate) = start("127.0.0.1").await;
    with_secret(trusting(certificate, &server)).fetch("acme", "clerk", None).await.unwrap();
    assert!(crypto::CryptoProvider::get_default().is_none());
}
