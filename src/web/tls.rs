//! The listener's side of TLS, client certificates included.

use std::{io, net::IpAddr, sync::Arc};

use rustls::{
    RootCertStore, ServerConfig,
    server::WebPkiClientVerifier,
    version::{TLS12, TLS13},
};
use tokio::net::TcpStream;
use tokio_rustls::{TlsAcceptor, server::TlsStream};
use x509_parser::extensions::GeneralName;

use crate::config::web::{TlsConfig, TlsVersion};

pub struct Tls {
    acceptor: TlsAcceptor,
    allowed_sans: Vec<String>,
}

impl Tls {
    pub fn new(config: TlsConfig) -> Result<Self, String> {
        let versions = [(TlsVersion::V12, &TLS12), (TlsVersion::V13, &TLS13)];
        let versions = versions.iter().filter(|(version, _)| config.versions.contains(version));
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let builder = ServerConfig::builder_with_provider(provider.clone())
            .with_protocol_versions(&Vec::from_iter(versions.map(|(_, version)| *version)))
            .map_err(|error| error.to_string())?;
        let (builder, allowed_sans) = match config.clients {
            None => (builder.with_no_client_auth(), Vec::new()),
            Some(clients) => {
                let mut roots = RootCertStore::empty();
                for root in clients.roots {
                    roots.add(root).map_err(|error| format!("client_ca_file: {error}"))?;
                }
                let mut verifier =
                    WebPkiClientVerifier::builder_with_provider(roots.into(), provider);
                if !clients.required {
                    verifier = verifier.allow_unauthenticated();
                }
                let verifier =
                    verifier.build().map_err(|error| format!("client_ca_file: {error}"))?;
                (builder.with_client_cert_verifier(verifier), clients.allowed_sans)
            }
        };
        let mut server = builder
            .with_single_cert(config.chain, config.key)
            .map_err(|error| format!("cert_file and key_file are not a usable pair ({error})"))?;
        server.ignore_client_order = config.prefer_server_cipher_suites;
        server.alpn_protocols = vec![b"http/1.1".into(), b"http/1.0".into()];
        Ok(Self { acceptor: Arc::new(server).into(), allowed_sans })
    }

    pub async fn accept(&self, stream: TcpStream) -> io::Result<TlsStream<TcpStream>> {
        let stream = self.acceptor.accept(stream).await?;
        let leaf = stream.get_ref().1.peer_certificates().and_then(<[_]>::first);
        if self.allowed_sans.is_empty() || leaf.is_some_and(|leaf| self.has_allowed_san(leaf)) {
            Ok(stream)
        } else {
            Err(io::Error::other("the client's certificate has none of client_allowed_sans"))
        }
    }

    fn has_allowed_san(&self, der: &[u8]) -> bool {
        let Ok((_, certificate)) = x509_parser::parse_x509_certificate(der) else {
            return false;
        };
        let extension = certificate.subject_alternative_name().ok().flatten();
        let mut names = extension.iter().flat_map(|extension| &extension.value.general_names);
        names.any(|name| self.allowed_sans.iter().any(|allowed| is_named(name, allowed)))
    }
}

fn is_named(name: &GeneralName<'_>, allowed: &str) -> bool {
    match (name, allowed.parse()) {
        (
            GeneralName::DNSName(text) | GeneralName::RFC822Name(text) | GeneralName::URI(text),
            _,
        ) => *text == allowed,
        (GeneralName::IPAddress(bytes), Ok(IpAddr::V4(address))) => *bytes == address.octets(),
        (GeneralName::IPAddress(bytes), Ok(IpAddr::V6(address))) => *bytes == address.octets(),
        _ => false,
    }
}
