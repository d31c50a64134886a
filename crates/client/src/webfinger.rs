//! Finding a user by address (RFC 7033).

use serde::Deserialize;
use url::Url;
use versia_entity::{Address, Domain, FullReference, Id, MEDIA_TYPE};

use crate::{Client, Error, paths, quirks};

#[derive(Deserialize)]
struct Descriptor {
    #[serde(default)]
    links: Vec<Link>,
}

#[derive(Deserialize)]
struct Link {
    rel: Option<String>,
    #[serde(rename = "type")]
    media_type: Option<String>,
    href: Option<String>,
}

impl Client {
    /// Finds the user at `address`. Only a link to the address's own domain counts.
    pub async fn webfinger(&self, address: &Address) -> Result<FullReference, Error> {
        let Address { name, domain } = address;
        let path = format!("{}?resource=acct:{}@{domain}", paths::WEBFINGER, paths::encode(name.as_str()));
        let request = self.get_request(&domain.into(), &path, "application/jrd+json", None)?;
        let response = self.download(request, self.options.max_body).await?;
        let descriptor: Descriptor = serde_json::from_slice(&response.body)
            .map_err(|error| Error::unusable(format!("it is not a WebFinger document: {error}")))?;
        let id = descriptor
            .user_id(domain, self.options.strict)
            .ok_or_else(|| Error::unusable(format!("WebFinger gives no link to a Versia user on {domain}")))?;
        Ok(FullReference::new(domain, &id))
    }
}

impl Descriptor {
    fn user_id(&self, domain: &Domain, strict: bool) -> Option<Id> {
        let links = || self.links.iter().filter_map(Link::as_self_link);
        let is_local =
            |url: &Url| url.scheme() == "https" && url.domain() == Some(domain.as_str()) && url.port().is_none();
        match links().find(|(media_type, _)| quirks::is_type(media_type, MEDIA_TYPE)) {
            Some((_, url)) => Id::parse(paths::user_id(url.path()).filter(|_| is_local(&url))?).ok(),
            None => links().filter(|(_, url)| is_local(url)).find_map(|(media_type, url)| {
                Id::parse(quirks::webfinger_user_id(media_type, url.path(), strict)?).ok()
            }),
        }
    }
}

impl Link {
    /// The media type and the target, if this is a `self` link.
    fn as_self_link(&self) -> Option<(&str, Url)> {
        let href = self.href.as_deref().filter(|_| self.rel.as_deref() == Some("self"))?;
        Some((self.media_type.as_deref()?, Url::parse(href).ok()?))
    }
}
