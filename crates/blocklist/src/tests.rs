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
        "Our worst\ndomain,severity\n\nb*d.test,suspend\nc.test,noop\nd.test,maybe\ne.test,silence\ne.test,suspend\n";
    assert_eq!(read(text), (vec!["e.test Block".into()], vec![1, 4, 5, 6, 7]));
}

#[test]
fn what_is_written_reads_back_and_holds_no_formula() {
    for comment in [
        "=SUM(A1)",
        " =1",
        "\u{a0}+1",
        "\n@x",
        "\u{3000}＝1",
        "\u{feff}\t-1",
        " '=1",
        "'quoted'",
        "two\nlines; \"too\"",
    ] {
        let entries =
            [Entry { line: 2, domain: "a.test".parse().unwrap(), severity: Severity::Limit, comment: comment.into() }];
        let text = write(&entries);
        let cell = text.split_once("false,false,").unwrap().1.trim_start_matches('"');
        assert!(cell.starts_with(['\'', 't']), "{text}");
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

#[test]
fn a_severity_is_found_under_any_heading() {
    for text in [
        "Domain,Action\na.test,block\nb.test,limit\nc.test,allow\n",
        "No.;Instance;What we do\n1;a.test;Suspended\n2;b.test;Silenced\n3;c.test;none\n",
        "level\tusers\thost\nsuspend\t5\ta.test\nsilence\t6\tb.test\nnoop\t7\tc.test\n",
        "domain\na.test\nb.test,limit\nc.test,allow\n",
        "domain,notes\na.test,spam\nb.test,limit\nc.test,allow\n",
        "domain,severity,action\na.test,,block\nb.test,suspend,limit\nc.test,,allow\n",
        "Wer;Was\na.test;block\nb.test;limit\nc.test;allow\n",
        "Action (e.g. block),Site\nBlock.,a.test\nlimit,b.test\nallow,c.test\n",
        "a.test\n\n# Silenced servers\nb.test\n\nAllow-list:\nc.test\n",
        "domain,notes\n== Allowed ==,\nc.test,\n// Suspended\na.test,\n# limit only\nb.test,\n",
        "# Limited\na.test,suspend\nb.test\nc.test,noop\n",
        "a.test\nb.test,,limit\nc.test # allow\n",
        r#"["a.test", {"Domain":"b.test","Level":"limit"}, {"domain":"c.test","permission_type":"allow"}]"#,
        r#"[{"domain":"a.test","silenced_at":null}, {"domain":"b.test","silenced_at":"2024-01-01"}, 7]"#,
        r#"{"blocks": {"a.test":"block", "b.test":{"isBlocked":true,"action":"limit"}, "c.test":null}}"#,
    ] {
        let (entries, skipped) = read(text);
        assert_eq!(entries, ["a.test Block", "b.test Limit"], "{text}");
        assert!(!skipped.is_empty(), "{text}");
    }
}

#[test]
fn what_may_be_a_milder_severity_is_never_a_block() {
    for (text, named) in [
        ("Domain,Action\na.test,watch\n", "watch"),
        ("Domain,Action\na.test,\n", "Action"),
        ("Domain,Maßnahme\na.test,stumm\n", "Maßnahme"),
        ("Domain,Action\na.test\n", "Action"),
        ("domain,tier\na.test,2\n", "tier"),
        ("domain\na.test,mute\n", "column 2"),
        ("domain,blocked\na.test,no\n", "blocked"),
        ("a.test,mute\n", "mute"),
        ("a.test,,mute\n", "column 3"),
        ("# Blocked\ndomain,tier\na.test,2\n", "tier"),
        (r#"[{"domain":"a.test","severity":1}]"#, "1"),
        (r#"[{"domain":"a.test","level":{"media":"reject"}}]"#, "level"),
        (r#"{"blocks":{"a.test":{"isBlocked":false,"reason":"forgiven"}}}"#, "isBlocked"),
    ] {
        let list = parse(text.as_bytes()).unwrap();
        assert_eq!(list.entries, [], "{text}");
        assert!(matches!(&list.skipped[..], [only] if only.reason.contains(named)), "{text}: {:?}", list.skipped);
    }
}

#[test]
fn a_list_without_severities_blocks() {
    for text in [
        "domain,reason,date\na.test,spam,2024-01-01\n",
        "#domain,#severity,#reject_media,#public_comment\na.test,,true,spam\n",
        "a.test # spam, and worse\n",
        "Blocklist\n# limited to the worst\n# allow.test\n# from b.test, instance, 2024\na.test,,TRUE,false,spam\n",
        r#"[{"domain":"a.test","comment":"spam","obfuscate":false,"suspended_at":"2024-01-01"}]"#,
        r#"{"publishedAt":"2024-01-01","blocks":{"a.test":{"isBlocked":true,"reason":"spam","tags":["x"],"new":1}}}"#,
    ] {
        assert_eq!(read(text), (vec!["a.test Block spam".into()], vec![]), "{text}");
    }
}

#[test]
fn other_json_is_an_error_that_does_not_quote_it() {
    for text in [r#"{"allows":{"secret.test":{}}}"#, r#"{"blocks":"secret.test"}"#, r#"["secret.test""#] {
        assert!(!parse(text.as_bytes()).unwrap_err().to_string().contains("secret"), "{text}");
    }
}
