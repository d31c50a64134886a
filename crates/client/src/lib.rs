//! Discovery, signed fetches and deliveries for Versia 0.6.
//!
//! The [`Client`] is made to talk to strangers: it follows no redirect, gives every request a time limit and a size
//! limit, and dials only [public addresses](guard). It keeps connections, but caches nothing and leaves retries to
//! the caller. While a host has [asked for a pause](Answer::pause), fetches from it fail at once with status 429.
//!
//! A host gets at most 32 deliveries and 32 other requests at once. Any more wait for their turn.
//!
//! ```no_run
//! use versia_client::{Client, Options};
//! use versia_crypto::{PrivateKey, Signer};
//! use versia_entity::{Address, Domain, EntityType};
//!
//! # async fn example(stored_key: &str) -> Result<(), Box<dyn std::error::Error>> {
//! let client = Client::new(Options::default())?;
//! let signer = Signer::new(Domain::parse("alice.example")?, PrivateKey::from_pkcs8_base64(stored_key)?);
//!
//! let address = Address::parse("@bob@bob.example")?;
//! let instance = client.instance(&address.domain).await?;
//! let reference = client.webfinger(&address).await?;
//! let user = client.fetch(&signer, &instance, &EntityType::parse("User")?, &reference).await?;
//! println!("{:?}", user.entity);
//! # Ok(())
//! # }
//! ```

#![warn(missing_docs)]

mod answer;
mod client;
mod deliver;
mod discovery;
mod error;
mod fetch;
pub mod guard;
mod options;
pub mod paths;
mod pauses;
mod pool;
pub mod quirks;
mod tls;
mod webfinger;

pub use answer::{Answer, Quota};
pub use client::{Client, RawResponse};
pub use discovery::Instance;
pub use error::Error;
pub use fetch::{Fetched, FetchedCollection};
pub use options::Options;
pub use tls::tls_provider;
