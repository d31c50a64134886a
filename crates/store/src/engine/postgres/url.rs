//! Reads a `postgres://` URL as libpq would. The driver by itself drops what it does not know, in silence.

use std::{collections::HashMap, env, fs::File, path::PathBuf, time::Duration};

use sea_orm::sqlx::{
    ConnectOptions,
    postgres::{PgConnectOptions, PgSslMode},
};
use url::Url;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
const PREPARED_STATEMENTS: usize = 256;

/// The parameters that the driver follows.
const FOLLOWED: &str = "application_name dbname host hostaddr options password port sslcert sslkey sslmode user";
/// The rest of libpq's. Providers put them in the URLs that they hand out, so they are no mistake.
const WITHOUT_EFFECT: &str = "channel_binding client_encoding fallback_application_name gssdelegation gssencmode gsslib
    keepalives keepalives_count keepalives_idle keepalives_interval krbsrvname load_balance_hosts max_protocol_version
    min_protocol_version oauth_client_id oauth_client_secret oauth_issuer oauth_scope passfile replication require_auth
    requirepeer scram_client_key scram_server_key service ssl_max_protocol_version ssl_min_protocol_version sslcertmode
    sslcompression sslcrl sslcrldir sslkeylogfile sslnegotiation sslpassword sslsni target_session_attrs
    tcp_user_timeout";

/// Where and how to connect.
pub struct Target {
    pub options: PgConnectOptions,
    pub connect_timeout: Duration,
    /// What the URL asks for in vain.
    pub warnings: Vec<String>,
}

impl Target {
    /// No message quotes the URL, which may hold a password.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut url = Url::parse(text).map_err(|error| error.to_string())?;
        let (mut given, mut warnings) = (HashMap::new(), Vec::new());
        let parameters: Vec<_> = url.query_pairs().into_owned().collect();
        url.set_query(None);
        for (name, value) in &parameters {
            let (name, value) = in_libpq_words(name, value);
            let is_in = |names: &str| names.split_whitespace().any(|known| known == name);
            if is_in(FOLLOWED) || (name.starts_with("options[") && name.ends_with(']')) {
                url.query_pairs_mut().append_pair(name, value);
            } else if is_in(WITHOUT_EFFECT) {
                warnings.push(format!("the parameter `{name}` in database.url has no effect on this node"));
            } else if !is_in("connect_timeout sslrootcert statement-cache-capacity") {
                let known = FOLLOWED.replace(' ', ", ");
                return Err(format!(
                    "unknown parameter `{name}`; the node follows {known}, sslrootcert, connect_timeout"
                ));
            }
            given.insert(name, value);
        }
        let number = |name: &str| {
            let parsed = given.get(name).map(|value| value.trim().parse::<i32>());
            parsed.transpose().map_err(|_| format!("`{name}` must be a whole number"))
        };
        let seconds = number("connect_timeout")?.filter(|seconds| *seconds > 0);
        let prepared = number("statement-cache-capacity")?.and_then(|count| count.try_into().ok());

        let mut options = PgConnectOptions::from_url(&url)
            .map_err(|error| error.to_string())?
            .disable_statement_logging()
            .statement_cache_capacity(prepared.unwrap_or(PREPARED_STATEMENTS))
            // PgBouncer refuses it, and numbers travel in binary anyway.
            .extra_float_digits(None);
        if options.get_application_name().is_none() {
            options = options.application_name("versia-node");
        }
        let roots = given.get("sslrootcert").map(|path| path.to_string()).or_else(|| env::var("PGSSLROOTCERT").ok());
        let names_mode = given.contains_key("sslmode") || env::var_os("PGSSLMODE").is_some();
        let options = match roots.filter(|roots| !roots.is_empty()) {
            Some(roots) if roots == "system" => trust_public_roots(options, names_mode)?,
            Some(roots) if is_tls_optional(&options) => {
                warnings
                    .push(format!("{roots} is not used to verify the database unless sslmode is require or stricter"));
                options
            }
            Some(roots) => trust_file(options, roots.into())?,
            None => match env::home_dir().map(|home| home.join(".postgresql/root.crt")) {
                Some(usual) if usual.exists() && !is_tls_optional(&options) => trust_file(options, usual)?,
                _ => options,
            },
        };
        // Unlike libpq, the driver cannot be kept from trusting the public authorities.
        if matches!(options.get_ssl_mode(), PgSslMode::VerifyCa) {
            warnings.push(
                "the database's name is not checked, so any public authority's certificate passes besides those of \
                 sslrootcert; sslmode=verify-full checks it"
                    .into(),
            );
        }
        let connect_timeout =
            seconds.map_or(CONNECT_TIMEOUT, |seconds| Duration::from_secs(seconds.unsigned_abs().into()));
        Ok(Self { options, connect_timeout, warnings })
    }
}

/// Replaces the driver's own spellings, and libpq's older ones.
fn in_libpq_words<'a>(name: &'a str, value: &'a str) -> (&'a str, &'a str) {
    match (name, value) {
        ("ssl", "true") | ("requiressl", "1") => ("sslmode", "require"),
        ("requiressl", _) => ("sslmode", "prefer"),
        ("ssl-mode", _) => ("sslmode", value),
        ("ssl-root-cert" | "ssl-ca", _) => ("sslrootcert", value),
        ("ssl-cert", _) => ("sslcert", value),
        ("ssl-key", _) => ("sslkey", value),
        _ => (name, value),
    }
}

fn is_tls_optional(options: &PgConnectOptions) -> bool {
    matches!(options.get_ssl_mode(), PgSslMode::Disable | PgSslMode::Allow | PgSslMode::Prefer)
}

/// With a root certificate, `require` means `verify-ca`.
fn trust_file(options: PgConnectOptions, path: PathBuf) -> Result<PgConnectOptions, String> {
    File::open(&path)
        .map_err(|error| format!("cannot read the root certificate (sslrootcert) {}: {error}", path.display()))?;
    let mode = match options.get_ssl_mode() {
        PgSslMode::Require => PgSslMode::VerifyCa,
        stricter => stricter,
    };
    Ok(options.ssl_mode(mode).ssl_root_cert(path))
}

/// Anybody can get a certificate from a public authority, so only its name tells the server from a stranger.
fn trust_public_roots(options: PgConnectOptions, names_mode: bool) -> Result<PgConnectOptions, String> {
    if names_mode && !matches!(options.get_ssl_mode(), PgSslMode::VerifyFull) {
        return Err("sslrootcert=system needs sslmode=verify-full".into());
    }
    Ok(options.ssl_mode(PgSslMode::VerifyFull).ssl_root_cert_from_pem(Vec::new()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(query: &str) -> Result<Target, String> {
        Target::parse(&format!("postgres://me:secret@db.test/node?{query}"))
    }

    #[test]
    fn a_mistake_is_named_without_the_password() {
        for (query, named) in [
            ("sslmod=require", "`sslmod`"),
            ("SSLMODE=require", "`SSLMODE`"),
            ("sslmode=require&pasword=secret", "`pasword`"),
            ("sslmode=requir", "requir"),
            ("connect_timeout=soon", "`connect_timeout`"),
            ("sslmode=require&sslrootcert=/no/such.pem", "/no/such.pem"),
            ("sslmode=require&sslrootcert=system", "verify-full"),
        ] {
            let error = parse(query).err().expect(query);
            assert!(error.contains(named) && !error.contains("secret"), "{error}");
        }
    }

    #[test]
    fn libpq_parameters_are_followed_or_warned_of() {
        let target = parse("connect_timeout=9&application_name=mine&port=6432&keepalives=1&sslrootcert=a.pem").unwrap();
        assert_eq!(target.connect_timeout, Duration::from_secs(9));
        assert_eq!((target.options.get_application_name(), target.options.get_port()), (Some("mine"), 6432));
        assert!(matches!(&target.warnings[..], [one, two] if one.contains("`keepalives`") && two.contains("a.pem")));
    }

    #[test]
    fn a_root_certificate_turns_verification_on() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for (query, mode) in [
            ("sslmode=require&sslrootcert=FILE", "VerifyCa"),
            ("ssl-ca=FILE&ssl=true", "VerifyCa"),
            ("sslmode=verify-full&sslrootcert=FILE", "VerifyFull"),
            ("sslmode=disable&sslrootcert=FILE", "Disable"),
            ("sslrootcert=system", "VerifyFull"),
        ] {
            let target = parse(&query.replace("FILE", file.path().to_str().unwrap())).unwrap();
            assert_eq!(format!("{:?}", target.options.get_ssl_mode()), mode, "{query}");
            assert_eq!(target.warnings.concat().contains("name is not checked"), mode == "VerifyCa", "{query}");
        }
    }
}
