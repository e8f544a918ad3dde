//! An HTTP server on loopback that writes its own bytes, so that it can also stall and break off.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

pub enum Reply {
    /// Writes this, and closes the connection.
    Close(Vec<u8>),
    /// Writes this, and then nothing more.
    Stall(Vec<u8>),
    /// Waits, and then is `Close`.
    Late(Duration, Vec<u8>),
}

pub fn response(status: u16, headers: &str, body: &str) -> Vec<u8> {
    format!("HTTP/1.1 {status} \r\nconnection: close\r\ncontent-length: {}\r\n{headers}\r\n{body}", body.len()).into()
}

pub struct Server {
    pub url: String,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Server {
    /// Gives the replies in their order, and 410 after the last. It ends with the test's runtime.
    pub async fn start(replies: impl IntoIterator<Item = Reply>) -> Self {
        Self::start_with("http", |stream| std::future::ready(Ok(stream)), replies).await
    }

    /// `open` makes the handshake of the scheme.
    pub async fn start_with<Stream, Opening>(
        scheme: &str,
        open: impl Fn(TcpStream) -> Opening + Send + 'static,
        replies: impl IntoIterator<Item = Reply>,
    ) -> Self
    where
        Stream: AsyncRead + AsyncWrite + Unpin + Send + 'static,
        Opening: Future<Output = std::io::Result<Stream>> + Send + 'static,
    {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let server = Self { url: format!("{scheme}://{}", listener.local_addr().unwrap()), requests: Arc::default() };
        let (requests, mut replies) = (server.requests.clone(), VecDeque::from_iter(replies));
        tokio::spawn(async move {
            loop {
                let reply = replies.pop_front().unwrap_or_else(|| Reply::Close(response(410, "", "")));
                let (stream, _) = listener.accept().await.unwrap();
                tokio::spawn(serve(open(stream), reply, requests.clone()));
            }
        });
        server
    }

    /// The head of each request so far.
    pub fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }

    pub fn header_of_each(&self, name: &str) -> Vec<Option<String>> {
        let value =
            |head: &String| head.lines().find_map(|line| Some(line.strip_prefix(name)?.strip_prefix(": ")?.into()));
        self.requests().iter().map(value).collect()
    }
}

async fn serve(
    opening: impl Future<Output = std::io::Result<impl AsyncRead + AsyncWrite + Unpin>>,
    reply: Reply,
    requests: Arc<Mutex<Vec<String>>>,
) -> std::io::Result<()> {
    let (mut stream, mut head) = (BufReader::new(opening.await?), String::new());
    while stream.read_line(&mut head).await? > "\r\n".len() {}
    requests.lock().unwrap().push(head);
    match reply {
        Reply::Close(bytes) => {
            stream.write_all(&bytes).await?;
            stream.flush().await
        }
        Reply::Stall(bytes) => {
            stream.write_all(&bytes).await?;
            std::future::pending().await
        }
        Reply::Late(delay, bytes) => {
            tokio::time::sleep(delay).await;
            stream.write_all(&bytes).await
        }
    }
}
