//! Where a server is, as other servers tell it.

use std::fmt;

use redis::{Client, ConnectionAddr, ConnectionInfo, RedisResult};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Address {
    pub host: String,
    pub port: u16,
}

impl Address {
    pub fn of(info: &ConnectionInfo) -> RedisResult<Self> {
        match info.addr() {
            ConnectionAddr::Tcp(host, port) | ConnectionAddr::TcpTls { host, port, .. } => {
                Ok(Self { host: host.clone(), port: *port })
            }
            _ => Err(super::invalid(
                "Sentinel and Cluster name their servers by host and port, so a socket cannot be used",
            )),
        }
    }

    /// A client of this address with the credentials, certificates and database of `settings`.
    pub fn client(&self, settings: &ConnectionInfo) -> RedisResult<Client> {
        let mut address = settings.addr().clone();
        if let ConnectionAddr::Tcp(host, port) | ConnectionAddr::TcpTls { host, port, .. } = &mut address {
            (*host, *port) = (self.host.clone(), self.port);
        }
        Client::open(settings.clone().set_addr(address))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.host, self.port)
    }
}
