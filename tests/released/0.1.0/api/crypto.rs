use http::HeaderMap;
use http::HeaderName;
use std::fmt::Debug;
use std::fmt::Display;
use std::hash::Hash;
use zeroize::Zeroizing;
use versia_entity as entity;
use versia_crypto as crypto;

const _: () = {
    use crypto::BodyDigest as It;
    fn of(a: &[u8]) -> It { It::of(a) }
    fn as_bytes(a: &It) -> &[u8; 32] { It::as_bytes(a) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Display + Eq + Hash + PartialEq + Send + Sync { it }
};
const _: () = {
    use crypto::ClockError as It;
    fn _traits(it: It) -> impl Clone + Copy + Debug + Display + Eq + PartialEq + Send + Sync + std::error::Error { it }
};
const _: () = {
    use crypto::HeaderError as It;
    fn _variants(it: It) { match it { It::Missing(a) => { let _: &'static str = a; } It::Repeated(a) => { let _: &'static str = a; } It::Malformed { header, expected } => { let _: &'static str = header; let _: &'static str = expected; } } }
    fn _traits(it: It) -> impl Clone + Debug + Display + Eq + PartialEq + Send + Sync + std::error::Error { it }
};
const _: () = {
    use crypto::KeyError as It;
    fn _variants(it: It) { match it { It::Random(a) => { let _: String = a; } It::Base64 => {} It::Pkcs8 => {} It::Spki => {} It::Weak => {} } }
    fn _traits(it: It) -> impl Clone + Debug + Display + Eq + PartialEq + Send + Sync + std::error::Error { it }
};
const _: u64 = crypto::MAX_CLOCK_SKEW;
const _: () = {
    use crypto::Message as It;
    fn _fields<'a>(It { method, path, digest }: It<'a>) -> (&'a str, &'a str, crypto::BodyDigest,) { (method, path, digest,) }
    fn new<'a>(a: &'a str, b: &'a str, c: &[u8]) -> It<'a> { It::new(a, b, c) }
    fn signed_string<'a>(a: &It<'a>, b: i64) -> String { It::signed_string(a, b) }
    fn _traits(it: It<'static>) -> impl Clone + Copy + Debug + Send + Sync { it }
};
const _: () = {
    use crypto::PrivateKey as It;
    fn generate() -> Result<It, crypto::KeyError> { It::generate() }
    fn from_seed(a: &[u8; 32]) -> It { It::from_seed(a) }
    fn from_pkcs8_base64(a: &str) -> Result<It, crypto::KeyError> { It::from_pkcs8_base64(a) }
    fn to_pkcs8_base64(a: &It) -> Zeroizing<String> { It::to_pkcs8_base64(a) }
    fn public_key(a: &It) -> crypto::PublicKey { It::public_key(a) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use crypto::PublicKey as It;
    fn from_spki_base64(a: &str) -> Result<It, crypto::KeyError> { It::from_spki_base64(a) }
    fn to_spki_base64(a: &It) -> String { It::to_spki_base64(a) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + Hash + PartialEq + Send + Sync { it }
};
const _: HeaderName = crypto::SIGNATURE;
const _: HeaderName = crypto::SIGNED_AT;
const _: HeaderName = crypto::SIGNED_BY;
const _: () = {
    use crypto::SealError as It;
    fn _variants(it: It) { match it { It::Random(a) => { let _: crypto::KeyError = a; } It::NotAKey => {} It::Mismatch => {} } }
    fn _traits(it: It) -> impl Debug + Display + From<crypto::KeyError> + Send + Sync + std::error::Error { it }
};
const _: () = {
    use crypto::SealingKey as It;
    fn generate() -> Result<It, crypto::SealError> { It::generate() }
    fn from_base64(a: &str) -> Result<It, crypto::SealError> { It::from_base64(a) }
    fn to_base64(a: &It) -> Zeroizing<String> { It::to_base64(a) }
    fn fingerprint(a: &It) -> String { It::fingerprint(a) }
    fn seal(a: &It, b: &[&str], c: &[u8]) -> Result<Vec<u8>, crypto::SealError> { It::seal(a, b, c) }
    fn open(a: &It, b: &[&str], c: &[u8]) -> Result<Vec<u8>, crypto::SealError> { It::open(a, b, c) }
    fn wrap(a: &It, b: &[&str], c: &It) -> Result<Vec<u8>, crypto::SealError> { It::wrap(a, b, c) }
    fn unwrap(a: &It, b: &[&str], c: &[u8]) -> Result<It, crypto::SealError> { It::unwrap(a, b, c) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use crypto::Signature as It;
    fn from_headers(a: &HeaderMap) -> Result<It, crypto::HeaderError> { It::from_headers(a) }
    fn write_to(a: &It, b: &mut HeaderMap) { It::write_to(a, b) }
    fn signed_by(a: &It) -> &entity::Domain { It::signed_by(a) }
    fn signed_at(a: &It) -> i64 { It::signed_at(a) }
    fn check_time(a: &It, b: i64) -> Result<(), crypto::ClockError> { It::check_time(a, b) }
    fn verify(a: &It, b: &crypto::PublicKey, c: &crypto::Message<'_>) -> Result<(), crypto::VerifyError> { It::verify(a, b, c) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use crypto::Signer as It;
    fn new(a: entity::Domain, b: crypto::PrivateKey) -> It { It::new(a, b) }
    fn domain(a: &It) -> &entity::Domain { It::domain(a) }
    fn public_key(a: &It) -> crypto::PublicKey { It::public_key(a) }
    fn sign(a: &It, b: &crypto::Message<'_>, c: i64) -> crypto::Signature { It::sign(a, b, c) }
    fn _traits(it: It) -> impl Debug + Send + Sync { it }
};
const _: () = {
    use crypto::VerifyError as It;
    fn expected(a: &It) -> &str { It::expected(a) }
    fn _traits(it: It) -> impl Clone + Debug + Display + Eq + PartialEq + Send + Sync + std::error::Error { it }
};
const _: () = {
    fn random_bytes<const N: usize>() -> Result<[u8; N], crypto::KeyError> { crypto::random_bytes::<N>() }
    fn unix_now() -> i64 { crypto::unix_now() }
};
