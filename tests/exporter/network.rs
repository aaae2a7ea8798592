//! Proxies, roots and clouds.

use std::{
    io::{self, BufReader, Write},
    net::TcpStream,
    sync::Arc,
    thread,
};

use parking_lot::Mutex;

use crate::support::{
    assert_contains,
    entra::Entra,
    exporter::Exporter,
    rows::users,
    server::{Request, Server, read_request},
};

/// A CONNECT proxy that leads every host name to the fake, and never looks one up.
struct Proxy {
    server: Server,
    tunnels: Arc<Mutex<Vec<Request>>>,
}

impl Proxy {
    fn to(entra: &Entra) -> Self {
        let (fake, tunnels) = (entra.server.address, Arc::new(Mutex::new(Vec::new())));
        let seen = tunnels.clone();
        let server = Server::raw(move |mut client| {
            let mut incoming = BufReader::new(client.try_clone()?);
            let request = read_request(&mut incoming, 0)?;
            seen.lock().push(request);
            let mut upstream = TcpStream::connect(fake)?;
            let mut replies = upstream.try_clone()?;
            client.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
            thread::spawn(move || io::copy(&mut replies, &mut client));
            io::copy(&mut incoming, &mut upstream)?;
            upstream.shutdown(std::net::Shutdown::Both)
        });
        Self { server, tunnels }
    }

    fn apply(&self, exporter: Exporter) -> Exporter {
        exporter.env("HTTPS_PROXY", format!("http://name:word@{}", self.server.address))
    }
}

#[test]
fn each_cloud_has_its_hosts_and_both_calls_take_the_proxy() {
    for (cloud, login, graph) in [
        ("public", "login.microsoftonline.com", "graph.microsoft.com"),
        ("usgov", "login.microsoftonline.us", "graph.microsoft.us"),
        ("usgov-dod", "login.microsoftonline.us", "dod-graph.microsoft.us"),
        ("china", "login.chinacloudapi.cn", "microsoftgraph.chinacloudapi.cn"),
    ] {
        let entra = Entra::paged(users(3, 3), 2);
        let proxy = Proxy::to(&entra);
        let exporter = proxy
            .apply(entra.exporter())
            .env("AZURE_AUTHORITY_HOST", "")
            .env("ENTRA_EXPORTER_GRAPH_URL", "");
        exporter.env("ENTRA_EXPORTER_CLOUD", cloud).once().assert(&[("entra_users", 3)]);

        let mut tunnels = proxy.tunnels.lock().clone();
        tunnels.dedup_by_key(|tunnel| tunnel.target.clone());
        assert_eq!(
            Vec::from_iter(tunnels.iter().map(Request::path)),
            [format!("{login}:443"), format!("{graph}:443")]
        );
        assert_eq!(tunnels[0].header("proxy-authorization"), "Basic bmFtZTp3b3Jk");
        assert_eq!(
            entra.requests(Request::is_for_token)[0].parameter("scope").unwrap(),
            format!("https://{graph}/.default")
        );
    }
}

#[test]
fn no_proxy_is_honoured() {
    let entra = Entra::new(users(3, 3));
    let proxy = Proxy::to(&entra);
    proxy.apply(entra.exporter()).env("NO_PROXY", "127.0.0.1").once();
    assert!(proxy.tunnels.lock().is_empty());
    proxy.apply(entra.exporter()).env("NO_PROXY", "").once();
    assert!(!proxy.tunnels.lock().is_empty());
}

#[test]
fn the_ca_file_adds_to_the_systems_roots() {
    let (entra, other) = (Entra::new(users(3, 3)), Entra::new(Vec::new()));
    let exporter = entra.exporter().env("ENTRA_EXPORTER_GRAPH_CA_FILE", &other.ca_file);
    assert_contains(&exporter.once_fails("network"), "is not trusted");
    exporter.env("SSL_CERT_FILE", &entra.ca_file).once().assert(&[("entra_users", 3)]);
}

#[test]
fn missing_roots_are_a_clear_error_and_only_for_graph() {
    let entra = Entra::new(users(3, 3));
    let rootless = entra
        .exporter()
        .file("empty", "")
        .env("SSL_CERT_FILE", "empty")
        .env("ENTRA_EXPORTER_GRAPH_CA_FILE", "");
    assert_contains(
        &rootless.run("once").exited_with(2).stderr,
        "install the system's CA certificates",
    );
    assert_contains(
        &rootless.run("once --graph.ca-file empty").exited_with(2).stderr,
        "expected PEM certificates",
    );
    rootless.run("once --demo").succeeded();
}

#[test]
fn a_tenants_own_cloud_beats_the_sign_in_host_of_another() {
    let (public, china) = ("login.microsoftonline.com", "login.chinacloudapi.cn");
    let entra = Entra::new(users(1, 1));
    let fake = entra.server.address.to_string();
    for (variable, keys, host) in [
        (public, "cloud: china", china),
        (china, "cloud: public", public),
        (china, "", china),
        (&fake, "cloud: china", &fake),
    ] {
        let proxy = Proxy::to(&entra);
        let exporter = proxy
            .apply(entra.exporter())
            .env("AZURE_AUTHORITY_HOST", format!("https://{variable}/"));
        exporter.config(format!("tenants: [{{tenant_id: t, {keys}}}]")).once();
        assert_eq!(entra.requests(Request::is_for_token).pop().unwrap().header("host"), host);
    }
}

#[test]
fn the_scope_can_be_set_for_a_cloud_that_is_not_listed() {
    let entra = Entra::new(users(1, 1));
    let exporter = entra.exporter().env("ENTRA_EXPORTER_GRAPH_SCOPE", "https://a.example/.default");
    exporter.once();
    exporter.config("tenants: [{tenant_id: t, graph_scope: 'https://b.example/.default'}]").once();
    let scopes = entra
        .requests(Request::is_for_token)
        .into_iter()
        .filter_map(|request| request.parameter("scope"));
    assert_eq!(
        Vec::from_iter(scopes),
        ["https://a.example/.default", "https://b.example/.default"]
    );
}
