//! Starts the real binary on a free loopback port, and speaks HTTP/1.1 to it.
//!
//! The client is a bare socket, so that it can stop halfway through a request and never follows
//! a redirect.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

pub fn command(listen: &str, capacity: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_quadmap-shortener"));
    command.args(["--listen", listen, "--capacity", capacity]);
    command
}

struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

pub struct Server {
    pub address: SocketAddr,
    _process: Process,
}

impl Server {
    pub fn start(capacity: usize) -> Self {
        let mut command = command("127.0.0.1:0", &capacity.to_string());
        let mut process = Process(command.stdout(Stdio::piped()).spawn().unwrap());
        let banner = line(&mut BufReader::new(process.0.stdout.as_mut().unwrap()));
        let address = banner.strip_prefix("listening on http://").unwrap();
        Self {
            address: address.parse().unwrap(),
            _process: process,
        }
    }

    pub fn connect(&self) -> Client {
        let stream = TcpStream::connect(self.address).unwrap();
        // Turns a hang into a failure.
        stream
            .set_read_timeout(Some(Duration::from_secs(120)))
            .unwrap();
        Client(BufReader::new(stream))
    }
}

pub struct Reply {
    pub status: u16,
    pub headers: HashMap<String, String>,
    pub body: String,
}

pub struct Client(BufReader<TcpStream>);

impl Client {
    pub fn get(&mut self, path: &str) -> Reply {
        self.send(&format!("GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n"))
    }

    pub fn shorten(&mut self, url: &str) -> Reply {
        self.post(&format!("Content-Length: {}", url.len()), url)
    }

    pub fn post(&mut self, headers: &str, body: &str) -> Reply {
        self.send(&format!(
            "POST /links HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n\r\n{body}"
        ))
    }

    /// Where the link that `acknowledged` names leads.
    pub fn follow(&mut self, acknowledged: &Reply) -> String {
        let path = &acknowledged.headers["location"];
        assert_eq!(*path, format!("/{}", acknowledged.body.trim_end()));
        let reply = self.get(path);
        assert_eq!(reply.status, 302);
        reply.headers["location"].clone()
    }

    /// Writes `text` as it is, and reads one reply.
    pub fn send(&mut self, text: &str) -> Reply {
        self.0.get_mut().write_all(text.as_bytes()).unwrap();
        let status = line(&mut self.0)
            .split(' ')
            .nth(1)
            .unwrap()
            .parse()
            .unwrap();
        let mut headers = HashMap::new();
        while let Some((name, value)) = line(&mut self.0).split_once(": ") {
            headers.insert(name.to_lowercase(), value.to_owned());
        }
        let mut body = vec![
            0;
            headers
                .get("content-length")
                .map_or(0, |n| n.parse().unwrap())
        ];
        self.0.read_exact(&mut body).unwrap();
        Reply {
            status,
            headers,
            body: String::from_utf8(body).unwrap(),
        }
    }
}

fn line(reader: &mut impl BufRead) -> String {
    reader.lines().next().expect("the server hung up").unwrap()
}
