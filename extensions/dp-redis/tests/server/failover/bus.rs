//! A proxy for the messages between a cluster's nodes, which can cut one node off while its clients still reach it.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use super::node::{BUS, Node};

/// Where the header of a message has the id of its sender.
const SENDER: std::ops::Range<usize> = 40..80;

#[derive(Clone, Default)]
pub struct Bus {
    /// The id of the node that is cut off.
    outcast: Arc<Mutex<Option<String>>>,
}

impl Bus {
    /// Passes on what `listener` gets to the node.
    pub fn serve(&self, listener: TcpListener, node: &Node) {
        let (bus, port, id) = (self.clone(), node.port + BUS, node.run::<String>(&["CLUSTER", "MYID"]));
        thread::spawn(move || {
            for caller in listener.incoming().flatten() {
                let (bus, id) = (bus.clone(), id.clone());
                thread::spawn(move || bus.connect(caller, port, id));
            }
        });
    }

    pub fn cut_off(&self, node: Option<&Node>) {
        *self.outcast.lock().unwrap() = node.map(|node| node.run(&["CLUSTER", "MYID"]));
    }

    fn connect(self, mut caller: TcpStream, port: u16, id: String) -> io::Result<()> {
        let (node, mut header) = (TcpStream::connect(("127.0.0.1", port))?, [0; SENDER.end]);
        caller.read_exact(&mut header)?;
        let ends = [id, String::from_utf8_lossy(&header[SENDER]).into_owned()];
        thread::scope(|scope| {
            scope.spawn(|| self.forward(&node, &caller, &ends));
            self.forward(header.chain(&caller), &node, &ends);
        });
        Ok(())
    }

    fn forward(&self, mut from: impl Read, mut to: &TcpStream, ends: &[String]) {
        let mut buffer = [0; 16_384];
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            let is_cut = self.outcast.lock().unwrap().as_ref().is_some_and(|outcast| ends.contains(outcast));
            if is_cut || to.write_all(&buffer[..length]).is_err() {
                break;
            }
        }
        let _ = to.shutdown(Shutdown::Both);
    }
}
