//! The languages that the composer offers. A note may have any other tag.

/// Each tag, and the language's own name for itself.
#[rustfmt::skip]
pub const LANGUAGES: &[(&str, &str)] = &[
    ("id", "Bahasa Indonesia"), ("ca", "Català"), ("cs", "Čeština"), ("cy", "Cymraeg"), ("da", "Dansk"),
    ("de", "Deutsch"), ("et", "Eesti"), ("en", "English"), ("es", "Español"), ("eo", "Esperanto"), ("eu", "Euskara"),
    ("fr", "Français"), ("ga", "Gaeilge"), ("gl", "Galego"), ("hr", "Hrvatski"), ("is", "Íslenska"), ("it", "Italiano"),
    ("sw", "Kiswahili"), ("lv", "Latviešu"), ("lt", "Lietuvių"), ("hu", "Magyar"), ("nl", "Nederlands"), ("no", "Norsk"),
    ("pl", "Polski"), ("pt", "Português"), ("ro", "Română"), ("sk", "Slovenčina"), ("sl", "Slovenščina"), ("fi", "Suomi"),
    ("sv", "Svenska"), ("vi", "Tiếng Việt"), ("tr", "Türkçe"), ("el", "Ελληνικά"), ("bg", "Български"), ("ru", "Русский"),
    ("sr", "Српски"), ("uk", "Українська"), ("he", "עברית"), ("ur", "اردو"), ("ar", "العربية"), ("fa", "فارسی"),
    ("hi", "हिन्दी"), ("bn", "বাংলা"), ("ta", "தமிழ்"), ("th", "ไทย"), ("ko", "한국어"), ("zh", "中文"), ("ja", "日本語"),
];

pub fn name(tag: &str) -> Option<&'static str> {
    LANGUAGES.iter().find(|(known, _)| *known == tag).map(|(_, name)| *name)
}
