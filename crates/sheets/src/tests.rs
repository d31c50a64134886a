use std::io::{Cursor, Write};

use serde_json::{Value, json};
use versia_records::{Definition, Record};

use crate::{MAX_ROWS, Options, Outline, Refusal, Table, export::guarded, infer};

fn options(text: &str) -> Options {
    Options::parse(text.split('&').filter_map(|pair| pair.split_once('='))).unwrap()
}

fn definition(fields: &Value) -> Definition {
    let mut json = Outline::new("Thing").to_json();
    json["fields"].as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    Definition::parse_new(&json).unwrap()
}

/// The records, or else the faults as one text.
fn records(definition: &Definition, file: &[u8], with: &str) -> Result<Value, String> {
    let table = Table::read(file, definition, &options(with)).map_err(|refusal| refusal.to_string())?;
    let read = |entry: crate::Entry<'_>| {
        let mut record = Record::new();
        entry.apply(definition, &mut record).map(|_| Value::from(record)).map_err(|faults| faults[0].to_string())
    };
    table.entries(0..table.len()).map(read).collect()
}

fn column(field: &Value, cells: &str, with: &str) -> Result<Value, String> {
    let file = format!("it\n{}", cells.replace('|', "\n"));
    let all = records(&definition(&json!({ "it": field })), file.as_bytes(), &format!("separator=tab&{with}"))?;
    Ok(all.as_array().unwrap().iter().map(|record| record["it"].clone()).collect())
}

#[track_caller]
fn refused(outcome: Result<Value, String>, cause: &str) {
    assert!(outcome.as_ref().is_err_and(|faults| faults.contains(cause)), "expected {cause:?} in {outcome:?}");
}

fn zipped(parts: &[(String, String)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Each sheet is a name and its rows in XML. The style 1 is that of a date.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let each = |part: &dyn Fn(usize, &str) -> String| String::from_iter((1..).zip(sheets).map(|(n, it)| part(n, it.0)));
    let listed = each(&|n, name| format!(r#"<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>"#));
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let related =
        each(&|n, _| format!(r#"<Relationship Id="r{n}" Type="{kind}/worksheet" Target="worksheets/{n}.xml"/>"#));
    let mut parts = vec![
        (
            "_rels/.rels".into(),
            format!(
                r#"<Relationships><Relationship Id="w" Type="{kind}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
            ),
        ),
        ("xl/workbook.xml".into(), format!(r#"<workbook xmlns:r="{kind}"><sheets>{listed}</sheets></workbook>"#)),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{related}</Relationships>")),
        (
            "xl/styles.xml".into(),
            r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#.into(),
        ),
    ];
    for (n, (_, rows)) in (1..).zip(sheets) {
        parts.push((format!("xl/worksheets/{n}.xml"), format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")));
    }
    zipped(&parts)
}

fn texts(cells: &[&str]) -> String {
    cells.iter().map(|text| format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#)).collect()
}

fn sale() -> Definition {
    definition(&json!({
        "buyer": { "type": "string" }, "post_code": { "type": "string" }, "total": { "type": "number" },
        "due": { "type": "string", "format": "date-time" }, "paid": { "type": "boolean" },
        "state": { "type": "string", "enum": ["IN_TRANSIT", "LOST"] },
    }))
}

#[test]
fn a_file_gives_the_same_records_however_it_was_saved() {
    let plain =
        "buyer,post_code,total,due,paid,state\n\"Müller, Söhne\",01067,1250.5,2030-01-31T00:00:00Z,true,IN_TRANSIT\n";
    let german = "Verkäufe, 2030;;\r\n\r\nBuyer;Post Code;TOTAL;Due;Paid;State;\r\n;;\r\nMüller, Söhne;01067;1.250,50;31.01.2030;ja;in transit;\r\n";
    let tabs = "\u{feff}state\tPostCode\ttotal\tdue\tpaid\tbuyer\nIn-Transit\t01067\t$1,250.50\tJan 31st, 2030\tY\tMüller, Söhne";
    let spaced = "sep=,\nbuyer, post-code, total, due, paid, state\n---,---\n\"Müller, Söhne\", 01067, \"1 250,5\", 1/31/30, YES, in_transit";
    let header = texts(&["Buyer", "Post code", "Total", "Due", "Paid", "State"]);
    let numbers = r#"<c><f>A9*2</f><v>1250.5000000000002</v></c><c s="1"><v>47514</v></c><c t="b"><v>1</v></c>"#;
    let rows = format!(
        "<row>{header}</row><row>{}{numbers}{}</row>",
        texts(&["Müller, Söhne", "01067"]),
        texts(&["In transit"])
    );
    for file in [
        plain.into(),
        format!("\u{feff}{plain}").into_bytes(),
        german.chars().map(|letter| letter as u8).collect(),
        tabs.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        spaced.into(),
        workbook(&[("Notes", &format!("<row>{}</row>", texts(&["Read me"]))), ("Sales", &rows)]),
    ] {
        let expected = json!([{
            "buyer": "Müller, Söhne", "post_code": "01067", "total": 1250.5, "due": "2030-01-31T00:00:00Z", "paid": true,
            "state": "IN_TRANSIT",
        }]);
        assert_eq!(records(&sale(), &file, ""), Ok(expected), "{}", String::from_utf8_lossy(&file));
    }
    refused(records(&sale(), &workbook(&[("May", &rows), ("June", &rows)]), ""), "sheet=NAME: May, June");
    assert!(records(&sale(), &workbook(&[("May", &rows), ("June", &rows)]), "sheet=june").is_ok());
    let unsaved = rows.replace("<v>1250.5000000000002</v>", "");
    refused(records(&sale(), &workbook(&[("May", &unsaved)]), ""), "/2/total: has a formula without");
}

#[test]
fn numbers_are_judged_by_their_column() {
    let (number, whole) = (json!({ "type": "number" }), json!({ "type": "integer" }));
    assert_eq!(column(&number, "1,234|2,5", ""), Ok(json!([1.234, 2.5])));
    assert_eq!(
        column(&number, "1,234|2.5|(3)|4-|−5|12,34,567|1'000", ""),
        Ok(json!([1234, 2.5, -3, -4, -5, 1_234_567, 1000]))
    );
    assert_eq!(column(&number, "1.234", "decimal=comma"), Ok(json!([1234])));
    assert_eq!(column(&whole, "1,234|5.0", ""), Ok(json!([1234, 5])));
    refused(column(&number, "7|1.234", ""), "/3/it: can be read two ways; say which with decimal=");
    refused(column(&number, "1.5|2.5|3,5", ""), "/4/it: is written in another way");
    refused(column(&number, "€5|$5", ""), "another currency");
    refused(column(&number, "0.12345678901234567891", ""), "more digits");
    for text in ["12 kg", "5%", "NaN", "-", "1,2,3", "1e", "=1+1"] {
        refused(column(&number, text, ""), "must be a number");
    }
    refused(column(&whole, "1.23457E+15", ""), "must be a whole number");
}

#[test]
fn dates_are_judged_by_their_column() {
    let date = json!({ "type": "string", "format": "date-time" });
    let first = |cells, with| column(&date, cells, with).map(|all| all[0].clone());
    for cells in [
        "01/02/2030|13/02/2030",
        "02/01/2030|02/13/2030",
        "1.2.2030",
        "2030/2/1",
        "20300201",
        "1-Feb-30",
        "1 février 2030",
        "Fri, 01 Feb 2030",
        "2030-02-01 00:00:00",
    ] {
        assert_eq!(first(cells, ""), Ok(json!("2030-02-01T00:00:00Z")), "{cells}");
    }
    refused(first("01/02/2030|03/04/2030", ""), "dates=day-first or dates=month-first");
    assert_eq!(first("01/02/2030", "dates=month-first"), Ok(json!("2030-01-02T00:00:00Z")));
    refused(first("2030-02-01 2:30 PM", ""), "zone=UTC");
    assert_eq!(first("2030-02-01 2:30 PM", "zone=+01:00"), Ok(json!("2030-02-01T14:30:00+01:00")));
    assert_eq!(first("2030-02-01T14:30-0530", ""), Ok(json!("2030-02-01T14:30:00-05:30")));
    for text in ["47514", "30.02.2030", "2030-02-01 25:00Z", "é:é", "1 jui 2030"] {
        refused(first(text, ""), "must be a date");
    }
}

#[test]
fn what_would_lose_data_is_refused_by_its_row() {
    let notes = definition(&json!({ "name": { "type": "string" }, "size": { "type": "integer", "optional": true } }));
    let read = |file: &[u8], with| records(&notes, file, with);
    refused(read(b"name,size\n\"two\nlines\",1\n\nb,x", ""), "/4/size");
    refused(read(b"name,size\na,1\n\"b,2\nc,3\n", ""), "/3: has a quotation mark that is never closed");
    refused(read(b"name,size\na,1\nb,2,3\n", ""), "/3/Column C: has no header");
    refused(read(b"name,colour\na,red\n", ""), "skip=colour");
    assert_eq!(read(b"name,colour\na,red\n", "skip=Colour"), Ok(json!([{ "name": "a" }])));
    refused(read(b"name,Version\na,3\n", ""), "skip=Version");
    refused(read(b"name,size,Size\na,1,2\n", ""), "skip=Size in column C");
    refused(read(b"size\n1\n", ""), "/1/name: is required");
    refused(read(b"name,size\na,1\nTotal,1\n", ""), "last_row=2");
    assert_eq!(read(b"name,size\na,1\nTotal,1\n", "last_row=2"), Ok(json!([{ "name": "a", "size": 1 }])));
    let russian =
        b"name\n\xcf\xf0\xe8\xe2\xe5\xf2 \xe8\xe7 \xcc\xee\xf1\xea\xe2\xfb \xe8 \xf0\xe5\xe3\xe8\xee\xed\xee\xe2";
    refused(read(russian, ""), "encoding=windows-1251");
    assert_eq!(read(russian, "encoding=windows-1251").unwrap()[0]["name"], "Привет из Москвы и регионов");
    refused(read(b"name\n\xc3\xa4\xc3\xb6\n\xff", ""), "line 3");
    refused(read(b"", ""), "empty");
    refused(read(b"PK\x03\x04 cut", ""), "cannot be read as XLSX");
}

#[test]
fn a_file_past_the_limits_is_refused() {
    let is_too_large = |file: &[u8]| matches!(infer("Thing", file, &Options::default()), Err(Refusal::TooLarge(_)));
    assert!(is_too_large("a\n".repeat(MAX_ROWS + 2).as_bytes()));
    let mut stated = zipped(&[("part".into(), "small".into())]);
    let directory = stated.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    stated[directory + 24..][..4].copy_from_slice(&(1_u32 << 30).to_le_bytes());
    assert!(is_too_large(&stated));
}

#[test]
fn an_exported_text_comes_back_as_it_was() {
    for text in ["=1+1", "'=1+1", "'tis", "-5 °C", "@kim"] {
        assert_eq!(column(&json!({ "type": "string" }), &guarded(text), ""), Ok(json!([text])));
    }
}

#[test]
fn an_inferred_definition_takes_its_own_file() {
    let row = |n: usize| {
        format!(
            "{n};0{n}1;{n},5;{:02}.03.2030;{};{};a{n}@b.example;x{n}\n",
            n + 1,
            ["ja", "nein"][n % 2],
            ["red", "blue"][n % 2]
        )
    };
    let file = format!(
        "Stock\nID;Post code;Größe;dueDate;Lent?;Colour;Mail;名前\n{};;;;;;;y",
        String::from_iter((0..20).map(row))
    );
    let outline = infer("spare part", file.as_bytes(), &Options::default()).unwrap();
    let kinds = Vec::from_iter(outline.fields.iter().map(|field| format!("{}: {}", field.name, field.kind().label())));
    let expected = "source_id: Whole number, post_code: Text, grosse: Number, due_date: Date, lent: Yes or no, colour: Text, mail: Email address, column_8: Text";
    assert_eq!(kinds.join(", "), expected);
    let definition = Definition::parse_new(&outline.to_json()).unwrap();
    assert_eq!(definition.entity_ref(), "work.SparePart@v1");
    assert_eq!(definition.fields["colour"].allowed, Some(vec!["blue".into(), "red".into()]));
    let all = records(&definition, file.as_bytes(), "").unwrap();
    assert_eq!(
        (&all[3]["source_id"], &all[3]["post_code"], &all[20]),
        (&json!(3), &json!("031"), &json!({ "column_8": "y" }))
    );
    assert_eq!(Outline::of(&definition).onto(outline.to_json()), outline.to_json());
}

#[test]
fn a_damaged_file_gives_valid_records_or_a_refusal() {
    let file =
        "Buyer;Post code;Total;Due;Paid;State\n\"Zoë; Kim\";01067;(1.250,50 €);31 Jan 30 2:30 pm +01:00;ja;lost\n";
    let (mut random, definition, mut taken) = (fastrand::Rng::with_seed(14), sale(), 0);
    let pieces = Vec::from_iter("\";,.:-+()e0 \t\n'é年\0\u{feff}".chars());
    for _ in 0..400 {
        let mut letters = Vec::from_iter(file.chars());
        for _ in 0..random.usize(1..4) {
            let place = random.usize(..letters.len());
            letters.splice(place..place + random.usize(..2), [pieces[random.usize(..pieces.len())]]);
        }
        let damaged = String::from_iter(letters);
        if let Ok(outline) = infer("Thing", damaged.as_bytes(), &Options::default()) {
            assert!(Definition::parse_new(&outline.to_json()).is_ok(), "{damaged:?}");
        }
        for record in records(&definition, damaged.as_bytes(), "").iter().filter_map(Value::as_array).flatten() {
            assert_eq!(definition.check_new(record.as_object().unwrap()), Ok(()), "{damaged:?}");
            taken += 1;
        }
    }
    assert!(taken > 20, "only {taken} were taken");
}
