//! Finds a user by address, fetches them with a signed request and verifies the answer, without running a node.
//!
//! The peer checks the signature against the key that `SIGNER` publishes, so standard input must hold that
//! instance's private key. `docs/building/examples.md` shows a run.

use std::error::Error;
use std::io::{self, Write};
use std::{env, fs, process::ExitCode};

use versia_client::{Client, Options};
use versia_crypto::{PrivateKey, Signer};
use versia_entity::{Address, Domain, EntityType, User};

const USAGE: &str = "usage: versia-node key export | signed-fetch SIGNER @NAME@DOMAIN [IP:PORT CERTIFICATE.der]";

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    let Err(error) = run().await else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}

async fn run() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [signer, address, private_peer @ ..] = &arguments[..] else { return Err(USAGE.into()) };
    let address = Address::parse(address)?;

    let mut options = Options::default();
    match private_peer {
        [] => {}
        // The client dials only public addresses and trusts only public authorities, unless told otherwise.
        [socket, certificate] => {
            options.addresses.insert(address.domain.clone(), socket.parse()?);
            options.root_certificates.push(fs::read(certificate)?.into());
        }
        _ => return Err(USAGE.into()),
    }
    let client = Client::new(options)?;
    let key = PrivateKey::from_pkcs8_base64(io::read_to_string(io::stdin())?.trim())?;
    let signer = Signer::new(Domain::from_human(signer)?, key);

    let instance = client.instance(&address.domain).await?;
    let reference = client.webfinger(&address).await?;
    let user = client.fetch(&signer, &instance, &EntityType::of::<User>(), &reference).await?;

    eprintln!("{reference}: the signature of {} is verified", instance.domain);
    writeln!(io::stdout(), "{:#}", user.entity.json())?;
    Ok(())
}
