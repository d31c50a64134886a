//! Signature headers. The input's lines are the three headers, then a path and a body.

#![no_main]

use std::sync::LazyLock;

use http::{HeaderMap, HeaderValue};
use libfuzzer_sys::fuzz_target;
use versia_crypto::{MAX_CLOCK_SKEW, Message, PrivateKey, SIGNATURE, SIGNED_AT, SIGNED_BY, Signature, Signer};
use versia_entity::Domain;

const NOW: i64 = 1_700_000_000;

static SIGNER: LazyLock<Signer> =
    LazyLock::new(|| Signer::new(Domain::parse("a.example").unwrap(), PrivateKey::from_seed(&[7; 32])));

fuzz_target!(|bytes: &[u8]| {
    let mut lines = bytes.splitn(5, |&byte| byte == b'\n');
    let mut headers = HeaderMap::new();
    for name in [SIGNATURE, SIGNED_BY, SIGNED_AT] {
        if let Some(Ok(value)) = lines.next().map(HeaderValue::from_bytes) {
            headers.insert(name, value);
        }
    }
    let Ok(claimed) = Signature::from_headers(&headers) else { return };
    assert_eq!(through_headers(&claimed), claimed);
    assert_eq!(claimed.check_time(NOW).is_ok(), claimed.signed_at().abs_diff(NOW) <= MAX_CLOCK_SKEW);

    let path = String::from_utf8_lossy(lines.next().unwrap_or_default());
    let body = lines.next().unwrap_or_default();
    let (message, key) = (Message::new("POST", &path, body), SIGNER.public_key());
    assert!(claimed.verify(&key, &message).is_err(), "a made-up signature verifies");

    let genuine = through_headers(&SIGNER.sign(&message, claimed.signed_at()));
    genuine.verify(&key, &message).expect("a genuine signature verifies");
    assert!(genuine.verify(&key, &Message::new("POST", &path, &[body, b" "].concat())).is_err());
});

fn through_headers(signature: &Signature) -> Signature {
    let mut headers = HeaderMap::new();
    signature.write_to(&mut headers);
    Signature::from_headers(&headers).expect("written headers read back")
}
