//! Which property a column heading or JSON key stands for.

use strum::VariantArray;

use super::words::squash;
use crate::registration::Property;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Column {
    Property(Property),
    /// Stands in for the user's preference, in the words of `methodsRegistered`.
    DefaultMfaMethod,
}

/// Lower is better: a file may have both `userDisplayName` and some other `Name`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Exact,
    Alias,
}

impl Column {
    /// Letter case, spaces and punctuation do not matter.
    pub fn of_heading(heading: &str) -> Option<(Self, Fit)> {
        if let Ok(property) = heading.parse() {
            return Some((Self::Property(property), Fit::Exact));
        }
        let heading = squash(heading);
        let named = |name: &str| {
            let mut properties = Property::VARIANTS.iter().copied();
            properties.find(|property| property.into_str().eq_ignore_ascii_case(name))
        };
        if let Some(property) = named(&heading) {
            return Some((Self::Property(property), Fit::Exact));
        }
        let property = match heading.as_str() {
            "defaultmfamethod" | "defaultmultifactorauthenticationmethod" => {
                return Some((Self::DefaultMfaMethod, Fit::Exact));
            }
            "objectid" => Property::Id,
            "upn" => Property::UserPrincipalName,
            "displayname" | "name" => Property::UserDisplayName,
            "multifactorauthenticationcapable" => Property::IsMfaCapable,
            "registeredmethods" | "authmethods" => Property::MethodsRegistered,
            "systempreferredenabled" => Property::IsSystemPreferredAuthenticationMethodEnabled,
            "systempreferredmethods" => Property::SystemPreferredAuthenticationMethods,
            "lastupdated" | "lastupdatedtime" => Property::LastUpdatedDateTime,
            without_is => named(&format!("is{without_is}"))?,
        };
        Some((Self::Property(property), Fit::Alias))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Property(property) => property.into_str(),
            Self::DefaultMfaMethod => "defaultMfaMethod",
        }
    }
}
