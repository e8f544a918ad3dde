//! A certificate for 127.0.0.1 that signs itself.

use redis::{Client, TlsCertificates};
use tempfile::NamedTempFile;

pub struct Identity([NamedTempFile; 2]);

impl Identity {
    pub fn new() -> Self {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
        Self([made.cert.pem(), made.signing_key.serialize_pem()].map(|text| {
            let file = NamedTempFile::new().unwrap();
            std::fs::write(&file, text).unwrap();
            file
        }))
    }

    /// The paths of the certificate and of its key.
    pub fn files(&self) -> [&str; 2] {
        self.0.each_ref().map(|file| file.path().to_str().unwrap())
    }

    /// A client that trusts only this certificate.
    pub fn client(&self, url: &str) -> Client {
        let root_cert = Some(std::fs::read(&self.0[0]).unwrap());
        Client::build_with_tls(url, TlsCertificates { client_tls: None, root_cert }).unwrap()
    }
}
