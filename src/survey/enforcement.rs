//! Reads all that a class is worked out from. Any failure fails the part: no class comes from half
//! the facts.

use std::collections::{BTreeMap, HashMap};

use tokio::task::block_in_place;

use super::Groups;
use crate::{
    enforcement::{Judge, Tag},
    failure::{Failure, Reason},
    registration::{KeySet, UserKey},
    source::Source,
};

const MAX_GROUPS: usize = 5000;

/// All but the members of groups that only hold a role.
pub struct Draft {
    judge: Judge,
    /// With their roles, by id in lower case. Graph does not say which of them are groups.
    principals: BTreeMap<String, Vec<Tag>>,
    groups_read: usize,
}

impl Draft {
    pub async fn read(source: &Source, groups: &Groups<'_>) -> Result<Self, Failure> {
        let rulebook = source.rulebook().await?;
        let (named, group_ids) =
            (rulebook.tags(), Vec::from_iter(rulebook.group_ids().into_iter().map(str::to_owned)));
        let mut draft =
            Self { judge: Judge::new(rulebook), principals: BTreeMap::new(), groups_read: 0 };
        draft.make_room(group_ids.len())?;

        let mut holders = HashMap::<Tag, Vec<UserKey>>::new();
        for assignment in source.role_assignments().await? {
            let role = Tag::role(&assignment.role_id);
            if named.contains(&role) {
                holders.entry(role).or_default().push(UserKey::of_id(&assignment.principal_id));
                draft
                    .principals
                    .entry(assignment.principal_id.to_lowercase())
                    .or_default()
                    .push(role);
            }
        }
        holders.extend(named.into_iter().filter_map(|tag| match tag {
            Tag::User(key) => Some((tag, vec![key])),
            _ => None,
        }));
        for (tag, users) in holders {
            draft.judge.memberships.add(vec![tag], &KeySet::from_iter(users));
        }

        for id in group_ids {
            let mut tags = draft.principals.remove(&id).unwrap_or_default();
            tags.push(Tag::group(&id));
            draft.fold_in(groups, &id, tags).await?;
        }
        Ok(draft)
    }

    /// Tries each holder of a role as a group, unless it is known to be a user.
    pub async fn finish(
        mut self,
        groups: &Groups<'_>,
        is_user: impl Fn(UserKey) -> bool,
    ) -> Result<Judge, Failure> {
        let mut principals = std::mem::take(&mut self.principals);
        principals.retain(|id, _| !is_user(UserKey::of_id(id)));
        self.make_room(principals.len())?;
        for (id, roles) in principals {
            self.fold_in(groups, &id, roles).await?;
        }
        Ok(self.judge)
    }

    fn make_room(&mut self, groups: usize) -> Result<(), Failure> {
        self.groups_read += groups;
        if self.groups_read > MAX_GROUPS {
            let cause = "policies and roles name more than 5,000 groups";
            return Err(Failure::new(
                Reason::Limit,
                cause,
                "nest them in fewer, or turn --collector.enforcement off",
            ));
        }
        Ok(())
    }

    async fn fold_in(
        &mut self,
        groups: &Groups<'_>,
        id: &str,
        tags: Vec<Tag>,
    ) -> Result<(), Failure> {
        match groups.members(id).await {
            // A deleted group stays in policies, and a service principal is no group.
            Err(failure) if failure.status == Some(404) => {}
            members => {
                let members = members?;
                block_in_place(|| self.judge.memberships.add(tags, &members));
            }
        }
        Ok(())
    }
}
