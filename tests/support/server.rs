//! A bare HTTP/1.1 server on loopback that can also misbehave below HTTP.

use std::{
    collections::HashMap,
    io::{self, BufRead, BufReader, Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    sync::{Arc, Weak},
    thread,
    time::{Duration, Instant},
};

use flate2::{Compression, write::GzEncoder};
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use serde_json::{Value, json};

#[derive(Clone, Debug)]
pub struct Request {
    pub target: String,
    pub headers: HashMap<String, String>,
    pub body: String,
    pub arrived: Instant,
    /// The client's port, which tells connections apart.
    pub connection: u16,
}

impl Request {
    pub fn path(&self) -> &str {
        self.target.split('?').next().unwrap()
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", String::as_str)
    }

    /// From the query or a form body.
    pub fn parameter(&self, name: &str) -> Option<String> {
        let query = self.target.split_once('?').map_or("", |(_, query)| query);
        let mut pairs = [query, &self.body]
            .into_iter()
            .flat_map(|text| url::form_urlencoded::parse(text.as_bytes()));
        pairs.find(|(key, _)| key == name).map(|(_, value)| value.into_owned())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Delivery {
    Whole,
    /// The connection closes without an answer.
    Reset,
    /// It closes half way through the body.
    CutOff,
    /// Nothing is ever sent.
    Hang,
    /// Half of the body is sent, then nothing.
    Stall,
}

#[derive(Clone)]
pub struct Reply {
    pub status: u16,
    pub headers: Vec<(String, String)>,
    pub body: Arc<Vec<u8>>,
    pub delivery: Delivery,
}

impl Reply {
    pub fn new(status: u16, body: impl Into<Vec<u8>>) -> Self {
        Self { status, headers: Vec::new(), body: Arc::new(body.into()), delivery: Delivery::Whole }
    }

    pub fn ok(body: Value) -> Self {
        Self::new(200, body.to_string())
    }

    pub fn error(status: u16, code: &str) -> Self {
        let inner = json!({"request-id": "request-in-body"});
        let error =
            json!({"code": code, "message": "About user7@contoso.example", "innerError": inner});
        Self::new(status, json!({"error": error}).to_string()).gzipped()
    }

    pub fn denied() -> Self {
        Self::error(403, "Denied")
    }

    pub fn header(mut self, name: &str, value: &str) -> Self {
        self.headers.push((name.into(), value.into()));
        self
    }

    /// Asks for the retry at once, which keeps a test short.
    pub fn retry_now(self) -> Self {
        self.header("Retry-After", "0")
    }

    pub fn delivered(self, delivery: Delivery) -> Self {
        Self { delivery, ..self }
    }

    pub fn gzipped(self) -> Self {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::new(4));
        encoder.write_all(&self.body).unwrap();
        Self { body: Arc::new(encoder.finish().unwrap()), ..self }
            .header("Content-Encoding", "gzip")
    }
}

/// Hands each connection to a thread of its own, until dropped.
pub struct Server {
    pub address: SocketAddr,
    alive: Option<Arc<()>>,
}

impl Server {
    pub fn raw(serve: impl Fn(TcpStream) -> io::Result<()> + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        socket2::SockRef::from(&listener).listen(2048).unwrap();
        let (address, alive, serve) =
            (listener.local_addr().unwrap(), Arc::new(()), Arc::new(serve));
        let watch: Weak<()> = Arc::downgrade(&alive);
        thread::spawn(move || {
            for stream in listener.incoming().take_while(|_| watch.strong_count() > 0).flatten() {
                let serve = serve.clone();
                stream.set_nodelay(true).unwrap();
                stream.set_read_timeout(Some(Duration::from_secs(150))).unwrap();
                thread::spawn(move || serve(stream));
            }
        });
        Self { address, alive: Some(alive) }
    }

    pub fn http(
        tls: Option<Arc<ServerConfig>>,
        answer: impl Fn(Request) -> Reply + Send + Sync + 'static,
    ) -> Self {
        Self::raw(move |stream| {
            let port = stream.peer_addr()?.port();
            match &tls {
                Some(tls) => converse(
                    StreamOwned::new(ServerConnection::new(tls.clone()).unwrap(), stream),
                    port,
                    &answer,
                ),
                None => converse(stream, port, &answer),
            }
        })
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.alive = None;
        // Wakes the accepting thread so that it ends.
        let _ = TcpStream::connect(self.address);
    }
}

pub fn read_request(stream: &mut impl BufRead, connection: u16) -> io::Result<Request> {
    let mut lines = stream.by_ref().lines();
    let first = lines.next().ok_or(io::ErrorKind::UnexpectedEof)??;
    let arrived = Instant::now();
    let mut headers = HashMap::new();
    for line in lines {
        let line = line?;
        let Some((name, value)) = line.split_once(':') else { break };
        headers.insert(name.to_ascii_lowercase(), value.trim().to_owned());
    }
    let length = headers.get("content-length").map_or(0, |length| length.parse().unwrap());
    let body = io::read_to_string(stream.take(length))?;
    let target = first.split(' ').nth(1).unwrap_or_default().to_owned();
    Ok(Request { target, headers, body, arrived, connection })
}

fn converse(
    stream: impl Read + Write,
    port: u16,
    answer: &impl Fn(Request) -> Reply,
) -> io::Result<()> {
    let mut stream = BufReader::new(stream);
    loop {
        let Reply { status, headers, body, delivery } = answer(read_request(&mut stream, port)?);
        if ![Delivery::Reset, Delivery::Hang].contains(&delivery) {
            let headers = String::from_iter(
                headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")),
            );
            let head = format!(
                "HTTP/1.1 {status} Fake\r\nContent-Length: {}\r\n{headers}\r\n",
                body.len()
            );
            let sent = if delivery == Delivery::Whole { body.len() } else { body.len() / 2 };
            stream.get_mut().write_all(&[head.as_bytes(), &body[..sent]].concat())?;
            stream.get_mut().flush()?;
        }
        match delivery {
            Delivery::Whole => {}
            Delivery::Reset | Delivery::CutOff => return Ok(()),
            Delivery::Hang | Delivery::Stall => return stream.fill_buf().map(drop),
        }
    }
}
