//! Turning the second factor on and off.

use askama::Template;
use qrcodegen::{QrCode, QrCodeEcc};
use versia_core::{accounts::Access, auth::second_factor::Offer, problem::Problem};

use super::{SECTION, access, confirm};
use crate::{
    filled::Filled,
    form::{Submitted, onward},
    page::{Page, refused},
    session::Visit,
};

/// The white border that scanners need, in modules.
const QUIET_ZONE: i32 = 4;

#[derive(Template)]
#[template(path = "settings/second_factor.html")]
struct SecondFactor<'a> {
    access: Access,
    form: Filled,
    csrf: &'a str,
}

#[derive(Template)]
#[template(path = "settings/second_factor_setup.html")]
struct Setup<'a> {
    offer: Offer,
    /// The QR code's width, and its dark modules as an SVG path.
    size: i32,
    path: String,
    form: Filled,
    csrf: &'a str,
}

#[derive(Template)]
#[template(path = "settings/recovery_codes.html")]
struct RecoveryCodes {
    codes: Vec<String>,
}

async fn page(visit: &Visit, form: Filled) -> Page {
    visit.show(SECTION, "Second factor", &SecondFactor { access: access(visit).await?, form, csrf: &visit.csrf })
}

fn setup_page(visit: &Visit, offer: Offer, form: Filled) -> Page {
    let code = QrCode::encode_text(&offer.uri, QrCodeEcc::Medium).map_err(Problem::internal)?;
    let modules = (0..code.size()).flat_map(|y| (0..code.size()).map(move |x| (x, y)));
    let dark = modules.filter(|(x, y)| code.get_module(*x, *y));
    let path = dark.map(|(x, y)| format!("M{} {}h1v1h-1z", x + QUIET_ZONE, y + QUIET_ZONE)).collect();
    visit.show(
        SECTION,
        "Second factor",
        &Setup { offer, size: code.size() + 2 * QUIET_ZONE, path, form, csrf: &visit.csrf },
    )
}

fn codes_page(visit: &Visit, codes: Vec<String>) -> Page {
    visit.show(SECTION, "Recovery codes", &RecoveryCodes { codes })
}

pub async fn show(visit: Visit) -> Page {
    page(&visit, Filled::default()).await
}

pub async fn submit(form: Submitted) -> Page {
    let credentials = &form.console.credentials;
    if form.form.get("do") == "enable" {
        return enable(&form).await;
    }
    let act = async {
        let me = confirm(&form).await?;
        Ok(match form.form.get("do") {
            "renew" => codes_page(&form, credentials.renew_recovery_codes(&me).await?),
            "disable" => {
                credentials.disable_second_factor(&me).await?;
                Ok(onward("/console/settings/second-factor", "saved"))
            }
            _ => setup_page(&form, credentials.offer_second_factor(&me).await?, Filled::default()),
        })
    };
    match act.await {
        Ok(page) => page,
        Err(problem) => refused(&problem, page(&form, Filled::refused(&form.form, &problem)).await?),
    }
}

async fn enable(form: &Submitted) -> Page {
    let credentials = &form.console.credentials;
    let offer = credentials.offered_second_factor(&form.caller, form.form.get("secret")).await?;
    match credentials.enable_second_factor(&form.caller, form.form.get("code"), Some(&form.secret)).await {
        Ok(codes) => codes_page(form, codes),
        Err(problem) => refused(&problem, setup_page(form, offer, Filled::refused(&form.form, &problem))?),
    }
}
