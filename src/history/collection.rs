//! What the memory is given of a collection, as a whole and user by user.

use super::{Baseline, Open, RememberedUser, Seconds};
use crate::{
    enforcement::UnreportedAdmin,
    registration::ObjectKey,
    snapshot::{Snapshot, User},
};

/// An account that the directory calls new, and the time from which its missing MFA is aged.
pub type NewAccount = (ObjectKey, Seconds);

/// A new snapshot, with what else the memory needs to know of its collection.
pub struct Collection {
    pub snapshot: Snapshot,
    /// Ordered by key.
    pub new_accounts: Vec<NewAccount>,
    /// If not, the snapshot has the last ones.
    pub has_read_policies: bool,
}

impl Collection {
    /// Of the report alone.
    pub fn of(snapshot: Snapshot) -> Self {
        Self { snapshot, new_accounts: Vec::new(), has_read_policies: false }
    }
}

/// One user in the last collection, in its memory, and in the new collection.
pub struct UserVersions<'a> {
    pub was: Option<&'a User>,
    pub is: Option<&'a User>,
    pub was_unreported: Option<&'a UnreportedAdmin>,
    pub is_unreported: Option<&'a UnreportedAdmin>,
    pub remembered: Option<&'a RememberedUser>,
    pub baseline: Option<&'a Baseline>,
    pub open: [Option<&'a Open>; 2],
}
