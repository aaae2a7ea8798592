//! The listener's basic auth, methods, headers and limits.

use std::{
    io::{Read, Write},
    net::TcpStream,
    time::Duration,
};

use nix::sys::resource::{Resource, getrlimit, setrlimit};
use reqwest::Method;

use crate::support::{
    assert_contains,
    exporter::{Exporter, Serving, client},
    guarded::{TLS, basic_auth, guarded},
    pki::Authority,
};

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

#[test]
fn the_rate_limit_spares_the_probes_and_zero_is_off() {
    for (limit, third) in [
        ("{interval: 1h, burst: 2}", 429),
        ("{interval: 0, burst: 2}", 200),
        ("{interval: '1.5s', burst: 0}", 200),
        ("", 200),
    ] {
        let serving = guarded(&Authority::new(), &format!("rate_limit: {limit}")).serve("");
        let statuses = ["/metrics", "/-/healthy", "/", "/metrics", "/-/healthy"]
            .map(|path| serving.get(path).status());
        assert_eq!(statuses, [200, 200, 200, third, 200], "{limit}");
    }
}
