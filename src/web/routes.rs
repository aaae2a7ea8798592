//! The four routes.

use std::sync::Arc;

use flate2::{Compression, write::GzEncoder};
use http_body_util::Full;
use hyper::{
    HeaderMap, Method, Request, StatusCode,
    body::{Bytes, Incoming},
    header::{self, HeaderName, HeaderValue},
};
use tokio::sync::Semaphore;

use super::{GuardFile, guard::Guard, status_page};
use crate::{
    collector::Board,
    metrics::{self, Metrics},
};

type Response = hyper::Response<Full<Bytes>>;

/// Rendering is all CPU, so more at once would only cost memory.
static RENDERING: Semaphore = Semaphore::const_new(2);

pub struct Site {
    pub board: Arc<Board>,
    pub metrics: Metrics,
    pub telemetry_path: String,
    pub guard: GuardFile,
}

impl Site {
    pub(super) async fn respond(self: &Arc<Self>, request: Request<Incoming>) -> Response {
        let guard = self.guard.current();
        let mut response = self.route(request, &guard).await;
        response = with(response, header::X_CONTENT_TYPE_OPTIONS, "nosniff");
        response.headers_mut().extend(guard.headers.clone());
        response
    }

    async fn route(self: &Arc<Self>, request: Request<Incoming>, guard: &Guard) -> Response {
        let (request, _) = request.into_parts();
        if ![Method::GET, Method::HEAD].contains(&request.method) {
            let refusal = plain(StatusCode::METHOD_NOT_ALLOWED, "Only GET and HEAD are allowed.\n");
            return with(refusal, header::ALLOW, "GET, HEAD");
        }
        match request.uri.path() {
            "/-/healthy" => return plain(StatusCode::OK, "Healthy.\n"),
            "/-/ready" if self.board.has_snapshot() => return plain(StatusCode::OK, "Ready.\n"),
            "/-/ready" => {
                return plain(StatusCode::SERVICE_UNAVAILABLE, "No complete collection yet.\n");
            }
            _ => {}
        }
        if let Some(auth) = &guard.auth
            && !auth.allows(request.headers.get(header::AUTHORIZATION)).await
        {
            let refusal = plain(StatusCode::UNAUTHORIZED, "Unauthorized.\n");
            return with(refusal, header::WWW_AUTHENTICATE, "Basic realm=\"entra-mfa-exporter\"");
        }
        let gzip = accepts_gzip(&request.headers);
        match request.uri.path() {
            path if path == self.telemetry_path => self.render(move |site| site.scrape(gzip)).await,
            "/" => self.render(|site| Ok(site.status_page())).await,
            _ => plain(StatusCode::NOT_FOUND, "Not found.\n"),
        }
    }

    /// Off the async threads: with hundreds of tenants it takes long enough to hold up probes.
    async fn render(
        self: &Arc<Self>,
        render: impl FnOnce(&Self) -> prometheus::Result<Response> + Send + 'static,
    ) -> Response {
        let (site, permit) = (self.clone(), RENDERING.acquire().await);
        let work = move || {
            let _permit = permit;
            render(&site).inspect_err(|error| tracing::error!(%error, "cannot render a reply"))
        };
        match tokio::task::spawn_blocking(work).await {
            Ok(Ok(response)) => response,
            _ => plain(StatusCode::INTERNAL_SERVER_ERROR, "Internal error; see the log.\n"),
        }
    }

    fn scrape(&self, gzip: bool) -> prometheus::Result<Response> {
        let mut body = Vec::new();
        let response = if gzip {
            let mut encoder = GzEncoder::new(body, Compression::fast());
            self.metrics.render(&self.board, &mut encoder)?;
            with(Response::new(encoder.finish()?.into()), header::CONTENT_ENCODING, "gzip")
        } else {
            self.metrics.render(&self.board, &mut body)?;
            Response::new(body.into())
        };
        let response = with(response, header::VARY, "Accept-Encoding");
        Ok(with(response, header::CONTENT_TYPE, metrics::CONTENT_TYPE))
    }

    fn status_page(&self) -> Response {
        let page =
            status_page::render(&self.board.tenants(), self.board.reloads(), &self.telemetry_path);
        let response =
            with(Response::new(page.into()), header::CONTENT_TYPE, "text/html; charset=utf-8");
        let policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
        with(response, header::CONTENT_SECURITY_POLICY, policy)
    }
}

fn plain(status: StatusCode, text: &'static str) -> Response {
    let mut response = Response::new(text.into());
    *response.status_mut() = status;
    with(response, header::CONTENT_TYPE, "text/plain; charset=utf-8")
}

fn with(mut response: Response, name: HeaderName, value: &'static str) -> Response {
    response.headers_mut().insert(name, HeaderValue::from_static(value));
    response
}

fn accepts_gzip(headers: &HeaderMap) -> bool {
    let values =
        headers.get_all(header::ACCEPT_ENCODING).iter().filter_map(|value| value.to_str().ok());
    values.flat_map(|value| value.split(',')).any(|offer| {
        let (coding, weight) = offer.split_once(';').unwrap_or((offer, ""));
        let is_refused = weight.trim().strip_prefix("q=").is_some_and(|q| q.parse() == Ok(0.0_f32));
        coding.trim().eq_ignore_ascii_case("gzip") && !is_refused
    })
}
