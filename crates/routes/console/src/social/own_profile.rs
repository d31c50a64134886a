//! The form for one's own profile.

use askama::Template;
use versia_core::{accounts::ProfileChange, content::source};
use versia_entity::User;

use crate::{
    filled::Filled,
    form::{Submitted, onward},
    html::label,
    page::{Fields, Page, refused},
    people::{Person, Side},
    session::Visit,
};

const VANITY: &str = "pub.versia:vanity";
const VANITY_FIELDS: [&str; 3] = ["location", "birthday", "timezone"];

#[derive(Template)]
#[template(path = "social/own_profile.html")]
struct OwnProfile<'a> {
    person: Person,
    form: Filled,
    csrf: &'a str,
}

/// The form's fields for a profile as it is.
fn form_of(entity: &versia_entity::Entity) -> Fields {
    let Some(user) = entity.get::<User>() else { return Fields::default() };
    let image = |image: Option<&versia_entity::ContentFormat>| {
        image.and_then(|it| it.iter().next()).map(|(_, it)| it.content.clone()).unwrap_or_default()
    };
    let flag = |set| if set { "on".to_owned() } else { String::new() };
    let mut fields = vec![
        ("username", user.username.to_string()),
        ("display_name", user.display_name.clone().unwrap_or_default()),
        ("bio", user.bio.as_deref().map_or("", source).to_owned()),
        (
            "fields",
            user.fields.iter().map(|field| format!("{}: {}\n", label(&field.key), source(&field.value))).collect(),
        ),
        ("avatar", image(user.avatar.as_deref())),
        ("header", image(user.header.as_deref())),
        ("manually_approves_followers", flag(user.manually_approves_followers)),
        ("indexable", flag(user.indexable)),
    ];
    fields.extend(
        VANITY_FIELDS
            .map(|name| (name, entity.json()["extensions"][VANITY][name].as_str().unwrap_or_default().to_owned())),
    );
    Fields(fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect())
}

pub async fn show(visit: Visit) -> Page {
    visit.user()?;
    let stored = visit.console.accounts.profile(&visit.caller).await?;
    let page = OwnProfile {
        person: Person::of(Side::Console, &stored)?,
        form: Filled::new(form_of(&stored.entity()?)),
        csrf: &visit.csrf,
    };
    visit.show("Profile", "Profile", &page)
}

pub async fn save(form: Submitted) -> Page {
    form.user()?;
    let stored = form.console.accounts.profile(&form.caller).await?;
    let shown = form_of(&stored.entity()?);
    // Only what was changed is written, so that what the form cannot express is kept.
    let changed = shown.0.iter().filter(|(name, _)| shown.filled(name) != form.form.filled(name));
    let changes = changed.filter_map(|(name, _)| change(name, form.form.filled(name))).collect();
    match form.console.accounts.edit_profile(&form.caller, &stored, changes).await {
        Ok(_) => Ok(onward("/console/profile", "saved")),
        Err(problem) => {
            let page = OwnProfile {
                person: Person::of(Side::Console, &stored)?,
                form: Filled::refused(&form.form, &problem),
                csrf: &form.csrf,
            };
            refused(&problem, form.show("Profile", "Profile", &page)?)
        }
    }
}

fn change(field: &str, typed: Option<&str>) -> Option<ProfileChange> {
    let (text, optional) = (typed.unwrap_or_default(), typed.map(String::from));
    Some(match field {
        "username" => ProfileChange::Username(text.into()),
        "display_name" => ProfileChange::DisplayName(optional),
        "bio" => ProfileChange::Bio(text.into()),
        "fields" => {
            ProfileChange::Fields(text.lines().filter(|line| !line.trim().is_empty()).map(name_and_value).collect())
        }
        "avatar" => ProfileChange::Avatar(optional),
        "header" => ProfileChange::Header(optional),
        "manually_approves_followers" => ProfileChange::ApprovesFollowers(typed.is_some()),
        "indexable" => ProfileChange::Indexable(typed.is_some()),
        "location" => ProfileChange::Location(optional),
        "birthday" => ProfileChange::Birthday(optional),
        "timezone" => ProfileChange::Timezone(optional),
        _ => return None,
    })
}

fn name_and_value(line: &str) -> (String, String) {
    let (name, value) = line.split_once(": ").unwrap_or((line, ""));
    (name.trim().into(), value.trim().into())
}
