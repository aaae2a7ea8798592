//! Microsoft Graph: the report, one user, and a group's members.

mod body;
mod connector;
mod credential;
pub mod errors;
mod http;
mod pacing;
mod page;
mod request;
pub mod retry;

use std::{collections::HashSet, hash::BuildHasher, sync::Arc};

pub use connector::Connector;
use url::Url;

use self::{
    errors::Api,
    request::Requester,
    retry::{Mishap, Next},
};
use super::Activity;
use crate::{failure::Failure, registration::Sink};

const REPORT: [&str; 4] = ["v1.0", "reports", "authenticationMethods", "userRegistrationDetails"];
/// What a page of the report has been seen to hold.
pub const PAGE_ROWS: usize = 1000;
const MAX_PAGES: usize = 20_000;
const MAX_RESTARTS: u32 = 2;

pub struct Graph {
    origin: Url,
    requester: Requester,
    activity: Arc<Activity>,
}

impl Graph {
    /// When the certificate ended or ends, as of reading the configuration. In Unix seconds.
    pub fn credential_expiry(&self) -> Option<i64> {
        self.requester.tokens.expiry_at_start
    }

    pub(super) fn forget_token(&self) {
        self.requester.tokens.forget();
    }

    pub async fn sign_in(&self) -> Result<(), Failure> {
        Ok(self.requester.sign_in().await?)
    }

    pub(super) async fn report(&self, sink: &mut impl Sink) -> Result<(), Failure> {
        self.walk(&self.url(REPORT), Api::Report, sink, |rows| self.activity.set_rows_read(rows))
            .await
    }

    /// Reads up to the first page with rows. Returns whether more pages follow.
    pub async fn first_page(&self, sink: &mut impl Sink) -> Result<bool, Failure> {
        let stop = |rows| rows > 0;
        Ok(self.follow(&self.url(REPORT), Api::Report, sink, stop).await?)
    }

    pub(super) async fn members(
        &self,
        group_id: &str,
        sink: &mut impl Sink,
    ) -> Result<(), Failure> {
        let mut url = self.url(["v1.0", "groups", group_id, "transitiveMembers"]);
        url.set_query(Some("$select=id&$top=999"));
        self.walk(&url, Api::Group, sink, |_| {}).await
    }

    pub(super) async fn get(&self, id: &str, sink: &mut impl Sink) -> Result<(), Failure> {
        // A URL cannot hold these as a segment, and no user has them as an id.
        if ["", ".", ".."].contains(&id) {
            return Ok(());
        }
        let url = self.url(REPORT.into_iter().chain([id]));
        match self.requester.get(&url, Api::Report, true, |body| page::read_one(body, sink)).await {
            Err(mishap) if mishap.failure.status == Some(404) => Ok(()),
            other => Ok(other?),
        }
    }

    pub(super) async fn find_by_name(
        &self,
        upn: &str,
        sink: &mut impl Sink,
    ) -> Result<(), Failure> {
        let filter = format!("userPrincipalName eq '{}'", upn.replace('\'', "''"));
        let filter = String::from_iter(url::form_urlencoded::byte_serialize(filter.as_bytes()));
        let mut url = self.url(REPORT);
        url.set_query(Some(&format!("$filter={}", filter.replace('+', "%20"))));
        match self.walk(&url, Api::Report, sink, |_| {}).await {
            Err(failure) if failure.status == Some(400) => {
                tracing::warn!("Graph refused the filter; reading the whole report instead");
                self.report(sink).await
            }
            other => other,
        }
    }

    fn url<'a>(&self, segments: impl IntoIterator<Item = &'a str>) -> Url {
        let mut url = self.origin.clone();
        if let Ok(mut path) = url.path_segments_mut() {
            path.clear().extend(segments);
        }
        url
    }

    /// Reads every page, from the first again when a page token expires.
    async fn walk(
        &self,
        first: &Url,
        api: Api,
        sink: &mut impl Sink,
        on_page: impl Fn(usize),
    ) -> Result<(), Failure> {
        let mut restarts = 0;
        loop {
            sink.rewind(0);
            let never_stop = |rows| {
                on_page(rows);
                false
            };
            match self.follow(first, api, sink, never_stop).await {
                Ok(_) => return Ok(()),
                Err(Mishap { next: Next::Restart, .. }) if restarts < MAX_RESTARTS => restarts += 1,
                Err(mishap) => return Err(mishap.into()),
            }
            tracing::info!(tenant = self.requester.tenant, "a page token expired; starting again");
        }
    }

    /// Follows links until there is none or `stop` says so. Returns whether a link was left.
    async fn follow(
        &self,
        first: &Url,
        api: Api,
        sink: &mut impl Sink,
        stop: impl Fn(usize) -> bool,
    ) -> Result<bool, Mishap> {
        // Hashes, because a link's length is the server's choice.
        let mut seen = HashSet::new();
        let mut url = first.clone();
        for page in 0..MAX_PAGES {
            if !seen.insert(seen.hasher().hash_one(&url)) {
                return Err(
                    errors::unexpected("Graph links to a page that was already read").into()
                );
            }
            let link =
                self.requester.get(&url, api, page == 0, |body| page::read(body, sink)).await?;
            let stopped = stop(sink.rows());
            match link {
                Some(link) if !stopped => url = request::same_origin(&url, &link)?,
                link => return Ok(link.is_some()),
            }
        }
        Err(Failure::limit("there are more than 20,000 pages").into())
    }
}
