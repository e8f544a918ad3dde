use std::net::SocketAddr;

use actix_cors::Cors;
use actix_web::dev::Service;
use actix_web::{App, HttpMessage, HttpServer, rt, web};
use dp_actix::{CacheLayer, Permitted};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::support::{Db, Deed, MayEditDeed};

/// Sends these request heads over one connection, and gives each response from its status on.
async fn exchange(server: SocketAddr, heads: &[&str]) -> Vec<String> {
    let (mut stream, mut text) = (TcpStream::connect(server).await.unwrap(), String::new());
    let requests = heads.join("\r\nhost: localhost\r\n\r\n") + "\r\nhost: localhost\r\nconnection: close\r\n\r\n";
    stream.write_all(requests.as_bytes()).await.unwrap();
    stream.read_to_string(&mut text).await.unwrap();
    text.split("HTTP/1.1 ").skip(1).map(str::to_owned).collect()
}

#[test]
fn a_server_judges_each_request_of_a_connection_by_itself() {
    let server = HttpServer::new(|| {
        App::new()
            .route(
                "/deeds/{id}",
                web::put().to(async |deed: Permitted<MayEditDeed, Deed>| format!("saved {}", deed.id)),
            )
            .route("/forgotten", web::to(async || "secret"))
            .wrap(Cors::permissive())
            .wrap(CacheLayer::new(Db::default()).require_check())
            .wrap_fn(|request, inner| {
                let user = request.headers().get("x-user").map(|id| id.to_str().unwrap().parse::<u64>().unwrap());
                user.map(|user| request.extensions_mut().insert(user));
                inner.call(request)
            })
    });
    let cases = [
        (
            "OPTIONS /deeds/1 HTTP/1.1\r\norigin: https://app.example\r\naccess-control-request-method: PUT",
            "200",
            "PUT",
        ),
        ("PUT /deeds/1 HTTP/1.1\r\nx-user: 1", "200", "saved 1"),
        ("GET /forgotten HTTP/1.1\r\nx-user: 1", "500", "application/problem+json"),
        ("PUT /deeds/1 HTTP/1.1\r\nx-user: 2", "404", "no-store"),
        ("PUT /deeds/2 HTTP/1.1\r\nx-user: 1", "403", "The deed is signed."),
        ("PUT /deeds/3 HTTP/1.1", "401", "www-authenticate: Bearer"),
    ];
    let responses = rt::System::new().block_on(async {
        let server = server.workers(1).disable_signals().bind(("127.0.0.1", 0)).unwrap();
        let (address, running) = (server.addrs()[0], server.run());
        let handle = running.handle();
        rt::spawn(running);
        let responses = exchange(address, &cases.map(|(head, ..)| head)).await;
        handle.stop(false).await;
        responses
    });
    assert_eq!(responses.len(), cases.len(), "{responses:?}");
    for ((head, status, part), response) in cases.iter().zip(responses) {
        assert!(response.starts_with(status) && response.contains(part), "{head}\n{response}");
    }
}
