//! The demo behind a `--web.config.file`.

use super::{
    exporter::Exporter,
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

pub fn with_certificate(exporter: Exporter, authority: &Authority) -> Exporter {
    let Identity { certificate, key } = authority.issue(&["127.0.0.1"]);
    exporter.file("server.crt", certificate).file("server.key", key)
}

pub fn guarded(authority: &Authority, web_config: &str) -> Exporter {
    let exporter = with_certificate(Exporter::demo(), authority).file("ca.crt", authority.pem());
    exporter.file("web.yml", web_config).env("ENTRA_EXPORTER_WEB_CONFIG_FILE", "web.yml")
}
