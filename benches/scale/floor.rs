//! The least that any reader must do: fetch, gunzip, and only validate the JSON.

use std::{env, io::Read};

use crate::support::{
    entra::{REPORT, TOKEN_PREFIX},
    exporter::client,
};

#[derive(serde::Deserialize)]
struct Page {
    #[serde(rename = "@odata.nextLink")]
    link: Option<String>,
    value: Vec<serde::de::IgnoredAny>,
}

pub fn run() {
    let root = reqwest::Certificate::from_pem(&std::fs::read("ca.pem").unwrap()).unwrap();
    let client = client().tls_certs_only([root]).build().unwrap();
    let mut link = Some(env::var("ENTRA_EXPORTER_GRAPH_URL").unwrap() + REPORT);
    let (mut text, mut rows) = (String::new(), 0);
    while let Some(url) = link {
        let packed = client.get(url).bearer_auth(TOKEN_PREFIX).send().unwrap().bytes().unwrap();
        text.clear();
        flate2::bufread::GzDecoder::new(&packed[..]).read_to_string(&mut text).unwrap();
        let page: Page = serde_json::from_str(&text).unwrap();
        rows += page.value.len();
        link = page.link;
    }
    println!("{rows}");
}
