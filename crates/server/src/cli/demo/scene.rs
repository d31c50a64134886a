//! People and notes that give each page of the console something to show.

use anyhow::Result;
use reqwest::Method;
use serde_json::{Value, json};

use super::person::Person;

/// Returns everybody.
pub async fn set<'a>([alice, bob]: [Person<'a>; 2]) -> Result<[Person<'a>; 6]> {
    let (north, south) = (alice.site, bob.site);
    let people = [
        alice,
        bob,
        Person::new(north, "carol", "Carol 🐝", "Keeps bees on a roof. Mends bicycles, and writes about both.").await?,
        Person::new(south, "dave", "Dave", "Bakes before dawn. Ask me about rye.").await?,
        Person::new(north, "erin", "Erin", "Walks the coast, one bay each weekend.").await?,
        Person::new(south, "fumi", "Fumi", "Translator. 日本語と英語で書きます。").await?,
    ];
    let [alice, bob, carol, dave, erin, fumi] = &people;
    for other in [bob, carol, dave, erin, fumi] {
        alice.follow(other).await?;
    }
    for (follower, followee) in [(carol, alice), (dave, alice), (fumi, alice), (bob, carol), (bob, dave), (bob, erin)] {
        follower.follow(followee).await?;
    }
    write_in_private(&people).await?;
    discuss(&people).await?;
    write_notes(&people).await?;
    for reader in [alice, bob] {
        arrange(reader, [carol, dave]).await?;
    }
    Ok(people)
}

async fn write_in_private([alice, bob, carol, dave, ..]: &[Person<'_>; 6]) -> Result<()> {
    let direct = |parent: Option<&str>| json!({ "visibility": "direct", "replies_to": parent });
    let asked = bob.write("@alice@north.test Could I borrow your ladder on Saturday?", direct(None)).await?;
    alice.site.until(&format!("/entities/Note/{asked}"), Value::is_object).await?;
    let answered = alice.write("@bob@south.test Of course. It is behind the shed.", direct(Some(&asked))).await?;
    bob.site.until(&format!("/entities/Note/{answered}"), Value::is_object).await?;
    bob.write("@alice@north.test Thanks! I will bring it back with apples.", direct(Some(&answered))).await?;
    carol.write("@alice @dave@south.test Honey for bread, same place as last time?", direct(None)).await?;
    dave.write("The new starter has a name now. It is Gerald.", json!({ "visibility": "followers" })).await.map(drop)
}

async fn write_notes([alice, bob, carol, dave, erin, fumi]: &[Person<'_>; 6]) -> Result<()> {
    erin.write(
        "It was the lighthouse keeper all along.",
        json!({ "visibility": "unlisted", "warning": "The end of the book" }),
    )
    .await?;
    bob.write("Two goals in the last minute. What a night for football!", json!({})).await?;
    fumi.write("今朝、庭の梅が咲きました。春はもうすぐです。 #garden", json!({ "language": "ja" })).await?;

    let walk = erin.write("Nine kilometres of cliff path, and one seal.", json!({})).await?;
    let edit = json!({ "text": "Nine kilometres of cliff path, and *three* seals. The tea was still warm. #walking" });
    erin.call(Method::PUT, &format!("/posts/{walk}"), edit).await?;
    alice.call(Method::PUT, &format!("/bookmarks/{walk}"), Value::Null).await?;

    let harvest = "First harvest from the greenhouse: eleven tomatoes and one very proud cucumber. #garden";
    let harvest = alice.write(harvest, json!({ "language": "en" })).await?;
    for fan in [carol, dave, erin, fumi, bob] {
        fan.publish(json!({ "type": "pub.versia:likes/Like", "liked": harvest })).await?;
    }
    fumi.publish(json!({ "type": "pub.versia:reactions/Reaction", "object": harvest, "content": "🍅" })).await?;
    bob.publish(json!({ "type": "pub.versia:share/Share", "shared": harvest })).await?;

    let options = json!({ "poll": { "options": ["Dark rye", "Walnut and fig", "Plain white, be honest"] } });
    let poll = dave.write("Which loaf should I bake for Saturday's market? #baking", options).await?;
    for (voter, option) in [(bob, 1), (fumi, 1), (carol, 0), (erin, 1)] {
        voter.publish(json!({ "type": "pub.versia:polls/Vote", "poll": poll, "option": option })).await?;
    }
    carol.write("My bees would like some of the credit for this.", json!({ "quotes": harvest })).await.map(drop)
}

/// A thread that crosses between the nodes, and forks.
async fn discuss([alice, bob, carol, dave, erin, _]: &[Person<'_>; 6]) -> Result<()> {
    let question = "The bees made it through the winter! Opened the hive this morning and found **six frames** of \
        brood. When would you add a second box? #bees #garden";
    let question = carol.write(question, json!({})).await?;
    let answer = async |who: &Person<'_>, parent: &str, words: &str| {
        let note = who.write(words, json!({ "replies_to": parent })).await?;
        carol.site.until(&format!("/entities/Note/{note}"), Value::is_object).await.map(|_| note)
    };
    let advice = answer(bob, &question, "When they cover eight of the ten frames, and not before.").await?;
    let doubt = answer(carol, &advice, "Even while the nights are still cold?").await?;
    answer(erin, &doubt, "Then wait a week. Too much room chills the brood.").await?;
    let warning =
        answer(dave, &doubt, "I waited last year, and they moved into the plum tree of @alice@north.test.").await?;
    answer(alice, &warning, "They were very good guests.").await?;
    for fan in [alice, bob, erin] {
        fan.publish(json!({ "type": "pub.versia:likes/Like", "liked": question })).await?;
    }
    erin.publish(json!({ "type": "pub.versia:share/Share", "shared": question })).await.map(drop)
}

/// Gives a reader a list, a followed hashtag and a filter.
async fn arrange(reader: &Person<'_>, members: [&Person<'_>; 2]) -> Result<()> {
    let list = reader.call(Method::POST, "/lists", json!({ "title": "Market stalls" })).await?;
    let id = list["id"].as_str().map_or_else(|| list["id"].to_string(), String::from);
    for member in members {
        reader.call(Method::PUT, &format!("/lists/{id}/members/{}", member.reference), Value::Null).await?;
    }
    reader.call(Method::PUT, "/followed_tags/garden", Value::Null).await?;
    let keywords = json!([{ "text": "football", "whole_word": true }]);
    let filter = json!({ "title": "Sport", "contexts": ["home", "public"], "action": "warn", "keywords": keywords });
    reader.call(Method::POST, "/filters", filter).await.map(drop)
}
