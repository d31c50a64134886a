//! Finding out what an instance speaks and which key it signs with.

use serde::Deserialize;
use versia_crypto::PublicKey;
use versia_entity::{Domain, Entity, Host, InstanceMetadata, MEDIA_TYPE};

use crate::{Client, Error, paths, quirks};

/// What one needs to know about an instance to federate with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instance {
    /// The domain that it signs as.
    pub domain: Domain,
    /// The key that verifies its signatures.
    pub key: PublicKey,
    /// The name of its software.
    pub software: String,
    /// The version of its software.
    pub software_version: String,
    /// The extensions that it supports.
    pub extensions: Vec<String>,
}

impl Client {
    /// The protocol versions that a host says it speaks, such as `0.6.0`.
    pub async fn versions(&self, host: &Host) -> Result<Vec<String>, Error> {
        #[derive(Deserialize)]
        struct WellKnown {
            versions: Vec<String>,
        }
        let request = self.get_request(host, paths::VERSIONS, "application/json", None)?;
        let response = self.download(request, self.options.max_body).await?;
        serde_json::from_slice(&response.body)
            .map(|WellKnown { versions }| versions)
            .map_err(|error| Error::unusable(format!("it is not a list of versions: {error}")))
    }

    /// Reads an instance's metadata, in one request. The metadata must name `domain`.
    pub async fn instance(&self, domain: &Domain) -> Result<Instance, Error> {
        self.instance_at(&domain.into()).await.map(|(instance, _)| instance)
    }

    /// As [`instance`](Self::instance) for a host that may have a port, and gives the whole metadata too.
    pub async fn instance_at(&self, host: &Host) -> Result<(Instance, Entity), Error> {
        let request = self.get_request(host, paths::INSTANCE, MEDIA_TYPE, None)?;
        let response = self.download(request, self.options.max_body).await?;
        self.check_content_type(&response)?;
        let entity = quirks::read_metadata(&response.body, self.options.strict).map_err(Error::Invalid)?;
        let instance = Instance::from_metadata(&entity)?;
        if instance.domain.as_str() != host.name() {
            return Err(Error::unusable(format!("the metadata of {} names {}", host.name(), instance.domain)));
        }
        Ok((instance, entity))
    }
}

impl Instance {
    /// Reads an `InstanceMetadata` entity. Whether its domain is the one it came from is for the caller to check.
    pub fn from_metadata(entity: &Entity) -> Result<Self, Error> {
        let metadata = entity
            .get::<InstanceMetadata>()
            .ok_or_else(|| Error::unusable(format!("it is a {}, not InstanceMetadata", entity.kind())))?;
        let key = PublicKey::from_spki_base64(&metadata.public_key.key)
            .map_err(|error| Error::unusable(error.to_string()))?;
        Ok(Self {
            domain: metadata.domain.clone(),
            key,
            software: metadata.software.name.clone(),
            software_version: metadata.software.version.clone(),
            extensions: metadata.compatibility.extensions.clone(),
        })
    }
}
