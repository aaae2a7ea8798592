//! A fake Entra and Graph on one TLS port.

pub mod answers;

use std::{
    collections::{HashMap, VecDeque},
    path::PathBuf,
    sync::Arc,
};

use parking_lot::{Mutex, MutexGuard};
use serde_json::{Value, json};

use super::{
    exporter::{Exporter, Folder},
    pki::Authority,
    rows::{guid, method},
    server::{Reply, Request, Server},
};

pub const TENANT: &str = "11111111-1111-4111-8111-111111111111";
pub const CLIENT: &str = "22222222-2222-4222-8222-222222222222";
pub const SECRET: &str = "hush~hush.secret+value";
pub const TOKEN_PREFIX: &str = "bearer-token~";
pub const REPORT: &str = "/v1.0/reports/authenticationMethods/userRegistrationDetails";
pub const POLICIES: &str = "/beta/identity/conditionalAccess/policies";
pub const PLANS: &str = "/beta/identity/conditionalAccess/plans";
pub const LOCATIONS: &str = "/v1.0/identity/conditionalAccess/namedLocations";
pub const SECURITY_DEFAULTS: &str = "/v1.0/policies/identitySecurityDefaultsEnforcementPolicy";
pub const ROLES: &str = "/v1.0/roleManagement/directory/roleAssignments";
pub const ELIGIBLE: &str = "/v1.0/roleManagement/directory/roleEligibilityScheduleInstances";
pub const DIRECTORY: &str = "/v1.0/users";
pub const AUDIT_LOG: &str = "/v1.0/auditLogs/directoryAudits";
pub const APPLICATION: &str = "/v1.0/applications(appId='22222222-2222-4222-8222-222222222222')";
/// Reached only through a test's own proxy.
const CLOUD_HOSTS: [&str; 7] = [
    "graph.microsoft.com",
    "graph.microsoft.us",
    "dod-graph.microsoft.us",
    "microsoftgraph.chinacloudapi.cn",
    "login.microsoftonline.com",
    "login.microsoftonline.us",
    "login.chinacloudapi.cn",
];

type Hook = Box<dyn FnMut(&Request) -> Option<Reply> + Send>;

#[derive(Default)]
pub struct State {
    /// Every version of the report. A walk stays with the one that it began on.
    pub versions: Vec<Arc<Vec<Value>>>,
    pub page_size: usize,
    pub groups: HashMap<String, Vec<String>>,
    pub policies: Vec<Value>,
    pub locations: Vec<Value>,
    pub plans: Vec<Value>,
    /// By their plan's id. Those of any other plan are refused.
    pub rules: HashMap<&'static str, Vec<Value>>,
    pub group_names: HashMap<&'static str, &'static str>,
    pub role_definitions: Vec<Value>,
    pub security_defaults: bool,
    pub roles: Vec<Value>,
    pub eligible: Vec<Value>,
    pub directory: Vec<Value>,
    /// Each user's own list, without the password. That of anyone else is refused.
    pub methods: HashMap<String, Vec<Value>>,
    /// Oldest first.
    pub audit_log: Vec<Value>,
    /// The accepted secret or federated token.
    pub secret: String,
    /// Those of the app's registration. Without any, the app is not at home in the tenant.
    pub password_credentials: Vec<Value>,
    /// The accepted certificate, as PEM.
    pub certificate: String,
    pub requests: Vec<Request>,
    pub hook: Option<Hook>,
    /// Ready answers by path, for a test that would spend its time on building them.
    pub canned: HashMap<&'static str, Reply>,
}

pub struct Entra {
    pub server: Server,
    pub ca_file: PathBuf,
    state: Arc<Mutex<State>>,
    _folder: Folder,
}

impl Request {
    pub fn is_for_token(&self) -> bool {
        self.path().ends_with("/oauth2/v2.0/token")
    }

    pub fn is_for_report(&self) -> bool {
        self.path().starts_with(REPORT)
    }

    pub fn is_for_methods(&self) -> bool {
        self.path().ends_with("/authentication/methods")
    }

    pub fn is_for_a_part(&self) -> bool {
        !self.is_for_token() && !self.is_for_report() && self.path() != APPLICATION
    }

    /// The tenant that the bearer token was issued for.
    pub fn tenant(&self) -> &str {
        self.header("authorization").split('~').nth(1).unwrap_or_default()
    }

    /// The report's version and the offset, in a request for a later page.
    pub fn position(&self) -> Option<(usize, usize)> {
        let token = self.parameter("$skiptoken")?;
        let (version, offset) = token.split_once('_')?;
        Some((version.parse().ok()?, offset.parse().ok()?))
    }
}

impl Entra {
    pub fn new(users: Vec<Value>) -> Self {
        Self::paged(users, 1000)
    }

    pub fn paged(users: Vec<Value>, page_size: usize) -> Self {
        let versions = vec![Arc::new(users)];
        let state = Arc::new(Mutex::new(State {
            versions,
            page_size,
            secret: SECRET.into(),
            ..State::default()
        }));
        let (authority, folder) = (Authority::new(), Folder::new());
        let tls = authority.issue(&[&["127.0.0.1"], &CLOUD_HOSTS[..]].concat()).server();
        let shared = state.clone();
        let server = Server::http(Some(tls), move |request| shared.lock().answer(request));
        Self { server, ca_file: folder.write("ca.pem", authority.pem()), state, _folder: folder }
    }

    pub fn url(&self) -> String {
        format!("https://{}", self.server.address)
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }

    pub fn set_users(&self, users: Vec<Value>) {
        self.state().versions.push(Arc::new(users));
    }

    pub fn set_group(&self, id: &str, numbers: impl IntoIterator<Item = usize>) {
        self.state().groups.insert(id.into(), numbers.into_iter().map(guid).collect());
    }

    /// Each is written as for [`method`].
    pub fn set_methods(&self, number: usize, methods: &[&str]) {
        self.state().methods.insert(guid(number), methods.iter().map(|own| method(own)).collect());
    }

    /// A reply from the hook takes the place of the normal one.
    pub fn intercept(&self, hook: impl FnMut(&Request) -> Option<Reply> + Send + 'static) {
        self.state().hook = Some(Box::new(hook));
    }

    /// Answers every request for the report with this.
    pub fn always(&self, reply: Reply) {
        self.intercept(move |request| request.is_for_report().then(|| reply.clone()));
    }

    /// Answers every request for these paths with this.
    pub fn refuse(&self, paths: &[&'static str], reply: Reply) {
        let paths = paths.to_vec();
        self.intercept(move |request| paths.contains(&request.path()).then(|| reply.clone()));
    }

    /// Answers the next requests for this path with these, then behaves again.
    pub fn disturb(&self, path: &'static str, replies: impl IntoIterator<Item = Reply>) {
        let mut replies = VecDeque::from_iter(replies);
        self.intercept(move |request| {
            (request.path() == path).then(|| replies.pop_front()).flatten()
        });
    }

    /// Answers the next requests for pages after the first with these, then behaves again.
    pub fn disturb_later_pages(&self, replies: impl IntoIterator<Item = Reply>) {
        let mut replies = VecDeque::from_iter(replies);
        self.intercept(move |request| request.position().and_then(|_| replies.pop_front()));
    }

    pub fn requests(&self, wanted: fn(&Request) -> bool) -> Vec<Request> {
        self.state().requests.iter().filter(|request| wanted(request)).cloned().collect()
    }

    /// The binary, pointed here, without a tenant or a credential.
    pub fn bare_exporter(&self) -> Exporter {
        Exporter::pointed_at(&self.url(), &self.ca_file)
            .env("ENTRA_EXPORTER_GRAPH_RATE_LIMIT", "100000")
    }

    pub fn exporter(&self) -> Exporter {
        let app =
            self.bare_exporter().env("AZURE_CLIENT_ID", CLIENT).env("AZURE_CLIENT_SECRET", SECRET);
        app.env("AZURE_TENANT_ID", TENANT)
    }

    pub fn exporter_with_certificate(&self) -> Exporter {
        let certificate = include_str!("../../fixtures/credentials/pkcs8.pem");
        self.state().certificate = certificate.into();
        let exporter = self.exporter().file("app.pem", certificate).env("AZURE_CLIENT_SECRET", "");
        exporter.env("AZURE_CLIENT_CERTIFICATE_PATH", "app.pem")
    }
}

pub fn token_refusal(code: u32) -> Reply {
    let description = format!("AADSTS{code}: Refused {SECRET}.\r\nTrace ID: 1");
    Reply::new(
        401,
        json!({"error": "invalid_client", "error_description": description}).to_string(),
    )
}
