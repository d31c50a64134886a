//! Dates and times as people write them.

use chrono::{FixedOffset, NaiveDate, NaiveTime, SecondsFormat};

use crate::header::fold;

/// In English, German, French, Spanish, Italian and Dutch, without accents.
const MONTHS: [&str; 12] = [
    "january januar janner janvier enero gennaio januari",
    "february februar fevrier febrero febbraio februari",
    "march marz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august aout agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
const FILLERS: [&str; 7] = ["st", "nd", "rd", "th", "of", "de", "at"];
/// A year of two digits is below this in the 2000s, as in spreadsheet programs.
const CENTURY_TURNS_AT: i32 = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    DayFirst,
    MonthFirst,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Moment {
    date: NaiveDate,
    time: NaiveTime,
    zone: Option<FixedOffset>,
}

impl Moment {
    /// `None` if it has a time of day, and neither it nor `usual` says in which zone.
    pub fn to_rfc3339(self, usual: Option<FixedOffset>, column_has_times: bool) -> Option<String> {
        let is_date = self.time == NaiveTime::MIN && !column_has_times;
        let zone = self.zone.or(if is_date { FixedOffset::east_opt(0) } else { usual })?;
        Some(
            self.date
                .and_time(self.time)
                .and_local_timezone(zone)
                .single()?
                .to_rfc3339_opts(SecondsFormat::AutoSi, true),
        )
    }

    pub fn is_local_time(self) -> bool {
        self.zone.is_none() && self.time != NaiveTime::MIN
    }
}

/// Whether it is written as `01.02.2030`, which no country does with the month first.
pub(crate) fn is_dotted(text: &str) -> bool {
    text.trim_start_matches(|letter: char| letter.is_ascii_digit()).starts_with('.')
}

pub(crate) fn read(text: &str, order: Order) -> Option<Moment> {
    let text = Some(text).filter(|text| text.len() <= 64)?.to_lowercase();
    let Some(colon) = text.find(':') else {
        return Some(Moment { date: date(&text, order)?, time: NaiveTime::MIN, zone: None });
    };
    let day = text[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit());
    let (time, zone) = clock(&text[day.len()..])?;
    Some(Moment { date: date(day.strip_suffix('t').unwrap_or(day), order)?, time, zone })
}

fn starts_one_of(words: &str, start: &str) -> bool {
    start.len() >= 3 && words.split(' ').any(|word| word.starts_with(start))
}

fn date(text: &str, order: Order) -> Option<NaiveDate> {
    let (mut numbers, mut named) = (Vec::new(), None);
    for part in text.split([' ', '\u{a0}', '-', '/', '.', ',', '年', '月', '日']).filter(|part| !part.is_empty()) {
        let (digits, word) = part.split_at(part.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(part.len()));
        numbers.extend(Some(digits).filter(|digits| !digits.is_empty()));
        let folded = fold(word);
        if !word.is_empty() && !FILLERS.contains(&word) && !starts_one_of(WEEKDAYS, &folded) {
            let mut months = (1..).zip(MONTHS).filter(|(_, names)| starts_one_of(names, &folded));
            named = Some(months.next().filter(|_| named.is_none() && months.next().is_none())?.0);
        }
    }
    let number = |digits: &str| digits.parse::<u32>().ok().filter(|_| digits.len() <= 2);
    let (year, month, day) = match (named, &numbers[..], order) {
        (Some(month), &[year, day], _) if year.len() == 4 => (year, month, day),
        (Some(month), &[day, year], _) => (year, month, day),
        (None, &[all], _) if all.len() == 8 => (&all[..4], number(&all[4..6])?, &all[6..]),
        (None, &[year, month, day], _) if year.len() == 4 => (year, number(month)?, day),
        (None, &[day, month, year], Order::DayFirst) | (None, &[month, day, year], Order::MonthFirst) => {
            (year, number(month)?, day)
        }
        _ => return None,
    };
    let year = match (year.len(), year.parse().ok()?) {
        (4, year) => year,
        (2, year) => year + if year < CENTURY_TURNS_AT { 2000 } else { 1900 },
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year, month, number(day)?)
}

fn clock(text: &str) -> Option<(NaiveTime, Option<FixedOffset>)> {
    let end = text.find(|letter: char| !letter.is_ascii_digit() && !":.,".contains(letter)).unwrap_or(text.len());
    let (digits, rest) = (text[..end].replace(',', "."), text[end..].trim_start());
    let half = ["am", "pm"].into_iter().find(|half| rest.starts_with(half));
    let (digits, formats) = match half {
        Some(half) => (digits + half, ["%I:%M:%S%.f%P", "%I:%M%P"]),
        None => (digits, ["%H:%M:%S%.f", "%H:%M"]),
    };
    let time = formats.iter().find_map(|format| NaiveTime::parse_from_str(&digits, format).ok())?;
    match rest[half.map_or(0, str::len)..].trim() {
        "" => Some((time, None)),
        rest => Some((time, Some(zone(rest)?))),
    }
}

/// `text` is in lower case.
pub(crate) fn zone(text: &str) -> Option<FixedOffset> {
    let offset = ["utc", "gmt", "z"].iter().find_map(|name| text.strip_prefix(name)).unwrap_or(text).replace(':', "");
    let Some(digits) = offset.strip_prefix(['+', '-']) else {
        return FixedOffset::east_opt(0).filter(|_| offset.is_empty());
    };
    let number = i32::from(digits.parse::<u16>().ok()?);
    let (hours, minutes) = if digits.len() <= 2 { (number, 0) } else { (number / 100, number % 100) };
    let seconds = (hours * 60 + minutes) * if offset.starts_with('-') { -60 } else { 60 };
    FixedOffset::east_opt(seconds).filter(|_| minutes < 60)
}
