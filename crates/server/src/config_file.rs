//! Reading the configuration from its file, with overrides from the environment.

use std::path::Path;

use anyhow::{Result, anyhow, ensure};
use figment::{
    Figment,
    error::Kind,
    providers::{Env, Format, Toml},
};
use versia_core::{config::Config, files};

/// What `init` writes.
pub const TEMPLATE: &str = include_str!("../../../config.toml");
pub const DEFAULT_PATH: &str = "config.toml";

/// Reads `path`, or else `config.toml` if there is one; the environment alone can configure a node too.
pub fn load(path: Option<&Path>) -> Result<Config> {
    let file = path.unwrap_or(Path::new(DEFAULT_PATH));
    let text = if path.is_none() && !file.exists() {
        ensure!(
            std::env::var_os("VERSIA_INSTANCE__DOMAIN").is_some(),
            "there is no {DEFAULT_PATH} here; name one with --config, or write one with `versia-node init --domain DOMAIN`"
        );
        String::new()
    } else {
        files::read_text(file)?
    };
    let environment = Env::prefixed("VERSIA_").filter(|key| key.as_str().contains("__")).split("__");
    extract(Figment::from(Toml::string(&text)).merge(environment), file)
}

/// Reads a configuration that the environment has no say in.
pub fn parse(text: &str, file: &Path) -> Result<Config> {
    extract(Figment::from(Toml::string(text)), file)
}

fn extract(figment: Figment, file: &Path) -> Result<Config> {
    let mut config: Config = figment.extract().map_err(|error| explain(&error, file))?;
    let folder = file.parent().unwrap_or(Path::new(""));
    let Config { instance, tls, federation, documents, .. } = &mut config;
    let paths = tls.certificate.iter_mut().chain(&mut tls.private_key).chain(&mut federation.root_certificates);
    for path in paths.chain(&mut documents.master_key_file).chain([&mut instance.data_dir]) {
        *path = folder.join(&*path);
    }
    config.check().map_err(|error| anyhow!("{}: {error}", file.display()))?;
    Ok(config)
}

/// One line that names the key and where it was set.
fn explain(error: &figment::Error, file: &Path) -> anyhow::Error {
    let from_environment = error.metadata.as_ref().is_some_and(|source| source.name.contains("environment"));
    let key = error.path.join(".").to_lowercase();
    let source = match from_environment {
        true => format!("VERSIA_{}", key.replace('.', "__").to_uppercase()),
        false => file.display().to_string(),
    };
    match &error.kind {
        Kind::UnknownField(_, known) => {
            anyhow!("{source}: unknown key `{key}`; the keys there are {}", known.join(", "))
        }
        Kind::MissingField(_) if key.is_empty() => anyhow!("{source}: `instance.domain` is missing"),
        Kind::MissingField(name) => anyhow!("{source}: `{key}.{name}` is missing"),
        // A syntax error comes with a picture of the line, which may hold a password.
        kind if key.is_empty() => {
            let message = kind.to_string();
            anyhow!("{source}: {}", message.lines().filter(|line| !line.contains('|')).collect::<Vec<_>>().join(": "))
        }
        kind => anyhow!("{source}: `{key}`: {kind}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn error(text: &str) -> String {
        parse(text, Path::new("node.toml")).err().expect("an error").to_string()
    }

    #[test]
    fn every_key_of_the_template_exists() {
        let is_key = |line: &str| line.split_once(" = ").is_some_and(|(key, _)| !key.contains(' '));
        let all: Vec<_> =
            TEMPLATE.lines().map(|line| line.strip_prefix("# ").filter(|rest| is_key(rest)).unwrap_or(line)).collect();
        let config = parse(&all.join("\n"), Path::new("/etc/node/config.toml")).unwrap();
        assert_eq!(config.instance.data_dir, Path::new("/etc/node/data"));
        assert_eq!(config.limits.requests_per_minute, versia_core::config::Limits::default().requests_per_minute);
        assert_eq!(config.federation.addresses.len(), 1);
    }

    #[test]
    fn mistakes_are_named_on_one_line() {
        let instance = "[instance]\ndomain = \"a.test\"\n";
        assert!(error(&format!("{instance}[http]\nlisen = 1")).contains("unknown key `http.lisen`"));
        assert!(error(&format!("{instance}[federation]\nretry_delay = \"soon\"")).contains("`federation.retry_delay`"));
        assert!(error("").contains("`instance.domain` is missing"));
        let syntax = error("[instance]\ndomain = a.test");
        assert!(syntax.contains("line 2") && !syntax.contains('\n'), "{syntax}");
    }
}
