use bytes::Bytes;
use http::HeaderMap;
use http::Version;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::CertificateDer;
use std::collections::HashMap;
use std::fmt::Debug;
use std::fmt::Display;
use std::net::IpAddr;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;
use versia_entity as entity;
use versia_crypto as crypto;
use versia_client as client;

const _: () = {
    use client::Answer as It;
    fn _fields(It { status, version, detail, retry_after, quota }: It) -> (u16, Version, String, Option<Duration>, Option<client::Quota>,) { (status, version, detail, retry_after, quota,) }
    fn is_success(a: &It) -> bool { It::is_success(a) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use client::Client as It;
    fn new(a: client::Options) -> Result<It, client::Error> { It::new(a) }
    async fn get(a: &It, b: &entity::Host, c: &str, d: &str, e: Option<&crypto::Signer>) -> Result<client::RawResponse, client::Error> { It::get(a, b, c, d, e).await }
    async fn deliver(a: &It, b: &entity::Host, c: Bytes, d: &crypto::Signature) -> Result<client::Answer, client::Error> { It::deliver(a, b, c, d).await }
    async fn send(a: &It, b: &crypto::Signer, c: &entity::Host, d: &entity::Entity) -> Result<client::Answer, client::Error> { It::send(a, b, c, d).await }
    async fn message(a: &It, b: &entity::Host, c: &str) -> Result<(), client::Error> { It::message(a, b, c).await }
    async fn versions(a: &It, b: &entity::Host) -> Result<Vec<String>, client::Error> { It::versions(a, b).await }
    async fn instance(a: &It, b: &entity::Domain) -> Result<client::Instance, client::Error> { It::instance(a, b).await }
    async fn instance_at(a: &It, b: &entity::Host) -> Result<(client::Instance, entity::Entity), client::Error> { It::instance_at(a, b).await }
    async fn fetch(a: &It, b: &crypto::Signer, c: &client::Instance, d: &entity::EntityType, e: &entity::FullReference) -> Result<client::Fetched, client::Error> { It::fetch(a, b, c, d, e).await }
    async fn collection(a: &It, b: &crypto::Signer, c: &client::Instance, d: &entity::EntityType, e: &entity::FullReference, f: &str, g: u64, h: u64) -> Result<client::FetchedCollection, client::Error> { It::collection(a, b, c, d, e, f, g, h).await }
    async fn webfinger(a: &It, b: &entity::Address) -> Result<entity::FullReference, client::Error> { It::webfinger(a, b).await }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use client::Error as It;
    fn _variants(it: It) { match it { It::Refused(a) => { let _: String = a; } It::Network(a) => { let _: String = a; } It::Status { status, detail, retry_after } => { let _: u16 = status; let _: String = detail; let _: Option<Duration> = retry_after; } It::TooLarge => {} It::Signature(a) => { let _: String = a; } It::Invalid(a) => { let _: entity::Faults = a; } It::Unusable(a) => { let _: String = a; } It::Setup(a) => { let _: String = a; } } }
    fn is_not_found(a: &It) -> bool { It::is_not_found(a) }
    fn is_temporary(a: &It) -> bool { It::is_temporary(a) }
    fn _traits(it: It) -> impl Clone + Debug + Display + From<client::Answer> + Send + Sync + std::error::Error { it }
};
const _: () = {
    use client::Fetched as It;
    fn _fields(It { entity, body, signed_at }: It) -> (entity::Entity, Bytes, i64,) { (entity, body, signed_at,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use client::FetchedCollection as It;
    fn _fields(It { collection, signed_at }: It) -> (entity::Collection, i64,) { (collection, signed_at,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use client::Instance as It;
    fn _fields(It { domain, key, software, software_version, extensions }: It) -> (entity::Domain, crypto::PublicKey, String, String, Vec<String>,) { (domain, key, software, software_version, extensions,) }
    fn from_metadata(a: &entity::Entity) -> Result<It, client::Error> { It::from_metadata(a) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use client::Options as It;
    fn _fields(It { root_certificates, addresses, timeout, max_body, strict, user_agent }: It) -> (Vec<CertificateDer<'static>>, HashMap<entity::Domain, SocketAddr>, Duration, usize, bool, String,) { (root_certificates, addresses, timeout, max_body, strict, user_agent,) }
    fn _traits(it: It) -> impl Clone + Debug + Default + Send + Sync { it }
};
const _: () = {
    use client::Quota as It;
    fn _fields(It { remaining, reset }: It) -> (u64, Duration,) { (remaining, reset,) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use client::RawResponse as It;
    fn _fields(It { status, version, headers, body }: It) -> (u16, Version, HeaderMap, Bytes,) { (status, version, headers, body,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: &str = client::paths::INBOX;
const _: &str = client::paths::INSTANCE;
const _: &str = client::paths::MESSAGING;
const _: &str = client::paths::VERSIONS;
const _: &str = client::paths::WEBFINGER;
const _: () = {
    fn is_public(a: IpAddr) -> bool { client::guard::is_public(a) }
};
const _: () = {
    fn collection(a: &str, b: &str, c: &str) -> String { client::paths::collection(a, b, c) }
    fn entity(a: &str, b: &str) -> String { client::paths::entity(a, b) }
};
const _: () = {
    fn accept_allowed(a: Option<&str>, b: bool) -> bool { client::quirks::accept_allowed(a, b) }
    fn alternative_type_name(a: &client::Instance, b: &str, c: bool) -> Option<&'static str> { client::quirks::alternative_type_name(a, b, c) }
    fn is_reference_server(a: &client::Instance) -> bool { client::quirks::is_reference_server(a) }
    fn misnames_followers(a: &client::Instance, b: bool) -> bool { client::quirks::misnames_followers(a, b) }
    fn request_type_allowed(a: Option<&str>, b: bool) -> bool { client::quirks::request_type_allowed(a, b) }
    fn response_type_allowed(a: Option<&str>, b: bool) -> bool { client::quirks::response_type_allowed(a, b) }
};
const _: () = {
    fn tls_provider() -> Arc<CryptoProvider> { client::tls_provider() }
};
