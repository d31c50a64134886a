//! The steps that go over the network, as a peer would.

use std::{net::IpAddr, time::SystemTime};

use http::{Version, header};
use versia_client::{Client, Error, Instance, guard, paths};
use versia_crypto::{Message, Signature, Signer};
use versia_entity::{Body, Domain, Host, MEDIA_TYPE, extensions::groups::Group};
use versia_store::Store;

use super::Checkup;
use crate::{config::Config, instance::policies::PolicyTable};

/// Peers refuse at 300 seconds.
const CLOCK_WARNING_SECONDS: u64 = 30;
const STAFF_PATH: &str = "/.versia/v0.6/instance/collections/admins";

impl Checkup {
    /// A blocked domain is not contacted.
    pub(super) async fn policy(&mut self, config: &Config, store: &Store, domain: &Domain) -> Option<()> {
        let standing = PolicyTable::new(config, store.read().policies().await.unwrap_or_default()).standing(domain);
        match standing {
            versia_store::moderation::Standing::Block => self.fail(
                "Policy",
                format!("this node does not federate with {domain}"),
                "Lift the block, or on an allowlist, allow the domain.",
            ),
            _ => Some(()),
        }
    }

    /// Goes the way that a peer would. Without a signer, there is no signed fetch.
    pub(super) async fn instance(
        &mut self,
        client: &Client,
        config: Option<&Config>,
        signer: Option<&Signer>,
        domain: &Domain,
    ) -> Option<()> {
        let own = signer.filter(|signer| signer.domain() == domain);
        self.address(config, domain).await?;
        self.connection(client, domain).await?;
        let instance = match client.instance(domain).await {
            Ok(instance) => instance,
            Err(error) => {
                return self.fail(
                    "Metadata",
                    error,
                    "/.versia/ must reach the Versia server, whose own domain must be this one.",
                );
            }
        };
        self.pass(
            "Metadata",
            format!(
                "{} {}, with the key {}",
                instance.software,
                instance.software_version,
                instance.key.to_spki_base64()
            ),
        );
        match own {
            Some(signer) if signer.public_key() != instance.key => {
                let fix = "The domain leads to another node, or a cache serves an old key. Check the DNS record and the proxy's upstream.";
                return self.fail("Own key", "the public address shows another key than this node's", fix);
            }
            Some(_) => self.pass("Own key", "the public address leads to this node's key"),
            None => {}
        }
        let Some(signer) = signer else {
            self.warn(
                "Signed fetch",
                "not tried, for want of a key",
                "Run this with the --config of a node that has started.",
            );
            return None;
        };
        self.signed_fetch(client, signer, &instance).await?;
        if own.is_some() {
            self.path(client, signer).await?;
        }
        Some(())
    }

    async fn address(&mut self, config: Option<&Config>, domain: &Domain) -> Option<()> {
        if let Some(address) = config.and_then(|config| config.federation.addresses.get(domain)) {
            self.pass("DNS", format!("not asked: federation.addresses names {address}"));
            return Some(());
        }
        let lookup =
            tokio::time::timeout(std::time::Duration::from_secs(10), tokio::net::lookup_host((domain.as_str(), 443)))
                .await;
        let addresses: Vec<IpAddr> = match lookup.unwrap_or_else(|elapsed| Err(elapsed.into())) {
            Ok(found) => found.map(|address| address.ip()).collect(),
            Err(error) => {
                return self.fail("DNS", error, "Check the spelling, and that the domain has an A or AAAA record.");
            }
        };
        let listed = addresses.iter().map(IpAddr::to_string).collect::<Vec<_>>().join(", ");
        if !addresses.iter().any(|address| guard::is_public(*address)) {
            let fix = "Publish a public address. For a private network, name the domain in federation.addresses.";
            return self.fail("DNS", format!("it has no public address, only {listed}"), fix);
        }
        self.pass("DNS", listed);
        Some(())
    }

    async fn connection(&mut self, client: &Client, domain: &Domain) -> Option<()> {
        let response = match client.get(&Host::from(domain), paths::VERSIONS, "application/json", None).await {
            Ok(response) => response,
            Err(error) if error.to_string().contains("certificate") => {
                let fix = "It needs a current certificate for this domain, with its full chain. A private authority goes in federation.root_certificates.";
                return self.fail("TLS", error, fix);
            }
            Err(error) => {
                return self.fail(
                    "TLS",
                    error,
                    "Check that the server is running, and that port 443 is open and leads to it.",
                );
            }
        };
        self.pass("TLS", "the certificate is trusted and names the domain");
        match response.version {
            Version::HTTP_2 => self.pass("HTTP/2", "spoken"),
            _ => self.warn(
                "HTTP/2",
                "only HTTP/1.1 is spoken",
                "Turn HTTP/2 on in the server or its proxy; Versia requires it.",
            ),
        }
        let date =
            response.headers.get(header::DATE).and_then(|date| httpdate::parse_http_date(date.to_str().ok()?).ok());
        let fix = "Set both clocks by NTP. Signatures are refused beyond 300 seconds.";
        match date.map(|date| SystemTime::now().duration_since(date).unwrap_or_else(|ahead| ahead.duration()).as_secs())
        {
            Some(seconds) if seconds > versia_crypto::MAX_CLOCK_SKEW => {
                self.fail::<()>("Clock", format!("{seconds} s apart"), fix);
            }
            Some(seconds) if seconds > CLOCK_WARNING_SECONDS => self.warn("Clock", format!("{seconds} s apart"), fix),
            Some(seconds) => self.pass("Clock", format!("{seconds} s apart")),
            None => self.warn("Clock", "the answer has no Date to compare with", fix),
        }
        match client.versions(&Host::from(domain)).await {
            Ok(versions) if versions.iter().any(|version| version == "0.6" || version.starts_with("0.6.")) => {
                self.pass("Discovery", "it speaks Versia 0.6")
            }
            Ok(_) => {
                return self.fail(
                    "Discovery",
                    "it does not list Versia 0.6",
                    "Its operator has to move to a release that speaks 0.6.",
                );
            }
            Err(error) => {
                return self.fail(
                    "Discovery",
                    error,
                    "/.well-known/versia must reach the Versia server, without a redirect.",
                );
            }
        }
        Some(())
    }

    async fn signed_fetch(&mut self, client: &Client, signer: &Signer, instance: &Instance) -> Option<()> {
        let name = "Signed fetch";
        let response = match client.get(&Host::from(&instance.domain), STAFF_PATH, MEDIA_TYPE, Some(signer)).await {
            Ok(response) => response,
            Err(error) => {
                return self.fail(
                    name,
                    error,
                    "Try again; a proxy or firewall may be dropping requests with Versia's headers.",
                );
            }
        };
        let refusal = refusal(response.status, &response.body);
        match response.status {
            200 => {}
            404 => {
                self.warn(
                    name,
                    "not refused, but it has no list of admins to verify",
                    "Try `versia-node fetch @name@domain` with one of its users.",
                );
                return Some(());
            }
            401 | 503 => {
                return self.fail(
                    name,
                    refusal,
                    "It cannot fetch this node's key, or a proxy drops the Versia headers. Run `versia-node check`.",
                );
            }
            403 => return self.fail(name, refusal, "It blocks this node. Ask its operator."),
            422 => return self.fail(name, refusal, "Set both clocks by NTP."),
            _ => return self.fail(name, refusal, "Its log, or that of its proxy, should have the cause."),
        }
        let message = Message::new("get", STAFF_PATH, &response.body);
        let verified = Signature::from_headers(&response.headers)
            .map_err(|error| error.to_string())
            .and_then(|signature| signature.verify(&instance.key, &message).map_err(|error| error.to_string()));
        if let Err(error) = verified {
            return self.fail(
                name,
                error,
                "A proxy in front of it must pass the Versia headers and leave the body as it is.",
            );
        }
        self.pass(name, "accepted, and the answer's signature is verified");
        Some(())
    }

    /// A signature covers the path, so it fails if a proxy decodes it on the way.
    async fn path(&mut self, client: &Client, signer: &Signer) -> Option<()> {
        let fix = "The proxy must pass the path unchanged. In nginx, give proxy_pass no path, not even `/`; in Apache, use nocanon and AllowEncodedSlashes NoDecode.";
        match client
            .get(&Host::from(signer.domain()), &paths::entity(Group::TYPE, "check"), MEDIA_TYPE, Some(signer))
            .await
        {
            Ok(response)
                if response.status == 200
                    || refusal(response.status, &response.body).to_string().contains("no such entity") =>
            {
                self.pass("Path", "percent-encoding arrives unchanged");
                Some(())
            }
            Ok(response) => self.fail("Path", refusal(response.status, &response.body), fix),
            Err(error) => self.fail("Path", error, fix),
        }
    }
}

fn refusal(status: u16, body: &[u8]) -> Error {
    let problem: serde_json::Value = serde_json::from_slice(body).unwrap_or_default();
    Error::Status {
        status,
        detail: problem["detail"].as_str().unwrap_or_default().chars().take(300).collect(),
        retry_after: None,
    }
}
