//! Signing and verifying through the public interface.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use http::{HeaderMap, HeaderValue};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use versia_crypto::{HeaderError, Message, PrivateKey, SIGNATURE, SIGNED_AT, Signature, Signer};
use versia_entity::Domain;

const AT: i64 = 1_700_000_000;

fn signer(key: PrivateKey) -> Signer {
    Signer::new(Domain::parse("a.example").unwrap(), key)
}

fn headers(signature: &Signature) -> HeaderMap {
    let mut headers = HeaderMap::new();
    signature.write_to(&mut headers);
    headers
}

#[test]
fn agrees_with_node_js() {
    // A throwaway key, and what the `crypto` module of Node.js made of it.
    let private = "MC4CAQAwBQYDK2VwBCIEIE5uns9GAq9TvDSSEq7qbpDR2pUq4HmaLPFnFveac1r0";
    let public = "MCowBQYDK2VwAyEAvoBXLWdwCALzeuLDCGdkSulKbzb0WGg/gvKvmroYmBM=";
    let signature = "9WaJpqy6ODdITe3XbZf9SxfMLWJRYVMy1Iifv1hiv9dRNWcJ7SanoYAAg/7A8uOmPnGwkWHHV8seS7/GqNe0BQ==";

    let key = PrivateKey::from_pkcs8_base64(private).unwrap();
    assert_eq!(*key.to_pkcs8_base64(), private);
    assert_eq!(key.public_key().to_spki_base64(), public);
    let signed = signer(key).sign(&Message::new("POST", "/.versia/v0.6/inbox", b"{}"), AT);
    assert_eq!(headers(&signed)[SIGNATURE], signature);
}

#[test]
fn a_path_escaped_again_is_accepted_one_way_only() {
    let signer = signer(PrivateKey::from_seed(&[1; 32]));
    let (once, twice) = (Message::new("GET", "/a%3Ab", b""), Message::new("GET", "/a%253Ab", b""));
    assert_eq!(signer.sign(&twice, AT).verify(&signer.public_key(), &once), Ok(()));
    let error = signer.sign(&once, AT).verify(&signer.public_key(), &twice).unwrap_err();
    assert!(error.to_string().contains(&twice.signed_string(AT)));
}

#[test]
fn a_faulty_header_is_named() {
    let good = headers(&signer(PrivateKey::from_seed(&[1; 32])).sign(&Message::new("GET", "/", b""), AT));
    for (name, malformed) in
        [("Versia-Signature", "c2hvcnQ="), ("Versia-Signed-By", "a.example:8443"), ("Versia-Signed-At", "1.5")]
    {
        let mut headers = good.clone();
        headers.append(name, good[name].clone());
        assert_eq!(Signature::from_headers(&headers), Err(HeaderError::Repeated(name)));
        for value in [malformed.as_bytes(), b"", b"\xff"] {
            headers.insert(name, HeaderValue::from_bytes(value).unwrap());
            let result = Signature::from_headers(&headers);
            assert!(matches!(result, Err(HeaderError::Malformed { header, .. }) if header == name), "{result:?}");
        }
        headers.remove(name);
        assert_eq!(Signature::from_headers(&headers), Err(HeaderError::Missing(name)));
    }
}

fn flip_bit(bytes: &[u8], bit: usize) -> Vec<u8> {
    let mut changed = bytes.to_vec();
    changed[bit / 8 % bytes.len()] ^= 1 << (bit % 8);
    changed
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_change_fails(
        seed: [u8; 32],
        method in "GET|POST",
        path in "(/[a-zA-Z0-9%._-]{1,12}){1,4}",
        body in prop::collection::vec(any::<u8>(), 1..256),
        at: i64,
        bit in 0..2048_usize,
    ) {
        let signer = signer(PrivateKey::from_seed(&seed));
        let key = signer.public_key();
        let message = Message::new(&method, &path, &body);
        let sent = headers(&signer.sign(&message, at));
        let signature = Signature::from_headers(&sent).unwrap();
        prop_assert_eq!(signature.verify(&key, &message), Ok(()));

        for changed in [
            Message::new("PUT", &path, &body),
            Message::new(&method, &format!("{path}/"), &body),
            Message::new(&method, &path, &flip_bit(&body, bit)),
        ] {
            prop_assert!(signature.verify(&key, &changed).is_err());
        }

        let other = PrivateKey::from_seed(&flip_bit(&seed, bit).try_into().unwrap());
        prop_assert!(signature.verify(&other.public_key(), &message).is_err());

        let forged = STANDARD.encode(flip_bit(&STANDARD.decode(&sent[SIGNATURE]).unwrap(), bit));
        for (name, value) in [(SIGNED_AT, (at ^ (1 << (bit % 64))).to_string()), (SIGNATURE, forged)] {
            let mut changed = sent.clone();
            changed.insert(name, value.parse().unwrap());
            prop_assert!(Signature::from_headers(&changed).unwrap().verify(&key, &message).is_err());
        }
    }
}
