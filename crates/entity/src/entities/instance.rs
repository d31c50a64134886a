//! What an instance says about itself.

use crate::fault::Place;
use crate::shape::{Object, record};
use crate::{Body, Domain, ImageContent};

record! {
    /// An instance's name, abilities and key. It has no id.
    pub struct InstanceMetadata {
        /// The name, for people.
        pub name: String,
        /// The domain that it federates under.
        pub domain: Domain,
        /// What it runs.
        pub software: Software,
        /// What it understands.
        pub compatibility: Compatibility,
        /// The key that its signatures verify with.
        pub public_key: PublicKey,
        /// A longer description, for people.
        pub description: Option<String>,
        /// Its logo.
        pub logo: Option<ImageContent>,
        /// Its banner.
        pub banner: Option<ImageContent>,
    }
}

impl Body for InstanceMetadata {
    const TYPE: &'static str = "InstanceMetadata";
}

record! {
    /// The program behind an instance.
    pub struct Software {
        /// Its name.
        pub name: String,
        /// Its version.
        pub version: String,
    }
}

record! {
    /// The parts of the protocol that an instance understands.
    pub struct Compatibility {
        /// Protocol versions, such as `0.6.0`.
        pub versions: Vec<String>,
        /// Extension names.
        pub extensions: Vec<String>,
    }
}

record! {
    /// An instance's signing key.
    pub struct PublicKey {
        /// Always `ed25519`.
        pub algorithm: String,
        /// SPKI in base64, not yet decoded.
        pub key: String,
    }
    check = check_algorithm;
}

fn check_algorithm(key: &PublicKey, _: &Object, at: &Place<'_>) {
    if key.algorithm != "ed25519" {
        at.key("algorithm").report("expected ed25519");
    }
}
