//! What a policy asks of those whom it targets.

use super::{Answer, Lean, node::Node};
use crate::registration::Flag;

const MFA_STRENGTHS: [&str; 3] = [
    "00000000-0000-0000-0000-000000000002",
    "00000000-0000-0000-0000-000000000003",
    "00000000-0000-0000-0000-000000000004",
];
const NOT_MFA: [&str; 6] = [
    "compliantdevice",
    "domainjoineddevice",
    "approvedapplication",
    "compliantapplication",
    "passwordchange",
    "riskremediation",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    Nothing,
    /// MFA is one way in of several.
    Offers,
    Demands,
    Blocks,
}

impl Effect {
    pub fn asks_for_mfa(self) -> bool {
        matches!(self, Self::Offers | Self::Demands)
    }
}

pub struct Grant {
    blocks: bool,
    needs_all: Answer,
    /// Whether each control but the strength is MFA.
    controls: Vec<Answer>,
    /// Whether the authentication strength is, if there is one.
    strength: Option<bool>,
}

impl Grant {
    pub fn of(mut grant: Node) -> Self {
        let operator = grant.take("operator");
        let built_in = grant.take("builtInControls");
        let mut controls =
            Vec::from_iter(built_in.words().iter().map(|word| match word.as_str() {
                "mfa" => Answer::Yes,
                word if NOT_MFA.contains(&word) => Answer::No,
                _ => Answer::Maybe,
            }));
        controls.extend((!grant.take("termsOfUse").is_absent()).then_some(Answer::No));
        let mut strength = grant.take("authenticationStrength");
        let strength = (!strength.is_absent()).then(|| {
            let id = strength.take("id");
            strength.take("requirementsSatisfied").has("mfa")
                || MFA_STRENGTHS.iter().any(|known| id.has(known))
        });
        // Custom controls, and any kind of control that is new.
        controls.extend((!grant.is_absent()).then_some(Answer::Maybe));
        let needs_all = if operator.has("or") {
            Answer::No
        } else {
            Answer::Maybe.max(operator.has("and").into())
        };
        Self { blocks: built_in.has("block"), needs_all, controls, strength }
    }

    pub(super) fn effect(&self, is_external: Flag, lean: Lean) -> Effect {
        // A strength binds only those outsiders who sign in with Entra.
        let binds = if is_external == Flag::False { Answer::Yes } else { Answer::Maybe };
        let strength = self.strength.map(|is_mfa| binds.min(is_mfa.into()));
        let mut are_mfa =
            self.controls.iter().copied().chain(strength).map(|answer| answer.taken(lean));
        if self.blocks {
            Effect::Blocks
        } else if !are_mfa.clone().any(|is_mfa| is_mfa) {
            Effect::Nothing
        } else if self.needs_all.taken(lean) || are_mfa.all(|is_mfa| is_mfa) {
            Effect::Demands
        } else {
            Effect::Offers
        }
    }
}
