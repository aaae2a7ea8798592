//! Classifies a whole tenant. Users with the same groups, roles and kind share one answer.

use std::collections::HashMap;

use super::{Class, Explanation, Memberships, Requirement, Rulebook, memberships::SetId};
use crate::registration::{Flag, UserKey, UserType};

/// Bounds the answers that are kept, for a tenant where few users are alike.
const MAX_ANSWERS: usize = 100_000;

/// What bears on a user's class beside their groups and roles.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Who {
    pub user_type: UserType,
    /// Whether the UPN has `#EXT#`.
    pub is_external: Flag,
    pub per_user_mfa: Flag,
}

pub struct Judge {
    pub rulebook: Rulebook,
    pub memberships: Memberships,
    answers: HashMap<(SetId, Who), Class, foldhash::fast::RandomState>,
}

impl Judge {
    pub fn new(rulebook: Rulebook) -> Self {
        Self { rulebook, memberships: Memberships::default(), answers: HashMap::default() }
    }

    pub fn requirement(&mut self, key: UserKey, who: Who) -> Requirement {
        if self.answers.len() >= MAX_ANSWERS {
            self.answers.clear();
        }
        let set = self.memberships.set_of(key);
        let classify = || self.rulebook.classify(who, &self.memberships.tags(set));
        Requirement {
            class: *self.answers.entry((set, who)).or_insert_with(classify),
            per_user_mfa: who.per_user_mfa,
        }
    }

    pub fn explain(&self, key: UserKey, who: Who) -> Explanation {
        self.rulebook.explain(who, &self.memberships.tags(self.memberships.set_of(key)))
    }
}
