//! A real PgBouncer in front of a database.

use std::{fs, os::unix::fs::MetadataExt, path::Path, process::Stdio};

use tempfile::TempDir;
use tokio::{
    net::TcpStream,
    process::{Child, Command},
};
use url::Url;

use crate::support::{Port, eventually};

pub struct PgBouncer {
    /// The database's URL, by way of the pooler.
    pub url: String,
    _process: Child,
    _port: Port,
    _folder: TempDir,
}

impl PgBouncer {
    /// `settings` are lines of its configuration.
    pub async fn before(url: &str, settings: &str) -> Self {
        let (mut url, port, folder) = (Url::parse(url).unwrap(), Port::reserve(), TempDir::new().unwrap());
        let password = url.password().map(|password| format!("password={password}")).unwrap_or_default();
        let configuration = format!(
            "[databases]\n* = host={} port={} user={} {password}\n\
             [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {}\nunix_socket_dir =\nauth_type = any\n{settings}\n",
            url.host_str().unwrap(),
            url.port().unwrap_or(5432),
            url.username(),
            port.address.port(),
        );
        let file = folder.path().join("pgbouncer.ini");
        fs::write(&file, configuration).unwrap();
        // Debian keeps it off an ordinary user's PATH, and it refuses to stay root.
        let mut command =
            Command::new(Some("/usr/sbin/pgbouncer").filter(|it| Path::new(it).exists()).unwrap_or("pgbouncer"));
        if file.metadata().unwrap().uid() == 0 {
            command.args(["--user", "nobody"]);
        }
        let process = command.arg(file).stderr(Stdio::null()).kill_on_drop(true).spawn().expect("pgbouncer");
        eventually("PgBouncer to listen", async || TcpStream::connect(port.address).await.is_ok()).await;
        url.set_host(Some("127.0.0.1")).unwrap();
        url.set_port(Some(port.address.port())).unwrap();
        Self { url: url.into(), _process: process, _port: port, _folder: folder }
    }
}
