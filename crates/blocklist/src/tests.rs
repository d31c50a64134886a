use super::*;

fn read(text: &str) -> (Vec<String>, Vec<usize>) {
    let list = parse(text.as_bytes()).unwrap();
    let entries = list.entries.iter().map(|entry| format!("{} {:?} {}", entry.domain, entry.severity, entry.comment));
    (entries.map(|entry| entry.trim().to_owned()).collect(), list.skipped.iter().map(|skipped| skipped.line).collect())
}

#[test]
fn every_layout_gives_the_same_list() {
    for text in [
        "#domain,#severity,#public_comment\na.test,suspend,\"x, y\"\nb.test,silence,\n",
        "\u{feff}public_comment;Severity;domain\r\nx, y;SUSPEND;*.A.test\r\n;limit;b.test.\r\n",
        "domain\tseverity\tcomment\na.test\tsuspend\tx, y\n\nseverity\tdomain\nsilence\tb.test\n",
        "a.test,suspend,false,false,\"x, y\",false\nb.test,silence\n",
        r#"[{"domain":"a.test","public_comment":"x, y"},{"domain":"b.test","severity":"silence"}]"#,
    ] {
        assert_eq!(read(text), (vec!["a.test Block x, y".into(), "b.test Limit".into()], vec![]), "{text}");
    }
}

#[test]
fn a_bare_list_may_have_remarks_and_unicode() {
    let text = "# worst first\nbücher.test # spam\nhttps://b.test/\n";
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(parse(&utf16).unwrap().entries, parse(text.as_bytes()).unwrap().entries);
    assert_eq!(read(text).0, ["xn--bcher-kva.test Block spam", "b.test Block"]);
}

#[test]
fn each_skipped_line_is_reported() {
    let text =
        "Blocklist\ndomain,severity\n\nb*d.test,suspend\nc.test,noop\nd.test,maybe\ne.test,silence\ne.test,suspend\n";
    assert_eq!(read(text), (vec!["e.test Block".into()], vec![1, 4, 5, 6, 7]));
}

#[test]
fn what_is_written_reads_back_and_holds_no_formula() {
    for comment in ["=SUM(A1)", "'quoted'", "two\nlines; \"too\""] {
        let entries =
            [Entry { line: 2, domain: "a.test".parse().unwrap(), severity: Severity::Limit, comment: comment.into() }];
        let text = write(&entries);
        assert!(!text.contains(",="), "{text}");
        assert_eq!(parse(text.as_bytes()).unwrap().entries, entries);
    }
}

#[test]
fn an_export_loses_no_block() {
    for (json, expected) in [
        (r#"["*.test"]"#, "test Block"),
        (r#"[{"domain":"a.test","comment":"see\rb.test,suspend,x"}]"#, "a.test Block see b.test,suspend,x"),
    ] {
        let exported = write(&parse(json.as_bytes()).unwrap().entries);
        assert_eq!(read(&exported), (vec![expected.into()], vec![]), "{exported}");
    }
}
