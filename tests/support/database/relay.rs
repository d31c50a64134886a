//! A network between a node and PostgreSQL, on which connections can go silent.

use std::{io, sync::Arc};

use parking_lot::Mutex;
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    net::TcpStream,
    task::JoinSet,
};
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use url::Url;

use crate::support::Port;

const TLS_REQUEST: [u8; 8] = [0, 0, 0, 8, 4, 210, 22, 47];

pub struct Relay {
    /// The database's URL, by way of the relay.
    pub url: String,
    silence: Arc<Mutex<CancellationToken>>,
    _server: JoinSet<()>,
}

impl Relay {
    /// A connection goes silent when the node sends this on it.
    pub const SILENCER: &str = "silence-falls-here";

    /// Offers TLS if it is given the means.
    pub fn to(url: &str, tls: Option<TlsAcceptor>) -> Self {
        let (mut url, port) = (Url::parse(url).unwrap(), Port::reserve());
        let database = (url.host_str().unwrap().to_owned(), url.port().unwrap_or(5432));
        url.set_host(Some("127.0.0.1")).unwrap();
        url.set_port(Some(port.address.port())).unwrap();
        url.set_query(None);
        let silence = Arc::new(Mutex::new(CancellationToken::new()));
        let (listener, current, mut server) = (port.listen(), silence.clone(), JoinSet::new());
        server.spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((mut node, _)) = listener.accept().await {
                let (database, tls, silence) = (database.clone(), tls.clone(), current.lock().clone());
                connections.spawn(async move {
                    let (mut database, mut first) = (TcpStream::connect(database).await?, [0; 8]);
                    node.set_nodelay(true).and(database.set_nodelay(true))?;
                    node.read_exact(&mut first).await?;
                    match (first == TLS_REQUEST, tls) {
                        (true, Some(tls)) => {
                            node.write_all(b"S").await?;
                            return pass(tls.accept(node).await?, database, silence).await;
                        }
                        (true, None) => node.write_all(b"N").await?,
                        (false, _) => database.write_all(&first).await?,
                    }
                    pass(node, database, silence).await
                });
            }
        });
        Self { url: url.into(), silence, _server: server }
    }

    /// The connections that are open pass nothing more, not even their end. New ones work.
    pub fn silence(&self) {
        std::mem::take(&mut *self.silence.lock()).cancel();
    }
}

async fn pass(
    mut node: impl AsyncRead + AsyncWrite + Unpin,
    mut database: TcpStream,
    silence: CancellationToken,
) -> io::Result<()> {
    let (mut asked, mut answered) = (vec![0; 64 << 10], vec![0; 64 << 10]);
    loop {
        tokio::select! {
            biased;
            () = silence.cancelled() => break,
            read = node.read(&mut asked) => match &asked[..read?] {
                [] => return Ok(()),
                bytes if memchr::memmem::find(bytes, Relay::SILENCER.as_bytes()).is_some() => break,
                bytes => database.write_all(bytes).await?,
            },
            read = database.read(&mut answered) => match &answered[..read?] {
                [] => return Ok(()),
                bytes => node.write_all(bytes).await.and(node.flush().await)?,
            },
        }
    }
    std::future::pending().await
}
