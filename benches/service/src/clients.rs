//! Clients that check every response, and take as little as they can of the processor that the server needs.

use std::time::{Duration, Instant};

use dp_core::BoxError;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::task::JoinSet;

use crate::world::{USERS, document, may_read, pick_report, report_id};

const CLIENTS: u64 = 64;
const NOT_FOUND: &[u8] = br#"{"status":404,"title":"Not Found"}"#;

#[derive(Default)]
pub struct Tally {
    pub responses: u64,
    pub wrong: u64,
    pub seconds: f64,
}

impl Tally {
    /// Adds `length` of requests from all clients at once. The same `round` makes the same requests.
    pub async fn load(&mut self, address: &str, round: u64, length: Duration) -> Result<(), BoxError> {
        let (mut clients, start) = (JoinSet::new(), Instant::now());
        for number in 0..CLIENTS {
            clients.spawn(client(TcpStream::connect(address).await?, round * CLIENTS + number, start + length));
        }
        for counts in clients.join_all().await {
            let (responses, wrong) = counts?;
            (self.responses, self.wrong) = (self.responses + responses, self.wrong + wrong);
        }
        self.seconds += start.elapsed().as_secs_f64();
        Ok(())
    }

    pub fn per_second(&self) -> f64 {
        self.responses as f64 / self.seconds
    }
}

/// The number of responses, and of wrong ones.
async fn client(mut stream: TcpStream, seed: u64, end: Instant) -> Result<(u64, u64), BoxError> {
    let (mut rng, mut buffer, mut responses, mut wrong) = (fastrand::Rng::with_seed(seed), Vec::new(), 0, 0);
    while Instant::now() < end {
        let user = rng.usize(..USERS);
        let report = pick_report(user, &mut rng);
        let request = format!(
            "GET /reports/{} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer u{user}\r\n\r\n",
            report_id(report)
        );
        stream.write_all(request.as_bytes()).await?;
        let expected = if may_read(user, report) { (200, document(user, report)) } else { (404, NOT_FOUND) };
        wrong += u64::from(receive(&mut stream, &mut buffer).await? != expected);
        responses += 1;
    }
    Ok((responses, wrong))
}

async fn receive<'a>(stream: &mut TcpStream, buffer: &'a mut Vec<u8>) -> Result<(u16, &'a [u8]), BoxError> {
    buffer.clear();
    buffer.reserve(4096);
    loop {
        if stream.read_buf(buffer).await? == 0 {
            return Err("the server closed the connection".into());
        }
        let mut headers = [httparse::EMPTY_HEADER; 16];
        let mut response = httparse::Response::new(&mut headers);
        let httparse::Status::Complete(head) = response.parse(buffer)? else { continue };
        let length = response.headers.iter().find(|it| it.name == "content-length").ok_or("no content-length")?;
        let (length, status) = (str::from_utf8(length.value)?.parse::<usize>()?, response.code.unwrap_or(0));
        if buffer.len() >= head + length {
            return Ok((status, &buffer[head..]));
        }
    }
}
