//! The sixteen properties of `userRegistrationDetails`.

/// Spelled as Graph spells it, in the order that listings show.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    strum::EnumString,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[strum(serialize_all = "camelCase", const_into_str)]
pub enum Property {
    Id,
    UserPrincipalName,
    UserDisplayName,
    UserType,
    IsAdmin,
    IsMfaRegistered,
    IsMfaCapable,
    IsPasswordlessCapable,
    IsSsprRegistered,
    IsSsprEnabled,
    IsSsprCapable,
    IsSystemPreferredAuthenticationMethodEnabled,
    MethodsRegistered,
    SystemPreferredAuthenticationMethods,
    UserPreferredMethodForSecondaryAuthentication,
    LastUpdatedDateTime,
}
