//! One Conditional Access policy.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::{
    Lean,
    grant::{Effect, Grant},
    node::Node,
    reach::{Conditions, Reach},
    targets::Targets,
};
use crate::registration::Flag;

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case", const_into_str)]
pub enum State {
    Enabled,
    ReportOnly,
    Disabled,
}

pub struct Policy {
    /// Users' text: for `user` alone, and never for a metric, a route or the state.
    pub(super) name: String,
    /// `None` for a word that is not recognised.
    pub(super) state: Option<State>,
    pub(super) included: Targets,
    pub(super) excluded: Targets,
    pub(super) grant: Grant,
    pub(super) conditions: Conditions,
}

impl Policy {
    /// `None` for anything without a state, which is no policy.
    pub fn parse(json: &RawValue) -> Option<Self> {
        let mut policy = Node::of(json);
        let state = match policy.take("state").words().first()?.as_str() {
            "enabled" => Some(State::Enabled),
            "enabledforreportingbutnotenforced" => Some(State::ReportOnly),
            "disabled" => Some(State::Disabled),
            _ => None,
        };
        let mut conditions = policy.take("conditions");
        let mut users = conditions.take("users");
        Some(Self {
            name: (policy.take("displayName").into_text())
                .or(policy.take("id").into_text())
                .unwrap_or_default(),
            state,
            included: Targets::take(&mut users, "include"),
            excluded: Targets::take(&mut users, "exclude"),
            grant: Grant::of(policy.take("grantControls")),
            conditions: Conditions::of(conditions, &users),
        })
    }

    pub(super) fn state(&self, lean: Lean) -> State {
        self.state.unwrap_or(if lean == Lean::For { State::Enabled } else { State::Disabled })
    }

    /// Whether it can bear on anyone's class.
    pub(super) fn matters(&self) -> bool {
        let (state, reach) = (self.state(Lean::For), self.conditions.reach(Lean::For));
        match self.grant.effect(Flag::False, Lean::For) {
            Effect::Nothing => false,
            Effect::Blocks => state == State::Enabled && reach == Reach::Full,
            Effect::Offers | Effect::Demands => state != State::Disabled && reach != Reach::None,
        }
    }
}
