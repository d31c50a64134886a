//! The node's configuration. `config.toml` explains each key.

use std::{
    collections::HashMap,
    net::{Ipv4Addr, Ipv6Addr, SocketAddr},
    num::NonZeroUsize,
    path::PathBuf,
    time::Duration,
};

use anyhow::{Result, ensure};
use ipnet::IpNet;
use serde::Deserialize;
use versia_entity::Domain;
use versia_store::Location;

const DAY: Duration = Duration::from_secs(86_400);

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Config {
    pub instance: Instance,
    #[serde(default)]
    pub http: Http,
    #[serde(default)]
    pub tls: Tls,
    #[serde(default)]
    pub database: Database,
    #[serde(default)]
    pub federation: Federation,
    #[serde(default)]
    pub limits: Limits,
    #[serde(default)]
    pub retention: Retention,
    #[serde(default)]
    pub documents: Documents,
    #[serde(default)]
    pub log: Log,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Instance {
    #[serde(deserialize_with = "typed_domain")]
    pub domain: Domain,
    pub name: Option<String>,
    pub description: Option<String>,
    #[serde(default = "default_data_dir")]
    pub data_dir: PathBuf,
}

fn default_data_dir() -> PathBuf {
    "data".into()
}

fn typed_domain<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Domain, D::Error> {
    Domain::from_human(&String::deserialize(deserializer)?).map_err(serde::de::Error::custom)
}

/// A section in which every key has a default.
macro_rules! section {
    ($name:ident { $($(#[$attribute:meta])* $key:ident: $kind:ty = $default:expr),* $(,)? }) => {
        #[derive(Clone, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $name {
            $($(#[$attribute])* pub $key: $kind,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($key: $default,)* }
            }
        }
    };
}

section!(Http {
    listen: SocketAddr = (Ipv4Addr::LOCALHOST, 8443).into(),
    #[serde(deserialize_with = "networks")]
    trusted_proxies: Vec<IpNet> =
        vec![IpNet::new_assert(Ipv4Addr::LOCALHOST.into(), 8), IpNet::new_assert(Ipv6Addr::LOCALHOST.into(), 128)],
});

/// Networks, or single addresses.
fn networks<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Vec<IpNet>, D::Error> {
    let parse = |text: &String| {
        let network = text.parse().or_else(|_| text.parse::<std::net::IpAddr>().map(IpNet::from));
        network.map_err(|_| serde::de::Error::custom(format!("{text:?} is neither an address nor a network")))
    };
    Vec::<String>::deserialize(deserializer)?.iter().map(parse).collect()
}

section!(Tls {
    mode: TlsMode = TlsMode::SelfSigned,
    certificate: Option<PathBuf> = None,
    private_key: Option<PathBuf> = None,
    acme_directory: String = "https://acme-v02.api.letsencrypt.org/directory".into(),
    acme_contact: Vec<String> = Vec::new(),
});

section!(Database {
    url: Option<String> = None,
});

section!(Federation {
    mode: Mode = Mode::Open,
    outbox: Outbox = Outbox::Filtered,
    strict: bool = false,
    root_certificates: Vec<PathBuf> = Vec::new(),
    #[serde(with = "humantime_serde")]
    retry_delay: Duration = Duration::from_secs(10),
    #[serde(with = "humantime_serde")]
    key_refetch_interval: Duration = Duration::from_secs(60),
    #[serde(with = "humantime_serde")]
    request_timeout: Duration = Duration::from_secs(10),
    #[serde(with = "humantime_serde")]
    dead_after: Duration = DAY * 3,
    addresses: HashMap<Domain, SocketAddr> = HashMap::new(),
});

section!(Limits {
    requests_per_minute: u32 = 30_000,
    unsigned_per_minute: u32 = 600,
    messages_per_minute: u32 = 10,
    new_peers_per_minute: u32 = 300,
    connections: NonZeroUsize = const { NonZeroUsize::new(10_000).unwrap() },
    connections_per_address: NonZeroUsize = const { NonZeroUsize::new(256).unwrap() },
    event_streams: NonZeroUsize = const { NonZeroUsize::new(50).unwrap() },
    #[serde(with = "humantime_serde")]
    header_timeout: Duration = Duration::from_secs(20),
    #[serde(with = "humantime_serde")]
    body_timeout: Duration = Duration::from_secs(20),
});

section!(Retention {
    #[serde(with = "humantime_serde")]
    remote_content: Duration = DAY * 90,
    #[serde(with = "humantime_serde")]
    tombstones: Duration = DAY * 90,
    #[serde(with = "humantime_serde")]
    events: Duration = DAY * 7,
    #[serde(with = "humantime_serde")]
    deliveries: Duration = DAY * 14,
});

section!(Documents {
    master_key_file: Option<PathBuf> = None,
});

section!(Log { level: String = "info".into(), format: LogFormat = LogFormat::Text });

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TlsMode {
    Acme,
    Files,
    Proxy,
    SelfSigned,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    Open,
    Allowlist,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outbox {
    Filtered,
    Public,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LogFormat {
    Text,
    Json,
}

impl Config {
    /// Refuses values that have the right type and cannot work.
    pub fn check(&self) -> Result<()> {
        let has_files = self.tls.certificate.is_some() && self.tls.private_key.is_some();
        ensure!(
            self.tls.mode != TlsMode::Files || has_files,
            "tls.mode = \"files\" needs tls.certificate and tls.private_key"
        );
        ensure!(
            self.database
                .url
                .as_ref()
                .is_none_or(|url| url.starts_with("postgres://") || url.starts_with("postgresql://")),
            "database.url must start with postgres://; leave it out for SQLite"
        );
        for (key, duration) in [
            ("federation.retry_delay", self.federation.retry_delay),
            ("federation.key_refetch_interval", self.federation.key_refetch_interval),
            ("federation.request_timeout", self.federation.request_timeout),
            ("limits.header_timeout", self.limits.header_timeout),
            ("limits.body_timeout", self.limits.body_timeout),
        ] {
            ensure!(!duration.is_zero() && duration <= DAY, "{key} must be above zero and at most a day");
        }
        ensure!(
            self.log.level.parse::<tracing::Level>().is_ok(),
            "log.level must be error, warn, info, debug or trace"
        );
        Ok(())
    }

    pub fn name(&self) -> &str {
        self.instance.name.as_deref().unwrap_or(self.instance.domain.as_str())
    }

    pub fn master_key_file(&self) -> PathBuf {
        self.documents.master_key_file.clone().unwrap_or_else(|| self.instance.data_dir.join("master.key"))
    }

    pub fn schema_folder(&self) -> PathBuf {
        self.instance.data_dir.join("schemas")
    }

    pub(crate) fn location(&self) -> Location {
        match &self.database.url {
            Some(url) => Location::Postgres(url.clone()),
            None => Location::Sqlite(self.instance.data_dir.join("node.db")),
        }
    }
}
