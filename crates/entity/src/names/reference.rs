//! How one entity names another.

use super::{Domain, Host, Id, NameError, host, is_word, name};

name! {
    /// A reference as it was written: `id` or `host:id`.
    ///
    /// Two spellings can mean the same entity, so [`resolve`](Self::resolve) references before comparing them.
    Reference
}

impl Reference {
    /// Reads `id` or `host:id`.
    pub fn parse(text: &str) -> Result<Self, NameError> {
        let (host, id) = split(text);
        if !is_word(id) || host.is_some_and(|host| host::normalize(host).is_none()) {
            return Err(NameError::expected("a reference: id or domain:id"));
        }
        Ok(Self { text: text.into() })
    }

    /// The host as written, if there is one.
    pub fn host(&self) -> Option<&str> {
        split(&self.text).0
    }

    /// The id of the entity meant.
    pub fn id(&self) -> &str {
        split(&self.text).1
    }

    /// The entity meant, given the instance that wrote the reference.
    pub fn resolve(&self, origin: &Domain) -> FullReference {
        let (host, id) = split(&self.text);
        FullReference::join(host.and_then(host::normalize).as_deref().unwrap_or(origin), id)
    }
}

impl From<FullReference> for Reference {
    fn from(reference: FullReference) -> Self {
        Self { text: reference.text }
    }
}

name! {
    /// `host:id` with a normalised [`Host`]: two are equal exactly when they mean the same entity.
    FullReference
}

impl FullReference {
    /// The entity `id` of the instance `domain`.
    pub fn new(domain: &Domain, id: &Id) -> Self {
        Self::join(domain, id)
    }

    /// Reads `host:id`.
    pub fn parse(text: &str) -> Result<Self, NameError> {
        let (host, id) = split(text);
        match host.and_then(host::normalize) {
            Some(host) if is_word(id) => Ok(Self::join(&host, id)),
            _ => Err(NameError::expected("a full reference: domain:id")),
        }
    }

    fn join(host: &str, id: &str) -> Self {
        Self { text: [host, id].join(":").into() }
    }

    /// The host, with its port if it has one.
    pub fn host(&self) -> &str {
        split(&self.text).0.unwrap_or_default()
    }

    /// The host, as a checked name.
    pub fn to_host(&self) -> Host {
        Host::from_normalized(self.host())
    }

    /// The id of the entity meant.
    pub fn id(&self) -> &str {
        split(&self.text).1
    }

    /// Whether the entity belongs to the instance `domain`.
    pub fn is_on(&self, domain: &Domain) -> bool {
        self.host() == domain.as_str()
    }

    /// The reference as the instance `domain` writes it: a bare id for its own entities.
    pub fn relative_to(&self, domain: &Domain) -> &str {
        if self.is_on(domain) { self.id() } else { &self.text }
    }
}

/// A host may hold colons and an id may not, so the last one divides them.
fn split(text: &str) -> (Option<&str>, &str) {
    text.rsplit_once(':').map_or((None, text), |(host, id)| (Some(host), id))
}
