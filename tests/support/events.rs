//! Reading server-sent events.

use super::{Value, in_time};

#[derive(Debug, Default)]
pub struct Event {
    pub id: String,
    pub name: String,
    pub data: Value,
}

pub struct Events {
    stream: reqwest::Response,
    unread: Vec<u8>,
}

impl Events {
    pub(super) async fn open(request: reqwest::RequestBuilder) -> Self {
        let stream = in_time("the event stream", request.send()).await.unwrap();
        assert_eq!(stream.status(), 200);
        Self { stream, unread: Vec::new() }
    }

    /// The next event, or `None` once the node has closed the stream.
    pub async fn next(&mut self) -> Option<Event> {
        let read = async {
            loop {
                while let Some(end) = memchr::memmem::find(&self.unread, b"\n\n") {
                    let event = parse(&String::from_utf8(self.unread.drain(..end + 2).collect()).unwrap());
                    if !event.name.is_empty() {
                        return Some(event);
                    }
                }
                self.unread.extend(self.stream.chunk().await.ok()??);
            }
        };
        in_time("an event", read).await
    }

    /// The events up to and including the first with this name about this entity.
    pub async fn through(&mut self, name: &str, reference: &str) -> Vec<Event> {
        let mut events = Vec::new();
        loop {
            let event = self.next().await.expect("an open stream");
            let is_last = event.name == name && event.data["reference"] == reference;
            events.push(event);
            if is_last {
                return events;
            }
        }
    }
}

fn parse(block: &str) -> Event {
    let mut event = Event::default();
    for (field, value) in block.lines().filter_map(|line| line.split_once(':')) {
        match field {
            "id" => event.id = value.trim().into(),
            "event" => event.name = value.trim().into(),
            "data" => event.data = serde_json::from_str(value).unwrap(),
            _ => {}
        }
    }
    event
}
