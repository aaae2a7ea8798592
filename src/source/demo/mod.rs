//! A made-up tenant. Each collection is a pure function of its number, so every run is the same
//! and the tenant stays believable however long it drifts.

pub mod policies;

use std::{
    borrow::Cow,
    sync::atomic::{AtomicU64, Ordering},
};

use fastrand::Rng;
use jiff::Timestamp;
use uuid::Uuid;

use crate::{
    failure::Failure,
    registration::{Flags, KeySet, Record, Sink, Strength, UserKey, UserType, method},
};

const SEED: u64 = 0x00c0_ffee_2fa0;
const SEATS: u64 = 3400;
/// Collections between one person taking a seat and the next.
const TENURE: u64 = 1200;
/// Leaves room for a past.
const FIRST_ROUND: u64 = 2 * TENURE;
/// The admin who was taken out of the policies some hours before the first collection.
const EXEMPT_SEAT: u64 = 1;
const EXEMPT_AFTER: u64 = FIRST_ROUND - 12;
/// How many collections a lost registration lasts, and one in how many people has such a loss.
const LOSSES: [(u64, u16); 3] = [(4, 2500), (48, 800), (600, 1000)];

const GIVEN_NAMES: [&str; 16] = [
    "Ada", "Bao", "Chidi", "Dara", "Emil", "Farah", "Goran", "Hana", "Ines", "Jomo", "Kira",
    "Luca", "Mina", "Noor", "Omar", "Pia",
];
const FAMILY_NAMES: [&str; 12] = [
    "Alder", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Maple", "Oak", "Pine", "Rowan",
    "Yew",
];

/// Ways to be set up, weakest first: registered methods, the user's and the system's preference.
const KITS: [(&[&str], &str, &str); 10] = [
    (&["temporaryAccessPass"], "", ""),
    (&["mobilePhone"], "sms", "Sms"),
    (&["mobilePhone", "officePhone", "email"], "voiceMobile", "Sms"),
    (&["hardwareOneTimePasscode"], "oath", "HardwareOTP"),
    (&["softwareOneTimePasscode", "email"], "oath", "SoftwareOTP"),
    (&["microsoftAuthenticatorPush", "mobilePhone"], "sms", "PhoneAppNotification"),
    (
        &["microsoftAuthenticatorPush", "softwareOneTimePasscode", "mobilePhone"],
        "push",
        "PhoneAppNotification",
    ),
    (
        &["microsoftAuthenticatorPasswordless", "microsoftAuthenticatorPush"],
        "push",
        "PhoneAppNotification",
    ),
    (
        &["windowsHelloForBusiness", "microsoftAuthenticatorPush", "mobilePhone"],
        "push",
        "PhoneAppNotification",
    ),
    (&["passKeyDeviceBound", "microsoftAuthenticatorPush"], "push", "Fido2"),
];

pub struct Demo {
    collections: AtomicU64,
}

impl Demo {
    /// In its past, each collection stands for an hour.
    pub fn hours_ago(hours: u32) -> Self {
        Self { collections: FIRST_ROUND.saturating_sub(hours.into()).into() }
    }

    pub fn report(&self, sink: &mut impl Sink) -> Result<(), Failure> {
        let round = self.collections.fetch_add(1, Ordering::Relaxed);
        let now = Timestamp::now().as_second();
        (0..SEATS).try_for_each(|seat| sink.accept(Person::in_seat(seat, round).record(round, now)))
    }

    /// Groups are read both before and after a report, so they list the people of both rounds.
    pub fn members(&self, group: &str) -> KeySet {
        let next = self.collections.load(Ordering::Relaxed);
        let is_exempt =
            |seat| group == policies::EXEMPT && seat == EXEMPT_SEAT && next > EXEMPT_AFTER;
        let seats = (0..SEATS).filter(|&seat| team_of(seat) == group || is_exempt(seat));
        seats
            .flat_map(|seat| {
                [next.saturating_sub(1), next].map(|round| Person::in_seat(seat, round))
            })
            .map(|person| UserKey::from_bytes(person.id.into_bytes()))
            .collect()
    }
}

fn team_of(seat: u64) -> &'static str {
    match seat {
        0..40 => "admins",
        40..64 => "service-accounts",
        64..900 => "engineering",
        900..1150 => "finance",
        1150..1900 => "sales",
        1900..2400 => "warehouse",
        2400..2950 => "office",
        _ => "guests",
    }
}

fn dice(parts: [u64; 3]) -> Rng {
    let mix = |seed, part| Rng::with_seed(seed ^ part).u64(..);
    Rng::with_seed(parts.into_iter().fold(SEED, mix))
}

struct Person {
    seat: u64,
    id: Uuid,
    rounds_here: u64,
    dice: Rng,
}

impl Person {
    fn in_seat(seat: u64, round: u64) -> Self {
        let clock = round + dice([0, seat, 0]).u64(..TENURE);
        let mut dice = dice([1, seat, clock / TENURE]);
        Self {
            seat,
            id: uuid::Builder::from_random_bytes(dice.u128(..).to_be_bytes()).into_uuid(),
            rounds_here: clock % TENURE,
            dice,
        }
    }

    /// An index into `KITS`, or `None` for someone who has not registered.
    fn kit(&mut self, round: u64) -> Option<usize> {
        let (percent_never, kits) = match team_of(self.seat) {
            "service-accounts" => return None,
            // One admin who never registers gives the demo its alert.
            "admins" => return (self.seat != 0).then(|| self.dice.usize(6..14).min(9)),
            "engineering" => (1, 5..10),
            "finance" => (1, 4..10),
            "warehouse" => (12, 1..6),
            "guests" => (35, 1..7),
            _ => (3, 1..9),
        };
        let never = self.dice.u8(..100) < percent_never;
        let is_new = self.rounds_here < self.dice.u64(1..12);
        let kit = if self.rounds_here < 6 { 0 } else { self.dice.clone().usize(kits) };
        let has_lost = LOSSES.iter().any(|(length, one_in)| {
            dice([*length, self.seat, (round + self.seat) / length]).u16(..*one_in) == 0
        });
        (!never && !is_new && !has_lost).then_some(kit)
    }

    fn record(mut self, round: u64, now: i64) -> Record<'static> {
        let team = team_of(self.seat);
        let (name, principal_name) = self.names(team);
        let is_blocked_by_policy = self.dice.u8(..100) < 6;
        let age = self.dice.i64(2 * 3600..4 * 86400);
        let (methods, user_preferred, system_preferred) =
            self.kit(round).map_or((&[][..], "", ""), |kit| KITS[kit]);

        let strength = methods.iter().map(|name| method::strength_of(name)).max();
        let is_registered = !methods.is_empty();
        let is_blocked = is_blocked_by_policy && strength == Some(Strength::Telephony);
        let (sspr_registered, sspr_enabled) =
            (methods.len() > 1, !["guests", "warehouse"].contains(&team));
        let words = |words: &[&'static str]| {
            Some(
                words.iter().filter(|word| !word.is_empty()).map(|word| Cow::from(*word)).collect(),
            )
        };
        Record {
            id: Some(self.id.to_string().into()),
            principal_name: Some(principal_name.into()),
            display_name: Some(name.into()),
            user_type: if team == "guests" { UserType::Guest } else { UserType::Member },
            is_admin: (team == "admins").into(),
            flags: Flags {
                mfa_registered: is_registered.into(),
                mfa_capable: (is_registered && !is_blocked).into(),
                passwordless_capable: (strength >= Some(Strength::Passwordless)).into(),
                sspr_registered: sspr_registered.into(),
                sspr_enabled: sspr_enabled.into(),
                sspr_capable: (sspr_registered && sspr_enabled).into(),
                system_preferred_enabled: (team != "warehouse").into(),
            },
            methods: words(methods),
            system_preferred: words(&[system_preferred]),
            user_preferred: Some(user_preferred.into()),
            last_updated: Timestamp::from_second(now - age).ok(),
        }
    }

    fn names(&mut self, team: &str) -> (String, String) {
        let seat = self.seat;
        if team == "service-accounts" {
            return (format!("Meeting room {seat}"), format!("room{seat}@demo.example"));
        }
        let given = GIVEN_NAMES[self.dice.usize(..GIVEN_NAMES.len())];
        let family = FAMILY_NAMES[self.dice.usize(..FAMILY_NAMES.len())];
        let handle = format!("{given}.{family}{seat}").to_lowercase();
        let home = if team == "guests" { "_partner.example#EXT#" } else { "" };
        (format!("{given} {family}"), format!("{handle}{home}@demo.example"))
    }
}
