//! Codes from an authenticator app (RFC 6238), and recovery codes for when the app is lost.

use totp_rs::{Builder, Secret};
use versia_entity::FullReference;
use versia_store::{Tx, auth::Account, now};

use super::{
    Caller, Device,
    credentials::{Confirmed, Credentials, GIVE_CODE},
    guesses::Key,
    sessions,
    staff::{Administrator, change_account},
};
use crate::{
    problem::{Problem, Result},
    secrets::digest,
};

const RECOVERY_CODES: usize = 10;

/// What an authenticator app needs.
pub struct Offer {
    /// In base32, for typing.
    pub secret: String,
    /// For a QR code.
    pub uri: String,
}

fn wrong() -> Problem {
    Problem::invalid("/code", "this code is wrong, or has been used")
}

fn expired() -> Problem {
    Problem::unauthorized("this sign-in took too long; start again")
}

impl Credentials {
    /// Makes a secret, which counts once [a code has confirmed it](Self::enable_second_factor).
    pub async fn offer_second_factor(&self, me: &Confirmed) -> Result<Offer> {
        let user = me.user().clone();
        if self.store.lookup().account(&user).await?.password.is_none() {
            return Err(Problem::conflict("set a password first"));
        }
        let secret = random_base32::<20>()?;
        let offer = self.offer(&user, secret.clone()).await?;
        let keep = async move |tx: &Tx| {
            change_account(tx, &user, |account| account.offered_factor = Some(secret.clone())).await
        };
        self.store.write(keep).await?;
        Ok(offer)
    }

    /// The offer that waits for a code, for someone who has seen its secret already.
    pub async fn offered_second_factor(&self, caller: &Caller, secret: &str) -> Result<Offer> {
        let user = caller.as_user()?;
        let offered = self.store.lookup().account(user).await?.offered_factor;
        let offered = offered.filter(|offered| digest(offered.as_bytes()) == digest(secret.as_bytes()));
        self.offer(user, offered.ok_or_else(|| Problem::conflict("this setup is over; start again"))?).await
    }

    /// Turns the offered secret on, and ends the user's sessions but for `session`. Returns the recovery codes.
    pub async fn enable_second_factor(
        &self,
        caller: &Caller,
        code: &str,
        session: Option<&str>,
    ) -> Result<Vec<String>> {
        let (user, code) = (caller.as_user()?.clone(), typed(code));
        let guess = self.guesses.take(&[Key::Code(user.clone())])?;
        let (kept, (codes, hashes)) = (session.map(|secret| digest(secret.as_bytes())), recovery_codes()?);
        let enable = async move |tx: &Tx| {
            let mut account = tx.account(&user).await?;
            let secret =
                account.offered_factor.take().ok_or_else(|| Problem::conflict("no second factor is being set up"))?;
            account.factor_step = step_of(&secret, &code).ok_or_else(wrong)?;
            (account.factor, account.recovery_codes) = (Some(secret), hashes.clone());
            tx.put_account(&user, account).await?;
            Result::<_>::Ok(tx.end_browsers(Some(&user), kept.as_deref()).await?)
        };
        self.store.write(enable).await?;
        guess.refund();
        Ok(codes)
    }

    /// Replaces the recovery codes.
    pub async fn renew_recovery_codes(&self, me: &Confirmed) -> Result<Vec<String>> {
        let (user, (codes, hashes)) = (me.user().clone(), recovery_codes()?);
        let renew = async move |tx: &Tx| {
            tx.account(&user).await?.factor.ok_or_else(|| Problem::conflict("the second factor is off"))?;
            change_account(tx, &user, |account| account.recovery_codes = hashes.clone()).await
        };
        self.store.write(renew).await?;
        Ok(codes)
    }

    pub async fn disable_second_factor(&self, me: &Confirmed) -> Result<()> {
        let user = me.user().clone();
        self.store.write(async move |tx| change_account(tx, &user, turn_off).await).await
    }

    /// For someone who has lost both their app and their recovery codes.
    pub async fn reset_second_factor(&self, by: &Administrator, user: FullReference) -> Result<()> {
        let by = by.clone();
        let reset = async move |tx: &Tx| {
            change_account(tx, &user, turn_off).await?;
            by.log(tx, "reset_second_factor", &user, "").await
        };
        self.store.write(reset).await
    }

    /// Finishes a sign-in with a code of either kind, and returns the session's secret.
    pub async fn sign_in_with_code(&self, challenge: &str, code: &str, device: Device) -> Result<String> {
        let (ticket, code) = (digest(challenge.as_bytes()), typed(code));
        let user = self.store.lookup().ticket(&ticket, GIVE_CODE, now()).await?.ok_or_else(expired)?;
        let guess = self.guesses.take(&[Key::Code(user.clone())])?;
        let enter = async move |tx: &Tx| {
            tx.ticket(&ticket, GIVE_CODE, now()).await?.ok_or_else(expired)?;
            let mut account = tx.account(&user).await?;
            spend(&mut account, &code)?;
            tx.put_account(&user, account).await?;
            tx.void_tickets(&user).await?;
            sessions::open(tx, Some(&user), None, &device).await
        };
        let secret = self.store.write(enter).await?;
        guess.refund();
        Ok(secret)
    }

    async fn offer(&self, user: &FullReference, secret: String) -> Result<Offer> {
        // Neither a domain nor a username has a character that a URI would need escaped.
        let (domain, name) = (self.instance.domain(), self.directory.username(user).await?);
        Ok(Offer { uri: format!("otpauth://totp/{domain}:{name}?secret={secret}&issuer={domain}"), secret })
    }
}

fn turn_off(account: &mut Account) {
    (account.factor, account.offered_factor, account.recovery_codes) = (None, None, String::new());
}

/// A code without the spaces and dashes that it is shown with.
fn typed(code: &str) -> String {
    code.chars().filter(char::is_ascii_alphanumeric).take(32).collect::<String>().to_lowercase()
}

/// The time step whose code this is. The ones before and after the present count too.
fn step_of(secret: &str, code: &str) -> Option<i64> {
    let totp = Builder::new().with_secret(Secret::try_from_base32(secret).ok()?).with_skew(1).build().ok()?;
    totp.check_current(code)?.try_into().ok()
}

fn spend(account: &mut Account, code: &str) -> Result<()> {
    let step = account.factor.as_deref().and_then(|secret| step_of(secret, code));
    if let Some(step) = step.filter(|step| *step > account.factor_step) {
        account.factor_step = step;
        return Ok(());
    }
    let (hash, mut unused) = (digest(code.as_bytes()), Vec::from_iter(account.recovery_codes.split_whitespace()));
    unused.remove(unused.iter().position(|unused| *unused == hash).ok_or_else(wrong)?);
    account.recovery_codes = unused.join(" ");
    Ok(())
}

fn random_base32<const BYTES: usize>() -> Result<String> {
    Ok(Secret::new(Box::new(versia_crypto::random_bytes::<BYTES>().map_err(Problem::internal)?)).to_base32())
}

/// The codes, and their hashes as they are stored. With 80 bits each they need no slow hash.
fn recovery_codes() -> Result<(Vec<String>, String)> {
    let (mut codes, mut hashes) = (Vec::new(), Vec::new());
    for _ in 0..RECOVERY_CODES {
        let code = random_base32::<10>()?.to_lowercase();
        hashes.push(digest(code.as_bytes()));
        codes.push([0, 4, 8, 12].map(|start| &code[start..start + 4]).join("-"));
    }
    Ok((codes, hashes.join(" ")))
}
