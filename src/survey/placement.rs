//! What the parts say of one user.

use crate::{
    census::{Placement, Population},
    directory::Directory,
    enforcement::{Judge, Who},
    registration::{Flag, UserKey, UserType},
};

pub fn who(
    key: UserKey,
    user_type: UserType,
    is_external: Flag,
    directory: Option<&Directory>,
) -> Who {
    let per_user_mfa = directory.map_or(Flag::Unknown, |directory| directory.per_user_mfa(key));
    Who { user_type, is_external, per_user_mfa }
}

pub fn place(
    key: UserKey,
    user: &mut Placement,
    directory: Option<&Directory>,
    judge: Option<&mut Judge>,
) {
    let Population { user_type, is_admin } = user.population;
    let rule = directory.and_then(|directory| directory.rule_for(key, is_admin, user_type));
    user.excluded_by = user.excluded_by.into_iter().chain(rule).min();
    user.requirement =
        judge.map(|judge| judge.requirement(key, who(key, user_type, user.is_external, directory)));
}
