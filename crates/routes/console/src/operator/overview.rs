//! The operator's first page: figures, and plots of the last day.

use askama::Template;
use versia_core::{
    metrics::{Overview, TrafficSample},
    time::{now, rfc3339},
};

use crate::{page::Page, session::Operator};

const BARS: i64 = 96;
const BAR_MS: i64 = 15 * 60_000;
const HEIGHT: i64 = 60;

struct Plot {
    name: &'static str,
    /// The day's sum, or its peak.
    figure: i64,
    unit: &'static str,
    peak: i64,
    /// Each bar's place, height and title.
    bars: Vec<(i64, i64, String)>,
    tone: &'static str,
}

fn plot(
    name: &'static str,
    tone: &'static str,
    start: i64,
    samples: &[TrafficSample],
    value: fn(&TrafficSample) -> i64,
    is_level: bool,
) -> Plot {
    let mut values = [0; BARS as usize];
    for sample in samples {
        if let Some(bar) = usize::try_from((sample.at - start) / BAR_MS).ok().and_then(|index| values.get_mut(index)) {
            *bar = if is_level { value(sample).max(*bar) } else { *bar + value(sample) };
        }
    }
    let peak = values.into_iter().max().unwrap_or(0);
    let bar = |(index, value): (i64, i64)| {
        (
            index * 4,
            (value * HEIGHT / peak).max(2),
            format!("{value} from {} UTC", &rfc3339(start + index * BAR_MS)[11..16]),
        )
    };
    let bars = (0..).zip(values).filter(|(_, value)| *value > 0).map(bar).collect();
    let (figure, unit) = if is_level { (peak, "at most") } else { (values.iter().sum(), "in a day") };
    Plot { name, figure, unit, peak, bars, tone }
}

#[derive(Template)]
#[template(path = "operator/overview.html")]
struct OverviewPage<'a> {
    domain: &'a str,
    /// Each figure's value, name and page, and whether it needs attention.
    figures: [(u64, &'static str, &'static str, bool); 4],
    plots: [Plot; 4],
    is_new: bool,
    database: &'static str,
    key: String,
}

pub async fn show(Operator(visit): Operator) -> Page {
    let (console, start) = (&visit.console, (now() / BAR_MS - BARS + 1) * BAR_MS);
    let Overview { peers, failing_peers: failing, queued_deliveries: queued, open_reports: reports, samples } =
        console.metrics.overview(start).await?;
    let page = OverviewPage {
        domain: console.instance.domain(),
        figures: [
            (peers, "Peers", "/console/peers", false),
            (failing, "Failing or dead", "/console/peers", failing > 0),
            (queued, "Queued deliveries", "/console/deliveries?state=queued", false),
            (reports, "Open reports", "/console/reports", reports > 0),
        ],
        plots: [
            plot("Traffic in", "accent", start, &samples, |sample| sample.inbound, false),
            plot("Traffic out", "accent", start, &samples, |sample| sample.outbound, false),
            plot("Refusals", "bad", start, &samples, |sample| sample.refused, false),
            plot("Queue depth", "warn", start, &samples, |sample| sample.queued, true),
        ],
        is_new: console.accounts.first(1).await?.is_empty(),
        database: if console.config.database.url.is_some() { "PostgreSQL" } else { "SQLite" },
        key: console.instance.signer().public_key().to_spki_base64(),
    };
    visit.show("Overview", "Overview", &page)
}
