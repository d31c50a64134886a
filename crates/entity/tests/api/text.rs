use versia_entity::text::decode;

#[test]
fn every_encoding_reads_the_same() {
    let text = "name = 'é🌿'\r\nb\rc\n";
    let marked = format!("\u{FEFF}{text}");
    let mut files: Vec<Vec<u8>> = vec![
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
    ];
    for text in [text, &marked] {
        files.push(text.into());
        files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
    }
    for file in files {
        assert_eq!(decode(&file).unwrap(), "name = 'é🌿'\nb\nc\n", "{file:x?}");
    }
}

#[test]
fn an_error_names_its_line_and_cause() {
    for (file, start) in [
        (&b"a\r\nb\r\ncaf\xe9"[..], "line 3: not valid UTF-8"),
        (b"\xff\xfe\n\0\0\xd8", "line 2: not valid UTF-16"),
        (b"\xff\xfea\0b", "line 1: not valid UTF-16"),
    ] {
        let message = decode(file).unwrap_err().to_string();
        assert!(message.starts_with(start), "{message}");
    }
}
