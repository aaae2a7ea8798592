//! The exact words for each mistake in a configuration.

use crate::support::exporter::Exporter;

#[track_caller]
fn assert_messages(exporter: impl Fn(&str) -> Exporter, table: &[(&str, &str)]) {
    let said = |input| exporter(input).run("check --offline").exited_with(2).stderr;
    let wrong =
        table.iter().map(|(input, message)| (input, said(input), format!("error: {message}\n")));
    let wrong = Vec::from_iter(wrong.filter(|(_, said, expected)| said != expected));
    assert!(wrong.is_empty(), "(input, said, expected): {wrong:#?}");
}

#[test]
fn mistakes_in_the_file_as_a_whole() {
    assert_messages(
        |yaml| Exporter::new().config(yaml),
        &[
            ("", "config.yml: expected at least one tenant under `tenants`"),
            ("tenant: []", "config.yml:1: unknown key `tenant`, expected one of tenants"),
            ("tenants:\n  name: a", "config.yml:2: expected a list"),
            ("tenants:\n  - a", "config.yml:2: expected keys with values"),
            ("tenants:\n  - name: a", "config.yml:2: expected `tenant_id` or `file`"),
            ("tenants:\n  - file: a", "config.yml:2: missing key `name`"),
            ("tenants:\n  - {name: [a], file: a}", "config.yml:2: expected a single value"),
            (
                "tenants:\n  - {name: a, file: a}\n  - {name: a, file: b}",
                "config.yml:3: name: `a` is used twice, expected a name of its own",
            ),
            (
                "tenants:\n  - {name: a, file: a,\n     groups: [{name: g, id: g}]}",
                "config.yml:3: groups: needs Graph, expected no `file` beside it",
            ),
            (
                "tenants:\n  - {file: a}\n  - {name: b}",
                "config.yml:2: missing key `name`\nerror: config.yml:3: expected `tenant_id` or `file`",
            ),
            (
                "tenants:\n  - {tenant_id: t, client_id: c}",
                "config.yml:2: no credential: set client_secret_env or client_secret_file or client_certificate_file or federated_token_file",
            ),
            (
                "tenants:\n  - {tenant_id: t, client_secret_file: config.yml}",
                "config.yml:2: no client id: set client_id to the application (client) ID",
            ),
        ],
    );
}

#[test]
fn mistakes_in_one_key() {
    let exporter = |line: &str| {
        let yaml = format!(
            "tenants:\n  - tenant_id: t\n    client_id: c\n    client_secret_file: secret\n    {line}\n"
        );
        Exporter::new().file("secret", "hush").config(yaml)
    };
    assert_messages(
        exporter,
        &[
            (
                "client_secret: hush",
                "config.yml:5: unknown key `client_secret`, expected one of name, tenant_id, client_id, auth_mode, client_secret_file, client_secret_env, client_certificate_file, client_certificate_password_file, client_certificate_password_env, federated_token_file, cloud, graph_url, authority_host, file, interval, groups, exclude, accept, columns, graph_scope, enforcement, directory, breakdown, admin_methods",
            ),
            ("client_id: again", "config.yml:5: the key `client_id` is given twice"),
            (
                "cloud: germany",
                "config.yml:5: cloud: expected one of public, usgov, usgov-dod, china",
            ),
            (
                "interval: 60",
                "config.yml:5: interval: expected a duration such as 90s, 15m or 1h, from 1s to 365d",
            ),
            (
                "name: ''",
                "config.yml:5: name: expected a name of 1 to 255 bytes without control characters",
            ),
            (
                "authority_host: http://127.0.0.1",
                "config.yml:5: authority_host: expected an https origin such as https://login.microsoftonline.com",
            ),
            (
                "client_secret_env: hush",
                "config.yml:5: client_secret_env: expected the name of a variable that is set",
            ),
            (
                "federated_token_file: gone",
                "config.yml:5: federated_token_file: cannot read gone: No such file or directory (os error 2)",
            ),
            (
                "federated_token_file: secret",
                "config.yml:2: several credentials are set (client_secret_file and federated_token_file): keep one",
            ),
            ("auth_mode: certificate", "config.yml:2: no credential: set client_certificate_file"),
            ("groups: [{name: g}]", "config.yml:5: missing key `id`"),
            (
                "groups: [{name: g, id: ../users}]",
                "config.yml:5: id: expected an id such as 11111111-1111-4111-8111-111111111111",
            ),
            (
                "exclude: [{name: x}]",
                "config.yml:5: expected user_principal_names, user_ids or group_ids, or licensed, not_started or attributes",
            ),
            (
                "exclude: [{name: x, user_ids: [a@b]}]",
                "config.yml:5: user_ids: expected an object id; sign-in names go under user_principal_names",
            ),
            (
                "exclude: [{name: x, user_principal_names: ['[a']}]",
                "config.yml:5: user_principal_names: expected a pattern such as Sync_* (unclosed character class; missing ']')",
            ),
        ],
    );
}

#[test]
fn mistakes_in_variables() {
    let exporter = |variables: &str| {
        let pairs = variables.split(' ').map(|pair| pair.split_once('=').unwrap());
        pairs.fold(Exporter::new(), |exporter, (name, value)| {
            exporter.env(&format!("AZURE_{name}"), value)
        })
    };
    assert_messages(
        exporter,
        &[
            ("CLIENT_SECRET=s", "no tenant id: set AZURE_TENANT_ID to the directory (tenant) ID"),
            (
                "TENANT_ID=t CLIENT_SECRET=s",
                "no client id: set AZURE_CLIENT_ID to the application (client) ID",
            ),
            (
                "TENANT_ID=t CLIENT_ID=hush~ CLIENT_SECRET=s",
                "AZURE_CLIENT_ID: expected an id such as 11111111-1111-4111-8111-111111111111",
            ),
            (
                "TENANT_ID=t CLIENT_ID=c",
                "no credential: set AZURE_CLIENT_SECRET or AZURE_CLIENT_SECRET_FILE or AZURE_CLIENT_CERTIFICATE_PATH or AZURE_FEDERATED_TOKEN_FILE",
            ),
            (
                "TENANT_ID=t CLIENT_ID=c CLIENT_SECRET=s CLIENT_CERTIFICATE_PATH=p",
                "several credentials are set (AZURE_CLIENT_SECRET and AZURE_CLIENT_CERTIFICATE_PATH): keep one",
            ),
        ],
    );
}

#[test]
fn security_settings_that_cannot_be_honoured_are_refused_by_name() {
    let exporter = |yaml: &str| {
        Exporter::new()
            .file("web.yml", yaml)
            .env("ENTRA_EXPORTER_WEB_CONFIG_FILE", "web.yml")
            .env("ENTRA_EXPORTER_DEMO", "true")
    };
    assert_messages(
        exporter,
        &[
            (
                "tls_server_config:\n  min_version: TLS10",
                "web.yml:2: min_version: expected TLS12 or TLS13; older versions are not supported",
            ),
            (
                "tls_server_config:\n  client_auth_type: RequireAnyClientCert",
                "web.yml:2: client_auth_type: expected NoClientCert, VerifyClientCertIfGiven or RequireAndVerifyClientCert; RequestClientCert and RequireAnyClientCert verify nothing and are not supported",
            ),
            (
                "tls_server_config:\n  client_auth_type: RequireAndVerifyClientCert",
                "web.yml:2: client_auth_type: expected client_ca_file beside it",
            ),
            (
                "tls_server_config:\n  client_allowed_sans: [a]",
                "web.yml:2: client_ca_file and client_allowed_sans check nothing on their own: expected client_auth_type: RequireAndVerifyClientCert",
            ),
            ("tls_server_config:\n  min_version: TLS13", "web.yml:2: missing key `cert_file`"),
            (
                "tls_server_config:\n  cert_file: web.yml",
                "web.yml:2: cert_file: expected PEM certificates",
            ),
            (
                "rate_limit: {burst: 1, interval: soon}",
                "web.yml:1: interval: expected a duration such as 100ms or 1s, or 0",
            ),
            (
                "basic_auth_user: {}",
                "web.yml:1: unknown key `basic_auth_user`, expected one of tls_server_config, http_server_config, basic_auth_users, rate_limit",
            ),
            (
                "basic_auth_users:\n  ada: hush",
                "web.yml:2: basic_auth_users: expected a bcrypt hash, as `htpasswd -nBC 10 NAME` prints after the colon",
            ),
            (
                "http_server_config:\n  headers:\n    Server: x",
                "web.yml:3: Server: expected one of Content-Security-Policy, Strict-Transport-Security, X-Content-Type-Options, X-Frame-Options, X-XSS-Protection",
            ),
        ],
    );
}
