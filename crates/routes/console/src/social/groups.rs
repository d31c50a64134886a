//! The pages of groups.

use askama::Template;
use versia_core::{
    content::source,
    entities::Filter,
    groups::GroupSettings,
    posts::{Audience, Draft},
    problem::{Problem, Result},
    visibility::Place,
};
use versia_entity::{Body, EntityType, FullReference, extensions::groups::Group};

use super::{
    composer::{Composer, Drafting},
    profiles::Roster,
};
use crate::{
    form::{Submits, Submitted, onward},
    notes::NoteCard,
    page::{At, PAGE_SIZE, Page, TABLE_SIZE, refused, sentence},
    people::{Person, Profile, Side},
    session::Visit,
};

const MAX_OWN_GROUPS: usize = 200;

#[derive(Template, Default)]
#[template(path = "social/group_form.html")]
struct GroupForm {
    /// Empty for a new group.
    reference: String,
    name: String,
    description: String,
    open: bool,
    error: Option<String>,
    csrf: String,
}

#[derive(Template)]
#[template(path = "social/groups.html")]
struct Groups {
    own: Vec<Person>,
    others: Vec<Person>,
    older: Option<String>,
    form: GroupForm,
}

pub async fn list(visit: Visit) -> Page {
    let own = visit.console.groups.of_user(visit.user()?, Place::Pending, MAX_OWN_GROUPS).await?;
    let filter = Filter { kind: Some(EntityType::of::<Group>()), ..Filter::default() };
    let known = visit.console.entities.list(&visit.viewer(), &filter, visit.query.window(TABLE_SIZE)).await?;
    let others = known
        .items
        .iter()
        .filter(|group| !own.contains(&group.header.reference))
        .map(|group| Person::of(Side::Console, group));
    let page = Groups {
        others: others.collect::<Result<_, _>>()?,
        own: Person::visible(&visit.console, Side::Console, &visit.viewer(), &own).await?,
        older: visit.query.older(known.next),
        form: GroupForm { open: true, csrf: visit.csrf.clone(), ..GroupForm::default() },
    };
    visit.show("Groups", "Groups", &page)
}

#[derive(Template)]
#[template(path = "social/group.html")]
struct GroupPage {
    profile: Profile,
    /// `None` for the operator.
    place: Option<Place>,
    composer: Option<Composer>,
    submits: Submits,
    notes: Vec<NoteCard>,
    older: Option<String>,
    /// For its owner: the requests and the members.
    management: Option<(Roster, Roster)>,
}

pub async fn show(At(reference): At<FullReference>, drafting: Drafting) -> Page {
    let page = group_page(reference, &drafting).await;
    drafting.keep_draft(page).await
}

async fn group_page(reference: FullReference, drafting: &Drafting) -> Page {
    let visit = &drafting.visit;
    let (console, viewer) = (&visit.console, visit.viewer());
    let stored = console.entities.lookup(&viewer, &EntityType::of::<Group>(), &reference).await?;
    let profile = Profile::of(console, Side::Console, &viewer, &stored).await?;
    let (mut place, mut composer, mut management) = (None, None, None);
    if let Some(user) = visit.caller.user() {
        place = Some(console.groups.place(&reference, user).await?);
        if place >= Some(Place::Inside) {
            let start = Draft::new("", Audience::parse(&reference).unwrap_or(Audience::Direct));
            composer = Some(drafting.composer(&start, &[("back", &format!("/console/groups/{reference}"))]).await?);
        }
        if console.entities.manages(&visit.caller, &reference).await? {
            management = Some((
                Roster::of::<Group>(visit, &reference, "subscription_requests").await?,
                Roster::of::<Group>(visit, &reference, "members").await?,
            ));
        }
    }
    let notes = console.timelines.of_group(&viewer, &reference, visit.query.window(PAGE_SIZE)).await?;
    let (title, older) = (profile.person.title.clone(), visit.query.older(notes.next));
    let cards = if composer.is_some() { visit.cards_with_composer() } else { visit.cards() };
    let (notes, submits) = (cards.of_timeline(&notes).await?, cards.submits);
    visit.show("Groups", &title, &GroupPage { profile, place, composer, submits, notes, older, management })
}

#[derive(Template)]
#[template(path = "social/group_settings.html")]
struct Settings {
    form: GroupForm,
}

/// A page of its own, since saving it would take a draft off the group's page.
pub async fn settings(visit: Visit, At(reference): At<FullReference>) -> Page {
    let stored = visit.console.entities.lookup(&visit.viewer(), &EntityType::of::<Group>(), &reference).await?;
    let (entity, manages) = (stored.entity()?, visit.console.entities.manages(&visit.caller, &reference).await?);
    let group = entity
        .get::<Group>()
        .filter(|_| manages)
        .ok_or_else(|| Problem::forbidden("only its owner can edit a group"))?;
    let [name, description] =
        [&group.name, &group.description].map(|text| text.as_deref().map_or("", source).to_owned());
    let form = GroupForm {
        reference: reference.to_string(),
        name,
        description,
        open: group.open,
        error: None,
        csrf: visit.csrf.clone(),
    };
    visit.show("Groups", "Edit the group", &Settings { form })
}

pub async fn save(form: Submitted) -> Page {
    let (groups, fields, _) = (&form.console.groups, &form.form, form.user()?);
    let settings = GroupSettings {
        name: fields.get("name").into(),
        description: fields.get("description").into(),
        open: fields.filled("open").is_some(),
    };
    let saved = match fields.filled("group") {
        Some(_) => groups.edit(&form.caller, &fields.parsed("group")?, &settings).await,
        None => groups.create(&form.caller, &settings).await,
    };
    match saved {
        Ok(stored) => Ok(onward(&Side::Console.link(Group::TYPE, &stored.header.reference), "saved")),
        Err(problem) => {
            let (GroupSettings { name, description, open }, error) = (settings, Some(sentence(&problem)));
            let typed = GroupForm {
                reference: fields.get("group").into(),
                name,
                description,
                open,
                error,
                csrf: form.csrf.clone(),
            };
            refused(&problem, form.show("Groups", "Not saved", &Settings { form: typed })?)
        }
    }
}
