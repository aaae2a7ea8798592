//! Follows a list from page to page, whatever its items are.

use std::{collections::HashSet, hash::BuildHasher};

use url::Url;

use super::{
    client::{Api, Client, same_origin},
    page::{self, Items},
    retry::{Mishap, Next},
};
use crate::{
    failure::Failure,
    registration::{MAX_PAGES, too_many_pages},
    source::refusal,
};

const MAX_RESTARTS: u32 = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Whole,
    /// Up to the first page with an item.
    Start,
}

impl Client {
    /// Starts from the first page again when a page token expires. Returns whether more follow.
    pub async fn walk(
        &self,
        first: &Url,
        api: &Api,
        items: &mut impl Items,
        extent: Extent,
    ) -> Result<bool, Failure> {
        let mut restarts = 0;
        loop {
            items.rewind(0);
            match self.follow(first, api, items, extent).await {
                Err(Mishap { next: Next::Restart, .. }) if restarts < MAX_RESTARTS => restarts += 1,
                outcome => return Ok(outcome?),
            }
            tracing::info!(tenant = self.tenant, "a page token expired; starting again");
        }
    }

    async fn follow(
        &self,
        first: &Url,
        api: &Api,
        items: &mut impl Items,
        extent: Extent,
    ) -> Result<bool, Mishap> {
        // Hashes, because a link's length is the server's choice.
        let mut seen = HashSet::new();
        let mut url = first.clone();
        for page in 0..MAX_PAGES {
            if !seen.insert(seen.hasher().hash_one(&url)) {
                return Err(
                    refusal::unexpected("Graph links to a page that was already read").into()
                );
            }
            let link = self.get(&url, api, page == 0, |body| page::read(body, items)).await?;
            match link {
                Some(link) if extent == Extent::Whole || items.count() == 0 => {
                    url = same_origin(&url, &link)?
                }
                link => return Ok(link.is_some()),
            }
        }
        Err(too_many_pages().into())
    }
}
