//! The load generator: raw HTTP/1.1 over TLS, with one request at a time on each connection.

use std::{
    cell::RefCell,
    net::SocketAddr,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use futures_util::future::try_join_all;
use memchr::memmem;
use serde_json::Value;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
    time::timeout,
};
use tokio_rustls::{TlsConnector, client::TlsStream};

use crate::{node::DOMAIN, request::Request};

pub const PATIENCE: Duration = Duration::from_secs(120);

pub struct Answer<'a> {
    head: &'a str,
    pub body: &'a [u8],
}

impl<'a> Answer<'a> {
    pub fn header(&self, name: &str) -> Option<&'a str> {
        let mut headers = self.head.lines().filter_map(|line| line.split_once(':'));
        headers.find(|(found, _)| found.eq_ignore_ascii_case(name)).map(|(_, value)| value.trim())
    }

    pub fn json(&self) -> Result<Value> {
        Ok(serde_json::from_slice(self.body)?)
    }
}

pub struct Connection {
    stream: TlsStream<TcpStream>,
    buffer: Vec<u8>,
}

impl Connection {
    pub async fn open(connector: &TlsConnector, address: SocketAddr) -> Result<Self> {
        let stream = TcpStream::connect(address).await?;
        stream.set_nodelay(true)?;
        let stream = timeout(PATIENCE, connector.connect(DOMAIN.try_into()?, stream)).await??;
        Ok(Self { stream, buffer: Vec::with_capacity(16 << 10) })
    }

    pub async fn send(&mut self, request: &Request) -> Result<Answer<'_>> {
        let exchanged = timeout(PATIENCE, self.exchange(&request.bytes)).await;
        let body_at = exchanged.unwrap_or_else(|late| Err(late.into())).with_context(|| request.first_line())?;
        let answer = self.answer(body_at)?;
        let status = answer.head.split(' ').nth(1).unwrap_or_default();
        ensure!(
            status.parse() == Ok(request.status),
            "{} was answered with {status}: {:.300}",
            request.first_line(),
            String::from_utf8_lossy(answer.body)
        );
        Ok(answer)
    }

    /// Returns where the body starts in the buffer.
    async fn exchange(&mut self, request: &[u8]) -> Result<usize> {
        self.stream.write_all(request).await?;
        self.stream.flush().await?;
        self.buffer.clear();
        let body_at = loop {
            self.read().await?;
            if let Some(end) = memmem::find(&self.buffer, b"\r\n\r\n") {
                break end + 4;
            }
        };
        let answer = self.answer(body_at)?;
        ensure!(answer.header("transfer-encoding").is_none(), "the generator does not read chunked answers");
        let length = answer.header("content-length").map_or(Ok(0), str::parse::<usize>)?;
        while self.buffer.len() < body_at + length {
            self.read().await?;
        }
        Ok(body_at)
    }

    async fn read(&mut self) -> Result<()> {
        ensure!(self.stream.read_buf(&mut self.buffer).await? > 0, "the node closed the connection");
        Ok(())
    }

    fn answer(&self, body_at: usize) -> Result<Answer<'_>> {
        let (head, body) = self.buffer.split_at(body_at);
        Ok(Answer { head: str::from_utf8(head)?, body })
    }
}

/// Sends every request, each as soon as a connection is free. Returns the latencies in seconds.
pub async fn drive(connections: &mut [Connection], requests: &[Request]) -> Result<Vec<f64>> {
    let queue = RefCell::new(requests.iter());
    let take = || queue.borrow_mut().next();
    let work = connections.iter_mut().map(async |connection| {
        let mut latencies = Vec::new();
        while let Some(request) = take() {
            let sent = Instant::now();
            connection.send(request).await?;
            latencies.push(sent.elapsed().as_secs_f64());
        }
        anyhow::Ok(latencies)
    });
    Ok(try_join_all(work).await?.concat())
}
