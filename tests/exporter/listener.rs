//! TLS, client certificates, basic auth, and limits on connections.

use std::{
    io::{Read, Write},
    net::TcpStream,
    time::Duration,
};

use nix::sys::resource::{Resource, getrlimit, setrlimit};
use reqwest::{Certificate, Method, blocking::ClientBuilder, tls::Version};

use crate::support::{
    assert_contains,
    exporter::{Exporter, Serving, client},
    pki::{Authority, Identity},
};

pub const TLS: &str = "tls_server_config:\n  cert_file: server.crt\n  key_file: server.key\n";
pub const CLIENT_CERTIFICATES: &str =
    "  client_ca_file: ca.crt\n  client_auth_type: RequireAndVerifyClientCert\n";

pub fn basic_auth(password: &str) -> String {
    let hash =
        bcrypt::hash_with_result(password, 4).unwrap().format_for_version(bcrypt::Version::TwoY);
    format!("basic_auth_users:\n  ada: {hash}\n")
}

fn with_certificate(exporter: Exporter, authority: &Authority) -> Exporter {
    let Identity { certificate, key } = authority.issue(&["127.0.0.1"]);
    exporter.file("server.crt", certificate).file("server.key", key)
}

pub fn guarded(authority: &Authority, web_config: &str) -> Exporter {
    let exporter = with_certificate(Exporter::new(), authority).file("ca.crt", authority.pem());
    let exporter =
        exporter.file("web.yml", web_config).env("ENTRA_EXPORTER_WEB_CONFIG_FILE", "web.yml");
    exporter.env("ENTRA_EXPORTER_DEMO", "true")
}

fn trusting(authority: &Authority) -> ClientBuilder {
    client().tls_certs_only([Certificate::from_pem(authority.pem().as_bytes()).unwrap()])
}

fn can_scrape(serving: &Serving, client: ClientBuilder) -> bool {
    let reply = client.build().unwrap().get(format!("https://{}/metrics", serving.address)).send();
    reply.is_ok_and(|reply| reply.status() == 200)
}

fn status_for(serving: &Serving, user: &str, password: &str) -> u16 {
    let request = client().build().unwrap().get(format!("http://{}/metrics", serving.address));
    request.basic_auth(user, Some(password)).send().unwrap().status().as_u16()
}

#[test]
fn basic_auth_guards_all_but_the_probes() {
    let serving = guarded(&Authority::new(), &basic_auth("open:sesame")).serve("");
    serving.log_when("collection complete");
    let statuses = ["/metrics", "/", "/other", "/-/healthy", "/-/ready"]
        .map(|path| serving.get(path).status());
    assert_eq!(statuses, [401, 401, 401, 200, 200]);
    assert!(serving.get("/").headers().contains_key("www-authenticate"));
    // Twice, the second time past the cache. Eve's password matches the decoy hash.
    for _ in 0..2 {
        let tries =
            [("ada", "open:sesame"), ("ada", "open"), ("eve", "open:sesame"), ("ada:open", "")];
        assert_eq!(
            tries.map(|(user, password)| status_for(&serving, user, password)),
            [200, 401, 401, 401]
        );
    }
}

#[test]
fn a_changed_password_applies_at_once_but_an_emptied_file_opens_nothing() {
    let exporter = guarded(&Authority::new(), &basic_auth("old"));
    let serving = exporter.serve("");
    assert_eq!(status_for(&serving, "ada", "old"), 200);
    exporter.folder.write("web.yml", basic_auth("new") + "\n");
    assert_eq!(["old", "new"].map(|password| status_for(&serving, "ada", password)), [401, 200]);
    exporter.folder.write("web.yml", "");
    assert_eq!(serving.get("/metrics").status(), 401);
    assert_contains(&serving.process.log(), "needs a restart");
}

#[test]
fn a_renewed_certificate_is_picked_up_and_a_broken_one_is_not() {
    let (old, new) = (Authority::new(), Authority::new());
    let exporter = guarded(&old, TLS);
    let serving = exporter.serve("");
    assert!(can_scrape(&serving, trusting(&old)));
    exporter.folder.write("server.crt", new.issue(&["127.0.0.1"]).certificate);
    assert!(can_scrape(&serving, trusting(&old)), "the key does not match yet");
    with_certificate(exporter.clone(), &new);
    assert!(can_scrape(&serving, trusting(&new)));
}

#[test]
fn the_least_tls_version_is_enforced() {
    let authority = Authority::new();
    for (setting, accepts_1_2) in [("", true), ("  min_version: TLS13\n", false)] {
        let serving = guarded(&authority, &format!("{TLS}{setting}")).serve("");
        assert_eq!(
            can_scrape(&serving, trusting(&authority).tls_version_max(Version::TLS_1_2)),
            accepts_1_2
        );
        assert!(can_scrape(&serving, trusting(&authority)));
    }
}

#[test]
fn client_certificates_are_verified_down_to_their_names() {
    let authority = Authority::new();
    let clients = [
        Some(authority.issue(&["prometheus.example"])),
        Some(authority.issue(&["other.example"])),
        Some(Authority::new().issue(&["prometheus.example"])),
        None,
    ];
    let optional =
        CLIENT_CERTIFICATES.replace("RequireAndVerifyClientCert", "VerifyClientCertIfGiven");
    let names = "  client_allowed_sans: [prometheus.example]\n";
    for (settings, admitted) in [
        (CLIENT_CERTIFICATES.to_owned(), [true, true, false, false]),
        (format!("{CLIENT_CERTIFICATES}{names}"), [true, false, false, false]),
        (optional.clone(), [true, true, false, true]),
        (format!("{optional}{names}"), [true, false, false, false]),
    ] {
        let serving = guarded(&authority, &format!("{TLS}{settings}")).serve("");
        let outcomes = clients.each_ref().map(|identity| {
            let identity = identity
                .as_ref()
                .map(|identity| reqwest::Identity::from_pem(identity.pem().as_bytes()).unwrap());
            can_scrape(
                &serving,
                identity.into_iter().fold(trusting(&authority), ClientBuilder::identity),
            )
        });
        assert_eq!(outcomes, admitted, "{settings}");
    }
}

#[test]
fn only_get_and_head_are_served_with_the_configured_headers() {
    let config = "http_server_config:\n  http2: true\n  headers:\n    X-Frame-Options: deny\n";
    let serving = guarded(&Authority::new(), config).serve("");
    for (method, status) in
        [(Method::GET, 200), (Method::HEAD, 200), (Method::POST, 405), (Method::OPTIONS, 405)]
    {
        let reply = client()
            .build()
            .unwrap()
            .request(method, format!("http://{}/metrics", serving.address))
            .send()
            .unwrap();
        assert_eq!(reply.status(), status);
        assert_eq!(reply.headers()["x-frame-options"], "deny");
    }
}

#[test]
fn a_scrape_answers_with_a_thousand_idle_connections_open() {
    let (_, most) = getrlimit(Resource::RLIMIT_NOFILE).unwrap();
    setrlimit(Resource::RLIMIT_NOFILE, most, most).unwrap();
    let serving = Exporter::new().serve("--demo");
    let idle = Vec::from_iter((0..1000).map(|_| TcpStream::connect(&serving.address).unwrap()));
    let descriptors = serving.scrape().sum("process_open_fds").unwrap();
    assert!(descriptors < 560, "{descriptors} descriptors for {} connections", idle.len());
}

#[test]
fn a_stalled_handshake_or_header_is_cut_off() {
    let servers = [guarded(&Authority::new(), TLS).serve(""), Exporter::new().serve("--demo")];
    let mut streams =
        servers.each_ref().map(|serving| TcpStream::connect(&serving.address).unwrap());
    streams[1].write_all(b"GET /metrics HTTP/1.1\r\nHost: ").unwrap();
    for mut stream in streams {
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        assert_eq!(stream.read(&mut [0]).unwrap(), 0);
    }
}
