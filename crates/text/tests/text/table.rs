use versia_text::table::{decode, rows};

fn read(bytes: &[u8]) -> Vec<(usize, String)> {
    rows(&decode(bytes)).map(|row| (row.line, row.cells.join("/"))).collect()
}

#[test]
fn a_file_is_read_however_it_was_saved() {
    let utf16: Vec<u8> =
        "\u{feff}Café amis\ta@b.test\r\n\r\nThé, etc\tc@d.test\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for file in [
        "Café amis,a@b.test\n\n\"Thé, etc\",c@d.test".as_bytes(),
        "\u{feff}Café amis; a@b.test\r\n;\r\nThé, etc;c@d.test\r\n".as_bytes(),
        b"Caf\xe9 amis|a@b.test\r\rTh\xe9, etc|c@d.test\r",
        &utf16,
    ] {
        assert_eq!(read(file), [(1, "Café amis/a@b.test".into()), (3, "Thé, etc/c@d.test".into())], "{file:?}");
    }
    assert_eq!(read(b"sep=;\na,b;c\n"), [(2, "a,b/c".into())]);
}
