//! What strings are held to beyond the library's own formats: countries, currencies and encoded content.

use base64::{Engine, engine::general_purpose::STANDARD};
use jsonschema::{Keyword, ValidationError, paths::Location};
use serde::de::IgnoredAny;
use serde_json::{Map, Value};

/// The 249 officially assigned codes of ISO 3166-1.
const ALPHA_2: &str = "\
    AD AE AF AG AI AL AM AO AQ AR AS AT AU AW AX AZ BA BB BD BE BF BG BH BI BJ BL BM BN BO BQ BR BS BT BV BW BY BZ \
    CA CC CD CF CG CH CI CK CL CM CN CO CR CU CV CW CX CY CZ DE DJ DK DM DO DZ EC EE EG EH ER ES ET FI FJ FK FM FO \
    FR GA GB GD GE GF GG GH GI GL GM GN GP GQ GR GS GT GU GW GY HK HM HN HR HT HU ID IE IL IM IN IO IQ IR IS IT JE \
    JM JO JP KE KG KH KI KM KN KP KR KW KY KZ LA LB LC LI LK LR LS LT LU LV LY MA MC MD ME MF MG MH MK ML MM MN MO \
    MP MQ MR MS MT MU MV MW MX MY MZ NA NC NE NF NG NI NL NO NP NR NU NZ OM PA PE PF PG PH PK PL PM PN PR PS PT PW \
    PY QA RE RO RS RU RW SA SB SC SD SE SG SH SI SJ SK SL SM SN SO SR SS ST SV SX SY SZ TC TD TF TG TH TJ TK TL TM \
    TN TO TR TT TV TW TZ UA UG UM US UY UZ VA VC VE VG VI VN VU WF WS YE YT ZA ZM ZW";
const ALPHA_3: &str = "\
    ABW AFG AGO AIA ALA ALB AND ARE ARG ARM ASM ATA ATF ATG AUS AUT AZE BDI BEL BEN BES BFA BGD BGR BHR BHS BIH BLM \
    BLR BLZ BMU BOL BRA BRB BRN BTN BVT BWA CAF CAN CCK CHE CHL CHN CIV CMR COD COG COK COL COM CPV CRI CUB CUW CXR \
    CYM CYP CZE DEU DJI DMA DNK DOM DZA ECU EGY ERI ESH ESP EST ETH FIN FJI FLK FRA FRO FSM GAB GBR GEO GGY GHA GIB \
    GIN GLP GMB GNB GNQ GRC GRD GRL GTM GUF GUM GUY HKG HMD HND HRV HTI HUN IDN IMN IND IOT IRL IRN IRQ ISL ISR ITA \
    JAM JEY JOR JPN KAZ KEN KGZ KHM KIR KNA KOR KWT LAO LBN LBR LBY LCA LIE LKA LSO LTU LUX LVA MAC MAF MAR MCO MDA \
    MDG MDV MEX MHL MKD MLI MLT MMR MNE MNG MNP MOZ MRT MSR MTQ MUS MWI MYS MYT NAM NCL NER NFK NGA NIC NIU NLD NOR \
    NPL NRU NZL OMN PAK PAN PCN PER PHL PLW PNG POL PRI PRK PRT PRY PSE PYF QAT REU ROU RUS RWA SAU SDN SEN SGP SGS \
    SHN SJM SLB SLE SLV SMR SOM SPM SRB SSD STP SUR SVK SVN SWE SWZ SXM SYC SYR TCA TCD TGO THA TJK TKL TKM TLS TON \
    TTO TUN TUR TUV TWN TZA UGA UKR UMI URY USA UZB VAT VCT VEN VGB VIR VNM VUT WLF WSM YEM ZAF ZMB ZWE";

pub(super) fn is_country(text: &str) -> bool {
    let codes = if text.len() == 2 { ALPHA_2 } else { ALPHA_3 };
    // Only a whole code can match, since the codes are parted by spaces.
    matches!(text.len(), 2 | 3) && is_upper_case(text) && codes.contains(text)
}

pub(super) fn is_currency(text: &str) -> bool {
    text.len() == 3 && is_upper_case(text)
}

fn is_upper_case(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_uppercase())
}

/// 2020-12 makes the content keywords annotations, so the library does not assert them.
struct Content {
    base64: bool,
    json: bool,
}

type Made<'a> = Result<Box<dyn for<'i> Keyword<'i>>, ValidationError<'a>>;

fn names(value: Option<&Value>, expected: &str) -> bool {
    let essence = value.and_then(Value::as_str).and_then(|text| text.split(';').next());
    essence.is_some_and(|text| text.trim().eq_ignore_ascii_case(expected))
}

pub(super) fn content_encoding<'a>(_: &'a Map<String, Value>, value: &'a Value, _: Location) -> Made<'a> {
    Ok(Box::new(Content { base64: names(Some(value), "base64"), json: false }))
}

pub(super) fn content_media_type<'a>(schema: &'a Map<String, Value>, value: &'a Value, _: Location) -> Made<'a> {
    let encoding = schema.get("contentEncoding");
    let base64 = names(encoding, "base64");
    // Content in an unknown encoding cannot be read.
    let json = names(Some(value), "application/json") && (base64 || encoding.is_none());
    Ok(Box::new(Content { base64: base64 && json, json }))
}

impl<'i> Keyword<'i> for Content {
    fn validate(&self, instance: &'i Value) -> Result<(), ValidationError<'i>> {
        let detail = if self.json { "the content is not JSON" } else { "the value is not base64" };
        if self.is_valid(instance) { Ok(()) } else { Err(ValidationError::custom(detail)) }
    }

    fn is_valid(&self, instance: &'i Value) -> bool {
        let Some(text) = instance.as_str() else { return true };
        let fits = |bytes: &[u8]| {
            !self.json || str::from_utf8(bytes).is_ok_and(|text| serde_json::from_str::<IgnoredAny>(text).is_ok())
        };
        // Bad base64 is the encoding keyword's to report.
        if self.base64 { STANDARD.decode(text).map_or(self.json, |bytes| fits(&bytes)) } else { fits(text.as_bytes()) }
    }
}
