//! A Graph in its own process, with its pages rendered and compressed ahead.

use std::{
    collections::{HashMap, VecDeque},
    env, thread,
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use serde_json::{Value, json};

use crate::{
    beside,
    support::{
        entra::{CLIENT, POLICIES, REPORT, SECRET, TENANT, TOKEN_PREFIX, answers::page},
        eventually,
        exporter::{Exporter, Process},
        pki::Authority,
        rows::{guid, method, user, with},
        server::{Reply, Request, Server},
    },
};

const PAGE_ROWS: usize = 1000;
const WINDOW: Duration = Duration::from_secs(10);
/// Of what is served beside the report, which no throttle slows.
const LATENCY: Duration = Duration::from_millis(5);
const LIFETIME: Duration = Duration::from_secs(1800);

pub struct Fake {
    /// Set up to read from this fake, without pacing.
    pub exporter: Exporter,
    _process: Process,
}

#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Setup {
    pub users: usize,
    /// Walks get this many different reports in turn.
    pub versions: usize,
    /// Whether Graph's throttle applies.
    pub has_limits: bool,
    /// With any there are also groups and a directory.
    pub policies: usize,
    /// In how many of a hundred groups each user is, on average.
    pub groups_each: u8,
    /// The first so many users are the admins, in place of one in a hundred.
    pub admins: Option<usize>,
    pub gives_passes: bool,
}

impl Setup {
    pub fn of(users: usize) -> Self {
        Self {
            users,
            versions: 1,
            has_limits: false,
            policies: 0,
            groups_each: 1,
            admins: None,
            gives_passes: false,
        }
    }
}

impl Fake {
    pub fn start(setup: Setup) -> Self {
        let (home, arguments) = (Exporter::new(), ["fake", &json!(setup).to_string()]);
        let process = Process::spawn(home.command(env::current_exe().unwrap()).args(arguments));
        let url = eventually("the fake", || process.stdout().strip_suffix('\n').map(str::to_owned));
        let exporter = Exporter::pointed_at(&url, "ca.pem".as_ref())
            .file("ca.pem", home.folder.read("ca.pem"))
            .env("AZURE_TENANT_ID", TENANT)
            .env("AZURE_CLIENT_ID", CLIENT)
            .env("AZURE_CLIENT_SECRET", SECRET)
            .env("ENTRA_EXPORTER_GRAPH_RATE_LIMIT", if setup.has_limits { "" } else { "1000000" });
        Self { exporter, _process: process }
    }
}

/// In each version after the first, one user in a hundred is different.
pub fn row(number: usize, version: usize) -> Value {
    const METHODS: [(&str, u8); 7] = [
        ("microsoftAuthenticatorPush", 70),
        ("mobilePhone", 60),
        ("softwareOneTimePasscode", 40),
        ("email", 25),
        ("windowsHelloForBusiness", 20),
        ("passKeyDeviceBound", 5),
        ("officePhone", 3),
    ];
    let variant = if number.is_multiple_of(100) { version } else { 0 };
    let mut dice = fastrand::Rng::with_seed((number + (variant << 32)) as u64 ^ 0x5eed);
    let mut chance = |percent| dice.u8(..100) < percent;
    let has_mfa = chance(88);
    let methods = METHODS.iter().filter(|(_, percent)| has_mfa && chance(*percent));
    let methods = Vec::from_iter(methods.map(|(name, _)| name));
    let changes = json!({
        "methodsRegistered": methods,
        "userType": if chance(12) { "guest" } else { "member" },
        "isAdmin": chance(1),
        "isPasswordlessCapable": has_mfa && chance(25),
        "isSsprEnabled": chance(80),
        "isSystemPreferredAuthenticationMethodEnabled": chance(90),
        "userPreferredMethodForSecondaryAuthentication": dice.choice(["push", "push", "sms", "oath", ""]),
        "lastUpdatedDateTime": format!(
            "2026-09-{:02}T{:02}:{:02}:00.{:07}Z", dice.u8(1..5), dice.u8(..24), dice.u8(..60), dice.u32(..10_000_000)
        ),
    });
    with(user(number, has_mfa), changes)
}

#[derive(Default)]
struct Traffic {
    walks: usize,
    /// By tenant. Each collection signs in once.
    sign_ins: HashMap<String, usize>,
    /// Of lists of methods, by tenant.
    reads: HashMap<String, usize>,
    arrivals: HashMap<String, VecDeque<Instant>>,
}

impl Traffic {
    /// Refused requests count too, as they do with Graph.
    fn exceeds(&mut self, scope: &str, (limit, window): (usize, Duration), now: Instant) -> bool {
        let arrivals = self.arrivals.entry(scope.into()).or_default();
        arrivals.retain(|arrival| now - *arrival < window);
        arrivals.push_back(now);
        arrivals.len() > limit
    }
}

pub fn run(
    Setup { users, versions, has_limits, policies, groups_each, admins, gives_passes }: Setup,
) {
    let authority = Authority::new();
    std::fs::write("ca.pem", authority.pem()).unwrap();
    let pages = std::sync::Arc::new(std::sync::OnceLock::<(
        Vec<Vec<Reply>>,
        HashMap<String, Vec<Reply>>,
    )>::new());
    let (served, traffic) = (pages.clone(), Mutex::new(Traffic::default()));
    let numbers = HashMap::<_, _>::from_iter((0..users).map(|number| (guid(number), number)));
    let answer = move |request: Request| {
        if request.is_for_token() {
            let tenant = request.path().split('/').nth(1).unwrap();
            *traffic.lock().sign_ins.entry(tenant.into()).or_default() += 1;
            let token = format!("{TOKEN_PREFIX}{tenant}~");
            return Reply::ok(json!({"expires_in": 3599, "access_token": token}));
        }
        if let Some(pages) = served.wait().1.get(request.path()) {
            let (mut traffic, scope) =
                (traffic.lock(), format!("policies of {}", request.tenant()));
            let is_paced = has_limits && request.path().contains("conditionalAccess");
            if is_paced && traffic.exceeds(&scope, (1, Duration::from_secs(1)), request.arrived) {
                return Reply::error(429, "TooManyRequests").header("Retry-After", "1");
            }
            let page = match request.path() {
                POLICIES => traffic.sign_ins[request.tenant()].min(pages.len()) - 1,
                _ => request.parameter("page").map_or(0, |page| page.parse().unwrap()),
            };
            drop(traffic);
            thread::sleep(LATENCY);
            return pages[page].clone();
        }
        if !request.is_for_report() && !request.is_for_methods() {
            return Reply::denied();
        }
        let mut traffic = traffic.lock();
        if has_limits
            && traffic.exceeds(request.tenant(), (5, WINDOW), request.arrived)
                | traffic.exceeds("", (122, WINDOW), request.arrived)
        {
            return Reply::error(429, "TooManyRequests").header("Retry-After", "10");
        }
        if request.is_for_methods() {
            // From a tenant's second round on, each admin has a pass.
            let reads = traffic.reads.entry(request.tenant().into()).or_default();
            *reads += 1;
            let has_pass = gives_passes && Some(*reads) > admins;
            let methods = ["password", "fido2", "temporaryAccessPass"].map(method);
            return Reply::ok(json!({"value": methods[..2 + usize::from(has_pass)]}));
        }
        if let Some(id) = request.path().strip_prefix(REPORT).and_then(|id| id.strip_prefix('/')) {
            return Reply::ok(row(numbers[id], traffic.walks.saturating_sub(1) % versions));
        }
        let (version, offset) = request.position().unwrap_or_else(|| {
            traffic.walks += 1;
            ((traffic.walks - 1) % versions, 0)
        });
        served.wait().0[version][offset / PAGE_ROWS].clone()
    };
    let server = Server::http(Some(authority.issue(&["127.0.0.1"]).server()), answer);

    let host = server.address.to_string();
    let render = |version: usize| {
        Vec::from_iter((0..users).step_by(PAGE_ROWS).map(|offset| {
            let rows =
                Vec::from_iter((offset..users.min(offset + PAGE_ROWS)).map(
                    |number| match admins {
                        Some(admins) => with(
                            row(number, version),
                            json!({"isAdmin": number < admins, "userType": "member"}),
                        ),
                        None => row(number, version),
                    },
                ));
            page(&host, &rows, (version, offset), users)
        }))
    };
    pages.get_or_init(|| {
        thread::scope(|scope| {
            let threads =
                Vec::from_iter((0..versions).map(|version| scope.spawn(move || render(version))));
            let beside = if policies > 0 {
                beside::render(&host, users, policies, groups_each)
            } else {
                HashMap::new()
            };
            (threads.into_iter().map(|thread| thread.join().unwrap()).collect(), beside)
        })
    });
    println!("https://{host}");
    thread::sleep(LIFETIME);
}
